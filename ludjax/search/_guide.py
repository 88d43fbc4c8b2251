"""A linear policy, made ready for the search."""

import chex
import numpy as np

from ludjax.circuits._native import scalar
from ludjax.features._matcher import Matcher, weights_by_byte
from ludjax.rules._game import Game
from ludjax.search._logits import Guide, footprints_by_move


class GuideMaker:
    """Makes the guides of one agent, whose memo may serve one after another without being emptied."""

    def __init__(self, game: Game) -> None:
        self._game, self._stamp = game, 0
        self._matcher: Matcher | None = None

    def __call__(self, matcher: Matcher, weights: chex.Array) -> Guide:
        """Features that were added to a matcher's spare room change no shape of the guide."""
        if matcher is not self._matcher:
            self._matcher, self._footprints = matcher, footprints_by_move(self._game, matcher._tables)
        self._stamp += 1
        stamp = scalar(self._stamp, np.uint32)
        return Guide(matcher._tables, self._footprints, weights_by_byte(matcher, weights), stamp)
