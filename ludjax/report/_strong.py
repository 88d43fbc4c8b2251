"""The parts of a report that only the strong preset has: the value and the race."""

import numpy as np

from ludjax.arena.strong._stored import record_of, value_of
from ludjax.features._instances import geometry_of
from ludjax.features._rings import are_near
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._feature import weights_text
from ludjax.pictures._page import heat_map_html
from ludjax.pictures._value import Entry, ValueReading, entry_picture, worth_picture
from ludjax.pictures.sentences._things import listed
from ludjax.report._findings import Findings
from ludjax.report._race import race_html, worth_text
from ludjax.rules._game import Game, engine_of
from ludjax.value._value import PatternValue

_ENTRIES_SHOWN = 8
_QUANTITIES = {"pile": "counts", "own": "stacks", "hand": "hands", "score": "scores", "rolling": "dice", "die": "dice"}
_QUANTITIES |= dict.fromkeys(("number", "numbers"), "the pieces' numbers")


def use_of_patterns_html(findings: Findings) -> str:
    """Say how the run's agent uses the patterns, and what they are worth."""
    record = record_of(findings.run) or {}
    if "agent" not in record:
        return ""
    extensions, count = record["agent"]["extensions"] or {}, len(findings.policy.features)
    if record["agent"]["kind"] != "biased":
        return "<p><b>This run's agent does not use the patterns.</b> A search without them won the race.</p>"
    uses = [f"The run's agent asks all {count} patterns which moves to try first."]
    if extensions.get("prune"):
        uses.append("It does not look at moves that they rule out.")
    if extensions.get("guided") and extensions["play_out_moves"] is None:
        near = are_near(geometry_of(findings.game), findings.policy.features).sum()
        uses.append(f"The {near} that look only at the sites around a move also guide its random games.")
    worth = worth_text(record["worth"]) if record.get("worth") else "What they are worth has not been measured."
    return f"<p>{' '.join(uses)} <b>{escaped(worth)}</b></p>"


def strong_html(findings: Findings) -> str:
    record, value = record_of(findings.run) or {}, value_of(findings.run)
    parts = [] if value is None else [_value_html(findings, value, record.get("value", {}).get("games", 0))]
    return "\n".join(parts + ([race_html(record["race"])] if "race" in record else []))


def _value_html(findings: Findings, value: PatternValue, num_games: int) -> str:
    game, head = findings.game, "<h2>How the value judges a position</h2>"
    if not findings.evidence.positions:
        return f"{head}<p>There are no positions of self-play to show it in.</p>"
    reading = ValueReading(game, value, findings.evidence.positions)
    worth = "".join(
        f'<figure class="card">{heat_map_html(worth_picture(game, by_site), piece.name)}<figcaption>What a '
        f"{'white ' * bool(piece.owner)}{escaped(piece.name)} adds on each site where it was seen often enough. "
        f"The mean is {mean:+.2f}.</figcaption></figure>"
        for piece, mean, by_site in reading.worth_of_pieces()
    )
    entries = "".join(
        f'<figure class="card">{svg(entry_picture(game, entry), "An entry of the value", 28)}<figcaption>'
        f'<b class="{"minus" if entry.weight < 0 else "plus"}">{weights_text(np.array([entry.weight]))}</b> '
        f"{escaped(_entry_text(game, entry))}</figcaption></figure>"
        for entry in reading.strongest_entries(_ENTRIES_SHOWN)
    )
    return (
        f"{head}<p>The value learnt from {num_games:,} games. It adds up one entry for each of {_tables_text(value)}. "
        "Here White is P1, and a positive number is good for White. A sum of +0.55 stands for a score of 75%.</p>"
        f'<div class="cards worth">{worth}</div><p>These are its strongest patterns with White to move, among those '
        "met in self-play. An entry's sites are yellow, and its number is the entry less its table's mean.</p>"
        f'<div class="cards small">{entries}</div>'
    )


def _tables_text(value: PatternValue) -> str:
    names = dict.fromkeys(_QUANTITIES[own.name] for group in value.groups for own in group)
    windows = [f"{len(value.windows)} windows of a few sites"] * bool(value.windows)
    return ", and ".join(windows + [f"{len(value.groups)} tables of {listed([*names])}"] * bool(names))


def _entry_text(game: Game, entry: Entry) -> str:
    times = "once" if entry.sightings == 1 else f"{entry.sightings} times"
    holds = _piles_text(game, entry) if entry.counts else _pieces_text(game, entry)
    return f"{'Bad' if entry.weight < 0 else 'Good'} for White: {holds}. Met {times}."


def _piles_text(game: Game, entry: Entry) -> str:
    words = []
    for site, (count, or_more) in (entry.counts or {}).items():
        colour = ("", " white", " black")[engine_of(game).pieces[entry.pieces[site] - 1].owner]
        words.append(f"{count}{' or more' * or_more}{colour}" if count else "none")
    return listed([f"{own} on {game.site_names[site]}" for own, site in zip(words, entry.pieces, strict=True)])


def _pieces_text(game: Game, entry: Entry) -> str:
    sites: dict[int, list[str]] = {}
    for site, piece in entry.pieces.items():
        if piece:
            sites.setdefault(engine_of(game).pieces[piece - 1].owner, []).append(game.site_names[site])
    names = {1: "White", 2: "Black", 0: "a neutral piece"}
    return ", ".join(f"{name} on {listed(sites[owner])}" for owner, name in names.items() if owner in sites)
