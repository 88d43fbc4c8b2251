"""Ludemes that give a number: a count, a player, a piece or a site."""

import functools
import operator
from collections.abc import Callable
from typing import Any

from ludjax.circuits._flow import choose, loop, quotient, when
from ludjax.circuits._wire import FALSE, Wire, constant, is_choice, select
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes.general._changes import count_at
from ludjax.ludemes.general._offers import mentions
from ludjax.ludemes.general._parts import last_to, read_to
from ludjax.ludemes.general._registry import ludeme
from ludjax.ludemes.general._scope import INFINITY, Scope
from ludjax.ludemes.general._space import OFF, table, within
from ludjax.ludemes.general._ways import headings, relation, take_directions, towards, ways

_FOLDS: dict[str, tuple[int, Callable[[Wire, Wire], Wire]]] = {
    "+": (0, operator.add),
    "*": (1, operator.mul),
    "min": (INFINITY, lambda a, b: select(a.below(b), a, b)),
    "max": (-INFINITY, lambda a, b: select(a.below(b), b, a)),
}
_FIELDS = {
    "count Moves": "moves",
    "count Turns": "turns",
    "count MovesThisTurn": "moves_this_turn",
    "last To": "last_to",
    "last From": "last_from",
}


@ludeme("number", *_FOLDS)
def folded(scope: Scope, args: Arguments) -> Wire:
    first, combine = _FOLDS[args.node.value]
    total = constant(first)
    for node in args.rest() or [args.need(None, "numbers")]:
        total = scope.fold(node, total, combine)
    return select(total.equals(first), OFF, total) if abs(first) == INFINITY else total


@ludeme("number", "-")
def difference(scope: Scope, args: Arguments) -> Wire:
    first, second = scope.number(args.required("a number")), args.optional()
    return first - scope.number(second) if second else constant(0) - first


@ludeme("number", "/", "%")
def quotient_or_remainder(scope: Scope, args: Arguments) -> Wire:
    a, b = scope.number(args.required("a number")), scope.number(args.required("a divisor"))
    if b.value == 0:
        raise args.node.error("division by zero")
    return quotient(a, b) if args.node.value == "/" else a - quotient(a, b) * b


@ludeme("number", "pow", "^")
def power(scope: Scope, args: Arguments) -> Wire:
    base, exponent = scope.number(args.required("a number")), scope.number(args.required("an exponent"))
    first = (select(exponent.below(32), exponent, 32), constant(1))
    return loop(first, lambda carry: constant(0).below(carry[0]), lambda carry: (carry[0] - 1, carry[1] * base))[1]


@ludeme("number", "abs")
def magnitude(scope: Scope, args: Arguments) -> Wire:
    number = scope.number(args.required("a number"))
    return select(number.below(0), constant(0) - number, number)


@ludeme("number", "if")
def conditional(scope: Scope, args: Arguments) -> Wire:
    test, yes, no = (
        scope.truth(args.required("a condition")),
        args.required("a number"),
        args.required("a second number"),
    )
    return choose(test, lambda: scope.number(yes), lambda: scope.number(no))


@ludeme("number", "from", "to", "between", "site", "value")
def variable(scope: Scope, args: Arguments) -> Wire:
    name = args.node.value
    if name not in scope.variables:
        hint = f"; the move just made has (last {name.capitalize()})" * (name in ("from", "to"))
        raise args.node.error(f"({name}) is not supported here, where no ludeme gives it one value{hint}")
    return scope.variables[name]


@ludeme("number", "mover", "next", "prev", "player")
def player(scope: Scope, args: Arguments) -> Wire:
    given = args.optional() if args.node.value == "player" else None
    return scope.number(given or Node("symbol", args.node.value.capitalize(), args.node.place))


@ludeme("number", "counter", *_FIELDS)
def field(scope: Scope, args: Arguments) -> Wire:
    name = " ".join([args.node.value, *(child.value for child in args.node.children[:1])])
    return getattr(scope.position, _FIELDS.get(name, "counter"))


@ludeme("number", "id", "piece")
def piece_number(scope: Scope, args: Arguments) -> Wire:
    name, other = args.optional("string"), args.optional()
    if name is None:
        return scope.number(args.need(other, "a piece's name or a player"))
    if other is None:
        named = scope.setting.named(name)
        exact = [component for component in named if component.name == name.value] or named[:1] * (len(named) == 1)
        if not exact:
            raise name.error(f'say whose piece this is, as in (id "{name.value}" Mover)')
        return constant(exact[0].piece.number)
    # As in Ludii, a part of a name is enough once the owner is given.
    alike = [c for c in scope.setting.components if name.value in c.name] or scope.setting.named(name)
    numbers = [next((c.piece.number for c in alike if c.owner == owner), -1) for owner in range(4)]
    return table(numbers, within(scope.number(other), 4), -1)


@ludeme("number", "who", "what")
def who_or_what(scope: Scope, args: Arguments) -> Wire:
    site = scope.site(args.need(args.named("at"), "at:"))
    return scope.who(site) if args.node.value == "who" else scope.what(site)


@ludeme("number", "where")
def where(scope: Scope, args: Arguments) -> Wire:
    return scope.space.first(scope.with_piece(piece_number(scope, args)) & scope.space.board)


def _by_site(scope: Scope, values: Any, site: Wire) -> Wire:
    return table([*map(int, values), *[-1] * (scope.space.size - len(values))], site, -1)


@ludeme("number", "row", "column", "phase")
def row_or_column(scope: Scope, args: Arguments) -> Wire:
    values = getattr(scope.setting.board, args.node.value + "s")
    return _by_site(scope, values, scope.site(args.need(args.named("of"), "of:")))


@ludeme("number", "coord")
def coordinate(scope: Scope, args: Arguments) -> Wire:
    board, row = scope.setting.board, args.named("row")
    if row is None:
        return scope.site(args.required("a site's label", "string"))
    height, width = int(board.rows.max()) + 1, int(board.columns.max()) + 1
    sites = {(r, c): site for site, (r, c) in enumerate(zip(board.rows, board.columns, strict=True))}
    y, x = within(scope.number(row), height), within(scope.number(args.need(args.named("column"), "column:")), width)
    index = select(x.below(0) | y.below(0), OFF, y * width + x)
    return table([sites.get(divmod(n, width), -1) for n in range(height * width)], index, -1)


@ludeme("number", "centrePoint")
def centre_point(scope: Scope, args: Arguments) -> Wire:
    return constant(scope.setting.board.centre_point)


@ludeme("number", "handSite")
def hand_site(scope: Scope, args: Arguments) -> Wire:
    who, index, hands = scope.number(args.required("a player")), args.optional(), scope.setting.hands
    if not hands:
        raise args.node.error("the equipment has no (hand ...) with this site")
    first = table([hands[owner].start if owner in hands else -1 for owner in range(4)], within(who, 4), -1)
    return within(first + scope.number(index), scope.space.size) if index else first


@ludeme("number", "regionSite")
def region_site(scope: Scope, args: Arguments) -> Wire:
    first = (scope.number(args.need(args.named("index"), "index:")), OFF)
    sites = scope.region(args.required("a region"))
    return scope.space.each(sites, first, lambda site, c: (c[0] - 1, select(c[0].equals(0), site, c[1])))[1]


@ludeme("number", "ahead")
def ahead(scope: Scope, args: Arguments) -> Wire:
    directions, steps = take_directions(args), args.named("steps")
    site, distance = scope.site(args.required("a site")), scope.number(steps) if steps else constant(1)
    directions = directions or Node("symbol", "Forward", args.node.place)
    if directions.is_symbol("SameDirection", "OppositeDirection"):
        ends = [
            scope.variables.get("from", scope.position.last_from),
            scope.variables.get("to", scope.position.last_to),
        ]
        given = towards(scope, *ends[:: 1 if directions.value == "SameDirection" else -1])
    else:
        given = ways(scope, directions, site)
    found, is_taken = OFF, FALSE
    for name, holds in given.items():  # only the first direction counts
        for heading in headings(scope, {name: holds}):
            found = select(holds & ~is_taken & found.equals(-1), heading.nth(site, distance), found)
        is_taken |= holds
    return select(found.equals(-1), site, found)


@ludeme("number", "mapEntry")
def map_entry(scope: Scope, args: Arguments) -> Wire:
    name, maps = args.optional("string"), scope.setting.maps
    if not maps or (name and name.value not in maps):
        raise args.node.error("the equipment has no such (map ...)")
    pairs = maps[name.value] if name else {key: value for own in reversed(maps.values()) for key, value in own.items()}

    def entry(key: Wire) -> Wire:
        """A key that the map lacks stands for itself."""
        if is_choice(key):
            return select(key.args[0], entry(key.args[1]), entry(key.args[2]))
        size = max(pairs, default=0) + 1
        value = table([pairs.get(n, -1) for n in range(size)], within(key, size), -1)
        return select(value.equals(-1), key, value)

    return entry(scope.number(args.required("a key")))


@ludeme("number", "count Pieces")
def count_pieces(scope: Scope, args: Arguments) -> Wire:
    role = None if args.symbol("All") else args.named("of") or args.optional("symbol")
    name, region = args.optional("string"), args.named("in")
    sites = scope.owned(scope.number(role)) if role else scope.occupied
    if name:
        # As in Ludii, a part of a name is enough: "Disc" also counts "DoubleDisc".
        alike = [c for c in scope.setting.components if name.value in c.name] or scope.setting.named(name)
        sites &= scope.pieces_where(alike.__contains__)
    return _with_counts(scope, sites & scope.region(region) if region else sites)


def _with_counts(scope: Scope, sites: Bits) -> Wire:
    space = scope.space
    in_hands = enumerate(scope.position.counts, start=space.num_board_sites)
    return sum((select(space.has(sites, constant(s)), n, 0) for s, n in in_hands), (sites & space.board).count())


@ludeme("number", "count Sites")
def count_sites(scope: Scope, args: Arguments) -> Wire:
    return scope.region(args.need(args.named("in") or args.named("at"), "in:")).count()


@ludeme("number", "count", "count Cell")
def count_at_site(scope: Scope, args: Arguments) -> Wire:
    if region := args.named("in"):
        return _with_counts(scope, scope.region(region) & scope.occupied)
    return count_at(scope, scope.site(args.named("at") or last_to(args.node)))


@ludeme("number", "count Rows", "count Columns", "count Players")
def count_of_equipment(scope: Scope, args: Arguments) -> Wire:
    board = scope.setting.board
    counts = {"Rows": len(set(board.rows)), "Columns": len(set(board.columns)), "Players": 2}
    return constant(counts[args.node.children[0].value])


def read_steps(scope: Scope, args: Arguments) -> tuple[str, Bits | None]:
    """Take a relation and `(step (to if:...))`. Return the relation, and the sites that may be stepped on."""
    direction, step = relation(args), args.call("step")
    if step is None:
        return direction, None
    with Arguments(step) as inner:
        condition = read_to(inner).condition
        if mentions("from", condition):
            raise step.error("counting steps is not supported if they depend on (from)")
        return inner.symbol("Orthogonal", "Diagonal", "All") or direction, scope.where(
            "to", scope.space.board, condition
        )


@ludeme("number", "count Steps")
def count_steps(scope: Scope, args: Arguments) -> Wire:
    (direction, allowed), space = read_steps(scope, args), scope.space
    start, goal = scope.site(args.required("a site")), args.required("a second site")
    if allowed is None and not scope.is_region(goal):
        return scope.setting.compass.by_pair(scope.setting.compass.distances(direction), start, scope.site(goal), 0)
    goals = scope.region(goal)

    def spread(carry: tuple[Bits, Bits, Wire]) -> tuple[Bits, Bits, Wire]:
        ring = (space.around(carry[1], direction) & (allowed or space.board)) - carry[0]
        return carry[0] | ring, ring, carry[2] + 1

    first = (space.only(start), space.only(start), constant(0))
    reached, _, steps = loop(first, lambda carry: carry[1].any() & ~(carry[1] & goals).any(), spread)
    return select((reached & goals).any(), steps, select(goals.any(), INFINITY, 0))


@ludeme("number", "size Array")
def size_of_array(scope: Scope, args: Arguments) -> Wire:
    return scope.fold(args.required("a list of numbers"), constant(0), lambda _, total: total + 1)


@ludeme("numbers", "array")
def array(scope: Scope, args: Arguments, result: Any, body: Callable[[Wire, Any], Any]) -> Any:
    return scope.fold(args.required("a region or numbers"), result, body)


@ludeme("numbers", "results")
def results(scope: Scope, args: Arguments, result: Any, body: Callable[[Wire, Any], Any]) -> Any:
    sources, targets = (args.need(args.named(label), f"{label}:") for label in ("from", "to"))
    number = args.required("a number")

    def from_site(source: Wire, result: Any) -> Any:
        inner = scope.binding(source=source)
        return inner.fold(targets, result, lambda target, r: body(inner.binding(target=target).number(number), r))

    return scope.fold(sources, result, from_site)


@ludeme("numbers", "difference")
def without(scope: Scope, args: Arguments, result: Any, body: Callable[[Wire, Any], Any]) -> Any:
    numbers, unwanted = args.required("a list of numbers"), args.required("what to leave out")

    def unless_unwanted(number: Wire, result: Any) -> Any:
        is_unwanted = scope.fold(unwanted, FALSE, lambda other, found: found | other.equals(number))
        return when(~is_unwanted, result, functools.partial(body, number))

    return scope.fold(numbers, result, unless_unwanted)
