"""What it would take to settle a question that the games left open."""

import math
from collections.abc import Sequence

from ludjax.analysis._results import Analysis, Level
from ludjax.analysis._seats import widening
from ludjax.analysis.telling._words import counted

# An interval that reaches no further either way gives a verdict wherever it lies, also once it is rounded.
_BALANCE_REACH, _DEPTH_REACH = 0.047, 0.037
_GREATEST_VARIANCE = 0.25
_IF_ENDED = ", if a higher --max_moves lets all games end"


def _games_for(reach: float, variance: float) -> int:
    return 10 * math.ceil(1.96**2 * variance / reach**2 / 10)


def games_to_settle(level: Level) -> int:
    if (seats := len(level.seats)) > 2:
        return _games_for(_BALANCE_REACH * 2 / seats / widening(seats), (seats - 1) / seats**2)
    # A few games can all end alike by luck, so two wins and two losses are added.
    wins, losses, games = level.first_player_wins + 2, level.second_player_wins + 2, level.games + 4
    variance = ((wins + losses) / games - ((wins - losses) / games) ** 2) / 4
    return _games_for(_BALANCE_REACH, variance)


def to_settle_balance(analyses: Sequence[Analysis]) -> str:
    """Return what to ask for, such as "about 3 minutes (--simulations=512 --minutes=3)"."""
    games = max(max(games_to_settle(own.strongest), own.strongest.games * 5 // 4) for own in analyses)
    seconds = max((games * own.pace.strong_game for own in analyses if own.pace), default=0)
    return _request(analyses[0], games, seconds) + _IF_ENDED * any(own.strongest.unfinished for own in analyses)


def to_settle_depth(analysis: Analysis) -> str:
    games = _games_for(_DEPTH_REACH, _GREATEST_VARIANCE)
    doublings = max(1, sum(bool(step.opponent_simulations) for step in analysis.depth.steps))
    seconds = games * analysis.pace.doubling_game if analysis.pace else 0
    is_cut_off = any(step.unfinished for step in analysis.depth.steps)
    return _request(analysis, math.ceil(games / doublings), seconds) + _IF_ENDED * is_cut_off


def _request(analysis: Analysis, games: int, seconds: float) -> str:
    """More time alone would also raise the level, and so buy fewer games."""
    level = f"--simulations={analysis.strongest.simulations}"
    if analysis.pace is None:
        return f"about {counted(games, 'game')} ({level} --num_games={games}, and the --minutes that they take)"
    minutes = math.ceil((analysis.pace.compiling + seconds) / 60)
    step = 10 ** max(0, len(str(minutes)) - 2)
    minutes = step * math.ceil(minutes / step)
    return f"about {counted(minutes, 'minute')} ({level} --minutes={minutes})"
