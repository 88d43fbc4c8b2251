"""Results that the commands keep between runs, beside JAX's compiled kernels. As a library, ludjax keeps nothing."""

import contextlib
import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path

import jax
import jaxlib
import numpy as np

from ludjax._files import write_whole

_HEADER = b"ludjax cache 1\n"

folder: Path | None = None  # the commands set it


def kept(kind: str, key: str, make: Callable[[], bytes]) -> bytes:
    """Return `make()`, which must depend on nothing but `key`, our source, and the versions of JAX and NumPy.

    A file that is damaged is made again, and one that cannot be written is done without.
    """
    if folder is None:
        return make()
    path = folder / f"{kind}-{hashlib.sha256(_source_digest() + key.encode(errors='replace')).hexdigest()}"
    with contextlib.suppress(OSError):
        stored = path.read_bytes()
        content = stored[len(_heading(path, b"")) :]
        if stored.startswith(_heading(path, content)):
            mark_as_used(path)
            return content
    content = make()
    with contextlib.suppress(OSError):
        folder.mkdir(exist_ok=True)
        write_whole(path, _heading(path, content) + content)
    return content


def mark_as_used(path: Path) -> None:
    """The cache drops its oldest files first. Many systems do not record when a file was read."""
    with contextlib.suppress(OSError):
        os.utime(path)


def _heading(path: Path, content: bytes) -> bytes:
    return _HEADER + hashlib.sha256(path.name.encode() + content).digest()


@functools.cache
def _source_digest() -> bytes:
    digest = hashlib.sha256(f"{jax.__version__} {jaxlib.__version__} {np.__version__}".encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()
