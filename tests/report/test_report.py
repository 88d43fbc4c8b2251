import dataclasses
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers_runs import CORNER, MARKUP, tiny_run, trained

import ludjax
from ludjax.cli._main import main
from ludjax.features._instances import geometry_of
from ludjax.learning._run import Run
from ludjax.pictures import _marks
from ludjax.pictures._drawing import BLUE, INK, RED, WHITE, svg
from ludjax.pictures._feature import feature_picture
from ludjax.pictures._placing import placing_of
from ludjax.pictures._position import position_of
from ludjax.report._evidence import Evidence
from ludjax.report._examples import example_of
from ludjax.report._findings import Findings
from ludjax.report._report_page import report_html


@pytest.fixture
def run(tmp_path):
    return Run.open(shutil.copytree(tiny_run().directory, tmp_path / "run"))


def feature(line):
    return ludjax.parse_features(line)[0]


def changed(run, rank_by="effect", **changes):
    (run.directory / "state.npz").write_bytes(dataclasses.replace(run.snapshot(), **changes).to_bytes())
    return report_html(Findings(run, run.game), rank_by=rank_by)


def test_training_writes_a_report_that_needs_nothing_else():
    path = tiny_run().directory / "report.html"
    page = path.read_text(encoding="utf-8")
    assert str(path) in trained()[1]
    assert page.count("<article") >= 6
    assert page.index("What a player should know") < page.index("<article") < page.index("Cross-entropy")
    assert "rel:" not in re.sub("<details>((?!<details>).)*?</details>|<svg.*?</svg>", "", page, flags=re.DOTALL)
    assert all(words in page for words in ("Merged from", "without it", "No match", "Cross-entropy"))
    assert set(re.findall(r'(?:src|href)="([^"]*)', page)) == {"data:,"}
    assert MARKUP not in page and "Noughts &lt;i id=marked&gt;&amp;" in page
    for picture in re.findall("<svg.*?</svg>", page):
        ElementTree.fromstring(picture)


def test_the_command_exports_figures(run, tmp_path):
    run.save_matches([{"checkpoint": 4, "seconds_per_move": 0.005} | ludjax.MatchResult(3, 0, 1).as_dict()])
    assert main(["report", f"--run={run.directory}", "--top=1", "--rank_by=weight", f"--out={tmp_path / 'out'}"]) == 0
    for name in ("features", "feature_01", "legend", "loss", "strength"):
        for suffix, start in (("svg", b"<svg"), ("pdf", b"%PDF"), ("png", b"\x89PNG")):
            assert (tmp_path / "out" / f"{name}.{suffix}").read_bytes().startswith(start)
    assert "The patterns, by weight" in (run.directory / "report.html").read_text(encoding="utf-8")
    assert "<b>75%</b>against UCT at 5 ms a move (30% to 95%)" in (run.directory / "report.html").read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize("matches", [3, [3], [{"checkpoint": 1}]])
def test_damaged_matches_are_named(run, matches, capsys):
    (run.directory / "matches.json").write_text(json.dumps({"format": 1, "matches": matches}))
    assert main(["report", f"--run={run.directory}"]) == 2
    assert "matches.json is damaged" in capsys.readouterr().err


def test_runs_of_one_game_and_of_none(run):
    assert "Game 1, move" in changed(run, metrics=run.snapshot().metrics[:1])
    assert "No game has been played" in changed(run, metrics=())


def test_special_and_reactive_features_with_two_weights_and_a_comment(run):
    lines = ["PassMove", "SwapMove", f'rel:last_to=<{{0}}>:to=<{{}}>:pat=<els=[]>:comment="{MARKUP}"']
    weights = np.array([[1, 2, 3], [-1, 0, 0.5]], np.float32)
    parents = ((), (), (CORNER, CORNER))
    page = changed(run, "weight", features=tuple(map(feature, lines)), weights=weights, parents=parents)
    assert all(words in page for words in (">pass<", ">swap<", "P1 +3.00, P2 +0.50", "pruned", "without it"))
    assert MARKUP not in page and "comment=&quot;&lt;i id=marked" in page


def test_rates_and_the_example_follow_the_moves():
    policy = ludjax.LinearPolicy([feature(CORNER)], [np.log(2)])
    evidence = Evidence(tiny_run().game, policy, [{"game": 7, "moves": "B2 A1"}])
    assert evidence.rates(0) == pytest.approx((8 / 17, 1))
    example = example_of(evidence, 0)
    assert (example.game_number, example.move_number, example.played) == (7, 2, example.action)
    assert (example.probability, example.probability_without) == pytest.approx((2 / 12, 1 / 8))


def test_a_pattern_is_laid_where_it_holds():
    game = tiny_run().game
    seen = (
        position_of(game, None, game.play(["A3", "B2", "B3", "A1"])),
        list(map(game.action_name, range(9))).index("C3"),
    )
    placing = placing_of(game, feature("rel:last_to=<{0,0,1/4,0}>:to=<{}>:pat=<els=[f{0}, f{0,0}, e{0,1/4}]>"), seen)
    assert [game.site_names[way[-1].site] for _, way in placing] == ["C3", "A1", "B3", "A3", "B2"]
    assert placing_of(game, feature("rel:to=<{}>:pat=<els=[f{0,0,0}]>")) is None


@pytest.mark.parametrize(("name", "corners"), [("tic_tac_toe", 4), ("yavalath", 6)])
def test_a_picture_has_the_pattern_and_no_more(name, corners):
    game, pattern = ludjax.load_game(name), feature("rel:to=<{}>:pat=<els=[-{}, f{0}, e{1/2}]>")
    for weight, colour, arms in ((1, BLUE, 2), (-1, RED, 1)):
        drawing = feature_picture(game, pattern, weight)
        assert [len(shape.points) for shape in drawing if shape.kind == "polygon"] == [corners] * 3
        white, black = (next(shape.points[0] for shape in drawing if shape.fill == fill) for fill in (WHITE, INK))
        sign = [shape.points.mean(0) for shape in drawing if shape.stroke == colour]
        assert np.allclose(sign, [(white + black) / 2] * arms, atol=0.01)
        assert np.linalg.norm(white - black) == pytest.approx(2, abs=0.01)


def check_atomic_pictures(game, step):
    for pattern in ludjax.atomic_features(game)[::step]:
        if not pattern.special and geometry_of(game).signature(pattern):
            assert placing_of(game, pattern) is not None, pattern
        drawing = feature_picture(game, pattern, 1)
        assert "nan" not in svg(drawing, "")
        if any(element.kind == "#" and not element.negated for element in pattern.elements):
            assert any(shape.fill == _marks.OFF_CELL for shape in drawing), pattern


def test_features_on_a_graph():
    check_atomic_pictures(ludjax.load_game("fanorona"), 7)


@pytest.mark.parametrize("name", ["Round Merels", "Lau Kata Kati", "Six Men's Morris"])
def test_features_on_irregular_boards(reference, name):
    check_atomic_pictures(ludjax.load_game(reference / "library" / f"{name}.lud"), 11)


def test_training_loads_no_plotting_library():
    code = "import sys, ludjax.cli._train; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(ludjax.__file__).parents[1]).returncode == 0


def test_games_that_were_cut_off_are_named_apart(run):
    def page_with(**unfinished):
        match = {"checkpoint": 4, "seconds_per_move": 0.005} | ludjax.MatchResult(3, 7, 1).as_dict()
        run.save_matches([{key: value for key, value in match.items() if key != "unfinished"} | unfinished])
        return re.sub(' data-head=".*?"', "", report_html(Findings(run, run.game)))

    counted, uncounted = page_with(unfinished=5), page_with()
    assert "<td>3</td><td>2</td><td>1</td><td>5</td>" in counted
    assert "<b>Warning.</b> In the match at checkpoint 4, 5 of 11 games were cut off" in counted
    assert "5 of 11 games were cut off, and count a half" in counted
    assert "<td>3</td><td>7</td><td>1</td><td>not counted</td>" in uncounted
    assert "Draws may include games that were cut off" in uncounted
    assert "In the match" not in uncounted + page_with(unfinished=0)
    with pytest.raises(ludjax.LudjaxError, match="damaged"):
        page_with(unfinished=8)


def test_self_play_that_was_cut_off_is_no_draw(run):
    row = run.snapshot().metrics[0]
    ends = [(1, 0), (0, 0), (0, 1), (-1, 0), (1, 0)]
    page = changed(run, metrics=tuple(row | {"outcome": outcome, "unfinished": cut} for outcome, cut in ends))
    assert "<b>1</b>of them cut off" in page
    assert "won 2 and lost 1. Drawn: 1. Cut off before their end: 1." in page
