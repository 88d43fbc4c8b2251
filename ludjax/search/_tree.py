"""The search tree: an arena of edges, and a row for each expanded node.

A node's edges lie together, one for each legal move, or at a *chance node* one for each roll. A node that has been
visited once is only the statistics on its edge; it gets a row and edges when a simulation comes back to it.

XLA copies a whole array unless it can see that each read of it comes before the next write. The operations here make
that order plain, so the rest of the search reads and writes through them.
"""

import dataclasses
import enum
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import (
    after,
    for_each_bit,
    read,
    read_run,
    repeat,
    scalar,
    settle,
    vector,
    write,
    write_run,
)
from ludjax.rules._engine import Engine, Position
from ludjax.search._memory import unwritten
from ludjax.search._turns import Turns

CHUNK = 16  # edges that one vector operation handles; each node's edges start at a multiple of it
MAX_DEPTH = 512
EDGES_A_NODE = 24  # how the memory is split between edges and rows
_MOST_SCALARS = 256

ROOT_EDGE = 0  # holds the root's statistics, and links to it
NO_CHILD = -1  # a link of -2 - move says that the one play-out from here began with that move
NO_MOVE = -1

# What every edge holds. Parts of the search add their own columns, such as "priors".
COLUMNS: dict[str, Any] = {
    "visits": np.int32,
    "totals": np.int32,  # summed outcomes, for the agent that `Turns` says
    "links": np.int32,  # the child's row; means nothing while the edge is unvisited
    "moves": np.int32,
}


class Field(enum.IntEnum):
    """A row holds these, then the packed position."""

    FIRST_EDGE = 0
    NUM_EDGES = 1
    TURN = 2  # the agent to move; at a chance node, the complement of the one who will use the roll
    VISITS_BEFORE = 3  # the visits of the edge into the node that none of its own edges counts
    PARENT = 4
    PLACE = 5  # among the parent's edges


HEADER = len(Field)


class Node(NamedTuple):
    """What selection knows of a node."""

    number: jax.Array
    first_edge: jax.Array
    num_edges: jax.Array
    scale: jax.Array  # float32: the factor from its edges' totals to the rewards of the player to move
    visits: jax.Array  # float32: the sum over its edges
    mean: jax.Array  # float32: the mean outcome for the player to move


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Tree:
    """Room for E edges and N nodes."""

    edges: dict[str, jax.Array]  # each column is [E]
    rows: jax.Array  # int32[N * (HEADER + P)]
    numbers: jax.Array  # int32[N]: room for renumbering the rows
    num_edges: jax.Array  # int32[]
    num_nodes: jax.Array  # int32[]
    turns: Turns = dataclasses.field(metadata={"static": True})
    stores: dict[str, Any] = dataclasses.field(default_factory=dict)  # what extensions of the search keep

    @property
    def row_size(self) -> int:
        return len(self.rows) // len(self.numbers)

    def replace(self, **changes: Any) -> "Tree":
        return dataclasses.replace(self, **changes)

    def emptied(self) -> "Tree":
        return self.replace(num_edges=scalar(CHUNK), num_nodes=scalar(0))

    def has_room(self, max_legal: int) -> jax.Array:
        fits = self.num_edges <= len(self.edges["visits"]) - padded(max_legal) - CHUNK
        return fits & (self.num_nodes < len(self.numbers))

    # Reading. `settle` stops XLA from repeating a read later, behind a write.

    def edge(self, column: str, edge: Any) -> jax.Array:
        return settle(read(self.edges[column], edge))

    def chunk(self, column: str, start: jax.Array) -> jax.Array:
        """Return CHUNK entries of a column."""
        return read_run(self.edges[column], start, CHUNK)

    def field(self, node: jax.Array, field: int) -> jax.Array:
        """Negative fields count from the end of the row, where extensions keep theirs."""
        return settle(read(self.rows, node * self.row_size + int(field) % self.row_size))

    def row(self, node: jax.Array) -> tuple[list[jax.Array], list[jax.Array]]:
        """Return a row as scalars. Of a long one, only the header is so, and the rest follows as a vector."""
        if self.row_size <= _MOST_SCALARS:
            return [self.field(node, index) for index in range(self.row_size)], []
        rest = read_run(self.rows, node * self.row_size + HEADER, self.row_size - HEADER)
        return [self.field(node, index) for index in range(HEADER)], [settle(rest)]

    def packed(self, node: jax.Array, size: int) -> Any:
        """Return the uint32 scalars of a node's position, or a vector if there are many."""
        if size > _MOST_SCALARS:
            return settle(read_run(self.rows, node * self.row_size + HEADER, size)).astype(np.uint32)
        return [self.field(node, HEADER + index).astype(np.uint32) for index in range(size)]

    @property
    def root(self) -> jax.Array:
        return self.edge("links", ROOT_EDGE)

    def child(self, edge: jax.Array) -> jax.Array:
        """Return the row that an edge leads to, or a negative number."""
        is_visited = read(self.edges["visits"], edge) > 0
        return lax.select(is_visited, read(self.edges["links"], edge), np.int32(NO_CHILD))

    def agent(self, node: jax.Array) -> jax.Array:
        """Return who is to move, or will use the roll."""
        turn = self.field(node, Field.TURN)
        return lax.max(turn, ~turn) if self.turns.roll_probabilities else turn

    def is_chance(self, node: jax.Array) -> jax.Array:
        return self.field(node, Field.TURN) < 0

    def node(self, number: jax.Array, edge: jax.Array) -> Node:
        """Describe the node that `edge` leads to."""
        scale, visits = self.turns.scale(self.agent(number)), self.edge("visits", edge)
        own_visits = (visits - self.field(number, Field.VISITS_BEFORE)).astype(np.float32)
        if self.turns.is_duel:
            total = self.edge("totals", edge)
        else:  # the edge into the node has another agent's total
            visits, total = (sum_over_edges(self, number, column) for column in ("visits", "totals"))
        mean = scale * total.astype(np.float32) / lax.max(visits, np.int32(1)).astype(np.float32)
        first_edge, num_edges = self.field(number, Field.FIRST_EDGE), self.field(number, Field.NUM_EDGES)
        return Node(number, first_edge, num_edges, scale, own_visits, mean)

    # Writing.

    def with_edge(self, edge: Any, **values: Any) -> "Tree":
        return self.replace(edges=self.edges | {name: write(self.edges[name], edge, v) for name, v in values.items()})

    def with_chunk(self, start: jax.Array, **values: jax.Array) -> "Tree":
        written = {
            name: write_run(self.edges[name], start, run.astype(self.edges[name].dtype)) for name, run in values.items()
        }
        return self.replace(edges=self.edges | written)

    def with_fields(
        self, node: jax.Array, values: Mapping[Any, Any], *, read_first: Sequence[jax.Array] = ()
    ) -> "Tree":
        """`read_first` has the integers that were read from the rows before, and that `values` do not depend on."""
        rows, start = self.rows, node * self.row_size
        for earlier in read_first:
            start = after(earlier, start)
        for field, value in values.items():
            rows = write(rows, start + int(field) % self.row_size, value)
        return self.replace(rows=rows)

    def with_stores(self, **stores: Any) -> "Tree":
        return self.replace(stores=self.stores | stores)

    def with_visit(self, edge: jax.Array, outcome: jax.Array) -> "Tree":
        visits, total = read(self.edges["visits"], edge), read(self.edges["totals"], edge)
        return self.with_edge(edge, visits=visits + 1, totals=total + outcome)

    def with_first_move(self, edge: jax.Array, move: jax.Array) -> "Tree":
        """Note the move, or NO_MOVE, with which the play-out from a childless edge began."""
        return self.with_edge(edge, links=-2 - move)

    def with_node(self, parent: jax.Array, edge: jax.Array, new: "NewNode") -> "Tree":
        """Give the child of `edge` the next row, and its edges. A noted first move counts as visited."""
        visits, total = self.edge("visits", edge), self.edge("totals", edge)
        played = settle(lax.select(visits == 1, -2 - read(self.edges["links"], edge), np.int32(NO_MOVE)))
        place = lax.select(edge == ROOT_EDGE, scalar(0), edge - self.field(parent, Field.FIRST_EDGE))
        start = self.num_edges
        tree, count = self._with_moves(new)

        def fill(offset: jax.Array, tree: Tree) -> Tree:
            first = start + offset
            is_played = (tree.chunk("moves", first) == played).astype(np.int32)
            links = jnp.full(CHUNK, NO_CHILD, np.int32)
            tree = tree.with_chunk(first, visits=is_played, totals=is_played * total, links=links)
            if new.policy is None:
                return tree
            return tree.with_chunk(first, priors=new.policy.probability(tree.chunk("priors", first)))

        # `after` orders the write of the link behind its read above.
        tree = repeat(0, count, fill, tree.with_edge(after(played, edge), links=self.num_nodes), CHUNK)
        header = [start, count, new.turn, visits - (played >= 0), parent, place]
        row = jnp.concatenate([vector(header), new.packed.astype(np.int32)])
        rows = write_run(tree.rows, self.num_nodes * self.row_size, row)
        return tree.replace(rows=rows, num_edges=start + padded(count), num_nodes=self.num_nodes + 1)

    def _with_moves(self, new: "NewNode") -> tuple["Tree", jax.Array]:
        """List the legal moves behind the last edge, with their logits as "priors", and return their number."""

        def note(bit: jax.Array, loop: tuple[Tree, jax.Array]) -> tuple[Tree, jax.Array]:
            tree, end = loop
            logit = {} if new.policy is None else {"priors": new.policy.logit(bit)}
            return tree.with_edge(end, moves=bit + new.first_move, **logit), end + 1

        no_logit = {} if new.policy is None else {"priors": np.float32(0)}
        passing = self.with_edge(self.num_edges, moves=np.int32(new.forced_pass), **no_logit)
        tree, end = for_each_bit(vector(new.legal), note, (passing, self.num_edges))
        return tree, lax.max(end - self.num_edges, np.int32(1))


class NewNode(NamedTuple):
    packed: jax.Array  # uint32[P]
    turn: jax.Array  # as in `Field`
    legal: Sequence[jax.Array]  # uint64 words
    first_move: jax.Array  # the move of bit 0
    forced_pass: int  # the only move if no bit is set
    policy: Any  # a `Softmax`, or None

    @classmethod
    def of(cls, engine: Engine, position: Position, legal: Sequence[jax.Array], policy: Any = None) -> "NewNode":
        facts = engine.facts(position)
        turn = lax.select(facts.is_chance, ~facts.agent, facts.agent) if engine.has_chance else facts.agent
        return cls(engine.pack(position), turn, legal, engine.first_move(position), engine.forced_pass, policy)


def over_edges(tree: Tree, node: jax.Array, step: Callable[[jax.Array, jax.Array, Any], Any], first: Any) -> Any:
    """Fold `step(start, bool[CHUNK] of the real edges, carry)` over a node's chunks."""
    start, count = tree.field(node, Field.FIRST_EDGE), tree.field(node, Field.NUM_EDGES)

    def chunk(offset: jax.Array, carry: Any) -> Any:
        return step(start + offset, lax.iota(np.int32, CHUNK) + offset < count, carry)

    return repeat(0, count, chunk, first, CHUNK)


def sum_over_edges(tree: Tree, node: jax.Array, column: str) -> jax.Array:
    dtype = tree.edges[column].dtype

    def add(start: jax.Array, is_real: jax.Array, total: jax.Array) -> jax.Array:
        return total + jnp.where(is_real, tree.chunk(column, start), 0).sum(dtype=dtype)

    return over_edges(tree, node, add, scalar(0, dtype.type))


def padded(count: Any) -> Any:
    return (count + CHUNK - 1) & -CHUNK


def tree_shape(num_bytes: int, row_size: int, max_legal: int, columns: Mapping[str, Any]) -> tuple[int, int] | None:
    """Return the edges and nodes that fit in `num_bytes`, or None if not even the root does."""
    edge_bytes = sum(np.dtype(dtype).itemsize for dtype in columns.values())
    num_nodes = num_bytes // (EDGES_A_NODE * edge_bytes + 4 * (row_size + 1))
    num_edges = num_nodes * EDGES_A_NODE & -CHUNK
    return (num_edges, num_nodes) if num_nodes > 2 and num_edges >= 3 * padded(max_legal) + 2 * CHUNK else None


def empty_tree(num_edges: int, num_nodes: int, row_size: int, columns: Mapping[str, Any], turns: Turns) -> Tree:
    """The arrays may hold anything: nothing is read before it is written."""
    edges = {name: jax.ShapeDtypeStruct((num_edges,), dtype) for name, dtype in columns.items()}
    rows, numbers = (jax.ShapeDtypeStruct((size,), np.int32) for size in (num_nodes * row_size, num_nodes))
    arena, cells, spare = unwritten((edges, rows, numbers))
    return Tree(arena, cells, spare, jax.device_put(np.int32(CHUNK)), jax.device_put(np.int32(0)), turns)
