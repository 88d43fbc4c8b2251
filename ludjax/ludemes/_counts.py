"""Ludemes that count pieces, sites, players or steps."""

import functools
from collections.abc import Iterable

from ludjax.boards._board import ABSOLUTE
from ludjax.core._building import (
    any_,
    contains,
    count,
    each,
    flood,
    fold,
    greater,
    if_,
    named,
    range_,
    single,
)
from ludjax.core._terms import NOWHERE, OFF, Term, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._directions import relation
from ludjax.ludemes._equipment import Need
from ludjax.ludemes._parts import mentions, read_to
from ludjax.ludemes._piles import count_in_stacks, length_of, top_level
from ludjax.ludemes._registry import full_name, ludeme
from ludjax.ludemes._scope import INFINITY, Scope


@ludeme("number", "topLevel")
def highest_level(scope: Scope, args: Arguments) -> Term:
    scope.equipment.need(Need.STACKS)
    return greater(top_level(scope.equipment, scope.site(args.need(args.named("at"), "at:"))), 0)


@ludeme("number", "size Stack", "count Stack")
def size_of_stack(scope: Scope, args: Arguments) -> Term:
    equipment, region, site = scope.equipment, args.named("in") or args.named("to"), args.named("at")
    equipment.need(Need.STACKS)
    if args.node.value == "count":
        args.symbol("FromBottom", "FromTop")  # without stop:, the order makes no difference
    condition = args.named("if") if args.node.value == "count" else None
    sites = scope.region(region) if region else equipment.only(scope.site_or_last(site))
    if condition is None:
        return equipment.count_in(sites) if region else equipment.count_at(scope.site_or_last(site))

    def counted_levels(site: Term) -> Term:
        levels = range_(0, top_level(equipment, site))
        return each(levels, lambda level: if_(scope.binding(target=site, level=level).truth(condition), single(level)))

    return length_of(each(sites, counted_levels))


@ludeme("number", "count Pieces")
@ludeme("condition", "no Pieces")
def count_pieces(scope: Scope, args: Arguments) -> Term:
    equipment, seats = scope.equipment, scope.equipment.seats
    role = args.named("of") or args.optional("symbol") or Node("symbol", "All", args.node.place)
    name, region = args.optional("string"), args.named("in")
    among, within = equipment.containing(name) if name else None, scope.region(region) if region else None
    sites = scope.pieces_at_any_level(role, among)
    sites = sites if within is None else sites & within
    # For sentences: whose pieces they are, if that and their name say all.
    players = seats.others if role.is_symbol("NonMover") else scope.players_of(role)
    facts = players[0] if len(players) == 1 and not region else None, name.value if name else ""
    if args.node.value == "no":
        return named("no pieces", ~any_(sites), *facts)
    found = equipment.count_in(sites)
    if equipment.has_stacks:
        found = count_in_stacks(
            equipment, equipment.everywhere if within is None else within, scope.is_piece_of(role, among)
        )
    has_dice = role.is_symbol("All", "Shared") and not name and not region  # Ludii counts them as shared pieces
    return named("pieces", found + len(equipment.dice) * has_dice, *facts)


@ludeme("number", "count Sites")
def count_sites(scope: Scope, args: Arguments) -> Term:
    region, container = args.named("in"), args.named("at")
    return count(scope.container(container) if container else scope.region(args.need(region, "in:")))


@ludeme("number", "count", "count Cell")
def count_at_site(scope: Scope, args: Arguments) -> Term:
    equipment, region, seen = scope.equipment, args.named("in"), scope.equipment.everywhere
    if equipment.has_piles and not equipment.board.on_cells:  # in Ludii a hand is made of cells
        seen = seen - equipment.on_board if full_name(args.node) == "count Cell" else equipment.on_board
    site = OFF if region else scope.site_or_last(args.named("at"))
    sites = scope.region(region) if region else equipment.only(site)
    if seen is not equipment.everywhere and sites is not NOWHERE and sites & seen is NOWHERE:
        equipment.warn(
            args.node, "as in Ludii, this is 0: (count Cell ...) sees only hands, and (count ...) only vertices"
        )
    if region:
        return equipment.count_in(sites & (seen if equipment.has_piles else equipment.occupied))
    is_seen = seen is equipment.everywhere or equipment.everywhere - seen & sites is NOWHERE
    return equipment.count_at(site) if is_seen else if_(contains(seen, site), equipment.count_at(site), 0)


@ludeme("number", "count Rows", "count Columns", "count Players")
def count_of_equipment(scope: Scope, args: Arguments) -> Term:
    board = scope.equipment.board
    counts = {"Rows": len(set(board.rows)), "Columns": len(set(board.columns)), "Players": len(scope.equipment.players)}
    return term_of(counts[args.node.children[0].value])


@ludeme("number", "count Active")
def count_active(scope: Scope, args: Arguments) -> Term:
    return scope.equipment.seats.num_active


def read_steps(scope: Scope, args: Arguments, directions: Iterable[str] = ABSOLUTE) -> tuple[str, Term | None]:
    """Take a relation and `(step direction (to if:...))`. Return the direction, and where steps may land."""
    direction, step = relation(args), args.call("step")
    if step is None:
        return direction, None
    with Arguments(step) as inner:
        condition = read_to(inner).condition
        if mentions("from", condition):
            raise step.error("counting steps is not supported if they depend on (from)")
        return inner.symbol(*directions) or "Adjacent", scope.where("to", scope.equipment.on_board, condition)


@ludeme("number", "count Steps")
def count_steps(scope: Scope, args: Arguments) -> Term:
    (direction, allowed), geometry = read_steps(scope, args), scope.geometry
    start, goals = scope.site(args.required("a site")), scope.region(args.required("a second site"))
    if allowed is None:
        steps = each(goals, lambda goal: single(geometry.by_pair(geometry.distances(direction), start, goal, 0)))
        return greater(fold("min", steps), 0)
    within = functools.partial(flood, geometry.neighbours(direction), scope.equipment.only(start), allowed)
    fewest = fold("first", each(range_(0, len(geometry.sites)), lambda n: if_(any_(within(n) & goals), single(n))))
    return if_(any_(within() & goals), fewest, if_(any_(goals) & ~start.below(0), INFINITY, 0))


@ludeme("number", "size Array")
def size_of_array(scope: Scope, args: Arguments) -> Term:
    return length_of(scope.numbers(args.required("a list of numbers")))
