import pickle

import jax
import numpy as np
import pytest
from naive import game_of, random_positions

import ludjax
from ludjax.learning.value._file import value_bytes, value_from_bytes
from ludjax.learning.value._symmetries import find_symmetries
from ludjax.learning.value._training import value_loss
from ludjax.rules._symmetries import board_images


@pytest.fixture(scope="module")
def game():
    return ludjax.load_game("tic_tac_toe")


@pytest.fixture(scope="module")
def value(game):
    return ludjax.train_value(game, rounds=30, seed=1)


def test_the_value_learns_who_wins_and_is_symmetric(game, value):
    def worth(moves):
        return float(value.evaluate(game, game.play(moves.split())))

    assert worth("B2 A2") > worth("B2 A1") + 0.2  # an edge loses against the centre
    assert abs(worth("B2 A1")) < 0.3
    assert worth("A1 B1 B2 C3 A3") < -0.4
    assert worth("A1 B1 B2") == pytest.approx(worth("C3 C2 B2")) == pytest.approx(worth("A3 B3 B2"))


def test_a_seed_gives_the_same_value_on_any_number_of_cores(game):
    first, again, other = (ludjax.train_value(game, rounds=3, seed=s, workers=w) for s, w in ((1, 3), (1, 1), (2, 3)))
    np.testing.assert_array_equal(first.entries, again.entries)
    assert not np.array_equal(first.entries, other.entries)


def test_the_value_is_the_sum_that_its_description_gives(game, value):
    state = game.play(["A1", "B2", "C1"])
    owners, total, start = np.asarray(game.owners(state)), 0, 0
    for window in value.windows:
        total += int(value.entries[1, start + sum(owners[site] * 3**digit for digit, site in enumerate(window))])
        start += 3 ** len(window)
    assert float(value.evaluate(game, state)) == pytest.approx(0.99 * np.tanh(total / 2048), abs=1e-6)


def test_the_gradient_of_the_loss_is_the_error():
    weights, used, targets = np.array([0.3, -1.0, 0.5], np.float32), np.array([[0, 1], [1, 2]]), np.array([1.0, 0.2])
    first, second = (np.tanh([-0.7, -0.5]) - targets) / 2
    gradient = jax.grad(value_loss)(jax.numpy.asarray(weights), used, targets)
    np.testing.assert_allclose(gradient, [first, first + second, second], rtol=1e-5)


def test_symmetries_come_from_the_rules_and_not_from_the_board_alone():
    game = game_of("""(game "Race" (players {(player N) (player S)})
        (equipment {(board (square 4)) (piece "Pawn" Each (move Step Forwards (to if:(is Empty (to)))))
            (regions P1 (sites Top)) (regions P2 (sites Bottom))})
        (rules (start {(place "Pawn1" (sites Bottom)) (place "Pawn2" (sites Top))}) (play (forEach Piece))
            (end (if (is In (last To) (sites Mover)) (result Mover Win)))))""")
    states = [state for seed in range(12) for state, *_ in random_positions(game, seed, 30)]
    found = find_symmetries(game, np.array([state._packed for state in states]))
    assert len(board_images(game._engine.layout.board.positions)) == 8
    # Where A1 and B1 go: the mirror keeps the colours, and turning the board over exchanges them.
    images = {(*(game.site_names[site] for site in image[:2]), exchanges) for image, exchanges in found}
    assert images == {("A1", "B1", False), ("D1", "C1", False), ("A4", "B4", True), ("D4", "C4", True)}


def test_a_value_survives_its_file_and_a_pickle(game, value):
    data = value_bytes(value)
    for copy in (value_from_bytes(data, "value.npz", game), pickle.loads(pickle.dumps(value))):
        assert (copy.windows, copy.base) == (value.windows, value.base)
        np.testing.assert_array_equal(copy.entries, value.entries)
    with pytest.raises(ludjax.LudjaxError, match=r"value\.npz is damaged"):
        value_from_bytes(data[:-50], "value.npz", game)


@pytest.mark.parametrize("budget", [{}, {"rounds": 0}, {"seconds": float("nan")}])
def test_a_bad_budget_is_refused(game, budget):
    with pytest.raises(ludjax.LudjaxError, match=r"rounds|seconds"):
        ludjax.train_value(game, **budget)
