"""The signs that all pictures share. Neighbouring sites lie about one unit apart."""

import functools

import numpy as np

from ludjax.boards._board import Board
from ludjax.pictures._drawing import BLUE, INK, RED, WHITE, Drawing, circle, line, polygon

CELL, FAINT_CELL, OFF_CELL, EDGE, FAINT_EDGE = "#f7e6a6", "#faf8f1", "#d5d9df", "#8d7b45", "#b9b29c"
OFF_EDGE, RECENT, NEGATION = "#747c87", "#16915a", "#9333b8"
PIECE_RADIUS = 0.36
SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


@functools.cache
def unit_of(board: Board) -> float:
    """Return the length on the board that pictures draw as one unit."""
    distances = np.linalg.norm(board.positions[:, None] - board.positions, axis=-1)
    nearest = np.where(distances > 1e-6, distances, np.inf).min(1)
    # A few crowded sites should not shrink every piece.
    return float(max(nearest.min(), 0.6 * np.median(nearest))) if np.isfinite(nearest).all() else 1.0


def colour_of(weight: float | None) -> str:
    return OFF_EDGE if weight is None else RED if weight < 0 else BLUE


def piece(at: np.ndarray, is_white: bool, radius: float = PIECE_RADIUS) -> Drawing:
    return [circle(at, radius, WHITE if is_white else INK, INK, 0.03)]


def sign(at: np.ndarray, weight: float, corner: int = 0) -> Drawing:
    """Return a blue plus or a red minus, in the middle, or as a badge in the upper left (-1) or right (1)."""
    in_corner = corner != 0
    at, reach, width = (at + np.array((0.29 * corner, 0.29)), 0.115, 0.06) if in_corner else (at, 0.24, 0.11)
    arms = [[(-reach, 0), (reach, 0)]] + [[(0, -reach), (0, reach)]] * int(weight >= 0)
    badge = [circle(at, 0.19, colour_of(weight), WHITE)] * in_corner
    return badge + [line(at + np.array(arm), WHITE if in_corner else colour_of(weight), width) for arm in arms]


def dot(at: np.ndarray) -> Drawing:
    return [circle(at, 0.17, OFF_EDGE, WHITE)]


def arrow(start: np.ndarray, end: np.ndarray, colour: str) -> Drawing:
    along = (end - start) / max(float(np.linalg.norm(end - start)), 1e-6)
    across, tip = np.array([-along[1], along[0]]), end - 0.27 * along
    tail, neck = start + 0.12 * along, tip - 0.26 * along
    side = [(tail, 0.05), (neck, 0.05), (neck, 0.16)]
    points = [*(p + w * across for p, w in side), tip, *(p - w * across for p, w in side[::-1])]
    return [polygon(np.array(points), colour, WHITE)]


def recent_ring(at: np.ndarray, is_target: bool) -> Drawing:
    return [circle(at, 0.44, "none", RECENT, 0.06, dashed=not is_target)]
