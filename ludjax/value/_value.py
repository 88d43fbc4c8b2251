"""The learnt value: tanh of a sum with one table entry for each window, and for each group of numbers."""

import dataclasses
import functools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax._arguments import checked
from ludjax._errors import LudjaxError
from ludjax.circuits._native import settle
from ludjax.rules._engine import Engine, Position, State
from ludjax.rules._game import Game, engine_of
from ludjax.value._quantities import Group, Quantity, offered, place_of, quantities_of
from ludjax.value._windows import Window

SCALE = 2048  # an entry is a whole number of these parts, so that sums are exact in any order
CERTAINTY = np.float32(0.99)  # no estimate reaches the value of a win
RUN = 8  # windows that are looked up at a time
MAX_TABLE = 2**15  # a step is an int16


class WindowLookup(NamedTuple):
    """B bits hold the board, W windows cover it, and a bit lies in up to K of them."""

    starts: jax.Array  # int32[W]: where each window's table begins
    steps: jax.Array  # int16[B * W]: how far each window's index moves when the contents of a bit grow by 1
    windows_at: jax.Array  # uint16[B * K]: the windows that hold each bit
    steps_at: jax.Array  # int16[B * K]: their steps, and 0 to fill up
    counts_at: jax.Array  # int32[B]: how many they are


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class GroupLookup:
    """G groups of two quantities. One that is alone has a partner whose step is 0."""

    starts: Any  # int32[G]: the entry at which both are 0
    columns: Any  # int32[2, 4, G]: for each of the two, its place among the quantities, its limits and its step
    names: tuple[str, ...] = dataclasses.field(metadata={"static": True})  # of the quantities that are read

    def indices(self, engine: Engine, position: Position) -> jax.Array:
        """Return int32[G]: each group's entry."""
        numbers, found = quantities_of(engine, position, self.names), self.starts
        for places, low, high, steps in self.columns:
            found += lax.clamp(low, settle(gather(numbers, places)), high) * steps
        return settle(found)


class Lookup(NamedTuple):
    """A value as the search reads it."""

    entries: jax.Array  # int16[2**n]: the tables for P1 to move, then from the middle those for P2
    windows: WindowLookup | None
    groups: GroupLookup | None


@checked(entries="int[2, N]")
class PatternValue:
    """How good a position is for the player to move, from -1 to 1, in a game for two. `train_value` learns one.

    A window is a few sites. It has a table for each player to move, with an entry for all that its sites can hold.
    A group has such tables for one or two numbers, such as the counts of two pits, a hand, a score or a die.

    Attributes:
      windows: the site numbers of each window.
      base: how many things a site can hold: 0 for nothing, then P1's kinds of piece, then P2's.
      entries: int16[2, N], in units of 1/2048. The windows' tables follow each other, and then the groups'. The first
        site of a window, or number of a group, is the lowest digit of the index.
      groups: each number of each group, as (name, place, low, high). A number beyond its limits counts as they do.
    """

    def __init__(
        self,
        windows: Iterable[Iterable[int]],
        base: int,
        entries: np.ndarray,
        groups: Iterable[Iterable[Iterable[Any]]] = (),
    ) -> None:
        self.windows: tuple[Window, ...] = tuple(tuple(map(int, window)) for window in windows)
        self.groups: tuple[Group, ...] = tuple(map(_checked_group, groups))
        self.base, self.entries = int(base), np.asarray(entries)
        sizes = table_sizes(self.windows, self.base, self.groups)
        if not sizes or max(sizes) > MAX_TABLE or any(len(set(w)) != len(w) or min(w) < 0 for w in self.windows):
            raise LudjaxError(f"a value needs windows of different sites, whose tables have up to {MAX_TABLE} entries")
        if self.entries.shape != (2, sum(sizes)) or self.entries.dtype != np.int16:
            raise LudjaxError(f"these windows need int16[2, {sum(sizes)}] entries, not {self.entries.shape}")
        self.starts: np.ndarray = np.cumsum([0, *sizes[:-1]], dtype=np.int32)  # [W + G]
        self._lookups: dict[Game, Lookup] = {}

    def __repr__(self) -> str:
        groups = f" and {len(self.groups)} groups" * bool(self.groups)
        return f"<PatternValue of {len(self.windows)} windows{groups}>"

    def __reduce__(self) -> tuple[type, tuple]:
        return PatternValue, (self.windows, self.base, self.entries, self.groups)

    def evaluate(self, game: Game, state: State) -> jax.Array:
        """Return float32[]: the value for the player to move, or to roll, from a fresh sum. Pure in `state`."""
        engine = self._checked(game)
        index = self._places(game).of(engine, state)
        return squashed(jnp.asarray(self.entries)[engine.side(state), index].astype(np.int32).sum())

    def steps(self, num_sites: int) -> np.ndarray:
        """Return int32[S, W]: what the contents of each site count in each window's index."""
        steps = np.zeros((num_sites, len(self.windows)), np.int32)
        for column, window in enumerate(self.windows):
            steps[list(window), column] = self.base ** np.arange(len(window))
        return steps

    def _places(self, game: Game) -> "Places":
        steps = self.steps(len(game.site_names)).astype(np.float32)
        return Places(self.starts[: len(self.windows)], steps, self._group_lookup(self._checked(game)))

    def _lookup(self, game: Game) -> Lookup:
        if game not in self._lookups:
            engine = self._checked(game)
            groups = jax.tree.map(jnp.asarray, self._group_lookup(engine))
            self._lookups[game] = Lookup(padded_entries(self.entries), self._window_lookup(engine), groups)
        return self._lookups[game]

    def _window_lookup(self, engine: Engine) -> WindowLookup | None:
        if not self.windows:
            return None
        steps = np.zeros((engine.layout.nowhere + 1, len(self.windows)), np.int32)
        steps[engine.layout.bit_of] = self.steps(len(engine.layout.bit_of))
        counts = np.count_nonzero(steps, axis=1)
        windows_at = np.argsort(steps == 0, axis=1, kind="stable")
        steps_at = np.take_along_axis(steps, windows_at, axis=1)
        width = -(-counts.max() // RUN) * RUN
        by_bit = [np.pad(a, ((0, 0), (0, RUN)))[:, :width] for a in (windows_at, steps_at)]
        arrays = (
            self.starts[: len(self.windows)],
            steps.astype(np.int16),
            *map(np.astype, (*by_bit, counts), (np.uint16, np.int16, np.int32)),
        )
        return WindowLookup(*(jnp.asarray(array.ravel()) for array in arrays))

    def _group_lookup(self, engine: Engine) -> GroupLookup | None:
        if not self.groups:
            return None
        names = tuple(sorted({quantity.name for group in self.groups for quantity in group}))
        places = functools.cache(lambda quantity: place_of(engine, quantity, names))
        columns = np.zeros((2, 4, len(self.groups)), np.int32)
        for number, group in enumerate(self.groups):
            for digit, (quantity, step) in enumerate(zip(group, (1, group[0].size), strict=False)):
                columns[digit, :, number] = places(quantity), quantity.low, quantity.high, step
        starts = self.starts[len(self.windows) :] - (columns[:, 1] * columns[:, 3]).sum(0, dtype=np.int32)
        return GroupLookup(starts, columns, names)

    def _checked(self, game: Game) -> Engine:
        engine = check_two_players(game)
        covered, sizes = {site for window in self.windows for site in window}, offered(engine) if self.groups else {}
        fits = all(0 <= own.place < sizes.get(own.name, 0) for group in self.groups for own in group)
        if (
            not fits
            or covered not in (set(), set(range(len(game.site_names))))
            or self.base != 1 + 2 * engine.num_kinds
        ):
            raise LudjaxError(f"this value was learnt for another board or other pieces than those of {game.name}")
        return engine


class Places(NamedTuple):
    """Finds a position's entries afresh."""

    starts: Any  # int32[W]
    steps: Any  # float32[S, W], in which a product is quickest
    groups: GroupLookup | None

    def of(self, engine: Engine, state: State) -> jax.Array:
        """Return int32[W + G]: the entry of each table."""
        contents = engine.piece_numbers(state, lambda piece: 1 + piece.kind + engine.num_kinds * (piece.holder - 1))
        places = (contents.astype(np.float32) @ self.steps).astype(np.int32) + self.starts
        if self.groups is None:
            return places
        return jnp.concatenate([places, self.groups.indices(engine, engine.position_of(state))])


def table_sizes(windows: Iterable[Window], base: int, groups: Iterable[Group]) -> list[int]:
    return [*(base ** len(window) for window in windows), *(math.prod(own.size for own in group) for group in groups)]


def check_two_players(game: Game) -> Engine:
    """One number tells how good a position is only if one player's gain is the other's loss."""
    if game.num_players > 2:
        raise LudjaxError(f"a learnt value is for games of two players, and {game.name} has {game.num_players}")
    return engine_of(game)


def _checked_group(given: Iterable[Iterable[Any]]) -> Group:
    rows = [tuple(own) for own in given]
    is_sound = all(len(own) == 4 and all(isinstance(n, int) for n in own[1:]) and own[2] <= own[3] for own in rows)
    if not is_sound or len(rows) not in (1, 2):
        raise LudjaxError(
            f"each item of groups must be one or two numbers, each as (name, place, low, high), not {rows}"
        )
    return tuple(Quantity(*own) for own in rows)


def gather(array: jax.Array, indices: jax.Array) -> jax.Array:
    """Return `array[indices]` of two vectors, without the sign test of NumPy indexing."""
    numbers = lax.GatherDimensionNumbers(offset_dims=(), collapsed_slice_dims=(0,), start_index_map=(0,))
    return lax.gather(array, indices[:, None], numbers, (1,), mode=lax.GatherScatterMode.PROMISE_IN_BOUNDS)


@jax.jit
def padded_entries(entries: jax.Array) -> jax.Array:
    """With a length that is a power of two, one AND keeps an index inside."""
    size = entries.shape[1]
    return jnp.pad(entries, ((0, 0), (0, (1 << (size - 1).bit_length()) - size))).ravel()


def squashed(total: jax.Array) -> jax.Array:
    """Return the value of a sum of entries."""
    return CERTAINTY * jnp.tanh(total.astype(np.float32) * np.float32(1 / SCALE))
