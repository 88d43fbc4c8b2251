"""A board as lines of text."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ludjax.pictures._marks import unit_of
from ludjax.pictures._pieces import symbols_key, symbols_of
from ludjax.rules._game import Game, engine_of

_COLOUR_CODE = re.compile("\x1b\\[[0-9;]*m")


def text_board(game: Game, cells: Sequence[str], pitch: int) -> list[str]:
    """Lay out a cell for each site, `pitch` characters apart. A line ends in the names of its first and last site."""
    board = engine_of(game).layout.board
    points = (board.positions / unit_of(board)).round(1)
    columns, rows = (np.unique(points[:, axis], return_inverse=True)[1] for axis in (0, 1))
    ordered = [sorted(np.flatnonzero(rows == row), key=columns.__getitem__) for row in range(rows.max(), -1, -1)]
    # The rows of a hex board use every other column, so its columns can be narrower.
    gap = max(1, min((np.diff(columns[sites]).min() for sites in ordered if len(sites) > 1), default=1))
    step, widths, lines = -(-pitch // gap), [len(_COLOUR_CODE.sub("", cell)) for cell in cells], []
    for sites in ordered:
        line, used = "", 0
        for site in map(int, sites):
            line += " " * (columns[site] * step - used) + cells[site]
            used = columns[site] * step + widths[site]
        names = " to ".join(dict.fromkeys(game.site_names[site] for site in (sites[0], sites[-1])))
        lines.append(line + " " * (columns.max() * step + max(widths) + 3 - used) + names)
    return lines


def pieces_text(game: Game, numbers: Iterable[int]) -> list[str]:
    """Lay out the piece with each site's number, or a dot for 0. A key follows, unless there are only W and B."""
    pieces = engine_of(game).pieces
    symbols = [".", *symbols_of(pieces)]
    width = max(map(len, symbols))
    lines = text_board(game, [symbols[number].ljust(width) for number in numbers], width + 2)
    return lines + [symbols_key(pieces)] * (not set(symbols) <= set(".WB"))
