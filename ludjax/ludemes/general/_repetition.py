"""Rules about earlier positions, which a position remembers as hashes."""

from collections.abc import Sequence

from ludjax.circuits._flow import cast, contains, load, loop, store, when
from ludjax.circuits._wire import FALSE, Wire, constant, select, shift
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes.general._position import HISTORY, Position
from ludjax.ludemes.general._registry import ludeme
from ludjax.ludemes.general._scope import Scope


def _hash(position: Position, *more: Wire) -> Wire:
    planes = (*position.owners, *position.kinds, *position.states, *position.values)
    numbers = (cast(number, "u64") for number in (*position.counts, *more))
    mixed = constant(1, "u64")
    for word in (*(word for plane in planes for word in plane.words), *numbers):
        mixed = (mixed ^ shift(mixed, -29) ^ word) * 0x9E3779B97F4A7C15
    return cast(shift((mixed ^ shift(mixed, -32)) * 0xD6E8FEB86659FD93, -32), "u32") | 1


def _noting(position: Position, seen: Wire) -> Position:
    """Add a hash to the history. Zero stands for none."""
    history = store(position.history[0], position.moves & HISTORY - 1, [seen])
    return position.replace(history=(history,), trail=position.trail + seen)


def _read_repetition(node: Node) -> tuple[bool, bool]:
    """Return whether the player to move is a part of what may not repeat, and whether only this turn counts."""
    with Arguments(node) as args:
        args.optional()
        kind = args.symbol("Positional", "Situational", "PositionalInTurn", "SituationalInTurn") or "Positional"
    return kind.startswith("Situational"), kind.endswith("InTurn")


def _hash_for(rule: Node, position: Position, turn: Wire) -> Wire:
    with_mover, in_turn = _read_repetition(rule)
    return _hash(position, *[position.mover] * with_mover, *[turn] * in_turn)


def remembering(position: Position, rule: Node, mover: Position) -> Position:
    """Add the position to its history. `mover` is the same one before the turn was handed on."""
    # As in Ludii, a rule for the whole game looks at the first move of each turn alone.
    is_kept = ~mover.mover.equals(mover.previous) | _read_repetition(rule)[1]
    return _noting(position, select(is_kept, _hash_for(rule, mover, position.turns), 0))


def history_of(rule: Node, position: Position, earlier: Sequence[Position] = ()) -> list[int]:
    """Return the history of a position that has seen itself and `earlier`. All their wires are constants."""
    history = [0] * HISTORY
    for age, seen in enumerate([position, *earlier]):
        as_played = seen.replace(second=select(seen.previous.equals(0), seen.second, seen.previous.equals(2)))
        history[((position.moves.value or 0) - age) % HISTORY] = _hash_for(rule, as_played, position.turns).value or 0
    return history


@ludeme("condition", "no Repeat")
def is_new(scope: Scope, args: Arguments) -> Wire:
    args.optional("symbol")
    position = scope.position
    return position.was_pass | ~contains(position.history[0], _hash_for(args.node, position, position.turns))


def with_repeats(before: Scope, after: Position) -> Position:
    """Remember the position that a move has left, and count how often the one after it has been seen."""
    calls = before.setting.calls("count Repeats")
    if not calls:
        return after
    if others := before.setting.calls("no Repeat") + [call for call in calls if call != calls[0]]:
        raise others[0].error("a game has one rule on repetition: (no Repeat), or one form of (count Repeats)")
    unless = next((child for child in calls[0].children if child.label == "unless"), None)
    is_left_out = before.truth(unless) if unless else FALSE
    after = _noting(after, select(is_left_out, 0, _hash(before.position, before.position.mover)))
    history, wanted = after.history[0], _hash(after, after.next)

    def tally(carry: tuple[Wire, Wire]) -> tuple[Wire, Wire]:
        return carry[0] + 1, carry[1] + select(load(history, carry[0]).equals(wanted), 1, 0)

    def count(zero: Wire) -> Wire:
        return loop((zero, zero), lambda carry: carry[0].below(HISTORY), tally)[1]

    return after.replace(repeats=when(contains(history, wanted), constant(0), count))


@ludeme("number", "count Repeats")
def count_repeats(scope: Scope, args: Arguments) -> Wire:
    args.named("unless")
    return scope.position.repeats
