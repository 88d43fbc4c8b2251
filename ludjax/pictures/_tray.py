"""What lies beside the board: the dice and the hands."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ludjax.core._rules import Piece
from ludjax.pictures._contents import Contents, Die, Stack
from ludjax.pictures._drawing import INK, WHITE, Drawing, circle, line, rounded_box, text
from ludjax.pictures._frame import WRITING, slab
from ludjax.pictures._marks import EDGE
from ludjax.pictures._pieces import COLOURS, FILLS, fill_of
from ludjax.pictures._piles import stack_picture

_USED, _FAINT = "#d5d0c2", "#77725f"
_DIAGONAL, _OTHER_DIAGONAL = [(-1, -1), (1, 1)], [(-1, 1), (1, -1)]
_PIPS = {
    1: [(0, 0)],
    2: _DIAGONAL,
    3: [*_DIAGONAL, (0, 0)],
    4: _DIAGONAL + _OTHER_DIAGONAL,
    5: [*_DIAGONAL, *_OTHER_DIAGONAL, (0, 0)],
    6: [*_DIAGONAL, *_OTHER_DIAGONAL, (-1, 0), (1, 0)],
}
_ROW_HEIGHT, _MARGIN, _GAP = 1.35, 0.15, 0.4  # the gap lies between two groups


def die_picture(at: np.ndarray, face: int | None, is_used: bool = False) -> Drawing:
    """A die that waits to be rolled has a question mark. A used one is grey and struck through."""
    ink = _FAINT if is_used or face is None else INK
    drawing = [rounded_box(at, (0.39, 0.39), 0.12, _USED if is_used else WHITE, ink)]
    if face in _PIPS:
        drawing += [circle(at + 0.21 * np.array(pip), 0.075, ink) for pip in _PIPS[face]]
    else:
        drawing.append(text(at, "?" if face is None else str(face), 0.46, ink))
    return drawing + [line(at + np.array([(-0.44, 0.44), (0.44, -0.44)]), _FAINT, 0.05)] * is_used


def tray_picture(
    pieces: Sequence[Piece], contents: Contents, board: tuple[np.ndarray, np.ndarray], white: int = 1
) -> Drawing:
    """Lay the dice and the hands out in rows under the `board`, which is given by two corners."""
    groups: list[tuple[str, Sequence[Die | Stack]]] = [("Dice", contents.dice)] if contents.dice else []
    for owner, stacks in contents.hands:
        groups.append((f"{COLOURS[FILLS.index(fill_of(owner, white))]}'s hand" if owner else "Shared", stacks))
    if not groups:
        return []
    (left, bottom), (right, _) = board
    drawing, room, x, row, width = Drawing(), max(right - left - 2 * _MARGIN, 2), 0.0, 0, 0.0
    for name, things in groups:
        if x and x + len(things) > room:
            x, row = 0.0, row + 1
        drawing.append(text((x + 0.05, -row * _ROW_HEIGHT - 0.17), name, 0.2, WRITING, "start"))
        for thing in things:
            if x + 1 > room:
                x, row = 0.0, row + 1
            drawing += _thing_picture(pieces, thing, np.array([x + 0.5, -row * _ROW_HEIGHT - 0.8]), white)
            x, width = x + 1, max(width, x + 1)
        x += _GAP + 0.2 * (len(things) == 1)  # a name is wider than one thing
        width = max(width, x - _GAP)
    ground = slab(np.array([-_MARGIN, -(row + 1) * _ROW_HEIGHT - 0.05]), np.array([width + _MARGIN, 0.08]))
    shift = np.array([(left + right - width) / 2, bottom - 0.12])
    return [dataclasses.replace(shape, points=shape.points + shift) for shape in [ground, *drawing]]


def _thing_picture(pieces: Sequence[Piece], thing: Die | Stack, at: np.ndarray, white: int) -> Drawing:
    if isinstance(thing, Die):
        return die_picture(at, thing.face, thing.is_used)
    return stack_picture(pieces, thing, at, white) or [circle(at, 0.3, "none", EDGE, dashed=True)]
