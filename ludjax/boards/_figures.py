"""Graphs that are not lattices: wedges, polygons, morris boards, wheels, spirals and mancala boards."""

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


def pits(rows: int, columns: int, *, has_stores: bool) -> Graph:
    """Return a mancala board, numbered from its left store, through the rows from the bottom, to its right store."""
    points: list[Point] = [(float(column), float(row)) for row in range(rows) for column in range(columns)]
    if has_stores:  # each is near enough to be joined to the one or two middle rows
        gap, middle = 0.85 if rows == 2 else 1.0 if rows % 2 else 0.9, (rows - 1) / 2
        points = [(-gap, middle), *points, (columns - 1 + gap, middle)]
    pairs = itertools.combinations(range(len(points)), 2)
    return Graph(tuple(points), tuple((a, b) for a, b in pairs if math.dist(points[a], points[b]) < 1.1)).with_faces()


def spiral(turns: int, sites: int, *, clockwise: bool) -> Graph:
    """Return a path that winds out from vertex 0. The sites on a turn double from the first turn to the third."""
    shares = [1, 2, *[4] * 2 * turns]  # rounding down can take more turns than were asked for
    first = (sites - 1) // sum(shares[: turns - 1])
    angles = [0.0]
    for turn, share in enumerate(shares, start=1):
        lag = 0.5 if turn == 2 or turn % 2 else 0  # so that the sites of neighbouring turns do not line up
        angles += [math.tau * (turn + (step - lag) / (first * share)) for step in range(first * share)]
    for vertex in [*range(2, sites)] * 2:  # even out the steps
        angles[vertex] = (angles[vertex - 1] + angles[vertex + 1]) / 2
    angles[1] -= (angles[2] - angles[1]) / 2
    points = tuple(polar(angle, math.pi - angle if clockwise else angle) for angle in angles[:sites])
    return Graph(points, tuple(itertools.pairwise(range(sites))))
