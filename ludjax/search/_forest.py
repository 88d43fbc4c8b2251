"""Many trees that grow in step, so that a network can judge one new leaf of each in a single call.

They share one arena. Its node 0 stands above them all, and edge b of that node leads to the root of tree b.
"""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import only_if, read, read_run, repeat, scalar, settle, write, write_run
from ludjax.rules._engine import Engine, Position
from ludjax.search._selection import Rule, best_edge
from ludjax.search._simulation import Search
from ludjax.search._tree import CHUNK, COLUMNS, HEADER, NO_CHILD, Field, NewNode, Tree, padded

FOREST_COLUMNS = COLUMNS | {"totals": np.float32, "priors": np.float32}


class Leaves(NamedTuple):
    """The edge at which each of B trees waits for the network."""

    nodes: jax.Array  # int32[B]: the node that the edge leaves
    edges: jax.Array  # int32[B]
    signs: jax.Array  # int32[B]: 1 if agent 0 is to move after it, -1 if agent 1 is, and 0 if the game has ended
    outcomes: jax.Array  # int32[B]: for agent 0, and 0 unless the game has ended
    packed: jax.Array  # uint32[B * P]: the position after it


class Forest(NamedTuple):
    """It holds no 64-bit number, so that it can pass through a user's program."""

    tree: Tree
    leaves: Leaves
    generator: jax.Array  # uint32[]


def bare_forest(shape: tuple[int, int], packed: jax.Array, seed: jax.Array) -> Forest:
    """Return room for (edges, nodes), above the positions uint32[B, P]."""
    (num_edges, num_nodes), (size, width) = shape, packed.shape
    edges = {name: jnp.full(num_edges, NO_CHILD * (name == "links"), dtype) for name, dtype in FOREST_COLUMNS.items()}
    rows, numbers = jnp.zeros(num_nodes * (HEADER + width), np.int32), jnp.zeros(num_nodes, np.int32)
    tree, zeros = Tree(edges, rows, numbers, jnp.int32(padded(size)), jnp.int32(1)), jnp.zeros(size, np.int32)
    return Forest(tree, Leaves(zeros, jnp.arange(size, dtype=np.int32), zeros, zeros, packed.ravel()), seed)


@dataclasses.dataclass(frozen=True)
class Forester:
    """Each step works on tree number `index`."""

    engine: Engine
    rule: Rule

    def plant(self, index: jax.Array, forest: Forest) -> Forest:
        width = len(self.engine.start)
        position = self.engine.unpack(settle(read_run(forest.leaves.packed, index * width, width)), wide=True)
        return self._reaching(index, forest, scalar(0), index, position, self.engine.legal(position))

    def take(self, logits: jax.Array, values: jax.Array, index: jax.Array, forest: Forest) -> Forest:
        """Give the leaf its priors from float32[B * A] `logits`, and back up its entry of float32[B] `values`."""
        tree, leaves = forest.tree, forest.leaves
        node, edge, sign, outcome = (settle(read(column, index)) for column in leaves[:4])
        value = lax.select(sign == 0, outcome.astype(np.float32), sign.astype(np.float32) * read(values, index))
        child, row = tree.edge("links", edge), index * len(self.engine.actions)
        tree = only_if(child >= 0, lambda tree: self._with_priors(tree, child, logits, row), tree)

        def climb(loop: tuple[Tree, jax.Array, jax.Array]) -> tuple[Tree, jax.Array, jax.Array]:
            tree, node, edge = loop
            parent = tree.field(node, Field.PARENT)
            edge_into = tree.field(parent, Field.FIRST_EDGE) + tree.field(node, Field.PLACE)
            return tree.with_visit(edge, value), lax.select(node > 0, parent, np.int32(-1)), edge_into

        return forest._replace(tree=lax.while_loop(lambda loop: loop[1] >= 0, climb, (tree, node, edge))[0])

    def extend(self, index: jax.Array, forest: Forest) -> Forest:
        """Follow the rule to a new leaf. A tree whose game had ended has no root, and stays as it is."""

        def step(descent: tuple[Any, ...]) -> tuple[Any, ...]:
            generator, _, edge, node = descent
            search, seed = Search(forest.tree, None, None, None, generator).with_seed()  # type: ignore[arg-type]
            edge = best_edge(self.rule, search, search.tree.node(node, edge), seed)
            return search.generator, node, edge, search.tree.child(edge)

        def grow(forest: Forest) -> Forest:
            position = self.engine.unpack(forest.tree.packed(node, len(self.engine.start)), wide=True)
            following = self.engine.advance(position, forest.tree.edge("moves", edge))
            return self._reaching(index, forest, node, edge, *following)

        at_root = (forest.generator, scalar(0), index, forest.tree.child(index))
        generator, node, edge, _ = lax.while_loop(lambda descent: descent[3] >= 0, step, at_root)
        return only_if(node > 0, grow, forest._replace(generator=generator))

    def _reaching(
        self, index: jax.Array, forest: Forest, node: jax.Array, edge: jax.Array, position: Position, legal: Any
    ) -> Forest:
        """Make `edge`, which leads to `position`, the tree's leaf, and add the position if there is room."""
        engine, facts, packed = self.engine, self.engine.facts(position), self.engine.pack(position)

        def add(tree: Tree) -> Tree:
            new = NewNode(packed, facts.agent, legal, engine.first_move(position), engine.forced_pass, None)
            # The network's own value is the edge's first visit, which none of the new edges counts.
            return tree.with_node(node, edge, new).with_fields(tree.num_nodes, {Field.VISITS_BEFORE: 1})

        tree = only_if(~facts.is_over & forest.tree.has_room(engine.max_legal), add, forest.tree)
        entries = node, edge, lax.select(facts.is_over, scalar(0), 1 - 2 * facts.agent), facts.value
        columns = (write(column, index, entry) for column, entry in zip(forest.leaves, entries, strict=False))
        leaves = Leaves(*columns, write_run(forest.leaves.packed, index * len(packed), packed))  # type: ignore[call-arg]
        return forest._replace(tree=tree, leaves=leaves)

    def _with_priors(self, tree: Tree, node: jax.Array, logits: jax.Array, row: jax.Array) -> Tree:
        """Store the softmax of the logits of the node's actions, which begin at `row`."""
        first, count = tree.field(node, Field.FIRST_EDGE), tree.field(node, Field.NUM_EDGES)

        def note(edge: jax.Array, loop: tuple[Any, ...]) -> tuple[Any, ...]:
            tree, last_name, last_action, top = loop
            # Moves of one name take one action each, as in `Engine.actions_of`.
            name = settle(read(self.engine.action_of.astype(np.int32), tree.edge("moves", edge)))
            action = lax.select(name == last_name, last_action + 1, name)
            logit = settle(read(logits, row + action))
            return tree.with_edge(edge, priors=logit), name, action, lax.max(top, logit)

        tree, _, _, top = repeat(first, first + count, note, (tree, scalar(-1), scalar(0), np.float32(-np.inf)))

        def terms(tree: Tree, offset: jax.Array) -> jax.Array:
            shifted = lax.max(tree.chunk("priors", first + offset) - top, np.float32(-60))  # denormals are slow
            return jnp.where(lax.iota(np.int32, CHUNK) + offset < count, lax.exp(shifted), np.float32(0))

        total = repeat(0, count, lambda offset, total: total + terms(tree, offset).sum(), scalar(0, np.float32), CHUNK)
        return repeat(
            0, count, lambda at, tree: tree.with_chunk(first + at, priors=terms(tree, at) / total), tree, CHUNK
        )
