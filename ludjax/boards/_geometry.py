"""Points and angles in the plane. North is up: y grows with the row."""

import math
from collections.abc import Iterable, Sequence

Point = tuple[float, float]


def mean_point(points: Sequence[Point]) -> Point:
    return sum(x for x, _ in points) / len(points), sum(y for _, y in points) / len(points)


def cross(origin: Point, first: Point, second: Point) -> float:
    """Return twice the triangle's area, positive if `second` lies anticlockwise of `first`."""
    return (first[0] - origin[0]) * (second[1] - origin[1]) - (second[0] - origin[0]) * (first[1] - origin[1])


def distance_to_line(point: Point, start: Point, end: Point) -> float:
    length = math.dist(start, end)
    return abs(cross(start, end, point)) / length if length > 1e-7 else math.dist(point, start)


def angle(start: Point, end: Point) -> float:
    """Return the heading in radians anticlockwise from east, in [-pi, pi]."""
    return math.atan2(end[1] - start[1], end[0] - start[0])


def bearing(start: Point, end: Point) -> float:
    """Return the heading in radians clockwise from north, in [0, 2 pi)."""
    # The small lead keeps a heading that is north but for rounding at the start of the range.
    return (math.pi / 2 - angle(start, end) + 1e-4) % math.tau


def compass_index(start: Point, end: Point) -> int:
    """Return the nearest of 16 compass points, counted clockwise from north."""
    return (4 - math.floor(angle(start, end) / math.tau * 16 + 0.5)) % 16


def bend(before: Point, at: Point, after: Point) -> float:
    """Return how far a path turns at `at`, in [0, pi]."""
    in_x, in_y, out_x, out_y = at[0] - before[0], at[1] - before[1], after[0] - at[0], after[1] - at[1]
    return math.atan2(abs(in_x * out_y - in_y * out_x), in_x * out_x + in_y * out_y)


def rotated(point: Point, centre: Point, radians: float) -> Point:
    x, y, cos, sin = point[0] - centre[0], point[1] - centre[1], math.cos(radians), math.sin(radians)
    return centre[0] + x * cos - y * sin, centre[1] + y * cos + x * sin


def polar(radius: float, radians: float) -> Point:
    return radius * math.cos(radians), radius * math.sin(radians)


class PointIndex:
    """Numbers points in order of arrival, and finds the first one near a place in constant time."""

    def __init__(self, points: Iterable[Point] = (), tolerance: float = 0.001) -> None:
        self.points: list[Point] = []
        self._tolerance = tolerance
        self._by_tile: dict[tuple[int, int], list[int]] = {}
        for point in points:
            self._append(point)

    def find(self, point: Point) -> int | None:
        """Return the first point whose offsets in x and y add up to less than the tolerance."""
        x, y = point
        reach = self._tolerance
        tiles = {self._tile(x + dx, y + dy) for dx in (-reach, reach) for dy in (-reach, reach)}
        nearby = (index for tile in tiles for index in self._by_tile.get(tile, ()))
        return min((i for i in nearby if abs(self.points[i][0] - x) + abs(self.points[i][1] - y) < reach), default=None)

    def find_or_add(self, point: Point) -> int:
        index = self.find(point)
        return self._append(point) if index is None else index

    def _append(self, point: Point) -> int:
        self._by_tile.setdefault(self._tile(*point), []).append(len(self.points))
        self.points.append(point)
        return len(self.points) - 1

    def _tile(self, x: float, y: float) -> tuple[int, int]:
        return round(x / (4 * self._tolerance)), round(y / (4 * self._tolerance))
