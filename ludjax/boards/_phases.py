"""The colouring behind (sites Phase n): a chessboard's two colours, or a hexagonal board's three."""

import collections

import numpy as np

from ludjax.boards._graph import Graph, loop_edges

_UNCOLOURED = -1


def find_phases(graph: Graph, on_cells: bool) -> np.ndarray:
    """Return int[S]: for each site the lowest colour below 4 that no orthogonal neighbour took first, or else 4."""
    beside = _cells_beside(graph) if on_cells else graph.neighbours
    phases = [_UNCOLOURED] * len(beside)

    def taken(site: int) -> set[int]:
        return {phases[other] for other in beside[site]} - {_UNCOLOURED}

    for seed in range(len(beside)):
        waiting = collections.deque([seed])
        while waiting:
            site = waiting.popleft()
            if phases[site] != _UNCOLOURED:
                continue
            phases[site] = min({0, 1, 2, 3} - taken(site), default=4)
            for other in beside[site]:
                # A site between two colours has little choice left, so it goes first.
                (waiting.appendleft if len(taken(other)) > 1 else waiting.append)(other)
    return np.array(phases, dtype=int)


def _cells_beside(graph: Graph) -> list[list[int]]:
    """On hexagons, the order of a cell's neighbours decides which colour is 1 and which 2. This one is Ludii's."""
    right_of = graph.face_right_of
    return [[right_of[b, a] for a, b in loop_edges(face) if (b, a) in right_of][::-1] for face in graph.faces]
