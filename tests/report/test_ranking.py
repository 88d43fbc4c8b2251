"""The effects, groups and advice, on policies written by hand and random games."""

import dataclasses
import functools
import shutil

import numpy as np
import pytest
from helpers_runs import CORNER, tiny_run

import ludjax
from ludjax.learning._run import Run
from ludjax.pictures._value import ValueReading
from ludjax.report._advice import advice
from ludjax.report._evidence import Evidence
from ludjax.report._findings import Findings
from ludjax.report._meaning import headline, reasons
from ludjax.value._value import SCALE

ALWAYS, CORNER_AGAIN = "rel:to=<{}>:pat=<els=[-{}]>", "rel:to=<{}>:pat=<els=[-{}, #{0}, #{1/4}]>"
WIN, BLOCK = (f"rel:to=<{{}}>:pat=<els=[{who}{{0}}, {who}{{0,0}}]>" for who in "fe")
WEIGHTS = {ALWAYS: 50, CORNER: 1, CORNER_AGAIN: 0.4, WIN: 2, BLOCK: -1.5}


@functools.cache
def games():
    """Both sides take a win, and often a block, along a row or column. Their other moves are random."""
    game, random, rows = tiny_run().game, np.random.default_rng(0), []
    lines = [[a + b for b in "123"] for a in "ABC"] + [[a + b for a in "ABC"] for b in "123"]
    for number in range(40):
        moves, state = [], game.init()
        while not state.terminated:
            free = [site for site in game.site_names if site not in moves]
            sides = (set(moves[len(moves) % 2 :: 2]), set(moves[1 - len(moves) % 2 :: 2]))
            heeded = sides[: 1 + (random.random() < 0.6)]
            urgent = [s for own in heeded for line in lines for s in free if set(line) - own == {s}]
            moves.append(urgent[0] if urgent else free[random.integers(len(free))])
            state = game.play(moves[-1:], state)
        rows.append(tiny_run().snapshot().metrics[0] | {"game": number + 1, "moves": " ".join(moves)})
    return tuple(rows)


@pytest.fixture(scope="module")
def findings(tmp_path_factory):
    run = Run.open(shutil.copytree(tiny_run().directory, tmp_path_factory.mktemp("ranking") / "run"))
    features, weights = ludjax.parse_features("\n".join(WEIGHTS)), np.array([*WEIGHTS.values()], np.float32)
    snapshot = dataclasses.replace(
        run.snapshot(), features=tuple(features), weights=weights, parents=((),) * len(WEIGHTS), metrics=games()
    )
    (run.directory / "state.npz").write_bytes(snapshot.to_bytes())
    run.save_matches([{"checkpoint": 40, "seconds_per_move": 1} | ludjax.MatchResult(20, 0, 0).as_dict()])
    return Findings(run, run.game)


def test_an_effect_is_the_distance_to_the_policy_without_the_feature(findings):
    weights = np.array([[3, 1, -2, 200, 0.5], [0, -1, 0, 2, -30]])
    evidence = Evidence(findings.game, ludjax.LinearPolicy(findings.policy.features, weights), games()[:5])
    for index in range(len(WEIGHTS)):
        distances = []
        for position in evidence.positions:
            without = dataclasses.replace(position, weights=position.weights * (np.arange(len(WEIGHTS)) != index))
            distances.append(np.abs(position.probabilities - without.probabilities).sum() / 2)
        assert evidence.effects[index] == pytest.approx(np.mean(distances), abs=1e-9)


def test_what_always_fires_is_first_by_weight_alone(findings):
    assert findings.orders["weight"][0] == findings.orders["effect"][-1] == 0
    assert list(findings.groups("weight", 2)) == [0, 3]
    assert findings.groups("effect", 12) == {1: [2], 3: [], 4: []}


def test_advice_leads_with_the_win_and_leaves_out_what_play_contradicts(findings):
    lines = advice(findings)
    assert headline(findings, lines[0]) == "Prefer a site next to two friendly pieces in a row: it usually wins"
    assert f"{lines[0].results.tried} won at once" in reasons(findings, lines[0])
    assert headline(findings, findings.finding(4)) == "A correction against a site next to two enemy pieces in a row"
    assert 4 not in [finding.index for finding in lines]


def test_practice_counts_only_positions_with_a_choice(findings):
    evidence = Evidence(findings.game, findings.policy, [{"game": 1, "moves": "B2 A1 A3 C1 C3 B1"}])
    assert evidence.practice(1) == pytest.approx((5, 4 / 5, np.mean([4 / 9, 4 / 8, 3 / 7, 2 / 6, 1 / 5])))


def test_the_value_is_read_where_games_go(findings):
    # One window a site. P1's piece is worth 1 in the centre, and P2's is worth 1/2 on A1, whoever is to move.
    tables = np.zeros((9, 3))
    tables[4, 1], tables[0, 2] = 1, -0.5
    entries = (SCALE * np.stack([tables.ravel(), -tables.ravel()])).astype(np.int16)
    value = ludjax.PatternValue([[site] for site in range(9)], 3, entries)
    reading = ValueReading(findings.game, value, findings.evidence.positions)
    ((piece, _, by_site),) = reading.worth_of_pieces()
    assert piece.name == "Disc" and by_site.tolist() == [0, 0, 0, 0, 1, 0, 0, 0, 0]
    best, worst = reading.strongest_entries(2)
    assert best.pieces == {4: 1} and best.weight > 0
    assert worst.pieces in ({0: 2}, {4: 2}) and worst.weight < 0
