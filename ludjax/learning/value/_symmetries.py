"""The symmetries that the value's tables share weights by."""

import functools

import numpy as np

from ludjax.rules import _symmetries
from ludjax.rules._game import Game
from ludjax.search._ready import ready


def find_symmetries(game: Game, packed: np.ndarray) -> list[_symmetries.Symmetry]:
    """Try the rules on uint32[N, P], with a program that is kept between runs."""
    return _symmetries.find_symmetries(game._engine, packed, functools.partial(ready, game, "count moves"))
