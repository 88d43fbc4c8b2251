"""Reading moves as people type them."""

import re
from collections.abc import Collection

from ludjax._errors import LudjaxError

_MOST_LISTED = 12
# Between two sites: a dash or an arrow, which may have spaces around it.
_LINK = re.compile(r"\s*(->|[-\u2010-\u2015\u2212\u2192>])\s*")
_ROLL = re.compile(r"\broll:[0-9]+(,[0-9]+)*", re.IGNORECASE)


def split_moves(text: str) -> list[str]:
    """Return the moves of a line such as "a2-a3, b7b6" or "1. a2 - a3 b7-b6"."""
    line = _ROLL.sub(lambda roll: roll[0].replace(",", "/"), _LINK.sub("-", " ".join(text.split())))
    words = filter(None, re.split(r"[\s,;]+|(?<![\w-])[0-9]+\.", line))
    return [word.replace("/", ",") if _ROLL.match(word) else word for word in words]


def legal_move_named(typed: str, legal: Collection[str], number: int | None = None) -> str:
    """Return the one name in `legal` that a move can mean. `number` is its place in a line of moves."""
    if typed in legal:
        return typed
    parts = {name: _parts(name) for name in legal}
    wanted = _parts(typed)
    # An x may be a column, so it marks a capture only if nothing else fits.
    plain_capture = _parts(re.sub(r"(?<=[0-9])[xX](?=[A-Za-z]+[0-9])", "-", typed))
    readings = (
        [name for name in legal if parts[name] == wanted]
        or [name for name in legal if parts[name] == plain_capture]
        # Dice that are alike may be named in any order.
        or [name for name in legal if wanted[:1] == ["roll"] and sorted(parts[name]) == sorted(wanted)]
        # A capture without its a or w, or a column without the row where the piece lands.
        or [name for name in legal if parts[name][:-1] == plain_capture and plain_capture and not typed.isdecimal()]
    )
    if len(readings) == 1:
        return readings[0]
    move = f"move {number}, '{typed}'," if number else f"the move '{typed}'"
    if readings:
        raise LudjaxError(f"{move} could be {_listed(readings, ' or ')}")
    alike = [name for name in legal if parts[name][:2] == wanted[:2]]
    choices = f"from that site there is {_listed(alike)}" if alike else f"the legal moves are {_listed(list(legal))}"
    raise LudjaxError(f"{move} is not legal; {choices if legal else 'the game has ended'}")


def _parts(name: str) -> list[str]:
    """Return ["e", "2", "e", "3", "a"] for "E2-E3a"."""
    return re.findall(r"[^\W\d_]+|[0-9]+", name.casefold())


def _listed(names: list[str], separator: str = ", ") -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return separator.join(names[:_MOST_LISTED]) + more
