"""Keeping the windows' indices up to date as moves change sites, inside the search."""

import functools
import operator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import for_each_bit, read, read_run, repeat, scalar, settle, vector, write
from ludjax.rules._engine import Engine, Position
from ludjax.value._value import RUN, Lookup

Board = list[list[jax.Array]]  # the uint64 words of each of P1's kinds of piece, then of P2's

_NO_CHANGE = np.int32(128)


class Cursor(NamedTuple):
    """The windows' indices for one board. The next board is seldom far from it."""

    board: Board
    indices: jax.Array  # int32[W]: each window's entry
    scratch: jax.Array  # int32[W]: the indices part of the way through a move
    changes: jax.Array  # int32[B + 1]: room for the changes of one move, each as bit * 256 + 128 + growth


def empty_cursor(engine: Engine, lookup: Lookup) -> Cursor:
    board = [[jnp.zeros((), np.uint64) for _ in range(engine.layout.num_words)] for _ in range(2 * engine.num_kinds)]
    indices, scratch = (jnp.array(lookup.starts) for _ in range(2))
    return Cursor(board, indices, scratch, jnp.zeros(engine.layout.nowhere + 1, np.int32))


def board_of(engine: Engine, position: Position) -> Board:
    kinds, is_second = engine.piece_words(position), engine.facts(position).side != 0
    exchanged = kinds[engine.num_kinds :] + kinds[: engine.num_kinds]
    return jax.tree.map(lambda a, b: settle(lax.select(is_second, a, b)), exchanged, kinds)


def moved_to(cursor: Cursor, lookup: Lookup, board: Board) -> Cursor:
    changes, count = _changes(cursor, board)
    indices = repeat(0, count, lambda n, indices: _changed(lookup, indices, read(changes, n)), cursor.indices)
    return cursor._replace(board=board, indices=indices, changes=changes)


def total_at(cursor: Cursor, lookup: Lookup, side: jax.Array) -> jax.Array:
    """Return the sum of entries for the cursor's board, if `side` is to move."""
    return _entries(lookup, side, cursor.indices).sum(dtype=np.int32)


def gain_to(cursor: Cursor, lookup: Lookup, side: jax.Array, board: Board) -> tuple[Cursor, jax.Array]:
    """Return how much greater that sum is for `board`, from the windows that differ. The cursor stays where it is."""
    changes, count = _changes(cursor, board)
    gain = _gain(lookup, side, cursor.indices, settle(lax.select(count > 0, read(changes, 0), _NO_CHANGE)))

    def go_on(n: jax.Array, loop: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        indices = _changed(lookup, jnp.where(n == 1, cursor.indices, loop[0]), read(changes, n - 1))
        return indices, loop[1] + _gain(lookup, side, indices, read(changes, n))

    scratch, gain = repeat(1, count, go_on, (cursor.scratch, gain))
    return cursor._replace(scratch=scratch, changes=changes), gain


def _changes(cursor: Cursor, board: Board) -> tuple[jax.Array, jax.Array]:
    differences = jax.tree.map(operator.xor, cursor.board, board)
    changed = [functools.reduce(operator.or_, words) for words in zip(*differences, strict=True)]
    before, now = ([vector(words) for words in kinds] for kinds in (cursor.board, board))

    def contents(kinds: list[jax.Array], bit: jax.Array) -> jax.Array:
        held = [(read(words, bit >> 6) >> (bit & 63).astype(np.uint64)).astype(np.int32) & 1 for words in kinds]
        return functools.reduce(operator.add, (code * is_held for code, is_held in enumerate(held, start=1)))

    def note(bit: jax.Array, loop: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        return write(*loop, bit * 256 + 128 + contents(now, bit) - contents(before, bit)), loop[1] + 1

    return for_each_bit(vector(changed), note, (cursor.changes, scalar(0)))


def _changed(lookup: Lookup, indices: jax.Array, change: jax.Array) -> jax.Array:
    growth = (change & 255) - 128
    return indices + growth * read_run(lookup.steps, (change >> 8) * len(indices), len(indices)).astype(np.int32)


def _gain(lookup: Lookup, side: jax.Array, indices: jax.Array, change: jax.Array) -> jax.Array:
    bit, growth = change >> 8, (change & 255) - 128
    first = bit * (len(lookup.windows_at) // len(lookup.counts_at))

    def add(offset: jax.Array, gain: jax.Array) -> jax.Array:
        columns = (lookup.windows_at, lookup.steps_at)
        windows, steps = (read_run(column, first + offset, RUN) for column in columns)
        before = gather(indices, windows)
        return gain + (
            _entries(lookup, side, before + growth * steps.astype(np.int32)) - _entries(lookup, side, before)
        ).sum(dtype=np.int32)

    return repeat(0, read(lookup.counts_at, bit), add, scalar(0), RUN)


def _entries(lookup: Lookup, side: jax.Array, indices: jax.Array) -> jax.Array:
    size = len(lookup.entries)
    return gather(lookup.entries, indices + side * (size // 2) & size - 1).astype(np.int32)


def gather(array: jax.Array, indices: jax.Array) -> jax.Array:
    """Return `array[indices]` of two vectors, without the sign test of NumPy indexing."""
    numbers = lax.GatherDimensionNumbers(offset_dims=(), collapsed_slice_dims=(0,), start_index_map=(0,))
    return lax.gather(array, indices[:, None], numbers, (1,), mode=lax.GatherScatterMode.PROMISE_IN_BOUNDS)
