"""The learnt value: tanh of a sum with one table entry for each window."""

from collections.abc import Iterable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ludjax._arguments import checked
from ludjax._errors import LudjaxError
from ludjax.rules._engine import Engine, State
from ludjax.rules._game import Game, engine_of
from ludjax.value._windows import Window

SCALE = 2048  # an entry is a whole number of these parts, so that sums are exact in any order
CERTAINTY = np.float32(0.99)  # no estimate reaches the value of a win
RUN = 8  # windows that are looked up at a time
MAX_TABLE = 2**15  # a step is an int16


class Lookup(NamedTuple):
    """A value as the search reads it. B bits hold the board, W windows cover it, and a bit lies in up to K of them."""

    entries: jax.Array  # int16[2**n]: the tables for P1 to move, then from the middle those for P2
    starts: jax.Array  # int32[W]: where each window's table begins
    steps: jax.Array  # int16[B * W]: how far each window's index moves when the contents of a bit grow by 1
    windows_at: jax.Array  # uint16[B * K]: the windows that hold each bit
    steps_at: jax.Array  # int16[B * K]: their steps, and 0 to fill up
    counts_at: jax.Array  # int32[B]: how many they are


@checked(entries="int[2, N]")
class PatternValue:
    """How good a position is for the player to move, from -1 to 1. `train_value` learns one.

    A window is a few sites. It has a table for each player to move, with an entry for all that its sites can hold.

    Attributes:
      windows: the site numbers of each window.
      base: how many things a site can hold: 0 for nothing, then P1's kinds of piece, then P2's.
      entries: int16[2, N], in units of 1/2048. The windows' tables follow each other, and the first site of a window
        is the lowest digit of the index.
    """

    def __init__(self, windows: Iterable[Iterable[int]], base: int, entries: np.ndarray) -> None:
        self.windows: tuple[Window, ...] = tuple(tuple(map(int, window)) for window in windows)
        self.base, self.entries = int(base), np.asarray(entries)
        sizes = [self.base ** len(window) for window in self.windows]
        if not sizes or max(sizes) > MAX_TABLE or any(len(set(w)) != len(w) or min(w) < 0 for w in self.windows):
            raise LudjaxError(f"a value needs windows of different sites, whose tables have up to {MAX_TABLE} entries")
        if self.entries.shape != (2, sum(sizes)) or self.entries.dtype != np.int16:
            raise LudjaxError(f"these windows need int16[2, {sum(sizes)}] entries, not {self.entries.shape}")
        self.starts: np.ndarray = np.cumsum([0, *sizes[:-1]], dtype=np.int32)  # [W]
        self._lookups: dict[Game, Lookup] = {}

    def __repr__(self) -> str:
        return f"<PatternValue of {len(self.windows)} windows>"

    def __reduce__(self) -> tuple[type, tuple]:
        return PatternValue, (self.windows, self.base, self.entries)

    def evaluate(self, game: Game, state: State) -> jax.Array:
        """Return float32[]: the value for the player to move, from a fresh sum. Pure in `state`."""
        engine = self._checked(game)
        contents = engine.piece_numbers(state, lambda piece: 1 + piece.kind + engine.num_kinds * (piece.holder - 1))
        index = self.starts + contents @ self.steps(len(game.site_names))
        return squashed(jnp.asarray(self.entries)[engine.side(state), index].astype(np.int32).sum())

    def steps(self, num_sites: int) -> np.ndarray:
        """Return int32[S, W]: what the contents of each site count in each window's index."""
        steps = np.zeros((num_sites, len(self.windows)), np.int32)
        for column, window in enumerate(self.windows):
            steps[list(window), column] = self.base ** np.arange(len(window))
        return steps

    def _lookup(self, game: Game) -> Lookup:
        if game not in self._lookups:
            layout = self._checked(game).layout
            steps = np.zeros((layout.nowhere + 1, len(self.windows)), np.int32)
            steps[layout.bit_of] = self.steps(len(layout.bit_of))
            counts = np.count_nonzero(steps, axis=1)
            windows_at = np.argsort(steps == 0, axis=1, kind="stable")
            steps_at = np.take_along_axis(steps, windows_at, axis=1)
            width = -(-counts.max() // RUN) * RUN
            by_bit = [np.pad(a, ((0, 0), (0, RUN)))[:, :width] for a in (windows_at, steps_at)]
            arrays = (
                self.starts,
                steps.astype(np.int16),
                *map(np.astype, (*by_bit, counts), (np.uint16, np.int16, np.int32)),
            )
            self._lookups[game] = Lookup(padded_entries(self.entries), *(jnp.asarray(a.ravel()) for a in arrays))
        return self._lookups[game]

    def _checked(self, game: Game) -> Engine:
        covered = {site for window in self.windows for site in window}
        if covered != set(range(len(game.site_names))) or self.base != 1 + 2 * engine_of(game).num_kinds:
            raise LudjaxError(f"this value was learnt for another board or other pieces than those of {game.name}")
        return engine_of(game)


@jax.jit
def padded_entries(entries: jax.Array) -> jax.Array:
    """With a length that is a power of two, one AND keeps an index inside."""
    size = entries.shape[1]
    return jnp.pad(entries, ((0, 0), (0, (1 << (size - 1).bit_length()) - size))).ravel()


def squashed(total: jax.Array) -> jax.Array:
    """Return the value of a sum of entries."""
    return CERTAINTY * jnp.tanh(total.astype(np.float32) * np.float32(1 / SCALE))
