"""What the figures mean, in sentences. None claims more than its interval allows."""

from collections.abc import Sequence

from ludjax.analysis._first_moves import FirstMove
from ludjax.analysis._results import Analysis
from ludjax.analysis.telling._balance import FAIR, balance
from ludjax.analysis.telling._luck import luck
from ludjax.analysis.telling._settling import to_settle_depth
from ludjax.analysis.telling._words import (
    are_apart,
    are_shares_apart,
    as_shown,
    counted,
    listed,
    number,
    number_with_interval,
    percent,
    with_interval,
)

_WELL, _RICHLY = 0.58, 0.68  # what twice the time scores if thinking pays so
_LEAST_WON_GAMES = 10
_ALIKE = 0.05  # scores of first moves


def verdict(analysis: Analysis) -> dict[str, str]:
    """Return a few sentences for each topic."""
    topics = {
        "Balance": balance,
        "Luck": luck,
        "Draws": _draws,
        "Length": _length,
        "Depth": _depth,
        "Tension": _tension,
        "Endings": _endings,
        "Opening": _opening,
    }
    return {topic: text for topic, write in topics.items() if (text := write(analysis))}


def _draws(analysis: Analysis) -> str:
    level, random = analysis.strongest, analysis.levels[0]
    if not any(own.draws for own in analysis.levels):
        finished = sum(own.games - own.unfinished for own in analysis.levels)
        return f"None in {counted(finished, 'finished game')}." if finished else ""
    text = f"{with_interval(level.draw_rate, level.draw_rate_interval)} of strong games are drawn."
    if are_shares_apart(level.draw_rate_interval, random.draw_rate_interval):
        trend = "commoner" if level.draw_rate > random.draw_rate else "rarer"
        text += f" Skill makes draws {trend}: random play has {percent(random.draw_rate)}."
    return text


def _length(analysis: Analysis) -> str:
    level, random = analysis.strongest, analysis.levels[0]
    shortest, longest = level.usual_lengths
    mean = number_with_interval(level.mean_length, level.mean_length_interval)
    text = f"A strong game lasts {'at least ' * bool(level.unfinished)}{mean} moves on average"
    text += f", mostly {shortest} to {longest}" * (shortest < longest)
    text += f", with {number(level.mean_choices)} choices a move."
    if level.forced_rate >= 0.2:
        text += f" For {percent(level.forced_rate)} of the moves there is no choice."
    is_far = abs(random.mean_length - level.mean_length) > 0.15 * level.mean_length
    if is_far and are_apart(level.mean_length_interval, random.mean_length_interval):
        text += f" A random game lasts {'at least ' * bool(random.unfinished)}{number(random.mean_length)}."
    return text


def _depth(analysis: Analysis) -> str:
    gain, late = analysis.depth.per_doubling, analysis.depth.per_late_doubling
    if gain is None or late is None:
        return f"There was no time to measure it. That takes {to_settle_depth(analysis)}."
    measured = f"Twice the thinking time scores {with_interval(gain.score, gain.interval)}"
    measured += f" among {analysis.num_players} players, where no gain is 50%" * (analysis.num_players > 2)
    low, high = as_shown(gain.interval)
    if low <= 0.5 and high <= _WELL:
        return f"Thinking longer gains little or nothing. {measured}."
    if low <= 0.5:
        steps = analysis.depth.steps
        if sum(step.unfinished for step in steps) >= (_WELL - 0.5) * sum(step.games for step in steps):
            return f"Unclear, since so many games were cut off. {measured}."
        return f"Unclear from so few games. {measured}. To settle it takes {to_settle_depth(analysis)}."
    size = " richly" if low >= _RICHLY else " well" if low >= _WELL else " a little" if high <= _WELL else ""
    elo = "" if gain.elo is None else f", or about {round(gain.elo, -1):.0f} Elo a doubling"
    text = f"Thinking pays{size}. {measured}{elo}."
    if late.interval[1] < min(0.56, low):
        return f"{text} The gain fades towards the strong level, where it is {percent(late.score)}."
    return text + " The last doublings still gain." * (late.interval[0] > 0.5)


def _tension(analysis: Analysis) -> str:
    course = analysis.course
    if course.decided_at is None or course.comeback_rate is None or course.lead_changes is None:
        return ""
    if analysis.is_short_sighted:
        return "The searches were too short to tell who leads."
    if course.won_games < _LEAST_WON_GAMES:
        return f"Unclear from {counted(course.won_games, 'won game')}."
    interval, text = course.decided_at_interval, "The search sees the winner clearly ahead"
    if interval and interval[1] < 0.1:
        text += " from the first moves on."
    else:
        text += f" for good after {with_interval(course.decided_at, interval)} of the moves."
    if course.lead_changes < 0.05:
        return f"{text} The lead hardly ever changes hands."
    text += f" The lead changes hands {course.lead_changes:.1f} times a game"
    winners = f"{percent(course.comeback_rate)} of winners" if course.comeback_rate else "no winner"
    return f"{text}, and {winners} had been clearly behind."


def _endings(analysis: Analysis) -> str:
    level = analysis.strongest
    if len(level.endings) == 1:
        return f"In {f'all {level.games:,} strong games' if level.games > 1 else 'one game'}, {level.endings[0].how}."
    return " ".join(f"In {own.games:,} of {level.games:,} strong games, {own.how}." for own in level.endings[:4])


def _names(moves: Sequence[FirstMove]) -> str:
    return listed([move.name for move in moves])


def _opening(analysis: Analysis) -> str:
    moves, without = analysis.ranked_first_moves, " without a swap" * analysis.has_swap
    if not moves or (analysis.legal_first_moves or 0) < 2:
        return ""
    sentences = []
    for score, verb in ((1, "win"), (0.5, "draw"), (0, "lose")):
        proven = [move for move in moves if move.is_proven and move.score == score]
        if len(proven) == analysis.legal_first_moves:
            return f"Every first move {verb}s{without}."
        if proven:
            sentences.append(f"{_names(proven)} {'are' if proven[1:] else 'is'} proven to {verb}{without}.")
    estimated = [move for move in moves if not move.is_proven]
    is_best_known = moves[0].is_proven and (analysis.solution is not None or moves[0].score == 1)
    if estimated[1:] and not is_best_known:
        sentences.append(_estimated(analysis, estimated, f"{'other' if sentences else 'first'} moves", without))
    if analysis.has_swap and not analysis.are_first_moves_noisy:
        sentences.append(_with_swap(analysis))
    return " ".join(filter(None, sentences))


def _estimated(analysis: Analysis, moves: Sequence[FirstMove], which: str, without: str) -> str:
    best, worst = moves[0], moves[-1]
    if analysis.are_first_moves_noisy:
        return f"The searches of the {which} were too short to rank them."
    if len(analysis.first_moves) != analysis.legal_first_moves:
        which += " that it tried"
    if best.score - worst.score < _ALIKE:
        return f"The search finds the {which} much alike{without}: {percent(worst.score)} to {percent(best.score)}."
    text = f"Of the {which}, the search likes {best.name} best{without} ({percent(best.score)})"
    return f"{text}, and {worst.name} least ({percent(worst.score)})."


def _with_swap(analysis: Analysis) -> str:
    if analysis.solution and analysis.solution.value != "draw":
        return ""
    even = [move for move in analysis.first_moves if (move.score_with_swap or 0) >= 0.5 - FAIR]
    if even:
        fairest = sorted(even, key=lambda move: (not move.is_proven, abs(move.score - 0.5)))
        return f"With the swap, the fairest: {_names(fairest[:3])}."
    is_open = not analysis.solution and len(analysis.first_moves) == analysis.legal_first_moves
    return "No first move looks fair enough for the swap to even the game." * is_open
