"""Saying what takes long. The library only logs, to the logger "ludjax"; the commands print that log."""

import contextlib
import logging
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

Result = TypeVar("Result")

LOG = logging.getLogger("ludjax")
PATIENCE_SECONDS = 2.0

_under_way: list[threading.Timer] = []


@contextlib.contextmanager
def announced(work: str) -> Iterator[None]:
    """Log `work`, such as "Compiling the rules of Hex", if the block lasts longer than a moment."""
    if not LOG.isEnabledFor(logging.INFO):
        yield
        return
    timer = threading.Timer(PATIENCE_SECONDS, LOG.info, ["%s ...", work])
    timer.daemon = True
    _under_way.append(timer)
    try:
        timer.start()
        yield
    finally:
        timer.cancel()
        _under_way.remove(timer)


def announced_at_first(work: str, function: Callable[..., Result]) -> Callable[..., Result]:
    """Wrap a function whose first call compiles, and whose later ones must not pay for a timer."""
    is_first = True

    def call(*args: Any) -> Result:
        nonlocal is_first
        if not is_first:
            return function(*args)
        is_first = False
        with announced(work):
            return function(*args)

    return call


def is_announced() -> bool:
    """Return whether some `announced` block is running."""
    return bool(_under_way)
