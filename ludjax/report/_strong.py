"""The parts of a report that only the strong preset has: the race and the value."""

from typing import Any

from ludjax.arena.strong._stored import record_of, value_of
from ludjax.learning._run import Run
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._page import table
from ludjax.pictures._value import entry_picture, strongest_entries
from ludjax.rules._game import Game

_ENTRIES_SHOWN = 8


def strong_html(run: Run, game: Game) -> str:
    record = record_of(run) or {}
    return (_race_html(record["race"]) if "race" in record else "") + _value_html(run, game, record.get("value", {}))


def _race_html(race: dict[str, Any]) -> str:
    head = f"<h2>The race</h2><p>This run's agent is <b>{escaped(race['winner'])}</b>. "
    if race.get("is_solved"):
        return f"{head}Its proofs solve the game in a moment, so there was no race.</p>"
    heads = ("search", "wins", "draws", "cut off", "losses", "rating", "")
    heats = "".join(
        f"<h3>Heat {n}</h3>{table(heads, map(_row, heat))}" for n, heat in enumerate(race["heats"], start=1)
    )
    return (
        f"{head}The searches played each other at {escaped(race['seconds_per_move'])} s a move, and the weaker ones "
        "dropped out after each heat. A rating sums up all games so far; a lead of 200 means winning three games in "
        f"four. With so few games, small leads are luck.</p>{heats}"
    )


def _row(row: dict[str, Any]) -> tuple[Any, ...]:
    counts = (row["wins"], row["draws"] - row["unfinished"], row["unfinished"], row["losses"])
    return row["name"], *counts, f"{row['rating']:+.0f}", "goes on" if row["goes_on"] else "drops out"


def _value_html(run: Run, game: Game, effort: dict[str, Any]) -> str:
    value = value_of(run)
    if value is None:
        return ""
    cards = "".join(
        f'<article class="card"><header><b class="{"minus" if entry.weight < 0 else "plus"}">{entry.weight:+.2f}</b>'
        f"</header>{svg(entry_picture(game, entry), 'An entry of the value', 24)}</article>"
        for entry in strongest_entries(value, _ENTRIES_SHOWN)
    )
    return (
        f"<h2>The value's strongest entries</h2><p>The value judges a position by adding up one entry for each of "
        f"{len(value.windows)} windows of a few sites. It learnt from {effort.get('games', 0):,} games. A window is "
        f'yellow here. White is to move, and a positive entry is good for White.</p><div class="cards">{cards}</div>'
    )
