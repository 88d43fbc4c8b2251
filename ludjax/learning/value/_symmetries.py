"""The symmetries that the value's tables share weights by."""

import functools

import numpy as np

from ludjax.rules import _symmetries
from ludjax.rules._game import Game, engine_of
from ludjax.search._ahead_of_time import compiled_once


def find_symmetries(game: Game, packed: np.ndarray) -> list[_symmetries.Symmetry]:
    """Try the rules on uint32[N, P], with a program that is kept between runs."""
    found = _symmetries.find_symmetries(engine_of(game), packed, functools.partial(compiled_once, game, "count moves"))
    # The tables count a piece of nobody's among P1's, so they cannot exchange the colours around it.
    has_neutral = any(piece.owner == 0 for piece in engine_of(game).pieces)
    return [symmetry for symmetry in found if not (symmetry.exchanges and has_neutral)]
