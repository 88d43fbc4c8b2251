"""How variants differ, in sentences. Each is computed from the figures that their table shows."""

import operator
from collections.abc import Sequence

from ludjax.analysis._results import Analysis
from ludjax.analysis.telling._balance import leads
from ludjax.analysis.telling._settling import games_to_settle, to_settle_balance
from ludjax.analysis.telling._words import (
    are_apart,
    are_shares_apart,
    listed,
    number,
    percent,
    perfect_play,
    score_text,
    shares_text,
)


def headline(analyses: Sequence[Analysis]) -> str:
    """Say what is proven, and then which of the other variants is best balanced."""
    proven: dict[str, list[str]] = {}
    for analysis in analyses:
        if analysis.solution:
            proven.setdefault(perfect_play(analysis.solution), []).append(analysis.label)
    sentences = [f"With perfect play {result} in {listed(labels)}." for result, labels in proven.items()]
    unsolved = [analysis for analysis in analyses if not analysis.solution]
    if len(unsolved) == 1:
        sentences.append(f"{unsolved[0].label} is not solved.")
    elif unsolved:
        sentences.append(_best_balanced(unsolved, " of the unsolved variants" * bool(proven)))
    return " ".join(sentences)


def _best_balanced(analyses: Sequence[Analysis], among: str) -> str:
    best = min(analyses, key=lambda own: leads(own.strongest)[1])
    rivals = [own for own in analyses if leads(own.strongest)[0] <= leads(best.strongest)[1]]
    if len(rivals) == 1:
        first, seats = f"first player scores {score_text(best.strongest)}", f"seats win {shares_text(best.strongest)}"
        return f"{best.label} is the best balanced{among}: its {first if best.num_players == 2 else seats}."
    text = f"It is unclear which{among} is best balanced"
    if len(rivals) < len(analyses):
        text += f", but it is not {listed([own.label for own in analyses if own not in rivals], 'or')}"
    if all(own.strongest.games >= games_to_settle(own.strongest) for own in rivals):
        return f"{text}. The margins of error are larger than the differences."
    aim = "narrow each score to five points either way" if all(own.num_players == 2 for own in rivals) else "settle it"
    return f"{text}. To {aim} takes {to_settle_balance(rivals)}."


def differences(analyses: Sequence[Analysis]) -> list[str]:
    """Say how each variant differs from the first in strong play, where chance cannot explain it."""
    base, sentences = analyses[0], []
    for other in analyses[1:]:
        changes = []
        for name, key, show, differ in (
            ("the first player's score", "strongest.first_player_score", percent, are_shares_apart),
            ("the share of draws", "strongest.draw_rate", percent, are_shares_apart),
            ("the share of unfinished games", "strongest.unfinished_rate", percent, are_shares_apart),
            ("the number of moves", "strongest.mean_length", number, are_apart),
            ("the number of changes of lead", "course.lead_changes", number, are_apart),
            ("the share of a game until it is decided", "course.decided_at", percent, are_shares_apart),
            ("the share that the rolls alone decide", "luck.share", percent, are_shares_apart),
        ):
            if key == "luck.share" and not (base.luck and other.luck):
                continue
            (before, old), (after, new) = map(operator.attrgetter(key, f"{key}_interval"), (base, other))
            if old and new and differ(old, new) and show(before) != show(after):
                changes.append(f"{name} {'rises' if after > before else 'falls'} from {show(before)} to {show(after)}")
        for seat, (one, two) in enumerate(zip(base.strongest.seats, other.strongest.seats, strict=False), start=1):
            if base.num_players == other.num_players > 2 and are_shares_apart(one.share_interval, two.share_interval):
                changes.append(f"P{seat} takes {percent(two.share)} of the wins in place of {percent(one.share)}")
        ours, theirs = base.depth.per_doubling, other.depth.per_doubling
        if ours and theirs and are_shares_apart(ours.interval, theirs.interval):
            changes.append(f"a doubling of time scores {percent(theirs.score)} in place of {percent(ours.score)}")
        found = "; ".join(changes) or "no change is larger than the margins of error"
        sentences.append(f"From {base.label} to {other.label}, in strong play {found}.")
    return sentences
