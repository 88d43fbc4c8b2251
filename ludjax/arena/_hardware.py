"""Timing, pinning, and what a result needs to say about the machine."""

import contextlib
import importlib.metadata
import os
import platform
import re
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import jax

Run = Callable[[int], int]  # a seed -> the units of work done


def median_rates(runs: Mapping[str, Run], repeats: int, seed: int) -> dict[str, float]:
    """Return each run's units a second. The runs take turns, so that a slow spell of the machine hits them alike."""
    rates: dict[str, list[float]] = {name: [] for name in runs}
    for repeat in range(repeats):
        for name, run in runs.items():
            began = time.perf_counter()
            work = run(seed + repeat)
            rates[name].append(work / (time.perf_counter() - began))
    return {name: statistics.median(values) for name, values in rates.items()}


@contextlib.contextmanager
def one_core() -> Iterator[bool]:
    """Pin the threads of this process, and those they start, to one core. Yield whether the system allowed it."""
    if not hasattr(os, "sched_setaffinity"):
        yield False
        return
    allowed = os.sched_getaffinity(0)
    core = {max(allowed)}

    _set_cores(core)
    try:
        yield os.sched_getaffinity(0) == core
    finally:
        _set_cores(allowed)


def _set_cores(cores: set[int]) -> None:
    for thread in [int(task.name) for task in Path("/proc/self/task").glob("*")] or [0]:
        with contextlib.suppress(OSError):  # the thread has ended, or the system forbids it
            os.sched_setaffinity(thread, cores)


def resident_mb() -> float | None:
    """Return the memory that this process holds now, where the system tells."""
    kilobytes = _system_field("/proc/self/status", "VmRSS")
    return int(kilobytes.split()[0]) / 1024 if kilobytes else None


def hardware() -> dict[str, Any]:
    processor = _system_field("/proc/cpuinfo", "model name") or platform.processor() or platform.machine()
    return {"processor": processor, "system": platform.platform(), "device": jax.devices()[0].device_kind}


def versions(peers: Iterable[str]) -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in ("ludjax", "jax", "jaxlib", "numpy", *peers):
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(name)
    return found


def _system_field(path: str, name: str) -> str | None:
    try:
        match = re.search(rf"^{name}\s*:\s*(.+)$", Path(path).read_text(), re.MULTILINE)
    except OSError:
        return None
    return match[1] if match else None
