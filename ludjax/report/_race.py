"""The strong preset's race between searches."""

from typing import Any

from ludjax.pictures._drawing import escaped
from ludjax.pictures._page import table

_HEADS = ("search", "wins", "draws", "cut off", "losses", "rating", "")
_TERMS = {
    "value": "judges positions with the learnt value",
    "GRAVE": "shares what it finds about a move between positions",
    "priors": "means that the patterns say which moves to try first",
    "guided": "means that they also choose the moves of the random games",
    "pruned": "means that moves which they rule out are not looked at",
    "Biased MCTS": "is the paper's search with the patterns",
    "UCT": "uses random games alone",
}


def too_few_games_text(race: dict[str, Any]) -> str:
    return (
        f"The race had time for only {len(race['results'])} games, which show nothing. The agent is the search that "
        "did best during training. To finish the race, train again with --resume."
    )


def worth_text(worth: dict[str, Any]) -> str:
    """Say what the patterns add, from the agent's match against itself without them."""
    low, high = worth["interval"]
    verdict = (
        "They make it stronger"
        if low > 0.5
        else "They make it weaker"
        if high < 0.5
        else "That is too close to show a gain"
    )
    cut_off = f", {worth['unfinished']} of them cut off" if worth["unfinished"] else ""
    return (
        f"Against the same search without the patterns, the agent scores {worth['score']:.0%} (95% interval {low:.0%} "
        f"to {high:.0%}; {worth['games']} games at {worth['seconds_per_move']} s a move{cut_off}). {verdict}."
    )


def race_html(race: dict[str, Any]) -> str:
    head = f"<h2>The race between agents</h2><p>This run's agent is <b>{escaped(race['winner'])}</b>. "
    if race.get("is_solved"):
        return f"{head}Its proofs solve the game in a moment, so there was no race.</p>"
    if race.get("has_too_few_games"):
        return f"{head}</p><p><b>Warning.</b> {escaped(too_few_games_text(race))}</p>"
    # A race that an earlier release stored has several heats. This is each search's last row.
    last = {row["name"]: row for heat in race["heats"] for row in heat}
    if not any(row["wins"] + row["draws"] + row["losses"] for heat in race["heats"] for row in heat):
        return f"{head}The race had time for no game, so nothing speaks for this choice.</p>"
    terms = "; ".join(f"<i>{term}</i> {what}" for term, what in _TERMS.items() if any(term in name for name in last))
    tables = "".join(table(_HEADS, map(_row, heat)) for heat in race["heats"])
    left_out = f" There was no time for: {escaped('; '.join(race['left_out']))}." if race.get("left_out") else ""
    return (
        f"{head}The searches played each other at {escaped(race['seconds_per_move'])} s a move, and those that were "
        "clearly weaker dropped out. A bar is a search's rating. A lead of 200 means winning three games in four; with "
        f"so few games, small leads are luck.{left_out}</p>{_bars(race, last)}"
        f"<p>In the names, {terms}. C is the exploration constant, and the bias is how much a prior counts.</p>"
        f"<details><summary>The games</summary>{tables}</details>"
    )


def _bars(race: dict[str, Any], last: dict[str, dict[str, Any]]) -> str:
    ratings = [row["rating"] for row in last.values()]
    low, high, lines = min(ratings, default=0) - 30, max(ratings, default=0), []
    for name, row in sorted(last.items(), key=lambda item: (item[0] != race["winner"], -item[1]["rating"])):
        width, has_won = 100 * (row["rating"] - low) / (high - low), name == race["winner"]
        fate = "the winner" if has_won else "still in" if row["goes_on"] else "out"
        lines.append(
            f'<span>{escaped(name)}</span><i class="{"won" * has_won}" style="width:{width:.0f}%"></i>'
            f"<span>{row['rating']:+.0f}, {fate}</span>"
        )
    return f'<div class="card race">{"".join(lines)}</div>'


def _row(row: dict[str, Any]) -> tuple[Any, ...]:
    counts = (row["wins"], row["draws"] - row["unfinished"], row["unfinished"], row["losses"])
    return row["name"], *counts, f"{row['rating']:+.0f}", "stays in" if row["goes_on"] else "drops out"
