"""One simulation: select, expand, evaluate and back up."""

import dataclasses
from collections.abc import Sequence

import jax
import numpy as np
from jax import lax

from ludjax.circuits._native import only_if, scalar
from ludjax.rules._engine import Engine, Position
from ludjax.search._priors import Policy
from ludjax.search._reuse import rooted_at
from ludjax.search._selection import Rule, next_edge
from ludjax.search._simulation import Backup, Evaluation, Leaf, Outcome, Search
from ludjax.search._tree import MAX_DEPTH, ROOT_EDGE, NewNode

_Descent = tuple[Search, jax.Array, jax.Array, jax.Array]  # with the last node, its chosen edge, and that edge's child
_Growth = tuple[Search, Leaf, jax.Array]  # with whether the leaf's move ends the game


@dataclasses.dataclass(frozen=True)
class Kernel:
    engine: Engine
    rule: Rule
    evaluate: Evaluation
    back_ups: Sequence[Backup]
    policy: Policy | None = None  # gives new edges their priors

    def simulate(self, search: Search) -> Search:
        search, leaf = self.select(search)
        search, leaf = self.expand(search, leaf)
        search, outcome = self.evaluate(search, leaf)
        return self.back_up(search, leaf, outcome)

    def select(self, search: Search) -> tuple[Search, Leaf]:
        """Follow the rule from the root down to an edge whose child is not in the tree."""

        def step(descent: _Descent) -> _Descent:
            search, _, edge, node = descent
            search, edge = self._take_edge(search, node, edge)
            return search, node, edge, search.tree.child(edge)

        at_root = (search._replace(depth=scalar(1)), scalar(0), scalar(ROOT_EDGE), search.tree.root)
        search, node, edge, _ = lax.while_loop(lambda descent: descent[3] >= 0, step, at_root)
        position = self.engine.unpack(search.tree.packed(node, len(self.engine.start)), wide=True)
        return search, Leaf(node, position, edge, search.tree.edge("moves", edge))

    def expand(self, search: Search, leaf: Leaf) -> tuple[Search, Leaf]:
        """While the leaf has been visited before, add its child to the tree, and go one edge further."""
        nodes_before = search.tree.num_nodes

        def is_due(growth: _Growth) -> jax.Array:
            search, leaf, is_over = growth
            has_room = search.tree.has_room(self.engine.max_legal) & (search.depth < MAX_DEPTH)
            has_grown = search.tree.num_nodes > nodes_before
            return has_room & self._is_ripe(search.tree.edge("visits", leaf.edge), has_grown) & ~is_over

        def grow(growth: _Growth) -> _Growth:
            search, leaf, _ = growth
            position, legal = self.engine.advance(leaf.position, leaf.move)
            is_over = self.engine.facts(position).is_over
            return *only_if(~is_over, lambda both: self._go_on(*both, position, legal), (search, leaf)), is_over

        return lax.while_loop(is_due, grow, (search, leaf, scalar(False, np.bool_)))[:2]

    def back_up(self, search: Search, leaf: Leaf, outcome: Outcome) -> Search:
        for back_up in self.back_ups:
            search = back_up(search, leaf, outcome)
        return search

    def start(self, search: Search, root: jax.Array, reuse: jax.Array) -> Search:
        """Make the packed position `root` the root, with the subtree that it has if `reuse`."""
        search = search._replace(tree=rooted_at(search.tree, root, reuse))
        position = self.engine.unpack(root, wide=True)

        def add(search: Search) -> Search:
            return self._node_of(search, scalar(0), scalar(ROOT_EDGE), position, self.engine.legal(position))[0]

        return only_if(search.tree.num_nodes == 0, add, search)

    def _is_ripe(self, visits: jax.Array, has_grown: jax.Array) -> jax.Array:
        """Return whether a leaf with these visits is expanded, if this simulation `has_grown` the tree or not."""
        return visits > 0

    def _go_on(self, search: Search, leaf: Leaf, position: Position, legal: Sequence[jax.Array]) -> tuple[Search, Leaf]:
        search, node = self._node_of(search, leaf.node, leaf.edge, position, legal)
        search, edge = self._take_edge(search, node, leaf.edge)
        return search, Leaf(node, position, edge, search.tree.edge("moves", edge))

    def _take_edge(self, search: Search, node: jax.Array, edge_into: jax.Array) -> tuple[Search, jax.Array]:
        search, seed = search.with_seed()
        edge = next_edge(self.engine, self.rule, search, search.tree.node(node, edge_into), seed)
        return search.taking(edge), edge

    def _node_of(
        self, search: Search, parent: jax.Array, edge: jax.Array, position: Position, legal: Sequence[jax.Array]
    ) -> tuple[Search, jax.Array]:
        """Return the node that `edge` leads to from now on: a new one."""
        search, policy = self.policy(search, position, legal) if self.policy else (search, None)
        new = NewNode.of(self.engine, position, legal, policy)
        return search._replace(tree=search.tree.with_node(parent, edge, new)), search.tree.num_nodes
