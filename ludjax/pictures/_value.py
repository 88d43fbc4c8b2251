"""What a learnt value makes of real positions. Its tables also hold entries that no game reaches, which say nothing."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import jax
import numpy as np

from ludjax.core._rules import Piece
from ludjax.pictures import _marks
from ludjax.pictures._board import board_picture
from ludjax.pictures._drawing import INK, Drawing, circle, text
from ludjax.pictures._ground import site_points
from ludjax.pictures._position import Position
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of
from ludjax.value._quantities import OF_SITES, Quantity, place_of, quantities_of
from ludjax.value._value import SCALE, PatternValue

_FEWEST_SIGHTINGS = 3


class Entry(NamedTuple):
    weight: float  # what it adds for P1, who is to move, above its table's mean
    sightings: int  # the positions that have it
    pieces: dict[int, int]  # by site, as in `Position`
    # By site, if it is an entry for piles: their counts, each with whether it stands for greater ones too.
    counts: dict[int, tuple[int, bool]] | None = None


class ValueReading:
    """A value of W windows and G groups in N positions."""

    def __init__(self, game: Game, value: PatternValue, positions: Sequence[Position]) -> None:
        self._engine = engine = value._checked(game)
        self._pieces, self._value, self._steps = engine.pieces, value, value.steps(len(game.site_names))
        self._boards = np.array([position.pieces for position in positions])  # [N, S]
        self._sides = np.array([position.side for position in positions])  # [N]
        number_of = {1 + p.kind + engine.num_kinds * (p.holder - 1): n for n, p in enumerate(engine.pieces, start=1)}
        codes = np.zeros(1 + len(engine.pieces), int)
        codes[list(number_of.values())] = list(number_of)
        self._contents, self._groups = codes[self._boards], value._group_lookup(engine)
        self._quantities, self._counts = np.zeros((len(positions), 0), int), (self._boards != 0).astype(int)
        if self._groups is not None:
            states = jax.tree.map(lambda *own: np.stack(own), *(position.state for position in positions))
            self._quantities, self._counts = map(np.asarray, _quantities(game, self._groups.names, states))
        self._places = self._places_of(self._contents, self._quantities)  # [N, W + G]

    def _places_of(self, contents: np.ndarray, quantities: np.ndarray) -> np.ndarray:
        places = self._value.starts[: len(self._value.windows)] + contents @ self._steps
        if self._groups is None:
            return places
        digits = (quantities[:, own].clip(low, high) * steps for own, low, high, steps in self._groups.columns)
        return np.column_stack([places, self._groups.starts + sum(digits)])

    def _for_p1(self, rows: np.ndarray, places: np.ndarray) -> np.ndarray:
        sides = self._sides[rows, None]
        return self._value.entries[sides, places] / SCALE * (1 - 2 * sides)

    def _places_without_top(self, rows: np.ndarray, site: int) -> np.ndarray:
        """Return the places of these positions if a site had one piece less, of P1's or of nobody's."""
        contents, quantities, names = (
            self._contents[rows],
            self._quantities[rows],
            self._groups.names if self._groups else (),
        )
        contents[:, site] *= self._counts[rows, site] > 1
        for name in (name for name in names if name in OF_SITES):
            place = place_of(self._engine, Quantity(name, site, 0, 0), names)
            quantities[:, place] = 0 if name == "number" else quantities[:, place] - 1
        return self._places_of(contents, quantities)

    def worth_of_pieces(self) -> Iterator[tuple[Piece, float, np.ndarray]]:
        """Yield each of P1's kinds, or the seeds, with what the sum loses without one: the mean, and float[S] with NaN
        if unknown."""
        owner = int(any(piece.owner for piece in self._pieces))
        # Under the top of a stack lies another kind, which only windows would notice.
        is_plain = (self._counts == 1) | (not (self._engine.has_stacks and self._value.windows))
        for number, piece in enumerate(self._pieces, start=1):
            is_there = (self._boards == number) & is_plain
            counts, totals = is_there.sum(0), np.zeros(self._boards.shape[1])
            if piece.owner != owner or counts.max() < _FEWEST_SIGHTINGS:
                continue
            for site in np.flatnonzero(counts).tolist():
                rows = np.flatnonzero(is_there[:, site])
                without = self._places_without_top(rows, site)
                totals[site] = (self._for_p1(rows, self._places[rows]) - self._for_p1(rows, without)).sum()
            by_site = np.where(counts >= _FEWEST_SIGHTINGS, totals / np.maximum(counts, 1), np.nan)
            yield piece, float(totals.sum() / counts.sum()), by_site

    def strongest_entries(self, count: int) -> list[Entry]:
        """Return the best and the worst for P1 to move, half each. No two of a half share a piece."""
        rows, windows = np.flatnonzero(self._sides == 0), self._value.windows
        of_piles = [all(own.name == "pile" for own in group) for group in self._value.groups]
        tables = np.flatnonzero([True] * len(windows) + of_piles)
        if not len(rows) or not len(tables):
            return []
        places = self._places[np.ix_(rows, tables)]
        weights = self._for_p1(rows, places)
        weights -= weights.mean(0)
        _, firsts, counts = np.unique(places, return_index=True, return_counts=True)
        found = []
        for sign in (1, -1):
            half: list[Entry] = []
            gains = sign * weights.flat[firsts]
            order = np.lexsort((-gains, counts < _FEWEST_SIGHTINGS))  # rare entries only fill up
            for k in order[gains[order] > 0]:
                row, column = divmod(firsts[k], weights.shape[1])
                if len(half) == count // 2:
                    break
                entry = Entry(float(weights[row, column]), int(counts[k]), *self._shown(rows[row], tables[column]))
                held = {item for item in entry.pieces.items() if item[1]}
                if held and not any(held & other.pieces.items() for other in half):
                    half.append(entry)
            found += half
        return found

    def _shown(self, row: int, table: int) -> tuple[dict[int, int], dict[int, tuple[int, bool]] | None]:
        """Return the `pieces` and the `counts` of a table's entry in a position."""
        windows = self._value.windows
        if table < len(windows):
            return {site: int(self._boards[row, site]) for site in windows[table]}, None
        piles = [(own, int(self._counts[row, own.place])) for own in self._value.groups[table - len(windows)]]
        counts = {own.place: (min(count, own.high), count >= own.high) for own, count in piles}
        return {site: int(self._boards[row, site]) for site in counts}, counts


@functools.partial(jax.jit, static_argnums=(0, 1))
def _quantities(game: Game, names: tuple[str, ...], states: State) -> tuple[jax.Array, jax.Array]:
    """Return int32[N, Q], and the counts as int32[N, S]."""
    engine = engine_of(game)
    return jax.vmap(lambda own: (quantities_of(engine, engine.position_of(own), names), engine.counts(own)))(states)


def _bare(game: Game, pieces: dict[int, int], counts: dict[int, tuple[int, bool]] | None = None) -> Position:
    board, heights = np.zeros(len(game.site_names), int), np.ones(len(game.site_names), int)
    board[list(pieces)] = list(pieces.values())
    for site, (count, _) in (counts or {}).items():
        heights[site] = count
    return Position(0, board, (-1, -1), np.zeros(0, int), np.zeros((0, 0), bool), np.zeros(0), counts=heights)


def entry_picture(game: Game, entry: Entry) -> Drawing:
    return board_picture(game, _bare(game, entry.pieces, entry.counts), highlighted=entry.pieces.keys())


def worth_picture(game: Game, by_site: np.ndarray) -> Drawing:
    """Write float[S] on the board, in discs that are stronger for greater numbers."""
    drawing = board_picture(game, _bare(game, {}))
    points, greatest = site_points(game), max(np.nanmax(np.abs(by_site)), 1e-9)
    for site in np.flatnonzero(~np.isnan(by_site)):
        tint = f"{_marks.colour_of(by_site[site])}{round(10 + 150 * abs(by_site[site]) / greatest):02x}"
        drawing += [circle(points[site], 0.45, tint), text(points[site], f"{by_site[site]:.2f}", 0.28, INK)]
    return drawing
