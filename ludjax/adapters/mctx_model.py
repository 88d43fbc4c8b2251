"""A ludjax game as the model that mctx searches. The embedding is a batch of `ludjax.State`."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

import ludjax
from ludjax.adapters._peers import installed_by
from ludjax.rules._game import engine_of
from ludjax.search._network import Network

with installed_by("mctx"):
    import mctx

Prior = Callable[[Any, ludjax.State], jax.Array]  # (params, one state) -> logits, float[A]


def root(
    game: ludjax.Game,
    prior: Prior | None,
    params: Any,
    key: jax.Array,
    states: ludjax.State,
    *,
    network: Network | None = None,
) -> mctx.RootFnOutput:
    """Return mctx's root for a batch of B states. A state's value is the outcome of one random play-out.

    A `network`, as for `search_batch`, replaces both the prior and the play-out.
    """
    _check_game(game)
    logits, values = _evaluate(game, prior, network, params, key, states)
    return mctx.RootFnOutput(prior_logits=logits, value=values, embedding=states)


def invalid_actions(game: ludjax.Game, states: ludjax.State) -> jax.Array:
    """Return bool[B, A]."""
    return ~jax.vmap(game.legal_mask)(states)


def recurrent_fn(game: ludjax.Game, prior: Prior | None, *, network: Network | None = None) -> mctx.RecurrentFn:
    """Return mctx's `recurrent_fn`, whose actions are int[B]."""
    _check_game(game)

    def advance(params: Any, key: jax.Array, actions: jax.Array, states: ludjax.State) -> tuple[Any, ludjax.State]:
        following = jax.vmap(game.step)(states, actions)
        logits, values = _evaluate(game, prior, network, params, key, following)
        # mctx may step past the end, where ludjax keeps showing the final rewards.
        rewards = jnp.where(states.terminated, 0, _for_player(following.rewards, states.current_player))
        # A value is the mover's, so it changes sign only if the mover changes: some games let a player move twice.
        sign = jnp.where(following.current_player == states.current_player, 1, -1)
        discounts = jnp.where(following.terminated, 0, sign).astype(jnp.float32)
        return mctx.RecurrentFnOutput(reward=rewards, discount=discounts, prior_logits=logits, value=values), following

    return advance


def _check_game(game: ludjax.Game) -> None:
    if engine_of(game).has_chance:
        lack = "keeps one state for each move, and so would know the rolls"
    elif game.num_players > 2:
        lack = f"backs up one value, which cannot serve the {game.num_players} players"
    else:
        return
    raise ludjax.LudjaxError(f"mctx's search {lack} of {game.name}; use ludjax.search_batch")


def _evaluate(
    game: ludjax.Game, prior: Any, network: Network | None, params: Any, key: jax.Array, states: ludjax.State
) -> tuple[jax.Array, jax.Array]:
    """Return masked logits, float32[B, A], and values for the player to move, float32[B]."""
    if network is None:
        logits = jax.vmap(functools.partial(prior, params))(states)
        outcomes = jax.vmap(game.playout)(states, jax.random.split(key, len(logits)))
        values = _for_player(outcomes, states.current_player)
    else:
        logits, values = network(params, jax.vmap(game.observe)(states))
    logits = jnp.where(invalid_actions(game, states), -1e30, logits.astype(jnp.float32))
    return logits, jnp.where(states.terminated, 0, values.astype(jnp.float32))


def _for_player(rewards: jax.Array, players: jax.Array) -> jax.Array:
    return jnp.where(players == 0, rewards[:, 0], rewards[:, 1])
