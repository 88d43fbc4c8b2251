"""The play-out that merges groups' labels, against the rules played move by move."""

import random

import jax
import numpy as np
import pytest
from helpers_flow import PlainGame
from helpers_games import QUICK, game_of

from ludjax.language._description import description_from_text, read_description
from ludjax.rules.general._engine import GeneralEngine

RULES = (
    '(game "G" (players 2) (equipment {{(board {board}) (piece "Man" Each)}}) (rules {meta} (play {play}) (end {end})))'
)
RING = "(if (is Loop) (result Mover Win))"
ADD = "(move Add (to (sites Empty)))"


def text(board="(hex 4)", end=RING, play=ADD, meta=""):
    return RULES.format(board=board, end=end, play=play, meta=meta)


def engine_of(rules):
    return GeneralEngine(description_from_text(rules, "rules.lud").game)


MIXED = "{(if (is Loop) (result Mover Loss)) (if (is Connected Sides) (result P2 Win)) (if (is Full) (result P1 Win))}"


@pytest.mark.parametrize(
    "rules", [None, text("(hex 5)"), text("(hex Triangle 7)", MIXED)], ids=["havannah", "rings", "mixed"]
)
def test_a_game_ends_where_and_as_the_rules_say(rules):
    engine = engine_of(rules) if rules else GeneralEngine(read_description("havannah", ["Board Size/6"]).game)
    game, rng, outcomes = PlainGame(engine), random.Random(0), set()
    moves, play = engine.program.numbering.placements(), jax.jit(engine.joining.play, compiler_options=QUICK)
    planes = engine.program.position.owners
    for seed in range(30):
        position = game.start
        for _ in range(seed % 6):
            position = game.play(position, rng.choice(game.moves(position)))
        owned = [[np.uint64(position[game.index[word]]) for word in plane.words] for plane in planes]
        with jax.enable_x64(True):
            outcome, _, sites, start, end = play(owned, np.int32(seed % 2), np.uint64(seed * 2654435761))
        assert start == seed % 6
        for site in np.asarray(sites)[int(start) : int(end)]:
            assert not game.get(position, "done") and moves[site] in game.moves(position)
            position = game.play(position, int(moves[site]))
        assert game.get(position, "done") or end == len(moves)
        assert outcome == game.get(position, "outcome")
        outcomes.add(int(outcome))
    assert {1, -1} <= outcomes


@pytest.mark.parametrize(
    "rules",
    [
        text(board="(square 5)"),
        text(board="(remove (hex 4) cells:{18})"),
        text(play="(move Add (to (sites Empty)) (then (moveAgain)))"),
        text(end="(if (or (is Loop) (is Line 4)) (result Mover Win))"),
        text(end="(if (and (is Loop) (is Connected 2 Corners)) (result Mover Win))"),
    ],
)
def test_other_rules_take_no_short_cut(rules):
    assert engine_of(rules).joining is None


def test_recorded_play_outs_alternate_and_follow_a_swap():
    # P2 wins whatever happens, so the value shows which agent P2 is.
    game = game_of(text("(hex 2)", "{(if (or (is Loop) (is Full)) (result P2 Win))}", meta="(meta (swap))"))
    engine = game._engine
    assert engine.joining is not None

    def record(packed, generator):
        return engine.recorded_play_out(engine.unpack(packed, wide=True), None, generator, replies=False)

    compiled, first = jax.jit(record, compiler_options=QUICK), game.site_names[0]
    for opening, value, counts in (([first, "swap"], 1, [3, 3]), ([first, game.site_names[1]], -1, [3, 2])):
        packed = game.play(opening)._packed
        with jax.enable_x64(True):
            found = compiled(packed, np.uint64(5))
        played = [int(word) for word in np.asarray(found.played)]
        assert (found.value, [word.bit_count() for word in played]) == (value, counts)
        assert played[0] & played[1] == 0
