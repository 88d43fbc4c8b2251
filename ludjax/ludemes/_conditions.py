"""Ludemes that are true or false."""

from collections.abc import Callable

from ludjax.core._building import (
    any_,
    contains,
    count,
    each,
    fold,
    get,
    holding,
    is_set,
    join,
    let,
    meet,
    named,
    put,
    range_,
    set_,
    suppose,
    table,
    union,
)
from ludjax.core._moves import can_move, can_reach
from ludjax.core._terms import FALSE, NOTHING, NOWHERE, TRUE, Term, build, term_of
from ludjax.language._arguments import Arguments
from ludjax.ludemes._changes import replaced
from ludjax.ludemes._parts import call
from ludjax.ludemes._registry import ludeme, name_in
from ludjax.ludemes._scope import Scope

_ORDERS: dict[str, Callable[[Term, Term], Term]] = {
    "<": Term.below,
    ">": lambda a, b: b.below(a),
    "<=": lambda a, b: ~b.below(a),
    ">=": lambda a, b: ~a.below(b),
}


@ludeme("condition", "and", "or")
def junction(scope: Scope, args: Arguments) -> Term:
    parts = map(scope.truth, args.rest() or [args.need(None, "conditions")])
    return meet(*parts) if args.node.value == "and" else join(*parts)


@ludeme("condition", "not")
def negation(scope: Scope, args: Arguments) -> Term:
    return ~scope.truth(args.required("a condition"))


@ludeme("condition", "xor")
def exclusive_or(scope: Scope, args: Arguments) -> Term:
    a, b = scope.truth(args.required("two conditions")), scope.truth(args.required("a second condition"))
    return (a | b) & ~(a & b)


@ludeme("condition", "if")
def conditional(scope: Scope, args: Arguments) -> Term:
    test, yes = scope.truth(args.required("a condition")), scope.truth(args.required("a second condition"))
    return (test & yes) | (~test & scope.truth(no) if (no := args.optional()) else FALSE)


@ludeme("condition", "=", "!=", *_ORDERS)
def comparison(scope: Scope, args: Arguments) -> Term:
    name, left, right = args.node.value, args.required("two values"), args.required("a second value")
    if name in ("=", "!=") and scope.is_region(left) and scope.is_region(right):
        a, b = scope.region(left), scope.region(right)
        is_same = ~any_((a - b) | (b - a))
    elif name in _ORDERS:
        return _ORDERS[name](scope.number(left), scope.number(right))
    else:
        is_same = scope.equal(scope.number(left), scope.number(right))
    return is_same if name == "=" else ~is_same


@ludeme("condition", "is Empty", "is Occupied")
def is_empty(scope: Scope, args: Arguments) -> Term:
    sites = scope.vacant if args.node.children[0].value == "Empty" else scope.equipment.occupied
    return contains(sites, scope.site(args.required("a site")))


@ludeme("condition", "is Mover", "is Next", "is Prev")
def is_player(scope: Scope, args: Arguments) -> Term:
    return scope.equal(scope.number(args.required("a player")), scope.role(args.node.children[0]))


@ludeme("condition", "is Friend")
def is_friend(scope: Scope, args: Arguments) -> Term:
    who = scope.number(args.required("a player"))
    return union((~friend.equals(-1) & scope.equal(who, friend) for friend in scope.equipment.seats.friends), "truth")


@ludeme("condition", "is Active")
def is_active(scope: Scope, args: Arguments) -> Term:
    return scope.equipment.seats.is_active(scope.number(args.required("a player")))


@ludeme("condition", "is Enemy")
def is_enemy(scope: Scope, args: Arguments) -> Term:
    """Any number but 0 and those of the mover's team is an enemy, and so a shared piece is one."""
    who, equipment = scope.number(args.required("a player")), scope.equipment
    if who.op == "named" and who.args[0] == "who":
        return contains(equipment.hostile | equipment.owned(term_of(equipment.shared)), who.args[2])
    is_friend = equipment.seats.is_friend(who) if equipment.seats.has_teams else scope.equal(who, equipment.mover)
    return ~scope.equal(who, term_of(0)) & ~is_friend


@ludeme("condition", "is Even", "is Odd")
def parity(scope: Scope, args: Arguments) -> Term:
    number = scope.number(args.required("a number"))
    is_even = (build("divide", number, term_of(2)) * 2).equals(number)
    return is_even if args.node.children[0].value == "Even" else ~is_even


@ludeme("condition", "is In")
def is_in(scope: Scope, args: Arguments) -> Term:
    first, second = args.required("a region"), args.optional()
    members, among = (first, second) if second else (call(args.node, "to"), first)
    if scope.is_numbers(among) and not among.is_call("values"):
        return each(scope.numbers(among), scope.number(members).equals)
    sites = scope.region(call(among, "sites", among) if among.is_call("values") else among)
    return meet(TRUE, *(named("in", contains(sites, site), site, sites) for site in map(scope.site, members.items())))


@ludeme("condition", "is Within")
def is_within(scope: Scope, args: Arguments) -> Term:
    given = args.named("in") or args.named("at")
    sites = scope.region(given) if given else scope.equipment.only(scope.site_or_last(None))
    piece = scope.number(args.required("a piece's number"))
    return named("within", any_(sites & scope.equipment.with_piece(piece)), piece, sites)


@ludeme("condition", "is Visited")
def is_visited(scope: Scope, args: Arguments) -> Term:
    return contains(holding(scope.equipment.schema.visited, 1), scope.site(args.required("a site")))


@ludeme("condition", "is Full")
def is_full(scope: Scope, args: Arguments) -> Term:
    return named("full", ~any_(scope.empty))


@ludeme("condition", "all Sites", "all Different")
def all_sites(scope: Scope, args: Arguments) -> Term:
    sites, condition = scope.region(args.required("a region")), args.need(args.named("if"), "if:")
    holds = ~each(sites, lambda site: ~scope.binding(site=site).truth(condition))
    numbers = range(len(scope.equipment.components) + 1) if args.node.children[0].value == "Different" else ()
    return meet(holds, *(count(sites & scope.equipment.with_piece(term_of(n))).below(2) for n in numbers))


@ludeme("condition", "all Passed")
def all_passed(scope: Scope, args: Arguments) -> Term:
    equipment = scope.equipment
    passes = equipment.passes_after_move if scope.is_consequence else get(equipment.schema.passes)
    return named("all passed", ~passes.below(len(equipment.players)))


@ludeme("condition", "was Pass")
def was_pass(scope: Scope, args: Arguments) -> Term:
    return is_set(scope.equipment.schema.was_pass)


@ludeme("condition", "can Move")
def has_move(scope: Scope, args: Arguments) -> Term:
    # Ludii takes the move that is being made for visited already.
    equipment, schema = scope.equipment, scope.equipment.schema
    marks = put(schema.visited, equipment.only(get(schema.last_from)) | equipment.only(get(schema.last_to)), 1)
    moves = scope.moves(args.required("moves"))
    return named("can move", suppose(marks, can_move(moves)), moves)


def passed_on(scope: Scope, player: Term) -> Term:
    """Return the effect that lets this player move."""
    schema = scope.equipment.schema
    forgotten = set_(schema.named_next, 0, 0) if schema.named_next in scope.equipment.next.reads else NOTHING
    return join(
        set_(schema.previous, 0, scope.equipment.mover),
        set_(schema.again, 0, 0),
        forgotten,
        set_(schema.mover, 0, player),
    )


@ludeme("condition", "no Moves")
def no_moves(scope: Scope, args: Arguments) -> Term:
    role, equipment = args.required("a player", "symbol"), scope.equipment
    if role.value != "Next":
        return named("no moves", is_set(equipment.schema.stalemated, scope.role(role) - 1), scope.role(role))
    if "moves" in scope.asking:
        return FALSE
    has_one = suppose(passed_on(scope, equipment.next), can_move(scope.turn(scope.later("moves"))))
    return named("no moves", ~has_one, equipment.next)


@ludeme("condition", "is Threatened")
def is_threatened(scope: Scope, args: Arguments) -> Term:
    where, equipment, schema = args.named("at") or args.named("in"), scope.equipment, scope.equipment.schema
    first = next((child for child in args.node.children[1:] if not child.label), None)
    given = args.optional() if first and (first.kind == "int" or name_in("number", first)) else None
    moves, piece = args.optional(), scope.number(given) if given else None
    if "threats" in scope.asking:
        return FALSE

    def is_attacked(site: Term, is_put_there: bool = False) -> Term:
        owner = equipment.of_piece(equipment.what(site) if piece is None else piece, lambda component: component.owner)
        placing = replaced(equipment, equipment.only(site), piece) if is_put_there and piece is not None else NOTHING

        def is_reached_by(attacker: Term, previous: Term, supposed: Term) -> Term:
            turning = set_(schema.again, 0, equipment.next.equals(attacker)), set_(schema.mover, 0, attacker)
            setting = join(placing, *turning, set_(schema.previous, 0, previous))
            inner = scope.later("threats").replace(supposed=supposed)
            return suppose(setting, can_reach(inner.moves(moves) if moves else scope.turn(inner), site, equipment.size))

        def is_reached(supposed: Term) -> Term:
            if len(equipment.players) == 2:
                attacker = table([1, 2], 1, owner)
                return is_reached_by(attacker, table([0, 2, 1], 0, attacker), supposed)
            return each(
                range_(1, len(equipment.players)),
                lambda attacker: ~attacker.equals(owner) & is_reached_by(attacker, owner, supposed),
            )

        return ~owner.below(1) & let(equipment.only(site) & scope.vacant if is_put_there else NOWHERE, is_reached)

    if piece is None:
        return each(scope.region(where) if where else equipment.occupied & equipment.on_board, is_attacked)
    where_it_stands = let(fold("first", equipment.with_piece(piece) & equipment.on_board), is_attacked)
    meaning = each(scope.region(where), lambda site: is_attacked(site, True)) if where else where_it_stands
    return named("threatened", meaning, piece, where_it_stands)
