"""Graphs cut from the square, hexagonal and triangular lattices."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ludjax.boards._geometry import Point
from ludjax.boards._graph import Edge, Graph, distinct_edges

Rows = Sequence[range]  # An outline on a slanted grid: the columns present in each row.

_HALF_ROOT_3 = math.sqrt(3) / 2

# Whether the square at (x, y) of a grid of `rows` by `columns` vertices has its rising and its falling diagonal.
DIAGONALS: dict[str, Callable[[int, int, int, int], tuple[bool, bool]]] = {
    "Implied": lambda x, y, rows, columns: (False, False),
    "Solid": lambda x, y, rows, columns: (True, True),
    "SolidNoSplit": lambda x, y, rows, columns: (True, True),
    "Alternating": lambda x, y, rows, columns: ((x + y) % 2 == 0, (x + y) % 2 == 1),
    "Concentric": lambda x, y, rows, columns: (
        (x < columns // 2) != (y < rows // 2),
        (x < columns // 2) == (y < rows // 2),
    ),
    # Ludii measures x against the rows here, which shows on oblong boards.
    "Radiating": lambda x, y, rows, columns: (x - rows // 2 == y - columns // 2, x - rows // 2 == columns // 2 - y - 1),
}


def square_grid(rows: int, columns: int, diagonals: str = "Implied") -> Graph:
    """Return a grid of `rows` by `columns` vertices."""
    points: list[Point] = [(float(x), float(y)) for y in range(rows) for x in range(columns)]
    edges: list[Edge] = [(vertex, vertex + columns) for vertex in range(len(points) - columns)]
    edges += [(vertex, vertex + 1) for vertex in range(len(points)) if (vertex + 1) % columns]
    for y in range(rows - 1):
        for x in range(columns - 1):
            low, high = y * columns + x, (y + 1) * columns + x
            both = ((low, high + 1), (low + 1, high))
            drawn = [
                edge for edge, wanted in zip(both, DIAGONALS[diagonals](x, y, rows, columns), strict=True) if wanted
            ]
            if diagonals == "Solid":
                edges += [(end, len(points)) for edge in drawn for end in edge]
                points.append((x + 0.5, y + 0.5))
            else:
                edges += drawn
    return Graph(tuple(points), tuple(edges)).with_faces().in_reading_order()


def hexagon_rows(side: int) -> Rows:
    return prism_rows(side, side)


def prism_rows(width: int, height: int) -> Rows:
    span = width + height - 1
    return [range(max(0, row - width + 1), min(span, row + width)) for row in range(span)]


def diamond_rows(side: int) -> Rows:
    return [range(side)] * side


def triangle_rows(side: int) -> Rows:
    return [range(row, side) for row in range(side)]


def rectangle_rows(rows: int, columns: int) -> Rows:
    return [range((row + 1) // 2, columns + row // 2) for row in range(rows)]


def star_rows(point: int) -> Rows:
    """Return two overlapping triangles, whose six points are each `point` rows long."""
    return [
        range(point, point + row + 1)
        if row < point or 2 * point < row <= 3 * point
        else range(row - point, 3 * point + 1)
        for row in range(4 * point + 1)
    ]


def hexagonal_lattice(rows: Rows, *, on_point: bool, single_precision: bool) -> Graph:
    """Return a hexagon for each place in `rows`. `on_point` stands the outline on its first corner."""
    corners = ((0, 2), (1, 1), (1, -1), (0, -2), (-1, -1), (-1, 1))
    places = ((u + du, 3 * v + dv) for u, v in _places(rows, on_point) for du, dv in corners)
    return _join(places, ((0, 2), (1, 1), (-1, 1)), (_HALF_ROOT_3, 0.5), on_point, single_precision)


def triangular_lattice(rows: Rows, *, on_point: bool, single_precision: bool) -> Graph:
    """Return a vertex for each place in `rows`. `on_point` stands the outline on its first corner."""
    return _join(_places(rows, on_point), ((2, 0), (1, 1), (-1, 1)), (0.5, _HALF_ROOT_3), on_point, single_precision)


def _places(rows: Rows, on_point: bool) -> list[tuple[int, int]]:
    """Return whole-number coordinates: half steps along the lattice's lines, and lines across."""
    return [
        (column + row, column - row) if on_point else (2 * column - row, row)
        for row, columns in enumerate(rows)
        for column in columns
    ]


def _join(
    places: Iterable[tuple[int, int]],
    offsets: Sequence[tuple[int, int]],
    unit: Point,
    transpose: bool,
    single_precision: bool,
) -> Graph:
    index = {place: number for number, place in enumerate(dict.fromkeys(places))}
    edges = [(index[u, v], index[u + du, v + dv]) for u, v in index for du, dv in offsets if (u + du, v + dv) in index]
    positions = np.array(list(index), dtype=float).reshape(-1, 2) * unit  # [V, 2]
    if single_precision:  # Ludii rounds most outlines so, and the rounding breaks ties for the centre.
        positions = positions.astype(np.float32)
    points = tuple((y, x) if transpose else (x, y) for x, y in positions.tolist())
    return Graph(points, distinct_edges(edges)).with_faces().in_reading_order()
