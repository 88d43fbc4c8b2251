"""Running the sections of a benchmark."""

import contextlib
import dataclasses
import gc
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ludjax.arena._hardware import hardware, one_core, versions
from ludjax.arena._match import available_cores
from ludjax.benchmark._batches import batch_rows
from ludjax.benchmark._limits import clock_rows, growth_rows
from ludjax.benchmark._rates import Row, classic_rows, playout_rows, search_rows
from ludjax.benchmark._stored import FORMAT_VERSION
from ludjax.benchmark._suite import Suite, Variant, Workload, chosen
from ludjax.benchmark._threads import core_rows, thread_rows
from ludjax.benchmark._turns import turn_rows
from ludjax.benchmark._waiting import training_rows, waiting_rows

Results = dict[str, Any]


class Section(NamedTuple):
    rows: Callable[[Suite, Variant, Workload], list[Row]]
    takes_every_game: bool = False  # the others are slow, and say more about the search than about a game
    is_pinned: bool = True


SECTIONS = {
    "search": Section(search_rows, takes_every_game=True),
    "classics": Section(classic_rows),
    "turns": Section(turn_rows),
    "playouts": Section(playout_rows, takes_every_game=True),
    "growth": Section(growth_rows),
    "clock": Section(clock_rows, takes_every_game=True),
    "batch": Section(batch_rows),
    "threads": Section(thread_rows, is_pinned=False),
    "cores": Section(core_rows, is_pinned=False),
    "waiting": Section(waiting_rows, is_pinned=False),
    "training": Section(training_rows, is_pinned=False),
}
DEFAULT_SECTIONS = ("search", "playouts", "growth", "clock", "threads")


def run_benchmark(
    suite: Suite,
    sections: Sequence[str],
    work: Workload,
    progress: Callable[[str], None] = lambda _: None,
    *,
    earlier: Results | None = None,
    again: Sequence[str] = (),
    save: Callable[[Results], None] = lambda _: None,
) -> Results:
    """Return the results, ready for JSON. Call it before JAX's backend starts, which sizes its threads by the cores.

    What `earlier` results hold is kept, but for the sections in `again`. `save` gets the results after each step.
    """
    again = chosen(again, SECTIONS, "section")
    wanted = [*chosen(sections, [*SECTIONS, "all"], "section"), *again]
    with one_core() as is_pinned:
        machine = hardware()
    header = {
        "hardware": machine | {"cores": available_cores(), "pinned": is_pinned},
        "versions": versions(suite.peer_names),
    }
    results: Results = {"format_version": FORMAT_VERSION, **header, "games": {}, "sections": {}, "done": {}}
    results |= (earlier or {}) | {"workload": dataclasses.asdict(work)}
    results["games"] |= {variant.name: {"game": variant.game, "options": variant.options} for variant in suite.variants}
    for name in again:
        results["sections"][name], results["done"][name] = [], []
    for name, section in SECTIONS.items():
        if name not in wanted and "all" not in wanted:
            continue
        rows, done = results["sections"].setdefault(name, []), results["done"].setdefault(name, [])
        variants = suite.variants[: None if section.takes_every_game else 1]
        for variant in {"classics": suite.classics, "turns": suite.by_turns}.get(name, variants):
            if variant.name in done:
                continue
            progress(f"{name}: {variant.name}")
            with one_core() if section.is_pinned else contextlib.nullcontext():
                rows += section.rows(suite, variant, work)
            done.append(variant.name)
            results["versions"] |= header["versions"]
            save(results)
            gc.collect()  # each agent holds a whole tree
    return results
