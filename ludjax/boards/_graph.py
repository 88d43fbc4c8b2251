"""The drawing that a board is made from: vertices, edges and the faces they enclose."""

import dataclasses
import functools
from collections.abc import Callable, Iterable, Mapping, Sequence

from ludjax.boards._geometry import Point, angle, cross, mean_point

Edge = tuple[int, int]
Face = tuple[int, ...]

_MAX_FACE_SIDES = 32  # Ludii takes a longer loop for a hole.


def undirected(edge: Edge) -> Edge:
    return edge if edge[0] < edge[1] else (edge[1], edge[0])


def distinct_edges(edges: Iterable[Edge]) -> tuple[Edge, ...]:
    """Drop loops and repeats, keeping the order."""
    return tuple(dict.fromkeys(undirected(edge) for edge in edges if edge[0] != edge[1]))


def loop_edges(loop: Sequence[int]) -> list[Edge]:
    """Return the directed edges that lead round a closed path."""
    return list(zip(loop, [*loop[1:], *loop[:1]], strict=True))


@dataclasses.dataclass(frozen=True, eq=False)
class Graph:
    """Vertices and faces are numbered by their order here, and that order becomes the site numbers."""

    points: tuple[Point, ...] = ()
    edges: tuple[Edge, ...] = ()  # Lower vertex first.
    faces: tuple[Face, ...] = ()  # Clockwise. Kept, not derived: adding an edge does not split a face.
    arcs: frozenset[Edge] = frozenset()  # The edges that run round a circular board.
    pivots: Mapping[int, int] = dataclasses.field(default_factory=dict)  # Vertex -> the vertex that it circles.

    @functools.cached_property
    def neighbours(self) -> list[list[int]]:
        """For each vertex, those joined to it, anticlockwise from just below west."""
        joined: list[list[int]] = [[] for _ in self.points]
        for first, second in self.edges:
            joined[first].append(second)
            joined[second].append(first)
        return [
            sorted(others, key=lambda other: angle(point, self.points[other]))
            for point, others in zip(self.points, joined, strict=True)
        ]

    @functools.cached_property
    def face_centres(self) -> tuple[Point, ...]:
        return tuple(mean_point([self.points[vertex] for vertex in face]) for face in self.faces)

    @functools.cached_property
    def faces_at(self) -> list[list[int]]:
        """For each vertex, the faces that touch it."""
        touching: list[list[int]] = [[] for _ in self.points]
        for index, face in enumerate(self.faces):
            for vertex in face:
                touching[vertex].append(index)
        return touching

    @functools.cached_property
    def face_right_of(self) -> dict[Edge, int]:
        """The face on the right of each directed edge that has one."""
        return {edge: index for index, face in enumerate(self.faces) for edge in loop_edges(face)}

    def site_points(self, on_cells: bool) -> tuple[Point, ...]:
        return self.face_centres if on_cells else self.points

    def keep_right(self, start: int, second: int, limit: int) -> list[int]:
        """Leave `start` for `second` and take every sharpest right turn. Return the loop, or [] if over `limit`."""
        loop, current = [start], second
        while current != start:
            if len(loop) == limit:
                return []
            exits = self.neighbours[current]
            following = exits[(exits.index(loop[-1]) + 1) % len(exits)]
            loop.append(current)
            current = following
        return loop

    def with_faces(self) -> "Graph":
        """Return this graph with a face for each simple clockwise loop, in order of their lowest vertices."""
        faces: list[Face] = []
        used: set[Edge] = set()
        for start, exits in enumerate(self.neighbours):
            for second in exits[1:] + exits[:1]:
                if (start, second) in used:
                    continue
                loop = self.keep_right(start, second, _MAX_FACE_SIDES)
                sides = loop_edges(loop)
                area = sum(cross(self.points[start], self.points[a], self.points[b]) for a, b in sides)
                if area < 0 and len(set(loop)) == len(loop):
                    faces.append(tuple(loop))
                    used.update(sides)
        return dataclasses.replace(self, faces=tuple(faces))

    def moved(self, move: Callable[[Point], Point]) -> "Graph":
        return dataclasses.replace(self, points=tuple(map(move, self.points)))

    def renamed(self, points: Iterable[Point], new_index: Mapping[int, int]) -> "Graph":
        """Return the graph on `points` with vertex v as `new_index[v]`, less all that touches an unlisted vertex."""

        def rename(edges: Iterable[Edge]) -> list[Edge]:
            return [(new_index[a], new_index[b]) for a, b in edges if a in new_index and b in new_index]

        whole_faces = (face for face in self.faces if all(vertex in new_index for vertex in face))
        return Graph(
            tuple(points),
            distinct_edges(rename(self.edges)),
            tuple(tuple(new_index[vertex] for vertex in face) for face in whole_faces),
            frozenset(distinct_edges(rename(self.arcs))),
            dict(rename(self.pivots.items())),
        )

    def restricted_to(self, vertices: Sequence[int]) -> "Graph":
        """Return the graph on these vertices alone, numbered in this order."""
        return self.renamed((self.points[old] for old in vertices), {old: new for new, old in enumerate(vertices)})

    def in_reading_order(self, *, vertices: bool = True, edges: bool = True, faces: bool = True) -> "Graph":
        """Renumber these parts from left to right, starting with the bottom row."""

        def rank(part: Sequence[int]) -> float:
            x, y = mean_point([self.points[vertex] for vertex in part])
            return 100 * y + x  # Ludii's order, which is by rows only while a row's height outweighs the width.

        ordered = dataclasses.replace(
            self,
            edges=tuple(sorted(self.edges, key=rank)) if edges else self.edges,
            faces=tuple(sorted(self.faces, key=rank)) if faces else self.faces,
        )
        if not vertices:
            return ordered
        return ordered.restricted_to(sorted(range(len(self.points)), key=lambda vertex: rank([vertex])))
