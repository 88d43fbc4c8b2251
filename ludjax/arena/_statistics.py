"""The result of a match."""

import dataclasses
import math
from typing import Any

_Z = 1.959964  # for 95%


def wilson_interval(score: float, games: int) -> tuple[float, float]:
    """Return the 95% interval of a score. Draws count as half a win and half a loss, which errs on the wide side."""
    spread = _Z * math.sqrt(score * (1 - score) / games + (_Z / (2 * games)) ** 2)
    centre, scale = score + _Z**2 / (2 * games), 1 + _Z**2 / games
    return max(0.0, (centre - spread) / scale), min(1.0, (centre + spread) / scale)


@dataclasses.dataclass(frozen=True)
class MatchResult:
    """Seen from the first agent. A rate is None for an agent that does not search."""

    wins: int
    draws: int
    losses: int
    simulations_per_second: float | None = None
    opponent_simulations_per_second: float | None = None
    slowdown: float | None = None  # the opponent's rate over the agent's, in the first two moves of each game

    @property
    def games(self) -> int:
        return self.wins + self.draws + self.losses

    @property
    def score(self) -> float:
        """From 0 to 1; a draw is a half."""
        return (self.wins + self.draws / 2) / self.games

    @property
    def interval(self) -> tuple[float, float]:
        """The score's 95% Wilson interval."""
        return wilson_interval(self.score, self.games)

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self) | {"games": self.games, "score": self.score, "interval": list(self.interval)}

    def __str__(self) -> str:
        low, high = self.interval
        counts = f"{self.wins} wins, {self.draws} draws, {self.losses} losses"
        return f"{self.score:.1%} (95% interval {low:.1%} to {high:.1%}; {counts})"
