"""Keeping the part of a tree that lies below the next position to search."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import after, only_if, read, read_run, repeat, scalar, settle, vector, write, write_run
from ludjax.search._tree import HEADER, ROOT_EDGE, Field, Tree, padded


def rooted_at(tree: Tree, packed: jax.Array, reuse: jax.Array) -> Tree:
    """Keep only the subtree of the position `packed` (uint32[P]), moved to the front. It may be empty."""
    root, visits = _best_explored(tree, packed, reuse)
    total = tree.edge("totals", _edge_into(tree, root)) * (visits > 0)
    end, tree = tree.num_nodes, tree.with_edge(ROOT_EDGE, visits=visits, totals=total)

    # Parents come before children. A row that has been passed keeps its new number, or -1, in `numbers`.
    def slide(node: jax.Array, tree: Tree) -> Tree:
        parent = tree.field(node, Field.PARENT)
        new_parent = settle(lax.select((parent < root) | (node == root), np.int32(-1), read(tree.numbers, parent)))
        is_kept = (node == root) | (new_parent >= 0)
        tree = tree.replace(numbers=write(tree.numbers, node, lax.select(is_kept, tree.num_nodes, np.int32(-1))))
        return only_if(is_kept, lambda tree: _moved_to_front(tree, node, new_parent), tree)

    return repeat(root, end, slide, tree.emptied())


def _edge_into(tree: Tree, node: jax.Array) -> jax.Array:
    edge = tree.field(tree.field(node, Field.PARENT), Field.FIRST_EDGE) + tree.field(node, Field.PLACE)
    return lax.select(node == 0, np.int32(ROOT_EDGE), edge)


def _best_explored(tree: Tree, packed: jax.Array, reuse: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Return the position's most visited node, since other orders of the same moves lead to it too, and its visits."""
    wanted = lax.bitcast_convert_type(packed, np.int32)

    def differs(node: jax.Array) -> jax.Array:
        stored = read_run(tree.rows, node * tree.row_size + HEADER, len(packed))
        return (stored != wanted).any() & (node < tree.num_nodes)

    def compare(loop: tuple[jax.Array, jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array, jax.Array]:
        node, best, most = loop
        visits = read(tree.edges["visits"], _edge_into(tree, node))
        following = lax.while_loop(differs, lambda node: node + 1, node + 1)
        return following, lax.select(visits > most, node, best), lax.max(visits, most)

    first = lax.while_loop(differs, lambda node: node + 1, lax.select(reuse, np.int32(0), tree.num_nodes))
    return lax.while_loop(lambda loop: loop[0] < tree.num_nodes, compare, (first, tree.num_nodes, scalar(0)))[1:]


def _moved_to_front(tree: Tree, node: jax.Array, parent: jax.Array) -> Tree:
    row, rest = tree.row(node)
    start, size, old_start = tree.num_edges, padded(row[Field.NUM_EDGES]), row[Field.FIRST_EDGE]
    edge = settle(lax.select(parent < 0, np.int32(ROOT_EDGE), tree.field(parent, Field.FIRST_EDGE) + row[Field.PLACE]))
    row[Field.FIRST_EDGE], row[Field.PARENT] = start, lax.max(parent, np.int32(0))

    def copy(offset: jax.Array, tree: Tree) -> Tree:
        return tree.with_edge(start + offset, **{name: tree.edge(name, old_start + offset) for name in tree.edges})

    tree = repeat(0, size, copy, tree).with_edge(edge, links=tree.num_nodes)
    rows = write_run(
        tree.rows, after(edge + old_start, tree.num_nodes * tree.row_size), jnp.concatenate([vector(row), *rest])
    )
    return tree.replace(rows=rows, num_edges=start + size, num_nodes=tree.num_nodes + 1)
