"""A compiled game's conditions and numbers as wires, seen in a position or as the end rules see the move after it."""

import abc
from collections.abc import Callable
from typing import Any

from ludjax.circuits._wire import Wire, any_of, constant, select
from ludjax.ludemes import _scope as bit_parallel
from ludjax.ludemes.general import _scope as general
from ludjax.ludemes.general._position import of_player
from ludjax.rules import _machine
from ludjax.rules._game import Game
from ludjax.rules._parts import Parts
from ludjax.rules.general import _program
from ludjax.rules.general._engine import GeneralEngine

Question = Callable[[Any], Wire]  # of either path's scope, by its `truth` and `number`


class Viewpoints(abc.ABC):
    parts: Parts
    fields: list[Wire]  # in the order of the engine's positions
    move: Wire
    following: list[Wire]  # each field after `move`
    second: Wire
    verdict: tuple[Wire, Wire]  # the fields that say whether the game is over, and its outcome for P1
    phase: Wire  # the mover's

    @abc.abstractmethod
    def moves_of(self, action: int, side: int) -> list[int]:
        """Return the moves that an action may stand for. `side` is 0 if P1 is to move."""

    @abc.abstractmethod
    def now(self, question: Question) -> Wire: ...

    @abc.abstractmethod
    def at_end(self, question: Question, player: int | None) -> Wire:
        """Ask after `move`, before the turn is handed on. `Player` stands for `player`."""


def viewpoints_of(game: Game) -> Viewpoints:
    if isinstance(game._engine, GeneralEngine):
        return _General(game._engine.program)
    assert game._machine is not None
    return _BitParallel(game._machine)


def _before_handing_on(following: Any, before: Any, *more: str) -> Any:
    """Undo what happens to a position between the end rules and the next move, but for whose turn it is."""
    kept = {name: getattr(before, name) for name in ("turns", "moves_this_turn", "swapped", *more)}
    return following.replace(counter=following.counter - 1, **kept)


class _General(Viewpoints):
    def __init__(self, program: _program.Program) -> None:
        self._program, before, after = program, program.position, program.following
        self.parts, self.fields, self.move = program.outline.parts, program.fields, _program.MOVE
        self.following = list(map(program.paired(after).__getitem__, self.fields))
        self.second, self.verdict = before.second, (before.done, before.outcome)
        self.phase = of_player(before.phases, before.mover)
        kept = ("second", "previous", "phases", "visited", "history", "trail")
        self._ended = _before_handing_on(after, before, *kept).replace(again=~(before.second ^ after.second))

    def moves_of(self, action: int, side: int) -> list[int]:
        numbering = self._program.numbering
        return [move for move in numbering.candidates[action].tolist() if move <= numbering.forced_pass]

    def now(self, question: Question) -> Wire:
        return question(general.Scope(self._program.setting, self._program.position))

    def at_end(self, question: Question, player: int | None) -> Wire:
        scope = general.Scope(self._program.setting, self._ended)
        return question(scope.binding(player=constant(player)) if player else scope)


class _BitParallel(Viewpoints):
    def __init__(self, machine: _machine.Machine) -> None:
        self._machine, before, after = machine, machine.position, machine.following
        self.parts, self.fields, self.move = machine.rules._parts, machine.fields, _machine.MOVE
        self.following = [machine.next_value[field] for field in self.fields]
        self.second, self.verdict, self.phase = before.second, (before.done, before.outcome), before.own.phase
        self._ended = _before_handing_on(after.handed_over(~(before.second ^ after.second)), before)

    def moves_of(self, action: int, side: int) -> list[int]:
        table = self._machine.table
        own = range(side * table.second_offset, side * table.second_offset + table.num_bits)
        return [n for n, move in table.moves.items() if move.action == action and (n in own or n == table.forced_pass)]

    def now(self, question: Question) -> Wire:
        return self._ask(question, self._machine.position)

    def at_end(self, question: Question, player: int | None) -> Wire:
        can_move = any_of(self._machine.next_legal, "u64").nonzero()
        return self._ask(question, self._ended, after_move=True, next_can_move=can_move, iterated=player)

    def _ask(self, question: Question, position: Any, **more: Any) -> Wire:
        equipment, same_turn = self._machine.rules.equipment, self._machine.position.same_turn
        first, second = (bit_parallel.Scope(equipment, position, p, same_turn=same_turn, **more) for p in (0, 1))
        return select(self.second, question(second), question(first))
