"""The moves of a position as a whole, and handing the turn on after one."""

from typing import Any

from ludjax.circuits._flow import cast, contains, store, when
from ludjax.circuits._wire import FALSE, Wire, constant, select, shift
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes.general._offers import Sink, generate
from ludjax.ludemes.general._position import HISTORY, Position, of_player
from ludjax.ludemes.general._registry import ludeme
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


def _read_repetition(node: Node) -> tuple[bool, bool]:
    """Return whether the player to move is a part of what may not repeat, and whether only this turn counts."""
    with Arguments(node) as args:
        args.optional()
        kind = args.symbol("Positional", "Situational", "PositionalInTurn", "SituationalInTurn") or "Positional"
    return kind.startswith("Situational"), kind.endswith("InTurn")


def _hash(position: Position, node: Node, turn: Wire) -> Wire:
    with_mover, in_turn = _read_repetition(node)
    planes = (*position.owners, *position.kinds, *position.states, *position.values)
    numbers = (*position.counts, *[position.mover] * with_mover, *[turn] * in_turn)
    mixed = constant(1, "u64")
    for word in (*(word for plane in planes for word in plane.words), *(cast(n, "u64") for n in numbers)):
        mixed = (mixed ^ shift(mixed, -29) ^ word) * 0x9E3779B97F4A7C15
    return cast(shift((mixed ^ shift(mixed, -32)) * 0xD6E8FEB86659FD93, -32), "u32") | 1


def remembering(position: Position, rule: Node, mover: Position) -> Position:
    """Add the position to its history. `mover` is the same one before the turn was handed on."""
    seen = _hash(mover, rule, position.turns)
    # As in Ludii, a rule for the whole game looks at the first move of each turn alone.
    is_kept = ~mover.mover.equals(mover.previous) | _read_repetition(rule)[1]
    seen = select(is_kept, seen, 0)
    history = store(position.history[0], position.moves & HISTORY - 1, [seen])
    return position.replace(history=(history,), trail=position.trail + seen)


def first_history(start: Position, rule: Node) -> list[int]:
    return [_hash(start, rule, start.turns).value or 0] + [0] * (HISTORY - 1)


@ludeme("condition", "no Repeat")
def is_new(scope: Scope, args: Arguments) -> Wire:
    args.optional("symbol")
    position = scope.position
    return position.was_pass | ~contains(position.history[0], _hash(position, args.node, position.turns))
