"""The first features: what the move rules require, alone and with one more element."""

import dataclasses
import functools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ludjax import _kept
from ludjax._arguments import checked
from ludjax.features._algebra import short_walks, simplified
from ludjax.features._instances import Geometry, geometry_of
from ludjax.features._pattern import Element, ElementKind, Feature, Walk
from ludjax.features._probing import first_probes
from ludjax.features._text import parse_features
from ludjax.features._walks import OFF
from ludjax.lowering._numbering import NO_SITE, MoveKind, Route
from ludjax.rules._game import Game, engine_of

MAX_SHAPES = 3  # a rule that moves pieces in more ways gets features of its source and of its target instead
LONGEST_MOVE = 3

_TESTS: tuple[tuple[ElementKind, bool], ...] = (("-", False), ("f", False), ("e", False), ("#", False))
_NEGATED_TESTS: tuple[tuple[ElementKind, bool], ...] = (("-", True), ("f", True), ("e", True))
_HEIGHTS: tuple[tuple[ElementKind, int], ...] = (("C", 1), ("C+", 2), ("C+", 3))


def _requiring(walk: Walk, contents: frozenset[str]) -> tuple[Element, ...]:
    kinds: list[ElementKind] = ["-", "f", "e"]
    negated = len(contents) == 2
    return tuple(
        Element(walk, kind, 0, negated) for kind in kinds if len(contents) < 3 and (kind in contents) != negated
    )


def _shapes(geometry: Geometry, routes: list[Route], is_from_source: bool) -> list[tuple[Walk, bool]] | None:
    """Return few walks that join the ends of all routes, each with whether its first step is always onto `between`."""
    ends = np.array(
        [(r.source, r.target, r.between) if is_from_source else (r.target, r.source, r.between) for r in routes]
    )
    longest = LONGEST_MOVE if geometry.layout.lattice else 2
    shapes: list[tuple[Walk, bool]] = []
    for walk in (walk for walk in short_walks(geometry.walker.num_rotations, longest) if walk and walk[0] == 0):
        reaches = (geometry.walker.ends(walk).site[ends[:, 0]] == ends[:, 1, None, None]).any(-1)
        covered = reaches.any(-1)
        if covered.any():
            crosses = reaches & (geometry.walker.ends(walk[:1]).site[ends[:, 0]] == ends[:, 2, None, None]).any(-1)
            shapes.append((walk, bool((crosses.any(-1) & (ends[:, 2] != NO_SITE))[covered].all())))
            ends = ends[~covered]
        if len(ends) == 0:
            return shapes if len(shapes) <= MAX_SHAPES else None
    return None


def _anchored(anchor: str, other_end: Walk | None, elements: tuple[Element, ...]) -> Feature:
    return Feature(elements, (), other_end) if anchor == "source" else Feature(elements, other_end, ())


def _required_by(geometry: Geometry, kind: MoveKind) -> Iterator[Feature]:
    if kind.act in ("pass", "swap"):
        yield Feature(special="pass" if kind.act == "pass" else "swap")
    elif geometry.paths.lead_all_moves:
        yield Feature(target=())
    elif kind.act != "move":
        yield Feature(_requiring((), kind.target_holds), target=())
    else:
        holds = {"target": kind.target_holds, "source": kind.source_holds}
        for anchor, other in (("target", "source"), ("source", "target")):
            shapes = _shapes(geometry, kind.routes, anchor == "source")
            if shapes is None:
                yield _anchored(anchor, None, _requiring((), holds[anchor]))
            for walk, crosses in shapes or ():
                elements = _requiring((), holds[anchor]) + _requiring(walk, holds[other])
                elements += _requiring(walk[:1], kind.between_holds) if crosses else ()
                yield _anchored(anchor, walk, elements)


def base_features(game: Game) -> list[Feature]:
    """Return features of which at least one is active for every legal move that has a site, and for a pass."""
    geometry = geometry_of(game)
    features = [feature for kind in engine_of(game).move_kinds() for feature in _required_by(geometry, kind)]
    return list(dict.fromkeys([*features, Feature(special="pass")]))


def _nearby_walks(geometry: Geometry) -> list[Walk]:
    """Return the walks of up to two steps, but for those that mostly end where an earlier one does."""
    kept: list[tuple[Walk, np.ndarray]] = []
    for walk in short_walks(geometry.walker.num_rotations, 2):
        sites = geometry.walker.ends(walk).site
        on_board = (sites != OFF).any(-1)
        same = ((sites[..., None] == other[..., None, :]) & (sites[..., None] != OFF) for _, other in kept)
        if len(walk) < 2 or all(2 * meets.any((-1, -2)).sum() <= on_board.sum() for meets in same):
            kept.append((walk, sites))
    return [walk for walk, _ in kept]


@functools.cache
def _atomic_features(game: Game, *options: Any) -> tuple[Feature, ...]:
    def as_text() -> bytes:
        return "\n".join(map(str, _find_atomic_features(game, *options))).encode()

    key = repr((engine_of(game).description.standalone_text, *options))
    return parse_features(_kept.kept("atomic", key, as_text).decode())


def _find_atomic_features(
    game: Game, straight_steps: int, negated_elements: bool, owner_elements: bool, last_move: bool
) -> tuple[Feature, ...]:
    geometry, bases = geometry_of(game), base_features(game)
    walks, players = _nearby_walks(geometry), range(1, game.num_players + 1)
    walks += [walk + (Fraction(0),) * more for more in range(2, straight_steps) for walk in walks if len(walk) == 1]
    tests = _TESTS + _NEGATED_TESTS * negated_elements
    elements = [Element(walk, kind, 0, negated) for walk in walks for kind, negated in tests]
    if geometry.engine.has_piles:
        # Off a lattice each move has tables of its own, which counts all round it would double.
        elements += [Element(walk, *test) for walk in (walks if geometry.layout.lattice else [()]) for test in _HEIGHTS]
    if geometry.num_kinds > 1:
        elements += [Element(walk, "I", piece.number) for walk in walks for piece in geometry.engine.pieces]
    elements += [Element(walk, "P", player) for walk in walks for player in players if owner_elements]
    elements *= not geometry.paths.lead_all_moves
    extended = (
        simplified(geometry, dataclasses.replace(base, elements=(*base.elements, element)))
        for base in bases
        for element in (() if base.special else elements)
    )
    replying = (
        simplified(geometry, dataclasses.replace(base, last_target=walk))
        for base in bases
        for walk in (walks if last_move and not base.special else ())
        if Element(walk, "-") not in base.elements
    )
    probing = (
        dataclasses.replace(base, probes=(probe,))
        for base in bases
        for probe in first_probes(geometry, base, negated_elements, owner_elements)
    )
    found: dict[int, Feature] = {}
    for feature in dict.fromkeys([*bases, *extended, *probing, *replying]):
        found.setdefault(geometry.signature(feature), feature)
    return tuple(feature for signature, feature in found.items() if signature)


@checked()
def atomic_features(
    game: Game,
    *,
    straight_steps: int = 2,
    negated_elements: bool = False,
    owner_elements: bool = False,
    last_move: bool = False,
) -> tuple[Feature, ...]:
    """Return the paper's initial set: each base feature of the move rules, alone and with one element near its anchor.

    Elements lie within two steps, or within `straight_steps` in a straight line. No feature contradicts the move
    rules, and no two are the same under rotation or reflection. With `negated_elements`, which the paper lacks, the
    added element may also be "not empty", "no friend" or "no enemy". What a move rule requires is stated either way.
    With `owner_elements` it may be a piece of one player. With `last_move`, which the paper lacks too, a feature may
    instead ask that the last move ended on such a site.

    Where pieces pile up, the element may be a count. Where there are tracks, it may lie along the mover's.
    """
    return _atomic_features(game, straight_steps, bool(negated_elements), bool(owner_elements), bool(last_move))
