"""From a tiny game's text to its report, for sowing, dice and teams."""

import dataclasses

import numpy as np
import pytest
from helpers_piles import tiny

import ludjax
from ludjax.cli._main import main
from ludjax.learning._metrics import rewards_in
from ludjax.learning._run import Run
from ludjax.pictures._feature import feature_picture
from ludjax.pictures.sentences._sentence import short_phrase
from ludjax.report._findings import Findings
from ludjax.report._report_page import report_html
from ludjax.report._trial import Trial

SETTINGS = ludjax.TrainSettings(num_games=4, iterations_per_move=40, feature_room=4, memory_mb=4, per_player=True)


def test_a_race_resumes_with_the_same_rolls_and_reports(tmp_path):
    game = tiny("race")
    whole = ludjax.train(game, SETTINGS, out=tmp_path / "whole", workers=1)
    ludjax.train(game, dataclasses.replace(SETTINGS, num_games=2), out=tmp_path / "parts", workers=1)
    resumed = ludjax.train(game, SETTINGS, out=tmp_path / "parts", resume=True, workers=2)
    assert resumed.features == whole.features
    np.testing.assert_array_equal(resumed.weights, whole.weights)
    findings = Findings(Run.open(tmp_path / "parts"), game)
    for row in findings.snapshot.metrics:
        moves = row["moves"].split()
        assert row["num_moves"] == sum(not move.startswith("roll") for move in moves) < len(moves)
        assert game.play(moves).rewards[0] == row["outcome"] != 0
    assert findings.evidence.num_positions == sum(row["num_moves"] for row in findings.snapshot.metrics)
    assert not any(game.action_name(own.actions[0]).startswith("roll") for own in findings.snapshot.buffer)
    assert "a move that leaves a lone piece behind" in report_html(findings, top=3)


def test_teams_have_weights_and_scores_for_each_seat(tmp_path):
    game = tiny("teams")
    policy = ludjax.train(game, SETTINGS, out=tmp_path / "run", workers=1)
    assert policy.weights.shape[0] == 4
    assert np.abs(policy.weights).max(1).min() > 0
    np.testing.assert_array_equal(ludjax.load_policy(tmp_path / "run").weights, policy.weights)
    findings = Findings(Run.open(tmp_path / "run"), game)
    for row in findings.snapshot.metrics:
        np.testing.assert_allclose(rewards_in(row), game.play(row["moves"].split()).rewards, atol=1e-4)
    assert "so equal players would score 50%" in report_html(findings, top=3)


def test_wins_without_skill_convince_nobody_among_three():
    """One of three players loses, so a random one is above the middle twice as often as below."""
    assert not Trial(wins=80, losses=40, partial=(0.5,) * 80, num_players=3).shows_skill
    assert Trial(wins=80, losses=5, partial=(0.5,) * 80, num_players=3).shows_skill


@pytest.mark.parametrize(
    ("name", "elements", "words"),
    [
        ("pits", "store{sow}", "sowing a pit whose last seed lands in your store"),
        (
            "pits",
            "C3+{from}, away{sow}",
            "sowing a pit of three or more seeds, whose last seed lands on the opponent's side",
        ),
        (
            "pits",
            "C0{sow}, home{sow}, C1+{sow,across}",
            "sowing a pit whose last seed lands in an empty pit on your side, opposite a pit with seeds",
        ),
        ("pits", "!C3+{from,+2}", "sowing a pit with a pit of at most two seeds two pits after it"),
        ("race", "C2{from}, e{to}", "a move that leaves a lone piece behind and hits an enemy piece"),
        ("race", "f{to}, C1{to}", "a move that lands on a friendly lone piece"),
        ("race", "#{to}, e{from,-3}", "a move that leaves the board, with an enemy piece three sites behind its start"),
        ("towers", "e{}, C2+{}", "a move onto an enemy stack of two or more"),
    ],
)
def test_counts_and_paths_in_words(name, elements, words):
    (feature,) = ludjax.parse_features(f"rel:to=<{{}}>:pat=<els=[{elements}]>")
    assert short_phrase(tiny(name), feature) == words


def test_a_strip_has_its_counts_and_zones_in_the_order_of_the_track():
    (feature,) = ludjax.parse_features("rel:to=<{}>:pat=<els=[C3+{from}, store{sow}, C1{sow,-1}]>")
    texts = [shape for shape in feature_picture(tiny("pits"), feature, 1.0) if shape.kind == "text"]
    assert [shape.text for shape in sorted(texts, key=lambda shape: shape.points[0, 0])] == ["3+", "1", "store"]


def test_an_export_leaves_out_and_names_what_ludii_cannot_read(tmp_path, capsys):
    lines = [f"1 rel:to=<{{}}>:pat=<els=[{element}]>" for element in ("f{0}", "store{sow}", "C2{0}", "3{0}")]
    (tmp_path / "policy.txt").write_text("\n".join(lines))
    assert not main(["export", f"--run={tmp_path / 'policy.txt'}", f"--out={tmp_path / 'out.fs'}"])
    assert (tmp_path / "out.fs").read_text() == "rel:to=<{}>:pat=<els=[f{0}]>\n"
    warning = capsys.readouterr().err
    assert "3 of the 4 features are left out" in warning
    assert "store{sow}" in warning
