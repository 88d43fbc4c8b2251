"""The one exception for bad input, and how its messages are put together."""

import dataclasses
import difflib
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
