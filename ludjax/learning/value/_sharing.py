"""Which entries of the value's tables share a weight while it learns.

Each entry is the sum of two weights. One belongs to its window, and the other to all windows of that shape, so that
what is learnt in one place counts everywhere. Both are shared with the entry's images under the game's symmetries.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ludjax.boards._board import Board
from ludjax.rules._symmetries import Symmetry
from ludjax.value._value import PatternValue


class Sharing(NamedTuple):
    weight_of: np.ndarray  # int32[2, N, 2]: for each side to move and entry, its two weights
    num_weights: int


def sharing_of(value: PatternValue, board: Board, symmetries: Sequence[Symmetry]) -> Sharing:
    windows, base, size = value.windows, value.base, value.entries.shape[1]
    number_of = {frozenset(window): number for number, window in enumerate(windows)}
    shapes = [tuple((board.positions[list(w)] - board.positions[w[0]]).round(2).ravel().tolist()) for w in windows]
    first_of_shape = [shapes.index(shape) for shape in shapes]
    # Two entries share a weight if the first of their images is the same.
    first = np.full((2, 2, size), 2 * size, np.int32)
    reordered: dict[tuple, np.ndarray] = {}
    for image, exchanges in symmetries:
        for window, start in zip(windows, value.starts, strict=True):
            sites = image[list(window)].tolist()
            if (other := number_of.get(frozenset(sites))) is None:
                continue
            key = (tuple(map(windows[other].index, sites)), exchanges)
            indices = reordered[key] = reordered[key] if key in reordered else _reordered(base, *key)
            for term, owner in enumerate((other, first_of_shape[other])):
                for side in (0, 1):
                    found = first[term, side, start : start + len(indices)]
                    np.minimum(found, indices + np.int32((side ^ exchanges) * size + value.starts[owner]), out=found)
    first[1] += 2 * size
    is_used = np.zeros(4 * size, bool)
    is_used[first] = True
    return Sharing(np.moveaxis(np.cumsum(is_used, dtype=np.int32)[first] - 1, 0, -1).copy(), int(is_used.sum()))


def _reordered(base: int, places: tuple[int, ...], exchanges: bool) -> np.ndarray:
    """Return each index of a table after its digits have gone to `places`."""
    digits = np.arange(base ** len(places))[:, None] // base ** np.arange(len(places)) % base
    if exchanges:
        digits = np.where(digits > 0, (digits - 1 + base // 2) % (base - 1) + 1, 0)
    return (digits @ base ** np.array(places)).astype(np.int32)
