"""The symmetries that the value's tables share weights by."""

import functools

import numpy as np

from ludjax.features._instances import geometry_of
from ludjax.learning.value._groups import sees_only_counts
from ludjax.rules import _symmetries
from ludjax.rules._game import Game, engine_of
from ludjax.search._ahead_of_time import compiled_once


def find_symmetries(game: Game, packed: np.ndarray) -> list[_symmetries.Symmetry]:
    """Try the rules on uint32[N, P], with a program that is kept between runs."""
    engine = engine_of(game)
    if engine.has_chance:  # the rolls are the same in any image
        packed = packed[engine.fields.read(packed, ["rolling"])["rolling"][:, 0] == 0]
    found = _symmetries.find_symmetries(engine, packed, functools.partial(compiled_once, game, "count moves"))
    # The tables count a piece of nobody's among P1's, so they cannot exchange the colours around it.
    owners = {piece.owner for piece in engine.pieces}
    can_exchange = 0 not in owners or (owners == {0} and sees_only_counts(game))
    return [own for own in found if (can_exchange or not own.exchanges) and _keeps_tracks(game, own)]


def _keeps_tracks(game: Game, symmetry: _symmetries.Symmetry) -> bool:
    """Counting moves cannot tell a sowing from its mirror image, in which the seeds go the other way round."""
    following, image = geometry_of(game).paths.steps(("+1",)), np.append(symmetry.image, -1)
    return bool((following[:: -1 if symmetry.exchanges else 1][:, image] == image[following]).all())
