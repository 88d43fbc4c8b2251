"""Several pieces on one site: the seeds of a pit, a pile of like pieces, a stack, and the checkers of a point."""

from collections.abc import Sequence

import numpy as np

from ludjax.core._rules import Piece
from ludjax.pictures._contents import Token
from ludjax.pictures._drawing import INK, WHITE, Drawing, circle, rounded_box, text
from ludjax.pictures._ground import PIT_RADIUS, POINT_LENGTH, WOOD
from ludjax.pictures._marks import EDGE, PIECE_RADIUS
from ludjax.pictures._pieces import fill_of, ink_on, mark_of, piece_picture

_SEED, _SEED_RADIUS, _GOLDEN_ANGLE = "#7a4a21", 0.075, np.pi * (3 - 5**0.5)
_SEEDS_IN_A_LAYER, _MOST_SEEDS = 16, 72  # that are drawn; the number says how many there are
_STACK_HEIGHT, _THICKEST_SLAB, _SLAB_REACH, _UNCOUNTED_SLABS = 0.92, 0.3, 0.38, 3
_CHECKER_RADIUS, _UNCOUNTED_CHECKERS = 0.43, 5
_RIM = "#8a929c"  # parts one black piece from the next
_TIMES = "\N{MULTIPLICATION SIGN}"


def number_tag(at: np.ndarray, words: str, size: float, fill: str = WHITE) -> Drawing:
    """Return a few letters of this size on a ground of their own."""
    reach = size * np.array([0.3 * len(words) + 0.32, 0.62])
    return [rounded_box(at, reach, reach.min(), fill, INK), text(at, words, size, ink_on(fill))]


def seeds_picture(at: np.ndarray, count: int, fill: str = _SEED, height: float = 0.0) -> Drawing:
    """Lay seeds out as in a sunflower, so that one more moves none. A store reaches `height` up and down."""
    numbers = np.arange(min(count, _MOST_SEEDS))
    stretch = max(height - 0.12, PIT_RADIUS - 0.12) / (PIT_RADIUS - 0.12)
    layer = round(_SEEDS_IN_A_LAYER * stretch)
    reaches, angles = (PIT_RADIUS - 0.11) * np.sqrt((numbers % layer + 0.5) / layer), numbers * _GOLDEN_ANGLE
    points = at + np.column_stack([reaches * np.cos(angles), stretch * reaches * np.sin(angles)])
    return [circle(point, _SEED_RADIUS, fill, WHITE if fill == _SEED else EDGE, 0.012) for point in points]


def pit_picture(stack: Sequence[Token], at: np.ndarray, height: float, owner: int, white: int) -> Drawing:
    """The number lies under the pit, in the colour of the pit's `owner`. Seeds that have an owner have that colour."""
    holder = stack[-1].piece.owner if stack else 0
    seeds = seeds_picture(at, len(stack), fill_of(holder, white) if holder else _SEED, height)
    below = at - (0, max(height, PIT_RADIUS) + 0.25)
    return seeds + number_tag(below, str(len(stack)), 0.36, fill_of(owner, white) if owner else WOOD)


def stack_picture(pieces: Sequence[Piece], stack: Sequence[Token], at: np.ndarray, white: int = 1) -> Drawing:
    """Draw like pieces as one with their number, and unlike ones from the side. `pieces` are all of the game's."""
    if not stack:
        return []
    top = stack[-1]
    is_mixed = any(token.piece != top.piece for token in stack)
    if is_mixed:
        drawing = _side_view(pieces, stack, at, white)
    else:
        under = [circle(at - (0, 0.08), PIECE_RADIUS, fill_of(top.piece.owner, white), _RIM)] * (len(stack) > 1)
        drawing = under + piece_picture(pieces, top.piece, at, white, number=top.number)
    if len(stack) <= (_UNCOUNTED_SLABS if is_mixed else 1):
        return drawing
    return drawing + number_tag(at + np.array([0.29, -0.32]), f"{_TIMES * (not is_mixed)}{len(stack)}", 0.25)


def _side_view(pieces: Sequence[Piece], stack: Sequence[Token], at: np.ndarray, white: int) -> Drawing:
    """The top piece keeps its size however high the stack is, since it mostly decides what the stack can do."""
    thin = min(_THICKEST_SLAB, (_STACK_HEIGHT - _THICKEST_SLAB) / (len(stack) - 1))
    thicknesses = np.array([thin] * (len(stack) - 1) + [_THICKEST_SLAB])
    ups, drawing = np.cumsum(thicknesses) - thicknesses / 2 - thicknesses.sum() / 2, Drawing()
    for token, thickness, up in zip(stack, thicknesses, ups, strict=True):
        middle, fill = at + np.array([0, up]), fill_of(token.piece.owner, white)
        drawing.append(rounded_box(middle, (_SLAB_REACH, thickness / 2), thickness / 3, fill, _RIM))
        if mark := mark_of(pieces, token.piece, token.number):
            drawing.append(text(middle, mark, 0.95 * thickness, ink_on(fill)))
    return drawing


def point_picture(pieces: Sequence[Piece], stack: Sequence[Token], at: np.ndarray, white: int) -> Drawing:
    """Line checkers up from the edge of a tables board. `at` is the middle of their point."""
    inwards, drawing = np.array([0, -np.sign(at[1])]), Drawing()
    room = POINT_LENGTH - 2 * _CHECKER_RADIUS
    step = min(2 * _CHECKER_RADIUS, room / max(len(stack) - 1, 1))
    for level, token in enumerate(stack):
        middle = at + inwards * (level * step - room / 2)
        fill = fill_of(token.piece.owner, white)
        drawing.append(circle(middle, _CHECKER_RADIUS, fill, _RIM if fill == INK else INK, 0.03))
        is_counted = level + 1 == len(stack) > _UNCOUNTED_CHECKERS
        if mark := f"{_TIMES}{len(stack)}" if is_counted else mark_of(pieces, token.piece, token.number):
            drawing.append(text(middle, mark, 0.38, ink_on(fill)))
    return drawing
