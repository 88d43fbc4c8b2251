"""Asking the policy about a position, inside the search."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np
from jax import lax

from ludjax.circuits._native import any_set, as_halves, only_if
from ludjax.rules._engine import Position
from ludjax.rules._game import Game, engine_of
from ludjax.search._logits import Guide, Memo, logits_by_features, logits_by_function
from ludjax.search._simulation import Search
from ludjax.search._softmax import Softmax, softmax


@dataclasses.dataclass(frozen=True)
class Policy:
    game: Game
    source: Guide | Callable[[Any], jax.Array]  # features and weights, or a user's function of a `State`

    def __call__(self, search: Search, position: Position, legal: Sequence[jax.Array]) -> tuple[Search, Softmax]:
        """The policy is not asked where chance moves, and the result means nothing there."""

        def with_logits(memo: Memo) -> Memo:
            if isinstance(self.source, Guide):
                return logits_by_features(self.game, self.source, position, legal, memo)
            return logits_by_function(self.game, self.source, position, memo)

        engine, memo = engine_of(self.game), search.memo
        memo = only_if(~engine.facts(position).is_chance, with_logits, memo) if engine.has_chance else with_logits(memo)
        search, seed = search._replace(memo=memo).with_seed()
        return search, softmax(memo.logits, as_halves(legal), seed)

    def draw(self, search: Search, position: Position, legal: Sequence[jax.Array]) -> tuple[Search, jax.Array]:
        """Return a move that is drawn from the policy, or where chance moves, a roll."""
        engine, (search, policy) = engine_of(self.game), self(search, position, legal)
        move = policy.sample + engine.first_move(position)
        if engine.has_chance:
            search, noise = search.with_seed()
            move = lax.select(engine.facts(position).is_chance, engine.random_roll(noise), move)
        return search, lax.select(any_set(legal), move, np.int32(engine.forced_pass))
