"""An analysis for the terminal, and for programs."""

import dataclasses
import textwrap
from collections.abc import Sequence
from typing import Any

from ludjax.analysis._results import Analysis
from ludjax.analysis.telling._comparison import differences, headline
from ludjax.analysis.telling._tables import Rows, comparison_table, levels_table, seats_table
from ludjax.analysis.telling._verdict import verdict
from ludjax.analysis.telling._warnings import warnings_of
from ludjax.analysis.telling._words import title
from ludjax.pictures._drawing import printable

FORMAT = 1
_WIDTH, _INDENT = 100, 9
_HEADLINE = ("first_player_score", "draw_rate", "unfinished_rate", "mean_length")


def analysis_text(analyses: Sequence[Analysis]) -> str:
    blocks = []
    for analysis in analyses:
        warnings = [_paragraph("Warning", warning.text) for warning in warnings_of(analysis)]
        if len(analyses) == 1:
            findings = [_paragraph(topic, text) for topic, text in verdict(analysis).items()]
            blocks += [[printable(title(analysis))], warnings, findings, _aligned(levels_table(analysis))]
            blocks += [_aligned(seats_table(analysis))] * (analysis.num_players > 2)
        else:
            blocks.append([printable(analysis.label), _paragraph("Balance", verdict(analysis)["Balance"]), *warnings])
    if len(analyses) > 1:
        changes = [_paragraph("", sentence, 0) for sentence in (headline(analyses), *differences(analyses))]
        blocks += [_aligned(comparison_table(analyses)), changes]
    strong = f"Strong play is {analyses[0].strongest.simulations:,} simulations a move."
    blocks.append([f"{strong} Brackets hold 95% intervals."])
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def _paragraph(topic: str, text: str, indent: int = _INDENT) -> str:
    wrapper = textwrap.TextWrapper(_WIDTH, topic.ljust(indent), " " * indent, break_on_hyphens=False)
    return "\n".join(wrapper.wrap(printable(text)))


def _aligned(rows: Rows) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [printable("  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def analysis_data(analyses: Sequence[Analysis]) -> dict[str, Any]:
    """One game's keys stand at the top. Several games are listed under `games`."""
    games = [
        {key: getattr(analysis.strongest, key) for key in _HEADLINE}
        | {"verdict": {topic.lower(): text for topic, text in verdict(analysis).items()}}
        | {"warnings": [warning._asdict() for warning in warnings_of(analysis)]}
        | dataclasses.asdict(analysis)
        for analysis in analyses
    ]
    if len(games) == 1:
        return {"format": FORMAT} | games[0]
    return {"format": FORMAT, "games": games, "headline": headline(analyses), "changes": differences(analyses)}
