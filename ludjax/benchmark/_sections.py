"""Running the sections of a benchmark."""

import dataclasses
import gc
from collections.abc import Callable, Sequence
from typing import Any

from ludjax._errors import LudjaxError, suggest
from ludjax.arena._hardware import hardware, one_core, versions
from ludjax.arena._match import available_cores
from ludjax.benchmark._limits import clock_rows, growth_rows
from ludjax.benchmark._rates import Row, playout_rows, search_rows
from ludjax.benchmark._suite import Suite, Workload
from ludjax.benchmark._threads import thread_rows

FORMAT_VERSION = 1

SECTIONS = {
    "search": search_rows,
    "playouts": playout_rows,
    "growth": growth_rows,
    "clock": clock_rows,
    "threads": thread_rows,
}
_FIRST_GAME_ONLY = ("growth", "threads")  # they are slow, and say more about the search than about a game


def run_benchmark(
    suite: Suite, sections: Sequence[str], work: Workload, progress: Callable[[str], None] = lambda _: None
) -> dict[str, Any]:
    """Return the results, ready for JSON. Call it before JAX's backend starts, which sizes its threads by the cores."""
    for section in sections:
        if section not in SECTIONS:
            raise LudjaxError(f"the benchmark has no section '{section}'{suggest(section, SECTIONS)}")
    measured: dict[str, list[Row]] = {section: [] for section in SECTIONS if section in sections}

    def measure(section: str) -> None:
        for variant in suite.variants[: 1 if section in _FIRST_GAME_ONLY else None]:
            progress(f"{section}: {variant.name}")
            measured[section] += SECTIONS[section](suite, variant, work)
            gc.collect()  # each agent holds a whole tree

    with one_core() as is_pinned:
        machine = hardware()
        for section in measured:
            if section != "threads":
                measure(section)
    if "threads" in measured:
        measure("threads")
    return {
        "format_version": FORMAT_VERSION,
        "hardware": machine | {"cores": available_cores(), "pinned": is_pinned},
        "versions": versions(peer.name for peer in (suite.search_peer, *suite.playout_peers) if peer),
        "workload": dataclasses.asdict(work),
        "games": {variant.name: {"game": variant.game, "options": variant.options} for variant in suite.variants},
        "sections": measured,
    }
