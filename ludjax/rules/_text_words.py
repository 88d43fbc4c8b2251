"""The words of a position's text, and what they can stand for."""

import re
from collections.abc import Collection, Sequence

from ludjax._errors import LudjaxError, one_reading, suggest
from ludjax.rules._fields import Field

LONGEST_QUOTE = 40


def number_in(field: Field, word: str) -> int:
    if field.codes:
        return list(field.codes).index(one_of(word, field.codes, f"value of {field.name}"))
    is_count = field.name in ("moves", "count") or field.name.endswith("hand")
    if not re.fullmatch(r"[0-9]{1,9}" if is_count else r"-?[0-9]{1,10}", word) or abs(int(word)) >= 2**31:
        raise LudjaxError(f"the position's {field.name}= cannot be {word[:LONGEST_QUOTE]!r}; it takes a whole number")
    if int(word) not in field.span:
        raise unfit(field.name)
    return int(word)


def unfit(name: str) -> LudjaxError:
    return LudjaxError(f"the position's {name}= has a value that this game cannot hold there")


def site_in(labels: Sequence[str], word: str) -> int:
    if word.upper() not in labels:
        span = f"{labels[0]} to {labels[-1]}"
        raise LudjaxError(f"the position names the site {word[:LONGEST_QUOTE]!r}, and the board has {span}")
    return labels.index(word.upper())


def one_of(typed: str, known: Collection[str], what: str) -> str:
    if (name := one_reading(typed, known)) is None:
        quoted = typed[:LONGEST_QUOTE]
        raise LudjaxError(f"the position has {quoted!r}, which is no {what} in this game{suggest(quoted, known)}")
    return name
