"""A value inside the search, where the windows' indices are kept up to date as moves change sites."""

import functools
import operator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import for_each_bit, read, read_run, repeat, scalar, settle, vector, write
from ludjax.rules._engine import Engine, Position
from ludjax.value._value import RUN, Lookup, WindowLookup, gather

Tops = list[list[jax.Array]]  # the uint64 words of each of P1's kinds of piece, then of P2's

_NO_CHANGE = np.int32(128)


class Board(NamedTuple):
    """A position, as a value reads it while the search is traced."""

    engine: Engine
    position: Position


class WindowCursor(NamedTuple):
    """The windows' indices for one board. The next board is seldom far from it."""

    board: Tops
    indices: jax.Array  # int32[W]: each window's entry
    scratch: jax.Array  # int32[W]: the indices part of the way through a move
    changes: jax.Array  # int32[B + 1]: room for the changes of one move, each as bit * 256 + 128 + growth


class Cursor(NamedTuple):
    windows: WindowCursor | None
    grouped: tuple[jax.Array, ...]  # int32[]: the sum of the groups' entries with each side to move, if there are any


def empty_cursor(engine: Engine, lookup: Lookup) -> Cursor:
    grouped = tuple(jnp.zeros((), np.int32) for _ in range(2) if lookup.groups is not None)
    if lookup.windows is None:
        return Cursor(None, grouped)
    board = [[jnp.zeros((), np.uint64) for _ in range(engine.layout.num_words)] for _ in range(2 * engine.num_kinds)]
    indices, scratch = (jnp.array(lookup.windows.starts) for _ in range(2))
    return Cursor(WindowCursor(board, indices, scratch, jnp.zeros(engine.layout.nowhere + 1, np.int32)), grouped)


def board_of(engine: Engine, position: Position) -> Board:
    return Board(engine, position)


def moved_to(cursor: Cursor, lookup: Lookup, board: Board) -> Cursor:
    if lookup.groups is not None:
        # A move may change many counts, so the groups are always looked up afresh.
        places = lookup.groups.indices(*board)
        cursor = cursor._replace(grouped=tuple(_sum(lookup, scalar(side), places) for side in (0, 1)))
    if cursor.windows is None or (windows := lookup.windows) is None:
        return cursor
    tops = _tops(*board)
    changes, count = _changes(cursor.windows, tops)
    indices = repeat(0, count, lambda n, indices: _changed(windows, indices, read(changes, n)), cursor.windows.indices)
    return cursor._replace(windows=cursor.windows._replace(board=tops, indices=indices, changes=changes))


def total_at(cursor: Cursor, lookup: Lookup, side: jax.Array) -> jax.Array:
    """Return the sum of entries for the cursor's board, if `side` is to move."""
    total = scalar(0) if cursor.windows is None else _sum(lookup, side, cursor.windows.indices)
    return total + lax.select(side == 0, *cursor.grouped) if cursor.grouped else total


def gain_to(cursor: Cursor, lookup: Lookup, side: jax.Array, board: Board) -> tuple[Cursor, jax.Array]:
    """Return how much greater that sum is for `board`. The cursor stays where it is."""
    gain = scalar(0)
    if cursor.windows is not None and lookup.windows is not None:
        windows, gain = _windows_gain(cursor.windows, lookup.windows, lookup, side, _tops(*board))
        cursor = cursor._replace(windows=windows)
    if lookup.groups is not None:
        gain += _sum(lookup, side, lookup.groups.indices(*board)) - lax.select(side == 0, *cursor.grouped)
    return cursor, gain


def _tops(engine: Engine, position: Position) -> Tops:
    kinds, is_second = engine.piece_words(position), engine.facts(position).side != 0
    exchanged = kinds[engine.num_kinds :] + kinds[: engine.num_kinds]
    return jax.tree.map(lambda a, b: settle(lax.select(is_second, a, b)), exchanged, kinds)


def _windows_gain(
    cursor: WindowCursor, windows: WindowLookup, lookup: Lookup, side: jax.Array, board: Tops
) -> tuple[WindowCursor, jax.Array]:
    """Only the windows that differ are looked up."""
    changes, count = _changes(cursor, board)
    gain = _gain(windows, lookup, side, cursor.indices, settle(lax.select(count > 0, read(changes, 0), _NO_CHANGE)))

    def go_on(n: jax.Array, loop: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        indices = _changed(windows, jnp.where(n == 1, cursor.indices, loop[0]), read(changes, n - 1))
        return indices, loop[1] + _gain(windows, lookup, side, indices, read(changes, n))

    scratch, gain = repeat(1, count, go_on, (cursor.scratch, gain))
    return cursor._replace(scratch=scratch, changes=changes), gain


def _changes(cursor: WindowCursor, board: Tops) -> tuple[jax.Array, jax.Array]:
    differences = jax.tree.map(operator.xor, cursor.board, board)
    changed = [functools.reduce(operator.or_, words) for words in zip(*differences, strict=True)]
    before, now = ([vector(words) for words in kinds] for kinds in (cursor.board, board))

    def contents(kinds: list[jax.Array], bit: jax.Array) -> jax.Array:
        held = [(read(words, bit >> 6) >> (bit & 63).astype(np.uint64)).astype(np.int32) & 1 for words in kinds]
        return functools.reduce(operator.add, (code * is_held for code, is_held in enumerate(held, start=1)))

    def note(bit: jax.Array, loop: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        return write(*loop, bit * 256 + 128 + contents(now, bit) - contents(before, bit)), loop[1] + 1

    return for_each_bit(vector(changed), note, (cursor.changes, scalar(0)))


def _changed(windows: WindowLookup, indices: jax.Array, change: jax.Array) -> jax.Array:
    growth = (change & 255) - 128
    return indices + growth * read_run(windows.steps, (change >> 8) * len(indices), len(indices)).astype(np.int32)


def _gain(windows: WindowLookup, lookup: Lookup, side: jax.Array, indices: jax.Array, change: jax.Array) -> jax.Array:
    bit, growth = change >> 8, (change & 255) - 128
    first = bit * (len(windows.windows_at) // len(windows.counts_at))

    def add(offset: jax.Array, gain: jax.Array) -> jax.Array:
        columns = (windows.windows_at, windows.steps_at)
        numbers, steps = (read_run(column, first + offset, RUN) for column in columns)
        before = gather(indices, numbers)
        return gain + (
            _entries(lookup, side, before + growth * steps.astype(np.int32)) - _entries(lookup, side, before)
        ).sum(dtype=np.int32)

    return repeat(0, read(windows.counts_at, bit), add, scalar(0), RUN)


def _entries(lookup: Lookup, side: jax.Array, indices: jax.Array) -> jax.Array:
    size = len(lookup.entries)
    return gather(lookup.entries, indices + side * (size // 2) & size - 1).astype(np.int32)


def _sum(lookup: Lookup, side: jax.Array, indices: jax.Array) -> jax.Array:
    return _entries(lookup, side, indices).sum(dtype=np.int32)
