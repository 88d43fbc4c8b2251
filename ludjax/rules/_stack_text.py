"""Stacks in a position's text. "under=A1:Disc2/Disc1" lists the pieces under the top one of A1, from the bottom up."""

from collections.abc import Mapping

import numpy as np

from ludjax._errors import LudjaxError, one_reading
from ludjax.rules._engine import Engine
from ludjax.rules._fields import UNDER, Field, Values
from ludjax.rules._text_words import number_in, site_in

Stacks = dict[int, list[int]]  # one field's values under the top of some sites


def stack_words(engine: Engine, field: Field, values: Values) -> list[str]:
    """Return a word for each stack that is not as usual."""
    words, numbers, found = list(field.codes), iter(values[field.name].tolist()), []
    for label, usual in zip(_labels(engine), _usual_stacks(engine, field, values), strict=True):
        if (own := [next(numbers) for _ in usual]) != usual:
            found.append(f"{label}:{'/'.join(words[n] if words else str(n) for n in own)}")
    return found


def read_stacks(engine: Engine, field: Field, words: list[str]) -> Stacks:
    labels, found = _labels(engine), Stacks()
    for label, _, parts in (word.partition(":") for word in words):
        hand = one_reading(label, labels[engine.layout.board.num_sites :])
        site = labels.index(hand) if hand else site_in(engine.layout.board.labels, label)
        found[site] = [number_in(field, part) for part in parts.split("/")] if parts else []
        if not parts or (field.codes and 0 in found[site]):
            raise LudjaxError(f"the position's {field.name}= must say what lies under {labels[site]}, as in A1:x/y")
    return found


def with_stacks(engine: Engine, values: Values, given: Mapping[str, Stacks]) -> Values:
    """Return the fields of the buried pieces. The counts must be known."""
    found = {}
    for field in (field for field in engine.fields.named.values() if field.per == "buried"):
        stacks = _usual_stacks(engine, field, values)
        for site, own in given.get(field.name, {}).items():
            if len(own) != len(stacks[site]):
                raise LudjaxError(
                    f"the position has {len(stacks[site])} under the top piece of {_labels(engine)[site]}, "
                    f"and its {field.name}= lists {len(own)}"
                )
            stacks[site] = own
        numbers = [number for stack in stacks for number in stack]
        found[field.name] = np.array(numbers + [0] * (field.bits.shape[1] - len(numbers)), np.int32)
    return found


def on_all_sites(engine: Engine, values: Values, name: str) -> list[int]:
    """Return "count" or "piece" for the board's sites, and then the hands'."""
    ending = "" if name == "count" else f"_{name}"
    hands = (own for _, own in sorted(engine.fields.hand_sites.items()))
    return [*values[name].tolist(), *(int(values[own.field + ending][own.place]) for own in hands)]


def _labels(engine: Engine) -> list[str]:
    return [*engine.layout.board.labels, *(own.label for _, own in sorted(engine.fields.hand_sites.items()))]


def _usual_stacks(engine: Engine, field: Field, values: Values) -> list[list[int]]:
    """Unless a text says otherwise, the buried pieces are of the top one's kind, and have no state or value."""
    pairs = zip(on_all_sites(engine, values, "piece"), on_all_sites(engine, values, "count"), strict=True)
    return [[top if field.name == UNDER else 0] * (count - 1) for top, count in pairs]
