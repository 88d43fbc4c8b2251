"""Printing the library's log on standard error while a command runs."""

import contextlib
import logging
import sys
import threading
from collections.abc import Iterator
from typing import Any

import jax
from tqdm import tqdm

from ludjax._progress import LOG, announced, is_announced

_COMPILING = "/jax/core/compile/backend_compile_duration"


class _Printer(logging.Handler):
    """Prints each message once, above any progress bar."""

    def __init__(self) -> None:
        super().__init__()
        self._printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
        if text not in self._printed:
            self._printed.add(text)
            tqdm.write(text, file=sys.stderr)


class _Compilations(threading.local):
    """Announces the compiling that no part of the library has announced. JAX reports its start and its end."""

    def __init__(self) -> None:
        self._open = contextlib.ExitStack()

    def begin(self, event: str, value: float, **_: Any) -> None:
        if event == _COMPILING and not is_announced():
            self._open.enter_context(announced("Compiling for this game, which later commands need not repeat"))

    def end(self, event: str, duration_secs: float, **_: Any) -> None:
        if event == _COMPILING:
            self._open.close()


@contextlib.contextmanager
def printed_log() -> Iterator[None]:
    printer, level, compilations = _Printer(), LOG.level, _Compilations()
    LOG.addHandler(printer)
    LOG.setLevel(logging.INFO)
    jax.monitoring.register_scalar_listener(compilations.begin)
    jax.monitoring.register_event_duration_secs_listener(compilations.end)
    try:
        yield
    finally:
        jax.monitoring.unregister_scalar_listener(compilations.begin)
        jax.monitoring.unregister_event_duration_listener(compilations.end)
        LOG.setLevel(level)
        LOG.removeHandler(printer)
