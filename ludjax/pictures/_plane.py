"""A feature laid on an endless regular board, for when no game or no particular place is at hand."""

import itertools
import math
from collections.abc import Iterable

from ludjax.features._pattern import Feature, Walk
from ludjax.pictures._placing import Placing, Spot, tests_of
from ludjax.rules._game import Game, engine_of


def sides_of(game: Game) -> int:
    """Return 4 for a board of squares, 6 for one of hexagons, and 0 for any other."""
    layout = engine_of(game).layout
    return len(layout.board.around[0]) if layout.lattice else 0


def sides_suggested_by(features: Iterable[Feature]) -> int:
    """Return the `sides_of` a board on which these features' turns go from edge to edge."""
    turns = {turn for feature in features for _, walk in tests_of(feature) for turn in walk}
    return next((sides for sides in (4, 6) if all((turn * sides).denominator == 1 for turn in turns)), 0)


def plane_placing(feature: Feature) -> Placing:
    """Lay the pattern so that its move does not go down. Every spot has the site 0."""

    def way(walk: Walk, sign: int) -> list[Spot]:
        steps = ((math.sin(turn * math.tau), math.cos(turn * math.tau)) for turn in itertools.accumulate(walk))
        points = itertools.accumulate(steps, lambda a, b: (a[0] + b[0], a[1] + b[1]), initial=(0.0, 0.0))
        return [Spot((round(sign * x, 4), round(sign * y, 4)), 0) for x, y in points]

    start, end = (way(walk or (), 1)[-1].point for walk in (feature.source, feature.target))
    return [(test, way(walk, -1 if end[1] < start[1] else 1)) for test, walk in tests_of(feature)]
