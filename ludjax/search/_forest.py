"""Many trees that grow in step, so that a network can judge one new leaf of each in a single call.

They share one arena. Its node 0 stands above them all, and edge b of that node leads to the root of tree b.
"""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import only_if, read, read_run, repeat, scalar, settle, vector, write, write_run
from ludjax.circuits._random import draw
from ludjax.rules._engine import Engine, Position
from ludjax.search._selection import Rule, next_edge
from ludjax.search._simulation import Search
from ludjax.search._tree import CHUNK, COLUMNS, HEADER, NO_CHILD, NO_MOVE, Field, NewNode, Tree, padded
from ludjax.search._turns import Turns, counted_for

FOREST_COLUMNS = COLUMNS | {"totals": np.float32, "priors": np.float32}
_NOBODY = np.int32(-1)


class Leaves(NamedTuple):
    """The edge at which each of B trees waits for the network."""

    nodes: jax.Array  # int32[B]: the node that the edge leaves
    edges: jax.Array  # int32[B]
    agents: jax.Array  # int32[B]: who is to move after it, or _NOBODY if the game has ended
    outcomes: jax.Array  # int32[B]: the engine's, if the game has ended
    packed: jax.Array  # uint32[B * P]: the position after it


class Forest(NamedTuple):
    """It holds no 64-bit number, so that it can pass through a user's program."""

    tree: Tree
    leaves: Leaves
    generator: jax.Array  # uint32[]


def bare_forest(engine: Engine, shape: tuple[int, int], packed: jax.Array, seed: jax.Array) -> Forest:
    """Return room for (edges, nodes), above the positions uint32[B, P]."""
    (num_edges, num_nodes), (size, width) = shape, packed.shape
    edges = {name: jnp.full(num_edges, NO_CHILD * (name == "links"), dtype) for name, dtype in FOREST_COLUMNS.items()}
    rows, numbers = jnp.zeros(num_nodes * (HEADER + width), np.int32), jnp.zeros(num_nodes, np.int32)
    tree = Tree(edges, rows, numbers, jnp.int32(padded(size)), jnp.int32(1), Turns.of(engine))
    zeros = jnp.zeros(size, np.int32)
    return Forest(tree, Leaves(zeros, jnp.arange(size, dtype=np.int32), zeros, zeros, packed.ravel()), seed)


@dataclasses.dataclass(frozen=True)
class Forester:
    """Each step works on tree number `index`."""

    engine: Engine
    rule: Rule

    def plant(self, index: jax.Array, forest: Forest) -> Forest:
        width = len(self.engine.start)
        position = self.engine.unpack(settle(read_run(forest.leaves.packed, index * width, width)), wide=True)
        facts = self.engine.facts(position)
        has_choice = ~(facts.is_over | facts.is_chance)
        return self._reaching(index, forest, scalar(0), index, position, self.engine.legal(position), has_choice)

    def take(self, logits: jax.Array, values: jax.Array, index: jax.Array, forest: Forest) -> Forest:
        """Give the leaf its priors from float32[B * A] `logits`, and back up its part of the network's `values`."""
        tree, leaves = forest.tree, forest.leaves
        node, edge, agent, outcome = (settle(read(column, index)) for column in leaves[:4])
        value = self._value(values, index, agent, outcome)
        child, row = tree.edge("links", edge), index * len(self.engine.actions)
        tree = only_if(child >= 0, lambda tree: self._with_priors(tree, child, logits, row), tree)

        def climb(loop: tuple[Tree, jax.Array, jax.Array]) -> tuple[Tree, jax.Array, jax.Array]:
            tree, node, edge = loop
            parent = tree.field(node, Field.PARENT)
            edge_into = tree.field(parent, Field.FIRST_EDGE) + tree.field(node, Field.PLACE)
            own = value if tree.turns.is_duel else counted_for(self.engine, value, tree.agent(node))
            return tree.with_visit(edge, own), lax.select(node > 0, parent, np.int32(-1)), edge_into

        return forest._replace(tree=lax.while_loop(lambda loop: loop[1] >= 0, climb, (tree, node, edge))[0])

    def _value(self, values: jax.Array, index: jax.Array, agent: jax.Array, outcome: jax.Array) -> jax.Array:
        """Return float32[] for agent 0, from float32[B]. With more players it is float32[N], from float32[B * N]."""
        turns, count = Turns.of(self.engine), np.int32(self.engine.num_players)
        if turns.is_duel:
            return lax.select(agent == _NOBODY, outcome.astype(np.float32), turns.scale(agent) * read(values, index))
        by_agent = [
            read(values, index * count + lax.rem(own + count - agent, count))
            for own in np.arange(count, dtype=np.int32)
        ]
        return jnp.where(agent == _NOBODY, self.engine.rewards(outcome), vector(by_agent))

    def extend(self, index: jax.Array, forest: Forest) -> Forest:
        """Follow the rule to a new leaf. A tree that has no choice to make has no root, and stays as it is."""

        def step(descent: tuple[Any, ...]) -> tuple[Any, ...]:
            generator, _, edge, node = descent
            search, seed = Search(forest.tree, None, None, None, generator).with_seed()  # type: ignore[arg-type]
            edge = next_edge(self.engine, self.rule, search, search.tree.node(node, edge), seed)
            return search.generator, node, edge, search.tree.child(edge)

        def grow(forest: Forest) -> Forest:
            position = self.engine.unpack(forest.tree.packed(node, len(self.engine.start)), wide=True)
            return self._after_move(index, forest, node, edge, position)

        at_root = (forest.generator, scalar(0), index, forest.tree.child(index))
        generator, node, edge, _ = lax.while_loop(lambda descent: descent[3] >= 0, step, at_root)
        return only_if(node > 0, grow, forest._replace(generator=generator))

    def _after_move(
        self, index: jax.Array, forest: Forest, node: jax.Array, edge: jax.Array, position: Position
    ) -> Forest:
        """Play an edge of the node with `position`, and any roll after it, since the network judges choices alone."""
        engine = self.engine

        def play(
            forest: Forest, node: jax.Array, edge: jax.Array, position: Position, move: jax.Array
        ) -> tuple[Forest, Position]:
            position, legal = engine.advance(position, move)
            return self._reaching(index, forest, node, edge, position, legal, ~engine.facts(position).is_over), position

        def play_and_roll(loop: tuple[Any, ...]) -> tuple[Any, ...]:
            (forest, position), (node, edge) = play(*loop), loop[1:3]
            generator, noise = draw(forest.generator)
            roll, child = engine.random_roll(noise), forest.tree.edge("links", edge)
            # Without room for the chance node, the edge into it stays the leaf.
            of_roll = forest.tree.field(child, Field.FIRST_EDGE) + roll - np.int32(engine.first_roll)
            node, edge = lax.select(child >= 0, child, node), lax.select(child >= 0, of_roll, edge)
            move = lax.select(engine.facts(position).is_chance, roll, np.int32(NO_MOVE))
            return forest._replace(generator=generator), node, edge, position, move

        first = (forest, node, edge, position, forest.tree.edge("moves", edge))
        if not engine.has_chance:
            return play(*first)[0]
        return lax.while_loop(lambda loop: loop[-1] != NO_MOVE, play_and_roll, first)[0]

    def _reaching(
        self,
        index: jax.Array,
        forest: Forest,
        node: jax.Array,
        edge: jax.Array,
        position: Position,
        legal: Any,
        goes_on: jax.Array,
    ) -> Forest:
        """Make `edge`, which leads to `position`, the tree's leaf. Add the position if play `goes_on`, and it fits."""
        engine, facts, new = self.engine, self.engine.facts(position), NewNode.of(self.engine, position, legal)

        def add(tree: Tree) -> Tree:
            # The network's own value is the edge's first visit, which none of the new edges counts.
            return tree.with_node(node, edge, new).with_fields(tree.num_nodes, {Field.VISITS_BEFORE: 1})

        tree = only_if(goes_on & forest.tree.has_room(engine.max_legal), add, forest.tree)
        entries = node, edge, lax.select(facts.is_over, _NOBODY, facts.agent), facts.value
        columns = (write(column, index, entry) for column, entry in zip(forest.leaves, entries, strict=False))
        leaves = Leaves(*columns, write_run(forest.leaves.packed, index * len(new.packed), new.packed))  # type: ignore[call-arg]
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
