"""The part of a pattern that lies on paths, drawn as a strip of the mover's track. It runs from left to right."""

import itertools
from collections.abc import Callable

import numpy as np

from ludjax.features._pattern import STARTS, ZONES, Element, Feature, Path
from ludjax.pictures import _marks
from ludjax.pictures._drawing import Drawing, circle, line, polygon, rounded_box, text
from ludjax.pictures._piles import seeds_picture
from ludjax.pictures._placing import tests_by_path

Place = tuple[int, int]  # so many sites along the track from a path's start, and 1 for the row across from it
MarksAt = Callable[[np.ndarray, list[Element]], Drawing]

_PITCH, _ROW, _GAP = 1.05, 1.45, 0.75
_LONGEST_RUN = 6  # of untested sites that are drawn
_SOWING_ZONES = {"home": "yours", "away": "theirs", "store": "store"}
_RACE_ZONES = {"home": "home", "away": "their home", "store": "store"}


def strip_picture(feature: Feature, weight: float, marks_at: MarksAt, *, is_sowing: bool) -> Drawing:
    """`marks_at` draws what the tests of one site ask for, but for its zone."""
    tests = tests_by_path(feature)
    starts = {path[0] for path in tests} | ({"from"} if is_sowing else {"from", "to"})
    drawing, left, homes = Drawing(), 0.0, list[float]()
    for start in (start for start in STARTS if start in starts):
        places: dict[Place, list[Element]] = {(0, 0): []}
        for path in (path for path in tests if path[0] == start):
            places.setdefault(_place_of(path), []).extend(tests[path])
        columns = _columns({column for column, _ in places})
        x_of = {column: left + index * _PITCH for index, column in enumerate(columns)}
        drawing += _ellipsis(left - (_PITCH + _GAP) / 2) if homes else []
        for column, row in sorted({(column, 0) for column in columns} | set(places)):
            at = np.array([x_of[column], row * _ROW])
            drawing += _cell(at, places.get((column, row), []), marks_at, is_sowing)
            is_far = abs(column) > 1 and (column, row) in places
            drawing += [text(at + np.array([0, 0.62]), f"{column:+d}", 0.26)] if is_far else []
        homes.append(x_of[0])
        left += len(columns) * _PITCH + _GAP
    signed = np.array([homes[0 if is_sowing else -1], 0])
    return drawing + _bow(homes[0], homes[-1], weight) + _marks.sign(signed + np.array([0, 0.08]), weight, -1)


def _place_of(path: Path) -> Place:
    column = row = 0
    for step in path[1:]:
        # In the row across, the track runs the other way.
        column, row = (column, 1 - row) if step == "across" else (column + int(step) * (1 - 2 * row), row)
    return column, row


def _columns(tested: set[int]) -> list[int]:
    """Return these with the ones between them, but for long runs."""
    found = sorted(tested)
    runs = (range(a + 1, b) for a, b in itertools.pairwise(found))
    return sorted(tested | {column for run in runs for column in (run if len(run) <= _LONGEST_RUN else run[:1])})


def _ellipsis(x: float) -> Drawing:
    return [circle((x + 0.2 * dot, 0), 0.04, _marks.OFF_EDGE) for dot in (-1, 0, 1)]


def _cell(at: np.ndarray, tests: list[Element], marks_at: MarksAt, is_sowing: bool) -> Drawing:
    is_off = Element((), "#") in tests
    fill, edge = (_marks.CELL, _marks.EDGE) if tests else (_marks.FAINT_CELL, _marks.FAINT_EDGE)
    fill, edge = (_marks.OFF_CELL, _marks.OFF_EDGE) if is_off else (fill, edge)
    if not is_sowing:
        drawing = [polygon(at + _marks.SQUARE, fill, edge, dashed=is_off)]
    elif Element((), "store") in tests:
        drawing = [rounded_box(at, (0.42, 0.56), 0.3, fill, edge)]
    else:
        drawing = [circle(at, 0.47, fill, edge, dashed=is_off)]
    counts = [test for test in tests if test.kind in ("C", "C+") and not test.negated]
    drawing += seeds_picture(at, max(test.index for test in counts)) if is_sowing and counts else []
    names = _SOWING_ZONES if is_sowing else _RACE_ZONES
    for row, zone in enumerate(test for test in tests if test.kind in ZONES):
        words = "not " * zone.negated + names.get(zone.kind, f"region {zone.index}")
        drawing.append(text(at - (0, 0.76 + 0.3 * row), words, 0.28))
    return drawing + marks_at(at, [test for test in tests if test.kind not in ZONES])


def _bow(start: float, end: float, weight: float) -> Drawing:
    """Return an arrow that arches from one site to another, or that just shows the way."""
    colour, is_open = _marks.colour_of(weight), start == end
    shares = np.linspace(0, 1, 17)[:, None]
    ends = np.array([(start + 0.25, 0.5), (start + 1.15, 0.7) if is_open else (end - 0.2, 0.56)])
    points = ends[0] + shares * (ends[1] - ends[0]) + shares * (1 - shares) * (0, 0.8 if is_open else 1.9)
    along = (points[-1] - points[-2]) / np.linalg.norm(points[-1] - points[-2])
    neck, across = points[-1] - 0.24 * along, 0.13 * np.array([-along[1], along[0]])
    shaft = points[(points - neck) @ along < 0.05]
    return [line(shaft, colour, 0.07), polygon([neck + across, points[-1], neck - across], colour)]
