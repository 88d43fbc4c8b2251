"""Turning, moving and merging features."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from ludjax.features._instances import Geometry
from ludjax.features._pattern import Element, Feature, Probe, Walk, normal_turn
from ludjax.features._walks import OFF, Frame

HALF = Fraction(1, 2)
LONGEST_REWRITE = 4
MOVE_ENDS = ("source", "target", "last_source", "last_target")


def turned_walk(walk: Walk, frame: Frame) -> Walk:
    sign, rotation = frame
    return tuple(normal_turn(sign * turn + (0 if step else rotation)) for step, turn in enumerate(walk))


def with_walks(feature: Feature, change: Callable[[Walk], Walk]) -> Feature:
    walks = {name: getattr(feature, name) for name in MOVE_ENDS}
    elements = tuple(dataclasses.replace(element, walk=change(element.walk)) for element in feature.elements)
    changed: dict[str, Any] = {name: change(walk) for name, walk in walks.items() if walk is not None}
    return dataclasses.replace(feature, elements=elements, **changed)


def turned(feature: Feature, frame: Frame) -> Feature:
    return with_walks(feature, lambda walk: turned_walk(walk, frame))


@functools.cache
def short_walks(num_rotations: int, longest: int) -> list[Walk]:
    """Return the walks that never step straight back: short before long, and straight before bent."""
    turns = sorted((normal_turn(Fraction(k, num_rotations)) for k in range(num_rotations)), key=lambda t: (abs(t), -t))
    bends = sorted({Fraction(0), *turns} - {HALF}, key=lambda turn: (abs(turn), -turn))
    walks: list[Walk] = [()]
    for length in range(longest):
        tails = sorted(itertools.product(bends, repeat=length), key=lambda tail: sum(map(abs, tail)))
        walks += [(first, *tail) for tail in tails for first in turns]
    return walks


def simplified(geometry: Geometry, feature: Feature) -> Feature:
    """Rewrite each walk as the first short one that ends on the same sites, and drop the elements that others imply."""
    walker = geometry.walker

    def shortest(walk: Walk) -> Walk:
        ends = walker.ends(walk)
        if geometry.layout.lattice is None or ends.site.shape[2] > 1:
            return walk
        for other in _walks_by_end(geometry).get(_offset(geometry, walk), ()):
            if len(other) <= len(walk) and np.array_equal(walker.ends(other).site[matters], ends.site[matters]):
                return other
        return walk

    matters = np.ones(walker.ends(()).site.shape[:2], bool)
    for name in ("source", "target"):
        if (walk := getattr(feature, name)) is not None:
            matters &= (walker.ends(walk).site != OFF).any(-1)
    feature = with_walks(feature, shortest)
    probes = (
        Probe(path, test)
        for path in sorted({probe.path for probe in feature.probes})
        for test in _without_implied(probe.test for probe in feature.probes if probe.path == path)
    )
    return dataclasses.replace(feature, elements=_without_implied(feature.elements), probes=tuple(probes))


def _offset(geometry: Geometry, walk: Walk) -> tuple[int, int]:
    """Return where a walk ends on the lattice, in the first frame."""
    assert geometry.layout.lattice
    steps = geometry.layout.lattice[1]
    headings = [round(turn * len(steps)) % len(steps) for turn in itertools.accumulate(walk)]
    x, y = steps[headings].sum(0).tolist()
    return x, y


@functools.cache
def _walks_by_end(geometry: Geometry) -> dict[tuple[int, int], list[Walk]]:
    walks: dict[tuple[int, int], list[Walk]] = {}
    for walk in short_walks(geometry.walker.num_rotations, LONGEST_REWRITE):
        walks.setdefault(_offset(geometry, walk), []).append(walk)
    return walks


def _without_implied(elements: Iterable[Element]) -> tuple[Element, ...]:
    def meaning(element: Element) -> set[str]:
        return set("-fe#") - {element.kind} if element.negated else {element.kind}

    unique = sorted(set(elements), key=lambda element: (len(element.walk), element))
    simple = [element for element in unique if element.kind in "-fe#"]
    implied = {a for a in simple for b in simple if a.walk == b.walk and meaning(b) < meaning(a)}
    counts = [element for element in unique if element.kind in ("C", "C+") and not element.negated]
    least = [element for element in counts if element.kind == "C+"]
    implied |= {a for a in least for b in counts if a != b and a.walk == b.walk and b.index >= a.index}
    return tuple(element for element in unique if element not in implied)


def anchored_at_target(geometry: Geometry, feature: Feature) -> Feature:
    """Return the same feature with its anchor on the move's target, or unchanged where no walks can say that."""
    if not feature.target or geometry.layout.lattice is None:
        return feature
    way = feature.target
    back = (HALF, *(normal_turn(-turn) for turn in way[:0:-1]))
    moved = with_walks(feature, lambda walk: () if walk == way else back + turned_walk(walk, (1, HALF - way[0])))
    moved = simplified(geometry, moved)
    return moved if geometry.signature(moved) == geometry.signature(feature) else feature


def merged(geometry: Geometry, first: Feature, second: Feature, frame: Frame) -> Feature:
    """Unite two features that have one anchor, with the second one turned by `frame`."""
    second, probes = turned(second, frame), first.probes + second.probes
    walks = {name: getattr(second if getattr(first, name) is None else first, name) for name in MOVE_ENDS}
    return simplified(geometry, Feature(first.elements + second.elements, **walks, probes=probes))
