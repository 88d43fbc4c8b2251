"""What a learnt value makes of real positions. Its tables also hold entries that no game reaches, which say nothing."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ludjax.core._rules import Piece
from ludjax.pictures import _marks
from ludjax.pictures._board import board_picture
from ludjax.pictures._drawing import INK, Drawing, circle, text
from ludjax.pictures._position import Position
from ludjax.rules._game import Game, engine_of
from ludjax.value._value import SCALE, PatternValue

_FEWEST_SIGHTINGS = 3


class Entry(NamedTuple):
    weight: float  # what it adds for P1, who is to move, above its window's mean
    sightings: int  # the positions that have it
    pieces: dict[int, int]  # by site, as in `Position`


class ValueReading:
    """A value of W windows in N positions."""

    def __init__(self, game: Game, value: PatternValue, positions: Sequence[Position]) -> None:
        engine = value._checked(game)
        self._pieces, self._value, self._steps = engine.pieces, value, value.steps(len(game.site_names))
        self._boards = np.array([position.pieces for position in positions])  # [N, S]
        self._sides = np.array([position.side for position in positions])  # [N]
        number_of = {1 + p.kind + engine.num_kinds * (p.holder - 1): n for n, p in enumerate(engine.pieces, start=1)}
        codes = np.zeros(1 + len(engine.pieces), int)
        codes[list(number_of.values())] = list(number_of)
        self._contents = codes[self._boards]
        self._places = value.starts + self._contents @ self._steps  # [N, W]

    def _for_p1(self, rows: np.ndarray, places: np.ndarray) -> np.ndarray:
        sides = self._sides[rows, None]
        return self._value.entries[sides, places] / SCALE * (1 - 2 * sides)

    def worth_of_pieces(self) -> Iterator[tuple[Piece, float, np.ndarray]]:
        """Yield each of P1's kinds with what the sum loses without it: the mean, and float[S] with NaN if unknown."""
        for number, piece in enumerate(self._pieces, start=1):
            counts, totals = (self._boards == number).sum(0), np.zeros(self._boards.shape[1])
            if piece.owner != 1 or counts.max() < _FEWEST_SIGHTINGS:
                continue
            for site in np.flatnonzero(counts):
                rows, windows = np.flatnonzero(self._boards[:, site] == number), np.flatnonzero(self._steps[site])
                places = self._places[np.ix_(rows, windows)]
                without = places - self._contents[rows, site, None] * self._steps[site, windows]
                totals[site] = (self._for_p1(rows, places) - self._for_p1(rows, without)).sum()
            by_site = np.where(counts >= _FEWEST_SIGHTINGS, totals / np.maximum(counts, 1), np.nan)
            yield piece, float(totals.sum() / counts.sum()), by_site

    def strongest_entries(self, count: int) -> list[Entry]:
        """Return the best and the worst for P1 to move, half each. No two of a half share a piece."""
        rows = np.flatnonzero(self._sides == 0)
        if not len(rows):
            return []
        weights = self._for_p1(rows, self._places[rows])
        weights -= weights.mean(0)
        _, firsts, counts = np.unique(self._places[rows], return_index=True, return_counts=True)
        found = []
        for sign in (1, -1):
            half: list[Entry] = []
            gains = sign * weights.flat[firsts]
            order = np.lexsort((-gains, counts < _FEWEST_SIGHTINGS))  # rare entries only fill up
            for k in order[gains[order] > 0]:
                row, window = divmod(firsts[k], weights.shape[1])
                if len(half) == count // 2:
                    break
                pieces = {site: int(self._boards[rows[row], site]) for site in self._value.windows[window]}
                held = {item for item in pieces.items() if item[1]}
                if held and not any(held & other.pieces.items() for other in half):
                    half.append(Entry(float(weights[row, window]), int(counts[k]), pieces))
            found += half
        return found


def _bare(game: Game, pieces: dict[int, int]) -> Position:
    board = np.zeros(len(game.site_names), int)
    board[list(pieces)] = list(pieces.values())
    return Position(0, board, (-1, -1), np.zeros(0, int), np.zeros((0, 0), bool), np.zeros(0))


def entry_picture(game: Game, entry: Entry) -> Drawing:
    return board_picture(game, _bare(game, entry.pieces), highlighted=entry.pieces.keys())


def worth_picture(game: Game, by_site: np.ndarray) -> Drawing:
    """Write float[S] on the board, in discs that are stronger for greater numbers."""
    board, drawing = engine_of(game).layout.board, board_picture(game, _bare(game, {}))
    points, greatest = board.positions / _marks.unit_of(board), max(np.nanmax(np.abs(by_site)), 1e-9)
    for site in np.flatnonzero(~np.isnan(by_site)):
        tint = f"{_marks.colour_of(by_site[site])}{round(10 + 150 * abs(by_site[site]) / greatest):02x}"
        drawing += [circle(points[site], 0.45, tint), text(points[site], f"{by_site[site]:.2f}", 0.28, INK)]
    return drawing
