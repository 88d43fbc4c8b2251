"""The outer boundary of a graph, with its corners and sides, all as vertices."""

import collections
import dataclasses
import math

import numpy as np

from ludjax.boards._geometry import Point, compass_index, cross, distance_to_line, mean_point
from ludjax.boards._graph import Graph
from ludjax.boards._links import COMPASS
from ludjax.boards._polygons import inside

SIDES = COMPASS[::2]

# Ludii's thresholds on sharpness. They are lengths, so a board scaled small enough has no corners.
_CONVEX = 0.32
_CONCAVE = -0.25


@dataclasses.dataclass(frozen=True)
class Outline:
    loops: list[list[int]]  # Anticlockwise, one for each separate part of the board.
    convex: set[int]
    concave: set[int]
    sides: dict[str, set[int]]


def find_outline(graph: Graph) -> Outline:
    outline = Outline(_outer_loops(graph), set(), set(), collections.defaultdict(set))
    for loop in outline.loops:
        convex, concave = _corners([graph.points[vertex] for vertex in loop])
        outline.convex.update(loop[place] for place in convex)
        outline.concave.update(loop[place] for place in concave)
    corners, middle = outline.convex | outline.concave, mean_point(graph.points)
    for loop in outline.loops:
        places = [place for place, vertex in enumerate(loop) if vertex in corners]
        for start, end in zip(places, places[1:] + [place + len(loop) for place in places[:1]], strict=True):
            side = [loop[place % len(loop)] for place in range(start, end + 1)]
            heading = compass_index(middle, mean_point([graph.points[vertex] for vertex in side]))
            # All between two cardinal points counts as the diagonal there.
            outline.sides[COMPASS[heading if heading % 4 == 0 else heading // 4 * 4 + 2]].update(side)
    return outline


def _outer_loops(graph: Graph) -> list[list[int]]:
    positions = np.array(graph.points)  # [V, 2]
    enclosed = np.zeros(len(positions), dtype=bool)
    loops = []
    for start in np.argsort(positions[:, 0], kind="stable").tolist():
        if enclosed[start]:
            continue
        # From the leftmost vertex, the edge nearest to straight down has the outside on its right.
        x, y = graph.points[start]
        from_down = {v: math.atan2(graph.points[v][0] - x, y - graph.points[v][1]) for v in graph.neighbours[start]}
        second = min(from_down, key=from_down.__getitem__, default=start)
        loop = graph.keep_right(start, second, limit=2 * len(graph.edges) + 1)
        loops.append(loop)
        enclosed[loop] = True
        enclosed |= inside(positions, positions[loop])
    return loops


def _corners(loop: list[Point]) -> tuple[list[int], list[int]]:
    """Return the places in `loop` of its convex corners, and of its concave ones."""
    size = len(loop)
    if size < 6:
        return list(range(size)), []

    # Looking three vertices each way, then smoothing, sees past the zigzag of a hexagonal board's side.
    def bulge(place: int, reach: int) -> float:
        before, at, after = loop[place - reach], loop[place], loop[(place + reach) % size]
        return distance_to_line(at, before, after) / reach * (1 if cross(before, at, after) >= 1e-7 else -1)

    raw = np.array([sum(bulge(place, reach) for reach in (1, 2, 3)) for place in range(size)])
    sharpness = (np.roll(raw, 1) + 4 * raw + np.roll(raw, -1)) / 6
    beside = np.stack([np.roll(sharpness, 1), np.roll(sharpness, -1)])
    convex = (sharpness >= _CONVEX) & (sharpness >= beside.max(axis=0) - 0.001)
    concave = (sharpness <= _CONCAVE) & (sharpness <= beside.min(axis=0) + 0.001)
    for place in range(size):  # A blunt corner spreads to neighbours that are almost as sharp.
        if convex[place]:
            for neighbour in (place - 1, (place + 1) % size):
                convex[neighbour] |= sharpness[neighbour] >= 0.95 * sharpness[place]
    return np.flatnonzero(convex).tolist(), np.flatnonzero(concave).tolist()
