"""A benchmark's results as the tables of a manual: figures, without targets.

A page holds each table between the lines `<!-- table: NAME -->` and `<!-- end -->`.
"""

import re
from collections.abc import Callable
from typing import Any

from ludjax._errors import LudjaxError, Place, suggest
from ludjax.benchmark._rates import Row
from ludjax.benchmark._text import table

_MARKED = re.compile(r"^(<!-- table: (\w+) -->\n)(?:(?!<!--).*\n)*(?=<!-- end -->)", re.MULTILINE)
_WAITS = {"game": "Game", "quantity": "Measure", "figure": "Figure", "yardstick": "Yardstick"} | {
    "yardstick_figure": "Its figure"
}


def with_tables(page: str, results: dict[str, Any], file: str) -> str:
    def rewritten(match: re.Match[str]) -> str:
        if match[2] not in _TABLES:
            place = Place(file, page.count("\n", 0, match.start()) + 1, 1)
            raise LudjaxError(f"the benchmark has no table '{match[2]}'{suggest(match[2], _TABLES)}", place)
        section, make = _TABLES[match[2]]
        rows = results["sections"].get(section)
        return f"{match[1]}\n{make(rows, results) if rows else 'Not measured.'}\n\n"

    text, count = _MARKED.subn(rewritten, page)
    if not count:
        raise LudjaxError(f"{file} marks no table with the lines <!-- table: NAME --> and <!-- end -->")
    return text


def _figure(value: Any) -> str:
    """Measurements get two or three digits, which is more than a shared machine repeats."""
    value = value["value"] if isinstance(value, dict) else value
    if value is None or isinstance(value, str):
        return value or "-"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 9.95 else f"{value:.1f}" if value >= 0.995 else f"{value:.2g}"


def _shown(rows: list[Row], columns: dict[str, str]) -> str:
    return table(list(columns.values()), [[_figure(row.get(key)) for key in columns] for row in rows])


def _machine(rows: list[Row], results: dict[str, Any]) -> str:
    machine, versions = results["hardware"], ", ".join(" ".join(entry) for entry in results["versions"].items())
    return f"{machine['processor']}, {machine['cores']} cores, {machine['system'].split('-')[0]}.\n{versions}."


def _by_game(rows: list[Row]) -> list[Row]:
    """Return the rows of the first position, with the figures of the middle one under keys that end in `_middle`."""
    flat = [row | row["simulations_per_second"] for row in rows]
    middles = {row["game"]: {f"{key}_middle": row[key] for key in row} for row in flat if row["position"] == "middle"}
    return [row | middles[row["game"]] for row in flat if row["position"] == "first"]


def _uct(rows: list[Row], results: dict[str, Any]) -> str:
    rows = [row if row["against"] not in results["games"] else row | _NO_PEER for row in _by_game(rows)]
    columns = {"game": "Game", "uct": "Simulations/s", "ratio": "Times OpenSpiel's"}
    return _shown(rows, columns | {"uct_middle": "Mid-game simulations/s", "ratio_middle": "Times OpenSpiel's"})


def _features(rows: list[Row], results: dict[str, Any]) -> str:
    many, few = (results["workload"][name] for name in ("many_features", "few_features"))
    columns = {"game": "Game", "num_learnt_features": "Learnt features", "learnt_features_slowdown": "Learnt"}
    columns |= {"guided_slowdown": "Learnt, guided play-outs"}
    columns |= {"many_features_slowdown": f"{many} random", "few_features_slowdown": f"{few} random"}
    columns |= {
        "policy_playouts_slowdown": f"{few}, whole play-outs",
        "move_by_move_slowdown": "The same, move by move",
    }
    return _shown(_by_game(rows), columns)


def _clock(rows: list[Row], results: dict[str, Any]) -> str:
    means, budget = [row["mean_ms"] for row in rows], 1000 * results["workload"]["seconds_per_move"]
    cells = [f"{budget:g}", f"{min(means):.2f} to {max(means):.2f}", _figure(max(row["longest_ms"] for row in rows))]
    return table(["Budget, ms", "Mean move in each game, ms", "Longest move, ms"], [cells])


def _plain(**columns: str) -> Callable[[list[Row], dict[str, Any]], str]:
    return lambda rows, results: _shown(rows, {"game": "Game"} | columns)


_NO_PEER: Row = {"ratio": None, "ratio_middle": None}
_TABLES: dict[str, tuple[str, Callable[[list[Row], dict[str, Any]], str]]] = {
    "machine": ("search", _machine),
    "uct": ("search", _uct),
    "classics": (
        "classics",
        _plain(uct="Simulations/s", ratio="Times OpenSpiel's", first_search_seconds="Seconds to the first search"),
    ),
    "turns": (
        "turns",
        _plain(
            uct="Simulations/s",
            turns="Turns a play-out",
            baseline="OpenSpiel's simulations/s",
            baseline_turns="Its turns",
            ratio="Times its turns/s",
            first_search_seconds="Seconds to the first search",
        ),
    ),
    "features": ("search", _features),
    "clock": ("clock", _clock),
    "waiting": ("waiting", _plain(**_WAITS)),
    "training": ("training", _plain(**_WAITS)),
    "playouts": ("playouts", _plain(playouts_per_second="Games/s", against="Against", ratio="Times its rate")),
    "growth": ("growth", _plain(quantity="Measure", small="From", large="To", factor="Factor")),
    "threads": (
        "threads",
        _plain(one_thread_seconds="One thread, s", two_threads_seconds="Two threads, s", speedup="Speed-up"),
    ),
    "cores": (
        "cores",
        _plain(
            one_thread_rate="One thread, simulations/s",
            two_threads_rate="Two threads",
            speedup="Times as many",
            score="Score of two threads",
        ),
    ),
    "batch": (
        "batch",
        _plain(
            search="Search",
            batch_size="States",
            simulations="Simulations each",
            rate="Simulations/s",
            against="Against",
            ratio="Times its rate",
        ),
    ),
}
