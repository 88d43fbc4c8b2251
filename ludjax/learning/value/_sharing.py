"""Which entries of the value's tables share a weight while it learns.

Each entry is the sum of two weights. One belongs to its table, and the other to all tables of that shape, so that
what is learnt in one place counts everywhere. Both are shared with the entry's images under the game's symmetries.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ludjax.rules._engine import Engine
from ludjax.rules._symmetries import Symmetry
from ludjax.value._quantities import OF_SITES, Group, Quantity
from ludjax.value._value import PatternValue

_TOP = "top"  # a window's site, as a quantity
_ON_SITES = (_TOP, *OF_SITES)


class Sharing(NamedTuple):
    weight_of: np.ndarray  # int32[2, N, 2]: for each side to move and entry, its two weights
    num_weights: int


def sharing_of(value: PatternValue, engine: Engine, symmetries: Sequence[Symmetry]) -> Sharing:
    tables = [*(tuple(Quantity(_TOP, site, 0, value.base - 1) for site in w) for w in value.windows), *value.groups]
    size, number_of = value.entries.shape[1], {frozenset(table): number for number, table in enumerate(tables)}
    shapes = [_shape(engine, table) for table in tables]
    first_of_shape = [shapes.index(shape) for shape in shapes]
    # Two entries share a weight if the first of their images is the same.
    first = np.full((2, 2, size), 2 * size, np.int32)
    reordered = functools.cache(_reordered)
    for symmetry in symmetries:
        for table, start in zip(tables, value.starts, strict=True):
            images = [_image(engine, quantity, symmetry) for quantity in table]
            if (other := number_of.get(frozenset(images))) is None:
                continue
            digits = tuple(quantity._replace(place=tables[other].index(quantity)) for quantity in images)
            indices = reordered(digits, symmetry.exchanges)
            for term, owner in enumerate((other, first_of_shape[other])):
                for side in (0, 1):
                    found = first[term, side, start : start + len(indices)]
                    offset = (side ^ symmetry.exchanges) * size + value.starts[owner]
                    np.minimum(found, indices + np.int32(offset), out=found)
    first[1] += 2 * size
    is_used = np.zeros(4 * size, bool)
    is_used[first] = True
    return Sharing(np.moveaxis(np.cumsum(is_used, dtype=np.int32)[first] - 1, 0, -1).copy(), int(is_used.sum()))


def _shape(engine: Engine, table: Group) -> tuple:
    """Return the table's quantities, with each site as its offset from the first."""
    points = engine.layout.board.positions
    return tuple(
        (own._replace(place=0), *(points[own.place] - points[table[0].place]).round(2).tolist())
        if own.name in _ON_SITES
        else own
        for own in table
    )


def _image(engine: Engine, quantity: Quantity, symmetry: Symmetry) -> Quantity:
    place, hands = quantity.place, [engine.rules.hands.get(player, range(0)) for player in (1, 2)]
    if quantity.name in _ON_SITES:
        place = int(symmetry.image[place])
    elif symmetry.exchanges and quantity.name in ("score", "numbers"):
        place = 1 - place
    elif symmetry.exchanges and quantity.name == "hand":
        site = place + len(symmetry.image)
        others = dict(zip(*hands, strict=False)) | dict(zip(*hands[::-1], strict=False))
        place += others.get(site, site) - site
    return quantity._replace(place=place)


def _reordered(digits: Group, exchanges: bool) -> np.ndarray:
    """Return each index of a table after its digits have gone to their `place`."""
    sizes = np.array([digit.size for digit in digits])
    places = np.array([digit.place for digit in digits])
    steps = np.cumprod([1, *sizes[np.argsort(places)]])[places]
    numbers = np.arange(sizes.prod())[:, None] // np.cumprod([1, *sizes[:-1]]) % sizes
    for own, digit in zip(numbers.T, digits if exchanges else (), strict=False):
        if digit.name == _TOP:
            own[:] = np.where(own > 0, (own - 1 + digit.size // 2) % (digit.size - 1) + 1, 0)
        elif digit.name in OF_SITES and digit.low < 0:
            own[:] = digit.size - 1 - own
    return (numbers @ steps).astype(np.int32)
