"""Lattices within any outline, and tilings by several kinds of polygon."""

import collections
import dataclasses
import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ludjax.boards._geometry import Point, PointIndex, polar
from ludjax.boards._graph import Edge, Graph, distinct_edges, loop_edges
from ludjax.boards._lattices import DIAGONALS, hexagon_rows
from ludjax.boards._polygons import inside

_ROOT_3 = math.sqrt(3)
_RISE = _ROOT_3 / 2  # The height of a triangle.
# (row, column) steps on a slanted grid, clockwise from east.
_SIX_WAYS = ((0, 1), (-1, 0), (-1, -1), (0, -1), (1, 0), (1, 1))


@dataclasses.dataclass(frozen=True)
class Lattice:
    """Places in rows and columns, each with some vertices around it."""

    column_step: float
    row_step: Point
    vertices: tuple[Point, ...] = ((0.0, 0.0),)

    def position(self, row: int, column: int) -> Point:
        return column * self.column_step + row * self.row_step[0], row * self.row_step[1]

    def outline(self, sides: Sequence[int]) -> list[Point]:
        """Walk clockwise along sides of so many places. The list repeats until five are done; the sixth closes."""
        row, column = 0, 0
        corners = [self.position(row, column)]
        for number in range(max(5, len(sides))):
            (rows, columns), length = _SIX_WAYS[number % 6], sides[number % len(sides)] - 1
            row, column = row + length * rows, column + length * columns
            if length:
                corners.append(self.position(row, column))
        return corners

    def places_within(self, polygon: np.ndarray, reach: int) -> list[Point]:
        """Return the places inside `polygon` (float[N, 2]).

        Ludii tries only the rows and columns within `reach` of the polygon's y and x, and so clips some large boards.
        """
        (left, bottom), (right, top) = polygon.min(axis=0), polygon.max(axis=0)
        rows, columns = (range(int(low) - reach, int(high) + reach + 1) for low, high in ((bottom, top), (left, right)))
        places = list(itertools.starmap(self.position, itertools.product(rows, columns)))
        return list(itertools.compress(places, inside(np.array(places), polygon)))


SQUARES = Lattice(1.0, (0.0, 1.0))
TRIANGLES = Lattice(1.0, (-0.5, _RISE))
HEXAGONS = Lattice(
    _ROOT_3, (-_RISE, 1.5), ((0.0, 1.0), (_RISE, 0.5), (_RISE, -0.5), (0.0, -1.0), (-_RISE, -0.5), (-_RISE, 0.5))
)


def stamped(places: Iterable[Point], vertices: Sequence[Point]) -> Graph:
    """Put `vertices` around each place, and join all that are 1 apart."""
    index = PointIndex(tolerance=0.1)
    for (x, y), (dx, dy) in itertools.product(places, vertices):
        index.find_or_add((x + dx, y + dy))
    points = tuple((float(np.float32(x)), float(np.float32(y))) for x, y in index.points)  # As Ludii rounds them.
    return Graph(points, _unit_edges(points)).with_faces().in_reading_order()


def _unit_edges(points: Sequence[Point]) -> tuple[Edge, ...]:
    by_tile: dict[tuple[int, int], list[int]] = collections.defaultdict(list)
    edges = []
    for vertex, (x, y) in enumerate(points):
        column, row = math.floor(x / 1.1), math.floor(y / 1.1)
        for tile in itertools.product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            edges += [(other, vertex) for other in by_tile[tile] if abs(math.dist(points[other], (x, y)) - 1) < 0.01]
        by_tile[column, row].append(vertex)
    return tuple(edges)


def square_patch(places: Sequence[Point], diagonals: str) -> Graph:
    """Join places of the square lattice. Only for those `diagonals` that do not depend on where the middle is."""
    grid = stamped(places, SQUARES.vertices)
    index = PointIndex(grid.points)
    edges = list(grid.edges)
    for x, y in grid.points:
        corners = [index.find(corner) for corner in ((x, y), (x + 1, y + 1), (x + 1, y), (x, y + 1))]
        ends = [corner for corner in corners if corner is not None]
        if len(ends) == 4 and diagonals == "Solid":
            edges += itertools.product(ends, [index.find_or_add((x + 0.5, y + 0.5))])
        elif len(ends) == 4:
            wanted = DIAGONALS[diagonals](round(x), round(y), 0, 0)
            edges += itertools.compress([(ends[0], ends[1]), (ends[2], ends[3])], wanted)
    return Graph(tuple(index.points), distinct_edges(edges)).with_faces().in_reading_order()


def square_diamond(side: int) -> list[Point]:
    """Return the places of a diamond with `side` steps on each side."""
    middle, span = side - 0.5, range(2 * side)
    return [(x, y) for y in span for x in span if abs(x - middle) + abs(y - middle) <= side]


def tiling_3464(side: int) -> Graph:
    """Return a hexagon of hexagons, each in a ring of squares and triangles."""
    across, up = (3 + _ROOT_3) / 2, (1 + _ROOT_3) / 2
    places = [(across * (c - r), up * (c + r)) for r, columns in enumerate(hexagon_rows(side)) for c in columns]
    hexagon = [polar(1, math.tau * corner / 6) for corner in range(6)]
    ring = [polar(math.hypot(1 + _RISE, 0.5), math.tau * (corner + 0.5) / 12) for corner in range(12)]
    return stamped(places, hexagon + ring)


def tiling_33434(side: int) -> Graph:
    """Return a diamond of pairs of triangles, each between four squares."""
    step = 0.5 + _RISE
    places = [(step * (column - row), step * (column + row)) for row in range(side) for column in range(side)]
    quarter = ((0.0, 0.5), (_RISE, 0.0), (0.5, step), (step, _RISE), (1 + _RISE, 0.0))
    return stamped(places, [(sx * x, sy * y) for x, y in quarter for sx in (-1, 1) for sy in (-1, 1)])


def repeated(polygons: Sequence[Sequence[Point]], offsets: Iterable[Point]) -> Graph:
    """Draw the polygons at each offset, fusing what coincides."""
    index = PointIndex()
    edges: list[Edge] = []
    for (dx, dy), polygon in itertools.product(offsets, polygons):
        edges += loop_edges([index.find_or_add((x + dx, y + dy)) for x, y in polygon])
    return Graph(tuple(index.points), distinct_edges(edges)).with_faces().in_reading_order()
