"""How long JAX spends on tracing and compiling, so that a timing can leave it out."""

import contextlib
import functools
from collections.abc import Callable, Iterator

import jax

_listening: dict[int, list[tuple[float, float]]] = {}


@functools.cache
def _listen() -> None:
    def note(event: str, start_time: float, end_time: float, **_: object) -> None:
        for spans in list(_listening.values()) if event.startswith("/jax/core/compile/") else ():
            spans.append((start_time, end_time))

    jax.monitoring.register_event_time_span_listener(note)


@contextlib.contextmanager
def compile_seconds() -> Iterator[Callable[[], float]]:
    """Give a function that returns the seconds within this block in which anything was being compiled."""
    spans: list[tuple[float, float]] = []

    def total() -> float:
        seconds = reached = 0.0
        for start, end in sorted(spans):  # one tracing may lie within another
            seconds, reached = seconds + max(end - max(start, reached), 0), max(end, reached)
        return seconds

    _listen()
    _listening[id(spans)] = spans
    try:
        yield total
    finally:
        del _listening[id(spans)]
