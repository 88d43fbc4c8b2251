"""The one exception for bad input, and how its messages are put together."""

import dataclasses
import difflib
import re
from collections.abc import Iterable

_TYPO_LIKENESS = 0.73
_MOST_CHOICES_LISTED = 16
_LONGEST_NAME = 100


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


def cause_of(error: Exception) -> str:
    """Return what a user's own code raised, in one line."""
    return f"{type(error).__name__}: " + str(error).strip().partition("\n")[0]


def suggest(name: str, known: Iterable[str]) -> str:
    """Return the end of a message about an unknown name: what was likely meant, or else the choices if they are few."""
    choices = list(dict.fromkeys(known))
    listed = f"; the choices are {', '.join(choices)}" if 0 < len(choices) <= _MOST_CHOICES_LISTED else ""
    return typo_hint(name, choices) or listed


def typo_hint(name: str, known: Iterable[str]) -> str:
    """Return "; the nearest supported name is X" if `name` looks like a slip for X, and else nothing."""
    meant = likely_meant(name, known)
    return f"; the nearest supported name is '{meant}'" if meant else ""


def likely_meant(name: str, known: Iterable[str]) -> str | None:
    """Return the known name of which `name` is a likely misspelling."""
    likeness = {candidate: _likeness(name, candidate) for candidate in sorted(known) if candidate != name}
    best = max(likeness, key=likeness.__getitem__, default=None)
    return best if best is not None and likeness[best] >= _TYPO_LIKENESS else None


def _likeness(typed: str, name: str) -> float:
    # A first word in common says nothing: "is Loop" is no slip for "is Line".
    ours, theirs = typed[:_LONGEST_NAME].split(), name[:_LONGEST_NAME].split()
    if len(ours) > 1 and ours[:1] == theirs[:1]:
        ours, theirs = ours[1:], theirs[1:]
    a, b = plain(" ".join(ours)), plain(" ".join(theirs))
    # One wrong letter, or two in the wrong order, is much of a short word.
    wrong = [(x, y) for x, y in zip(a, b, strict=False) if x != y]
    is_slip = len(a) == len(b) > 2 and (len(wrong) == 1 or (len(wrong) == 2 and wrong[0] == wrong[1][::-1]))
    is_start = len(a) > 3 and b.startswith(a)
    return max(difflib.SequenceMatcher(None, a, b).ratio(), _TYPO_LIKENESS * (is_slip or is_start))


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
    """Return `name` in lower case, without spaces, hyphens and underscores, but for those that change a number."""
    name = re.sub(r"(?<!\w)-(?=[0-9])", "\N{MINUS SIGN}", name)
    name = re.sub(r"(?<=[0-9])[\s_-]+(?=[0-9])", "|", name)
    return re.sub(r"[\s_\-\u2010-\u2015]+", "", name).casefold()
