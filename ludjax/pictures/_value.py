"""The strongest entries of a learnt value, each on the board."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ludjax.pictures._board import board_picture
from ludjax.pictures._drawing import Drawing
from ludjax.pictures._position import Position
from ludjax.rules._game import Game
from ludjax.value._value import SCALE, PatternValue

_LOOKED_AT = 20_000


class Entry(NamedTuple):
    weight: float  # what it adds to the sum, for the player to move
    side: int  # 0 if P1 is to move
    contents: dict[int, int]  # by site, as in `PatternValue`


def strongest_entries(value: PatternValue, count: int) -> list[Entry]:
    """Return the best and the worst for the player to move, half each. Near repeats are left out."""
    order = np.argsort(value.entries, axis=None, kind="stable")
    best, worst = (_distinct(value, places[:_LOOKED_AT]) for places in (order[::-1], order))
    return [entry for side in (best, worst) for _, entry in zip(range(count // 2), side, strict=False) if entry.weight]


def _distinct(value: PatternValue, places: np.ndarray) -> Iterator[Entry]:
    """Yield one entry for each size of window and number of the mover's and the other's pieces in it."""
    seen, num_kinds = set(), value.base // 2
    for side, place in zip(*np.unravel_index(places, value.entries.shape), strict=True):
        number = np.searchsorted(value.starts, place, side="right") - 1
        window, index = value.windows[number], int(place - value.starts[number])
        codes = [index // value.base**digit % value.base for digit in range(len(window))]
        kind = tuple(sorted(code and (code - 1 + side * num_kinds) % (2 * num_kinds) + 1 for code in codes))
        if kind not in seen:
            seen.add(kind)
            yield Entry(float(value.entries[side, place]) / SCALE, int(side), dict(zip(window, codes, strict=True)))


def entry_picture(game: Game, entry: Entry) -> Drawing:
    """Draw the window's sites highlighted, and the player to move in white."""
    engine, pieces = game._engine, np.zeros(len(game.site_names), int)
    number_of = {1 + p.kind + engine.num_kinds * (p.owner - 1): n for n, p in enumerate(engine.pieces, start=1)}
    pieces[list(entry.contents)] = [number_of.get(code, 0) for code in entry.contents.values()]
    position = Position(entry.side, pieces, (-1, -1), np.zeros(0, int), np.zeros((0, 0), bool), np.zeros(0))
    return board_picture(game, position, white=entry.side + 1, highlighted=entry.contents.keys())
