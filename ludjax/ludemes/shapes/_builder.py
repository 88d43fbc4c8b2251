"""Evaluating nested shapes, within limits that keep a refusal quick."""

import collections
import math
from collections.abc import Callable, Mapping

from ludjax.boards._graph import Graph
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.language._vocabulary import ludeme_hint

MAX_SITES = 1024
MAX_VERTICES = 5 * MAX_SITES  # Room for the corners of that many cells.
MAX_EDGES = 8 * MAX_SITES
MAX_DEGREE = 64
MAX_DEPTH = 64
MAX_WORK = 30_000  # Vertices and edges, summed over all the shapes in one board.

_MAX_COORDINATE = 1e6
_MIN_EDGE_LENGTH = 1e-6

Shape = Callable[[Arguments, "Builder"], Graph]


class Builder:
    """Builds the shapes of one board. Sizes count cells if `on_cells`, else vertices."""

    def __init__(self, shapes: Mapping[str, Shape], on_cells: bool) -> None:
        self.on_cells = on_cells
        self._shapes = shapes
        self._depth = 0
        self._work = 0

    def build(self, node: Node) -> Graph:
        if not node.is_call(*self._shapes) or node.label:
            hint = ludeme_hint(node.value, self._shapes) if node.kind in ("call", "symbol") else ""
            raise node.error(f"{node.brief()} is not a supported board shape{hint}")
        if self._depth == MAX_DEPTH:
            raise node.error(f"shapes are nested more than {MAX_DEPTH} deep")
        self._depth += 1
        with Arguments(node) as arguments:
            graph = self._shapes[node.value](arguments, self)
        self._depth -= 1
        self.limit_sites(node, len(graph.faces if self.on_cells else graph.points))
        self.limit_size(node, len(graph.points), len(graph.edges))
        self.charge(node, 10 + len(graph.points) + len(graph.edges))
        _check_drawing(node, graph)
        return graph

    def limit_sites(self, node: Node, count: int) -> None:
        if count > MAX_SITES:
            raise node.error(f"{node.brief()} is too large: a board has at most {MAX_SITES} sites")

    def limit_size(self, node: Node, vertices: int, edges: int = 0) -> None:
        if not self.on_cells:
            self.limit_sites(node, vertices)
        if vertices > MAX_VERTICES or edges > MAX_EDGES:
            raise node.error(
                f"{node.brief()} is too large: a board has at most {MAX_SITES} sites, "
                f"drawn with {MAX_VERTICES} vertices and {MAX_EDGES} edges"
            )

    def charge(self, node: Node, work: int) -> None:
        self._work += work
        if self._work > MAX_WORK:
            raise node.error(f"the board is too large: its parts have over {MAX_WORK} vertices and edges in all")


def _check_drawing(node: Node, graph: Graph) -> None:
    if not graph.points:
        raise node.error(f"{node.brief()} has no sites")
    if max(abs(value) for point in graph.points for value in point) > _MAX_COORDINATE:
        raise node.error(f"{node.brief()} reaches further than {_MAX_COORDINATE:.0f} from the origin")
    for first, second in graph.edges:
        if math.dist(graph.points[first], graph.points[second]) < _MIN_EDGE_LENGTH:
            raise node.error(f"{node.brief()} joins vertices {first} and {second}, which are at the same place")
    for vertex, degree in collections.Counter(end for edge in graph.edges for end in edge).most_common(1):
        if degree > MAX_DEGREE:
            raise node.error(f"{node.brief()} has {degree} edges at vertex {vertex}; the limit is {MAX_DEGREE}")
