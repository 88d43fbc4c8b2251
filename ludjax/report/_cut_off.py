"""What a report says about games that were cut off before their end."""

from collections.abc import Mapping, Sequence
from typing import Any

from ludjax.arena._statistics import cut_off_warning
from ludjax.pictures._curves import strength_curve
from ludjax.pictures._drawing import Drawing, bounds, text

Match = Mapping[str, Any]  # one of a run's closing matches; those of the first release have no "unfinished"


def _games(match: Match) -> int:
    return match["wins"] + match["draws"] + match["losses"]


def match_counts(match: Match) -> tuple[int, int, int, int | str]:
    """Return the wins, true draws and losses, and the games that were cut off."""
    unfinished = match.get("unfinished")
    cut_off = "not counted" if unfinished is None else unfinished
    return match["wins"], match["draws"] - (unfinished or 0), match["losses"], cut_off


def match_warnings(matches: Sequence[Match]) -> list[str]:
    found = ((match["checkpoint"], cut_off_warning(match.get("unfinished"), _games(match))) for match in matches)
    return [f"In the match at checkpoint {checkpoint}, {warning}" for checkpoint, warning in found if warning]


def noted_strength_curve(matches: Sequence[Match]) -> Drawing | None:
    """Return the curve, over a line that says how many of its games were cut off."""
    drawing = strength_curve(matches)
    if unfinished := sum(match.get("unfinished") or 0 for match in matches):
        total = sum(_games(match) for match in matches if match.get("unfinished") is not None)
        note = f"{unfinished} of {total} games were cut off, and count a half"
    elif any(match["draws"] and match.get("unfinished") is None for match in matches):
        note = "Draws may include games that were cut off"
    else:
        return drawing
    assert drawing is not None
    low, high = bounds(drawing)
    return [*drawing, text(((low[0] + high[0]) / 2, low[1] - 0.3), note, 0.28)]
