"""Proofs, and minimax estimates, backed up through the graph.

Each edge has a lower and an upper bound on its score for the player who moves. A win in n moves scores WIN - n, a loss
in n moves n - WIN, and a draw 0. So one rule, to skip an edge that cannot beat what is sure already, finds wins, draws
and the shortest of several wins. This is the score-bounded search of Cazenave and Saffidine (2010).

With a learnt value an edge also has an estimate, which is backed up by minimax in the same pass.

With dice, a bound holds whatever is rolled: a chance node has the least of its rolls' lower bounds, and the greatest of
their upper ones. Its estimate is their expectation. With more than two players nothing is proven.
"""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import after, only_if, ordered_bits, read, read_run, repeat, scalar
from ludjax.rules._engine import Position
from ludjax.search._selection import EdgeChunk, Rule
from ludjax.search._simulation import Leaf, Outcome, Search
from ludjax.search._tree import CHUNK, Field, Node, Tree, over_edges
from ludjax.search.extensions._graph import Extra

WIN = 30_000
COLUMNS = {"lower": np.int16, "upper": np.int16}
_LOWEST = np.int32(-(2**31))


class Bounds(NamedTuple):
    lower: jax.Array  # int32[]
    upper: jax.Array
    estimate: jax.Array | None = None  # float32[]


def bounds_of_move(ends_game: jax.Array, reward: jax.Array) -> Bounds:
    """Return what is known of a move once it has been played. `reward` is its player's, if it ends the game."""
    score = reward.astype(np.int32) * (WIN - 1)
    return Bounds(lax.select(ends_game, score, scalar(2 - WIN)), lax.select(ends_game, score, scalar(WIN - 2)))


def with_bounds(tree: Tree, edge: jax.Array, bounds: Bounds) -> Tree:
    estimate = {} if bounds.estimate is None else {"estimates": bounds.estimate}
    return tree.with_edge(edge, lower=bounds.lower, upper=bounds.upper, **estimate)


def know_nothing(tree: Tree, node: jax.Array, position: Position) -> Tree:
    """Set up a node none of whose moves has been played."""

    def clear(start: jax.Array, _: jax.Array, tree: Tree) -> Tree:
        return tree.with_chunk(start, lower=jnp.full(CHUNK, 1 - WIN), upper=jnp.full(CHUNK, WIN - 1))

    tree = tree.with_fields(node, {Extra.LOWER: 1 - WIN, Extra.UPPER: WIN - 1})
    return over_edges(tree, node, clear, tree)


def summed_up(tree: Tree, node: jax.Array) -> Tree:
    """Store what the edges' bounds and estimates say of the node in its row: for a player, the greatest of each."""
    columns = {Extra.LOWER: "lower", Extra.UPPER: "upper"} | (
        {Extra.ESTIMATE: "estimates"} if "estimates" in tree.edges else {}
    )

    def raise_best(start: jax.Array, is_real: jax.Array, best: dict[Extra, jax.Array]) -> dict[Extra, jax.Array]:
        ranks = {field: _ranks(tree.chunk(column, start)) for field, column in columns.items()}
        return {field: lax.max(best[field], jnp.where(is_real, ranks[field], _LOWEST).max()) for field in columns}

    best = over_edges(tree, node, raise_best, dict.fromkeys(columns, _LOWEST))
    if not tree.turns.roll_probabilities:
        return tree.with_fields(node, best)
    best = only_if(tree.is_chance(node), lambda best: best | _over_rolls(tree, node), best)
    return tree.with_fields(node, best, read_first=[best[Extra.LOWER]])


def _over_rolls(tree: Tree, node: jax.Array) -> dict[Extra, jax.Array]:
    """Return a chance node's lower bound, which is that of the worst roll, and its expected estimate."""
    chances, first = np.array(tree.turns.roll_probabilities, np.float32), tree.field(node, Field.FIRST_EDGE)
    found = {Extra.LOWER: _ranks(read_run(tree.edges["lower"], first, len(chances))).min()}
    if "estimates" in tree.edges:
        found[Extra.ESTIMATE] = _ranks((chances * read_run(tree.edges["estimates"], first, len(chances))).sum())
    return found


def _ranks(values: jax.Array) -> jax.Array:
    return ordered_bits(values) if values.dtype == np.float32 else values.astype(np.int32)


def estimate_of(tree: Tree, node: jax.Array) -> jax.Array:
    """Return float32[]: the node's minimax estimate for its player to move."""
    rank = lax.bitcast_convert_type(tree.field(node, Extra.ESTIMATE), np.float32)
    return lax.bitcast_convert_type(ordered_bits(rank), np.float32)  # the mapping is its own inverse


def is_solved(tree: Tree) -> jax.Array:
    return tree.field(tree.root, Extra.LOWER) == tree.field(tree.root, Extra.UPPER)


def back_up_bounds(search: Search, leaf: Leaf, outcome: Outcome) -> Search:
    tree = search.tree
    if outcome.ends_game is not None:
        bounds = bounds_of_move(outcome.ends_game, outcome.value * (1 - 2 * tree.agent(leaf.node)))
        tree = _tightened(tree, leaf.node, leaf.edge, bounds)
    # The outcome may have been read from the arrays that are written next.
    return refresh_path(search._replace(tree=tree, depth=after(outcome.value.astype(np.int32), search.depth)))


def refresh_path(search: Search) -> Search:
    """Bring each edge of the path but the last up to date with the node that it leads to, from the bottom up."""

    def refresh(done: jax.Array, tree: Tree) -> Tree:
        level = search.depth - 2 - done
        edge, node = read(search.path, level), search._replace(tree=tree).node_before(level)
        return _tightened(tree, node, edge, _through(tree, node, tree.edge("links", edge)))

    return search._replace(tree=repeat(0, search.depth - 2, refresh, search.tree))


def _through(tree: Tree, node: jax.Array, child: jax.Array) -> Bounds:
    """Return the child's bounds as the node's player sees them, one move earlier."""
    moves_again = tree.agent(node) == tree.agent(child)
    lower, upper = (score - lax.sign(score) for score in (tree.field(child, f) for f in (Extra.LOWER, Extra.UPPER)))
    bounds = Bounds(lax.select(moves_again, lower, -upper), lax.select(moves_again, upper, -lower))
    if "estimates" not in tree.edges:
        return bounds
    return bounds._replace(estimate=lax.select(moves_again, estimate_of(tree, child), -estimate_of(tree, child)))


def _tightened(tree: Tree, node: jax.Array, edge: jax.Array, new: Bounds) -> Tree:
    lower, upper = (tree.edge(column, edge).astype(np.int32) for column in COLUMNS)
    new = new._replace(lower=lax.max(lower, new.lower), upper=lax.min(upper, new.upper))
    differs = (new.lower != lower) | (new.upper != upper)
    if new.estimate is not None:
        differs |= new.estimate != tree.edge("estimates", edge)
    return only_if(differs, lambda tree: summed_up(with_bounds(tree, edge, new), node), tree)


@dataclasses.dataclass(frozen=True)
class WithinBounds:
    """Q, but no better than a draw if that is the best that the edge can give, and no worse if one is sure."""

    q: Rule

    def terms(self, search: Search, node: Node) -> Any:
        return self.q.terms(search, node)

    def scores(self, edges: EdgeChunk, terms: Any) -> jax.Array:
        q, zero = self.q.scores(edges, terms), np.float32(0)
        return jnp.where(jnp.where(q < zero, edges.column("lower") >= 0, edges.column("upper") <= 0), zero, q)


@dataclasses.dataclass(frozen=True)
class Pruned:
    """Skip edges that cannot beat what is sure, and take lost ones last. Once a win is sure, look for a shorter one.

    With dice, a node that is solved is still entered, and the sure result counts in the means above it. So below the
    root, the edge that gives it stays in play, and a sure win is simply taken.
    """

    rule: Rule

    def terms(self, search: Search, node: Node) -> tuple[Any, jax.Array, jax.Array]:
        sure = search.tree.field(node.number, Extra.LOWER).astype(np.int16)
        return self.rule.terms(search, node), sure, search.depth > 1

    def scores(self, edges: EdgeChunk, terms: tuple[Any, jax.Array, jax.Array]) -> jax.Array:
        sure, upper = terms[1], edges.column("upper")
        scores = jnp.where(sure > 0, -edges.visits, self.rule.scores(edges, terms[0]))
        is_open = upper > sure
        if edges.tree.turns.roll_probabilities:
            is_open = jnp.where(terms[2], (edges.column("lower") == sure) | (is_open & (sure <= 0)), is_open)
        return jnp.where(is_open, jnp.where(upper < 0, scores - np.float32(100), scores), np.float32(-1e30))
