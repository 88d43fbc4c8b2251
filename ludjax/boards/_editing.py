"""Making one graph from others. Whatever survives keeps its order, since rules name sites by number."""

import dataclasses
import itertools
import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ludjax.boards._geometry import PointIndex, mean_point, rotated
from ludjax.boards._graph import Edge, Graph, distinct_edges, loop_edges, undirected


def rotate(graph: Graph, degrees: float) -> Graph:
    """Turn anticlockwise about the middle of the bounding box."""
    xs, ys = zip(*graph.points, strict=True)
    middle = (min(xs) + (max(xs) - min(xs)) / 2, min(ys) + (max(ys) - min(ys)) / 2)
    return graph.moved(lambda point: rotated(point, middle, math.radians(degrees)))


def union(graphs: Sequence[Graph]) -> Graph:
    """Put graphs together, unconnected."""
    starts = itertools.accumulate((len(graph.points) for graph in graphs), initial=0)
    parts = [
        graph.renamed(graph.points, {vertex: start + vertex for vertex in range(len(graph.points))})
        for graph, start in zip(graphs, starts, strict=False)
    ]
    return Graph(
        tuple(point for part in parts for point in part.points),
        tuple(edge for part in parts for edge in part.edges),
        tuple(face for part in parts for face in part.faces),
        frozenset(arc for part in parts for arc in part.arcs),
        {vertex: pivot for part in parts for vertex, pivot in part.pivots.items()},
    )


def merge(graphs: Sequence[Graph]) -> Graph:
    """Put graphs together. Of vertices or edges that coincide, the first stands for all."""
    whole = union(graphs)
    index = PointIndex(tolerance=0.01)
    new_index = {vertex: index.find_or_add(point) for vertex, point in enumerate(whole.points)}
    first_vertices = set({new: old for old, new in reversed(new_index.items())}.values())
    first_edges = {undirected((new_index[a], new_index[b])): (a, b) for a, b in reversed(whole.edges)}.values()
    pivots = {vertex: pivot for vertex, pivot in whole.pivots.items() if vertex in first_vertices}
    whole = dataclasses.replace(whole, faces=(), arcs=whole.arcs.intersection(first_edges), pivots=pivots)
    return whole.renamed(index.points, new_index).with_faces()


def without_edges(graph: Graph, edges: Iterable[Edge]) -> Graph:
    """Remove edges, and the faces that they bound."""
    gone = set(distinct_edges(edges))
    return dataclasses.replace(
        graph,
        edges=tuple(edge for edge in graph.edges if edge not in gone),
        faces=tuple(face for face in graph.faces if gone.isdisjoint(map(undirected, loop_edges(face)))),
        arcs=graph.arcs - gone,
    )


def without_faces(graph: Graph, faces: Collection[int], *, trim_edges: bool) -> Graph:
    """Remove faces, and with `trim_edges` those of their edges that bound no other."""
    rest = dataclasses.replace(graph, faces=tuple(face for i, face in enumerate(graph.faces) if i not in faces))
    if not trim_edges:
        return rest
    sides = (side for face in faces for side in loop_edges(graph.faces[face]))
    return without_edges(rest, [(a, b) for a, b in sides if (b, a) not in rest.face_right_of])


def intersection(graph: Graph, other: Graph) -> Graph:
    """Return the vertices and edges of `graph` that `other` has too."""
    index, joined = PointIndex(other.points, tolerance=0.01), set(other.edges)
    twins = {vertex: twin for vertex, point in enumerate(graph.points) if (twin := index.find(point)) is not None}
    edges = tuple(
        (a, b) for a, b in graph.edges if a in twins and b in twins and undirected((twins[a], twins[b])) in joined
    )
    return Graph(graph.points, edges).restricted_to(list(twins)).with_faces()


def trim(graph: Graph) -> Graph:
    """Remove edges with a loose end, in one pass from the last, and then vertices with no edge."""
    degrees = [len(others) for others in graph.neighbours]
    loose = []
    for edge in reversed(graph.edges):
        if any(degrees[end] == 1 for end in edge):
            loose.append(edge)
            for end in edge:
                degrees[end] -= 1
    hubs = set(graph.pivots.values())
    return without_edges(graph, loose).restricted_to([v for v, degree in enumerate(degrees) if degree or v in hubs])


def dual(graph: Graph) -> Graph:
    """Return a vertex for each face, joined to those of the faces beside it."""
    right_of = graph.face_right_of
    edges = distinct_edges((face, right_of[b, a]) for (a, b), face in right_of.items() if (b, a) in right_of)
    return Graph(graph.face_centres, edges).with_faces().in_reading_order()


def subdivide(graph: Graph, least_sides: int) -> Graph:
    """Join the corners of each face with so many sides to a new vertex in its middle, the last face first."""
    faces = [face for face in reversed(range(len(graph.faces))) if len(graph.faces[face]) >= least_sides]
    spokes = [(corner, hub) for hub, face in enumerate(faces, len(graph.points)) for corner in graph.faces[face]]
    points = (*graph.points, *(graph.face_centres[face] for face in faces))
    return dataclasses.replace(graph, points=points, edges=(*graph.edges, *spokes))


def has_crossing(graph: Graph) -> bool:
    ends = np.array([complex(*point) for point in graph.points])[np.array(graph.edges, dtype=int)]  # [E, 2]
    return any(_first_crossing(ends[edge], ends[edge + 1 :]) for edge in range(len(ends)))


def split_crossings(graph: Graph, max_vertices: int) -> Graph:
    """Put a vertex wherever edges cross. Gives up as soon as there are over `max_vertices`."""
    points = list(graph.points)
    waiting = np.array(graph.edges, dtype=int).reshape(-1, 2)  # [E, 2]
    positions = np.array([complex(*point) for point in points])  # [V]
    uncrossed: list[Edge] = []
    while len(waiting):
        if len(points) > max_vertices:
            return Graph(tuple(points))
        edge, waiting = waiting[0], waiting[1:]
        crossing = _first_crossing(positions[edge], positions[waiting])
        if crossing is None:
            uncrossed.append((int(edge[0]), int(edge[1])))
            continue
        other, where = crossing
        halves = [(edge[0], len(points)), (len(points), edge[1])]
        halves += [(waiting[other, 0], len(points)), (len(points), waiting[other, 1])]
        waiting = np.concatenate([np.delete(waiting, other, axis=0), halves])
        positions = np.append(positions, where)
        points.append((where.real, where.imag))
    pieces = (piece for edge in uncrossed for piece in itertools.pairwise(_vertices_along(edge, positions)))
    return Graph(tuple(points), distinct_edges(pieces)).with_faces()


def _first_crossing(ends: np.ndarray, others: np.ndarray) -> tuple[int, complex] | None:
    """Return the first of `others` (complex[E, 2]) to cross the segment `ends` (complex[2]), and where."""
    # In this frame the segment runs from 0 to 1 on the real axis.
    start, end = ((others - ends[0]) / (ends[1] - ends[0])).T
    rise = start.imag - end.imag
    along_other = start.imag / np.where(np.abs(rise) < 1e-7, np.nan, rise)
    along = start.real + along_other * (end.real - start.real)
    crossing = np.flatnonzero((np.abs(along - 0.5) < 0.49) & (np.abs(along_other - 0.5) < 0.49))
    return (int(crossing[0]), complex(ends[0] + along[crossing[0]] * (ends[1] - ends[0]))) if len(crossing) else None


def _vertices_along(edge: Edge, positions: np.ndarray) -> list[int]:
    """Return an edge's ends and, in order between them, the vertices (`positions`: complex[V]) that lie on it."""
    span = positions[edge[1]] - positions[edge[0]]
    local = (positions - positions[edge[0]]) * (abs(span) / span)
    between = np.flatnonzero((np.abs(local.imag) <= 0.001) & (local.real > 0.001) & (local.real < abs(span) - 0.001))
    return [edge[0], *between[np.argsort(local.real[between])].tolist(), edge[1]]


def midpoints(graph: Graph) -> Graph:
    """Put a vertex in the middle of each edge, and join those of edges that meet."""
    meeting: dict[int, list[int]] = {}
    for index, edge in enumerate(graph.edges):
        for end in edge:
            meeting.setdefault(end, []).append(index)
    points = tuple(mean_point([graph.points[end] for end in edge]) for edge in graph.edges)
    return Graph(points, distinct_edges(pair for own in meeting.values() for pair in itertools.combinations(own, 2)))
