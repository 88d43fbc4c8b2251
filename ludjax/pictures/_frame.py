"""The wood that a board's sites lie on, with the columns' letters and the rows' numbers along its rim."""

import functools
import re

import numpy as np

from ludjax.boards._board import Board
from ludjax.pictures._drawing import Drawing, Shape, polygon, rounded_box, text
from ludjax.pictures._marks import EDGE, unit_of

_WOOD, WRITING = "#e6d8b0", "#54471f"
_ANGLES = np.radians(np.arange(0, 360, 15))
_OUTWARDS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])  # [K, 2]
_SMALLEST_FONT, _FONTS_ACROSS = 0.3, 27  # a large board is drawn small, so its letters grow with it


@functools.cache
def frame(board: Board, rim: float) -> Drawing:
    """`rim` stays free between the sites and the coordinates."""
    unit = unit_of(board)
    points = board.positions / unit
    font = max(_SMALLEST_FONT, np.ptp(points, axis=0).max() / _FONTS_ACROSS)
    corners = np.concatenate(board.outlines) / unit if board.on_cells else points
    reach = (corners @ _OUTWARDS.T).max(0) + rim + 0.4 * (not board.on_cells)  # [K]
    drawing, taken = [polygon(_outline(reach + 1.6 * font), _WOOD, EDGE)], list[np.ndarray]()
    for lines, places, part, default in (
        (board.columns, board.rows, "[A-Z]+", (0, -1)),
        (board.rows, board.columns, "[0-9]+", (-1, 0)),
    ):
        longest = np.flatnonzero(lines == np.bincount(lines).argmax())
        back = points[longest[places[longest].argmin()]] - points[longest[places[longest].argmax()]]
        back = back / np.linalg.norm(back) if back.any() else np.array(default)
        for number in np.unique(lines).tolist():
            sites = np.flatnonzero(lines == number)
            at = _exit(points[sites[places[sites].argmin()]], back, reach + 0.8 * font)
            if all(np.linalg.norm(at - other) > 1.2 * font for other in taken):  # an irregular board's lines crowd
                taken.append(at)
                drawing.append(text(at, re.findall(part, board.labels[sites[0]])[0], font, WRITING))
    return drawing


def slab(low: np.ndarray, high: np.ndarray) -> Shape:
    """Return plain wood between two corners."""
    return rounded_box((low + high) / 2, (high - low) / 2, 0.3, _WOOD, EDGE)


def _outline(reach: np.ndarray) -> np.ndarray:
    """Return float[K, 2]: the corners of the shape that extends by `reach`, float[K], in each direction."""
    pairs = np.stack([_OUTWARDS, np.roll(_OUTWARDS, 1, axis=0)], axis=1)
    return np.linalg.solve(pairs, np.column_stack([reach, np.roll(reach, 1)])[..., None])[..., 0]


def _exit(start: np.ndarray, heading: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Return float[2]: where a straight walk leaves that shape."""
    speeds = _OUTWARDS @ heading
    return start + heading * ((reach - _OUTWARDS @ start)[speeds > 1e-6] / speeds[speeds > 1e-6]).min()
