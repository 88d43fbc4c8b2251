"""Ludemes that give a set of sites."""

import functools
import operator
from collections.abc import Callable

from ludjax._errors import suggest
from ludjax.boards._board import COMPASS, REGIONS
from ludjax.circuits._flow import choose, loop
from ludjax.circuits._wire import TRUE, Wire, constant, is_choice
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._turtles import read_turtles
from ludjax.ludemes.general._effects import remembered_sites
from ludjax.ludemes.general._numbers import read_steps
from ludjax.ludemes.general._offers import generate, mentions
from ludjax.ludemes.general._parts import FAR, last_to, read_range
from ludjax.ludemes.general._position import holding
from ludjax.ludemes.general._registry import ludeme, misplaced
from ludjax.ludemes.general._scope import Scope
from ludjax.ludemes.general._sinks import Gathering
from ludjax.ludemes.general._space import within
from ludjax.ludemes.general._ways import headings, relation, spans, take_directions, ways


@ludeme("region", *(f"sites {name}" for name in REGIONS))
def part_of_board(scope: Scope, args: Arguments) -> Bits:
    return scope.space.fixed(scope.setting.board.region(args.node.children[0].value))


@ludeme("region", "sites Side")
def side(scope: Scope, args: Arguments) -> Bits:
    direction = args.symbol(*COMPASS) or args.need(None, "a compass direction").value
    return scope.space.fixed(scope.setting.board.side(direction))


@ludeme("region", "sites Row", "sites Column", "sites Phase")
def row_or_column(scope: Scope, args: Arguments) -> Bits:
    numbers = getattr(scope.setting.board, args.node.children[0].value.lower() + "s").tolist()
    masks = [scope.space.mask(s for s, own in enumerate(numbers) if own == n) for n in range(max(numbers) + 1)]
    return _by_number(scope, masks, scope.number(args.required("a number")))


def _by_number(scope: Scope, masks: list[int], number: Wire) -> Bits:
    return scope.space.by_table(masks, within(number, len(masks)))


@ludeme("region", "sites")
def listed_or_named(scope: Scope, args: Arguments) -> Bits:
    if not args.node.children and "sites" in scope.variables:
        return scope.variables["sites"]
    if who := args.call("player"):
        return _areas(scope, args, scope.number(who))
    first = next(iter(args.node.children), None)
    if first and first.kind == "string" and scope.setting.board.site(first.value) is None:
        return _areas(scope, args, None)
    given = args.required("sites, a region's name or a player")
    if given.is_symbol():
        raise misplaced("region", args.node)
    if given.kind == "list" and given.children and given.children[0].kind == "list":
        raise given.error("(sites ...) needs a site to start these walks from")
    if given.is_call("values"):
        return remembered_sites(scope, given)
    if scope.is_numbers(given):
        return scope.fold(given, scope.space.nothing, lambda n, s: s | scope.space.only(within(n, scope.space.size)))
    if len(args.node.children) > 1:
        return scope.space.by_site(
            scope.setting.compass.ends_of_walks((*read_turtles(args),)).__getitem__, scope.site(given)
        )
    return scope.region(given)


@ludeme("region", *(f"sites {role}" for role in ("Mover", "Next", "Prev", "Enemy", "P1", "P2", "Player")))
def of_player(scope: Scope, args: Arguments) -> Bits:
    return _areas(scope, args, scope.role(args.node.children[0]))


def _areas(scope: Scope, args: Arguments, player: Wire | None) -> Bits:
    """Return the regions of a player, or of a name. As in Ludii, with a player a part of the name will do."""
    name, areas = args.optional("string"), scope.setting.areas
    matching = [
        a for a in areas if not name or name.value == a.name or (player is not None and name.value in (a.name or ""))
    ]
    if not matching:
        hint = suggest(name.value if name else "", [area.name for area in areas if area.name])
        raise args.node.error(f"the equipment has no such (regions ...){hint}")

    def owned(player: Wire | None) -> Bits:
        if player is not None and is_choice(player):
            return owned(player.args[1]).otherwise(player.args[0], owned(player.args[2]))
        wanted = [(area, TRUE if player is None else player.equals(area.owner)) for area in matching]
        return scope.space.union(scope.area(part).when(holds) for area, holds in wanted for part in area.parts)

    return owned(player)


@ludeme("region", "sites Empty")
def empty(scope: Scope, args: Arguments) -> Bits:
    container = args.optional()
    return scope.vacant & scope.container(container) if container else scope.empty


@ludeme("region", "sites Hand")
def hand(scope: Scope, args: Arguments) -> Bits:
    if not scope.setting.hands:
        raise args.node.error("the equipment has no (hand ...)")
    return scope.hand(scope.number(args.required("a player")))


@ludeme("region", "sites Occupied")
def occupied(scope: Scope, args: Arguments) -> Bits:
    by, container = args.need(args.named("by"), "by:"), args.named("container")
    names = args.named("component") or args.named("components")
    args.flag("top")
    sites = scope.occupied if by.is_symbol("All") else scope.owned(scope.number(by))
    if names and names.kind in ("string", "list"):
        named = [component for name in names.items() for component in scope.setting.named(name)]
        sites &= scope.pieces_where(named.__contains__)
    elif names:
        sites &= scope.with_piece(scope.number(names))
    if container and container.kind == "string" and container.value == "Hand":
        return sites - scope.space.board
    # In Ludii a hand is made of cells, so it counts on a board of cells and not on one of vertices.
    return sites & scope.container(container) if container or not scope.setting.board.on_cells else sites


@ludeme("region", "sites State")
def with_state(scope: Scope, args: Arguments) -> Bits:
    return holding(scope.position.states, scope.number(args.required("a number")), scope.space.board)


@ludeme("region", "sites Start")
def starting(scope: Scope, args: Arguments) -> Bits:
    masks = [scope.setting.starts.get(number, 0) for number in range(len(scope.setting.components) + 1)]
    return _by_number(scope, masks, scope.number(args.required("a piece")))


@ludeme("region", "sites ToClear")
def to_clear(scope: Scope, args: Arguments) -> Bits:
    return scope.position.to_clear


@ludeme("region", "sites Pending")
def pending(scope: Scope, args: Arguments) -> Bits:
    for node in scope.setting.calls("set Pending"):
        if any(child.is_call("+", "-", "*") for child in node.children):
            raise node.error("with (sites Pending), what is pending must be sites, and not sums or products")
    return scope.position.pending


def _from_each(scope: Scope, node: Node, sites_from: Callable[[Wire], Bits]) -> Bits:
    if not scope.is_region(node):
        return sites_from(scope.site(node))
    return scope.space.each(scope.region(node), scope.space.nothing, lambda site, found: found | sites_from(site))


@ludeme("region", "sites Around")
def around(scope: Scope, args: Arguments) -> Bits:
    space, own, enemy = scope.space, scope.owned(scope.position.mover), scope.owned(scope.position.opponent)
    contents = {"Empty": scope.empty, "NotEmpty": scope.occupied, "Own": own, "Enemy": enemy}
    contents |= {"NotOwn": scope.occupied - own, "NotEnemy": scope.occupied - enemy}
    wanted, direction, centre = args.symbol(*contents), relation(args), args.required("a site or a region")
    condition, given = args.named("if"), args.named("distance")
    distance, allowed = scope.fixed_number(given, 1) if given else 1, contents[wanted] if wanted else space.board

    def from_site(site: Wire) -> Bits:
        near = spans(scope, {direction: TRUE}, site, distance - 1, distance)
        return scope.binding(source=site).where("to", near & allowed, condition)

    if scope.is_region(centre) and distance == 1 and not mentions("from", condition):
        sites = scope.where("to", space.around(scope.region(centre), direction) & allowed, condition)
    else:
        sites = _from_each(scope, centre, from_site)
    return sites | scope.region(centre) if args.flag("includeSelf") else sites - scope.region(centre)


@ludeme("region", "sites Direction")
def along(scope: Scope, args: Arguments) -> Bits:
    start, directions, space = args.need(args.named("from"), "from:"), take_directions(args), scope.space
    stop, distance = args.named("stop"), args.named("distance")
    with_start, with_stop = args.flag("included"), args.flag("stopIncluded")

    def from_site(site: Wire) -> Bits:
        given, most = ways(scope, directions, site), scope.number(distance) if distance else FAR
        if stop is None and most.value is not None:
            return spans(scope, given, site, 0, most.value) | space.only(site).when(constant(with_start, "bool"))
        rays = {h: h.up_to(site, most).when(holds) for h, holds in headings(scope, given).items()}
        obstacles = scope.where("to", space.union(rays.values()), stop) if stop else space.nothing
        parts = [part for h, ray in rays.items() for part in h.split(site, ray, obstacles)[: 1 + with_stop]]
        return space.union(parts + [space.only(site)] * with_start)

    return _from_each(scope, start, from_site)


@ludeme("region", "sites LineOfSight")
def line_of_sight(scope: Scope, args: Arguments) -> Bits:
    kind, site = (
        args.symbol("Piece", "Empty", "Farthest") or "Piece",
        scope.site(args.named("at") or last_to(args.node)),
    )
    found = scope.space.nothing
    for heading, holds in headings(scope, ways(scope, take_directions(args), site)).items():
        free, piece = heading.split(site, heading.span(site).when(holds), scope.occupied)
        found |= {"Piece": piece, "Empty": free, "Farthest": free - heading.up_to(site, free.count() - 1)}[kind]
    return found & (scope.occupied if kind == "Piece" else scope.empty)


@ludeme("region", "sites Distance")
def at_distance(scope: Scope, args: Arguments) -> Bits:
    (direction, allowed), space = read_steps(scope, args), scope.space
    start = space.only(scope.site(args.need(args.named("from"), "from:")))
    least, most = read_range(scope, args.need(args.call("min", "max", "exact", "range"), "a range"), FAR, FAR)

    def spread(carry: tuple[Bits, Bits, Bits, Wire]) -> tuple[Bits, Bits, Bits, Wire]:
        reached, ring, found, steps = carry
        ring = (space.around(ring, direction) & (allowed or space.board)) - reached
        return reached | ring, ring, found | ring.when(~(steps + 1).below(least)), steps + 1

    first = (start, start, start.when(least.below(1)), constant(0))
    return loop(first, lambda carry: carry[1].any() & carry[3].below(most), spread)[2] & space.board


@ludeme("region", "sites From", "sites To")
def ends_of_moves(scope: Scope, args: Arguments) -> Bits:
    sink = Gathering(sources=args.node.children[0].value == "From")
    return generate(scope.apart(), args.required("moves"), sink, scope.space.nothing) & scope.space.everywhere


@ludeme("region", "expand")
def expand(scope: Scope, args: Arguments) -> Bits:
    direction, space, board = relation(args), scope.space, scope.setting.board
    start, given = args.named("origin") or args.required("a region"), args.named("steps")
    steps = scope.number(given) if given else constant(1)
    if not scope.is_region(start) and (distance := steps.value) is not None:
        return space.by_site(lambda site: board.expand([site], distance, direction), scope.site(start))

    def grow(carry: tuple[Wire, Bits]) -> tuple[Wire, Bits]:
        return carry[0] + 1, carry[1] | space.around(carry[1], direction)

    if steps.value == 1:
        return grow((steps, scope.region(start)))[1]
    return loop((constant(0), scope.region(start)), lambda c: c[0].below(steps) & c[0].below(space.size), grow)[1]


@ludeme("region", "union", "intersection")
def union_or_intersection(scope: Scope, args: Arguments) -> Bits:
    parts = map(scope.region, args.rest() or [args.need(None, "regions")])
    return functools.reduce(operator.or_ if args.node.value == "union" else operator.and_, parts)


@ludeme("region", "difference")
def difference(scope: Scope, args: Arguments) -> Bits:
    return scope.region(args.required("a region")) - scope.region(args.required("a second region"))


@ludeme("region", "forEach")
def filtered(scope: Scope, args: Arguments) -> Bits:
    if among := args.named("of"):
        each = args.required("a region")
        return _from_each(scope, among, lambda site: scope.binding(site=site).region(each))
    return scope.where("site", scope.region(args.required("a region")), args.need(args.named("if"), "if:"))


@ludeme("region", "if")
def conditional(scope: Scope, args: Arguments) -> Bits:
    test, yes, no = scope.truth(args.required("a condition")), args.required("a region"), args.optional()
    return choose(test, lambda: scope.region(yes), lambda: scope.region(no) if no else scope.space.nothing)
