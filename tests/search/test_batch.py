import functools
import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from naive import game_of, policy_of

import ludjax

ITERATIONS = 600
CORNERS = "rel:to=<{}>:pat=<els=[#{0}, #{1/4}]>"
POLICY = policy_of((2.0, CORNERS), (-1.0, "rel:to=<{}>:pat=<els=[e{0}]>"))
LINES = ["A1 A3 B1 B3", "A1 B2 B1", "A1 A2 B1 B2 C1", "A2"]  # a win, a block, a game that has ended, an open one
KEY = jax.random.key(0)

with_and_without_policy = pytest.mark.parametrize("policy", [None, POLICY], ids=["uct", "biased"])


@pytest.fixture(scope="module")
def game():
    return ludjax.load_game("tic_tac_toe")


def batch_of(game, lines):
    return jax.tree.map(lambda *leaves: np.stack(leaves), *(game.play(line.split()) for line in lines))


@with_and_without_policy
def test_each_state_gets_its_own_answer(game, policy):
    states = batch_of(game, LINES)
    visits, values, actions = ludjax.search_batch(game, states, KEY, policy, iterations=ITERATIONS)
    assert [game.action_name(action) for action in actions[:2]] == ["C1", "C1"]
    assert values[0, actions[0]] == 1 and values[1, game.site_names.index("A2")] < -0.3
    assert visits.sum(axis=1).tolist() == [ITERATIONS, ITERATIONS, 0, ITERATIONS] and actions[2] == 0
    assert not visits[~jax.vmap(game.legal_mask)(states)].any()
    other = ludjax.search_batch(game, states, jax.random.key(1), policy, iterations=ITERATIONS)
    assert not np.array_equal(other.visits[3], visits[3])


@with_and_without_policy
def test_it_is_the_search_of_mcts_given_the_same_random_numbers(game, policy):
    options = {"exploration": 0.7, "policy_moves": 2, "unvisited": "parent"}
    result = ludjax.search_batch(game, batch_of(game, LINES), KEY, policy, iterations=ITERATIONS, **options)
    for index in (0, 1, 3):
        high, low, _ = map(int, jax.random.bits(KEY, (len(LINES), 3), np.uint32)[index])
        agent = ludjax.MCTS(game, policy, memory_mb=8, **options)
        agent._workers[0]._first_generator = np.uint64(high << 32 | low)
        expected = agent.search(game.play(LINES[index].split()), iterations=ITERATIONS)
        np.testing.assert_array_equal(result.visits[index], expected.visits)
        np.testing.assert_allclose(result.values[index], expected.values, atol=1e-6)


@pytest.mark.parametrize("is_64_bit", [False, True])
def test_traced_weights_under_jit_scan_vmap_and_grad(game, is_64_bit):
    states, table = batch_of(game, LINES), np.array([[[6.0, 0.0], [-6.0, 0.0], [np.nan, -np.inf]]])
    corners = np.array([game.site_names.index(site) for site in ("A1", "A3", "C1", "C3")])
    search = functools.partial(ludjax.search_batch, game, states, KEY, POLICY, iterations=ITERATIONS)

    def loss(weights):
        result = search(weights=weights, exploration=weights[0] ** 2)
        return weights[1] * result.values[0].max(), result.visits

    scanned = jax.vmap(lambda rows: jax.lax.scan(lambda _, row: (None, jax.grad(loss, has_aux=True)(row)), None, rows))
    with jax.enable_x64(is_64_bit):
        gradients, visits = jax.tree.map(np.asarray, jax.jit(scanned)(table)[1])
    assert gradients[0, 0].tolist() == [0, 1] and visits.dtype == np.int32
    assert visits[0, 0, 3, corners].sum() > 0.8 * ITERATIONS > 2 * visits[0, 1, 3, corners].sum()
    np.testing.assert_array_equal(visits[0, 0], search(weights=table[0, 0], exploration=36).visits)
    assert (visits[0, 2] * jax.vmap(game.legal_mask)(states)).sum() == 3 * ITERATIONS


def test_the_fast_path_holds_in_a_loop_that_uses_one_result_and_passes_only_constants(game):
    states = batch_of(game, LINES)

    def step(total, _):
        return total + ludjax.search_batch(game, states, KEY, POLICY, iterations=ITERATIONS).actions, None

    text = jax.jit(lambda: jax.lax.scan(step, np.zeros(4, np.int32), length=3)[0]).lower().compile().as_text()
    (whole,) = re.findall(r' call\(.*to_apply=(%[\w.]+).*inlineable="false",xla_cpu_small_call="true"', text)
    # That function may copy one array of zeros to make another, but its loops copy nothing large.
    loops = "".join(part for part in text.split("\n\n") if not part.startswith(f"{whole} "))
    assert all(int(size) <= ITERATIONS for size in re.findall(r"= \w+\[(\d+)\]\S* copy\(", loops))


def test_a_player_who_moves_twice_in_a_full_tree_and_even_ties():
    game = game_of("""(game "Twice" (players 2) (equipment {(board (rectangle 1 5)) (piece "Disc" Each)})
        (rules (play (move Add (to (sites Empty)) (then (if (= (last To) 0) (moveAgain)))))
            (end (if (is Line 2) (result Mover Win)))))""")
    states = batch_of(game, ["E1 C1"] * 300)
    odd, even = (ludjax.search_batch(game, states, KEY, iterations=count, memory_mb=0.004) for count in (499, 500))
    assert (even.visits.sum(axis=1) == 500).all() and even.values[:, game.site_names.index("A1")].min() > 0.8
    # A1 and D1 both win, so they take turns.
    tied = np.concatenate([each.actions[each.visits[:, 0] == each.visits[:, 3]] for each in (odd, even)])
    assert len(tied) > 100 and set(tied) == {0, 3} and 0.35 < np.mean(tied == 0) < 0.65


def test_states_of_other_rules_on_the_same_board_are_refused():
    plain, other = (ludjax.load_game("gomoku", [f"Winning Line/{line}"]) for line in ("Exactly Five", "Five or More"))
    states = jax.tree.map(lambda leaf: leaf[None], other.init())
    assert states._packed.shape[1:] == plain.init()._packed.shape
    with pytest.raises(ludjax.LudjaxError, match="states of Gomoku"):
        ludjax.search_batch(plain, states, KEY, iterations=5)


def test_an_empty_batch(game):
    states = jax.tree.map(lambda leaf: leaf[:0], batch_of(game, LINES))
    assert ludjax.search_batch(game, states, KEY, iterations=5).visits.shape == (0, game.num_actions)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"iterations": 0}, "iterations"),
        ({"iterations": jnp.int32(5)}, "untraced"),
        ({"weights": np.zeros(2)}, "LinearPolicy"),
        ({"policy": POLICY, "weights": np.zeros(3)}, "as many weights"),
        ({"exploration": -1}, "exploration"),
        ({"policy_moves": -1}, "policy_moves"),
        ({"unvisited": "loss"}, "unvisited"),
        ({"memory_mb": 0}, "memory_mb"),
    ],
)
def test_bad_requests_are_refused(game, options, message):
    with pytest.raises(ludjax.LudjaxError, match=message):
        ludjax.search_batch(game, batch_of(game, LINES), KEY, **{"iterations": 5} | options)
    with pytest.raises(ludjax.LudjaxError, match="one leading axis"):
        ludjax.search_batch(game, game.init(), KEY, iterations=5)
