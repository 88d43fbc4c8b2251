"""The result of a match, and its interval."""

import collections
import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from ludjax._arguments import checked

_Z = 1.959964  # for 95%
_HALVINGS, _ROUNDING = 32, 1e-13
_FEWEST_SIMULATIONS = 3
_MANY_CUT_OFF = 0.1  # of the games; it can hide five points of score either way


Counts = Sequence[int]  # how often each of some evenly spaced scores came up, from 0 to 1


def score_interval(*samples: Counts) -> tuple[float, float]:
    """Return the 95% interval of the mean of all scores. Each sample may have chances of its own.

    It holds each mean from which the observed one lies within 1.96 standard errors. The error is that of the likeliest
    chances with that mean, and not the observed one, which is 0 after a clean sweep. For two scores this is Wilson's
    interval, and for three Tango's.
    """
    filled = [counts for counts in samples if any(counts)]
    return _lowest_mean(filled), 1 - _lowest_mean([counts[::-1] for counts in filled])


def wilson_interval(share: float, trials: int) -> tuple[float, float]:
    """Return the 95% interval of the share of trials in which something happened. It is too wide for scores."""
    spread = _Z * math.sqrt(share * (1 - share) / trials + (_Z / (2 * trials)) ** 2)
    centre, scale = share + _Z**2 / (2 * trials), 1 + _Z**2 / trials
    return max(0.0, (centre - spread) / scale), min(1.0, (centre + spread) / scale)


def _sum_of_scores(counts: Counts) -> float:
    return sum(count * score / (len(counts) - 1) for score, count in enumerate(counts))


def _lowest_mean(samples: Sequence[Counts]) -> float:
    points = sum(map(_sum_of_scores, samples))
    plausible, too_far, expected = 0.0, 1.0, points
    for _ in range(_HALVINGS):
        middle = (plausible + too_far) / 2
        moments = [_moments_under(counts, pull=middle / (1 - middle)) for counts in samples]
        expected, variance = map(sum, zip(*moments, strict=True))
        if (points - expected) ** 2 <= _Z**2 * variance + _ROUNDING * points:
            plausible = middle
        else:
            too_far = middle
    return expected / sum(map(sum, samples))


def _moments_under(counts: Counts, pull: float) -> tuple[float, float]:
    """Return the mean and the variance of a sample's sum, by the chances that maximise log-likelihood - pull * sum.

    A score's chance is then its share / (base + pull * score). What these leave goes to the score 0.
    """
    size = sum(counts)
    seen = [(count / size, index / (len(counts) - 1)) for index, count in enumerate(counts) if count]
    base = max(0.0, *(share - pull * score for share, score in seen))
    # Newton's method, which cannot overshoot from below.
    while (excess := sum(share / (base + pull * score) for share, score in seen) - 1) > _ROUNDING:
        base += excess / sum(share / (base + pull * score) ** 2 for share, score in seen)
    mean, square = (sum(share / (base + pull * score) * score**power for share, score in seen) for power in (1, 2))
    return size * mean, size * max(0.0, square - mean**2)


def tiny_budget_warning(simulations_per_move: float | None) -> str | None:
    if simulations_per_move is None or simulations_per_move >= _FEWEST_SIMULATIONS:
        return None
    return f"A search had only {simulations_per_move:.2g} simulations a move, so it played almost at random."


def cut_off_warning(unfinished: int | None, games: int) -> str | None:
    """Return a sentence if so many games were cut off that the score is in doubt."""
    if not unfinished or unfinished < _MANY_CUT_OFF * games:
        return None
    return (
        f"{unfinished} of {games} games were cut off before their end. Each counts a half, which can hide up to "
        f"{50 * unfinished / games:.0f} points of score either way."
    )


@checked()
@dataclasses.dataclass(frozen=True)
class MatchResult:
    """Seen from the first agent. A rate is None for an agent that does not search.

    With more than two players, a win is a game with more of them behind the agent than ahead, and a loss the reverse.
    """

    wins: int
    draws: int  # with the unfinished games
    losses: int
    simulations_per_second: float | None = None
    opponent_simulations_per_second: float | None = None
    slowdown: float | None = None  # the opponent's rate over the agent's, in the first two moves of each game
    unfinished: int | None = 0  # the games that were cut off; None for a stored result that did not count them
    # If the games of a round, one for each seat, shared an opening or their rolls: how many rounds had each of some
    # evenly spaced scores from 0 to 1. With two players, the pairs that brought 0, 1/2, 1, 3/2 and 2 points.
    pairs: tuple[int, ...] | None = dataclasses.field(default=None, compare=False)
    # The wins, draws and losses of the games in which the agent had the first seat.
    first_seat: tuple[int, ...] | None = dataclasses.field(default=None, compare=False)
    simulations_per_move: float | None = dataclasses.field(default=None, compare=False)  # of the side with fewer
    num_players: int = dataclasses.field(default=2, compare=False)
    # With more than two players: for each seat, how many games had each of some evenly spaced scores from 0 to 1.
    by_seat: tuple[tuple[int, ...], ...] | None = dataclasses.field(default=None, compare=False)

    @property
    def games(self) -> int:
        return self.wins + self.draws + self.losses

    @property
    def score(self) -> float:
        """From 0 to 1; a draw or an unfinished game is a half. The first place is 1, and the last 0."""
        if self.by_seat:
            return sum(map(_sum_of_scores, self.by_seat)) / self.games
        return (self.wins + self.draws / 2) / self.games

    @property
    def equal_score(self) -> float:
        """What equal players would score, with any number of them, since each takes every seat."""
        return 0.5

    @property
    def interval(self) -> tuple[float, float]:
        """The score's 95% interval, from the variance of the rounds' scores, or else of the games' in each seat."""
        if self.pairs:
            low, high = score_interval(self.pairs)
            return min(low, self.score), max(high, self.score)  # the score counts the games of a last part round too
        if self.by_seat:
            return score_interval(*self.by_seat)
        wins, draws, losses = self.first_seat or (0, 0, 0)
        return score_interval((losses, draws, wins), (self.losses - losses, self.draws - draws, self.wins - wins))

    @property
    def warning(self) -> str | None:
        """What to show if a tenth of the games or more were cut off, or a search had under three simulations a move."""
        warnings = tiny_budget_warning(self.simulations_per_move), cut_off_warning(self.unfinished, self.games)
        return " ".join(filter(None, warnings)) or None

    def as_dict(self) -> dict[str, Any]:
        found = dataclasses.asdict(self) | {"games": self.games, "score": self.score, "interval": self.interval}
        found |= {"equal_score": self.equal_score, "by_seat": self.by_seat and list(map(list, self.by_seat))}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in found.items()}

    def __str__(self) -> str:
        low, high = self.interval
        drawn = "drawn or cut off" if self.unfinished is None and self.draws else "draws"
        draws = self.draws - (self.unfinished or 0)
        counts = f"{self.wins} wins, {draws} {drawn}, {self.losses} losses"
        if self.num_players > 2:
            counts = f"{self.wins} above the middle place, {draws} in it, {self.losses} below"
            counts = f"equal players get {self.equal_score:.0%}; {counts}"
        counts += f", {self.unfinished} cut off" if self.unfinished else ""
        return f"{self.score:.1%} (95% interval {low:.1%} to {high:.1%}; {counts})"


def result_of(
    rewards: Sequence[float], *, is_paired: bool = False, teams: Sequence[int] = (1, 2), **facts: Any
) -> MatchResult:
    """Count the rewards of an agent that took the seats in turn. `facts` are further fields."""
    size = len(teams)
    points = [round(reward * (size - 1)) for reward in rewards]  # the players behind, less those ahead
    # A team that wins has fewer players behind it than a single winner has, and scores 1 all the same.
    most = max([size - min(collections.Counter(teams).values()), *map(abs, points)])
    signs = [(own > 0) - (own < 0) for own in points]
    (wins, draws, losses), first_seat = (tuple(map(own.count, (1, 0, -1))) for own in (signs, signs[::size]))
    if is_paired and len(points) >= size:
        sums = [sum(points[start : start + size]) for start in range(0, len(points) - size + 1, size)]
        facts["pairs"] = tuple(map(sums.count, range(-size * most, size * most + 1)))
    if size > 2:
        facts["by_seat"] = tuple(tuple(map(points[seat::size].count, range(-most, most + 1))) for seat in range(size))
    return MatchResult(wins, draws, losses, first_seat=first_seat, num_players=size, **facts)
