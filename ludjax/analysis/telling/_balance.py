"""Whom the rules favour. A proof comes first. Without one, the ends of the interval decide what is said."""

from ludjax.analysis._first_moves import Solution
from ludjax.analysis._results import Analysis, Interval, Level
from ludjax.analysis.telling._settling import games_to_settle, to_settle_balance
from ludjax.analysis.telling._words import (
    are_shares_apart,
    as_shown,
    counted,
    listed,
    percent,
    score_text,
    seat_name,
    shares_text,
)

FAIR = 0.1  # a score this near to a half is fair, and with more seats a share that is as near in proportion
_OVERWHELMING = 0.3
_MANY_UNFINISHED = 0.25
_PROOFS = {
    "win": "The first player can force a win",
    "draw": "Neither side can force a win",
    "loss": "The second player can force a win",
}


def leads(level: Level) -> tuple[float, float]:
    """Return the least and the greatest distance from an even score that the intervals allow, for the worst seat."""
    seats = len(level.seats)
    intervals = [own.share_interval for own in level.seats] if seats > 2 else [level.first_player_score_interval]
    least, most = zip(*(_distances(interval, seats) for interval in intervals), strict=True)
    return max(least), max(most)


def _distances(interval: Interval, seats: int) -> tuple[float, float]:
    low, high = (end * seats / 2 for end in as_shown(interval))
    return round(max(0, low - 0.5, 0.5 - high), 9), round(max(high - 0.5, 0.5 - low), 9)


def uneven_seats(level: Level) -> tuple[list[int], list[int]]:
    """Return the seats that surely get more than an equal share, and those that surely get less."""
    intervals, equal = [as_shown(own.share_interval) for own in level.seats], 1 / len(level.seats)
    ahead = [seat for seat, (low, _) in enumerate(intervals) if low > equal]
    return ahead, [seat for seat, (_, high) in enumerate(intervals) if high < equal]


def favoured(level: Level) -> str:
    return "first" if level.first_player_score > 0.5 else "second"


def balance(analysis: Analysis) -> str:
    level, random = analysis.strongest, analysis.levels[0]
    if level.unfinished == level.games:
        claim = _PROOFS[analysis.solution.value] + ", but" if analysis.solution else "Unknown, since"
        return f"{claim} no game of strong play came to an end."
    if analysis.num_players > 2:
        claim, remark = _by_seat(analysis)
        equal = f"Equal seats would each take {percent(analysis.equal_share)} of the wins"
        return f"{claim}. {equal}, and in strong play they take {shares_text(level)}. {remark}".rstrip()
    measured = f"In strong play the first player scores {score_text(level)}"
    if are_shares_apart(level.first_player_score_interval, random.first_player_score_interval):
        measured += f", and in random play {percent(random.first_player_score)}"
    claim, remark = _proven(analysis.solution, level) if analysis.solution else _estimated(analysis)
    return f"{claim}. {measured}. {remark}".rstrip()


def _proven(solution: Solution, level: Level) -> tuple[str, str]:
    results = {"win": level.first_player_wins, "draw": level.draws, "loss": level.second_player_wins}
    errors = sum(results.values()) - results[solution.value]
    remark = f"A mistake changed the result of {errors:,} of {counted(level.games, 'strong game')}" * bool(errors)
    if solution.value == "draw" and leads(level)[0]:
        remark += f", mostly in the {favoured(level)} player's favour"
    return _PROOFS[solution.value], remark and f"{remark}."


def _estimated(analysis: Analysis) -> tuple[str, str]:
    level = analysis.strongest
    least, most = leads(level)
    if most <= FAIR:
        return "The sides are about even" + f", with a slight edge for the {favoured(level)} player" * bool(least), ""
    if least:
        size = "an overwhelming" if least >= _OVERWHELMING else "a clear" if least >= FAIR else "an"
        claim = f"The {favoured(level)} player has {size} advantage"
        is_size_open = size == "an" and level.games < games_to_settle(level)
        return claim, f"To tell its size takes {to_settle_balance([analysis])}." * is_size_open
    return _unclear(analysis)


def _by_seat(analysis: Analysis) -> tuple[str, str]:
    if leads(analysis.strongest)[1] <= FAIR:
        return "The seats are about even", ""
    claims = [
        f"{listed(list(map(seat_name, seats)))} {'have' if seats[1:] else 'has'} {what}"
        for seats, what in zip(uneven_seats(analysis.strongest), ("an advantage", "a disadvantage"), strict=True)
        if seats
    ]
    return (", and ".join(claims), "") if claims else _unclear(analysis)


def _unclear(analysis: Analysis) -> tuple[str, str]:
    level = analysis.strongest
    if level.unfinished_rate >= _MANY_UNFINISHED:
        return (
            "Unclear, since so many games were cut off",
            "A higher --max_moves may settle it; more time will not.",
        )
    return (
        f"Unclear from {counted(level.games, 'game')}",
        f"To settle it takes {to_settle_balance([analysis])}.",
    )
