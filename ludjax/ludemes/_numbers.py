"""Ludemes that give a number. Players are the numbers 1 and 2."""

import functools
import operator

from ludjax.circuits._wire import Wire, constant, lookup, select
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._counting import read_counted
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import HandSite, Number, Scope


@ludeme("number", "+", "*")
def sum_or_product(scope: Scope, args: Arguments) -> Number:
    terms = [scope.number(node) for node in args.rest() or [args.need(None, "numbers")]]
    return functools.reduce(operator.add if args.node.value == "+" else operator.mul, terms)


@ludeme("number", "-")
def difference(scope: Scope, args: Arguments) -> Number:
    first, second = scope.number(args.required("a number")), args.optional()
    return first - scope.number(second) if second else constant(0) - first


@ludeme("number", "/", "%")
def quotient_or_remainder(scope: Scope, args: Arguments) -> Number:
    both = divmod(scope.fixed_number(args.required("a number")), scope.fixed_number(args.required("a divisor"), 1))
    return constant(both[args.node.value == "%"])


@ludeme("number", "if")
def conditional(scope: Scope, args: Arguments) -> Number:
    condition = scope.truth(args.required("a condition"))
    return select(condition, scope.number(args.required("a number")), scope.number(args.required("a second number")))


@ludeme("number", "min", "max")
def extreme(scope: Scope, args: Arguments) -> Number:
    a, b = scope.number(args.required("two numbers")), scope.number(args.required("a second number"))
    return select(a.below(b), a, b) if args.node.value == "min" else select(a.below(b), b, a)


@ludeme("number", "abs")
def magnitude(scope: Scope, args: Arguments) -> Number:
    number = scope.number(args.required("a number"))
    return select(number.below(0), constant(0) - number, number)


@ludeme("number", "mover", "next", "prev")
def player(scope: Scope, args: Arguments) -> Number:
    return scope.role(Node("symbol", args.node.value.capitalize(), args.node.place))


@ludeme("number", "id")
def piece_number(scope: Scope, args: Arguments) -> Number:
    name, role = args.optional("string"), args.optional("symbol")
    if name is None:
        return scope.role(args.need(role, "a piece's name or a player"))
    numbers = {piece.owner: constant(piece.number) for piece in scope.equipment.pieces_named(name)}
    if role is None and len(numbers) == 1:
        return next(iter(numbers.values()))
    return scope.of_player(scope.role(args.need(role, "a player")), lambda owner: numbers.get(owner, constant(-1)))


@ludeme("number", "who")
def who(scope: Scope, args: Arguments) -> Number:
    cases = [(scope.empty, 0), *((scope.occupied_by(p), p) for p in (scope.player + 1, 2 - scope.player))]
    return scope.value_at(scope.board_site(args.need(args.named("at"), "at:")), cases)


@ludeme("number", "what")
def what(scope: Scope, args: Arguments) -> Number:
    cases = [(scope.empty, 0), *((scope.sites_of_piece(piece), piece.number) for piece in scope.equipment.pieces)]
    return scope.value_at(scope.board_site(args.need(args.named("at"), "at:")), cases)


@ludeme("number", "row", "column")
def row_or_column(scope: Scope, args: Arguments) -> Number:
    layout = scope.layout
    site = scope.board_site(args.need(args.named("of"), "of:"))
    values = list(map(int, layout.board.rows if args.node.value == "row" else layout.board.columns))
    if isinstance(site, Wire):
        return lookup(
            (values[layout.site_of[b]] if b in layout.site_of else -1 for b in range(layout.nowhere + 1)), site
        )
    cases = [(layout.region(s for s, other in enumerate(values) if other == value), value) for value in set(values)]
    return scope.value_at(site, cases)


@ludeme("number", "count Pieces")
def count_pieces(scope: Scope, args: Arguments) -> Number:
    def count(player: int) -> Wire:
        sites, in_hand = counted.of(scope, player)
        return sum(in_hand, sites.count())

    counted = read_counted(scope, args)
    return sum((scope.of_player(player, count) for player in counted.players), constant(0))


@ludeme("number", "count Sites")
def count_sites(scope: Scope, args: Arguments) -> Number:
    return scope.region(args.need(args.named("in"), "in:")).count()


@ludeme("number", "count Moves")
def count_moves(scope: Scope, args: Arguments) -> Number:
    return scope.position.moves


@ludeme("number", "count Turns")
def count_turns(scope: Scope, args: Arguments) -> Number:
    return scope.position.turns


@ludeme("number", "count MovesThisTurn")
def count_moves_this_turn(scope: Scope, args: Arguments) -> Number:
    return scope.position.moves_this_turn


@ludeme("number", "count Rows", "count Columns")
def count_rows_or_columns(scope: Scope, args: Arguments) -> Number:
    board = scope.layout.board
    return constant(len(set(board.rows if args.node.children[0].value == "Rows" else board.columns)))


@ludeme("number", "count", "count Cell")
def count_at_site(scope: Scope, args: Arguments) -> Number:
    site = scope.site(args.need(args.named("at"), "at:"))
    if isinstance(site, HandSite):
        return scope.in_hand(site)
    return scope.value_at(site, [(scope.empty, 0), (scope.occupied, 1)])
