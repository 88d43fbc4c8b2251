"""The play-out that merges groups' labels, against the rules played move by move."""

import random

import jax
import numpy as np
import pytest
from helpers_games import QUICK, game_of
from helpers_replay import Wired, is_over, reward

import ludjax
from ludjax.rules._game import engine_of
from ludjax.rules.short_cuts._filling import Board
from ludjax.rules.short_cuts._joining import Joining

RULES = (
    '(game "G" (players 2) (equipment {{(board {board}) (piece "Man" Each)}}) (rules {meta} (play {play}) (end {end})))'
)
RING = "(if (is Loop) (result Mover Win))"
ADD = "(move Add (to (sites Empty)))"


def text(board="(hex 4)", end=RING, play=ADD, meta=""):
    return RULES.format(board=board, end=end, play=play, meta=meta)


MIXED = "{(if (is Loop) (result Mover Loss)) (if (is Connected Sides) (result P2 Win)) (if (is Full) (result P1 Win))}"


@pytest.mark.parametrize(
    "rules", [None, text("(hex 5)"), text("(hex Triangle 7)", MIXED)], ids=["havannah", "rings", "mixed"]
)
def test_a_game_ends_where_and_as_the_rules_say(rules):
    engine = engine_of(game_of(rules) if rules else ludjax.load_game("havannah", ["Board Size/6"]))
    game, rng, outcomes, labels = Wired(engine.program), random.Random(0), set(), engine.layout.board.labels
    play = jax.jit(engine.short_cut._play, compiler_options=QUICK)
    for seed in range(30):
        position = game.start
        for _ in range(seed % 6):
            position = game.play(position, rng.choice(game.moves(position))[1])
        holders = np.array(game.numbers(position, "holder"))
        masks = [engine.layout.mask(np.flatnonzero(holders == player)) for player in (1, 2)]
        owned = [[np.uint64(mask >> 64 * n & 2**64 - 1) for n in range(engine.layout.num_words)] for mask in masks]
        with jax.enable_x64(True):
            outcome, _, sites, start, end = play(Board(owned, None, np.int32(seed % 2)), np.uint64(seed * 2654435761))
        assert start == seed % 6
        for site in np.asarray(sites)[int(start) : int(end)]:
            assert not is_over(game, position)
            position = game.play(position, game.named(position)[labels[site]])
        assert is_over(game, position) or end == len(labels)
        assert outcome == reward(game, position)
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
    assert engine_of(game_of(rules)).short_cut is None


def test_recorded_play_outs_alternate_and_follow_a_swap():
    # P2 wins whatever happens, so the value shows which agent P2 is.
    game = game_of(text("(hex 2)", "{(if (or (is Loop) (is Full)) (result P2 Win))}", meta="(meta (swap))"))
    engine = game._engine
    assert isinstance(engine.short_cut, Joining)

    def record(packed, generator):
        position = engine.unpack(packed, wide=True)
        return engine.recorded_play_out(position, engine.legal(position), generator, replies=False)

    compiled, first = jax.jit(record, compiler_options=QUICK), game.site_names[0]
    for opening, value, counts in (([first, "swap"], 1, [3, 3]), ([first, game.site_names[1]], -1, [3, 2])):
        packed = game.play(opening)._packed
        with jax.enable_x64(True):
            found = compiled(packed, np.uint64(5))
        played = [int(word) for word in np.asarray(found.played)]
        assert (found.value, [word.bit_count() for word in played]) == (value, counts)
        assert played[0] & played[1] == 0
