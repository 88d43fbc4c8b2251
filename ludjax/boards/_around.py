"""The clockwise neighbours of a site, with gaps where the board ends. Walks turn by counting along them."""

import math
from typing import NamedTuple

from ludjax.boards._directions import Directions
from ludjax.boards._geometry import Point, bearing, bend, rotated

OFF_BOARD = -1

_TOLERANCE = 0.001  # Radians.


class _Spoke(NamedTuple):
    site: int
    end: Point


def sites_around(directions: Directions, site: int) -> tuple[int, ...]:
    """Return the orthogonal neighbours from north, with OFF_BOARD where the tiling would have had another."""
    centre = directions.points[site]
    real = [_Spoke(other, directions.points[other]) for other in directions.steps(site, "Orthogonal")]
    if len(real) == 2 and _close(_openings(centre, real)[0], math.tau / 3):
        spokes = _clockwise(centre, [*real, _gap_before(centre, real[1], math.tau / 3)])
    else:
        dead_ends = [spoke.end for spoke in real if directions.onward(spoke.site, site, "All") is None]
        gaps = [_Spoke(OFF_BOARD, (2 * centre[0] - x, 2 * centre[1] - y)) for x, y in dead_ends]
        spokes = (_evened(centre, _clockwise(centre, real + gaps)) or real) if gaps else real
    return tuple(spoke.site for spoke in spokes)


def _evened(centre: Point, spokes: list[_Spoke]) -> list[_Spoke] | None:
    """If the real spokes are evenly spaced, space all so, or return None where one more gap apiece cannot."""
    following = spokes[1:] + spokes[:1]
    openings = _openings(centre, spokes)
    between_real = [
        opening
        for opening, spoke, after in zip(openings, spokes, following, strict=True)
        if OFF_BOARD not in (spoke.site, after.site)
    ]
    if not between_real or not all(_close(opening, between_real[0]) for opening in between_real):
        return spokes
    extra = []
    for opening, after in zip(openings, following, strict=True):
        if _close(opening / 2, between_real[0]):
            extra.append(_gap_before(centre, after, opening / 2))
        elif not _close(opening, between_real[0]):
            return None
    return _clockwise(centre, spokes + extra)


def _openings(centre: Point, spokes: list[_Spoke]) -> list[float]:
    """Return the smaller angle between each spoke and the next."""
    pairs = zip(spokes, spokes[1:] + spokes[:1], strict=True)
    return [math.pi - bend(spoke.end, centre, after.end) for spoke, after in pairs]


def _gap_before(centre: Point, spoke: _Spoke, radians: float) -> _Spoke:
    x, y = rotated(spoke.end, centre, radians)
    return _Spoke(OFF_BOARD, (x + 1e-5, y))  # A gap that falls on a real spoke sorts to the east of it, as in Ludii.


def _clockwise(centre: Point, spokes: list[_Spoke]) -> list[_Spoke]:
    return sorted(spokes, key=lambda spoke: bearing(centre, spoke.end))


def _close(first: float, second: float) -> bool:
    return abs(first - second) < _TOLERANCE
