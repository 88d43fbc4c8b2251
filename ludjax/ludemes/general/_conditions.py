"""Ludemes that are true or false."""

import functools
from collections.abc import Callable

from ludjax.circuits._flow import both, choose, either
from ludjax.circuits._wire import FALSE, TRUE, Wire, any_of, constant
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._turtles import read_turtles
from ludjax.ludemes.general._changes import placed
from ludjax.ludemes.general._effects import remembered_sites
from ludjax.ludemes.general._numbers import count_pieces
from ludjax.ludemes.general._offers import generate
from ludjax.ludemes.general._parts import call, last_to
from ludjax.ludemes.general._position import Position, of_player
from ludjax.ludemes.general._registry import ludeme, name_in
from ludjax.ludemes.general._scope import ROLES, Scope
from ludjax.ludemes.general._sinks import Aiming, Finding, has_move
from ludjax.ludemes.general._turns import generate_turn, passed_on
from ludjax.ludemes.general._ways import relation

_ORDERS: dict[str, Callable[[Wire, Wire], Wire]] = {
    "<": Wire.below,
    ">": lambda a, b: b.below(a),
    "<=": lambda a, b: ~b.below(a),
    ">=": lambda a, b: ~a.below(b),
}


@ludeme("condition", "and", "or")
def junction(scope: Scope, args: Arguments) -> Wire:
    first, *rest = args.rest() or [args.need(None, "conditions")]
    truth = scope.truth(first)
    for node in rest:
        truth = (both if args.node.value == "and" else either)(truth, functools.partial(scope.truth, node))
    return truth


@ludeme("condition", "not")
def negation(scope: Scope, args: Arguments) -> Wire:
    return ~scope.truth(args.required("a condition"))


@ludeme("condition", "xor")
def exclusive_or(scope: Scope, args: Arguments) -> Wire:
    return scope.truth(args.required("two conditions")) ^ scope.truth(args.required("a second condition"))


@ludeme("condition", "if")
def conditional(scope: Scope, args: Arguments) -> Wire:
    test, yes, no = scope.truth(args.required("a condition")), args.required("a second condition"), args.optional()
    return choose(test, lambda: scope.truth(yes), lambda: scope.truth(no) if no else FALSE)


@ludeme("condition", "=", "!=", *_ORDERS)
def comparison(scope: Scope, args: Arguments) -> Wire:
    name, left, right = args.node.value, args.required("two values"), args.required("a second value")
    if name in ("=", "!=") and scope.is_region(left) and scope.is_region(right):
        a, b = scope.region(left), scope.region(right)
        return ((a - b) | (b - a)).any() ^ (name == "=")
    x, y = scope.number(left), scope.number(right)
    x, y = scope.beside(x, y), scope.beside(y, x)
    return _ORDERS[name](x, y) if name in _ORDERS else scope.equal(x, y) ^ (name == "!=")


@ludeme("condition", "is Empty", "is Occupied")
def is_empty(scope: Scope, args: Arguments) -> Wire:
    sites = scope.vacant if args.node.children[0].value == "Empty" else scope.occupied
    return scope.space.has(sites, scope.site(args.required("a site")))


@ludeme("condition", "is Friend", "is Mover", "is Enemy", "is Next", "is Prev")
def is_player(scope: Scope, args: Arguments) -> Wire:
    return scope.equal(scope.number(args.required("a player")), scope.role(args.node.children[0]))


@ludeme("condition", "is Even", "is Odd")
def parity(scope: Scope, args: Arguments) -> Wire:
    return (scope.number(args.required("a number")) & 1).equals(int(args.node.children[0].value == "Odd"))


@ludeme("condition", "is In")
def is_in(scope: Scope, args: Arguments) -> Wire:
    first, second = args.required("a region"), args.optional()
    members, among = (first, second) if second else (call(args.node, "to"), first)
    if scope.is_numbers(among) and not among.is_call("values"):
        number = scope.number(members)
        return scope.fold(among, FALSE, lambda item, found: found | item.equals(number))
    sites = remembered_sites(scope, among) if among.is_call("values") else scope.region(among)
    return functools.reduce(Wire.__and__, (scope.space.has(sites, scope.site(node)) for node in members.items()), TRUE)


@ludeme("condition", "is Within")
def is_within(scope: Scope, args: Arguments) -> Wire:
    sites = scope.region(args.named("in") or args.named("at") or last_to(args.node))
    return (sites & scope.with_piece(scope.number(args.required("a piece's number")))).any()


@ludeme("condition", "is Visited")
def is_visited(scope: Scope, args: Arguments) -> Wire:
    return scope.space.has(scope.position.visited, scope.site(args.required("a site")))


@ludeme("condition", "is Full")
def is_full(scope: Scope, args: Arguments) -> Wire:
    return ~scope.empty.any()


@ludeme("condition", "all Sites")
def all_sites(scope: Scope, args: Arguments) -> Wire:
    sites, condition = scope.region(args.required("a region")), args.need(args.named("if"), "if:")
    return ~(sites - scope.where("site", sites, condition)).any()


@ludeme("condition", "all Different")
def all_different(scope: Scope, args: Arguments) -> Wire:
    sites, condition = scope.region(args.required("a region")), args.need(args.named("if"), "if:")
    kinds = (sites & scope.with_piece(constant(n)) for n in range(len(scope.setting.components) + 1))
    return ~(sites - scope.where("site", sites, condition)).any() & ~any_of(~own.count().below(2) for own in kinds)


@ludeme("condition", "all Passed")
def all_passed(scope: Scope, args: Arguments) -> Wire:
    return constant(1).below(scope.position.passes)


@ludeme("condition", "was Pass")
def was_pass(scope: Scope, args: Arguments) -> Wire:
    return scope.position.was_pass


@ludeme("condition", "no Pieces")
def no_pieces(scope: Scope, args: Arguments) -> Wire:
    return count_pieces(scope, args).equals(0)


@ludeme("condition", "can Move")
def can_move(scope: Scope, args: Arguments) -> Wire:
    # Ludii takes the move that is being made for visited already.
    position, only = scope.position, scope.space.only
    visited = position.visited | only(position.last_from) | only(position.last_to)
    return has_move(scope.replace(position=position.replace(visited=visited)), args.required("moves"))


@ludeme("condition", "no Moves")
def no_moves(scope: Scope, args: Arguments) -> Wire:
    role, position = args.required("a player", "symbol"), scope.position
    if role.value != "Next":
        return of_player(position.stalemated, scope.role(role))
    if "moves" in scope.asking:
        return FALSE
    following = scope.at(passed_on(position, position.again)).replace(asking=scope.asking | {"moves"})
    return ~generate_turn(following, Finding(), FALSE)


@ludeme("condition", "is Threatened")
def is_threatened(scope: Scope, args: Arguments) -> Wire:
    where, space = args.named("at") or args.named("in"), scope.space
    first = next((child for child in args.node.children[1:] if not child.label), None)
    piece = args.optional() if first and (first.kind == "int" or name_in("number", first)) else None
    moves = args.optional()
    if "threats" in scope.asking:
        return FALSE

    def is_attacked(site: Wire) -> Wire:
        number = scope.number(piece) if piece else scope.what(site)
        position = placed(scope, space.only(site), number, constant(1)) if where and piece else scope.position
        owner = scope.of_piece(number, lambda component: component.owner)
        return both(~owner.below(1), lambda: is_reached(site, position, owner.equals(1)))

    def is_reached(site: Wire, position: Position, is_first: Wire) -> Wire:
        again = scope.equal(position.next, position.replace(second=is_first).mover)
        position = position.replace(second=is_first, again=again, previous=position.replace(second=is_first).opponent)
        theirs, sink = scope.at(position).replace(asking=scope.asking | {"threats"}), Aiming(space, site)
        theirs = theirs.replace(supposed=space.only(site) & scope.vacant) if where and piece else theirs
        found = generate(theirs, moves, sink, space.nothing) if moves else generate_turn(theirs, sink, space.nothing)
        return found.any()

    if where and not scope.is_region(where):
        return is_attacked(scope.site(where))
    if piece and not where:
        return is_attacked(space.first(scope.with_piece(scope.number(piece)) & space.board))
    sites = scope.region(where) if where else scope.occupied & space.board
    return space.each(sites, FALSE, lambda site, _: is_attacked(site), Wire.__invert__)


@ludeme("condition", "is Line")
def is_line(scope: Scope, args: Arguments) -> Wire:
    role, direction, space = args.symbol(*ROLES), relation(args), scope.space
    length, through, among = scope.number(args.required("a length")), args.named("through"), args.named("throughAny")
    numbers, condition = args.named("what") or args.named("whats"), args.named("if")
    if role and numbers:
        raise numbers.error("(is Line ...) takes a player or what:, but not both")
    is_exact, is_contiguous = args.flag("exact"), args.flag("contiguous", True)

    def pieces_for(site: Wire) -> Bits:
        if role:
            return scope.owned(scope.role(Node("symbol", role, args.node.place)))
        if numbers:
            return space.union(scope.with_piece(scope.number(node)) for node in numbers.items())
        return scope.like(site) & scope.occupied

    def has_line(site: Wire) -> Wire:
        pieces, found = scope.where("to", pieces_for(site), condition), FALSE
        for axis in scope.setting.compass.axes(direction):
            runs = [h.span(site) & pieces for h in axis]
            if is_contiguous:
                runs = [h.split(site, h.span(site), space.complement(pieces))[0] for h in axis]
            size = (runs[0] | runs[1]).count() + 1
            found |= size.equals(length) if is_exact else ~size.below(length)
        return found & space.has(pieces, site)

    if among:
        return space.each(scope.region(among), FALSE, lambda site, _: has_line(site), Wire.__invert__)
    return has_line(scope.site(through or last_to(args.node)))


@ludeme("condition", "is Pattern")
def is_pattern(scope: Scope, args: Arguments) -> Wire:
    board, space, walks = scope.setting.board, scope.space, read_turtles(args)
    site = scope.site(args.named("from") or last_to(args.node))
    pieces, found = scope.like(site) & scope.occupied, FALSE
    paths = [[path for walk in walks for path in board.turtle(s, walk)] for s in range(board.num_sites)]
    for n in range(max(map(len, paths))):
        figure = space.by_site(lambda s, n=n: (s, *paths[s][n]) if n < len(paths[s]) else (), site)  # type: ignore[misc]
        found |= figure.any() & ~(figure - pieces).any()
    return found
