"""The paper's backup, and the same for more than two players."""

import dataclasses

import jax
import numpy as np
from jax import lax

from ludjax.circuits._native import read, repeat
from ludjax.rules._engine import Engine
from ludjax.search._simulation import Leaf, Outcome, Search
from ludjax.search._tree import Tree
from ludjax.search._turns import counted_for


def add_outcome(search: Search, leaf: Leaf, outcome: Outcome) -> Search:
    """Count the outcome on each edge of the path."""

    def add(level: jax.Array, tree: Tree) -> Tree:
        return tree.with_visit(read(search.path, level), outcome.value)

    return search._replace(tree=repeat(0, search.depth, add, search.tree))


def note_first_move(search: Search, leaf: Leaf, outcome: Outcome) -> Search:
    """The play-out's first move joins the tree if the policy chose it."""
    return search._replace(tree=search.tree.with_first_move(leaf.edge, outcome.first_move))


@dataclasses.dataclass(frozen=True)
class AddOwnOutcome:
    """Max-n: count on each edge of the path what the agent who took it got."""

    engine: Engine

    def __call__(self, search: Search, leaf: Leaf, outcome: Outcome) -> Search:
        def add(level: jax.Array, tree: Tree) -> Tree:
            node = search._replace(tree=tree).node_before(lax.max(level, np.int32(1)))
            return tree.with_visit(read(search.path, level), counted_for(self.engine, outcome.value, tree.agent(node)))

        return search._replace(tree=repeat(0, search.depth, add, search.tree))
