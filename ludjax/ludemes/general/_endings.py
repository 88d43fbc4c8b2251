"""End rules. Each gives whether the game ends, and the outcome for P1 if it does."""

from collections.abc import Callable, Iterable

from ludjax.circuits._flow import when
from ludjax.circuits._wire import FALSE, TRUE, Wire, constant, select
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes.general._registry import ludeme
from ludjax.ludemes.general._scope import Scope

Ending = tuple[Wire, Wire]

GOES_ON: Ending = (FALSE, constant(0))


def first_ending(endings: Iterable[Callable[[], Ending]]) -> Ending:
    """Return the first ending that applies. The outcome is 0 if none does."""
    found = GOES_ON
    for ending in endings:
        found = when(~found[0], found, lambda _, ending=ending: ending())  # type: ignore[misc]
    return found


def ending_if(holds: Wire, scope: Scope, nodes: Iterable[Node]) -> Ending:
    endings = [lambda node=node: scope.compile("end", node) for node in nodes]
    return when(holds, GOES_ON, lambda _: first_ending(endings))


@ludeme("end", "end", "if")
def conditional(scope: Scope, args: Arguments) -> Ending:
    holds = scope.truth(args.required("a condition") if args.node.value == "if" else None)
    return ending_if(holds, scope, args.rest() or [args.need(None, "an end rule or a result")])


@ludeme("end", "result")
def result(scope: Scope, args: Arguments) -> Ending:
    verdict = args.symbol("Win", "Loss", "Draw", "Tie")
    if verdict in ("Draw", "Tie") and args.symbol("All", "Each"):
        return TRUE, constant(0)
    player = scope.role(args.required("a player", "symbol"))
    value = {"Win": 1, "Loss": -1}.get(verdict or args.need(None, "Win, Loss or Draw").value, 0)
    return TRUE, select(player.equals(1), value, -value)


@ludeme("end", "forEach Player", "forEach NonMover")
def for_each_player(scope: Scope, args: Arguments) -> Ending:
    condition, verdict = args.need(args.named("if"), "if:"), args.need(args.call("result"), "(result ...)")
    players = map(constant, (1, 2)) if args.node.children[0].value == "Player" else [scope.position.opponent]
    scopes = [scope.binding(player=player) for player in players]
    return first_ending(lambda each=each: ending_if(each.truth(condition), each, [verdict]) for each in scopes)  # type: ignore[misc]


@ludeme("end", "byScore")
def by_score(scope: Scope, args: Arguments) -> Ending:
    position, sign = scope.position, -1 if args.flag("misere") else 1
    for node in args.rest():
        if not node.is_call("score"):
            raise node.error(f"expected (score ...), found {node.brief()}")
        with Arguments(node) as inner:
            player, score = scope.role(inner.required("a player", "symbol")), scope.number(inner.required("a number"))
        position = position.with_player("scores", player, lambda _, score=score: score)  # type: ignore[misc]
    first, second = position.scores
    return TRUE, select(second.below(first), sign, select(first.below(second), -sign, 0))
