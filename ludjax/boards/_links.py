"""Which sites are one step apart, and by which absolute directions each step goes."""

import math

from ludjax.boards._geometry import bearing, bend, compass_index, cross, distance_to_line
from ludjax.boards._graph import Graph, loop_edges, undirected

COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
RELATIONS = ("Adjacent", "Orthogonal", "Diagonal", "OffDiagonal", "All")
CIRCULAR = ("In", "Out", "CW", "CCW")

Links = dict[int, tuple[str, ...]]  # A site one step away -> every direction that names the step.

_ORTHOGONAL = ("Orthogonal", "Adjacent")
_RADIAL_TOLERANCE = math.acos(0.9)


def find_links(graph: Graph, on_cells: bool) -> list[Links]:
    """Return the links of each site, clockwise from north."""
    points = graph.site_points(on_cells)
    hubs = set(graph.pivots.values())
    result = []
    for site, point in enumerate(points):
        links = _cell_links(graph, site) if on_cells else _vertex_links(graph, site)
        for other in links:
            links[other] += ("All", COMPASS[compass_index(point, points[other])])
            circular = "Out" if site in hubs else _circular_direction(graph, site, other, links[other])
            if circular:
                links[other] += (circular, "Rotational")
        result.append({other: links[other] for other in sorted(links, key=lambda to: bearing(point, points[to]))})
    return result


def _vertex_links(graph: Graph, vertex: int) -> Links:
    """Every edge is orthogonal, however it slants. Diagonals are the undrawn lines across faces."""
    links: Links = dict.fromkeys(graph.neighbours[vertex], _ORTHOGONAL)
    for face in graph.faces_at[vertex]:
        if len(graph.faces[face]) > 3:
            miss = {
                other: distance_to_line(graph.face_centres[face], graph.points[vertex], graph.points[other])
                for other in graph.faces[face]
                if other != vertex
            }
            links.setdefault(min(miss, key=miss.__getitem__), ("Diagonal",))
    return links


def _cell_links(graph: Graph, cell: int) -> Links:
    """Cells are orthogonal across an edge, and diagonal straight across a corner or along an edge."""
    corners, centres = graph.faces[cell], graph.face_centres
    across = (graph.face_right_of.get((b, a)) for a, b in loop_edges(corners))
    links: Links = {other: _ORTHOGONAL for other in across if other is not None}

    def unlinked(vertex: int) -> list[int]:
        return [other for other in graph.faces_at[vertex] if other != cell and other not in links]

    def miss(vertex: int, other: int) -> float:
        return distance_to_line(graph.points[vertex], centres[cell], centres[other])

    for corner in corners:
        if touching := unlinked(corner):
            links[min((miss(corner, other), other) for other in touching)[1]] = ("Diagonal", "Adjacent")
    for corner in corners:
        links.update(dict.fromkeys(unlinked(corner), ("OffDiagonal", "Adjacent")))
    for place, corner in enumerate(corners):
        leading_away = set(graph.neighbours[corner]) - {corners[place - 1], corners[(place + 1) % len(corners)]}
        if len(leading_away) == 1:
            far_end = leading_away.pop()
            for other in unlinked(far_end):
                if miss(corner, other) + miss(far_end, other) <= 0.1 * math.dist(centres[cell], centres[other]):
                    links[other] = ("Diagonal",)
    return links


def _circular_direction(graph: Graph, vertex: int, other: int, names: tuple[str, ...]) -> str | None:
    if vertex not in graph.pivots or "Diagonal" in names:
        return None
    pivot, start, end = (graph.points[index] for index in (graph.pivots[vertex], vertex, other))
    off_outward = bend(pivot, start, end)
    if off_outward < _RADIAL_TOLERANCE:
        return "Out"
    if off_outward > math.pi - _RADIAL_TOLERANCE:
        return "In"
    if undirected((vertex, other)) in graph.arcs:
        return "CW" if cross(pivot, start, end) < 0 else "CCW"
    return None
