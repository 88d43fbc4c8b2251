import json
from xml.etree import ElementTree

import jax
import numpy as np
import pytest
from helpers_runs import CORNER, MARKUP, tiny_run

import ludjax
from ludjax.cli._main import main
from ludjax.pictures._position import position_of
from ludjax.report._explanation_text import explanation_text


def explain(capsys, *flags):
    directory = tiny_run().directory
    capsys.readouterr()
    return main(["explain", f"--run={directory}", *flags]), *capsys.readouterr()


def test_each_logit_is_the_policys_and_the_sum_of_its_features(capsys):
    moves = json.loads(explain(capsys, "--moves=B2 A1 C1", "--json")[1])["moves"]
    game, policy = tiny_run().game, tiny_run().policy()
    logits = np.asarray(jax.jit(policy.logits, static_argnums=0)(game, game.play(["B2", "A1", "C1"])))
    expected = {game.action_name(action): logits[action] for action in np.flatnonzero(logits > -1e29)}
    assert {move["move"]: move["logit"] for move in moves} == pytest.approx(expected, abs=1e-5)
    assert len(moves) == 6 and moves[0]["probability"] > moves[-1]["probability"]
    for move in moves:
        assert sum(term["weight"] for term in move["features"]) == pytest.approx(move["logit"])


def test_the_heat_map_uses_the_movers_weights():
    game = tiny_run().game
    policy = ludjax.LinearPolicy(ludjax.parse_features(CORNER), [[0], [np.log(2)]])
    position = position_of(game, policy, game.play(["A1"]))
    lines = explanation_text(game, policy, position, 1, False).split("\n")
    assert [line.split()[:3] for line in lines[3:6]] == [["18", "9", "18"], ["9", "9", "9"], ["W", "9", "18"]]
    assert lines[8] == f"    +0.693  {CORNER}"
    assert "\x1b[" in explanation_text(game, policy, position, 1, True)


def test_files(capsys, tmp_path):
    for name in ("heat.svg", "all.html"):
        assert explain(capsys, "--moves=B2", f"--out={tmp_path / name}")[0] == 0
    assert any("%" in words for words in ElementTree.parse(tmp_path / "heat.svg").getroot().itertext())
    page = (tmp_path / "all.html").read_text(encoding="utf-8")
    assert page.count("Active features") == 3 and MARKUP not in page


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--moves=B2 B2", "move 2, 'B2', is not legal"),
        ("--moves=A1 B1 A2 B2 A3", "has ended"),
        ("--out=heat.gif", ".svg or .html"),
        ("--out=no/such/heat.svg", "there is no directory"),
    ],
)
def test_refusals(capsys, flag, message):
    status, _, error = explain(capsys, flag)
    assert status == 2 and message in error
