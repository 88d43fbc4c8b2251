"""End rules. Each gives the cases in which the game ends, in the order in which they apply."""

import dataclasses

from ludjax.core._building import get, if_, is_set, join, named, now, set_, union
from ludjax.core._outcomes import outcome_of_ranks, points_by
from ludjax.core._rules import EndCase
from ludjax.core._terms import NOTHING, TRUE, Term, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._equipment import Equipment
from ludjax.ludemes._piles import known
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import TEAMS, Scope


def verdict_of(equipment: Equipment, cases: list[tuple[Term, EndCase]]) -> Term:
    """Return the effect of the end rules, given whether each applies. A game that has passed a limit has no result."""
    schema, stopped = equipment.schema, set_(equipment.schema.done, 0, 1)
    if schema.num_players == 2:
        verdict = _first_ending(equipment, cases)
    else:
        verdict, stopped = _every_ending(equipment, cases), join(stopped, set_(schema.outcome, 0, 0))
    return if_(get(schema.limit).equals(0), verdict, stopped) if equipment.limits else verdict


def _first_ending(equipment: Equipment, cases: list[tuple[Term, EndCase]]) -> Term:
    schema, verdict = equipment.schema, NOTHING
    for number, (applies, case) in reversed(list(enumerate(cases, start=1))):
        ended = set_(schema.done, 0, 1), set_(schema.outcome, 0, case.outcome), set_(schema.ending, 0, number)
        verdict = if_(applies, join(*ended), verdict)
    return verdict


def _every_ending(equipment: Equipment, cases: list[tuple[Term, EndCase]]) -> Term:
    """With more than two players, several can leave after one move. The cases apply in turn until the game ends."""
    schema = equipment.schema
    before = (
        set_(schema.ending, 0, 0),
        set_(schema.were_playing, 0, equipment.seats.num_active),
        set_(schema.named_next, 0, equipment.next),  # as in Ludii, one who is next and wins still makes that move
    )
    effects = (
        now(if_(~is_set(schema.done) & applies, join(case.outcome, set_(schema.ending, 0, number))))
        for number, (applies, case) in enumerate(cases, start=1)
    )
    scored = now(if_(~get(schema.ending).equals(0), set_(schema.outcome, 0, outcome_of_ranks(schema))))
    return join(*before, *effects, scored)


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
    verdict, seats = args.symbol("Win", "Loss", "Draw", "Tie"), scope.equipment.seats
    role = None if args.symbol("All", "Each") else args.required("a player", "symbol")
    value = {"Win": 1, "Loss": -1}.get(verdict or args.need(None, "Win, Loss or Draw").value, 0)
    value *= role is not None  # what all do is a draw
    player = term_of(1) if role is None else scope.role(role)
    is_team = role is not None and role.is_symbol(*TEAMS)
    if is_team and value < 1:
        raise args.node.error("a team can win, but Ludii gives no meaning to its loss or draw")
    members = scope.players_of(role) if role and is_team else [player]
    if seats.count == 2:
        outcome = if_(members[0].equals(1), value, -value)
        return _provided(~player.below(1), [EndCase((), outcome, args.node)])
    applies = TRUE if role is None else union(map(seats.is_active, members), "truth")
    ending = _leaving(scope, members, value, is_team) if value else set_(scope.equipment.schema.done, 0, 1)
    return _provided(applies, [EndCase((), named("result", ending, value, *members), args.node)])


def _leaving(scope: Scope, players: list[Term], sign: int, is_team: bool) -> Term:
    """Let players win or lose, in a game of more than two. The rest play on, unless one player or team is left."""
    schema, seats = scope.equipment.schema, scope.equipment.seats

    def leave(*players: Term) -> Term:
        # As in Ludii, those who lose by the same move share a place, and those who win do not.
        rank = seats.num_active if sign > 0 else term_of(0) - get(schema.were_playing)
        return join(*(if_(seats.is_active(player), set_(schema.rank, player - 1, rank)) for player in players))

    sides = seats.teams if is_team else seats.numbers
    are_left = (
        union((seats.is_active(term_of(p)) for p, own in enumerate(sides, start=1) if own == side), "truth")
        for side in dict.fromkeys(sides)
    )
    is_over = sum((if_(is_left, 1, 0) for is_left in are_left), term_of(0)).below(2)
    following = seats.first_active(seats.next)
    skipping = if_(~seats.is_active(seats.next), join(set_(schema.named_next, 0, following), set_(schema.again, 0, 0)))
    afterwards = join(if_(is_over, set_(schema.done, 0, 1)), skipping if sign < 0 else NOTHING)
    return join(known(*players, then=leave), now(afterwards))


@ludeme("end", "forEach Player", "forEach NonMover")
def for_each_player(scope: Scope, args: Arguments) -> list[EndCase]:
    condition, verdict = args.need(args.named("if"), "if:"), args.need(args.call("result"), "(result ...)")
    seats, cases = scope.equipment.seats, []
    for player in map(term_of, seats.numbers) if args.node.children[0].value == "Player" else seats.others:
        inner = scope.binding(player=player)
        holds = seats.is_active(player) & inner.truth(condition)
        cases += _provided(holds, inner.compile("end", verdict), condition)
    return cases


@ludeme("end", "byScore")
def by_score(scope: Scope, args: Arguments) -> list[EndCase]:
    schema, sign = scope.equipment.schema, -1 if args.flag("misere") else 1
    scores = [get(schema.score, player - 1) for player in scope.equipment.players]
    for node in args.rest():
        if not node.is_call("score"):
            raise node.error(f"expected (score ...), found {node.brief()}")
        with Arguments(node) as inner:
            player, score = scope.role(inner.required("a player", "symbol")), scope.number(inner.required("a number"))
        scores = [if_(player.equals(number), score, old) for number, old in enumerate(scores, start=1)]
    if len(scores) == 2:
        outcome = if_(scores[1].below(scores[0]), sign, if_(scores[0].below(scores[1]), -sign, 0))
    else:
        ranks = (set_(schema.rank, player, own * sign) for player, own in enumerate(points_by(scores)))
        outcome = join(*ranks, set_(schema.done, 0, 1))
    return [EndCase((), named("by score", outcome, sign, *scores), args.node)]
