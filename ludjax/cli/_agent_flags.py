"""A flag that names an agent: one of the kinds, or one of the user's own by its import path."""

from pathlib import Path

from absl import flags as absl_flags

from ludjax._errors import LudjaxError, one_reading, suggest
from ludjax._user_code import code_at, imported, is_import_path
from ludjax.arena._agents import KINDS
from ludjax.arena._own_agents import AnyAgent, check_agent


def define_agent_flag(flags: absl_flags.FlagValues, name: str, default: str | None, text: str) -> None:
    choices = f"<{'|'.join(KINDS)}>, or your own as in mine.py:agent"
    absl_flags.DEFINE_string(name, default, f"{choices}: {text}", flag_values=flags)


def own_agent(flags: absl_flags.FlagValues, name: str) -> AnyAgent | None:
    """Return the user's own agent, if the flag names one. Otherwise leave one of KINDS in it."""
    typed = flags[name].value
    if typed is not None and is_import_path(typed):
        check_agent(agent := imported(code_at(typed, Path()), Path()), typed)
        return agent
    if typed is not None and one_reading(typed, KINDS) is None:
        raise LudjaxError(f"--{name} cannot be '{typed}'{suggest(typed, KINDS)}. Give your own as in mine.py:agent")
    flags[name].value = typed and one_reading(typed, KINDS)
    return None
