"""The paper's backup."""

import jax

from ludjax.circuits._native import read, repeat
from ludjax.search._simulation import Leaf, Outcome, Search
from ludjax.search._tree import Tree


def add_outcome(search: Search, leaf: Leaf, outcome: Outcome) -> Search:
    """Count the outcome on each edge of the path."""

    def add(level: jax.Array, tree: Tree) -> Tree:
        return tree.with_visit(read(search.path, level), outcome.value)

    return search._replace(tree=repeat(0, search.depth, add, search.tree))


def note_first_move(search: Search, leaf: Leaf, outcome: Outcome) -> Search:
    """The play-out's first move joins the tree if the policy chose it."""
    return search._replace(tree=search.tree.with_first_move(leaf.edge, outcome.first_move))
