"""Graphs that are not lattices: wedges, polygons, morris boards and wheels."""

import itertools
import math
from collections.abc import Sequence

from ludjax.boards._geometry import Point, PointIndex, mean_point, polar
from ludjax.boards._graph import Edge, Graph, distinct_edges, loop_edges


def wedge(rows: int, columns: int) -> Graph:
    """Return an apex above rows that widen, numbered from the apex down."""
    top = rows - 1
    points: list[Point] = [(float(top), float(top))]
    edges: list[Edge] = []
    above: Sequence[int] = [0] * columns
    for depth in range(1, rows):
        row = range(len(points), len(points) + columns)
        points += [(top - depth + 2 * depth * (column / (columns - 1)), top - depth) for column in range(columns)]
        edges += [*itertools.pairwise(row), *zip(above, row, strict=True)]
        above = row
    return Graph(tuple(points), tuple(edges))


def polygon(sides: int, *, star: bool = False) -> Graph:
    first = math.pi / 4 if sides == 4 else math.pi / 2
    points = tuple(polar(sides / math.tau, first + corner / sides * math.tau) for corner in range(sides))
    stride = (sides - 1) // 2 if star else 1
    return Graph(points, distinct_edges((corner, (corner + stride) % sides) for corner in range(sides)))


def nested_polygons(sides: int, rings: int, *, midpoints: bool, join_midpoints: bool, join_corners: bool) -> Graph:
    """Return a morris board."""
    turn = math.tau / sides
    first = math.pi / 2 + (0 if sides % 2 else turn / 2)
    spacing = 2 if sides == 3 else 1
    joined = [join_corners, join_midpoints] * sides if midpoints else [join_corners] * sides
    points: list[Point] = []
    edges: list[Edge] = []
    for ring in range(rings):
        loop = range(len(points), len(points) + len(joined))
        corners = [polar(1 + spacing * ring, first + turn * corner) for corner in range(sides + 1)]
        for side in itertools.pairwise(corners):
            points += [side[0], mean_point(side)] if midpoints else [side[0]]
        edges += loop_edges(loop)
        if ring:
            edges += [(vertex - len(loop), vertex) for vertex in itertools.compress(loop, joined)]
    return Graph(tuple(points), distinct_edges(edges)).in_reading_order()


def wheel(counts: Sequence[int], *, stagger: bool) -> Graph:
    """Return circles of radius 0, 1, ... with `counts` vertices. A negative count leaves the circle undrawn."""
    index = PointIndex()
    arcs: list[Edge] = []
    spokes: list[Edge] = []
    for radius, signed_count in enumerate(counts):
        count = abs(signed_count)
        last = math.pi / 2 + (math.pi / count if count and stagger and radius % 2 else 0)
        ring = [index.find_or_add(polar(radius, last - math.tau * back / count)) for back in reversed(range(count))]
        if signed_count > 1:
            arcs += loop_edges(ring)
        for vertex in ring if radius else ():
            x, y = index.points[vertex]
            inner = index.find((x * (radius - 1) / radius, y * (radius - 1) / radius))
            if inner is not None:
                spokes.append((inner, vertex))
    pivots = dict.fromkeys(range(len(index.points)), 0) if counts[0] else {outer: inner for inner, outer in spokes}
    return Graph(tuple(index.points), distinct_edges(arcs + spokes), (), frozenset(distinct_edges(arcs)), pivots)
