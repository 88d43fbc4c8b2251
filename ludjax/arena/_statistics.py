"""The result of a match."""

import dataclasses
import math
from typing import Any

_Z = 1.959964  # for 95%
_MANY_CUT_OFF = 0.1  # of the games; it can hide five points of score either way


def wilson_interval(score: float, games: int) -> tuple[float, float]:
    """Return the 95% interval of a score. Draws count as half a win and half a loss, which errs on the wide side."""
    spread = _Z * math.sqrt(score * (1 - score) / games + (_Z / (2 * games)) ** 2)
    centre, scale = score + _Z**2 / (2 * games), 1 + _Z**2 / games
    return max(0.0, (centre - spread) / scale), min(1.0, (centre + spread) / scale)


def cut_off_warning(unfinished: int | None, games: int) -> str | None:
    """Return a sentence if so many games were cut off that the score is in doubt."""
    if not unfinished or unfinished < _MANY_CUT_OFF * games:
        return None
    return (
        f"{unfinished} of {games} games were cut off before their end. Each counts a half, which can hide up to "
        f"{50 * unfinished / games:.0f} points of score either way."
    )


@dataclasses.dataclass(frozen=True)
class MatchResult:
    """Seen from the first agent. A rate is None for an agent that does not search."""

    wins: int
    draws: int  # with the unfinished games
    losses: int
    simulations_per_second: float | None = None
    opponent_simulations_per_second: float | None = None
    slowdown: float | None = None  # the opponent's rate over the agent's, in the first two moves of each game
    unfinished: int | None = 0  # the games that were cut off; None for a stored result that did not count them

    @property
    def games(self) -> int:
        return self.wins + self.draws + self.losses

    @property
    def score(self) -> float:
        """From 0 to 1; a draw or an unfinished game is a half."""
        return (self.wins + self.draws / 2) / self.games

    @property
    def interval(self) -> tuple[float, float]:
        """The score's 95% Wilson interval."""
        return wilson_interval(self.score, self.games)

    @property
    def warning(self) -> str | None:
        """A sentence to show if a tenth of the games or more were cut off."""
        return cut_off_warning(self.unfinished, self.games)

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self) | {"games": self.games, "score": self.score, "interval": list(self.interval)}

    def __str__(self) -> str:
        low, high = self.interval
        drawn = "drawn or cut off" if self.unfinished is None and self.draws else "draws"
        counts = f"{self.wins} wins, {self.draws - (self.unfinished or 0)} {drawn}, {self.losses} losses"
        counts += f", {self.unfinished} cut off" if self.unfinished else ""
        return f"{self.score:.1%} (95% interval {low:.1%} to {high:.1%}; {counts})"
