"""A feature's instances: for each action, the ways in which its pattern can lie on the board."""

import functools
import itertools
import zlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.features._aspects import Aspect, Aspects, aspect_of
from ludjax.features._paths import Paths
from ludjax.features._pattern import Element, Feature, Probe, Walk
from ludjax.features._walks import OFF, Ends, Walker
from ludjax.rules._engine import Engine
from ludjax.rules._game import Game, engine_of

MAX_INSTANCES = 2_000_000  # of one feature, over all actions
NO_CELL = -(1 << 30)
ROW = 1 << 12  # a cell is y * ROW + x, counted from the move's target
FAMILY = 1 << 32  # family * FAMILY + cell is one sortable key

LAST_SOURCE, LAST_TARGET = "last_source", "last_target"
Boards = dict[Aspect, np.ndarray]  # int[M, S]: the counts and the pieces of M positions


class Instances(NamedTuple):
    action: np.ndarray  # int[I]
    site: np.ndarray  # int[I, T]: where each test applies; OFF if it holds anyway
    cell: np.ndarray  # int[I, T]: the same in terms that moves in one direction share; NO_CELL if nowhere
    tests: tuple[Element | str, ...]  # [T]: an element on what a site holds, LAST_SOURCE or LAST_TARGET


def mix(values: np.ndarray) -> np.ndarray:
    """Hash integers to uint64."""
    values = (values.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ values >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return values ^ values >> np.uint64(29)


def actions_by_bit(engine: Engine) -> np.ndarray:
    """Return int32[N, B]: the action of each bit of each player's legal moves."""
    starts = (side * engine.second_offset for side in range(engine.num_players))
    return np.stack([engine.action_of[start : start + engine.num_bits] for start in starts])


class Geometry:
    """What matching needs to know of a game. Contents are 0 for empty, then the friends' kinds, then enemies'."""

    def __init__(self, game: Game) -> None:
        self.engine = engine = engine_of(game)
        self.layout, self.actions = engine.layout, engine.actions
        self._last_placed = engine_of(game).rules.last_placed
        self.walker, self.paths = Walker(self.layout), Paths(engine)
        self.aspects = Aspects(engine, self.paths)
        self.num_sites, self.num_kinds = len(game.site_names), engine.num_kinds
        self.anything = (1 << 2 * self.num_kinds + 1) - 1
        self.source, self.target = np.array([(action.source, action.target) for action in self.actions]).T  # [A] each
        lattice = self.layout.lattice
        # [S]. Off a lattice, a cell is a site's bit, and no two moves share a table.
        self.place = lattice[0] @ (1, ROW) if lattice else np.array(self.layout.bit_of)
        self.origin = self.place[self.target] if lattice else 0 * self.target
        shapes = np.where(self.source < 0, NO_CELL, self.place[self.source] - self.origin)
        self.family = np.unique(shapes if lattice else self.source * ROW + self.target, return_inverse=True)[1]
        self.instances = functools.lru_cache(maxsize=8)(self._instances)

    def target_at_start(self, features: Iterable[Feature]) -> int | None:
        """Return the bit that stands for the last move's target in the first position, if these features want one.

        Ludii sets up the board by moves, so its features take the last piece placed for the last move.
        """
        is_wanted = any(feature.meaning == "ludii" and feature.last_target is not None for feature in features)
        return self.layout.bit_of[self._last_placed] if is_wanted and self._last_placed is not None else None

    def allowed(self, element: Element, mover: int) -> int:
        """Return the contents that satisfy an element, as bits. All may, if it is beyond the windows."""
        if self.aspects.is_beyond_windows(element):
            return self.anything
        unowned = {piece.kind for piece in self.engine.pieces if piece.owner == 0}
        own = sum(2 << kind for kind in range(self.num_kinds) if kind not in unowned)
        if element.kind == "I":
            pieces = [piece for piece in self.engine.pieces if piece.number == element.index]
            contents = sum(2 << p.kind + self.num_kinds * (p.holder != mover + 1) for p in pieces) + (
                element.index == 0
            )
        else:
            is_own = element.index == mover + 1 if element.kind == "P" else element.kind == "f"
            contents = 1 if element.kind == "-" else own if is_own else own << self.num_kinds
        return self.anything & ~contents if element.negated else contents

    def holds_by_itself(self, element: Element, anchor: np.ndarray, site: np.ndarray) -> np.ndarray:
        """Test an element that depends on the board alone."""
        if element.kind == "#":
            return (site == OFF) != element.negated
        if element.kind == "N":
            holds = np.array([len(around) for around in self.layout.board.around])[site] == element.index
        else:
            distance = self._distances(element.index)
            holds = distance[site] < distance[anchor]
        return (holds != element.negated) & (site != OFF)

    def passes(self, test: Element, sites: np.ndarray, sides: np.ndarray, boards: Boards) -> np.ndarray:
        """Return bool[..., M]: whether a test holds at sites, int[..., M], of M positions. It needs no anchor."""
        aspect = aspect_of(test)
        numbers = sites if aspect == "site" else boards[aspect][np.arange(len(sides)), sites]
        numbers, holds = np.where(sites == OFF, OFF, numbers), np.zeros(sites.shape, bool)
        for side in np.unique(sides).tolist():
            holds |= (sides == side) & self.aspects.passes(test, side, numbers)
        return holds

    def lacks_region_for(self, feature: Feature) -> Element | None:
        """Return a test of the feature's that names a region which this game does not have."""
        tests = (*feature.elements, *(probe.test for probe in feature.probes))
        return next((t for t in tests if t.kind in ("R", "in") and not 0 <= t.index < len(self.engine.regions)), None)

    def check_regions(self, feature: Feature) -> None:
        if test := self.lacks_region_for(feature):
            count = len(self.engine.regions)
            raise LudjaxError(f"the element {test.name} needs a region that this game lacks: it has {count}")

    @functools.cache  # noqa: B019 - there is one geometry for each game
    def _distances(self, region: int) -> np.ndarray:
        regions, board = self.engine.regions, self.layout.board
        distance = np.full(self.num_sites, self.num_sites)
        ring = {site for part in regions[region].parts for site in part}
        for steps in range(self.num_sites):
            distance[list(ring)] = steps
            ring = {b for a in ring for b in board.steps(a, "Adjacent") if distance[b] == self.num_sites}
        return distance

    def _instances(self, feature: Feature) -> Instances:
        if feature.special:
            actions = np.array([i for i, a in enumerate(self.actions) if a.name == feature.special], int)
            no_tests = np.zeros((len(actions), 0), int)
            return Instances(actions, no_tests, no_tests, ())
        self.check_regions(feature)
        frames = self.walker.frames_of(feature)
        anchor, frame, action = self._placements(feature)
        for probe in feature.probes:
            keep = self._may_hold(probe)[action]
            anchor, frame, action = anchor[keep], frame[keep], action[keep]
        tests: list[Element | str] = []
        site = cell = np.zeros((len(action), 0), int)
        recent = [(name, getattr(feature, name)) for name in (LAST_SOURCE, LAST_TARGET)]
        walks: list[tuple[Element | str, Walk]] = [(element, element.walk) for element in feature.elements]
        for test, walk in walks + [(name, walk) for name, walk in recent if walk is not None]:
            ends = self.walker.ends(walk, frames)
            options = ends.site[anchor, frame]
            if isinstance(test, Element) and test.kind in "#RN":
                keep = np.flatnonzero(self.holds_by_itself(test, anchor[:, None], options).any(1))
                site, cell = site[keep], cell[keep]
            else:
                keep, option = _usable_options(options, isinstance(test, Element) and test.negated)
                _check_size(feature, len(keep))
                cells = self._cells(ends, (anchor[keep], frame[keep], option), action[keep])
                site, cell = np.column_stack([site[keep], options[keep, option]]), np.column_stack([cell[keep], cells])
                tests.append(test)
            anchor, frame, action = anchor[keep], frame[keep], action[keep]
        if feature.meaning == "ludii":
            keep = _kept_by_ludii(tests, site)
            action, site, cell = action[keep], site[keep], cell[keep]
        return Instances(action, site, cell, tuple(tests))

    @functools.cache  # noqa: B019
    def _may_hold(self, probe: Probe) -> np.ndarray:
        """Return bool[A]: the actions for which a probe holds in some position, as far as the board tells."""
        ends = self.paths.possible_ends(probe.path)
        if aspect_of(probe.test) != "site":
            return (ends != OFF).any((0, 2)) | probe.test.negated
        return np.any([self.aspects.passes(probe.test, side, own) for side, own in enumerate(ends)], (0, 2))

    def _cells(self, ends: Ends, index: tuple[np.ndarray, ...], action: np.ndarray) -> np.ndarray:
        site = ends.site[index]
        if self.layout.lattice is None:
            return np.where(site == OFF, NO_CELL, self.place[site])
        place = ends.y[index] * ROW + ends.x[index]
        cells = place - self.origin[action]
        # A cell beyond the board passes every test, so moves near the edge can share an instance with the others.
        off = np.flatnonzero(site == OFF)
        cells[off[np.isin(place[off], self.place, kind="table")]] = NO_CELL
        return cells

    def _placements(self, feature: Feature) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each anchor, frame and action at which the feature's move is the action."""
        frames = self.walker.frames_of(feature)
        shape = self.walker.ends((), frames).site.shape[:2]
        is_everywhere = feature == Feature(meaning=feature.meaning, probes=feature.probes)
        anchor, frame = np.indices((1, 1) if is_everywhere else shape).reshape(2, -1)
        key, action_key = np.zeros_like(anchor), np.where(self.target < 0, -1, 0)
        for walk, sites in ((feature.source, self.source), (feature.target, self.target)):
            if walk is not None:
                options = self.walker.ends(walk, frames).site[anchor, frame]
                keep, option = _usable_options(options, False)
                anchor, frame, key = anchor[keep], frame[keep], key[keep] * ROW + options[keep, option]
                action_key = np.where((sites < 0) | (action_key < 0), -1, action_key * ROW + sites)
        order = np.argsort(action_key, kind="stable")
        first, last = (np.searchsorted(action_key[order], key, side) for side in ("left", "right"))
        _check_size(feature, (last - first).sum())
        row = np.repeat(np.arange(len(key)), last - first)
        return anchor[row], frame[row], order[first[row] + np.arange(len(row)) - np.searchsorted(row, row)]

    def merged_tests(self, found: Instances, where: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a hash of each instance's tests at `where` (its sites or cells), and whether they can all hold."""
        everything = self.anything << 16 | self.anything
        masks = [
            self.allowed(t, 1) << 16 | self.allowed(t, 0) if isinstance(t, Element) else everything for t in found.tests
        ]
        hashes, possible = np.zeros(len(where), np.uint64), np.ones(len(where), bool)
        is_in_window = np.array([not self.aspects.is_beyond_windows(test) for test in found.tests], bool)
        is_used = where != (OFF if where is found.site else NO_CELL)
        for t, test in enumerate(found.tests):
            same = (where == where[:, t, None]) & is_in_window
            if isinstance(test, str):
                hashes += mix(where[:, t] * 2 + (test == LAST_TARGET) + (1 << 62))
                continue
            if self.aspects.is_beyond_windows(test):
                hashes += mix(where[:, t] << 32 | _text_hash(test.name)) * is_used[:, t]
                continue
            together = np.bitwise_and.reduce(np.where(same, masks, everything), axis=1)
            possible &= (together != 0) | (found.site[:, t] == OFF)
            hashes += mix(where[:, t] << 32 | together) * (is_used[:, t] & ~same[:, :t].any(1))
        return hashes, possible

    def signature(self, feature: Feature) -> int:
        """Return a number that features share if they test the same in some orientation, and 0 if never active."""
        found = self.instances(feature)
        hashes, possible = self.merged_tests(found, found.site)
        probes = mix(np.array([_text_hash(str(probe)) for probe in set(feature.probes)], int)).sum()
        return int(np.unique(mix(hashes + probes + mix(found.action))[possible]).sum())


def _text_hash(text: str) -> int:
    return zlib.crc32(text.encode())


def _usable_options(options: np.ndarray, holds_off_board: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and columns of int[I, options] that each give an instance."""
    usable = options != OFF
    if holds_off_board:
        usable = usable == usable.all(1, keepdims=True)
    for column in range(1, options.shape[1]):
        usable[:, column] &= (options[:, :column] != options[:, column, None]).all(1)
    rows, columns = np.nonzero(usable)
    return rows, columns


def _kept_by_ludii(tests: list[Element | str], site: np.ndarray) -> np.ndarray:
    """Return bool[I]. Ludii can exclude only one owner, and one kind of piece, from a site."""
    keep = np.ones(len(site), bool)
    negated = [(t, test) for t, test in enumerate(tests) if isinstance(test, Element) and test.negated]
    for (s, a), (t, b) in itertools.combinations(negated, 2):
        if {a.kind, b.kind} == {"f", "e"} or (a.kind == b.kind and a.index != b.index):
            keep &= (site[:, s] != site[:, t]) | (site[:, s] == OFF)
    return keep


def _check_size(feature: Feature, size: int) -> None:
    if size > MAX_INSTANCES:
        raise LudjaxError(f"this feature lies on the board in more than {MAX_INSTANCES:,} ways: {feature}")


def geometry_of(game: Game) -> Geometry:
    if Geometry not in engine_of(game).kernels:
        engine_of(game).kernels[Geometry] = Geometry(game)
    return engine_of(game).kernels[Geometry]
