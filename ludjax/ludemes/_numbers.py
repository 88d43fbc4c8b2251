"""Ludemes that give a number, such as a sum, a player, a piece or a site, or a list of numbers."""

import functools

from ludjax._errors import suggest
from ludjax.core._building import (
    contains,
    count,
    each,
    fold,
    get,
    greater,
    holding,
    if_,
    range_,
    row,
    single,
    smaller,
    table,
    union,
    where,
)
from ludjax.core._terms import FALSE, OFF, Term, build, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._directions import take_directions, towards, ways
from ludjax.ludemes._equipment import Need
from ludjax.ludemes._parts import read_level
from ludjax.ludemes._piles import levels_with, piece_at_level, stacks_with
from ludjax.ludemes._registry import full_name, ludeme
from ludjax.ludemes._scope import Scope

_FOLDS = {"+": ("sum", Term.__add__), "*": ("product", Term.__mul__), "min": ("min", smaller), "max": ("max", greater)}
_FIELDS = {"count Moves": "moves", "count Turns": "turns", "count MovesThisTurn": "moves_this_turn"}
_FIELDS |= {"counter": "counter"}


@ludeme("number", *_FOLDS)
def folded(scope: Scope, args: Arguments) -> Term:
    (how, combine), given = _FOLDS[args.node.value], args.rest() or [args.need(None, "numbers")]
    if how in ("min", "max") and len(given) == 1 and given[0].is_call("union"):  # doubles make no difference here
        given = [item for part in given[0].children for item in part.items()]
    lists = list(map(scope.numbers, given))
    if all(numbers.op == "single" for numbers in lists):
        return functools.reduce(combine, (numbers.args[0] for numbers in lists))
    numbers = union(lists, "numbers")
    return if_(each(numbers, lambda _: ~FALSE), fold(how, numbers), 0) if how == "product" else fold(how, numbers)


@ludeme("number", "-")
def difference(scope: Scope, args: Arguments) -> Term:
    first, second = scope.number(args.required("a number")), args.optional()
    return first - scope.number(second) if second else term_of(0) - first


@ludeme("number", "/", "%")
def quotient_or_remainder(scope: Scope, args: Arguments) -> Term:
    a, b = scope.number(args.required("a number")), scope.number(args.required("a divisor"))
    if b.value == 0:
        raise args.node.error("division by zero")
    return build("divide", a, b) if args.node.value == "/" else a - build("divide", a, b) * b


@ludeme("number", "pow", "^")
def power(scope: Scope, args: Arguments) -> Term:
    base, exponent = scope.number(args.required("a number")), scope.number(args.required("an exponent"))
    if exponent.value is not None and 0 <= exponent.value <= 32:
        return functools.reduce(Term.__mul__, [base] * exponent.value, term_of(1))
    product = fold("product", each(range_(1, smaller(exponent, 32)), lambda _: single(base)))
    return if_(exponent.below(0) & ~base.equals(1), 0, product)


@ludeme("number", "abs")
def magnitude(scope: Scope, args: Arguments) -> Term:
    number = scope.number(args.required("a number"))
    return greater(number, term_of(0) - number)


@ludeme("number", "if")
def conditional(scope: Scope, args: Arguments) -> Term:
    test = scope.truth(args.required("a condition"))
    return if_(test, scope.number(args.required("a number")), scope.number(args.required("a second number")))


@ludeme("number", "from", "to", "between", "site", "value", "level")
def variable(scope: Scope, args: Arguments) -> Term:
    return scope.variable(args.node.value, args.node)


@ludeme("number", "mover", "next", "prev", "player")
def player(scope: Scope, args: Arguments) -> Term:
    given = args.optional() if args.node.value == "player" else None
    return scope.number(given or Node("symbol", args.node.value.capitalize(), args.node.place))


@ludeme("number", *_FIELDS)
def field(scope: Scope, args: Arguments) -> Term:
    return get(scope.equipment.schema.all[_FIELDS[full_name(args.node)]])


@ludeme("number", "last To", "last From")
def last_site(scope: Scope, args: Arguments) -> Term:
    schema, after, is_to = scope.equipment.schema, args.named("afterConsequence"), full_name(args.node) == "last To"
    fields = (schema.landed, schema.last_to) if is_to else (schema.departed, schema.last_from)
    return if_(scope.truth(after) if after else FALSE, *map(get, fields))


@ludeme("number", "id", "piece")
def piece_number(scope: Scope, args: Arguments) -> Term:
    name, other = args.optional("string"), args.optional()
    if name is None:
        return scope.number(args.need(other, "a piece's name or a player"))
    if other is None:
        alike = scope.equipment.named(name)
        exact = [component for component in alike if component.name == name.value] or alike[:1] * (len(alike) == 1)
        if not exact:
            raise name.error(f'say whose piece this is, as in (id "{name.value}" Mover)')
        return term_of(exact[0].piece.number)
    alike = scope.equipment.containing(name)
    owners = range(scope.equipment.shared + 1)
    return table([next((c.piece.number for c in alike if c.owner == o), -1) for o in owners], -1, scope.number(other))


@ludeme("number", "who", "who Cell")
def who(scope: Scope, args: Arguments) -> Term:
    site, level, equipment = scope.site(args.need(args.named("at"), "at:")), read_level(scope, args), scope.equipment
    if level is not None:
        return table([0, *(c.owner for c in equipment.components)], 0, piece_at_level(equipment, site, level))
    if full_name(args.node) == "who" and equipment.has_piles and not equipment.board.on_cells:
        return if_(contains(equipment.on_board, site), equipment.who(site), 0)  # as in Ludii, which sees no hand here
    return equipment.who(site)


@ludeme("number", "what")
def what(scope: Scope, args: Arguments) -> Term:
    site, level, equipment = scope.site(args.need(args.named("at"), "at:")), read_level(scope, args), scope.equipment
    if level is None and equipment.has_stacks:
        equipment.warn(args.node, "as in Ludii, (what ...) reads the bottom of a stack; write level:(topLevel at:...)")
        level = term_of(0)
    return equipment.what(site) if level is None else piece_at_level(equipment, site, level)


@ludeme("number", "last LevelTo")
def last_level(scope: Scope, args: Arguments) -> Term:
    if any(child.label == "level" for node in scope.equipment.calls("to") for child in node.children):
        raise args.node.error("(last LevelTo) is not supported in a game with (to ... level:)")
    scope.equipment.warn(args.node, "as in Ludii, (last LevelTo) is 0 unless the move selected a level")
    return get(scope.equipment.schema.last_level)


@ludeme("number", "where")
def site_of_piece(scope: Scope, args: Arguments) -> Term:
    equipment, name = scope.equipment, next((node for node in args.node.children if node.kind == "string"), None)
    if name and not any(name.value in component.name for component in equipment.components):
        hint = suggest(name.value, [component.piece.name for component in equipment.components])
        equipment.warn(name, f"no piece is named {name.brief()}, so it is nowhere, as in Ludii{hint}")
        args.rest()
        return OFF
    state, number = args.named("state"), piece_number(scope, args)
    sites = equipment.with_piece(number)
    if equipment.has_stacks and state:
        raise state.error("(where ... state:) is not supported in a game with stacks")
    if equipment.has_stacks:
        sites |= stacks_with(equipment, equipment.on_board - sites, number.equals)
    if state:
        sites &= holding(equipment.schema.state, scope.number(state))
    return fold("first", sites & equipment.on_board & equipment.occupied)


@ludeme("number", "where Level")
def level_of_piece(scope: Scope, args: Arguments) -> Term:
    equipment, site, from_top = (
        scope.equipment,
        scope.site(args.need(args.named("at"), "at:")),
        args.flag("fromTop", True),
    )
    equipment.need(Need.STACKS)
    return fold("max" if from_top else "min", levels_with(equipment, site, piece_number(scope, args).equals))


@ludeme("number", "arrayValue")
def nth_number(scope: Scope, args: Arguments) -> Term:
    index, given = scope.number(args.need(args.named("index"), "index:")), args.required("a list of numbers")
    if index.value != 0 or any(node.is_call("values") for node in given.descendants()):
        raise args.node.error("(arrayValue ...) is supported with index:0, and not for remembered values")
    return fold("first", scope.numbers(given))


@ludeme("number", "row", "column", "phase")
def row_or_column(scope: Scope, args: Arguments) -> Term:
    values = getattr(scope.equipment.board, args.node.value + "s")
    return table(values, -1, scope.site(args.need(args.named("of"), "of:")))


@ludeme("number", "coord")
def coordinate(scope: Scope, args: Arguments) -> Term:
    board, given = scope.equipment.board, args.named("row")
    if given is None:
        return scope.site(args.required("a site's label", "string"))
    sites = {(int(board.rows[site]), int(board.columns[site])): site for site in reversed(scope.geometry.sites)}
    return scope.geometry.by_pair(sites, scope.number(given), scope.number(args.need(args.named("column"), "column:")))


@ludeme("number", "centrePoint")
def centre_point(scope: Scope, args: Arguments) -> Term:
    return term_of(scope.equipment.board.centre_point)


@ludeme("number", "handSite")
def hand_site(scope: Scope, args: Arguments) -> Term:
    who, index, hands = scope.number(args.required("a player")), args.optional(), scope.equipment.hands
    if not hands:
        raise args.node.error("the equipment has no (hand ...) with this site")
    owners = range(scope.equipment.shared + 1)
    first = table([hands[owner].start if owner in hands else -1 for owner in owners], -1, who)
    return first + scope.number(index) if index else first


@ludeme("number", "regionSite")
def region_site(scope: Scope, args: Arguments) -> Term:
    index, sites = scope.number(args.need(args.named("index"), "index:")), scope.region(args.required("a region"))
    earlier = scope.equipment.earlier_sites
    return fold(
        "first", sites if index.value == 0 else where(sites, lambda s: count(sites & row(earlier, s)).equals(index))
    )


@ludeme("number", "ahead")
def ahead(scope: Scope, args: Arguments) -> Term:
    directions, steps, schema = take_directions(args), args.named("steps"), scope.equipment.schema
    site, distance = scope.site(args.required("a site")), scope.number(steps) if steps else term_of(1)
    directions = directions or Node("symbol", "Forward", args.node.place)
    if directions.is_symbol("SameDirection", "OppositeDirection"):
        bound = (scope.variables.get(name, OFF) for name in ("from", "to"))
        ends = [
            if_(own.below(0), get(last), own)
            for own, last in zip(bound, (schema.last_from, schema.last_to), strict=True)
        ]
        given = towards(scope, *ends[:: 1 if directions.value == "SameDirection" else -1])  # type: ignore[arg-type]
    else:
        given = ways(scope, directions, site)
    found = site
    for name, holds in reversed(given.items()):  # only the first direction counts
        there = site
        for heading in reversed(scope.geometry.headings(name)):
            nth = scope.geometry.nth(heading, site, distance)
            there = if_(nth.below(0), there, nth)
        found = if_(holds, there, found)
    return found


@ludeme("number", "mapEntry")
def map_entry(scope: Scope, args: Arguments) -> Term:
    """A key that the map lacks stands for itself."""
    name, maps = args.optional("string"), scope.equipment.maps
    if not maps or (name and name.value not in maps):
        raise args.node.error("the equipment has no such (map ...)")
    pairs = maps[name.value] if name else {key: value for own in reversed(maps.values()) for key, value in own.items()}
    key = scope.number(args.required("a key"))
    value = table([pairs.get(n, -1) for n in range(max(pairs, default=0) + 1)], -1, key)
    return if_(value.equals(-1), key, value)


@ludeme("numbers", "players")
def players_of_side(scope: Scope, args: Arguments) -> Term:
    side, seats = args.required("a team, or a side such as Enemy", "symbol"), scope.equipment.seats
    return union((if_(seats.is_player(player), single(player)) for player in scope.players_of(side)), "numbers")


@ludeme("numbers", "array")
def array(scope: Scope, args: Arguments) -> Term:
    return scope.numbers(args.required("a region or numbers"))


@ludeme("numbers", "if")
def conditional_numbers(scope: Scope, args: Arguments) -> Term:
    test = scope.truth(args.required("a condition"))
    return if_(test, scope.numbers(args.required("numbers")), scope.numbers(args.required("other numbers")))


@ludeme("numbers", "results")
def results(scope: Scope, args: Arguments) -> Term:
    sources, targets = (args.need(args.named(label), f"{label}:") for label in ("from", "to"))
    number = args.required("a number")

    def from_site(inner: Scope) -> Term:
        return each(inner.region(targets), lambda target: single(inner.binding(target=target).number(number)))

    return each(scope.region(sources), lambda source: from_site(scope.binding(source=source)))


@ludeme("numbers", "difference")
def without(scope: Scope, args: Arguments) -> Term:
    numbers = scope.numbers(args.required("a list of numbers"))
    unwanted = scope.numbers(args.required("what to leave out"))
    rest = each(numbers, lambda number: if_(~each(unwanted, number.equals), single(number)))
    if unwanted.op != "single":
        return rest
    # One number is left out once.
    copies = fold("sum", each(numbers, lambda number: if_(number.equals(unwanted.args[0]), single(1))))
    return rest | each(range_(2, copies), lambda _: unwanted)


@ludeme("numbers", "intersection")
def also_in(scope: Scope, args: Arguments) -> Term:
    numbers, others = (scope.numbers(args.required("a list of numbers")) for _ in range(2))
    return each(numbers, lambda number: if_(each(others, number.equals), single(number)))
