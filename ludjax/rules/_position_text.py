"""A position as one line, such as "Mark1=B2,C3 Mark2=A1 mover=P2"."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.rules._engine import Engine
from ludjax.rules._fields import UNDER, Field, Values
from ludjax.rules._observing import FORBIDDEN
from ludjax.rules._stack_text import Stacks, on_all_sites, read_stacks, stack_words, with_stacks
from ludjax.rules._text_words import LONGEST_QUOTE, number_in, one_of, site_in, unfit

_PIECE = "_piece"  # ends the name of the field for what lies on a site of a hand
_OF_PIECES = ("piece", "count")  # fields that a text gives under the names of the pieces


def position_text(engine: Engine, packed: np.ndarray, forbidden: Sequence[str]) -> str:
    labels, fields = engine.layout.board.labels, engine.fields
    values, usual, items = fields.read(packed), _usual_values(engine), dict[str, Sequence[str]]()
    # Dice that are about to be used are always shown.
    shown = {"mover", "dice"} if engine.has_chance and not values["rolling"][0] else {"mover"}
    shown |= {name for name in values if not np.array_equal(values[name], usual[name])} & {"dice"}
    usual |= _implied(values, usual, shown)

    def site_words(numbers: np.ndarray) -> list[str]:
        return [label + f":{n}" * (n > 1) for label, n in zip(labels, numbers.tolist(), strict=True) if n]

    for name, field in fields.named.items():
        numbers, words = values[name], list(field.codes)
        if name == "piece":
            items |= {words[n]: site_words((numbers == n) * values.get("count", 1)) for n in range(1, len(words))}
        elif field.per == "buried":
            items[name] = stack_words(engine, field, values)
        elif field.per == "site":
            items[name] = [] if name in _OF_PIECES else site_words(numbers)
        elif name in shown or not np.array_equal(numbers, usual[name]):
            items[name] = [words[n] if words else str(n) for n in numbers.tolist()]
    return " ".join(f"{name}={','.join(words)}" for name, words in (items | {FORBIDDEN: forbidden}).items() if words)


def read_position(engine: Engine, text: str) -> tuple[np.ndarray, list[str]]:
    """Return the packed position without a history, and the moves that the text forbids."""
    fields, values, forbidden, given = engine.fields, _usual_values(engine), list[str](), set[str]()
    pieces, stacks = list(fields.named["piece"].codes), dict[str, Stacks]()
    known = [*pieces[1:], *(name for name in fields.named if name not in _OF_PIECES)]
    for typed, words in position_items(text):
        name = one_of(typed, known + [FORBIDDEN] * engine.forbids_repeats, "piece or field")
        if name in given:
            raise LudjaxError(f"the position has {name}= twice")
        given.add(name)
        if name == FORBIDDEN:
            forbidden = words
        elif name in pieces:
            for word in words:
                _place(engine, values, pieces.index(name), word)
        elif fields.named[name].per == "buried":
            stacks[name] = read_stacks(engine, fields.named[name], words)
        else:
            values[name] = _numbers(engine, fields.named[name], words)
    values |= {name: numbers for name, numbers in _implied(values, values, given).items() if name not in given}
    values |= _implied_by_hands(values, values)
    for hand in (name for name in values if name + _PIECE in values):
        if (values[hand] * (values[hand + _PIECE] == 0)).any():
            raise LudjaxError(f"the position has pieces in {hand}=, so {hand}{_PIECE}= must say which")
    packed = fields.write(_with_piles(engine, values, stacks) if engine.has_piles else values)
    for name, stored in fields.read(packed, given & values.keys()).items():
        if (stored != values[name]).any():
            raise unfit(name)
    return packed, forbidden


def _place(engine: Engine, values: Values, piece: int, word: str) -> None:
    label, has_count, count = word.partition(":") if engine.has_piles else (word, "", "")
    site = site_in(engine.layout.board.labels, label)
    if values["piece"][site]:
        advice = f"; name the top one, and the others with {UNDER}=" * engine.has_stacks
        raise LudjaxError(f"the position has two pieces on {engine.layout.board.labels[site]}{advice}")
    if engine.has_piles:
        values["count"][site] = number_in(engine.fields.named["count"], count) if has_count else 1
    values["piece"][site] = piece if not engine.has_piles or values["count"][site] else 0


def _with_piles(engine: Engine, values: Values, stacks: dict[str, Stacks]) -> Values:
    """Complete the values, and return them. A piece with others listed under it needs no count."""
    for site, under in stacks.get(UNDER, {}).items():
        if site < len(values["count"]) and values["count"][site] == 1:
            values["count"][site] += len(under)
    if (total := sum(on_all_sites(engine, values, "count"))) > engine.rules.most_pieces:
        raise LudjaxError(f"the position has {total} pieces, and this game has {engine.rules.most_pieces} at most")
    values |= with_stacks(engine, values, stacks)
    return values


def _implied(values: Values, usual: Values, given: Collection[str]) -> Values:
    """Return what some fields are, in view of the others, unless a text says otherwise."""
    implied = _implied_by_hands(values, usual)
    if "dice" in given:  # they have just been rolled
        implied |= {"rolling": np.zeros(1, np.int32), "dice_left": values["dice"]}
    if "rank" in values:
        implied["points"] = np.sign(values["rank"][:, None] - values["rank"]).sum(1, dtype=np.int32)
    return {name: numbers for name, numbers in implied.items() if name in values}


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
        raise LudjaxError(f"a position is written like 'Disc1=A1,B2 mover=P2', not like {text[:LONGEST_QUOTE]!r}")
    return items


def _numbers(engine: Engine, field: Field, words: list[str]) -> np.ndarray:
    numbers = np.zeros(field.bits.shape[1], np.int32)
    if field.per == "site":
        for label, _, number in (word.partition(":") for word in words):
            numbers[site_in(engine.layout.board.labels, label)] = number_in(field, number or "1")
    elif len(words) == len(numbers):
        numbers[:] = [number_in(field, word) for word in words]
    else:
        each = "two values, P1's and P2's" if len(numbers) == 2 else f"{len(numbers)} values, one for each player"
        wanted = {"player": each, "die": f"a value for each die, which makes {len(numbers)}"}.get(
            field.per, "one value"
        )
        raise LudjaxError(f"the position's {field.name}= takes {wanted}, and has {len(words)}")
    return numbers
