"""Choosing how a game's moves are held: as a table of bits if all their rules allow it, and else as a list."""

from ludjax.core._interpreter import View, legal_moves
from ludjax.core._rules import Rules
from ludjax.language._description import Description
from ludjax.lowering._lanes import NeedsLoopError
from ludjax.lowering._listed import ListedProgram
from ludjax.lowering._program import Program
from ludjax.lowering._table import TableProgram
from ludjax.rules._engine import Engine, Steps
from ludjax.rules._listed_engine import ListedEngine
from ludjax.rules._narrow_steps import NarrowSteps
from ludjax.rules._sealed_steps import SealedSteps
from ludjax.rules._table_engine import TableEngine


def lowered(rules: Rules) -> Program:
    try:
        return TableProgram(rules)
    except NeedsLoopError as error:
        return ListedProgram(rules, str(error))


def compiled(description: Description, rules: Rules) -> tuple[Engine, Steps]:
    _refuse_an_endless_start(rules)
    program = lowered(rules)
    if isinstance(program, ListedProgram):
        return (listed := ListedEngine(description, program)), SealedSteps(listed)
    assert isinstance(program, TableProgram)
    engine = TableEngine(description, program)
    return engine, NarrowSteps(engine) if program.is_light else SealedSteps(engine)


def _refuse_an_endless_start(rules: Rules) -> None:
    if rules.endless.writes:
        view = View(rules.start, rules)
        if number := view.tried(legal_moves(view)[0]).get(rules.schema.limit, [0])[0]:
            raise rules.limit_error(number)
