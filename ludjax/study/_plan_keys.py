"""The keys that a plan may have, and how their spelling and types are checked."""

import dataclasses
from collections.abc import Collection
from typing import Any

from ludjax._errors import LudjaxError, one_reading, suggest
from ludjax.learning._own_method import OwnMethod
from ludjax.learning._settings import TrainSettings
from ludjax.study._jobs import Data

# Each key's type. `[int]` is a list of whole numbers.
PLAN = {"format": int, "evaluation_seed": int, "defaults": dict, "games": dict, "experiments": [dict]}
GAME = {"game": str, "options": [str], "def_folders": [str], "label": str}
PRUNE = {"keep": int, "by": str, "num_games": int}
INIT_FROM = {"policy": str, "game": str, "preset": str, "settings": dict}
# A variant inherits these from its experiment, and that from the plan's defaults.
INHERITED = {
    **{"games": [str], "preset": str, "settings": dict, "seeds": [int]},
    **{"prune": dict, "init_from": dict, "policy": str},
    **{"checkpoints": [int], "agent": str, "seconds": float, "iterations": int, "match_games": int},
    **{"shared_features": bool, "winning_checkpoints": [int], "winning_positions": int, "match_max_moves": int},
    **{"minutes": float, "held_out_games": int, "held_out_seed": int},
    **dict.fromkeys(OwnMethod._fields, str),
}
EXPERIMENT = INHERITED | {"name": str, "title": str, "figure": str, "variants": [dict]}
VARIANT = INHERITED | {"label": str}
_NOUNS = {int: "a whole number of at least 0", float: "a number", str: "text", bool: "true or false", dict: "a table"}
_SETTINGS = [field.name for field in dataclasses.fields(TrainSettings)]


def _fits(value: Any, kind: Any) -> bool:
    if isinstance(kind, list):
        return isinstance(value, list | tuple) and all(_fits(item, kind[0]) for item in value)
    return (kind in (int, float) and value >= 0) if type(value) is int else type(value) is kind


def checked(table: Any, kinds: Data) -> Data:
    """Return the table with its keys as `kinds` spells them. One item may stand for a list of one."""
    if not isinstance(table, dict):
        raise LudjaxError(f"expected a table, not {table!r}")
    table = _respelled(table, kinds, "key")
    for key, value in table.items():
        if isinstance(kind := kinds[key], list) and _fits(value, kind[0]):
            table[key] = [value]
        elif not _fits(value, kind):
            noun = f"a list, each item {_NOUNS[kind[0]]}" if isinstance(kind, list) else _NOUNS[kind]
            raise LudjaxError(f"{key} must be {noun}, not {value!r}")
        elif key == "settings":
            table[key] = _respelled(value, _SETTINGS, "setting")
    return table


def _respelled(table: Data, known: Collection[str], noun: str) -> Data:
    names = [chosen(key, known, noun) for key in table]
    refuse_repeats(names, f"the {noun}")
    return dict(zip(names, table.values(), strict=True))


def require(table: Data, *keys: str) -> None:
    for key in keys:
        if table.get(key) in (None, []):
            raise LudjaxError(f"'{key}' is missing or empty")


def chosen(value: str, known: Collection[str], noun: str) -> str:
    if (name := one_reading(value, known)) is None:
        raise LudjaxError(f"unknown {noun} '{value}'{suggest(value, known)}")
    return name


def refuse_repeats(items: list[Any], noun: str) -> None:
    for item in items:
        if items.count(item) > 1:
            raise LudjaxError(f"{noun} {item!r} appears twice")
