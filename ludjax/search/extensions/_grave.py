"""GRAVE (Cazenave, 2015): judge a move also by the simulations in which it was played later on.

A node that is visited often gets a table with an entry for every move of each player. A node reads the table of the
nearest node above it, itself included, whose table holds enough simulations.
"""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import each_nonzero, only_if, read, read_run, repeat, scalar, write, write_run
from ludjax.rules._engine import Engine, Position
from ludjax.search._memory import unwritten
from ludjax.search._selection import EdgeChunk, Rule
from ludjax.search._simulation import Leaf, Outcome, Search
from ludjax.search._tree import Node, Tree
from ludjax.search.extensions._graph import Extra
from ludjax.value._value import gather

TABLE_FROM = 25  # visits
ENOUGH = 50  # simulations in a table
NO_TABLE = np.int32(-1)


def empty_stores(engine: Engine, num_bytes: int) -> dict[str, jax.Array]:
    """An entry is an int64: its simulations times 2**32, plus their points, counted from 0 for the last place."""
    size = engine.num_players * engine.num_bits
    tables = unwritten(jax.ShapeDtypeStruct((max(2, num_bytes // (8 * size)) * size,), np.int64))
    return {"tables": tables, "tables_end": jnp.int32(0)}


def is_crowded(tree: Tree) -> jax.Array:
    return tree.stores["tables_end"] > len(tree.stores["tables"]) // 2


def without_table(tree: Tree, node: jax.Array, position: Position) -> Tree:
    """Set up a new node. The first of a graph frees all tables."""
    tree = tree.with_stores(tables_end=lax.select(node == 0, scalar(0), tree.stores["tables_end"]))
    return tree.with_fields(node, {Extra.TABLE: NO_TABLE, Extra.SAMPLES: 0})


@dataclasses.dataclass(frozen=True)
class Grave:
    """(1 - b) Q + b A, where A is the mean of the m simulations in the table, and b = m / (m + n + bias m n)."""

    q: Rule
    engine: Engine
    bias: jax.Array  # float32[]

    def terms(self, search: Search, node: Node) -> tuple[Any, jax.Array, jax.Array]:
        tree = search.tree

        def is_too_young(level: jax.Array) -> jax.Array:
            return (level > 1) & (tree.field(search.node_before(level), Extra.SAMPLES) < ENOUGH)

        level = lax.while_loop(is_too_young, lambda level: level - 1, search.depth)
        table = tree.field(search.node_before(level), Extra.TABLE)
        of_move_0 = table + tree.field(node.number, Extra.SIDE) * (self.engine.num_bits - self.engine.second_offset)
        return self.q.terms(search, node), of_move_0, table >= 0

    def scores(self, edges: EdgeChunk, terms: tuple[Any, jax.Array, jax.Array]) -> jax.Array:
        entries = gather(edges.tree.stores["tables"], edges.column("moves") + terms[1])
        count = jnp.where(terms[2], (entries >> 32).astype(np.int32), 0).astype(np.float32)
        mean = entries.astype(np.int32).astype(np.float32) / (jnp.maximum(count, 1) * (self.engine.num_players - 1)) - 1
        share = count / jnp.maximum(count + edges.visits + self.bias * count * edges.visits, 1)
        q = self.q.scores(edges, terms[0])
        return q + share * (mean - q)


@dataclasses.dataclass(frozen=True)
class BackUpTables:
    engine: Engine

    def __call__(self, search: Search, leaf: Leaf, outcome: Outcome) -> Search:
        record, engine = outcome.record, self.engine
        assert record is not None

        def one_level(done: jax.Array, loop: tuple[Tree, jax.Array]) -> tuple[Tree, jax.Array]:
            (tree, played), level = loop, search.depth - 1 - done
            node, move = search._replace(tree=tree).node_before(level), tree.edge("moves", read(search.path, level))
            slot = move + tree.field(node, Extra.SIDE) * (engine.num_bits - engine.second_offset)
            is_noted = move != engine.forced_pass
            if engine.has_chance:
                is_noted &= ~tree.is_chance(node)
            bit = is_noted.astype(np.uint64) << (slot & 63).astype(np.uint64)
            played = write(played, slot >> 6, read(played, slot >> 6) | bit)
            is_due = (level == 1) | (tree.edge("visits", read(search.path, level - 1)) >= TABLE_FROM)
            return only_if(is_due, lambda tree: self._add(tree, node, played, record.outcome), tree), played

        return search._replace(tree=repeat(0, search.depth - 1, one_level, (search.tree, record.played))[0])

    def _add(self, tree: Tree, node: jax.Array, played: jax.Array, outcome: jax.Array) -> Tree:
        engine = self.engine
        size = engine.num_players * engine.num_bits

        def new_table(tree: Tree) -> Tree:
            start = tree.stores["tables_end"]
            tables = write_run(tree.stores["tables"], start, jnp.zeros(size, np.int64))
            return tree.with_stores(tables=tables, tables_end=start + size).with_fields(node, {Extra.TABLE: start})

        def count(tree: Tree) -> Tree:
            table = tree.field(node, Extra.TABLE)

            def add_word(index: jax.Array, tables: jax.Array) -> jax.Array:
                side = lax.div(index, np.int32(engine.num_bits // 64))
                points = engine.points(outcome, side) + np.int32(engine.num_players - 1)
                is_played = read(played, index) & np.uint64(1) << np.arange(64, dtype=np.uint64) != 0
                added = jnp.where(is_played, points.astype(np.int64) + np.int64(1 << 32), np.int64(0))
                return write_run(tables, table + index * 64, read_run(tables, table + index * 64, 64) + added)

            tree = tree.with_stores(tables=each_nonzero(played, add_word, tree.stores["tables"]))
            return tree.with_fields(node, {Extra.SAMPLES: tree.field(node, Extra.SAMPLES) + 1}, read_first=[table])

        has_room = tree.stores["tables_end"] + size <= len(tree.stores["tables"])
        tree = only_if((tree.field(node, Extra.TABLE) < 0) & has_room, new_table, tree)
        return only_if(tree.field(node, Extra.TABLE) >= 0, count, tree)
