"""The moves of a position as a whole, and handing the turn on after one."""

from typing import Any

from ludjax.circuits._flow import when
from ludjax.circuits._wire import FALSE, Wire, constant, select
from ludjax.ludemes.general._offers import Sink, generate
from ludjax.ludemes.general._position import Position, of_player
from ludjax.ludemes.general._scope import Scope


def generate_turn(scope: Scope, sink: Sink, result: Any) -> Any:
    """Offer the moves of the mover's phase."""
    plays, phase = scope.setting.plays, of_player(scope.position.phases, scope.position.mover)
    for index, play in enumerate(plays):
        result = when(phase.equals(index) | (len(plays) == 1), result, lambda r, p=play: generate(scope, p, sink, r))  # type: ignore[misc]
    return result


def starting_move(position: Position) -> Position:
    """Forget what was pending, as Ludii does before each move."""
    return position.replace(pending=position.pending & 0, num_pending=constant(0))


def passed_on(position: Position, keeps_turn: Wire) -> Position:
    """Return the position as the next player to move sees it."""
    return position.replace(second=position.second ^ ~keeps_turn, again=FALSE, previous=position.mover)


def handed_over(scope: Scope, is_swap: Wire) -> Position:
    """Finish a move whose effects are carried out."""
    position, again = scope.setting.phases_after(scope.position), scope.position.again
    touched = scope.space.only(position.last_from) | scope.space.only(position.last_to)
    position = position.replace(
        visited=(position.visited | touched).when(again),
        turns=position.turns + select(again, 0, 1),
        moves_this_turn=select(again, position.moves_this_turn + 1, 0),
        counter=position.counter + 1,
        swapped=position.swapped | is_swap,
    )
    return passed_on(position, again | is_swap)
