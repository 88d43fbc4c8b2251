"""Ludemes that are true or false."""

import functools
from collections.abc import Callable

from ludjax.circuits._wire import FALSE, TRUE, Wire, any_of, constant, select
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits, Lanes, mask_of
from ludjax.ludemes._counting import read_counted
from ludjax.ludemes._registry import ludeme, name_in
from ludjax.ludemes._scope import HandSite, Scope, Truth, any_site
from ludjax.ludemes._sites import hand_sites

_COMPARISONS: dict[str, Callable[[Wire, Wire], Wire]] = {
    "=": Wire.equals,
    "!=": lambda a, b: ~a.equals(b),
    "<": Wire.below,
    ">": lambda a, b: b.below(a),
    "<=": lambda a, b: ~b.below(a),
    ">=": lambda a, b: ~a.below(b),
}


@ludeme("condition", "and", "or")
def junction(scope: Scope, args: Arguments) -> Truth:
    parts = [scope.condition(node) for node in args.rest() or [args.need(None, "conditions")]]
    return functools.reduce(scope.both if args.node.value == "and" else scope.either, parts)


@ludeme("condition", "not")
def negation(scope: Scope, args: Arguments) -> Truth:
    return scope.negate(scope.condition(args.required("a condition")))


@ludeme("condition", "if")
def conditional(scope: Scope, args: Arguments) -> Truth:
    test, yes = scope.condition(args.required("a condition")), scope.condition(args.required("a second condition"))
    no = args.optional()
    return scope.either(scope.both(test, yes), scope.both(scope.negate(test), scope.condition(no) if no else FALSE))


@ludeme("condition", *_COMPARISONS)
def comparison(scope: Scope, args: Arguments) -> Truth:
    name, left, right = args.node.value, args.required("two values"), args.required("a second value")
    if name in ("=", "!=") and (name_in("site", left) or name_in("site", right)):
        same = _same_site(scope, scope.board_site(left), scope.board_site(right))
        return same if name == "=" else scope.negate(same)
    first, second = scope.numbers(left), scope.numbers(right)
    return scope.test(first, lambda a: scope.test(second, lambda b: _COMPARISONS[name](a, b)))


def _same_site(scope: Scope, a: Wire | Lanes, b: Wire | Lanes) -> Truth:
    if isinstance(a, Wire):
        return a.equals(b) if isinstance(b, Wire) else b.pull(scope.layout.only(a))
    if isinstance(b, Wire):
        return _same_site(scope, b, a)
    return Bits.fixed(mask_of(lane for lane, _ in set(a.pairs) & set(b.pairs)), scope.layout.num_words)


@ludeme("condition", "is Empty")
def is_empty(scope: Scope, args: Arguments) -> Truth:
    site = scope.site(args.required("a site"))
    return scope.in_hand(site).equals(0) if isinstance(site, HandSite) else scope.contains(scope.empty, site)


@ludeme("condition", "is Occupied")
def is_occupied(scope: Scope, args: Arguments) -> Truth:
    site = scope.site(args.required("a site"))
    return scope.in_hand(site).nonzero() if isinstance(site, HandSite) else scope.contains(scope.occupied, site)


@ludeme("condition", "is Friend", "is Mover")
def is_mover(scope: Scope, args: Arguments) -> Truth:
    return scope.test(scope.numbers(args.required("a player")), lambda who: who.equals(scope.player + 1))


@ludeme("condition", "is Enemy")
def is_enemy(scope: Scope, args: Arguments) -> Truth:
    return scope.test(scope.numbers(args.required("a player")), lambda who: who.equals(2 - scope.player))


@ludeme("condition", "is Next")
def is_next(scope: Scope, args: Arguments) -> Truth:
    following = select(scope.position.again if scope.after_move else FALSE, scope.player + 1, 2 - scope.player)
    return scope.test(scope.numbers(args.required("a player")), following.equals)


@ludeme("condition", "is Prev")
def is_previous(scope: Scope, args: Arguments) -> Truth:
    has_previous = constant(int(scope.after_move)).below(scope.position.moves)

    def is_the_one(who: Wire) -> Wire:
        return select(scope.same_turn, who.equals(scope.player + 1), who.equals(2 - scope.player) & has_previous)

    return scope.test(scope.numbers(args.required("a player")), is_the_one)


@ludeme("condition", "is Even", "is Odd")
def parity(scope: Scope, args: Arguments) -> Truth:
    remainder = int(args.node.children[0].value == "Odd")
    return scope.test(scope.numbers(args.required("a number")), lambda number: (number & 1).equals(remainder))


@ludeme("condition", "xor")
def exclusive_or(scope: Scope, args: Arguments) -> Truth:
    a, b = scope.condition(args.required("two conditions")), scope.condition(args.required("a second condition"))
    return scope.both(scope.either(a, b), scope.negate(scope.both(a, b)))


@ludeme("condition", "is In")
def is_in(scope: Scope, args: Arguments) -> Truth:
    first, second = args.required("a region"), args.optional()
    if second is None:
        return scope.contains(scope.board_region(first), scope.board_site(Node("call", "to", args.node.place)))
    return scope.contains(scope.board_region(second), scope.board_site(first))


@ludeme("condition", "is Visited")
def is_visited(scope: Scope, args: Arguments) -> Truth:
    return scope.contains(scope.position.visited, scope.board_site(args.required("a site")))


@ludeme("condition", "is Full")
def is_full(scope: Scope, args: Arguments) -> Truth:
    return ~scope.empty.any()


@ludeme("condition", "all Sites")
def all_sites(scope: Scope, args: Arguments) -> Truth:
    region, condition = args.required("a region"), args.need(args.named("if"), "if:")
    hand = hand_sites(scope, region)
    if hand is not None and name_in("region", region) == "sites Hand":
        return functools.reduce(Wire.__and__, (scope.binding({"site": s}).truth(condition) for s in hand), TRUE)
    holds = scope.binding({"site": scope.layout.own_lanes}).condition(condition)
    return ~(scope.region(region) - scope.lanes(holds)).any()


@ludeme("condition", "all Passed")
def all_passed(scope: Scope, args: Arguments) -> Truth:
    return constant(1).below(scope.position.passes)


@ludeme("condition", "can Move")
def can_move(scope: Scope, args: Arguments) -> Truth:
    position, only = scope.position, scope.layout.only
    # Ludii takes the move that is being made for visited already.
    visited = position.visited | only(position.last_from) | only(position.last_to)
    inner = scope.replace(position=position.replace(visited=visited))
    return any_site([channel.lanes for channel in inner.possible_moves(args.required("moves"))])


@ludeme("condition", "no Moves")
def no_moves(scope: Scope, args: Arguments) -> Truth:
    role = args.required("a player", "symbol")
    if role.value != "Next":
        return scope.of_player(scope.role(role), lambda player: scope.side(player).stalemated)
    if scope.next_can_move is None:
        raise args.node.error("(no Moves Next) is supported only in end rules")
    return ~scope.next_can_move


@ludeme("condition", "no Pieces")
def no_pieces(scope: Scope, args: Arguments) -> Truth:
    def has_none(player: int) -> Wire:
        sites, in_hand = counted.of(scope, player)
        return ~sites.any() & ~any_of(count.nonzero() for count in in_hand)

    counted = read_counted(scope, args)
    return functools.reduce(Wire.__and__, (scope.of_player(player, has_none) for player in counted.players))
