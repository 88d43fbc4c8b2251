"""Ludemes that give a set of sites."""

import functools
import operator

from ludjax._errors import suggest
from ludjax.boards._board import COMPASS, REGIONS
from ludjax.language._arguments import Arguments
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._channels import NO_SITE, origins
from ludjax.ludemes._directions import ABSOLUTE
from ludjax.ludemes._registry import ludeme, misplaced
from ludjax.ludemes._scope import Scope
from ludjax.ludemes._sites import hand_sites, hand_sites_among_occupied


@ludeme("region", *(f"sites {name}" for name in REGIONS))
def part_of_board(scope: Scope, args: Arguments) -> Bits:
    return scope.layout.region(scope.layout.board.region(args.node.children[0].value))


@ludeme("region", "sites Side")
def side(scope: Scope, args: Arguments) -> Bits:
    direction = args.symbol(*COMPASS) or args.need(None, "a compass direction").value
    return scope.layout.region(scope.layout.board.side(direction))


@ludeme("region", "sites Row", "sites Column")
def row_or_column(scope: Scope, args: Arguments) -> Bits:
    board, index = scope.layout.board, scope.fixed_number(args.required("a number"))
    numbers = board.rows if args.node.children[0].value == "Row" else board.columns
    return scope.layout.region(site for site, number in enumerate(numbers) if number == index)


@ludeme("region", "sites Phase")
def of_colour(scope: Scope, args: Arguments) -> Bits:
    colour = scope.fixed_number(args.required("a number"))
    return scope.layout.region(site for site, phase in enumerate(scope.layout.board.phases) if phase == colour)


@ludeme("region", "sites")
def listed_or_named(scope: Scope, args: Arguments) -> Bits:
    given = args.required("sites, a region's name or a player", "list", "string", "symbol")
    if given.kind == "list":
        return scope.region(given)
    if given.is_symbol():
        raise misplaced("region", args.node)
    return _named(scope, args, given.value, [0, 1, 2])


@ludeme("region", "sites Mover", "sites Next", "sites P1", "sites P2", "sites Player")
def of_player(scope: Scope, args: Arguments) -> Bits:
    name = args.optional("string")
    return scope.sites_of_player(
        scope.role(args.node.children[0]), lambda player: _named(scope, args, name.value if name else None, [player])
    )


def _named(scope: Scope, args: Arguments, name: str | None, owners: list[int]) -> Bits:
    regions = scope.equipment.regions
    # As in Ludii, a part of a name is enough once a player is given.
    matching = [r for r in regions if name in (None, r.name) or (len(owners) == 1 and str(name) in (r.name or ""))]
    if not matching:
        hint = suggest(name or "", [region.name for region in regions if region.name])
        raise args.node.error(f"the equipment has no such (regions ...){hint}")
    parts = [part for region in matching if region.owner in owners for part in region.parts]
    return Bits.fixed(functools.reduce(operator.or_, parts, 0), scope.layout.num_words)


@ludeme("region", "sites Empty")
def empty(scope: Scope, args: Arguments) -> Bits:
    return scope.empty


@ludeme("region", "sites Occupied")
def occupied(scope: Scope, args: Arguments) -> Bits:
    if hand_sites(scope, args.node) is not None:
        return hand(scope, args)
    by, component = args.need(args.named("by"), "by:"), args.named("component")
    args.named("container")
    if scope.reachable and not scope.ignores_hands and hand_sites_among_occupied(scope, args.node):
        raise args.node.error('these sites include a hand, which is not supported here; add container:"Board"')
    sites = scope.occupied if by.is_symbol("All") else scope.sites_of_player(scope.number(by), scope.occupied_by)
    if component:
        sites &= functools.reduce(operator.or_, map(scope.sites_of_piece, scope.equipment.pieces_named(component)))
    return sites


@ludeme("region", "sites Hand")
def hand(scope: Scope, args: Arguments) -> Bits:
    raise args.node.error("the sites of a hand are supported only in (from ...) and (all Sites ...)")


@ludeme("region", "sites ToClear")
def to_clear(scope: Scope, args: Arguments) -> Bits:
    return scope.position.to_clear


@ludeme("region", "sites Around")
def around(scope: Scope, args: Arguments) -> Bits:
    centre = scope.board_region(args.required("a site or a region"))
    contents = {"Empty": scope.empty, "NotEmpty": scope.occupied, "Own": scope.occupied_by(scope.player + 1)}
    contents["Enemy"] = scope.occupied_by(2 - scope.player)
    wanted, direction, condition = args.symbol(*contents), args.symbol(*ABSOLUTE), args.named("if")
    sites = scope.layout.neighbours(direction or "Adjacent").pull(centre)
    # Inside if:, Ludii's (from) is the centre, so an outer one must not show through.
    outer = scope.replace(variables={name: site for name, site in scope.variables.items() if name != "from"})
    sites &= scope.lanes(outer.binding({"to": scope.layout.own_lanes}).condition(condition))
    sites &= contents[wanted] if wanted else scope.layout.everywhere
    return sites | centre if args.flag("includeSelf") else sites - centre


@ludeme("region", "sites From")
def sources_of_moves(scope: Scope, args: Arguments) -> Bits:
    channels = scope.possible_moves(args.required("moves"))
    if any(channel.rule.hand is not None for channel in channels):
        raise args.node.error("(sites From ...) is not supported for moves from a hand")
    in_place = (channel.lanes for channel in channels if channel.rule.act in ("add", "remove", "select"))
    return functools.reduce(operator.or_, in_place, origins(scope.layout, channels))


@ludeme("region", "sites To")
def targets_of_moves(scope: Scope, args: Arguments) -> Bits:
    channels = scope.possible_moves(args.required("moves"))
    targets = (channel.lanes for channel in channels if channel.routes[0].target != NO_SITE)
    return functools.reduce(operator.or_, targets, scope.layout.nothing)


@ludeme("region", "expand")
def expand(scope: Scope, args: Arguments) -> Bits:
    layout = scope.layout
    sites, steps = scope.region(args.named("origin") or args.required("a region")), args.named("steps")
    if sites.value is None:
        raise args.node.error(
            "(expand ...) needs a region that does not change during the game; try (sites Around ...)"
        )
    distance = min(scope.fixed_number(steps), layout.board.num_sites) if steps else 1
    return layout.region(layout.board.expand(frozenset(layout.sites(sites.value)), distance, args.symbol(*ABSOLUTE)))


@ludeme("region", "union", "intersection")
def union_or_intersection(scope: Scope, args: Arguments) -> Bits:
    nodes = args.rest() or [args.need(None, "regions")]
    # A region other than (sites Occupied ...) holds no site of a hand, so neither does its intersection.
    if args.node.value == "intersection" and not all("Occupied" in str(node) for node in nodes):
        scope = scope.replace(ignores_hands=True)
    parts = [scope.region(node) for node in nodes]
    return functools.reduce(operator.or_ if args.node.value == "union" else operator.and_, parts)


@ludeme("region", "difference")
def difference(scope: Scope, args: Arguments) -> Bits:
    return scope.region(args.required("a region")) - scope.board_region(args.required("a second region"))


@ludeme("region", "forEach")
def filtered(scope: Scope, args: Arguments) -> Bits:
    sites, condition = scope.region(args.required("a region")), args.need(args.named("if"), "if:")
    return sites & scope.lanes(scope.binding({"site": scope.layout.own_lanes}).condition(condition))


@ludeme("region", "if")
def conditional(scope: Scope, args: Arguments) -> Bits:
    condition, yes, no = scope.truth(args.required("a condition")), args.required("a region"), args.optional()
    return scope.region(yes).otherwise(condition, scope.region(no) if no else scope.layout.nothing)
