"""The ludemes that cut a shape down, renumber it, or draw a new one from its cells."""

import dataclasses

import numpy as np

from ludjax.boards import _editing
from ludjax.boards._graph import Graph
from ludjax.boards._polygons import inside, with_margin
from ludjax.language._arguments import Arguments
from ludjax.ludemes.shapes._builder import Builder
from ludjax.ludemes.shapes._numbers import integer, polygon


def keep(arguments: Arguments, builder: Builder) -> Graph:
    graph, outline = _shape_and_outline(arguments, builder)
    kept = graph.restricted_to(np.flatnonzero(inside(np.array(graph.points), outline)).tolist())
    return Graph(kept.points, kept.edges).with_faces()


def hole(arguments: Arguments, builder: Builder) -> Graph:
    graph, outline = _shape_and_outline(arguments, builder)
    covered = inside(np.array(graph.face_centres).reshape(-1, 2), outline)
    return _editing.without_faces(graph, set(np.flatnonzero(covered).tolist()), trim_edges=True)


def intersect(arguments: Arguments, builder: Builder) -> Graph:
    graph, *others = [builder.build(part) for part in arguments.rest() or [arguments.required("shapes")]]
    for other in others:
        graph = _editing.intersection(graph, other)
    return graph


def trim(arguments: Arguments, builder: Builder) -> Graph:
    return _editing.trim(builder.build(arguments.required("a shape")))


def renumber(arguments: Arguments, builder: Builder) -> Graph:
    kinds = set(iter(lambda: arguments.symbol("Vertex", "Edge", "Cell"), None)) or {"Vertex", "Edge", "Cell"}
    graph = builder.build(arguments.required("a shape"))
    return graph.in_reading_order(vertices="Vertex" in kinds, edges="Edge" in kinds, faces="Cell" in kinds)


def dual(arguments: Arguments, builder: Builder) -> Graph:
    shape = arguments.required("a shape")
    graph = builder.build(shape)
    if not graph.faces:
        raise shape.error(f"{shape.brief()} has no cells, so it has no dual")
    return _editing.dual(graph)


def make_faces(arguments: Arguments, builder: Builder) -> Graph:
    return _with_faces(arguments, builder, builder.build(arguments.required("a shape")))


def subdivide(arguments: Arguments, builder: Builder) -> Graph:
    graph, least = builder.build(arguments.required("a shape")), arguments.named("min")
    graph = graph if builder.on_cells else _with_faces(arguments, builder, graph)
    graph = _editing.subdivide(graph, integer(least, "min") if least else 1)
    return _with_faces(arguments, builder, graph) if builder.on_cells else dataclasses.replace(graph, faces=())


def _with_faces(arguments: Arguments, builder: Builder, graph: Graph) -> Graph:
    builder.charge(arguments.node, 3 * len(graph.edges))
    if _editing.has_crossing(graph):
        raise arguments.node.error(f"({arguments.node.value} ...) does not support edges that cross")
    return graph.with_faces()


def _shape_and_outline(arguments: Arguments, builder: Builder) -> tuple[Graph, np.ndarray]:
    outline = with_margin(polygon(arguments.need(arguments.call("poly"), "a (poly ...)")))
    return builder.build(arguments.required("a shape")), outline
