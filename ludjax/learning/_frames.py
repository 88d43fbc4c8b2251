"""In which orientations features are active: the instances that discovery pairs up."""

import copy
import functools
from collections.abc import Collection, Iterable

import numpy as np

from ludjax.features._algebra import MOVE_ENDS, anchored_at_target, turned_walk
from ludjax.features._instances import Boards, Geometry
from ludjax.features._pattern import Element, Feature, Probe, Walk
from ludjax.features._walks import OFF
from ludjax.learning._experience import Experience

Test = Element | Probe | str  # an element without its walk, a probe, or that the walk ends on one of MOVE_ENDS
Pair = tuple[int, int, int]  # two of the parents, and the orientation of the second against the first
ANCHORS = ("target", "source")


class Parents:
    """Features that can be merged, each in every relative orientation, as lists of numbered tests."""

    def __init__(self, geometry: Geometry, *, turn: bool = True, last_move: bool = False) -> None:
        """Features that refer to the last move are left out, unless `last_move`."""
        self.geometry, self._last_move = geometry, last_move
        self.indices: list[int] = []  # in the policy
        self.forms: list[Feature] = []  # anchored on the target where that is possible
        self.anchors: list[int] = []  # into ANCHORS
        self._orientations = geometry.walker.frames if turn else geometry.walker.frames[:1]
        self._tests: dict[tuple[int, Walk], dict[Test, int]] = {}  # the number of each test of an anchor and a walk
        self._num_tests = 0
        self._turned: dict[tuple[int, Walk, Test], list[int]] = {}
        self._rows: list[np.ndarray] = []  # int[tests, orientations] for each feature

    def add(self, index: int, feature: Feature) -> None:
        is_wanted = self._last_move or feature.last_source is feature.last_target is None
        is_plain = is_wanted and feature.reflect and feature.rotations is None
        form = anchored_at_target(self.geometry, feature) if is_plain else None
        if form is None or () not in (form.target, form.source):
            return
        anchor = int(form.target != ())
        tests: list[tuple[Walk, Test]] = [
            (getattr(form, end), end) for end in MOVE_ENDS if getattr(form, end) is not None
        ]
        tests += [(e.walk, Element((), e.kind, e.index, e.negated)) for e in form.elements]
        tests += [((), probe) for probe in form.probes]
        self.indices.append(index)
        self.forms.append(form)
        self.anchors.append(anchor)
        self._rows.append(np.array([self._numbers(anchor, *test) for test in tests]))

    def _numbers(self, anchor: int, walk: Walk, test: Test) -> list[int]:
        numbers = self._turned.setdefault((anchor, walk, test), [])
        for frame in () if numbers else self._orientations:
            numbers.append(
                self._tests.setdefault((anchor, turned_walk(walk, frame)), {}).setdefault(test, self._num_tests)
            )
            self._num_tests += numbers[-1] == self._num_tests
        return numbers

    def masks(self, experiences: Collection[Experience]) -> np.ndarray:
        """Return uint[K, orientations, N]: for each move, a bit for each frame in which the turned feature holds."""
        passing = self._passing(experiences)
        return np.array([np.bitwise_and.reduce(passing[rows]) for rows in self._rows])

    def together(self, experiences: Collection[Experience], pairs: Iterable[Pair]) -> np.ndarray:
        """Return bool[pairs, N]: the moves for which each pair is active."""
        passing, rows = self._passing(experiences), self._rows
        tests = (np.union1d(rows[first][:, 0], rows[second][:, turn]) for first, second, turn in pairs)
        return np.array([np.bitwise_and.reduce(passing[own]) != 0 for own in tests])

    def only(self, is_wanted: np.ndarray) -> "Parents":
        """Return those of the features that bool[F] picks."""
        some, kept = copy.copy(self), np.flatnonzero(is_wanted[self.indices])
        for name in ("indices", "forms", "anchors", "_rows"):
            setattr(some, name, [getattr(self, name)[index] for index in kept])
        return some

    def _passing(self, experiences: Collection[Experience]) -> np.ndarray:
        """Return uint[tests, N]: a bit for each frame in which a test holds for a move."""
        moves = _Moves(self.geometry, experiences)
        passing = np.empty((self._num_tests, moves.count), moves.mask_type)
        for (anchor, walk), tests in self._tests.items():
            passing[list(tests.values())] = moves.frames_passing(ANCHORS[anchor], walk, tests)
        return passing


class _Moves:
    """The N legal moves of some positions."""

    def __init__(self, geometry: Geometry, experiences: Collection[Experience]) -> None:
        self._geometry, self._experiences = geometry, experiences
        actions = np.concatenate([experience.actions for experience in experiences])
        position = np.repeat(np.arange(len(experiences)), [len(experience.actions) for experience in experiences])
        self.count, self.mask_type = len(actions), np.min_scalar_type((1 << len(geometry.walker.frames)) - 1)
        self._ends = {"target": geometry.target[actions], "source": geometry.source[actions]}
        recent = np.array([experience.recent for experience in experiences])[position]
        self._ends |= {"last_source": recent[:, 0], "last_target": recent[:, 1]}
        self._actions, self._position = actions, position
        self._sides = np.array([experience.side for experience in experiences])[position]
        # One bit for what each site holds. Site -1 of a position is the one before its first, and stands for OFF.
        self._off = geometry.anything + 1
        boards = 1 << np.array([experience.contents for experience in experiences])
        self._contents = np.pad(boards, ((0, 0), (1, 0)), constant_values=self._off).astype(np.uint16).ravel()
        self._first_site = position * (geometry.num_sites + 1) + 1
        self._bits = (1 << np.arange(len(geometry.walker.frames))).astype(self.mask_type)[:, None]

    @functools.cached_property
    def _boards(self) -> Boards:
        aspects = next(iter(self._experiences)).numbers
        return {own: np.array([e.numbers[own] for e in self._experiences])[self._position] for own in aspects}

    def _mask(self, passes: np.ndarray) -> np.ndarray:
        """Turn bool[..., frames, N] into uint[..., N]."""
        return np.bitwise_or.reduce(passes * self._bits, -2)

    def frames_passing(self, anchor: str, walk: Walk, tests: Collection[Test]) -> list[np.ndarray]:
        """Return uint[N] for each test of the walk's end."""
        geometry = self._geometry
        sites = geometry.walker.ends(walk).site.transpose(1, 2, 0).take(self._ends[anchor], -1)  # [frames, options, N]
        seen = np.bitwise_or.reduce(self._contents.take(sites + self._first_site), 1)
        kinds = 1 << np.arange(self._off.bit_length(), dtype=np.uint16)
        holding = self._mask(seen & kinds[:, None, None] != 0)  # [contents, N]

        def passing(test: Test) -> np.ndarray:
            if isinstance(test, str):
                return self._mask((sites == self._ends[test]).any(1) & (self._ends[test] != OFF))
            if isinstance(test, Probe):
                ends = geometry.paths.ends(test.path, self._sides, self._actions, self._boards["count"])
                return self._mask(geometry.passes(test.test, ends, self._sides, self._boards))
            if geometry.aspects.is_beyond_windows(test):
                return self._mask(np.logical_or.reduce(geometry.passes(test, sites, self._sides, self._boards), 1))
            if test.kind in "#RN":
                return self._mask(np.logical_or.reduce(geometry.holds_by_itself(test, self._ends[anchor], sites), 1))
            allowed = [geometry.allowed(test, side) | self._off * test.negated for side in (0, 1)]
            masks = [np.bitwise_or.reduce(holding[kinds & contents != 0]) for contents in dict.fromkeys(allowed)]
            return masks[0] if len(masks) == 1 else np.where(self._sides == 1, masks[1], masks[0])

        return list(map(passing, tests))
