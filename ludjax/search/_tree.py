"""The search tree: an arena of edges, and a row for each expanded node.

A node's edges lie together, one for each legal move. A node that has been visited once is only the statistics on its
edge; it gets a row and edges of its own when a simulation comes back to it.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import after, read, read_run, repeat, scalar, settle, vector, write, write_run

CHUNK = 16  # edges that one vector operation handles; each node's edges start at a multiple of it
MAX_DEPTH = 512
EDGES_A_NODE = 24  # how the memory is split between edges and rows

# A row: these, then the packed position.
FIRST_EDGE, NUM_EDGES, SIGN, VISITS_BEFORE, PARENT, PLACE = range(6)
HEADER = 6

ROOT_EDGE = 0  # holds the root's statistics
NO_CHILD = -1  # a link of -2 - move says that the one play-out from here began with that move


class Tree(NamedTuple):
    visits: jax.Array  # int32[E]
    totals: jax.Array  # int32[E]: summed outcomes for agent 0
    links: jax.Array  # int32[E]: the child's row; means nothing while the edge is unvisited
    moves: jax.Array  # int32[E]
    priors: jax.Array  # float32[E]; UCT has none
    rows: jax.Array  # int32[N * (HEADER + P)]; the root is row 0
    numbers: jax.Array  # int32[N]: room for renumbering the rows
    num_edges: jax.Array  # int32[]
    num_nodes: jax.Array  # int32[]


def padded(count: Any) -> Any:
    return (count + CHUNK - 1) & -CHUNK


def tree_shape(num_bytes: int, row_size: int, max_legal: int, has_priors: bool) -> tuple[int, int] | None:
    """Return the edges and nodes that fit in `num_bytes`, or None if not even the root does."""
    num_nodes = num_bytes // (4 * (EDGES_A_NODE * (4 + has_priors) + row_size + 1))
    num_edges = num_nodes * EDGES_A_NODE & -CHUNK
    return (num_edges, num_nodes) if num_nodes > 2 and num_edges >= 3 * padded(max_legal) + 2 * CHUNK else None


def empty_tree(num_edges: int, num_nodes: int, row_size: int, has_priors: bool) -> Tree:
    visits, totals, links, moves = (jnp.zeros(num_edges, np.int32) for _ in range(4))
    priors, rows = jnp.zeros(num_edges if has_priors else 1, np.float32), jnp.zeros(num_nodes * row_size, np.int32)
    return Tree(
        visits, totals, links, moves, priors, rows, jnp.zeros(num_nodes, np.int32), jnp.int32(CHUNK), jnp.int32(0)
    )


def rooted_at(tree: Tree, packed: jax.Array, reuse: jax.Array) -> Tree:
    """Keep only the subtree of the position `packed` (uint32[P]), moved to the front. It may be empty."""
    row_size = HEADER + len(packed)
    wanted = lax.bitcast_convert_type(packed, np.int32)

    def field(rows: jax.Array, node: Any, index: int) -> jax.Array:
        return settle(read(rows, node * row_size + index))

    def edge_into(rows: jax.Array, node: jax.Array) -> jax.Array:
        edge = field(rows, field(rows, node, PARENT), FIRST_EDGE) + field(rows, node, PLACE)
        return lax.select(node == 0, np.int32(ROOT_EDGE), edge)

    def differs(node: jax.Array) -> jax.Array:
        return (read_run(tree.rows, node * row_size + HEADER, len(packed)) != wanted).any() & (node < tree.num_nodes)

    def compare(loop: tuple[jax.Array, jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array, jax.Array]:
        node, best, most = loop
        visits = read(tree.visits, edge_into(tree.rows, node))
        following = lax.while_loop(differs, lambda node: node + 1, node + 1)
        return following, lax.select(visits > most, node, best), lax.max(visits, most)

    # Other orders of the same moves lead to the position too; take the best explored.
    first = lax.while_loop(differs, lambda node: node + 1, lax.select(reuse, np.int32(0), tree.num_nodes))
    _, root, most = lax.while_loop(lambda loop: loop[0] < tree.num_nodes, compare, (first, tree.num_nodes, scalar(0)))
    total = settle(read(tree.totals, edge_into(tree.rows, root))) * (most > 0)
    end = tree.num_nodes
    tree = tree._replace(visits=write(tree.visits, ROOT_EDGE, most), totals=write(tree.totals, ROOT_EDGE, total))

    # Parents come before children. A row that has been passed keeps its new number, or -1, in `numbers`.
    def slide(node: jax.Array, tree: Tree) -> Tree:
        parent = field(tree.rows, node, PARENT)
        new_parent = settle(lax.select((parent < root) | (node == root), np.int32(-1), read(tree.numbers, parent)))
        is_kept = (node == root) | (new_parent >= 0)
        tree = tree._replace(numbers=write(tree.numbers, node, lax.select(is_kept, tree.num_nodes, np.int32(-1))))
        return repeat(0, is_kept.astype(np.int32), lambda _, tree: move(tree, node, new_parent), tree)

    def move(tree: Tree, node: jax.Array, parent: jax.Array) -> Tree:
        row = [field(tree.rows, node, index) for index in range(row_size)]
        start, size, old_start = tree.num_edges, padded(row[NUM_EDGES]), row[FIRST_EDGE]
        edge = settle(lax.select(parent < 0, np.int32(ROOT_EDGE), field(tree.rows, parent, FIRST_EDGE) + row[PLACE]))
        row[FIRST_EDGE], row[PARENT] = start, lax.max(parent, np.int32(0))

        def copy(offset: jax.Array, arrays: list[jax.Array]) -> list[jax.Array]:
            return [write(array, start + offset, _settled(read(array, old_start + offset))) for array in arrays]

        num_arrays = 5 if len(tree.priors) > 1 else 4
        arrays = [*repeat(0, size, copy, list(tree[:num_arrays])), *tree[num_arrays:5]]
        visits, totals, links, moves, priors = arrays
        rows = write_run(tree.rows, after(edge + old_start, tree.num_nodes * row_size), vector(row))
        links = write(links, edge, tree.num_nodes)
        return Tree(visits, totals, links, moves, priors, rows, tree.numbers, start + size, tree.num_nodes + 1)

    tree = tree._replace(num_edges=scalar(CHUNK), num_nodes=scalar(0))
    return repeat(root, end, slide, tree)


def _settled(value: jax.Array) -> jax.Array:
    return lax.bitcast_convert_type(settle(lax.bitcast_convert_type(value, np.int32)), value.dtype)
