"""Building a matcher's tables, and adding features to them without changing their shapes."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from ludjax._arguments import checked
from ludjax._errors import LudjaxError
from ludjax._progress import announced
from ludjax.features._aspects import aspect_of
from ludjax.features._gauges import CellGauges, group_of, path_gauges
from ludjax.features._instances import FAMILY, LAST_TARGET, NO_CELL, ROW, Geometry, geometry_of
from ludjax.features._matcher import MARGIN, Matcher, Tables
from ludjax.features._pattern import Element, Feature, Probe
from ludjax.features._sweep_plan import plan_sweep
from ludjax.rules._game import Game

MAX_TABLE_BYTES = 512 << 20
MAX_LAYERS = 128  # a feature takes up to a byte of each
_BATCH = 100  # features between checks of the size
_ANNOUNCED_BATCH = 1000
_WINDOWS, _RECENT = "windows", "recent"


class Shared(NamedTuple):
    """A feature's instances, with those that actions of one family share counted once."""

    family: np.ndarray  # int[U]
    rank: np.ndarray  # int[U]: counts the family's instances
    cell: np.ndarray  # int[U, T]
    tests: tuple[Element | str, ...]
    actions: np.ndarray  # int[I]
    instance: np.ndarray  # int[I]: which of the U each action has
    tables: tuple[str, ...]  # [T]: what applies each test: _WINDOWS, _RECENT, or the gauges of an aspect
    probes: tuple[Probe, ...]

    @property
    def size(self) -> int:
        return int(self.rank.max(initial=0)) + 1

    def keys(self, table: str = _WINDOWS) -> np.ndarray:
        cells = self.cell[:, [own == table for own in self.tables]] if self.tests else self.cell
        return np.unique((self.family[:, None] * FAMILY + cells)[cells != NO_CELL])


def _share(geometry: Geometry, feature: Feature) -> Shared:
    found = geometry.instances(feature)
    hashes, possible = geometry.merged_tests(found, found.cell)
    actions, cell = found.action[possible], found.cell[possible]
    family = geometry.family[actions]
    keys = family.astype(np.uint64) << np.uint64(48) | hashes[possible] >> np.uint64(16)
    _, first, instance = np.unique(keys, return_index=True, return_inverse=True)
    rank = np.arange(len(first)) - np.searchsorted(family[first], family[first])
    tables = tuple(
        _RECENT if isinstance(test, str) else aspect_of(test) if geometry.aspects.is_beyond_windows(test) else _WINDOWS
        for test in found.tests
    )
    by_action = actions.astype(np.int32), instance.astype(np.int32)
    return Shared(family[first], rank, cell[first], found.tests, *by_action, tables, feature.probes)


def _all_keys(shared: Iterable[Shared], table: str) -> np.ndarray:
    return np.unique(np.concatenate([np.zeros(0, int), *(own.keys(table) for own in shared)]))


def _checked_share(geometry: Geometry, feature: Feature) -> Shared:
    instances = _share(geometry, feature)
    if instances.size > 8 * MAX_LAYERS:
        raise LudjaxError(f"a feature may fit one move in {8 * MAX_LAYERS} ways, and this has more: {feature}")
    return instances


def _check_bytes(size: int) -> None:
    if size > MAX_TABLE_BYTES:
        raise LudjaxError(f"on this board these features need more than {MAX_TABLE_BYTES >> 20} MB of tables")


class TableBuilder:
    """Holds the tables as NumPy arrays, with room for `spare` more features near the same sites."""

    def __init__(self, game: Game, features: Iterable[Feature], spare: int = 0) -> None:
        self._geometry = geometry = geometry_of(game)
        features = list(features)
        for feature in features:
            if not isinstance(feature, Feature):
                raise LudjaxError(f"expected features, as parse_features gives them, but got {feature!r}")
            geometry.check_regions(feature)
        self.capacity = len(features) + spare
        names_owners = any(e.kind in "PI" for feature in features for e in feature.elements)
        self._views = 2 if names_owners and game.num_players == 2 else 1
        self._code_bits = (2 * geometry.num_kinds + 1).bit_length()
        self._width = (8 // self._code_bits if geometry.layout.lattice else 4 // self._code_bits) or 1
        self._num_families = int(geometry.family.max()) + 1
        with announced(f"Preparing {len(features):,} features for {game.name}"):
            self._build(features, spare)

    def _share_all(self, features: Sequence[Feature]) -> list[Shared]:
        """Lay the windows. A set that is too large is refused from a random sample of it, as early as that tells."""
        geometry, shared, keys = self._geometry, dict[int, Shared](), np.zeros(0, int)
        order = np.random.default_rng(0).permutation(len(features)).tolist()
        for start in range(0, len(features) + 1, _BATCH):
            batch = {index: _checked_share(geometry, features[index]) for index in order[start : start + _BATCH]}
            shared |= batch
            keys = np.unique(np.concatenate([keys, *(s.keys() for s in batch.values())]))
            self._lay_windows(keys)
            # Windows only grow, and each instance takes a bit of each row. The rest are judged by the sample's
            # mean, less four standard errors.
            sizes = [s.size for s in shared.values()]
            least_mean = max(1, int(np.mean(sizes) - 4 * np.std(sizes) / len(sizes) ** 0.5)) if sizes else 1
            num_bits = sum(sizes) + (len(features) - len(sizes)) * least_mean + self.capacity - len(features)
            num_rows = self._views * self._num_families * self._windows << self._code_bits * self._width
            _check_bytes(num_rows * num_bits // 8)
        return [shared[index] for index in range(len(features))]

    def _build(self, features: Sequence[Feature], spare: int) -> None:
        geometry, shared = self._geometry, self._share_all(features)
        self._recent_keys = _all_keys(shared, _RECENT)
        self._is_reactive = any(isinstance(test, str) for s in shared for test in s.tests)
        gauged: dict[str, list[Any]] = {}
        for table, test in (pair for s in shared for pair in zip(s.tables, s.tests, strict=True)):
            if table not in (_WINDOWS, _RECENT):
                gauged.setdefault(table, []).append(test)
        self._cell_gauges = {own: CellGauges(geometry, gauged[own], _all_keys(shared, own)) for own in sorted(gauged)}
        self._path_gauges = path_gauges(geometry, (probe for s in shared for probe in s.probes))
        self._layers, self._used_words = _choose_shape([s.size for s in shared], spare, self._windows)
        self._words = self._used_words + -self._used_words % 4 * (self._used_words > 2)
        self._allocate()
        self._bytes, self._masks = np.zeros(self.capacity, np.int32), np.zeros(self.capacity, np.uint32)
        self._bits_used, self.size = np.zeros(4 * self._used_words, int), 0
        for start in range(0, len(shared), _ANNOUNCED_BATCH):
            with announced(f"Filling the tables: {start:,} of {len(shared):,} features done"):
                for instances in shared[start : start + _ANNOUNCED_BATCH]:
                    self._enter(instances)
        self._target_at_start = geometry.target_at_start(features)
        can_sweep = not (spare or self._cell_gauges or self._path_gauges) and self._target_at_start is None
        self._sweep = plan_sweep(geometry, features) if can_sweep else None

    def _lay_windows(self, keys: np.ndarray) -> None:
        """Cover each family's cells with as few windows as possible."""
        self._keys, self._window_of, self._place_of = keys, np.zeros_like(keys), np.zeros_like(keys)
        starts: list[list[int]] = [[] for _ in range(self._num_families)]
        for index, key in enumerate(keys.tolist()):
            family = (key + FAMILY // 2) // FAMILY
            cell, own = key - family * FAMILY, starts[family]
            if not own or cell - own[-1] >= self._width:
                own.append(cell)
            self._window_of[index], self._place_of[index] = len(own) - 1, cell - own[-1]
        self._windows = max(1, *map(len, starts))
        self._starts = np.array([own + [NO_CELL] * (self._windows - len(own)) for own in starts])

    def _allocate(self) -> None:
        geometry, layout = self._geometry, self._geometry.layout
        row_bytes, codes = 4 * self._layers * self._words, 1 << self._code_bits * self._width
        shape = (self._views, self._num_families, self._windows, codes, row_bytes)
        num_rows, num_recent = (
            int(np.prod(shape[:-1])),
            2 * (len(self._recent_keys) + self._num_families) * self._is_reactive,
        )
        num_gauged = sum(int(np.prod(gauges.shape)) for gauges in self._cell_gauges.values())
        _check_bytes((num_rows + num_recent + num_gauged) * row_bytes)
        for by_cell in self._cell_gauges.values():
            by_cell.allocate(row_bytes)
        for by_path in self._path_gauges.values():
            by_path.allocate(4 * self._words)
        self._rows = np.full(shape, 255, np.uint8)
        self._recent = np.full((2, num_recent // 2, row_bytes), 255, np.uint8)
        self._enabled = np.zeros((len(geometry.family), row_bytes), np.uint8)

        within = np.arange(self._width)
        places = (geometry.origin[:, None] + self._starts[geometry.family])[..., None] + within  # [A, windows, width]
        missing = (~np.isin(places, geometry.place) << within).sum(-1)
        beyond = sum(missing << bit * self._width for bit in range(self._code_bits))
        first_bits = places[..., 0]
        if layout.lattice:
            y = (places[..., 0] + ROW // 2) // ROW
            first_bits = (
                places[..., 0]
                + y * (layout.stride - ROW)
                + layout.bit_of[0]
                - layout.lattice[0][0] @ (1, layout.stride)
            )

        first_bits = (first_bits + MARGIN).clip(0, layout.nowhere + MARGIN - 1)
        self._places = np.column_stack([geometry.family, first_bits, beyond]).astype(np.uint16)
        keys = geometry.family[:, None] * FAMILY + geometry.place - geometry.origin[:, None]  # [A, S]
        matters = np.zeros((len(keys), layout.nowhere), bool)
        matters[:, layout.bit_of] = np.isin(keys, self._keys) | np.isin(keys, self._recent_keys)
        self._footprints = np.packbits(matters, axis=1, bitorder="little").view(np.uint32)
        self._recent_numbers = None
        if self._is_reactive:
            elsewhere = len(self._recent_keys) + geometry.family[:, None]
            rows = np.repeat(elsewhere, layout.nowhere + 1, axis=1)
            rows[:, layout.bit_of] = np.where(
                np.isin(keys, self._recent_keys), np.searchsorted(self._recent_keys, keys), elsewhere
            )
            self._recent_numbers = np.stack([rows, rows + self._recent.shape[1]], axis=1).astype(np.int32)

    def has_room_for(self, feature: Feature) -> bool:
        """Return whether a feature's instances fit in a byte of each layer."""
        return _share(self._geometry, feature).size <= 8 * self._layers

    def add(self, feature: Feature) -> bool:
        """Add a feature, unless the tables would need another shape for it."""
        instances = _share(self._geometry, feature)
        fits = self.size < self.capacity and self._bits_used.min() + -(-instances.size // self._layers) <= 8
        tests = zip(instances.tests, instances.tables, strict=True)
        can_test = all(self._can_test(test, table, instances.keys(table)) for test, table in tests)
        gauges = self._path_gauges
        can_probe = all(group_of(own) in gauges and gauges[group_of(own)].can_test(own) for own in feature.probes)
        if fits and can_test and can_probe:
            self._enter(instances)
            return True
        return False

    def _can_test(self, test: Element | str, table: str, keys: np.ndarray) -> bool:
        if isinstance(test, str):
            return self._is_reactive and bool(np.isin(keys, self._recent_keys).all())
        if table == _WINDOWS:
            return (self._views == 2 or test.kind not in "PI") and bool(np.isin(keys, self._keys).all())
        return table in self._cell_gauges and self._cell_gauges[table].can_test(test, keys)

    def _enter(self, instances: Shared) -> None:
        columns = -(-instances.size // self._layers)
        byte = int(np.argmax(self._bits_used + columns <= 8))
        first = int(self._bits_used[byte])
        self._bits_used[byte] += columns
        self._bytes[self.size], self._masks[self.size] = byte, (1 << columns) - 1 << first
        for probe in instances.probes:
            self._path_gauges[group_of(probe)].rule_out(probe, byte, int(self._masks[self.size]))
        self.size += 1
        column, layer = np.divmod(instances.rank, self._layers)
        at, bit = layer * 4 * self._words + byte, (1 << first + column).astype(np.uint8)  # [U] each
        np.bitwise_or.at(self._enabled, (instances.actions, at[instances.instance]), bit[instances.instance])
        # One column at a time, so that no statement writes a byte twice.
        for t, test in enumerate(instances.tests):
            for c in range(columns):
                chosen = (column == c) & (instances.cell[:, t] != NO_CELL)
                self._rule_out(test, instances.family[chosen], instances.cell[chosen, t], at[chosen], 1 << first + c)

    def _rule_out(self, test: Element | str, family: np.ndarray, cell: np.ndarray, at: np.ndarray, bit: int) -> None:
        keys = family * FAMILY + cell
        if isinstance(test, str):
            others = np.concatenate([self._recent_keys, np.arange(self._num_families) * FAMILY + NO_CELL])
            rows, which = np.nonzero(((others[:, None] + FAMILY // 2) // FAMILY == family) & (others[:, None] != keys))
            self._recent[int(test == LAST_TARGET), rows, at[which]] &= 255 - bit
            return
        if self._geometry.aspects.is_beyond_windows(test):
            self._cell_gauges[aspect_of(test)].rule_out(test, family, keys, at, bit)
            return
        index, codes = np.searchsorted(self._keys, keys), np.arange(self._rows.shape[3])
        places = np.arange(self._width)[:, None]
        contents = sum((codes >> b * self._width + places & 1) << b for b in range(self._code_bits))  # [w, codes]
        for view in range(self._views):
            passing = self._geometry.allowed(test, view) | 1 << (1 << self._code_bits) - 1
            kept = np.where(passing >> contents & 1, 255, 255 - bit).astype(np.uint8)
            self._rows[view, family, self._window_of[index], :, at] &= kept[self._place_of[index]]

    def _starts_of_paths(self) -> tuple[np.ndarray | None, np.ndarray | None]:
        """Return `Tables.ends` and `Tables.landings`."""
        if not self._path_gauges:
            return None, None
        paths, size = self._geometry.paths, self._geometry.num_sites + 1
        bits = np.array(self._geometry.layout.bit_of)[paths.ends_of_moves[..., :1]]
        ends = np.concatenate([paths.ends_of_moves % size, bits], -1).astype(np.uint16)
        sows = any(start == "sow" for _, start in self._path_gauges)
        return ends, (paths.landings % size).astype(np.uint16) if sows else None

    def matcher(self) -> Matcher:
        """Return a copy of the tables for JAX. Spare features are never active."""
        arrays = (
            self._rows.view(np.uint32).reshape(-1, *self._rows.shape[2:4], self._layers * self._words).copy(),
            self._enabled.view(np.uint32).copy(),
            self._places,
            self._footprints,
            np.concatenate(self._recent).view(np.uint32) if self._is_reactive else None,
            self._recent_numbers,
            tuple(own.gauges() for own in (*self._cell_gauges.values(), *self._path_gauges.values())),
            *self._starts_of_paths(),
        )
        shape: Any = (self._layers, self._used_words, self._width, self._views == 2, self._target_at_start)
        tables = Tables(*jax.device_put(arrays), *shape)
        return Matcher(tables, *jax.device_put((self._bytes.copy(), self._masks.copy(), self._sweep)))


def _choose_shape(sizes: Sequence[int], spare: int, windows: int) -> tuple[int, int]:
    """Return the layers and words that cost least: an AND for each 8 words of a row, and a look-up for each byte."""
    largest, options = max(sizes, default=1), []
    # A merged feature has lost its parents' symmetry, so it is like the larger ones.
    typical = int(np.percentile(sizes, 90)) if sizes else 1
    for layers in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, MAX_LAYERS):
        if 8 * layers >= largest:
            used = np.zeros(len(sizes) + spare + 1, int)
            for size in [*sizes, *[typical] * spare]:
                used[np.argmax(used + -(-size // layers) <= 8)] += -(-size // layers)
            words = max(1, -(-int(np.count_nonzero(used)) // 4))
            options.append((-(-layers * words // 8) * (windows + 2) + 12 * words, layers, words))
    return min(options)[1:]


@checked()
def compile_features(game: Game, features: Iterable[Feature]) -> Matcher:
    """Compile features for `feature_vectors`. The result is a pytree of arrays, which `jit` takes as an argument."""
    return TableBuilder(game, features).matcher()
