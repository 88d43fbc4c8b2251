"""Choosing a board's windows: the few sites that one table looks at together."""

import itertools
import math

import numpy as np

from ludjax.lowering._layout import Layout

Window = tuple[int, ...]  # site numbers

MAX_CONTENTS = 3**8  # the most entries of one table
MAX_ENTRIES = 3_000_000  # of one player's tables together
CACHED_ENTRIES = 300_000  # so many still fit a processor's cache, and are learnt in minutes
LONGEST_LINE = 6


def choose_windows(layout: Layout, base: int, size: int | None = None) -> list[Window]:
    """Return straight lines and compact blocks of up to `size` sites, each of which can hold one of `base` things.

    By default the windows are as large as the limits on memory allow; the very largest only on small boards.
    """
    if size is not None:
        return _windows(layout, size)
    for largest in range(max(1, int(math.log(MAX_CONTENTS + 0.5, base))), 0, -1):
        windows = _windows(layout, largest)
        limit = CACHED_ENTRIES if base**largest > MAX_CONTENTS // 2 else MAX_ENTRIES
        if sum(base ** len(window) for window in windows) <= limit:
            break
    return windows


def _windows(layout: Layout, size: int) -> list[Window]:
    board = layout.board
    is_grid = layout.lattice is not None and len(board.around[0]) == 4
    blocks = _rectangles(layout, size) if is_grid else _neighbourhoods(layout, size)
    sets = {*_lines(layout, min(size, LONGEST_LINE)), *blocks, *(frozenset([s]) for s in range(board.num_sites))}
    holding: dict[int, list[frozenset[int]]] = {site: [] for site in range(board.num_sites)}
    for sites in sets:
        for site in sites:
            holding[site].append(sites)
    kept = [sites for sites in sets if not any(sites < other for other in holding[min(sites)])]
    # Bits ascend alike in all shifts of a shape, so that those can share a table.
    return sorted(tuple(sorted(sites, key=layout.bit_of.__getitem__)) for sites in kept)


def _lines(layout: Layout, length: int) -> list[frozenset[int]]:
    board = layout.board
    rays = [(site, *ray) for site in range(board.num_sites) for ray in board.rays(site, "Adjacent")]
    shortest = min(length, 4, max(map(len, rays), default=0))
    return [frozenset(ray[:length]) for ray in rays if len(ray) >= shortest]


def _rectangles(layout: Layout, size: int) -> list[frozenset[int]]:
    """Return the blocks that are two sites wide, and as long as `size` allows."""
    assert layout.lattice is not None
    site_at = {(x, y): site for site, (x, y) in enumerate(layout.lattice[0].tolist())}
    blocks = []
    for (left, bottom), (width, height) in itertools.product(site_at, ((2, size // 2), (size // 2, 2))):
        points = itertools.product(range(left, left + width), range(bottom, bottom + height))
        blocks.append(frozenset(site_at[point] for point in points if point in site_at))
    return [block for block in blocks if block]


def _neighbourhoods(layout: Layout, size: int) -> list[frozenset[int]]:
    """Return each site with its nearest others. Sites at one distance are all in or all out, where that leaves some."""
    positions, blocks = layout.board.positions, []
    for point in positions:
        distances = np.linalg.norm(positions - point, axis=1).round(3)
        nearest = np.argsort(distances, kind="stable")
        even = nearest[:size][distances[nearest[:size]] < distances[nearest[size]]] if size < len(nearest) else nearest
        blocks.append(frozenset((even if len(even) > 2 else nearest[:size]).tolist()))
    return blocks
