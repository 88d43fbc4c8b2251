"""The cache that keeps compiled kernels between commands."""

import contextlib
import os
import re
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax

from ludjax import _kept

_UNREADABLE = r"Error reading persistent compilation cache entry for '([^']*)'"


def use_compilation_cache() -> None:
    """Keep compiled kernels between commands, unless the user has set up JAX's cache or it cannot be written."""
    _replace_damaged_entries()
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


def _replace_damaged_entries() -> None:
    """JAX warns of an entry that it cannot read, and compiles again, but never writes over a file.

    Removing the file at that warning lets JAX store the new kernel, and costs nothing while the cache is sound.
    """
    warnings.filterwarnings("always", _UNREADABLE)
    if not isinstance(warnings.showwarning, _Repairer):
        warnings.showwarning = _Repairer(warnings.showwarning)


class _Repairer:
    def __init__(self, show: Callable[..., None]) -> None:
        self._show = show

    def __call__(self, message: Warning | str, *args: Any, **kwargs: Any) -> None:
        match = re.match(_UNREADABLE, str(message))
        if not (match and _remove_damaged(match[1])):
            self._show(message, *args, **kwargs)


def _remove_damaged(kernel: str) -> bool:
    """Return whether the fault is gone. The warning names the kernel, but not which of its entries was read."""
    directory = Path(jax.config.values["jax_compilation_cache_dir"])
    try:
        entries = [path for path in directory.iterdir() if path.name.startswith(f"{kernel}-")]
        entries = [path for path in entries if path.name.endswith("-cache")]
        for path in [path for path in entries if not _is_whole(path)] or entries:
            path.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _is_whole(path: Path) -> bool:
    with contextlib.suppress(OSError, zlib.error):
        return bool(zlib.decompress(path.read_bytes()))
    return False
