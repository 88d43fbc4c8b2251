"""The search against exact expectimax and max-n, which use the public interface alone."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from helpers_search import assert_fast, random_value
from naive import game_of, policy_of

import ludjax
from ludjax import Extensions

# Whoever fills the site of the pips wins, but not in the first move. A 3 is twice as likely as a 2 or a 4.
GAMBLE = """(game "Gamble" (players 2) (equipment {(board (rectangle 1 6)) (dice d:2 from:1 num:2) (piece "Disc" Each)})
    (rules (play (do (roll) next:(move Add (to (sites Empty)))))
        (end {(if (and (> (count Moves) 1) (= (last To) (count Pips))) (result Mover Win))
            (if (is Full) (result Mover Draw))})))"""
# A site is worth something else to each player.
SHARES = """(game "Shares" (players 3) (equipment {(board (rectangle 1 5)) (piece "Disc" Each)})
    (rules (play (move Add (to (sites Empty)) (then (addScore Mover (% (* (+ 1 (last To)) (+ 1 (mover))) 7)))))
        (end (if (= (count Moves) 3) (byScore)))))"""
POLICY = policy_of((2.0, "rel:to=<{}>:pat=<els=[#{0}]>"), (-1.0, "rel:to=<{}>:pat=<els=[e{0}]>"))
KEY = jax.random.key(0)


@functools.cache
def solver_of(text):
    """Return a function from a state to float[A, N]: the rewards after each action. Best moves are equally likely."""
    game, known = game_of(text), {}

    @jax.jit
    def children(state):
        following = jax.vmap(game.step, (None, 0))(state, np.arange(game.num_actions))
        return game.legal_mask(state), following

    def rewards_by_action(state):
        legal, following = jax.device_get(children(state))
        rewards = np.full((game.num_actions, game.num_players), np.nan)
        for action in np.flatnonzero(legal):
            rewards[action] = value(jax.tree.map(lambda leaf, action=action: leaf[action], following))
        return rewards

    def value(state):
        if state.terminated:
            return state.rewards
        if (key := state._packed.tobytes()) not in known:
            rewards = rewards_by_action(state)
            if state.current_player == -1:
                known[key] = np.asarray(game.chance_probabilities(state)) @ np.nan_to_num(rewards)
            else:
                own = rewards[:, state.current_player]
                known[key] = rewards[np.isclose(own, np.nanmax(own))].mean(0)
        return known[key]

    return rewards_by_action


def exact_values(text, state):
    return solver_of(text)(state)[:, int(state.current_player)]


def choices_of(text, num_games):
    """Yield the positions of random games in which a player moves."""
    game, random = game_of(text), np.random.default_rng(0)
    for _ in range(num_games):
        state = game.init()
        while not state.terminated:
            if state.current_player >= 0:
                yield state
            state = game.step(state, random.choice(np.flatnonzero(game.legal_mask(state))))


def agent_for(text, policy=None, **options):
    return ludjax.MCTS(game_of(text), policy, **{"memory_mb": 16} | options)


def assert_exact(text, agent):
    """Return the proofs that the searches gave."""
    proofs = set()
    for state in choices_of(text, 4):
        exact, result = exact_values(text, state), agent.search(state, iterations=100_000)
        assert exact[result.action] == pytest.approx(np.nanmax(exact), abs=0.04)
        assert result.values[result.action] == pytest.approx(exact[result.action], abs=0.04)
        assert result.proof is None or exact[result.action] == {"win": 1, "draw": 0, "loss": -1}[result.proof]
        proofs.add(result.proof)
    return proofs


@pytest.mark.parametrize("text", [GAMBLE, SHARES], ids=["dice", "three"])
def test_the_papers_search_finds_the_exact_values(text):
    agent = agent_for(text, POLICY)
    assert assert_exact(text, agent) == {None}
    assert_fast(agent)


def test_grave_with_guided_play_outs_finds_expectimax_and_proves_only_what_no_roll_can_change():
    agent = agent_for(GAMBLE, POLICY, extensions=Extensions(grave=True, grave_bias=1, guided=True))
    assert {None, "win"} <= assert_exact(GAMBLE, agent)
    assert_fast(agent)


def test_grave_finds_max_n_and_proves_nothing():
    agent = agent_for(SHARES, extensions=Extensions(grave=True, grave_bias=1, replies=True))
    assert assert_exact(SHARES, agent) == {None}
    assert_fast(agent)


def test_any_value_is_backed_up_to_the_exact_expectation():
    extensions = Extensions(value=random_value(game_of(GAMBLE)), minimax=1, play_out_moves=0, prune=0.5)
    agent = agent_for(GAMBLE, POLICY, extensions=extensions, exploration=50)
    for state in choices_of(GAMBLE, 4):
        exact, result = exact_values(GAMBLE, state), agent.search(state, iterations=100_000)
        assert result.values[np.nanargmax(exact)] == pytest.approx(np.nanmax(exact), abs=0.01)
    assert_fast(agent)


def test_the_tree_follows_the_roll_which_comes_by_its_probability():
    game, agent, shares = game_of(GAMBLE), agent_for(GAMBLE, POLICY), []
    start = game.play(["roll:1,1"])
    for roll in ("roll:1,1", "roll:1,2", "roll:2,2"):
        agent.reset(1)
        first = agent.search(start, iterations=20_000)
        second = agent.search(game.play([game.action_name(first.action), roll], start), iterations=1)
        shares.append(second.visits.sum() / first.visits[first.action])
    assert shares == pytest.approx([0.25, 0.5, 0.25], abs=0.015)


def test_the_tree_follows_the_moves_of_all_the_others():
    game, agent = game_of(SHARES), agent_for(SHARES, POLICY)
    agent.search(game.init(), iterations=5000)
    assert agent.search(game.play("A1 B1"), iterations=1).visits.sum() > 3


def batch_of(*states):
    return jax.tree.map(lambda *leaves: np.stack(leaves), *states)


def test_a_search_refuses_to_choose_a_roll_and_a_batch_draws_one():
    game = game_of(GAMBLE)
    with pytest.raises(ludjax.LudjaxError, match="chance moves here"):
        agent_for(GAMBLE).search(game.init(), iterations=1)
    states = batch_of(game.play(["roll:1,1"]), *[game.init()] * 2000)
    visits, _, actions = jax.jit(lambda key: ludjax.search_batch(game, states, key, iterations=20_000))(KEY)
    assert actions[0] == np.nanargmax(exact_values(GAMBLE, game.play(["roll:1,1"])))
    assert not visits[1:].any()
    shares = np.bincount(actions[1:], minlength=game.num_actions) / 2000
    np.testing.assert_allclose(shares, game.chance_probabilities(game.init()), atol=0.04)


def test_own_functions_are_never_asked_where_chance_moves():
    def unless_chance(state, *_):
        return jnp.where(state.current_player < 0, np.nan, 0.0)

    game = game_of(GAMBLE)
    agent = agent_for(
        GAMBLE, prior=lambda state: jnp.full(game.num_actions, unless_chance(state)), evaluation=unless_chance
    )
    state = game.play(["roll:1,1"])
    assert agent.search(state, iterations=1000).action == np.nanargmax(exact_values(GAMBLE, state))


def test_an_evaluation_gives_each_of_three_players_a_reward():
    game, rewards = game_of(SHARES), np.array([0.5, -0.25, -0.125], np.float32)
    with pytest.raises(ludjax.LudjaxError, match="a reward for each"):
        agent_for(SHARES, evaluation=lambda state, key: 0.0)
    agent = agent_for(SHARES, evaluation=lambda state, key: rewards, reuse_tree=False)
    for player, moves in enumerate(("", "A1")):
        result = agent.search(game.play(moves), iterations=1)
        assert result.values[result.action] == rewards[player]
    assert_exact(SHARES, agent)


@pytest.mark.parametrize(("text", "first"), [(GAMBLE, "roll:1,1"), (SHARES, "A1")], ids=["dice", "three"])
def test_a_network_is_searched_to_the_exact_values(text, first):
    game = game_of(text)
    given = np.float32(0.25) if game.num_players == 2 else np.array([0.25, -0.5, 0.125], np.float32)

    def network(values, observations):
        return jnp.zeros((len(observations), game.num_actions)), jnp.broadcast_to(values, (2, *values.shape))

    state = game.play([first])
    search = functools.partial(ludjax.search_batch, game, batch_of(state, game.init()), KEY, network=network)
    visits, values, actions = search(params=given, iterations=20_000, exploration=3.0)
    exact = exact_values(text, state)
    assert exact[actions[0]] == np.nanmax(exact)
    assert values[0, actions[0]] == pytest.approx(np.nanmax(exact), abs=0.06)
    assert game.legal_mask(game.init())[actions[1]]
    assert visits[1].any() == (game.init().current_player >= 0)
    if game.num_players > 2:
        with pytest.raises(ludjax.LudjaxError, match="each of the 3 players"):
            search(params=np.float32(0), iterations=1)


def test_what_needs_two_players_is_refused():
    for name, part in (("value", random_value(game_of(GAMBLE))), ("guided", True)):
        with pytest.raises(ludjax.LudjaxError, match=f"leave {name} out"):
            agent_for(SHARES, POLICY, extensions=Extensions(**{name: part}))
