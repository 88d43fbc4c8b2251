"""In which orientations features are active: the instances that discovery pairs up."""

from collections.abc import Collection

import numpy as np

from ludjax.features._algebra import anchored_at_target, turned
from ludjax.features._instances import Geometry
from ludjax.features._pattern import Element, Feature, Walk
from ludjax.features._walks import OFF
from ludjax.learning._experience import Experience

Test = Element | tuple[str, Walk]  # an element, or that the move's "source" or "target" lies at the end of a walk
ANCHORS = ("target", "source")


class Parents:
    """Features that can be merged, each in every relative orientation, as lists of numbered tests."""

    def __init__(self, geometry: Geometry, *, turn: bool = True) -> None:
        self.geometry = geometry
        self._orientations = geometry.walker.frames if turn else geometry.walker.frames[:1]
        self.indices: list[int] = []  # in the policy
        self.forms: list[Feature] = []  # anchored on the target where that is possible
        self.anchors: list[int] = []  # into ANCHORS
        self._tests: dict[tuple[int, Test], int] = {}
        self._rows: list[list[list[int]]] = []  # for each feature and orientation

    def add(self, index: int, feature: Feature) -> None:
        is_plain = feature.reflect and feature.rotations is feature.last_source is feature.last_target is None
        form = anchored_at_target(self.geometry, feature) if is_plain else None
        if form is None or () not in (form.target, form.source):
            return
        anchor = int(form.target != ())
        self.indices.append(index)
        self.forms.append(form)
        self.anchors.append(anchor)
        self._rows.append([self._numbers(anchor, turned(form, frame)) for frame in self._orientations])

    def _numbers(self, anchor: int, feature: Feature) -> list[int]:
        ends = [(name, getattr(feature, name)) for name in ANCHORS if getattr(feature, name) is not None]
        return [self._tests.setdefault((anchor, test), len(self._tests)) for test in (*ends, *feature.elements)]

    def masks(self, experiences: Collection[Experience]) -> np.ndarray:
        """Return uint[K, orientations, N]: for each move, a bit for each frame in which the turned feature is active."""
        moves = _Moves(self.geometry, experiences)
        tests = np.stack([moves.frames_passing(*key) for key in self._tests])
        longest = max(len(rows[0]) for rows in self._rows)
        numbers = np.array([[row + row[:1] * (longest - len(row)) for row in rows] for rows in self._rows])
        masks = tests[numbers[..., 0]]
        for column in range(1, longest):
            unfinished = np.flatnonzero([len(rows[0]) > column for rows in self._rows])
            masks[unfinished] &= tests[numbers[unfinished, :, column]]
        return masks


class _Moves:
    """The N legal moves of some positions."""

    def __init__(self, geometry: Geometry, experiences: Collection[Experience]) -> None:
        self._geometry = geometry
        actions = np.concatenate([experience.actions for experience in experiences])
        position = np.repeat(np.arange(len(experiences)), [len(experience.actions) for experience in experiences])
        self._ends = {"target": geometry.target[actions], "source": geometry.source[actions]}
        self._sides = np.array([experience.side for experience in experiences])[position]
        # One bit for what each site holds. Site -1 of a position is the one before its first, and stands for OFF.
        self._off = geometry.anything + 1
        self._contents = np.concatenate([[self._off, *(1 << e.contents)] for e in experiences]).astype(np.uint16)
        self._first_site = position * (geometry.num_sites + 1) + 1
        num_frames = len(geometry.walker.frames)
        self._bits = (1 << np.arange(num_frames)).astype(np.min_scalar_type((1 << num_frames) - 1))[:, None]
        self._seen: dict[tuple[int, Walk], tuple[np.ndarray, np.ndarray]] = {}

    def _at_end(self, anchor: int, walk: Walk) -> tuple[np.ndarray, np.ndarray]:
        """Return the sites int[frames, options, N] at a walk's end, and the bits of all they hold, int[frames, N]."""
        if (anchor, walk) not in self._seen:
            sites = self._geometry.walker.ends(walk).site.transpose(1, 2, 0)[..., self._ends[ANCHORS[anchor]]]
            self._seen[anchor, walk] = sites, np.bitwise_or.reduce(self._contents[sites + self._first_site], 1)
        return self._seen[anchor, walk]

    def frames_passing(self, anchor: int, test: Test) -> np.ndarray:
        sites, contents = self._at_end(anchor, test.walk if isinstance(test, Element) else test[1])
        if not isinstance(test, Element):
            passes = (sites == self._ends[test[0]]).any(1) & (self._ends[test[0]] != OFF)
        elif test.kind in "#RN":
            passes = self._geometry.holds_by_itself(test, self._ends[ANCHORS[anchor]], sites).any(1)
        else:
            allowed = np.array(
                [self._geometry.allowed(test, side) | self._off * test.negated for side in (0, 1)], np.uint16
            )
            passes = contents & (allowed[0] if allowed[0] == allowed[1] else allowed[self._sides]) != 0
        return np.bitwise_or.reduce(passes * self._bits, 0)
