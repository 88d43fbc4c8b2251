"""The cache that keeps compiled kernels between commands."""

import atexit
import contextlib
import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax

from ludjax import _kept
from ludjax.circuits._internals import are_allowed

MAX_BYTES = 10**9
_SUFFIX = "-cache"  # of JAX's files


def use_compilation_cache() -> None:
    """Keep compiled kernels between commands, unless the user has set up JAX's cache or it cannot be written."""
    _watch_reading()
    if jax.config.values["jax_compilation_cache_dir"] is not None:
        return
    try:
        directory = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ludjax"
        directory.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return
    if os.access(directory, os.W_OK):
        jax.config.update("jax_compilation_cache_dir", str(directory))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
        _kept.folder = directory / "kept"
        # JAX's own limit reads a file for every entry at every write, and fails on entries that were stored without it.
        atexit.register(trim, directory, MAX_BYTES)


def trim(directory: Path, max_bytes: int) -> None:
    """Remove what was least recently used, until the rest fits. Other commands may be at work in the directory."""
    entries = []
    for path in (*directory.glob(f"*{_SUFFIX}"), *directory.glob("kept/*")):
        with contextlib.suppress(OSError):
            status = path.stat()
            entries.append((status.st_mtime_ns, status.st_size, path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        if (total := total + size) > max_bytes:
            with contextlib.suppress(OSError):
                path.unlink()


@functools.cache
def _watch_reading() -> None:
    """JAX has no public way to tell which entry it reads. A test shows that this one still takes effect."""
    if not are_allowed():
        return
    with contextlib.suppress(ImportError, AttributeError):
        from jax._src import compilation_cache

        read = functools.partial(_read_entry, compilation_cache.get_executable_and_time)
        compilation_cache.get_executable_and_time = read


def _read_entry(read: Callable[..., Any], key: str, *args: Any, **kwargs: Any) -> Any:
    """Mark the entry as used. If JAX cannot read it, remove it, since JAX never writes over a file."""
    path = Path(jax.config.values["jax_compilation_cache_dir"] or "", key + _SUFFIX)
    _kept.mark_as_used(path)
    try:
        return read(key, *args, **kwargs)
    except Exception:  # that of whichever compression JAX uses, or of XLA
        path.unlink(missing_ok=True)
        return read(key, *args, **kwargs)
