"""Learn Connect Four as AlphaZero does, and play UCT at equal simulations: python alphazero.py [MINUTES]"""

import itertools
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
import optax

import ludjax

MINUTES = float(sys.argv[1]) if sys.argv[1:] else 5
GAMES, SIMULATIONS, HIDDEN, UPDATES, BATCH, LONGEST = 128, 64, 128, 24, 256, 42

game, optimizer = ludjax.load_game("connect_four"), optax.adamw(2e-3, weight_decay=0.02)
first_states = jax.vmap(lambda _: game.init())(jnp.arange(GAMES))
_, (mirrored_sites, mirrored_actions) = game.symmetries


def network(params: list, observations: jax.Array) -> tuple[jax.Array, jax.Array]:
    """From float[B, S, C] to logits float[B, A] and values float[B]."""
    hidden = observations.reshape(len(observations), -1)
    for weights, bias in params[:-1]:
        hidden = jax.nn.relu(hidden @ weights + bias)
    output = hidden @ params[-1][0] + params[-1][1]
    return output[:, 1:], jnp.tanh(output[:, 0])


def search(params: list, states: ludjax.State, key: jax.Array, **more: float) -> tuple:
    return ludjax.search_batch(game, states, key, network=network, params=params, iterations=SIMULATIONS, **more)  # type: ignore[arg-type]


@jax.jit
def learn(params: list, optimizer_state: optax.OptState, key: jax.Array) -> tuple:
    """Play GAMES games to their end, and fit the network to their visits and outcomes."""

    def move(states: ludjax.State, key: jax.Array) -> tuple:
        visits, _, actions = search(params, states, key, root_noise=0.25, noise_alpha=1.0, temperature=0.8)
        return jax.vmap(game.step)(states, actions), (states, visits / SIMULATIONS)

    def loss(params: list, rows: jax.Array) -> jax.Array:
        logits, values = network(params, observations[rows])
        return jnp.mean(optax.softmax_cross_entropy(logits, shares[rows]) + (values - outcomes[rows]) ** 2)

    def update(carry: tuple, rows: jax.Array) -> tuple:
        value, gradient = jax.value_and_grad(loss)(carry[0], rows)
        updates, optimizer_state = optimizer.update(gradient, carry[1], carry[0])
        return (optax.apply_updates(carry[0], updates), optimizer_state), value

    record: tuple
    last, record = jax.lax.scan(move, first_states, jax.random.split(key, LONGEST))
    states, shares = jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:]), record)
    outcomes = jnp.tile(last.rewards[np.arange(LONGEST * GAMES) % GAMES, states.current_player], 2)
    observations = jax.vmap(game.observe)(states)
    observations = jnp.concatenate([observations, observations[:, mirrored_sites]])
    shares, is_real = jnp.concatenate([shares, shares[:, mirrored_actions]]), jnp.tile(~states.terminated, 2)
    rows = jax.random.choice(jax.random.fold_in(key, LONGEST), len(shares), (UPDATES, BATCH), p=is_real / is_real.sum())
    losses: jax.Array
    (params, optimizer_state), losses = jax.lax.scan(update, (params, optimizer_state), rows)
    return params, optimizer_state, losses.mean()


@jax.jit
def against_uct(params: list, key: jax.Array) -> jax.Array:
    """Return the network's rewards. It moves first in every other game."""
    seats = np.arange(GAMES) % 2

    def move(states: ludjax.State, key: jax.Array) -> tuple:
        ours, theirs = search(params, states, key)[2], ludjax.search_batch(game, states, key, iterations=SIMULATIONS)[2]
        return jax.vmap(game.step)(states, jnp.where(states.current_player == seats, ours, theirs)), None

    return jax.lax.scan(move, first_states, jax.random.split(key, LONGEST))[0].rewards[np.arange(GAMES), seats]


sizes, random = [game.observe(game.init()).size, HIDDEN, HIDDEN, 1 + game.num_actions], np.random.default_rng(0)
params = [(jnp.array(random.normal(0, m**-0.5, (m, n))), jnp.zeros(n)) for m, n in itertools.pairwise(sizes)]
optimizer_state, end, rounds = optimizer.init(params), time.monotonic() + 60 * MINUTES, 0
while not rounds or time.monotonic() < end:
    params, optimizer_state, loss = jax.block_until_ready(learn(params, optimizer_state, jax.random.key(rounds)))
    if (rounds := rounds + 1) % 50 == 0:
        print(f"{rounds * GAMES} games: the loss is {loss:.3f}", flush=True)
rewards = against_uct(params, jax.random.key(10**6)).tolist()
result = ludjax.MatchResult(rewards.count(1), rewards.count(0), rewards.count(-1))
print(f"after {rounds * GAMES} games, against UCT at {SIMULATIONS} simulations a move each: {result}")
assert MINUTES < 5 or result.interval[0] > 0.5
