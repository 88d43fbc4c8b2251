"""An experiment as Markdown tables."""

import re
from collections.abc import Iterator, Sequence

from ludjax.study._jobs import Data
from ludjax.study._rows import PERCENTAGES, at_last_checkpoint, caption, distinct, estimate, where

WINNING_TITLES = {
    "probability": "Probability of a winning move (%)",
    "margin": "Logit margin of the best winning move",
    "largest_weight": "Largest absolute weight",
}
HELD_OUT_TITLES = {"loss": "Held-out loss", "agreement": "Agreement (%)"}


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def _value(rows: Sequence[Data], field: str, digits: int = 1, *, interval: bool = True) -> str:
    found, scale = estimate(rows, field), 100 if field in PERCENTAGES else 1
    if found is None:
        is_missing = any(row.get("status") == "missing" or row.get("positions", 0) is None for row in rows)
        return "missing" if is_missing else "-"
    mean, *ends = (f"{value * scale:,.{digits}f}" for value in (found.mean, *(found.interval or ())))
    return f"{mean} ({ends[0]} to {ends[1]})" if ends and interval else mean


def _table(head: list[str], body: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *body))


def _lines(rows: Sequence[Data]) -> Iterator[tuple[list[str], list[Data]]]:
    for game in distinct(rows, "game"):
        for variant in distinct(where(rows, game=game), "variant"):
            yield [_escaped(game), _escaped(variant)], where(rows, game=game, variant=variant)


def _by_checkpoint(rows: Sequence[Data], field: str) -> str:
    checkpoints, digits = (
        sorted(distinct(rows, "checkpoint")),
        1 if field in PERCENTAGES else 3 if field == "loss" else 2,
    )
    body = [
        names + [_value(where(own, checkpoint=games), field, digits) for games in checkpoints]
        for names, own in _lines(rows)
    ]
    return _table(["Game", "Variant", *(f"After {games}" for games in checkpoints)], body)


def _counts(rows: Sequence[Data]) -> list[str]:
    """Return the wins, true draws and losses, and the games that were cut off."""
    if where(rows, status="missing"):
        return ["missing", "missing"]
    wins, draws, losses = (sum(row[field] for row in rows) for field in ("wins", "draws", "losses"))
    if where(rows, unfinished=None):
        return [f"{wins}/{draws}/{losses}", "not counted"]
    unfinished = sum(row["unfinished"] for row in rows)
    return [f"{wins}/{draws - unfinished}/{losses}", str(unfinished)]


def _final(rows: Sequence[Data]) -> str:
    means = {"slowdown": 2, "simulations_per_second": 0, "features": 0, "training_seconds": 0}
    body = []
    for names, own in _lines(rows):
        last = at_last_checkpoint(own)
        rest = [_value(last, field, digits, interval=False) for field, digits in means.items()]
        body.append([*names, _value(last, "score"), *_counts(last), *rest])
    return _table(
        ["Game", "Variant", "Score (%)", "W/D/L", "Cut off", "Slowdown", "Simulations/s", "Features", "Training (s)"],
        body,
    )


def experiment_tables(title: str, matches: Sequence[Data], winning: Sequence[Data]) -> str:
    parts = [
        f"## {_escaped(title)}",
        _escaped(caption(matches, winning, has_winning_moves=any("margin" in row for row in winning))),
    ]
    if any(len(distinct(own, "checkpoint")) > 1 for _, own in _lines(matches)):
        parts += ["Score (%), by games of self-play:", _by_checkpoint(matches, "score"), "At the last checkpoint:"]
    if matches:
        parts.append(_final(matches))
    for field, name in (HELD_OUT_TITLES | WINNING_TITLES).items():
        if rows := [row for row in winning if field in row]:
            parts += [f"{name}, by games of self-play:", _by_checkpoint(rows, field)]
    return "\n\n".join(parts)
