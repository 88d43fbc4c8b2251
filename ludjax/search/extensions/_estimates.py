"""Searching with a learnt value: every move of a new node is played once and estimated."""

import dataclasses
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import each_bit, only_if, ordered_bits, repeat, scalar, settle
from ludjax.rules._engine import Engine, Position
from ludjax.search._priors import Policy
from ludjax.search._selection import EdgeChunk
from ludjax.search._simulation import Evaluation, Leaf, Outcome, Search
from ludjax.search._tree import CHUNK, NO_MOVE, Field, Node, Tree, over_edges
from ludjax.search.extensions._proofs import WIN, bounds_of_move, summed_up, with_bounds
from ludjax.value._cursor import board_of, gain_to, moved_to, total_at
from ludjax.value._value import Lookup, squashed

COLUMNS = {"estimates": np.float32}  # for the player who moves
_UNPLAYED: dict[str, Any] = {"lower": np.int16(1 - WIN), "upper": np.int16(WIN - 1), "estimates": np.float32(-1)}


@dataclasses.dataclass(frozen=True)
class EstimateMoves:
    """Sets up a new node. A move whose prior is under `prune` times the greatest is not played, and counts as lost."""

    engine: Engine
    lookup: Lookup
    prune: jax.Array | None = None  # float32[]

    def __call__(self, tree: Tree, node: jax.Array, position: Position) -> Tree:
        tree, estimate = self.prepared(tree, position)
        if self.prune is None:
            first = tree.field(node, Field.FIRST_EDGE)
            return summed_up(repeat(first, first + tree.field(node, Field.NUM_EDGES), estimate, tree), node)

        def raise_top(start: jax.Array, is_real: jax.Array, top: jax.Array) -> jax.Array:
            return lax.max(top, jnp.where(is_real, ordered_bits(tree.chunk("priors", start)), 0).max())

        least = self.prune * lax.bitcast_convert_type(over_edges(tree, node, raise_top, scalar(0)), np.float32)
        if self.engine.has_chance:  # rolls have no priors, and are all played
            least = lax.select(tree.is_chance(node), np.float32(0), least)

        def estimate_likely(start: jax.Array, is_real: jax.Array, tree: Tree) -> Tree:
            is_likely = is_real & (tree.chunk("priors", start) >= least)
            likely = settle((is_likely.astype(np.uint32) << lax.iota(np.uint32, CHUNK)).sum(dtype=np.uint32))
            unplayed = {name: jnp.full(CHUNK, value) for name, value in _UNPLAYED.items()}
            return each_bit(
                likely, lambda place, tree: estimate(start + place, tree), tree.with_chunk(start, **unplayed)
            )

        return summed_up(over_edges(tree, node, estimate_likely, tree), node)

    def prepared(self, tree: Tree, position: Position) -> tuple[Tree, Callable[[jax.Array, Tree], Tree]]:
        """Return a tree and a function that plays one of the position's edges in it, and writes what that shows."""
        engine, lookup, agent = self.engine, self.lookup, self.engine.facts(position).agent
        tree = tree.with_stores(cursor=moved_to(tree.stores["cursor"], lookup, board_of(engine, position)))
        totals = [settle(total_at(tree.stores["cursor"], lookup, scalar(side))) for side in (0, 1)]

        def estimate(edge: jax.Array, tree: Tree) -> Tree:
            child, _ = engine.advance(position, tree.edge("moves", edge))
            facts = engine.facts(child)
            side, is_over = settle(facts.side), settle(facts.is_over.astype(np.int32)) != 0
            cursor, gain = gain_to(tree.stores["cursor"], lookup, side, board_of(engine, child))
            total, reward = gain + lax.select(side == 0, *totals), settle(facts.value * (1 - 2 * agent))
            value = lax.select(
                is_over, reward.astype(np.float32), squashed(lax.select(facts.agent == agent, total, -total))
            )
            return with_bounds(
                tree.with_stores(cursor=cursor), edge, bounds_of_move(is_over, reward)._replace(estimate=value)
            )

        return tree, estimate


@dataclasses.dataclass(frozen=True)
class Unpruning:
    """Estimates a leaf whose move was pruned, before it is evaluated."""

    moves: EstimateMoves
    evaluate: Evaluation

    def __call__(self, search: Search, leaf: Leaf) -> tuple[Search, Outcome]:
        def play(tree: Tree) -> Tree:
            tree, estimate = self.moves.prepared(tree, leaf.position)
            return summed_up(estimate(leaf.edge, tree), leaf.node)

        lower, upper = (search.tree.edge(name, leaf.edge) for name in ("lower", "upper"))
        is_unplayed = (lower == _UNPLAYED["lower"]) & (upper == _UNPLAYED["upper"])
        return self.evaluate(search._replace(tree=only_if(is_unplayed, play, search.tree)), leaf)


@dataclasses.dataclass(frozen=True)
class Estimated:
    """Q as a mix of the mean outcome and the minimax estimate. With a `share` of 1, this is best-first minimax."""

    share: jax.Array  # float32[]

    def terms(self, search: Search, node: Node) -> None:
        return None

    def scores(self, edges: EdgeChunk, terms: None) -> jax.Array:
        estimates = edges.column("estimates")
        means = edges.means(unvisited=estimates)
        return means + self.share * (estimates - means)


def by_estimate(search: Search, leaf: Leaf) -> tuple[Search, Outcome]:
    """Evaluate a leaf without a play-out."""
    sign = search.tree.turns.scale(search.tree.agent(leaf.node))
    return search, Outcome(sign * search.tree.edge("estimates", leaf.edge), scalar(NO_MOVE))


@dataclasses.dataclass(frozen=True)
class ShortPlayOut:
    """Evaluate a leaf by the value after a few moves, which are random or drawn from the `policy`."""

    engine: Engine
    lookup: Lookup
    num_moves: jax.Array  # int32[]
    policy: Policy | None

    def __call__(self, search: Search, leaf: Leaf) -> tuple[Search, Outcome]:
        engine = self.engine

        def step(loop: tuple[Any, ...]) -> tuple[Any, ...]:
            position, move, search, left = loop
            position, legal = engine.advance(position, move)
            if self.policy is not None:
                search, move = self.policy.draw(search, position, legal)
            else:
                search, noise = search.with_seed()
                move = engine.random_move(position, legal, noise)
            return position, move, search, left - 1

        first = (leaf.position, leaf.move, search, self.num_moves)
        end, _, search, _ = lax.while_loop(lambda loop: (loop[3] >= 0) & ~engine.facts(loop[0]).is_over, step, first)
        facts, cursor = engine.facts(end), moved_to(search.tree.stores["cursor"], self.lookup, board_of(engine, end))
        value = squashed(total_at(cursor, self.lookup, facts.side) * (1 - 2 * facts.agent))
        value = lax.select(facts.is_over, facts.value.astype(np.float32), value)
        search = search._replace(tree=search.tree.with_stores(cursor=cursor))
        return search, Outcome(value, scalar(NO_MOVE))
