"""Intervals, and what a game's run of estimates says of its course."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ludjax.analysis._results import Gain, Interval, Step
from ludjax.arena._statistics import score_interval, wilson_interval

LEADING, CLEARLY_AHEAD = 0.2, 0.4  # as values in [-1, 1]: expected scores of 60% and 70%
CURVE_POINTS = 21
_STUDENT = (12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26)  # for 95%, by degrees of freedom from 1


def score_of(
    points: Sequence[int | None], seats: int = 1, *, most: int = 1, share_rolls: bool = False
) -> tuple[float, Interval]:
    """Return the mean score of games that brought from -`most` to `most` points, and its interval.

    An unfinished game, None, scores a half. The interval reaches from all of them lost to all of them won. The games
    were played from so many `seats` in turn. If those of one round `share_rolls`, they count as one trial.
    """

    def counts(results: list[int], reach: int) -> list[int]:
        return [results.count(own) for own in range(-reach, reach + 1)]

    def interval(unfinished: int) -> Interval:
        results = [unfinished if own is None else own for own in points]
        if share_rolls:
            return score_interval(counts(np.reshape(results, (-1, seats)).sum(1).tolist(), seats * most))
        return score_interval(*(counts(results[seat::seats], most) for seat in range(seats)))

    return (1 + sum(filter(None, points)) / most / len(points)) / 2, (interval(-most)[0], interval(most)[1])


def mean_interval(values: ArrayLike, most: float = math.inf) -> Interval | None:
    """Return Student's interval of the mean of values from 0 to `most`."""
    sample = np.asarray(values, float)
    if (freedom := len(sample) - 1) < 1:
        return None
    factor = _STUDENT[freedom - 1] if freedom <= len(_STUDENT) else 1.96 + 2.6 / freedom
    reach = factor * sample.std(ddof=1) / math.sqrt(len(sample))
    if not np.ptp(sample):  # they may agree by luck, while some share of all values is off by 1
        reach = wilson_interval(0, len(sample))[1]
    return max(0.0, float(sample.mean() - reach)), min(most, float(sample.mean() + reach))


def mean_gain(steps: Sequence[Step]) -> Gain | None:
    """Each doubling counts the same, though the cheap ones have more games."""
    if not steps:
        return None
    score = sum(step.score for step in steps) / len(steps)
    # Chance evens out over the steps, but what the unfinished games hide need not.
    hidden = np.array([step.unfinished / step.games / 2 for step in steps])
    reaches = np.array([[abs(step.interval[end] - step.score) for step in steps] for end in (0, 1)])
    below, above = (np.linalg.norm(reaches - hidden, axis=1) / len(steps) + hidden.mean()).tolist()
    # A clean sweep would be worth infinitely many points.
    margin = 0.5 / sum(step.games for step in steps)
    bounded = min(max(score, margin), 1 - margin)
    return Gain(score, (max(0.0, score - below), min(1.0, score + above)), 400 * math.log10(bounded / (1 - bounded)))


def smoothed(estimates: np.ndarray) -> np.ndarray:
    """Average each of float[L] with the one before, since each player's search flatters that player."""
    return (estimates + np.concatenate([estimates[:1], estimates[:-1]])) / 2


def lead_changes(values: np.ndarray) -> int:
    """Count how often the lead passes from one player to the other in float[L]. Level stretches do not count."""
    return int(np.count_nonzero(np.diff(np.sign(values[np.abs(values) >= LEADING]))))


def decided_at(winners_values: np.ndarray) -> float:
    """Return the share of the moves that had been played when the winner went clearly ahead for good."""
    open_moves = np.flatnonzero(winners_values < CLEARLY_AHEAD)
    return float(open_moves[-1] + 1) / len(winners_values) if len(open_moves) else 0.0


def stretched(values: np.ndarray) -> np.ndarray:
    """Return float[CURVE_POINTS] from the start of a game to its end."""
    return np.interp(np.linspace(0, len(values) - 1, CURVE_POINTS), np.arange(len(values)), values)
