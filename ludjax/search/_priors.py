"""Asking the policy about a position, inside the search."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np
from jax import lax

from ludjax.circuits._native import any_set, as_halves
from ludjax.rules._engine import Position
from ludjax.rules._game import Game, engine_of
from ludjax.search._logits import Guide, logits_by_features, logits_by_function
from ludjax.search._simulation import Search
from ludjax.search._softmax import Softmax, softmax


@dataclasses.dataclass(frozen=True)
class Policy:
    game: Game
    source: Guide | Callable[[Any], jax.Array]  # features and weights, or a user's function of a `State`

    def __call__(self, search: Search, position: Position, legal: Sequence[jax.Array]) -> tuple[Search, Softmax]:
        if isinstance(self.source, Guide):
            memo = logits_by_features(self.game, self.source, position, legal, search.memo)
        else:
            memo = logits_by_function(self.game, self.source, position, search.memo)
        search, seed = search._replace(memo=memo).with_seed()
        return search, softmax(memo.logits, as_halves(legal), seed)

    def draw(self, search: Search, position: Position, legal: Sequence[jax.Array]) -> tuple[Search, jax.Array]:
        """Return a move that is drawn from the policy."""
        engine, (search, policy) = engine_of(self.game), self(search, position, legal)
        move = policy.sample + engine.first_move(position)
        return search, lax.select(any_set(legal), move, np.int32(engine.forced_pass))
