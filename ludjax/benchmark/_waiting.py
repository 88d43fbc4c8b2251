"""What users wait for. Each command runs in a new process, with a cache of its own, and beside a yardstick."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import jax.numpy as jnp
import numpy as np

from ludjax._errors import LudjaxError
from ludjax.arena._statistics import MatchResult
from ludjax.benchmark._rates import Row, judged
from ludjax.benchmark._suite import Suite, Variant, Workload
from ludjax.learning._run import Run
from ludjax.search._mcts import DEFAULT_MEMORY_MB, MCTS
from ludjax.search._rolls import first_choice

TARGETS = {"repeated_s": 2, "agent_ms": 5, "check_s": 10, "training_s": 120, "training_mb": 1200, "score": 90}
_AGENTS = 10  # for each repeat

_START_JAX = "import jax.numpy; jax.numpy.zeros(1).block_until_ready()"
_COMMAND = "import runpy; runpy.run_module('ludjax', run_name='__main__')"
_TO_FIRST_SEARCH = f"""
import os, ludjax
search = ludjax.MCTS.search
def stop(agent, state, **budget):
    search(agent, state, iterations=1)
    os._exit(0)
ludjax.MCTS.search = stop
try:
    {_COMMAND}
finally:
    os._exit(3)
"""
# What the system reports of a child counts its parent's memory too, so the child reads its own.
_WITH_PEAK = """
from ludjax.arena._hardware import _system_field
try:
    {}
finally:
    print("\\n", (_system_field("/proc/self/status", "VmHWM") or "0").split()[0])
"""


def waiting_rows(suite: Suite, variant: Variant, work: Workload) -> list[Row]:
    game = variant.load()
    with tempfile.TemporaryDirectory() as folder:

        def to_first_search() -> float:
            out = tempfile.mkdtemp(dir=folder)
            return _python(folder, _TO_FIRST_SEARCH, ["train", *_game_flags(variant), f"--out={out}"])[0]

        first = to_first_search()
        repeated, start = _medians([to_first_search, lambda: _python(folder, _START_JAX)[0]], work.repeats)
    beside = ("starting JAX", start)
    rows = [
        _row(variant.name, "a first `ludjax train`, to its first search: s", judged(first), *beside),
        _row(variant.name, "the same, repeated: s", judged(repeated, at_most=TARGETS["repeated_s"]), *beside),
    ]

    state = first_choice(game)
    MCTS(game).search(state, iterations=1)
    new_agent = _timed(lambda: MCTS(game).search(state, iterations=1))
    filling = _timed(lambda: jnp.zeros(DEFAULT_MEMORY_MB << 18, np.int32).block_until_ready())
    agent_ms, filling_ms = (1000 * seconds for seconds in _medians([new_agent, filling], _AGENTS * work.repeats))
    figure, yardstick = judged(agent_ms, at_most=TARGETS["agent_ms"]), f"filling {DEFAULT_MEMORY_MB} MB"
    rows.append(_row(variant.name, "a further `MCTS(game)` and one simulation: ms", figure, yardstick, filling_ms))

    if suite.large_rules:
        with tempfile.TemporaryDirectory() as folder:
            figure = judged(_python(folder, _COMMAND, ["check", str(suite.large_rules)])[0], at_most=TARGETS["check_s"])
        rows.append(_row(suite.large_rules.stem, "a first `ludjax check`: s", figure, *beside))
    return rows


def training_rows(suite: Suite, variant: Variant, work: Workload, more_flags: Sequence[str] = ()) -> list[Row]:
    """Return the time, the memory and the closing score of `ludjax train`, matches and report included."""
    with tempfile.TemporaryDirectory() as folder:
        starts = [_python(folder, _WITH_PEAK.format(_START_JAX)) for _ in range(work.repeats)]
        words = ["train", *_game_flags(variant), f"--out={Path(folder, 'run')}", *more_flags]
        seconds, printed = _python(folder, _WITH_PEAK.format(_COMMAND), words)
        last = max(Run.open(Path(folder, "run")).matches(), key=lambda match: match["checkpoint"])
    match = MatchResult(last["wins"], last["draws"], last["losses"], unfinished=last["unfinished"])
    start, (peak, start_peak) = min(starts)[0], (int(text.split()[-1]) / 1024 for text in (printed, starts[0][1]))
    name, yardstick = variant.name, "importing ludjax and starting JAX"
    rows = [_row(name, "`ludjax train`: s", judged(seconds, at_most=TARGETS["training_s"]), yardstick, start)]
    if peak:
        rows.append(_row(name, "its peak: MB", judged(peak, at_most=TARGETS["training_mb"]), yardstick, start_peak))
    (low, high), budget = last["interval"], f"{1000 * last['seconds_per_move']:g} ms a move"
    quantity = f"its score against UCT ({match.games} games, {budget}, 95% interval {low:.0%} to {high:.0%}): %"
    return [*rows, _row(name, quantity, judged(100 * match.score, at_least=TARGETS["score"])) | {"match": last}]


def _row(game: str, quantity: str, figure: Row, yardstick: str | None = None, its_figure: float | None = None) -> Row:
    row = {"game": game, "quantity": quantity, "figure": figure, "yardstick": yardstick, "yardstick_figure": its_figure}
    return row | {"ratio": figure["value"] / its_figure if its_figure else None}


def _game_flags(variant: Variant) -> list[str]:
    options = [f"--option={option}" for option in variant.options]
    return [f"--game={variant.game}", *options, *(f"--def_folder={folder}" for folder in variant.def_folders)]


def _python(cache: str, script: str, words: Sequence[str] = ()) -> tuple[float, str]:
    """Return the seconds that a script took, and what it printed."""
    environment = {name: value for name, value in os.environ.items() if name != "JAX_COMPILATION_CACHE_DIR"}
    command, began = [sys.executable, "-c", script, *words], time.perf_counter()
    ended = subprocess.run(command, env=environment | {"XDG_CACHE_HOME": cache}, capture_output=True, text=True)
    if ended.returncode:
        raise LudjaxError(f"the benchmark's `ludjax {' '.join(words)}` failed: {ended.stderr.strip()[-500:]}")
    return time.perf_counter() - began, ended.stdout


def _timed(work: Callable[[], object]) -> Callable[[], float]:
    def seconds() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return seconds


def _medians(measures: Sequence[Callable[[], float]], repeats: int) -> list[float]:
    """The measures take turns, so that a slow spell of the machine hits them alike."""
    rounds = [[measure() for measure in measures] for _ in range(repeats)]
    return [statistics.median(values) for values in zip(*rounds, strict=True)]
