"""Expert iteration as one jitted program: batched self-play with our search, and optax updates."""

import jax
import jax.numpy as jnp
import numpy as np
import optax

import ludjax

GAMES, STEPS, SIMULATIONS, MATCH_GAMES = 32, 100, 100, 200

game = ludjax.load_game("breakthrough", ["Board Size/6x6"])
features = ludjax.atomic_features(game)
policy = ludjax.LinearPolicy(features, np.zeros(len(features)))  # the features stay; their weights are traced
optimizer = optax.adam(0.1)


def new_games(count: int) -> ludjax.State:
    return jax.vmap(lambda _: game.init())(jnp.arange(count))


@jax.jit
def train(weights: jax.Array, key: jax.Array) -> jax.Array:
    """Each step searches GAMES positions, moves the policy towards the visits, and plays a move in each game."""

    def step(carry: tuple, key: jax.Array) -> tuple[tuple, None]:
        (weights, optimizer_state, states), (search_key, move_key) = carry, jax.random.split(key)
        visits = ludjax.search_batch(game, states, search_key, policy, weights=weights, iterations=SIMULATIONS).visits
        active = jax.vmap(lambda state: ludjax.feature_vectors(game, policy.matcher(game), state))(states)
        legal, targets = jax.vmap(game.legal_mask)(states), visits / SIMULATIONS
        weights, optimizer_state, _ = ludjax.update_weights(optimizer, weights, optimizer_state, active, legal, targets)
        states = jax.vmap(game.step)(states, jax.random.categorical(move_key, jnp.log(targets)))
        restart = jax.vmap(lambda state: jax.lax.cond(state.terminated, game.init, lambda: state))
        return (weights, optimizer_state, restart(states)), None

    first = (weights, optimizer.init(weights), new_games(GAMES))
    return jax.lax.scan(step, first, jax.random.split(key, STEPS))[0][0]


@jax.jit
def first_player_wins(weights: jax.Array, key: jax.Array) -> jax.Array:
    """Play games to their end between two searches, whose weights are float[2, F]. Breakthrough has no draws."""

    def move(loop: tuple[ludjax.State, jax.Array]) -> tuple[ludjax.State, jax.Array]:
        states, turn = loop
        own_key, own_weights = jax.random.fold_in(key, turn), weights[turn % 2]
        result = ludjax.search_batch(game, states, own_key, policy, weights=own_weights, iterations=SIMULATIONS)
        return jax.vmap(game.step)(states, result.actions), turn + 1

    first = (new_games(MATCH_GAMES // 2), jnp.int32(0))
    return (jax.lax.while_loop(lambda loop: ~loop[0].terminated.all(), move, first)[0].rewards[:, 0] > 0).sum()


before = jnp.asarray(policy.weights)
after = train(before, jax.random.key(0))
wins = int(first_player_wins(jnp.stack([after, before]), jax.random.key(1)))
wins += MATCH_GAMES // 2 - int(first_player_wins(jnp.stack([before, after]), jax.random.key(2)))
result = ludjax.MatchResult(wins, 0, MATCH_GAMES - wins)
print(f"the trained search against the untrained one, at {SIMULATIONS} simulations a move: {result}")
assert result.interval[0] > 0.6
