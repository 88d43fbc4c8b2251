"""From the roots of a batch's trees to arrays by action, as pure functions."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import read_run
from ludjax.circuits._random import scramble
from ludjax.rules._game import Game, engine_of
from ludjax.search._tree import Field, Tree
from ludjax.search._turns import Turns


class BatchResult(NamedTuple):
    visits: jax.Array  # int32[B, A]
    values: jax.Array  # float32[B, A]: the mean outcome for the player to move, and 0 where unvisited
    actions: jax.Array  # int32[B]: the most visited, with ties broken at random, or drawn by a temperature, or a roll


def root_edges(tree: Tree, root: jax.Array, most: int) -> jax.Array:
    """Return int32[3 * most + 1]: the moves, the visits and the bits of the totals, then their number.

    A negative `root` has none.
    """
    first = tree.field(root, Field.FIRST_EDGE)
    moves, visits, totals = (read_run(tree.edges[name], first, most) for name in ("moves", "visits", "totals"))
    count = lax.select(root >= 0, tree.field(root, Field.NUM_EDGES), np.int32(0))
    return jnp.concatenate([moves, visits, lax.bitcast_convert_type(totals.astype(np.float32), np.int32), count[None]])


def by_action(game: Game, packed: jax.Array, edges: jax.Array, seed: jax.Array) -> BatchResult:
    """Turn one search's `root_edges` into its result."""
    engine, size = engine_of(game), game.num_actions
    (moves, visits, bits), count = edges[:-1].reshape(3, -1), edges[-1]
    actions = jnp.where(np.arange(len(moves)) < count, engine.actions_of(moves), size)
    visits, totals = (
        jnp.zeros(size, column.dtype).at[actions].add(column, mode="drop")
        for column in (visits, lax.bitcast_convert_type(bits, np.float32))
    )
    facts = engine.facts(engine.unpack(packed, wide=False))
    scale = Turns.of(engine).scale(facts.agent)
    values = jnp.where(totals == 0, np.float32(0), scale * totals / jnp.maximum(visits, 1).astype(np.float32))
    lots = scramble(scramble(seed) + np.arange(size, dtype=np.uint32)) | np.uint32(1)
    action = jnp.argmax(jnp.where((visits == visits.max()) & (count > 0), lots, np.uint32(0)))
    if engine.has_chance:
        action = jnp.where(facts.is_chance, jnp.asarray(engine.action_of)[engine.random_roll(seed)], action)
    return BatchResult(visits, values, action.astype(np.int32))


def with_temperature(result: BatchResult, key: jax.Array, temperature: jax.Array) -> BatchResult:
    """Draw each action in proportion to visits ** (1 / temperature), where that is above 0."""
    heat = jnp.broadcast_to(temperature, result.actions.shape)
    logits = jnp.log(result.visits / result.visits.max(1, keepdims=True)) / jnp.maximum(heat, 1e-6)[:, None]
    is_drawn = (heat > 0) & result.visits.any(1)
    return result._replace(
        actions=jnp.where(is_drawn, jax.random.categorical(key, logits).astype(np.int32), result.actions)
    )
