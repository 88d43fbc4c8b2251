"""End rules. Each gives whether the game ends, and the outcome for P1 if it does."""

from collections.abc import Iterable

from ludjax.circuits._wire import FALSE, TRUE, Wire, constant, select
from ludjax.language._arguments import Arguments
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope

Ending = tuple[Wire, Wire]


def first_ending(endings: Iterable[Ending]) -> Ending:
    """Return the first ending that applies. The outcome is 0 if none does."""
    ends, outcome = FALSE, constant(0)
    for applies, value in reversed(list(endings)):
        ends, outcome = applies | ends, select(applies, value, outcome)
    return ends, outcome


@ludeme("end", "end")
def end(scope: Scope, args: Arguments) -> Ending:
    return first_ending(scope.compile("end", node) for node in args.rest() or [args.need(None, "an end rule")])


@ludeme("end", "if")
def conditional(scope: Scope, args: Arguments) -> Ending:
    condition = scope.truth(args.required("a condition"))
    ends, outcome = first_ending(scope.compile("end", node) for node in args.rest() or [args.need(None, "a result")])
    return condition & ends, outcome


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
    players = (1, 2) if args.node.children[0].value == "Player" else (2 - scope.player,)
    scopes = (scope.replace(iterated=player) for player in players)
    return first_ending((each.truth(condition), each.compile("end", verdict)[1]) for each in scopes)


@ludeme("end", "byScore")
def by_score(scope: Scope, args: Arguments) -> Ending:
    scores = {player: scope.side(player).score for player in (1, 2)}
    sign = -1 if args.flag("misere") else 1
    for node in args.rest():
        if not node.is_call("score"):
            raise node.error(f"expected (score ...), found {node.brief()}")
        with Arguments(node) as inner:
            player, score = scope.role(inner.required("a player", "symbol")), scope.number(inner.required("a number"))
            scores = {number: select(player.equals(number), score, old) for number, old in scores.items()}
    return TRUE, select(scores[2].below(scores[1]), sign, select(scores[1].below(scores[2]), -sign, 0))
