"""Saying how to get a peer that is missing."""

import contextlib
from collections.abc import Iterator


@contextlib.contextmanager
def installed_by(distribution: str) -> Iterator[None]:
    """Wrap the import of a peer."""
    try:
        yield
    except ModuleNotFoundError as error:
        message = f"{error}; this adapter needs `pip install {distribution}`"
        raise ModuleNotFoundError(message, name=error.name) from None
