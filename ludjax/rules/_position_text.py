"""A position as one line, such as "Mark1=B2,C3 Mark2=A1 mover=P2"."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ludjax._errors import LudjaxError, one_reading, suggest
from ludjax.rules._engine import Engine
from ludjax.rules._fields import Field, Values
from ludjax.rules._observing import FORBIDDEN

_LONGEST_QUOTE = 40
_PIECE = "_piece"  # ends the name of the field for what lies on a site of a hand


def position_text(engine: Engine, packed: np.ndarray, forbidden: Sequence[str]) -> str:
    labels, fields = engine.layout.board.labels, engine.fields
    values, usual, items = fields.read(packed), _usual_values(engine), dict[str, Sequence[str]]()
    usual |= _implied_by_hands(values, usual)
    for name, field in fields.named.items():
        numbers, words = values[name].tolist(), list(field.codes)
        if name == "piece":
            items |= {words[n]: [labels[s] for s in np.flatnonzero(values[name] == n)] for n in range(1, len(words))}
        elif field.per == "site":
            items[name] = [label + f":{n}" * (n > 1) for label, n in zip(labels, numbers, strict=True) if n]
        elif name == "mover" or numbers != usual[name].tolist():
            items[name] = [words[n] if words else str(n) for n in numbers]
    return " ".join(f"{name}={','.join(words)}" for name, words in (items | {FORBIDDEN: forbidden}).items() if words)


def read_position(engine: Engine, text: str) -> tuple[np.ndarray, list[str]]:
    """Return the packed position without a history, and the moves that the text forbids."""
    fields, values, forbidden, given = engine.fields, _usual_values(engine), list[str](), set[str]()
    pieces = list(fields.named["piece"].codes)
    known = [*pieces[1:], *(name for name in fields.named if name != "piece"), *[FORBIDDEN] * engine.forbids_repeats]
    for typed, words in position_items(text):
        name = _one_of(typed, known, "piece or field")
        if name in given:
            raise LudjaxError(f"the position has {name}= twice")
        given.add(name)
        if name == FORBIDDEN:
            forbidden = words
        elif name in pieces:
            for word in words:
                site = _site(engine, word)
                if values["piece"][site]:
                    raise LudjaxError(f"the position has two pieces on {engine.layout.board.labels[site]}")
                values["piece"][site] = pieces.index(name)
        else:
            values[name] = _numbers(engine, fields.named[name], words)
    values |= _implied_by_hands(values, values)
    for hand in (name for name in values if name + _PIECE in values):
        if (values[hand] * (values[hand + _PIECE] == 0)).any():
            raise LudjaxError(f"the position has pieces in {hand}=, so {hand}{_PIECE}= must say which")
    packed = fields.write(values)
    for name, stored in fields.read(packed, given & values.keys()).items():
        if (stored != values[name]).any():
            raise LudjaxError(f"the position's {name}= has a value that this game cannot hold there")
    return packed, forbidden


def _implied_by_hands(counts: Values, pieces: Values) -> Values:
    """A hand with a count of 0 holds no piece."""
    return {name + _PIECE: pieces[name + _PIECE] * (counts[name] > 0) for name in counts if name + _PIECE in pieces}


def _usual_values(engine: Engine) -> Values:
    """What a text leaves out is as at the start of a game, except that the board is bare."""
    values = engine.fields.read(engine.start)
    return {name: values[name] * (field.per != "site") for name, field in engine.fields.named.items()}


def position_items(text: str) -> list[tuple[str, list[str]]]:
    """Return each name of a text, with the words after its sign."""
    items: list[tuple[str, list[str]]] = []
    words = re.findall(r"=|[^\s=,;\ufeff]+", text)
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if following == "=":
            items.append((word, []))
        elif not items:
            break
        elif word != "=":
            items[-1][1].append(word)
    if not items:
        raise LudjaxError(f"a position is written like 'Disc1=A1,B2 mover=P2', not like {text[:_LONGEST_QUOTE]!r}")
    return items


def _numbers(engine: Engine, field: Field, words: list[str]) -> np.ndarray:
    numbers = np.zeros(field.bits.shape[1], np.int32)
    if field.per == "site":
        for label, _, number in (word.partition(":") for word in words):
            numbers[_site(engine, label)] = _number(field, number or "1")
    elif len(words) == len(numbers):
        numbers[:] = [_number(field, word) for word in words]
    else:
        wanted = "two values, P1's and P2's" if field.per == "player" else "one value"
        raise LudjaxError(f"the position's {field.name}= takes {wanted}, and has {len(words)}")
    return numbers


def _number(field: Field, word: str) -> int:
    if field.codes:
        return list(field.codes).index(_one_of(word, field.codes, f"value of {field.name}"))
    pattern = r"[0-9]{1,9}" if field.name == "moves" or field.name.endswith("hand") else r"-?[0-9]{1,10}"
    if not re.fullmatch(pattern, word) or abs(int(word)) >= 2**31:
        raise LudjaxError(f"the position's {field.name}= cannot be {word[:_LONGEST_QUOTE]!r}; it takes a whole number")
    return int(word)


def _site(engine: Engine, word: str) -> int:
    labels = engine.layout.board.labels
    if word.upper() not in labels:
        span = f"{labels[0]} to {labels[-1]}"
        raise LudjaxError(f"the position names the site {word[:_LONGEST_QUOTE]!r}, and the board has {span}")
    return labels.index(word.upper())


def _one_of(typed: str, known: Collection[str], what: str) -> str:
    if (name := one_reading(typed, known)) is None:
        quoted = typed[:_LONGEST_QUOTE]
        raise LudjaxError(f"the position has {quoted!r}, which is no {what} in this game{suggest(quoted, known)}")
    return name
