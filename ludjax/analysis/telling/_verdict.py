"""What the figures mean, in sentences. None claims more than its interval allows."""

from collections.abc import Sequence

from ludjax.analysis._first_moves import FirstMove
from ludjax.analysis._results import Analysis
from ludjax.analysis.telling._warnings import perfect_play
from ludjax.analysis.telling._words import are_apart, counted, listed, number, percent, score_text, with_interval

MANY_UNFINISHED = 0.25
_FAIR = 0.1  # a score this near to a half is fair
_WIDEST_USEFUL = 0.25  # interval of a score
_ALIKE = 0.05  # scores of first moves


def verdict(analysis: Analysis) -> dict[str, str]:
    """Return a few sentences for each topic."""
    topics = {
        "Balance": _balance,
        "Draws": _draws,
        "Length": _length,
        "Depth": _depth,
        "Tension": _tension,
        "Endings": _endings,
        "Opening": _opening,
    }
    return {topic: text for topic, write in topics.items() if (text := write(analysis))}


def _balance(analysis: Analysis) -> str:
    level, random = analysis.strongest, analysis.levels[0]
    (low, high), score = level.first_player_score_interval, level.first_player_score
    side = "first" if score > 0.5 else "second"
    if level.unfinished == level.games:
        return "Unknown, since no game of strong play came to an end."
    if low > 0.5 or high < 0.5:
        lead = abs(score - 0.5)
        size = "a small" if lead < _FAIR else "a clear" if lead < 0.3 else "an overwhelming"
        claim = f"The {side} player has {size} advantage"
    elif analysis.solution and analysis.solution.value == "draw":
        claim = "Neither side can force a win"
    elif analysis.solution:
        claim = f"With perfect play {perfect_play(analysis.solution)}, though these games do not show it"
    elif level.unfinished_rate >= MANY_UNFINISHED:
        claim = "Unclear, since so many games were cut off"
    elif low >= 0.5 - _FAIR and high <= 0.5 + _FAIR:
        claim = "The sides are even"
    elif high - low <= _WIDEST_USEFUL:
        claim = "The sides look roughly even"
    else:
        claim = f"It takes more than {counted(level.games, 'game')} to tell whom the rules favour"
    trend = ""
    if are_apart(level.first_player_score_interval, random.first_player_score_interval):
        helped = "first" if score > random.first_player_score else "second"
        trend = f" Skill helps the {helped} player: in random play that score is {percent(random.first_player_score)}."
    return f"{claim}. In strong play the first player scores {score_text(level)}.{trend}"


def _draws(analysis: Analysis) -> str:
    level, random = analysis.strongest, analysis.levels[0]
    if not any(own.draws for own in analysis.levels):
        finished = sum(own.games - own.unfinished for own in analysis.levels)
        return f"None in {counted(finished, 'finished game')}." if finished else ""
    text = f"{with_interval(level.draw_rate, level.draw_rate_interval)} of strong games are drawn."
    if are_apart(level.draw_rate_interval, random.draw_rate_interval):
        trend = "commoner" if level.draw_rate > random.draw_rate else "rarer"
        text += f" Skill makes draws {trend}: random play has {percent(random.draw_rate)}."
    return text


def _length(analysis: Analysis) -> str:
    level, random = analysis.strongest, analysis.levels[0]
    shortest, longest = level.usual_lengths
    text = f"A strong game lasts {'at least ' * bool(level.unfinished)}{number(level.mean_length)} moves on average"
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
        return "There was no time to measure it."
    measured = f"Twice the thinking time scores {with_interval(gain.score, gain.interval)}"
    if gain.interval[0] <= 0.5:
        claim = "Thinking longer gains little" if gain.interval[1] < 0.58 else "Unclear from so few games"
        return f"{claim}. {measured}."
    size = "a little" if gain.score < 0.58 else "well" if gain.score < 0.68 else "richly"
    text = f"Thinking pays {size}. {measured}, or about {round(gain.elo, -1):.0f} Elo a doubling."
    if late.interval[1] < min(0.56, gain.score):
        return f"{text} The gain fades towards the strong level, where it is {percent(late.score)}."
    return text + " The last doublings still gain." * (late.interval[0] > 0.5)


def _tension(analysis: Analysis) -> str:
    course = analysis.course
    if course.decided_at is None or course.comeback_rate is None:
        return ""
    if analysis.is_short_sighted:
        return "The searches were too short to tell who leads."
    if course.decided_at < 0.1:
        text = "The winner is clearly ahead from the first moves on."
    else:
        text = f"The winner is clearly ahead for good after {percent(course.decided_at)} of the moves."
    if course.lead_changes < 0.05:
        return f"{text} The lead hardly ever changes hands."
    text += f" The lead changes hands {course.lead_changes:.1f} times a game"
    winners = f"{percent(course.comeback_rate)} of winners" if course.comeback_rate else "no winner"
    return f"{text}, and {winners} had been clearly behind."


def _endings(analysis: Analysis) -> str:
    level = analysis.strongest
    if len(level.endings) == 1:
        return f"Always the same: {level.endings[0].how}."
    shares = [f"{percent(ending.games / level.games)} of games, {ending.how}" for ending in level.endings[:4]]
    return " ".join(f"In {share}." for share in shares)


def _names(moves: Sequence[FirstMove]) -> str:
    return listed([move.name for move in moves])


def _opening(analysis: Analysis) -> str:
    moves = sorted(analysis.first_moves, key=lambda move: -move.score)
    if len(moves) < 2:
        return ""
    best, worst, without = moves[0], moves[-1], " without a swap" * analysis.has_swap
    if all(move.is_proven for move in moves) and best.score == worst.score:
        every = "Every first move" + " that was searched" * (len(moves) < analysis.legal_first_moves)
        return f"{every} {'wins' if best.score == 1 else 'draws' if best.score else 'loses'}{without}."
    if winning := [move for move in moves if move.is_proven and move.score == 1]:
        text = f"{_names(winning)} {'are' if winning[1:] else 'is'} proven to win{without}."
    elif analysis.are_first_moves_noisy:
        return "The searches of the first moves were too short to rank them."
    elif best.score - worst.score < _ALIKE:
        return f"The search finds all first moves much alike{without}: {percent(worst.score)} to {percent(best.score)}."
    else:
        text = f"The search likes {best.name} best{without} ({percent(best.score)})"
        text += f", and {worst.name} least ({percent(worst.score)})."
    even = [move for move in moves if move.score_with_swap is not None and move.score_with_swap >= 0.5 - _FAIR]
    if even:
        text += f" With the swap, the fairest: {_names(sorted(even, key=lambda move: abs(move.score - 0.5))[:3])}."
    elif analysis.has_swap:
        text += " No first move looks fair enough for the swap to even the game."
    return text


def differences(analyses: Sequence[Analysis]) -> list[str]:
    """Say how each variant differs from the first in strong play, where chance cannot explain it."""
    base, sentences = analyses[0], []
    for other in analyses[1:]:
        old, new, changes = base.strongest, other.strongest, []
        for name, key, show in (
            ("the first player's score", "first_player_score", percent),
            ("the share of draws", "draw_rate", percent),
            ("the share of unfinished games", "unfinished_rate", percent),
            ("the number of moves", "mean_length", number),
        ):
            if are_apart(getattr(old, f"{key}_interval"), getattr(new, f"{key}_interval")):
                before, after = getattr(old, key), getattr(new, key)
                changes.append(f"{name} {'rises' if after > before else 'falls'} from {show(before)} to {show(after)}")
        ours, theirs = base.depth.per_doubling, other.depth.per_doubling
        if ours and theirs and are_apart(ours.interval, theirs.interval):
            changes.append(f"a doubling of time scores {percent(theirs.score)} in place of {percent(ours.score)}")
        found = listed(changes) or "no change is larger than the margins of error"
        sentences.append(f"From {base.label} to {other.label}, {found}.")
    return sentences
