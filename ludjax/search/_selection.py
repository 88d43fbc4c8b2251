"""Selection rules: how a node's edges are scored. The paper has two, UCB1 and PUCT."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import ordered_bits, repeat, scalar
from ludjax.circuits._random import scramble
from ludjax.rules._engine import Engine
from ludjax.search._simulation import Search
from ludjax.search._tree import CHUNK, Node, Tree

_ZERO, _ONE, _LOWEST = np.float32(0), np.float32(1), np.int32(-(2**31))


class Edges(NamedTuple):
    """What a selection rule sees of K of a node's edges. All are float32."""

    visits: jax.Array  # [K]
    mean: jax.Array  # [K]: the mean outcome for the player to move; for an unvisited edge, what `unvisited` says
    prior: jax.Array  # [K]: the policy's probability, or an even share without a policy
    parent_visits: jax.Array  # []: the sum of the visits of all the node's edges, and at least 1
    num_moves: jax.Array  # []: how many edges the node has
    exploration: jax.Array  # []: the search's constant, which can change without compiling


Selection = Callable[[Edges], jax.Array]  # gives each edge a score, and the highest is followed


def ucb1(edges: Edges) -> jax.Array:
    """Q + C sqrt(ln N / n), where an unvisited edge counts as visited once."""
    bonus = edges.exploration * lax.sqrt(lax.log(edges.parent_visits))
    return edges.mean + bonus * lax.rsqrt(jnp.maximum(edges.visits, _ONE))


def puct(edges: Edges) -> jax.Array:
    """Q + C p sqrt(N) / (1 + n)."""
    return edges.mean + edges.exploration * lax.sqrt(edges.parent_visits) * (edges.prior / (edges.visits + _ONE))


class EdgeChunk(NamedTuple):
    """CHUNK edges of one node. Those past its last edge hold anything, and are never chosen."""

    tree: Tree
    node: Node
    start: jax.Array

    def column(self, name: str) -> jax.Array:
        return self.tree.chunk(name, self.start)

    @property
    def visits(self) -> jax.Array:
        """float32[CHUNK]."""
        return self.column("visits").astype(np.float32)

    def means(self, unvisited: jax.Array) -> jax.Array:
        """Return float32[CHUNK]: the mean outcomes for the player to move, and `unvisited` where there is none."""
        totals = self.node.scale * self.column("totals").astype(np.float32)
        return jnp.where(self.visits > _ZERO, totals / jnp.maximum(self.visits, _ONE), unvisited)


class Rule(Protocol):
    def terms(self, search: Search, node: Node) -> Any:
        """Return what all of a node's scores share, so that it is computed once."""

    def scores(self, edges: EdgeChunk, terms: Any) -> jax.Array:
        """Return float32[CHUNK]. The edge with the greatest score is selected."""


@dataclasses.dataclass(frozen=True)
class Mean:
    """Q: an edge's mean outcome for the player to move. Alone, it is a rule that never explores."""

    optimism: jax.Array  # float32[]: an unvisited edge is worth this share of the way from its parent's mean to a win

    def terms(self, search: Search, node: Node) -> jax.Array:
        return self.optimism + (1 - self.optimism) * node.mean

    def scores(self, edges: EdgeChunk, terms: jax.Array) -> jax.Array:
        return edges.means(unvisited=terms)


@dataclasses.dataclass(frozen=True)
class Scored:
    """A selection rule at work. `q` gives it the edges' means."""

    selection: Selection
    q: Rule
    exploration: jax.Array  # float32[]

    def terms(self, search: Search, node: Node) -> Any:
        return self.q.terms(search, node)

    def scores(self, edges: EdgeChunk, terms: Any) -> jax.Array:
        count, visits = edges.node.num_edges.astype(np.float32), lax.max(edges.node.visits, _ONE)
        priors = edges.column("priors") if "priors" in edges.tree.edges else jnp.full(CHUNK, _ONE / count)
        return self.selection(Edges(edges.visits, self.q.scores(edges, terms), priors, visits, count, self.exploration))


def next_edge(engine: Engine, rule: Rule, search: Search, node: Node, seed: jax.Array) -> jax.Array:
    """Return the rule's best edge, or at a chance node a roll that is drawn by its true probability."""
    if not engine.has_chance:
        return best_edge(rule, search, node, seed)
    is_chance = search.tree.is_chance(node.number)
    scored = node._replace(num_edges=lax.select(is_chance, scalar(0), node.num_edges))
    rolled = node.first_edge + engine.random_roll(seed) - np.int32(engine.first_roll)
    return lax.select(is_chance, rolled, best_edge(rule, search, scored, seed))


def best_edge(rule: Rule, search: Search, node: Node, seed: jax.Array) -> jax.Array:
    """Return the edge with the greatest score. Ties break at random."""
    tree, terms = search.tree, rule.terms(search, node)

    def chunk(offset: jax.Array, best: jax.Array) -> jax.Array:
        scores = rule.scores(EdgeChunk(tree, node, node.first_edge + offset), terms)
        # One integer holds the score, then noise, then the place, so that one maximum does it all.
        places = lax.iota(np.int32, CHUNK) + offset
        rank = jnp.where(places < node.num_edges, ordered_bits(scores), _LOWEST)
        lot = scramble(places.astype(np.uint32) + seed) & np.uint32(0xFFFF0000) | places.astype(np.uint32)
        return lax.max(best, (rank.astype(np.int64) << 32 | lot.astype(np.int64)).max())

    best = repeat(0, node.num_edges, chunk, scalar(-(2**63), np.int64), CHUNK)
    return node.first_edge + (best.astype(np.int32) & 0xFFFF)
