"""Progressive bias: the policy's opinion of a move is added to its Q, and fades as the move is visited."""

import dataclasses
from typing import Any

import jax
import numpy as np
from jax import lax

from ludjax.search._selection import EdgeChunk, Rule
from ludjax.search._simulation import Search
from ludjax.search._tree import Node


def _log2(values: jax.Array) -> jax.Array:
    """Read a float's exponent and fraction as one number. It is at most 0.09 too low."""
    return lax.bitcast_convert_type(values, np.int32).astype(np.float32) * np.float32(2**-23) - np.float32(127)


@dataclasses.dataclass(frozen=True)
class Biased:
    """Q + w log2(p M) / sqrt(1 + n), for a move with the prior p among M moves."""

    q: Rule
    weight: jax.Array  # float32[]: w

    def terms(self, search: Search, node: Node) -> tuple[Any, jax.Array]:
        return self.q.terms(search, node), node.num_edges.astype(np.float32)

    def scores(self, edges: EdgeChunk, terms: tuple[Any, jax.Array]) -> jax.Array:
        opinion = _log2(edges.column("priors") * terms[1])
        return self.q.scores(edges, terms[0]) + self.weight * opinion * lax.rsqrt(edges.visits + np.float32(1))
