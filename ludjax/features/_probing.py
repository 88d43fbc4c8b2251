"""The elements on paths that the first features have, in games with tracks or piles."""

import dataclasses
from collections.abc import Iterable

from ludjax.features._instances import Geometry
from ludjax.features._pattern import Element, ElementKind, Feature, Path, Probe

_NEAREST_THROW, _FARTHEST_THROW = 4, 6  # limits on how far along a track a race looks for enemies


def first_probes(geometry: Geometry, base: Feature, with_negations: bool, with_owners: bool) -> list[Probe]:
    engine = geometry.engine
    if base.special or not (engine.tracks or engine.has_piles):
        return []
    if geometry.paths.sows:
        probes = _of_sowing(geometry)
    elif geometry.paths.lead_all_moves:
        probes = _of_races(geometry)
    else:
        # No walk reaches the far end of a slide.
        ends = [(end,) for end, walk in (("from", base.source), ("to", base.target)) if walk is None]
        probes = _each(ends, _counts(1, 2) * engine.has_piles)
        probes += _each([("to", "+1"), ("to", "-1")] * bool(engine.tracks), _plain("-", "f", "e"))
    if geometry.paths.lead_all_moves:
        named = [Element((), "I", piece.number) for piece in engine.pieces if geometry.num_kinds > 1]
        named += [Element((), "P", player + 1) for player in range(engine.num_players) if with_owners]
        probes += _each([("from",), ("sow",) if geometry.paths.sows else ("to",)], named)
    negations = [Probe(own.path, dataclasses.replace(own.test, negated=True)) for own in probes if with_negations]
    return probes + negations


def _of_sowing(geometry: Geometry) -> list[Probe]:
    lap = min(len(sites) for courses in geometry.paths.courses for sites, _ in courses)
    near = [(start, step) for start in ("from", "sow") for step in ("+1", "-1", "across")]
    # Where the rules lay out many seeds, the counts that matter most are still the small ones.
    large = [Element((), "C+", count) for count in (lap // 2, lap) if count > 4]
    return [
        *_each([("sow",), ("from", "+1")], _plain("store", "home", "away")),
        *_each([("from", "-1"), ("sow", "-1")], _plain("home")),
        *_each([("from",)], _counts(1, 2, 3) + large),
        *_each([("sow",), ("to",)], _counts(0, 1, 2, 3)),
        *_each(near, [*_counts(0, 1, 2), Element((), "C+", 1)]),
    ]


def _of_races(geometry: Geometry) -> list[Probe]:
    engine, ends = geometry.engine, [("from",), ("to",)]
    reach = min(max(engine.rules.schema.dice.high, _NEAREST_THROW), _FARTHEST_THROW)
    regions = [Element((), "in", number) for number, region in enumerate(engine.regions) if not region.owner]
    near = [(*end, f"{way * steps:+d}") for steps in range(1, reach + 1) for end in ends for way in (1, -1)]
    return [
        *_each([("to",)], _plain("-", "f", "e")),
        *_each(ends, _counts(1, 2, 3) * engine.has_piles + _plain("#", "home", "away") + regions),
        *_each(near[:4], _plain("f")),
        *_each(near, _plain("e")),
    ]


def _each(paths: Iterable[Path], tests: list[Element]) -> list[Probe]:
    return [Probe(path, test) for path in paths for test in tests]


def _plain(*kinds: ElementKind) -> list[Element]:
    return [Element((), kind) for kind in kinds]


def _counts(*exact: int) -> list[Element]:
    """Return a test for each of these counts, and one for all that are greater."""
    return [*(Element((), "C", count) for count in exact), Element((), "C+", max(exact) + 1)]
