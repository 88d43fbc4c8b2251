"""Numbers that rules keep for themselves: scores, each player's value, and the counter."""

from collections.abc import Callable

from ludjax.circuits._wire import TRUE, Wire, constant, select
from ludjax.language._arguments import Arguments
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._effects import anywhere
from ludjax.ludemes._position import Position
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Number, Scope, Truth


def _read_players(scope: Scope, args: Arguments) -> dict[int, Wire]:
    """Take a player, and return whether each of 1 and 2 is meant."""
    if args.symbol("Each"):
        return {1: TRUE, 2: TRUE}
    who = scope.role(args.required("a player", "symbol"))
    return {player: who.equals(player) for player in (1, 2)}


def _changed(
    scope: Scope, position: Position, field: str, players: dict[int, Wire], change: Callable[[Wire], Wire]
) -> Position:
    for player, is_meant in players.items():
        old = getattr(scope.replace(position=position).side(player), field)
        position = position.with_side(player == scope.player + 1, **{field: select(is_meant, change(old), old)})
    return position


@ludeme("number", "score", "value Player")
def score_or_value(scope: Scope, args: Arguments) -> Number:
    player = scope.role(args.required("a player", "symbol"))
    return scope.of_player(player, lambda number: getattr(scope.side(number), args.node.value))


@ludeme("effect", "set Score", "set Value")
def set_score_or_value(scope: Scope, args: Arguments, position: Position, when: Truth) -> Position:
    players, number = _read_players(scope, args), scope.number(args.required("a number"))
    field = args.node.children[0].value.lower()
    return _changed(scope, position, field, players, lambda old: select(anywhere(when), number, old))


@ludeme("start", "set Score")
def starting_score(scope: Scope, args: Arguments) -> Position:
    return set_score_or_value(scope, args, scope.position, TRUE)


@ludeme("effect", "addScore")
def add_score(scope: Scope, args: Arguments, position: Position, when: Truth) -> Position:
    players, number = _read_players(scope, args), scope.number(args.required("a number"))
    gain = when.count() * number if isinstance(when, Bits) else select(when, number, 0)
    return _changed(scope, position, "score", players, lambda old: old + gain)


@ludeme("number", "counter")
def counter(scope: Scope, args: Arguments) -> Number:
    return scope.position.counter


@ludeme("effect", "set Counter")
def set_counter(scope: Scope, args: Arguments, position: Position, when: Truth) -> Position:
    given = args.optional()
    number = scope.number(given) if given else constant(-1)
    return position.replace(counter=select(anywhere(when), number, position.counter))
