"""Searching with a learnt value: every move of a new node is played once and estimated."""

import dataclasses
from typing import Any

import jax
import numpy as np
from jax import lax

from ludjax.circuits._native import repeat, scalar, settle
from ludjax.circuits._random import draw
from ludjax.rules._engine import Engine, Position
from ludjax.search._selection import Edges
from ludjax.search._simulation import Leaf, Outcome, Search
from ludjax.search._tree import NO_MOVE, Field, Node, Tree
from ludjax.search.extensions._proofs import bounds_of_move, summed_up, with_bounds
from ludjax.value._cursor import board_of, gain_to, moved_to, total_at
from ludjax.value._value import Lookup, squashed

COLUMNS = {"estimates": np.float32}  # for the player who moves


@dataclasses.dataclass(frozen=True)
class EstimateMoves:
    """Sets up a new node."""

    engine: Engine
    lookup: Lookup

    def __call__(self, tree: Tree, node: jax.Array, position: Position) -> Tree:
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

        first = tree.field(node, Field.FIRST_EDGE)
        tree = repeat(first, first + tree.field(node, Field.NUM_EDGES), estimate, tree)
        return summed_up(tree, node)


@dataclasses.dataclass(frozen=True)
class Estimated:
    """Q as a mix of the mean outcome and the minimax estimate. With a `share` of 1, this is best-first minimax."""

    share: jax.Array  # float32[]

    def terms(self, search: Search, node: Node) -> None:
        return None

    def scores(self, edges: Edges, terms: None) -> jax.Array:
        estimates = edges.column("estimates")
        means = edges.means(unvisited=estimates)
        return means + self.share * (estimates - means)


def by_estimate(search: Search, leaf: Leaf) -> tuple[Search, Outcome]:
    """Evaluate a leaf without a play-out."""
    sign = search.tree.field(leaf.node, Field.SIGN).astype(np.float32)
    return search, Outcome(sign * search.tree.edge("estimates", leaf.edge), scalar(NO_MOVE))


@dataclasses.dataclass(frozen=True)
class ShortPlayOut:
    """Evaluate a leaf by the value after a few random moves."""

    engine: Engine
    lookup: Lookup
    num_moves: jax.Array  # int32[]

    def __call__(self, search: Search, leaf: Leaf) -> tuple[Search, Outcome]:
        engine = self.engine

        def step(loop: tuple[Any, ...]) -> tuple[Any, ...]:
            position, move, generator, left = loop
            (position, legal), (generator, noise) = engine.advance(position, move), draw(generator)
            return position, engine.random_move(position, legal, noise), generator, left - 1

        first = (leaf.position, leaf.move, search.generator, self.num_moves)
        end, _, generator, _ = lax.while_loop(lambda loop: (loop[3] >= 0) & ~engine.facts(loop[0]).is_over, step, first)
        facts, cursor = engine.facts(end), moved_to(search.tree.stores["cursor"], self.lookup, board_of(engine, end))
        value = squashed(total_at(cursor, self.lookup, facts.side) * (1 - 2 * facts.agent))
        value = lax.select(facts.is_over, facts.value.astype(np.float32), value)
        search = search._replace(tree=search.tree.with_stores(cursor=cursor), generator=generator)
        return search, Outcome(value, scalar(NO_MOVE))
