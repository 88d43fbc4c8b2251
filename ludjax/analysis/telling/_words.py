"""Figures as they stand in sentences and tables."""

from collections.abc import Sequence

from ludjax.analysis._first_moves import Solution
from ludjax.analysis._results import Analysis, Interval, Level
from ludjax.pictures._pieces import COLOURS

RESULTS = {0.0: "loss", 0.5: "draw", 1.0: "win"}  # by a proven score
_MOST_LISTED = 6


def percent(share: float) -> str:
    """Only all is 100%, and only none is 0%."""
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def with_interval(share: float, interval: Interval | None) -> str:
    return percent(share) + (f" ({100 * interval[0]:.0f}-{100 * interval[1]:.0f})" if interval else "")


def number(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0") if value < 20 else f"{value:,.0f}"


def number_with_interval(value: float, interval: Interval | None) -> str:
    places = int(value < 20)
    return f"{value:.{places}f}" + (f" ({interval[0]:.{places}f}-{interval[1]:.{places}f})" if interval else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str], last: str = "and") -> str:
    if len(names) > _MOST_LISTED:
        return f"{', '.join(names[: _MOST_LISTED - 1])} {last} {len(names) - _MOST_LISTED + 1} more"
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def title(analysis: Analysis) -> str:
    return analysis.game + (f" ({', '.join(analysis.options)})" if analysis.options else "")


def seat_name(seat: int) -> str:
    return f"P{seat + 1} ({COLOURS[seat]})"


def perfect_play(solution: Solution) -> str:
    return {"win": "the first player wins", "draw": "it is a draw", "loss": "the second player wins"}[solution.value]


def score_text(level: Level) -> str:
    return with_interval(level.first_player_score, level.first_player_score_interval)


def shares_text(level: Level) -> str:
    return ", ".join(f"P{n} {with_interval(own.share, own.share_interval)}" for n, own in enumerate(level.seats, 1))


def are_apart(one: Interval | None, other: Interval | None) -> bool:
    """Return whether two figures differ by more than chance explains."""
    return one is not None and other is not None and (one[1] < other[0] or other[1] < one[0])


def as_shown(interval: Interval) -> Interval:
    """Widen an interval of shares to hold its rounded ends, so that what is said of it is true of the figures shown."""
    low, high = interval
    return min(low, round(100 * low) / 100), max(high, round(100 * high) / 100)


def are_shares_apart(one: Interval, other: Interval) -> bool:
    return are_apart(as_shown(one), as_shown(other))
