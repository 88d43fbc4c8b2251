"""Reading a command's words as people type them. Whatever has one reading is put in the form that absl takes."""

import contextlib
import os
import re
from collections.abc import Sequence
from pathlib import Path

from absl import flags as absl_flags

from ludjax._errors import LudjaxError, one_reading, typo_hint
from ludjax.language._description import bundled_name, full_option_names
from ludjax.learning._run import HEAD

# Word processors turn two hyphens into a dash.
_FLAG = re.compile(r"([-\u2010-\u2015\u2212]{0,2})([A-Za-z][\w-]*)(?:=(.*))?", re.DOTALL)
_TRUTHS = {"yes": "true", "on": "true", "no": "false", "off": "false"}


def parse(flags: absl_flags.FlagValues, words: Sequence[str], takes_arguments: bool) -> list[str]:
    """Set `flags`, and return the other words if the command takes such."""
    arguments = flags(["", *_respelled(flags, words)])[1:]
    if not takes_arguments:
        _place_arguments(flags, arguments)
    if "game" in flags and flags.game:
        # Default directories are named after these, so every spelling must give the same.
        flags["game"].value = flags.game if os.path.exists(flags.game) else bundled_name(flags.game) or flags.game
        if "option" in flags and flags.option:
            with contextlib.suppress(LudjaxError):
                flags["option"].value = full_option_names(flags.game, flags.option)
    return arguments if takes_arguments else []


def _respelled(flags: absl_flags.FlagValues, words: Sequence[str]) -> list[str]:
    negations = {f"no{name}": name for name in flags if flags[name].boolean}
    result, left = [], list(words)
    while left and left[0] != "--":
        word = left.pop(0)
        match = _FLAG.fullmatch(word)
        dashes, typed, value = match.groups() if match else ("", "", None)
        name = one_reading(typed, [*flags, *negations])
        if not dashes and (name is None or value is None or os.path.exists(word)):
            result.append(word)
        elif name is None:
            hint = typo_hint(typed, flags) or "; --help lists the flags"
            raise LudjaxError(f"unknown flag --{typed}{hint}")
        else:
            if value is None and left and name in flags and not flags[name].boolean:
                value = left.pop(0)
            flag = flags[name if name in flags else negations[name]]
            result.append(f"--{name}" if value is None else f"--{name}={_respelled_value(flag, value)}")
    return result + left


def _respelled_value(flag: absl_flags.Flag, value: str) -> str:
    if isinstance(flag.parser, absl_flags.EnumParser):
        return one_reading(value, flag.parser.enum_values) or value
    if flag.boolean:
        return _TRUTHS.get(value.lower(), value)
    if isinstance(flag.parser, absl_flags.IntegerParser):
        if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+", value):
            return value.replace(",", "")
        if power := re.fullmatch(r"([0-9]+)[eE]\+?([0-9]{1,2})", value):
            return power[1] + "0" * int(power[2])
    # In 1,500 the comma could be either mark, so that stays an error.
    if isinstance(flag.parser, absl_flags.FloatParser) and re.fullmatch(r"0,[0-9]+|[0-9]+,[0-9]{1,2}", value):
        return value.replace(",", ".")
    return value


def _place_arguments(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    """Give each bare word to the flag that it must belong to, as in `ludjax train breakthrough`."""
    if len(arguments) > 1 and bundled_name(" ".join(arguments)):
        arguments = [" ".join(arguments)]
    for argument in arguments:
        name = next((name for name in _flags_for(flags, argument) if name in flags), None)
        if name is None or flags[name].present:
            cause = f"--{name} is already '{flags[name].value}'" if name else "this command takes only flags"
            raise LudjaxError(f"unexpected argument '{argument}': {cause}; flags are written as in --num_games=2")
        flags[name].parse(argument)


def _flags_for(flags: absl_flags.FlagValues, argument: str) -> list[str]:
    """Return the flags that could take this word, the likeliest first."""
    path = Path(os.path.expanduser(argument))
    if os.path.isfile(path / HEAD):
        return ["run", "out"] if "resume" in flags and flags.resume else ["run"]
    suffix = path.suffix.lower()
    if suffix == ".toml":
        return ["plan"]
    if suffix in (".txt", ".fs", ".def"):
        return ["policy", "run"]
    is_game = bundled_name(argument) or suffix == ".lud" or os.path.isfile(f"{path}.lud")
    looks_like_a_folder = os.path.isdir(path) or len(path.parts) > 1
    return ["run", "game"] if looks_like_a_folder and not is_game else ["game", "run"]
