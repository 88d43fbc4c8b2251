"""Choosing among a node's edges: UCB1 and PUCT."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import read_run, repeat, scalar
from ludjax.circuits._random import scramble
from ludjax.search._tree import CHUNK, Tree

_ZERO, _ONE, _LOWEST = np.float32(0), np.float32(1), np.int32(-(2**31))


class Choice(NamedTuple):
    """What selection needs to know of a node."""

    first_edge: jax.Array
    num_edges: jax.Array
    sign: jax.Array  # float32: 1 if agent 0 is to move, else -1
    visits: jax.Array  # float32: the sum over its edges
    unvisited_value: jax.Array  # float32, for the player to move
    exploration: jax.Array  # float32


def select_edge(tree: Tree, node: Choice, seed: jax.Array) -> jax.Array:
    """Return the place of the edge that PUCT picks, or UCB1 if the tree has no priors. Ties break at random."""
    has_priors, visits_of_node = len(tree.priors) > 1, lax.max(node.visits, _ONE)
    weight = node.exploration * lax.sqrt(visits_of_node if has_priors else lax.log(visits_of_node))

    def chunk(offset: jax.Array, best: jax.Array) -> jax.Array:
        start, places = node.first_edge + offset, lax.iota(np.int32, CHUNK) + offset
        visits, totals = (read_run(array, start, CHUNK).astype(np.float32) for array in (tree.visits, tree.totals))
        at_least_one = jnp.maximum(visits, _ONE)
        value = jnp.where(visits > _ZERO, node.sign * totals / at_least_one, node.unvisited_value)
        bonus = read_run(tree.priors, start, CHUNK) / (visits + _ONE) if has_priors else lax.rsqrt(at_least_one)
        # One integer holds the score, then noise, then the place, so that one maximum does it all.
        rank = jnp.where(places < node.num_edges, ordered_bits(value + weight * bonus), _LOWEST)
        lot = scramble(places.astype(np.uint32) + seed) & np.uint32(0xFFFF0000) | places.astype(np.uint32)
        return lax.max(best, (rank.astype(np.int64) << 32 | lot.astype(np.int64)).max())

    return repeat(0, node.num_edges, chunk, scalar(-(2**63), np.int64), CHUNK).astype(np.int32) & 0xFFFF


def ordered_bits(values: jax.Array) -> jax.Array:
    """Return int32 in the order of the float32 values. LLVM vectorises a maximum of integers, but not of floats."""
    bits = lax.bitcast_convert_type(values, np.int32)
    return bits ^ (bits >> 31 & 0x7FFFFFFF)
