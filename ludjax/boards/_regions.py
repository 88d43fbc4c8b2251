"""The named sets of sites: (sites Top), (sites Corners), (sites Side NE) and so on."""

from collections.abc import Iterable

import numpy as np

from ludjax.boards._graph import Graph, loop_edges, undirected
from ludjax.boards._outline import SIDES, Outline, find_outline

REGIONS = ("Top", "Bottom", "Left", "Right", "Centre", "Corners", "Outer", "Inner", "Perimeter", "Board")


def find_regions(graph: Graph, on_cells: bool) -> dict[str, frozenset[int]]:
    """Return the sites of each of REGIONS and SIDES."""
    positions = np.array(graph.site_points(on_cells))  # [S, 2]
    outline = find_outline(graph)

    def sites_at(vertices: Iterable[int]) -> frozenset[int]:
        return frozenset((face for v in vertices for face in graph.faces_at[v]) if on_cells else vertices)

    board = frozenset(range(len(positions)))
    outer = sites_at(vertex for loop in outline.loops for vertex in loop)
    corners = frozenset(_corner_cells(graph, outline) if on_cells else outline.convex | outline.concave)
    landmarks = positions[[*sorted(corners), *(sorted(outer) if len(board) < 100 else ())]]  # [L, 2]
    remoteness = ((positions[:, None] - landmarks) ** 2).sum(axis=(1, 2))
    return {
        "Top": _lowest(-positions[:, 1], 0.01),
        "Bottom": _lowest(positions[:, 1], 0.01),
        "Left": _lowest(positions[:, 0], 0.01),
        "Right": _lowest(-positions[:, 0], 0.01),
        "Centre": _lowest(remoteness, 0.0001),
        "Corners": corners,
        "Outer": outer,
        "Inner": board - outer,
        "Perimeter": outer,
        "Board": board,
    } | {side: sites_at(outline.sides[side]) for side in SIDES}


def _lowest(values: np.ndarray, tolerance: float) -> frozenset[int]:
    """Return where `values` (float[S]) are least."""
    return frozenset(np.flatnonzero(values - values.min() < tolerance).tolist())


def _corner_cells(graph: Graph, outline: Outline) -> set[int]:
    corners = outline.convex | outline.concave
    boundary = {undirected(edge) for loop in outline.loops for edge in loop_edges(loop)}
    on_boundary = {vertex for edge in boundary for vertex in edge}
    cells: set[int] = set()
    for corner in corners:
        edges = [undirected((corner, other)) for other in graph.neighbours[corner]]
        blunt = [edge for edge in edges if corners.issuperset(edge)]
        if not blunt and corner in outline.concave:  # The cell in the crook, which touches the boundary only here.
            cells.update(f for f in graph.faces_at[corner] if len(on_boundary.intersection(graph.faces[f])) == 1)
            continue
        for a, b in blunt or boundary.intersection(edges):
            cell = graph.face_right_of.get((b, a), graph.face_right_of.get((a, b)))
            if cell is not None:
                cells.add(cell)
    return cells
