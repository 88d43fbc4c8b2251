"""Building the tables that look one site up at a time: for counts, for owners among many players, and along paths."""

from collections.abc import Iterable, Sequence

import numpy as np

from ludjax.features._aspects import Aspect, aspect_of
from ludjax.features._instances import FAMILY, NO_CELL, Geometry
from ludjax.features._matcher import Gauges
from ludjax.features._pattern import Element, Probe
from ludjax.features._walks import OFF


class _Builder:
    """`sites` is int[P, K]: the site that each of K slots reads, for each of P ways to place them."""

    def __init__(
        self, geometry: Geometry, tests: Sequence[Element], start: str | None, sites: np.ndarray, num_groups: int
    ) -> None:
        self._geometry, self._start, self._aspect = geometry, start, aspect_of(tests[0])
        # The last code stands for a place off the board.
        num_codes = 1 << max(map(geometry.aspects.num_values, tests)).bit_length()
        self._numbers = np.array([*range(num_codes - 1), OFF])
        self.shape = (num_groups, sites.shape[1], num_codes)
        known = sites % num_codes if self._aspect == "site" else (sites == OFF) * (num_codes - 1)
        self._places = np.stack([np.array(geometry.layout.bit_of)[sites], known], -1).astype(np.uint16)

    def allocate(self, row_bytes: int) -> None:
        self._rows = np.full((*self.shape, row_bytes), 255, np.uint8)

    def _tells_apart(self, test: Element) -> bool:
        return self._geometry.aspects.num_values(test) < len(self._numbers)

    def gauges(self) -> Gauges:
        return Gauges(self._rows.view(np.uint32).copy(), self._places, self._aspect, self._start)


class CellGauges(_Builder):
    """For tests of one aspect at the ends of walks. As with windows, each family of moves has its own slots."""

    def __init__(self, geometry: Geometry, tests: Sequence[Element], keys: np.ndarray) -> None:
        """`keys` has each family and cell that is tested, in ascending order."""
        family = (keys + FAMILY // 2) // FAMILY
        self._keys, self._slots = keys, np.arange(len(keys)) - np.searchsorted(family, family)
        cells = np.full((int(geometry.family.max()) + 1, self._slots.max(initial=0) + 1), NO_CELL)
        cells[family, self._slots] = keys - family * FAMILY
        places, order = geometry.origin[:, None] + cells[geometry.family], np.argsort(geometry.place)
        nearest = order[np.searchsorted(geometry.place[order], places).clip(0, len(order) - 1)]
        super().__init__(geometry, tests, None, np.where(geometry.place[nearest] == places, nearest, OFF), len(cells))

    def can_test(self, test: Element, keys: np.ndarray) -> bool:
        return self._tells_apart(test) and bool(np.isin(keys, self._keys).all())

    def rule_out(self, test: Element, family: np.ndarray, keys: np.ndarray, at: np.ndarray, bit: int) -> None:
        # An instance that needs a site beyond the board is not enabled.
        passes = self._geometry.aspects.passes(test, 0, self._numbers) | (self._numbers == OFF)
        slots = self._slots[np.searchsorted(self._keys, keys)]
        self._rows[family, slots, :, at] &= np.where(passes, 255, 255 - bit).astype(np.uint8)


class PathGauges(_Builder):
    """For tests of one aspect on paths with one start. They hold for all of a feature's instances or for none."""

    def __init__(self, geometry: Geometry, probes: Sequence[Probe]) -> None:
        self._paths = sorted({probe.path for probe in probes})
        sites = np.column_stack([geometry.paths.steps(path[1:]).ravel() for path in self._paths])
        super().__init__(geometry, [p.test for p in probes], self._paths[0][0], sites, geometry.engine.num_players)

    def can_test(self, probe: Probe) -> bool:
        return self._tells_apart(probe.test) and probe.path in self._paths

    def rule_out(self, probe: Probe, byte: int, mask: int) -> None:
        for side, rows in enumerate(self._rows[:, self._paths.index(probe.path)]):
            rows[~self._geometry.aspects.passes(probe.test, side, self._numbers), byte] &= 255 - mask


def group_of(probe: Probe) -> tuple[Aspect, str]:
    return aspect_of(probe.test), probe.path[0]


def path_gauges(geometry: Geometry, probes: Iterable[Probe]) -> dict[tuple[Aspect, str], PathGauges]:
    groups: dict[tuple[Aspect, str], list[Probe]] = {}
    for probe in probes:
        groups.setdefault(group_of(probe), []).append(probe)
    return {group: PathGauges(geometry, groups[group]) for group in sorted(groups)}
