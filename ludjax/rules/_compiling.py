"""Choosing how a game's rules are compiled."""

from typing import Literal

from ludjax._errors import LudjaxError
from ludjax.language._node import Node
from ludjax.rules._engine import Engine, Steps
from ludjax.rules._machine import Machine
from ludjax.rules._machine_engine import MachineEngine
from ludjax.rules._machine_steps import MachineSteps
from ludjax.rules._rules import Rules
from ludjax.rules._support import needs_loops
from ludjax.rules.general._engine import GeneralEngine
from ludjax.rules.general._steps import GeneralSteps

Path = Literal["bits", "general"]


def compile_rules(game: Node, path: Path | None = None) -> tuple[Engine, Steps, Machine | None]:
    """Take the bit-parallel path if it can hold all the rules, and else the general one. Tests ask for a `path`."""
    if path == "bits" or (path is None and not needs_loops(game)):
        try:
            machine = Machine(Rules(game))
            engine = MachineEngine(machine)
            return engine, MachineSteps(machine, engine), machine
        except LudjaxError:
            if path:
                raise
    general = GeneralEngine(game)
    return general, GeneralSteps(general), None
