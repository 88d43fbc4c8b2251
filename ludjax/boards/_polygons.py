"""Polygons that cut a board out of a lattice or out of another board."""

import math
from collections.abc import Sequence

import numpy as np

from ludjax.boards._geometry import Point, cross

_MARGIN = 0.05


def inside(positions: np.ndarray, polygon: np.ndarray) -> np.ndarray:
    """Return which `positions` (float[V, 2]) `polygon` (float[N, 2]) encloses: bool[V]."""
    x, y = positions.T
    enclosed = np.zeros(len(positions), dtype=bool)
    for (x0, y0), (x1, y1) in zip(polygon.tolist(), np.roll(polygon, 1, axis=0).tolist(), strict=True):
        if y0 != y1:
            enclosed ^= ((y0 < y) != (y1 < y)) & (x0 + (y - y0) / (y1 - y0) * (x1 - x0) < x)
    return enclosed


def with_margin(corners: Sequence[Point]) -> np.ndarray:
    """Return float[N, 2]: the corners nudged to the left of the path, so that no site lies on the boundary.

    As in Ludii, a clockwise polygon then takes in the sites on its sides, and an anticlockwise one leaves them out.
    """
    nudged = []
    for place, at in enumerate(corners):
        before, after = corners[place - 1], corners[(place + 1) % len(corners)]
        away = sum(np.subtract(at, end) / max(math.dist(at, end), 1e-7) for end in (before, after))
        nudged.append(np.add(at, away * (_MARGIN if cross(before, at, after) < 1e-7 else -_MARGIN)))
    return np.array(nudged)
