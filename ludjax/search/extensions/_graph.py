"""Transpositions: all move orders that lead to one position share one node.

A position's key includes the number of moves played, and a roll is followed by a move, so the graph has no cycles.
"""

import dataclasses
import enum
from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import only_if, read, scalar, settle, write
from ludjax.rules._engine import Position
from ludjax.search._kernel import Kernel
from ludjax.search._simulation import Search
from ludjax.search._tree import ROOT_EDGE, Field, Tree, sum_over_edges

NO_NODE = np.int32(-1)


class Extra(enum.IntEnum):
    """Fields at the end of a row."""

    KEY_LOW = -1
    KEY_HIGH = -2
    SIDE = -3  # 0 if P1 is to move, 1 for P2, and so on
    LOWER = -4  # proofs: the greatest of the edges' lower bounds
    UPPER = -5
    ESTIMATE = -6  # the value: the bits of the greatest of the edges' estimates
    TABLE = -7  # GRAVE: the node's own table, or -1
    SAMPLES = -8  # how many simulations it holds


NewNodeStep = Callable[[Tree, jax.Array, Position], Tree]  # sets up what an extension keeps of a new node


def empty_stores(num_nodes: int) -> dict[str, jax.Array]:
    """A slot may hold anything, since the node's own key is compared."""
    return {"slots": jnp.zeros(1 << min(18, num_nodes.bit_length()), np.int32), "simulations": jnp.int32(0)}


@dataclasses.dataclass(frozen=True, kw_only=True)
class GraphKernel(Kernel):
    set_ups: Sequence[NewNodeStep]
    expand_after: jax.Array  # int32[]: the visits that a leaf needs to be expanded
    transposes: jax.Array  # bool[]
    is_crowded: Callable[[Tree], jax.Array]  # whether an extension's own memory is running out

    def _is_ripe(self, visits: jax.Array, has_grown: jax.Array) -> jax.Array:
        return (visits >= self.expand_after) & ((visits > 0) | ~has_grown)

    def start(self, search: Search, root: jax.Array, reuse: jax.Array) -> Search:
        """Nothing is moved: the graph is kept whole while it is under half full and holds the position."""
        position, tree = self.engine.unpack(root, wide=True), search.tree
        is_roomy = (tree.num_edges < len(tree.edges["visits"]) // 2) & (tree.num_nodes < len(tree.numbers) // 2)
        is_known = _find(tree, self.engine.key(position)) >= 0
        tree = only_if(~(reuse & is_roomy & is_known) | self.is_crowded(tree), Tree.emptied, tree)
        search = search._replace(tree=tree.with_stores(simulations=scalar(0)))
        return self.rooted(search, position, self.engine.legal(position))

    def rooted(self, search: Search, position: Position, legal: Sequence[jax.Array]) -> Search:
        """Make the position's node the root. The graph must have room for one more."""
        search = search._replace(tree=search.tree.with_edge(ROOT_EDGE, visits=0, totals=0))
        search, node = self._node_of(search, scalar(0), scalar(ROOT_EDGE), position, legal, is_root=True)
        visits, total = (sum_over_edges(search.tree, node, column) for column in ("visits", "totals"))
        tree = search.tree.with_edge(ROOT_EDGE, visits=visits, totals=total)
        return search._replace(tree=tree.with_fields(node, {Field.VISITS_BEFORE: 0}, read_first=[visits]))

    def _node_of(
        self,
        search: Search,
        parent: jax.Array,
        edge: jax.Array,
        position: Position,
        legal: Sequence[jax.Array],
        is_root: bool = False,
    ) -> tuple[Search, jax.Array]:
        key = settle(self.engine.key(position))
        known = lax.select(self.transposes | is_root, _find(search.tree, key), NO_NODE)
        node = settle(lax.select(known >= 0, known, search.tree.num_nodes))

        def add(search: Search) -> Search:
            search, _ = Kernel._node_of(self, search, parent, edge, position, legal)
            low, high = _halves(key)
            fields = {Extra.KEY_LOW: low, Extra.KEY_HIGH: high, Extra.SIDE: self.engine.facts(position).side}
            slots = search.tree.stores["slots"]
            tree = search.tree.with_fields(node, fields).with_stores(slots=write(slots, low & len(slots) - 1, node))
            for set_up in self.set_ups:
                tree = set_up(tree, node, position)
            return search._replace(tree=tree)

        search = only_if(known < 0, add, search)
        return search._replace(tree=search.tree.with_edge(edge, links=node)), node


def _halves(key: jax.Array) -> tuple[jax.Array, jax.Array]:
    return key.astype(np.int32), (key >> np.uint64(32)).astype(np.int32)


def _find(tree: Tree, key: jax.Array) -> jax.Array:
    (low, high), slots = _halves(key), tree.stores["slots"]
    node = settle(read(slots, low & len(slots) - 1))
    is_same = (tree.field(node, Extra.KEY_LOW) == low) & (tree.field(node, Extra.KEY_HIGH) == high)
    return settle(lax.select(is_same & (node < tree.num_nodes), node, NO_NODE))
