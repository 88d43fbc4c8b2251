"""A user's selection rule, leaf evaluation and network, against slow searches in plain Python."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from helpers_search import assert_fast

import ludjax

KEY = jax.random.key(0)


@pytest.fixture(scope="module")
def game():
    return ludjax.load_game("tic_tac_toe")


def batch_of(game, lines):
    return jax.tree.map(lambda *leaves: np.stack(leaves), *map(game.play, lines))


def ucb1(edges):
    return edges.mean + np.sqrt(2) * jnp.sqrt(jnp.log(edges.parent_visits) / edges.visits)


def test_a_rule_in_jax_numpy_runs_in_the_native_loop_and_finds_the_block(game):
    agent = ludjax.MCTS(game, selection=ucb1, memory_mb=4)
    assert (agent.search(game.init(), iterations=9).visits[:9] == 1).all()  # 0 / 0 and 1 / 0 both go first
    assert game.action_name(agent.search(game.play("A1 B2 B1"), iterations=2000).action) == "C1"
    assert_fast(agent)


def test_the_built_in_rule_through_the_door_grows_the_same_tree(game):
    found = [ludjax.MCTS(game, seed=3, memory_mb=4, selection=rule) for rule in (None, ludjax.parts.ucb1)]
    np.testing.assert_array_equal(*(agent.search(game.init(), iterations=3000).visits for agent in found))


def test_a_rule_is_taken_as_it_was_and_equal_rules_share_their_program(game):
    sign = [1.0]

    def rule(edges):
        return sign[0] * edges.visits * edges.prior * edges.num_moves

    first = ludjax.MCTS(game, selection=rule, memory_mb=4)
    sign[0] = -1.0
    second, third = (ludjax.MCTS(game, selection=rule, memory_mb=4) for _ in range(2))
    visits = [agent.search(game.init(), iterations=90).visits.max() for agent in (first, second, third)]
    assert visits == [90, 10, 10] and second._workers[0].simulate is third._workers[0].simulate


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda edges: edges.visits / edges.visits.sum(), "a sum or maximum.*edges.parent_visits"),
        (lambda edges: jax.nn.softmax(edges.mean), "a sum or maximum"),
        (lambda edges: jnp.sort(edges.mean), "uses sort"),
        (lambda edges: edges.mean - edges.mean[0], "indexing"),
        (lambda edges: edges.mean + jnp.arange(len(edges.mean)), "a range of numbers"),
        (lambda edges: edges.mean + np.arange(len(edges.mean)), "a table"),
        (lambda edges: edges.mean if edges.parent_visits > 1 else edges.prior, "jnp.where in place of if"),
        (lambda edges: edges.mean + math.log(edges.parent_visits), "jax.numpy in place of math"),
        (lambda edges: edges.parent_visits, "one score for each edge"),
        (lambda edges: edges.q, "AttributeError.*'q'"),
    ],
)
def test_what_a_rule_may_not_contain_is_named(game, rule, message):
    with pytest.raises(ludjax.LudjaxError, match=message):
        ludjax.MCTS(game, selection=rule)


def slow_search(game, state, iterations, judge, exploration):
    """Return the root's visits and mean values under PUCT. `judge` gives logits, and the value for the mover."""

    def new_node(state):
        if state.terminated:
            return {"state": state}, float(state.rewards[0])
        (logits, value), actions = judge(state), np.flatnonzero(game.legal_mask(state))
        priors, value = np.exp(logits[actions]), float(value) * (1 - 2 * int(state.current_player))
        zeros = {name: np.zeros(len(actions)) for name in ("visits", "totals")}
        return {"state": state, "actions": actions, "priors": priors / priors.sum(), "own": value, **zeros}, value

    def visit(node):
        if "actions" not in node:
            return float(node["state"].rewards[0])
        sign, visits, totals = 1 - 2 * int(node["state"].current_player), node["visits"], node["totals"]
        means = np.where(visits > 0, totals / np.maximum(visits, 1), (node["own"] + totals.sum()) / (1 + visits.sum()))
        best = np.argmax(sign * means + exploration * node["priors"] * max(visits.sum(), 1) ** 0.5 / (1 + visits))
        if best in node:
            value = visit(node[best])
        else:
            node[best], value = new_node(game.step(node["state"], node["actions"][best]))
        visits[best], totals[best] = visits[best] + 1, totals[best] + value
        return value

    root, _ = new_node(state)
    for _ in range(iterations):
        visit(root)
    found = np.zeros((2, game.num_actions))
    means = (1 - 2 * int(state.current_player)) * root["totals"] / np.maximum(root["visits"], 1)
    found[:, root["actions"]] = root["visits"], means
    return found


def network(params, observations):
    output = jnp.sin(observations.reshape(len(observations), -1) @ params + params[0])
    return 2 * output[:, 1:], output[:, 0]


def params_for(game, seed=0):
    shape = game.observe(game.init()).size, 1 + game.num_actions
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


@pytest.mark.parametrize(
    ("name", "lines"), [("tic_tac_toe", ["", "A1 B2 B1", "A1 A2 B1 B2 C1"]), ("english_draughts", ["", "C3-D4 F6-E5"])]
)
def test_a_network_search_equals_a_slow_one(name, lines):
    game = ludjax.load_game(name)
    params, judge = params_for(game), jax.jit(lambda state: network(params, game.observe(state)[None]))
    result = ludjax.search_batch(game, batch_of(game, lines), KEY, network=network, params=params, iterations=60)
    for line, visits, values, action in zip(lines, *result, strict=True):
        if (state := game.play(line)).terminated:
            assert not visits.any() and not values.any() and action == 0
            continue
        expected = slow_search(game, state, 60, lambda state: [np.asarray(own[0]) for own in judge(state)], 2**0.5)
        np.testing.assert_array_equal(visits, expected[0])
        np.testing.assert_allclose(values, expected[1], atol=1e-4)
        assert visits[action] == visits.max()


def test_a_network_is_called_once_a_batch_with_noise_and_temperature_and_new_params_do_not_compile(game):
    traced, states = [], batch_of(game, [""] * 400)

    def peaked(params, observations):
        traced.append(observations.shape)
        return jnp.broadcast_to(params, (len(observations), game.num_actions)), jnp.zeros(len(observations))

    def search(site, noise, temperature):
        more = {"root_noise": noise, "temperature": temperature, "exploration": 100, "noise_alpha": 1e4}
        params = 30.0 * (np.arange(game.num_actions) == site)
        return ludjax.search_batch(game, states, KEY, network=peaked, params=params, iterations=20, **more)

    assert (search(4, 0, 0).visits[:, 4] == 20).all() and (search(2, 0, 1).actions == 2).all()
    noisy = search(4, 0.5, 1)  # half of the prior is then spread evenly
    assert abs(noisy.visits[:, 4].mean() - 20 * (0.5 + 0.5 / 9)) < 2 and not noisy.visits[:, 9:].any()
    assert abs((noisy.actions == 4).mean() - noisy.visits[:, 4].mean() / 20) < 0.08
    assert (search(4, 0.5, 0).actions == 4).all()
    assert np.isnan(
        ludjax.search_batch(
            *(game, states, KEY), network=peaked, params=np.full(10, np.nan), iterations=20, root_noise=0.0
        ).values
    ).any()
    assert traced == [(400, 9, len(game.channel_names))]


def test_a_network_search_with_too_little_memory_still_counts_every_simulation(game):
    states, params = batch_of(game, [""] * 8), params_for(game)
    result = ludjax.search_batch(game, states, KEY, network=network, params=params, iterations=200, memory_mb=0.02)
    assert (result.visits.sum(1) == 200).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"network": lambda params, seen: seen.sum((1, 2))}, r"shapes \(\(1, 10\), \(1,\)\), not \(1,\)"),
        ({"params": 1.0}, "need a network"),
        ({"network": network, "evaluation": lambda state, key: 0}, "leave out"),
        ({"network": network, "root_noise": 2}, "root_noise must be a number from 0 to 1"),
        ({"temperature": np.ones(3)}, "one for each of the 1 states"),
    ],
)
def test_a_batch_search_refuses(game, given, message):
    with pytest.raises(ludjax.LudjaxError, match=message):
        ludjax.search_batch(game, batch_of(game, [""]), KEY, iterations=2, **given)


@pytest.mark.parametrize("extensions", [None, ludjax.Extensions()])
def test_an_evaluation_gives_the_leaves_their_values_and_an_ended_game_its_result(game, extensions):
    worth = np.linspace(-0.4, 0.4, 9, dtype=np.float32)

    def evaluation(state, key):
        return -(worth * game.observe(state)[:, 1]).sum()  # the other side's pieces

    agent = ludjax.MCTS(game, evaluation=evaluation, selection=ucb1, extensions=extensions, memory_mb=4)
    np.testing.assert_allclose(agent.search(game.init(), iterations=9).values[:9], worth, atol=1e-6)
    result = agent.search(game.play("A1 A2 B1 B2"), iterations=200)
    assert (game.action_name(result.action), result.values[result.action]) == ("C1", 1)
    assert result.proof == (extensions and "win")
    assert_fast(agent)


def test_an_evaluation_that_cannot_be_native_says_so_and_may_draw_random_numbers(game, caplog):
    def evaluation(state, key):
        return jnp.sort(jax.random.uniform(key, (3,)))[1] / jnp.where(game.owners(state).sum() > 3, jnp.nan, 1)

    agent = ludjax.MCTS(game, evaluation=evaluation, selection=ucb1, memory_mb=4)
    assert "uses sort" in caplog.text
    values = agent.search(game.init(), iterations=9).values[:9]
    assert len(set(values)) == 9 and (values < 0).all()
    with pytest.raises(ludjax.LudjaxError, match="NaN"):
        agent.search(game.init(), iterations=500)
    with pytest.raises(ludjax.LudjaxError, match="replaces the play-outs"):
        ludjax.MCTS(game, evaluation=evaluation, extensions=ludjax.Extensions(grave=True))


def test_a_batch_search_takes_both_under_jit(game):
    def search(states):
        own = {"selection": lambda edges: -edges.visits, "evaluation": lambda state, key: 0.25}
        return ludjax.search_batch(game, states, KEY, iterations=8, **own)

    visits, values, _ = jax.jit(search)(batch_of(game, ["B2"]))
    assert visits.max() == 1 and set(values[visits > 0].tolist()) == {-0.25}
