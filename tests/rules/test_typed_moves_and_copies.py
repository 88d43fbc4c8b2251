"""Moves as people type them, and games as Python copies them."""

import concurrent.futures
import copy
import multiprocessing
import pickle

import jax
import numpy as np
import pytest
from helpers_games import game_of, text_of
from naive import policy_of

import ludjax
from ludjax.rules._move_names import legal_move_named, split_moves

LEGAL = ["A2-A3", "A2-B3", "E2-E3a", "D3-E3a", "D3-E3w", "A10", "B1", "X1", "pass"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((typed, "A2-B3") for typed in ("a2-b3", "a2b3", "A2xB3", "a2 b3", "a2\N{EN DASH}b3")),
        *(("e2e3", "E2-E3a"), ("d3-e3W", "D3-E3w"), ("PASS", "pass"), ("b", "B1"), ("x1", "X1")),
    ],
)
def test_a_move_with_one_reading(typed, meant):
    assert legal_move_named(typed, LEGAL, 1) == meant


@pytest.mark.parametrize(
    ("typed", "message"),
    [("d3e3", "could be D3-E3a or D3-E3w"), ("a1", "not legal"), ("a2a4", "there is A2-A3, A2-B3"), ("", "not legal")],
)
def test_a_move_with_none_or_several(typed, message):
    with pytest.raises(ludjax.LudjaxError, match=f"move 3, '{typed}', .*{message}"):
        legal_move_named(typed, LEGAL, 3)


def test_a_line_of_moves():
    assert split_moves("1. a2 - a3, b7b6;\n2.c2->c3  pass") == ["a2-a3", "b7b6", "c2-c3", "pass"]
    game = ludjax.load_game("Tic-Tac-Toe")
    for moves in ("a1, b1 c3", ["a1", "B1", "c3"]):
        assert game.owners(game.play(moves)).tolist() == [1, 2, 0, 0, 0, 0, 0, 0, 1]
    with pytest.raises(ludjax.LudjaxError, match="move 6, 'c1', is not legal; the game has ended"):
        game.play("a1 b1 a2 b2 a3 c1")


def test_a_state_of_another_game_is_refused_even_if_it_has_the_same_shape():
    game, other = (game_of(text_of(end=f"(if (is Line 3) (result Mover {result}))")) for result in ("Win", "Loss"))
    state, key = other.init(), jax.random.key(0)
    assert state._packed.shape == game.init()._packed.shape
    calls = [game.legal_mask, game.owners, lambda s: game.step(s, 0), lambda s: game.playout(s, key)]
    for call in [*calls, lambda s: game.play([], s)]:
        with pytest.raises(ludjax.LudjaxError, match="another game"):
            call(state)
    assert game_of(other._engine.description.standalone_text).play([], state) is state


def logits_of(game, agent, state, matcher, settings):
    active = ludjax.feature_vectors(game, matcher, state)
    after = game.play("c3", state)
    return agent.policy.logits(game, state).tolist(), active.tolist(), agent.iterations, settings, game, after


def test_everything_goes_through_pickle_deepcopy_and_another_process(tmp_path):
    (tmp_path / "gone.lud").write_text(text_of())
    game = ludjax.load_game(tmp_path / "gone.lud")
    (tmp_path / "gone.lud").unlink()
    policy = policy_of((2.0, "rel:to=<{}>:pat=<els=[e{0}]>"))
    agent = ludjax.Agent("biased", policy, iterations=7)
    things = (game, agent, game.play("a1"), policy.matcher(game), ludjax.TrainSettings(num_games=3))
    *expected, after = logits_of(*things)
    assert expected[0].count(2.0) == 2
    copies = [copy.deepcopy(things), pickle.loads(pickle.dumps(things))]
    assert not any(each[1].policy.weights.flags.writeable for each in copies)
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        results = [pool.submit(logits_of, *things).result(), *(logits_of(*each) for each in copies)]
    for *found, state in results:
        assert found == expected
        np.testing.assert_array_equal(game.owners(state), game.owners(after))
