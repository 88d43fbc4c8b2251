"""Whose outcomes an edge sums up.

With two players, one's gain is the other's loss, so every edge sums the outcomes for agent 0. With more, each maximises
their own reward (max-n), so an edge sums the points of the agent who takes it.
"""

from typing import Any, NamedTuple

import jax
import numpy as np

from ludjax.circuits._native import read
from ludjax.rules._engine import Engine


class Turns(NamedTuple):
    """What a tree knows of its game, as plain Python."""

    num_players: int
    roll_probabilities: tuple[float, ...]  # empty without dice

    @classmethod
    def of(cls, engine: Engine) -> "Turns":
        return cls(engine.num_players, tuple(map(float, engine.roll_probabilities)))

    @property
    def is_duel(self) -> bool:
        return self.num_players == 2

    def scale(self, agent: Any) -> Any:
        """Return float32[]: the factor from the totals of an agent's edges to that agent's rewards."""
        return (1 - 2 * agent).astype(np.float32) if self.is_duel else np.float32(1 / (self.num_players - 1))


def counted_for(engine: Engine, value: jax.Array, agent: jax.Array) -> jax.Array:
    """Return what an edge of `agent` adds to its total, with more than two players.

    `value` is an outcome of the engine's, or float32[N] with each agent's reward.
    """
    return read(value, agent) * np.float32(engine.num_players - 1) if value.ndim else engine.points(value, agent)
