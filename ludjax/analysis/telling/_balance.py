"""Whom the rules favour. A proof comes first. Without one, the ends of the interval decide what is said."""

from ludjax.analysis._first_moves import Solution
from ludjax.analysis._results import Analysis, Level
from ludjax.analysis.telling._settling import games_to_settle, to_settle_balance
from ludjax.analysis.telling._words import are_shares_apart, as_shown, counted, percent, score_text

FAIR = 0.1  # a score this near to a half is fair
_OVERWHELMING = 0.3
_MANY_UNFINISHED = 0.25
_PROOFS = {
    "win": "The first player can force a win",
    "draw": "Neither side can force a win",
    "loss": "The second player can force a win",
}


def leads(level: Level) -> tuple[float, float]:
    """Return the least and the greatest distance from an even score that the interval allows."""
    low, high = as_shown(level.first_player_score_interval)
    return round(max(0, low - 0.5, 0.5 - high), 9), round(max(high - 0.5, 0.5 - low), 9)


def favoured(level: Level) -> str:
    return "first" if level.first_player_score > 0.5 else "second"


def balance(analysis: Analysis) -> str:
    level, random = analysis.strongest, analysis.levels[0]
    if level.unfinished == level.games:
        claim = _PROOFS[analysis.solution.value] + ", but" if analysis.solution else "Unknown, since"
        return f"{claim} no game of strong play came to an end."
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
    if level.unfinished_rate >= _MANY_UNFINISHED:
        return (
            "Unclear, since so many games were cut off",
            "A higher --max_moves may settle it; more time will not.",
        )
    return (
        f"Unclear from {counted(level.games, 'game')}",
        f"To settle it takes {to_settle_balance([analysis])}.",
    )
