"""The strong preset's race between searches."""

from typing import Any

from ludjax.pictures._drawing import escaped
from ludjax.pictures._page import table

_HEADS = ("search", "wins", "draws", "cut off", "losses", "rating", "")
_TERMS = {
    "value": "judges positions with the learnt value",
    "GRAVE": "shares what it finds about a move between positions",
    "Biased MCTS": "is guided by the patterns above",
    "UCT": "uses random games alone",
}


def race_html(race: dict[str, Any]) -> str:
    head = f"<h2>The race between agents</h2><p>This run's agent is <b>{escaped(race['winner'])}</b>. "
    if race.get("is_solved"):
        return f"{head}Its proofs solve the game in a moment, so there was no race.</p>"
    # Each search's last heat, with its row there.
    last = {row["name"]: (number, row) for number, heat in enumerate(race["heats"], 1) for row in heat}
    terms = "; ".join(f"<i>{term}</i> {what}" for term, what in _TERMS.items() if any(term in name for name in last))
    heats = "".join(f"<h3>Heat {n}</h3>{table(_HEADS, map(_row, heat))}" for n, heat in enumerate(race["heats"], 1))
    return (
        f"{head}The searches played each other at {escaped(race['seconds_per_move'])} s a move, and the weaker ones "
        "dropped out after each heat. A bar is a search's rating after its last heat. A lead of 200 means winning "
        f"three games in four; with so few games, small leads are luck.</p>{_bars(race, last)}"
        f"<p>In the names, {terms}. C is the exploration constant.</p>"
        f"<details><summary>The heats</summary>{heats}</details>"
    )


def _bars(race: dict[str, Any], last: dict[str, tuple[int, dict[str, Any]]]) -> str:
    ratings = [row["rating"] for _, row in last.values()]
    low, high, lines = min(ratings, default=0) - 30, max(ratings, default=0), []
    for name in sorted(last, key=lambda name: (name != race["winner"], -last[name][0], -last[name][1]["rating"])):
        (heat, row), has_won = last[name], name == race["winner"]
        width = 100 * (row["rating"] - low) / (high - low)
        lines.append(
            f'<span>{escaped(name)}</span><i class="{"won" * has_won}" style="width:{width:.0f}%"></i>'
            f"<span>{row['rating']:+.0f}, {'the winner' if has_won else f'out in heat {heat}'}</span>"
        )
    return f'<div class="card race">{"".join(lines)}</div>'


def _row(row: dict[str, Any]) -> tuple[Any, ...]:
    counts = (row["wins"], row["draws"] - row["unfinished"], row["unfinished"], row["losses"])
    return row["name"], *counts, f"{row['rating']:+.0f}", "goes on" if row["goes_on"] else "drops out"
