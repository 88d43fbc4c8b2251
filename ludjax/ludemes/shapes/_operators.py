"""The ludemes that move, combine and edit shapes, or list a graph's parts one by one."""

import dataclasses
from collections.abc import Callable

from ludjax.boards import _editing
from ludjax.boards._geometry import PointIndex, cross
from ludjax.boards._graph import Edge, Graph, distinct_edges, loop_edges
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes.shapes._builder import MAX_SITES, Builder
from ludjax.ludemes.shapes._numbers import integer, items, point, real


def shift(arguments: Arguments, builder: Builder) -> Graph:
    (dx, dy, *dz), graph = _numbers_and_shape(arguments, builder, "two distances", 2, 3)
    if any(dz):
        raise arguments.node.error("boards with layers are not supported: the third distance must be 0")
    return graph.moved(lambda point: (point[0] + dx, point[1] + dy))


def scale(arguments: Arguments, builder: Builder) -> Graph:
    factors, graph = _numbers_and_shape(arguments, builder, "one or two factors", 1, 2)
    if min(factors) <= 0:
        raise arguments.node.error("(scale ...) supports only factors above 0")
    return graph.moved(lambda point: (point[0] * factors[0], point[1] * factors[-1]))


def rotate(arguments: Arguments, builder: Builder) -> Graph:
    (degrees,), graph = _numbers_and_shape(arguments, builder, "an angle", 1)
    return _editing.rotate(graph, degrees)


def skew(arguments: Arguments, builder: Builder) -> Graph:
    (amount,), graph = _numbers_and_shape(arguments, builder, "an amount", 1)
    bottom = min(y for _, y in graph.points)
    return graph.moved(lambda point: (point[0] + (point[1] - bottom) * amount, point[1]))


def merge(arguments: Arguments, builder: Builder) -> Graph:
    return _editing.merge(_parts(arguments, builder))


def union(arguments: Arguments, builder: Builder) -> Graph:
    return _editing.union(_parts(arguments, builder))


def split_crossings(arguments: Arguments, builder: Builder) -> Graph:
    graph = builder.build(arguments.required("a shape"))
    hubs, arcs = set(graph.pivots.values()), graph.arcs
    if hubs and (len(hubs) > 1 or len(graph.pivots) < len(graph.points)):
        raise arguments.node.error("(splitCrossings ...) supports circular boards only if all sites circle one hub")
    builder.charge(arguments.node, 10 * len(graph.edges))  # Each edge is tested against all the others.
    graph = _editing.split_crossings(graph, MAX_SITES)
    builder.limit_sites(arguments.node, len(graph.points))
    builder.charge(arguments.node, 10 * len(graph.edges))
    pivots = {vertex: hub for hub in hubs for vertex in range(len(graph.points))}
    return dataclasses.replace(graph, pivots=pivots, arcs=arcs.intersection(graph.edges))


def listed_graph(arguments: Arguments, builder: Builder) -> Graph:
    vertices, edges = _listed(arguments, "vertices"), _listed(arguments, "edges")
    builder.limit_size(arguments.node, len(vertices), len(edges))
    points = tuple(map(point, vertices))
    joined = (_edge(edge, lambda end: _index(end, "vertex", len(points))) for edge in edges)
    return Graph(points, distinct_edges(joined)).with_faces()


def add(arguments: Arguments, builder: Builder) -> Graph:
    shape = arguments.optional()
    graph = builder.build(shape) if shape else Graph()
    vertices, edges, cells = (_listed(arguments, label) for label in ("vertices", "edges", "cells"))
    arguments.choice("connect", "False")
    builder.limit_size(arguments.node, len(vertices), len(edges) + sum(len(cell.children) for cell in cells))
    index = PointIndex(graph.points)
    for vertex in vertices:
        index.find_or_add(point(vertex))

    def find(end: Node) -> int:
        return index.find_or_add(point(end)) if end.kind == "list" else _index(end, "vertex", len(index.points))

    joined = [*graph.edges, *(_edge(edge, find) for edge in edges)]
    faces = {frozenset(face): face for face in graph.faces}
    for cell in cells:
        corners = tuple(map(find, items(cell, "a list of a cell's corners")))
        area = sum(cross((0, 0), index.points[a], index.points[b]) for a, b in loop_edges(corners)) if corners else 0
        if not area or len(set(corners)) < len(corners):
            raise cell.error("a cell needs three or more different corners, which are not in a line")
        joined += loop_edges(corners)
        faces.setdefault(frozenset(corners), corners if area < 0 else corners[::-1])
    return dataclasses.replace(
        graph, points=tuple(index.points), edges=distinct_edges(joined), faces=(*faces.values(),)
    )


def remove(arguments: Arguments, builder: Builder) -> Graph:
    graph = builder.build(arguments.required("a shape"))
    cells, edges, vertices = (_listed(arguments, label) for label in ("cells", "edges", "vertices"))
    builder.limit_size(arguments.node, len(vertices), len(edges))
    index = PointIndex(graph.points)

    def find(node: Node) -> int:
        vertex = index.find(point(node)) if node.kind == "list" else _index(node, "vertex", len(index.points))
        if vertex is None:
            raise node.error(f"the shape has no vertex at {node}")
        return vertex

    gone_cells = _distinct(cells, lambda cell: _index(cell, "cell", len(graph.faces)))
    gone_vertices = _distinct(vertices, find)
    if gone_vertices & set(graph.pivots.values()):
        raise arguments.node.error("removing the hub of a circular board is not supported")
    graph = _editing.without_faces(graph, gone_cells, trim_edges=arguments.flag("trimEdges", True))
    graph = _editing.without_edges(graph, [_edge(edge, find) for edge in edges])
    return graph.restricted_to([vertex for vertex in range(len(graph.points)) if vertex not in gone_vertices])


def _numbers_and_shape(arguments: Arguments, builder: Builder, what: str, *counts: int) -> tuple[list[float], Graph]:
    given = list(iter(arguments.optional, None))
    arguments.finish()
    if len(given) - 1 not in counts:
        raise arguments.node.error(f"({arguments.node.value} ...) needs {what}, then a shape")
    return [real(number) for number in given[:-1]], builder.build(given[-1])


def _parts(arguments: Arguments, builder: Builder) -> list[Graph]:
    arguments.choice("connect", "False")
    parts = [builder.build(part) for part in arguments.rest()]
    builder.charge(arguments.node, sum(len(part.points) for part in parts))
    return parts


def _listed(arguments: Arguments, label: str) -> tuple[Node, ...]:
    node = arguments.named(label)
    return items(node, f"a list of {label}") if node else ()


def _index(node: Node, what: str, count: int) -> int:
    index = integer(node, f"a {what} number", 0)
    if index >= count:
        raise node.error(f"there is no {what} {index}: the shape has {count}, numbered from 0")
    return index


def _edge(node: Node, find: Callable[[Node], int]) -> Edge:
    first, second = map(find, items(node, "an edge {from to}", 2))
    if first == second:
        raise node.error(f"the edge {node} joins a vertex to itself")
    return first, second


def _distinct(nodes: tuple[Node, ...], find: Callable[[Node], int]) -> set[int]:
    # Ludii renumbers after each removal, so a repeated number would take a second, unintended, part.
    found: set[int] = set()
    for node in nodes:
        if (index := find(node)) in found:
            raise node.error(f"{node} is removed twice")
        found.add(index)
    return found
