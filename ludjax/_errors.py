"""The one exception for bad input, and how its messages are put together."""

import dataclasses
import difflib
import re
from collections.abc import Iterable


@dataclasses.dataclass(frozen=True)
class Place:
    """A position in a user's file. Lines and columns count from 1."""

    file: str
    line: int
    column: int = 1

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class LudjaxError(ValueError):
    """Input that ludjax refuses. The message names the cause, and the place if there is one."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(f"{place}: {message}" if place else message)
        self.place = place


def suggest(name: str, known: Iterable[str]) -> str:
    """Return "; the nearest supported name is X", or nothing if no name is known."""
    by_lower_case = {candidate.lower(): candidate for candidate in sorted(known)}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0)
    return f"; the nearest supported name is '{by_lower_case[nearest[0]]}'" if nearest else ""


def one_reading(typed: str, names: Iterable[str]) -> str | None:
    """Return the one name that `typed` can mean, or None if there are none or several.

    An exact match wins. Otherwise case, spaces, hyphens and underscores are ignored.
    """
    candidates = set(names)
    if typed in candidates:
        return typed
    readings = [name for name in candidates if plain(name) == plain(typed)]
    return readings[0] if len(readings) == 1 else None


def plain(name: str) -> str:
    """Return `name` in lower case, without spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", name).casefold()
