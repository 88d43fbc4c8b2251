"""A user's loss and discovery strategy."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import ludjax
from ludjax.cli._main import main
from ludjax.learning._discovery import _score_strips

SMALL = ludjax.TrainSettings(num_games=4, iterations_per_move=50, memory_mb=4, batch_size=1)


@pytest.fixture(scope="module")
def game():
    return ludjax.load_game("tic_tac_toe")


def test_the_built_in_parts_through_the_doors_learn_the_same(game):
    plain = ludjax.train(game, SMALL)
    own = ludjax.train(game, SMALL, loss=ludjax.parts.cross_entropy, strategy=lambda p: ludjax.parts.correlation(p))
    assert own.features == plain.features
    np.testing.assert_allclose(own.weights, plain.weights, atol=1e-6)


@pytest.mark.parametrize("max_moves", [100, 3])
def test_a_loss_sees_each_action_with_its_value_and_the_outcome(game, max_moves):
    seen, rows = [], []

    def loss(logits, batch):
        jax.debug.callback(lambda *given: seen.append(jax.tree.map(np.array, given)), logits, batch)
        return 0 * jax.nn.softmax(logits)[0, 0]

    settings = dataclasses.replace(SMALL, buffer_size=1, parallel_games=1, max_moves=max_moves, iterations_per_move=12)
    ludjax.train(game, settings, loss=loss, progress=rows.append)
    jax.effects_barrier()
    positions = [(row, game.play(row["moves"].split()[:n])) for row in rows for n in range(row["num_moves"])]
    assert max_moves == 3 or any(row["outcome"] for row in rows)
    for (row, state), (logits, batch) in zip(positions, seen, strict=True):
        legal, player = np.asarray(game.legal_mask(state)), int(state.current_player)
        assert (batch.legal[0] == legal).all() and (logits[0] == np.where(legal, 0, np.float32(-1e30))).all()
        assert batch.shares[0, legal].sum() == pytest.approx(1) and batch.sides[0] == player
        assert (batch.outcomes[0], batch.finished[0]) == (row["outcome"] * (1 - 2 * player), max_moves > 3)
        wins = [action for action in np.flatnonzero(legal) if game.step(state, action).rewards[player] > 0]
        assert all(batch.values[0, action] == 1 for action in wins if batch.shares[0, action])


def test_a_strategys_sums_equal_plain_ones():
    random = np.random.default_rng(0)
    rows, by_move = random.integers(0, 4, (20, 70), np.uint8), random.normal(size=(3, 70)).astype(np.float32)

    def strategy(pairs):
        return 100 + pairs.sum_of(pairs.values * pairs.shares) + pairs.count / pairs.first_count - pairs.second_count

    counts, firsts = np.count_nonzero(rows, axis=1), np.arange(5)
    scores = _score_strips(strategy, rows, counts, firsts, firsts, 0 * firsts, by_move, 1)[:, :20]
    together = rows[:5, None] & rows != 0
    expected = 100 + together @ (by_move[1] * by_move[2]) + together.sum(-1) / counts[:5, None] - counts
    np.testing.assert_allclose(scores, expected, rtol=1e-5)


def test_a_run_with_its_own_loss_resumes_exactly_and_only_with_it(game, tmp_path, capsys):
    def loss(logits, batch):
        return -jnp.mean(jax.nn.softmax(logits) * (batch.values + batch.outcomes[:, None] * batch.shares))

    ludjax.train(game, dataclasses.replace(SMALL, num_games=2), loss=loss, out=tmp_path)
    with pytest.raises(ludjax.LudjaxError, match="has its own loss"):
        ludjax.train(game, SMALL, out=tmp_path, resume=True)
    resumed = ludjax.train(game, SMALL, loss=loss, out=tmp_path, resume=True)
    np.testing.assert_array_equal(resumed.weights, ludjax.train(game, SMALL, loss=loss).weights)
    assert main(["prune", f"--run={tmp_path}"]) == 2 and "its own loss" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"loss": lambda logits, batch: logits.sum(1)}, "loss must return one number"),
        ({"loss": lambda logits, batch: batch.targets}, "AttributeError.*targets"),
        ({"loss": lambda logits, batch: (jax.nn.softmax(logits) / batch.shares).sum()}, "gradient of NaN in game 1"),
        ({"strategy": lambda pairs: pairs.errors}, "one score for each pair"),
        ({"strategy": lambda pairs: np.log(pairs.count)}, "must be a JAX function of pairs"),
    ],
)
def test_what_cannot_work_is_refused(game, given, message):
    with pytest.raises(ludjax.LudjaxError, match=message):
        ludjax.train(game, SMALL, **given)
