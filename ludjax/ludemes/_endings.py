"""End rules. Each gives the cases in which the game ends, in the order in which they apply."""

import dataclasses

from ludjax.core._building import get, if_, named
from ludjax.core._rules import EndCase
from ludjax.core._terms import TRUE, Term, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope


def _provided(condition: Term, cases: list[EndCase], node: Node | None = None) -> list[EndCase]:
    conditions = () if condition is TRUE else (condition,)
    return [
        dataclasses.replace(case, conditions=conditions + case.conditions, asked=case.asked or node) for case in cases
    ]


@ludeme("end", "end", "if")
def conditional(scope: Scope, args: Arguments) -> list[EndCase]:
    condition = args.required("a condition") if args.node.value == "if" else None
    holds, rules = scope.truth(condition), args.rest() or [args.need(None, "an end rule or a result")]
    return _provided(holds, [case for node in rules for case in scope.compile("end", node)], condition)


@ludeme("end", "result")
def result(scope: Scope, args: Arguments) -> list[EndCase]:
    verdict = args.symbol("Win", "Loss", "Draw", "Tie")
    player = term_of(1) if args.symbol("All", "Each") else scope.role(args.required("a player", "symbol"))
    value = {"Win": 1, "Loss": -1}.get(verdict or args.need(None, "Win, Loss or Draw").value, 0)
    value *= not args.node.children[0].is_symbol("All", "Each")  # what all do is a draw
    return _provided(~player.below(1), [EndCase((), if_(player.equals(1), value, -value), args.node)])


@ludeme("end", "forEach Player", "forEach NonMover")
def for_each_player(scope: Scope, args: Arguments) -> list[EndCase]:
    condition, verdict = args.need(args.named("if"), "if:"), args.need(args.call("result"), "(result ...)")
    players = map(term_of, (1, 2)) if args.node.children[0].value == "Player" else [scope.equipment.opponent]
    scopes = [scope.binding(player=player) for player in players]
    return [
        case for each in scopes for case in _provided(each.truth(condition), each.compile("end", verdict), condition)
    ]


@ludeme("end", "byScore")
def by_score(scope: Scope, args: Arguments) -> list[EndCase]:
    scores, sign = [get(scope.equipment.schema.score, n) for n in (0, 1)], -1 if args.flag("misere") else 1
    for node in args.rest():
        if not node.is_call("score"):
            raise node.error(f"expected (score ...), found {node.brief()}")
        with Arguments(node) as inner:
            player, score = scope.role(inner.required("a player", "symbol")), scope.number(inner.required("a number"))
        scores = [if_(player.equals(number), score, old) for number, old in enumerate(scores, start=1)]
    first, second = scores
    outcome = if_(second.below(first), sign, if_(first.below(second), -sign, 0))
    return [EndCase((), named("by score", outcome, sign, first, second), args.node)]
