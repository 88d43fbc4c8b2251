"""Choosing among a node's edges: UCB1, PUCT, and sampling from the policy."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import read_run, repeat, write_run
from ludjax.circuits._random import scramble
from ludjax.search._tree import CHUNK, Tree

_ZERO, _ONE = np.float32(0), np.float32(1)


class Choice(NamedTuple):
    """What selection needs to know of a node."""

    first_edge: jax.Array
    num_edges: jax.Array
    sign: jax.Array  # float32: 1 if agent 0 is to move, else -1
    visits: jax.Array  # float32: the sum over its edges
    unvisited_value: jax.Array  # float32, for the player to move
    exploration: jax.Array  # float32: the constant, times the scale of the priors


def _places(offset: jax.Array) -> jax.Array:
    return lax.iota(np.int32, CHUNK) + offset


def _noise(places: jax.Array, seed: jax.Array) -> jax.Array:
    return scramble(places.astype(np.uint32) + seed)


def _best(count: jax.Array, keys: Callable[[jax.Array], tuple[jax.Array, Any]]) -> jax.Array:
    """Return the place below `count` with the highest score. `keys` gives a chunk's scores and its tie-breakers."""

    def chunk(offset: jax.Array, best: jax.Array) -> jax.Array:
        scores, ties = keys(offset)
        bits = lax.bitcast_convert_type(scores, np.int32)
        ranks = jnp.where(_places(offset) < count, bits ^ (bits >> 31 & 0x7FFFFFFF), np.int32(-(2**31)))
        low = ties & np.uint32(0xFFFF0000) | _places(offset).astype(np.uint32)
        return lax.max(best, (ranks.astype(np.int64) << 32 | low.astype(np.int64)).max())

    return repeat(0, count, chunk, np.int64(-(2**63)), CHUNK).astype(np.int32) & 0xFFFF


def select_edge(tree: Tree, node: Choice, seed: jax.Array) -> jax.Array:
    """Return the place of the edge that PUCT picks, or UCB1 if the tree has no priors. Ties break at random."""
    has_priors, visits_of_node = len(tree.priors) > 1, lax.max(node.visits, _ONE)
    weight = node.exploration * lax.sqrt(visits_of_node if has_priors else lax.log(visits_of_node))

    def keys(offset: jax.Array) -> tuple[jax.Array, jax.Array]:
        start = node.first_edge + offset
        visits, totals = (read_run(array, start, CHUNK).astype(np.float32) for array in (tree.visits, tree.totals))
        at_least_one = jnp.maximum(visits, _ONE)
        value = jnp.where(visits > _ZERO, node.sign * totals / at_least_one, node.unvisited_value)
        bonus = read_run(tree.priors, start, CHUNK) / (visits + _ONE) if has_priors else lax.rsqrt(at_least_one)
        return value + weight * bonus, _noise(_places(offset), seed)

    return _best(node.num_edges, keys)


def sample_logits(logits: jax.Array, count: jax.Array, seed: jax.Array) -> jax.Array:
    """Draw a place from the softmax of the first `count` logits, by the Gumbel trick: no logit is too large."""

    def keys(offset: jax.Array) -> tuple[jax.Array, np.uint32]:
        steps = (_noise(_places(offset), seed) >> np.uint32(9)).astype(np.int32).astype(np.float32)
        return read_run(logits, offset, CHUNK) - lax.log(-lax.log((steps + np.float32(0.5)) * np.float32(2**-23))), np.uint32(0)

    return _best(count, keys)


def write_priors(priors: jax.Array, start: jax.Array, logits: jax.Array, count: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Write the softmax of the first `count` logits at `start`, but for a factor, which is returned."""

    def chunk(offset: jax.Array) -> jax.Array:
        return jnp.where(_places(offset) < count, read_run(logits, offset, CHUNK), np.float32(-1e30))

    lowest = np.full(CHUNK, -1e30, np.float32)
    top = repeat(0, count, lambda offset, tops: lax.max(tops, chunk(offset)), lowest, CHUNK).max()

    def fill(offset: jax.Array, loop: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        terms = jnp.where(_places(offset) < count, lax.exp(jnp.maximum(chunk(offset) - top, np.float32(-60))), _ZERO)
        return write_run(loop[0], start + offset, terms), loop[1] + terms

    priors, sums = repeat(0, count, fill, (priors, np.zeros(CHUNK, np.float32)), CHUNK)
    return priors, _ONE / sums.sum()
