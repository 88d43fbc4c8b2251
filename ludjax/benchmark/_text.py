"""A benchmark's results as Markdown tables."""

from collections.abc import Sequence
from typing import Any

from ludjax.benchmark._turns import SHORTER

MISS = "MISS"
_WAITS = {
    "quantity": "quantity",
    "figure": "figure",
    "yardstick": "yardstick",
    "yardstick_figure": "its figure",
    "ratio": "ratio",
}


def as_text(results: dict[str, Any]) -> str:
    machine, work = results["hardware"], results["workload"]
    pinning = "pinned to one" if machine["pinned"] else "not pinned"
    parts = [
        f"{machine['processor']}, {machine['cores']} cores, {pinning}; {machine['system']}",
        ", ".join(f"{name} {version}" for name, version in results["versions"].items()),
        f"Medians of {work['repeats']} interleaved runs after compilation. Targets are in brackets.",
    ]
    for section, rows in results["sections"].items():
        title, columns = _layout(section, work)
        if section == "search":
            rows = [row | row["simulations_per_second"] for row in sorted(rows, key=lambda row: row["position"])]
            rows = [row | {"policy_playouts_slowdown": row["policy_playouts_slowdown"]["value"]} for row in rows]
        cells = [[cell(row.get(key)) for key in columns] for row in rows]
        parts += [
            "",
            title,
            "",
            table(list(columns.values()), cells) if rows else "Nothing to measure in these games.",
        ]
    return "\n".join(parts)


def _layout(section: str, work: dict[str, Any]) -> tuple[str, dict[str, str]]:
    """Return a section's title, and the heading of each key that it shows."""
    many, few = work["many_features"], work["few_features"]
    layouts = {
        "search": (
            f"Search of {work['simulations']:,} simulations. The last six columns are slowdowns against UCT; in the "
            "very last, UCT also plays move by move.",
            {"position": "position", "uct": "UCT/s", "against": "against", "baseline": "its UCT/s", "ratio": "ratio"}
            | {"learnt_features_slowdown": "learnt features", "guided_slowdown": "guided"}
            | {"many_features_slowdown": f"{many} features", "few_features_slowdown": f"{few} features"}
            | {"policy_playouts_slowdown": f"{few}, whole play-outs", "move_by_move_slowdown": "move by move"},
        ),
        "classics": (
            f"Search of {max(1, work['simulations'] // 20):,} simulations, from the first position",
            {"uct": "UCT/s", "against": "against", "baseline": "its UCT/s", "ratio": "ratio"}
            | {"first_search_seconds": "first search after, s"},
        ),
        "turns": (
            f"Search of {max(1, work['simulations'] // SHORTER):,} simulations. The ratio is of whole turns a second.",
            {"uct": "UCT/s", "turns": "turns a play-out", "against": "against", "baseline": "its UCT/s"}
            | {"baseline_turns": "its turns", "ratio": "ratio", "first_search_seconds": "first search after, s"},
        ),
        "playouts": (
            f"Random games in vmapped batches of {work['batch_size']:,}",
            {"playouts_per_second": "games/s", "against": "against", "peer_playouts_per_second": "its games/s"}
            | {"ratio": "ratio"},
        ),
        "growth": (
            f"Growth from {work['simulations']:,} simulations and {many} features",
            {"quantity": "quantity", "small": "from", "large": "to", "factor": "factor"},
        ),
        "clock": (
            f"A budget of {1000 * work['seconds_per_move']:g} ms a move over whole games, with tree reuse",
            {"agent": "agent", "num_moves": "moves", "mean_ms": "mean ms", "longest_ms": "longest ms"}
            | {"error": "relative error of the mean"},
        ),
        "threads": (
            f"A match of {work['match_games']} games at {work['match_simulations']:,} simulations a move, not pinned",
            {"one_thread_seconds": "one thread, s", "two_threads_seconds": "two threads, s", "speedup": "speed-up"},
        ),
        "batch": (
            "search_batch under jit, from the first position",
            {"search": "search", "batch_size": "states", "simulations": "simulations", "rate": "simulations/s"}
            | {"against": "against", "peer_rate": "its simulations/s", "ratio": "ratio"},
        ),
        "cores": (
            f"UCT with threads=2 against threads=1; the match has {1000 * work['seconds_per_move']:g} ms a move",
            {"one_thread_rate": "one thread, UCT/s", "two_threads_rate": "two threads, UCT/s", "speedup": "speed-up"}
            | {"score": "score of two threads", "least_score": "its lower bound"},
        ),
        "waiting": ("Waiting, not pinned", _WAITS),
        "training": ("The default training with an empty cache, not pinned", _WAITS),
    }
    title, columns = layouts[section]
    return title, {"game": "game"} | columns


def cell(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or "-"
    if not isinstance(value, dict):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    if "met" not in value:
        return cell(value["value"])
    target = f">= {value['at_least']:g}" if "at_least" in value else f"<= {value['at_most']:g}"
    return f"{cell(value['value'])} ({target})" + ("" if value["met"] else f" {MISS}")


def table(headings: list[str], rows: Sequence[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    lines = [headings, ["-" * width for width in widths], *rows]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
