"""The paper's evaluation of a leaf: a play-out."""

import dataclasses
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import lax

from ludjax.circuits._native import only_if, scalar
from ludjax.rules._engine import Engine, Position
from ludjax.search._priors import Policy
from ludjax.search._simulation import Leaf, Outcome, Search
from ludjax.search._tree import NO_MOVE


class _Line(NamedTuple):
    """A play-out while it follows the policy."""

    search: Search
    position: Position
    legal: Any
    move: jax.Array  # to be played next, or NO_MOVE to go on at random
    num_moves: jax.Array  # how many the policy has chosen, which leaves out the rolls
    first_move: jax.Array


@dataclasses.dataclass(frozen=True)
class PlayOut:
    """Play `policy_moves` moves that are drawn from the policy, if there is one, and then uniformly random ones."""

    engine: Engine
    policy: Policy | None
    policy_moves: jax.Array  # int32[]

    def __call__(self, search: Search, leaf: Leaf) -> tuple[Search, Outcome]:
        if self.policy is None:
            value, generator = self.engine.play_out_after(leaf.position, leaf.move, search.generator)
            return search._replace(generator=generator), Outcome(value, scalar(NO_MOVE))
        line = _Line(search, leaf.position, self.engine.no_legal(), leaf.move, scalar(0), scalar(NO_MOVE))
        line = lax.while_loop(lambda line: line.move >= 0, self._play, line)
        value, generator = self.engine.play_out(line.position, line.legal, line.search.generator)
        return line.search._replace(generator=generator), Outcome(value, line.first_move)

    def _play(self, line: _Line) -> _Line:
        position, legal = self.engine.advance(line.position, line.move)
        line = line._replace(position=position, legal=legal, move=scalar(NO_MOVE))
        return only_if((line.num_moves < self.policy_moves) & ~self.engine.facts(position).is_over, self._choose, line)

    def _choose(self, line: _Line) -> _Line:
        assert self.policy is not None
        search, move = self.policy.draw(line.search, line.position, line.legal)
        first_move = lax.select(line.first_move >= 0, line.first_move, move)
        num_moves = line.num_moves + 1 - lax.convert_element_type(self.engine.facts(line.position).is_chance, np.int32)
        return line._replace(search=search, move=move, num_moves=num_moves, first_move=first_move)
