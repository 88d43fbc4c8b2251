"""Groups of joined sites: their sizes, liberties and territory, connections and loops."""

import functools
import operator
from collections.abc import Callable
from typing import Any

from ludjax.boards._board import SIDES
from ludjax.circuits._flow import both, either, loop
from ludjax.circuits._wire import TRUE, Wire, constant, select
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes.general._offers import mentions
from ludjax.ludemes.general._parts import last_to
from ludjax.ludemes.general._registry import ludeme
from ludjax.ludemes.general._scope import ROLES, Scope
from ludjax.ludemes.general._space import Space
from ludjax.ludemes.general._ways import relation, spans


def _members(scope: Scope, sites: Bits, condition: Node | None) -> Bits:
    if mentions("from", condition):
        assert condition is not None
        raise condition.error("a group's condition may ask about (to), but not about (from)")
    return scope.where("to", sites, condition)


def each_group(
    scope: Scope,
    direction: str,
    condition: Node | None,
    result: Any,
    body: Callable[[Bits, Any], Any],
    goes_on: Callable[[Any], Wire] = lambda _: TRUE,
    among: Bits | None = None,
) -> Any:
    """Fold `body` over the groups of pieces that meet `condition`."""
    space, pieces = scope.space, scope.occupied & scope.space.board if among is None else among
    inside = _members(scope, space.board, condition) if condition else pieces

    def step(carry: tuple[Bits, Any]) -> tuple[Bits, Any]:
        group = space.flood(space.only(space.first(carry[0])), inside, direction)
        return carry[0] - group, body(group, carry[1])

    return loop((inside & pieces, result), lambda carry: carry[0].any() & goes_on(carry[1]), step)[1]


def _group_at(scope: Scope, site: Wire, direction: str, condition: Node | None) -> Bits:
    """Without a condition, a group is of one kind of piece."""
    inside = _members(scope, scope.space.board, condition) if condition else scope.like(site)
    return scope.space.flood(scope.space.only(site) & inside, inside, direction)


@ludeme("region", "sites Group")
def group(scope: Scope, args: Arguments) -> Bits:
    start, direction = args.need(args.named("at") or args.named("from"), "at:"), relation(args)
    condition = args.named("if")
    if not scope.is_region(start):
        return _group_at(scope, scope.site(start), direction, condition)
    return scope.space.each(
        scope.region(start),
        scope.space.nothing,
        lambda site, found: found | _group_at(scope, site, direction, condition),
    )


@ludeme("number", "size Group")
def size_of_group(scope: Scope, args: Arguments) -> Wire:
    site, direction, condition = scope.site(args.need(args.named("at"), "at:")), relation(args), args.named("if")
    sites = _group_at(scope, site, direction, condition)
    return (sites if condition else sites & scope.occupied).count()


@ludeme("number", "count Groups")
def count_groups(scope: Scope, args: Arguments) -> Wire:
    direction, condition, least = relation(args), args.named("if"), args.named("min")

    def add(sites: Bits, total: Wire) -> Wire:
        return total + (select(sites.count().below(scope.number(least)), 0, 1) if least else 1)

    def up_to(most: int) -> Wire:
        return each_group(scope, direction, condition, constant(0), add, lambda total: total.below(most))

    return scope.counting(up_to)


@ludeme("numbers", "sizes Group")
def sizes_of_groups(scope: Scope, args: Arguments, result: Any, body: Callable[[Wire, Any], Any]) -> Any:
    direction, role, condition, least = relation(args), args.symbol(*ROLES), args.named("if"), args.named("min")
    who = Node("symbol", role, args.node.place) if role else args.named("of")
    if least:
        raise least.error("(sizes Group ...) does not support min:")
    for player in [scope.number(who)] if who else [None] if condition else [constant(1), constant(2)]:
        among = None if player is None else scope.owned(player) & scope.space.board
        result = each_group(scope, direction, condition, result, lambda g, r: body(g.count(), r), among=among)
    return result


@ludeme("condition", "all Groups")
def all_groups(scope: Scope, args: Arguments) -> Wire:
    direction, members, condition = relation(args), args.named("of"), args.need(args.named("if"), "if:")
    return each_group(
        scope, direction, members, TRUE, lambda sites, _: scope.binding(sites=sites).truth(condition), lambda ok: ok
    )


@ludeme("number", "count Liberties")
def count_liberties(scope: Scope, args: Arguments) -> Wire:
    site, direction, space = scope.site(args.named("at") or last_to(args.node)), relation(args), scope.space
    inside = _members(scope, scope.like(site), args.named("if"))

    def up_to(most: int) -> Wire:
        if most > 1:
            return (space.around(space.flood(space.only(site), inside, direction), direction) & scope.empty).count()

        def group_has_one() -> Wire:
            part = space.flood(space.only(site), inside, direction, stop_at=scope.empty)
            return ~(space.around(part, direction) & scope.empty).any()

        is_shut_in = ~(spans(scope, {direction: TRUE}, site, 0, 1) & scope.empty).any()
        return select(both(is_shut_in, group_has_one), 0, 1)

    return scope.counting(up_to)


@ludeme("number", "size Territory")
def size_of_territory(scope: Scope, args: Arguments) -> Wire:
    direction, space = relation(args), scope.space
    others = (scope.occupied & space.board) - scope.owned(scope.number(args.required("a player")))
    return (scope.empty - space.flood(others, scope.empty, direction)).count()


def regions_to_join(scope: Scope, given: Node) -> list[tuple[Bits, Wire]]:
    """Return each region, with whether it counts."""
    board, space = scope.setting.board, scope.space
    corners = board.region("Corners")
    if given.kind == "list":
        return [(scope.region(node), TRUE) for node in given.children]
    if given.is_symbol("Corners"):
        return [(space.fixed([corner]), TRUE) for corner in sorted(corners)]
    if given.is_symbol("Sides", "SidesNoCorners"):
        sides = (board.side(side) - (corners if given.value != "Sides" else frozenset()) for side in SIDES)
        return [(space.fixed(side), TRUE) for side in sides if side]
    player = scope.role(given)
    owned = [
        (part, player.equals(own.owner)) for own in scope.setting.areas if own.owner in (1, 2) for part in own.parts
    ]
    return [(scope.region(part), counts) for part, counts in owned]


@ludeme("condition", "is Connected")
def is_connected(scope: Scope, args: Arguments) -> Wire:
    direction, needed = relation(args), args.optional("int")
    site = scope.site(args.named("at") or last_to(args.node))
    given = args.required("a player or a list of regions", "symbol", "list")
    regions = regions_to_join(scope, given)
    pieces = scope.owned(scope.role(given)) if given.is_symbol(*ROLES) else scope.owned_like(site)
    group = _joined_to(scope, site, pieces, direction)
    wanted = scope.number(needed) if needed else sum((select(counts, 1, 0) for _, counts in regions), constant(0))

    def touches_enough() -> Wire:
        touched = sum((select((group & sites).any() & counts, 1, 0) for sites, counts in regions), constant(0))
        return ~touched.below(wanted) & group.any()

    parts = [sites.possible for sites, _ in regions]
    if sum(parts) != (border := functools.reduce(operator.or_, parts, 0)):
        return touches_enough()
    # No site lies in two regions, so one count rules most groups out.
    return both(~(group & border).count().below(wanted), touches_enough)


def _joined_to(scope: Scope, site: Wire, pieces: Bits, direction: str) -> Bits:
    """Return the site's group among `pieces`. A table has its first step, and a lone piece needs no more."""
    own = scope.space.only(site) & pieces
    near = (spans(scope, {direction: TRUE}, site, 0, 1) & pieces).when(own.any())
    return scope.space.flood(near, pieces - own, direction) | own


@ludeme("condition", "is Loop")
def is_loop(scope: Scope, args: Arguments) -> Wire:
    direction, space = relation(args), scope.space
    site, edge = scope.position.last_to, space.fixed(scope.setting.board.region("Outer"))
    pieces, near = scope.owned_like(site), spans(scope, {direction: TRUE}, site, 0, 1)

    def shuts_a_site_in() -> Wire:
        open_sites = space.board - (
            pieces if direction == "Adjacent" else space.flood(space.only(site), pieces, direction)
        )
        inner = (near - pieces) - edge

        def spread(outside: Bits) -> Bits:
            return outside | (space.around(outside, "Orthogonal") & open_sites)

        def goes_on(carry: tuple[Bits, Bits]) -> Wire:
            return (inner - carry[1]).any() & (carry[1] - carry[0]).any()

        outside = loop((space.nothing, edge & open_sites), goes_on, lambda carry: (carry[1], spread(carry[1])))[1]
        return (inner - outside).any()

    def is_filled() -> Wire:
        return ((near & pieces) - edge - space.around(space.board - pieces, "Orthogonal")).any()

    num_near = (near & pieces).count()
    if space.layout.lattice is None or len(scope.setting.board.around[0]) != 6 or direction == "Diagonal":
        return both(~num_near.below(2), lambda: either(is_filled(), shuts_a_site_in))
    group = _joined_to(scope, site, pieces, direction)
    return both(
        ~num_near.below(2) & ~group.count().below(6),
        lambda: both(~num_near.below(3), is_filled) | both(_has_a_hole(space, group), shuts_a_site_in),
    )


def _has_a_hole(space: Space, group: Bits) -> Wire:
    """Euler's formula, on a hexagonal lattice: pieces - pairs + triangles is 1 less the number of holes."""
    around = space.layout.board.around
    a, b, c = (
        group & space.layout.lanes((site, near[k]) for site, near in enumerate(around) if near[k] >= 0).pull(group)
        for k in range(3)
    )
    return (group.count() + (a & b).count() + (b & c).count()).below(a.count() + b.count() + c.count() + 1)
