"""One flag for each field of `TrainSettings`."""

import dataclasses
from collections.abc import Collection
from typing import Any

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax.learning._settings import TrainSettings

_DEFINERS: dict[type, Any] = {
    str: absl_flags.DEFINE_string,
    int: absl_flags.DEFINE_integer,
    float: absl_flags.DEFINE_float,
    bool: absl_flags.DEFINE_bool,
}


def define_settings_flags(flags: absl_flags.FlagValues, skip: Collection[str] = ()) -> None:
    for field in dataclasses.fields(TrainSettings):
        kind, text, default = field.metadata["kind"], field.metadata["help"], field.default
        if field.name in skip:
            continue
        if choices := field.metadata["choices"]:
            absl_flags.DEFINE_enum(field.name, str(default), choices, text, flag_values=flags)
        elif isinstance(default, tuple):
            absl_flags.DEFINE_list(field.name, ",".join(map(str, default)), text, flag_values=flags)
        else:
            _DEFINERS[kind](field.name, default, text, flag_values=flags)


def given_settings(flags: absl_flags.FlagValues, skip: Collection[str] = ()) -> dict[str, Any]:
    """Return the settings that the user typed."""
    names = [field.name for field in dataclasses.fields(TrainSettings) if field.name not in skip]
    given: dict[str, Any] = {name: flags[name].value for name in names if flags[name].present}
    if {"iterations_per_move", "seconds_per_move"} <= given.keys():
        raise LudjaxError("give --iterations_per_move or --seconds_per_move, not both")
    if "checkpoints" in given:
        given["checkpoints"] = [int(word) if word.isdecimal() else word for word in given["checkpoints"]]
    return given
