"""Ludemes that give a set of sites."""

import itertools

from ludjax._errors import suggest
from ludjax.boards._board import ABSOLUTE, COMPASS, DIRECTIONS, REGIONS
from ludjax.core._building import contains, count, each, fixed, flood, get, holding, if_, image, meet, row, union
from ludjax.core._moves import ends
from ludjax.core._terms import NOWHERE, TRUE, Table, Term, make, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._counts import read_steps
from ludjax.ludemes._directions import along, facings_at, relation, take_directions, ways
from ludjax.ludemes._geometry import Rays
from ludjax.ludemes._parts import FAR, given_name, mentions, read_range, read_walks
from ludjax.ludemes._registry import ludeme, misplaced
from ludjax.ludemes._scope import SEATS, Scope


@ludeme("region", *(f"sites {name}" for name in REGIONS))
def part_of_board(scope: Scope, args: Arguments) -> Term:
    return fixed(scope.equipment.board.region(args.node.children[0].value))


@ludeme("region", "sites Side")
def side(scope: Scope, args: Arguments) -> Term:
    return fixed(scope.equipment.board.side(args.symbol(*COMPASS) or args.need(None, "a compass direction").value))


@ludeme("region", "sites Row", "sites Column", "sites Phase")
def row_or_column(scope: Scope, args: Arguments) -> Term:
    numbers = getattr(scope.equipment.board, args.node.children[0].value.lower() + "s").tolist()
    rows = Table(frozenset(s for s, own in enumerate(numbers) if own == n) for n in range(max(numbers) + 1))
    return row(rows, scope.number(args.required("a number")))


@ludeme("region", "sites")
def listed_or_named(scope: Scope, args: Arguments) -> Term:
    if not args.node.children and "sites" in scope.variables:
        return scope.variables["sites"]
    if who := args.call("player"):
        return _areas(scope, args, args.optional("string"), scope.number(who))
    first = next(iter(args.node.children), None)
    if first and first.kind == "string" and scope.equipment.board.site(first.value) is None:
        return _areas(scope, args, args.optional("string"), None)
    if first and first.kind == "list" and first.children and first.children[0].kind == "list":
        return row(scope.geometry.ends_of_walks(read_walks(args)), scope.variable("from", args.node))
    given = args.required("sites, a region's name or a player")
    if given.is_symbol():
        raise misplaced("region", args.node)
    if given.is_call("values"):
        return scope.equipment.everywhere - holding(scope.equipment.schema.remembered(given_name(given)), 0)
    if scope.is_numbers(given):
        return each(scope.numbers(given), scope.equipment.only)
    if len(args.node.children) > 1:
        return row(scope.geometry.ends_of_walks(read_walks(args)), scope.site(given))
    return scope.region(given)


@ludeme("region", *(f"sites {role}" for role in ("Mover", "Next", "Prev", "Enemy", *SEATS, "Player")))
def of_player(scope: Scope, args: Arguments) -> Term:
    role = args.node.children[0]
    name = args.optional("string")
    return union(_areas(scope, args, name, player) for player in scope.players_of(role))


def _areas(scope: Scope, args: Arguments, name: Node | None, player: Term | None) -> Term:
    """Return the regions of a player, or of a name. As in Ludii, with a player a part of the name will do."""
    areas = scope.equipment.areas
    matching = [
        a for a in areas if not name or name.value == a.name or (player is not None and name.value in (a.name or ""))
    ]
    if not matching:
        hint = suggest(name.value if name else "", [area.name for area in areas if area.name])
        if not areas:
            raise args.node.error(f"the equipment has no such (regions ...){hint}")
        scope.equipment.warn(args.node, f"the equipment has no such (regions ...), so there are no sites here{hint}")
        return NOWHERE
    if player is None:
        return union(scope.region(part) for area in matching for part in area.parts)
    scope.warn_of_missing_regions(args.node, player, matching)
    owners = (owner for owner in range(scope.equipment.shared) if player.low <= owner <= player.high)
    owned = ((owner, (part for a in matching if a.owner == owner for part in a.parts)) for owner in owners)
    return union(if_(player.equals(owner), union(map(scope.region, parts))) for owner, parts in owned)


@ludeme("region", "sites Empty")
def empty(scope: Scope, args: Arguments) -> Term:
    return scope.vacant & scope.container(args.optional())


@ludeme("region", "sites Hand")
def hand(scope: Scope, args: Arguments) -> Term:
    hands, who = scope.equipment.hands, args.optional()
    if who is None:
        scope.equipment.warn(args.node, "as in Ludii, (sites Hand) without a player is empty; write (sites Hand Mover)")
        return NOWHERE
    if not hands:
        raise args.node.error("the equipment has no (hand ...)")
    return scope.equipment.hand(scope.number(who))


@ludeme("region", "sites Occupied")
def occupied(scope: Scope, args: Arguments) -> Term:
    by, container, equipment = args.need(args.named("by"), "by:"), args.named("container"), scope.equipment
    names = args.named("component") or args.named("components")
    is_top = args.flag("top", True)
    if names and names.kind in ("string", "list"):
        sites = scope.pieces_at_any_level(by, scope.kinds_named(names))
        # As in Ludii, top: asks only who owns the top piece, and not what kind it is.
        sites &= scope.pieces_of(by) if is_top and equipment.has_stacks else sites
    elif names and equipment.has_stacks:
        raise names.error("in a game with stacks, component: takes a name and not a number")
    else:
        sites = scope.pieces_of(by) if is_top else scope.pieces_at_any_level(by)
        sites &= equipment.with_piece(scope.number(names)) if names else equipment.everywhere
    if container and container.kind == "string" and container.value == "Hand":
        return sites & equipment.hand(term_of(equipment.shared) if by.is_symbol("All") else scope.number(by))
    # In Ludii a hand is made of cells, so it counts on a board of cells and not on one of vertices.
    return sites & scope.container(container) if container or not equipment.board.on_cells else sites


@ludeme("region", "sites State")
def with_state(scope: Scope, args: Arguments) -> Term:
    return holding(scope.equipment.schema.state, scope.number(args.required("a number"))) & scope.equipment.on_board


@ludeme("region", "sites Start")
def starting(scope: Scope, args: Arguments) -> Term:
    starts, numbers = scope.equipment.starts, range(len(scope.equipment.components) + 1)
    return row(Table(starts.get(number, frozenset()) for number in numbers), scope.number(args.required("a piece")))


@ludeme("region", "sites ToClear")
def to_clear(scope: Scope, args: Arguments) -> Term:
    return holding(scope.equipment.schema.to_clear, 1)


@ludeme("region", "sites LastTo")
def last_changed(scope: Scope, args: Arguments) -> Term:
    equipment, schema = scope.equipment, scope.equipment.schema
    return (holding(schema.changed, 1) & equipment.on_board) | equipment.only(get(schema.last_to))


@ludeme("region", "sites Playable")
def playable(scope: Scope, args: Arguments) -> Term:
    equipment = scope.equipment
    if not equipment.board.on_cells:
        raise args.node.error("(sites Playable) is supported only on a board of cells")
    near = image(scope.geometry.neighbours("Adjacent"), equipment.occupied) & scope.empty
    return if_(get(equipment.schema.moves).equals(0), fixed(equipment.board.region("Centre")), near)


@ludeme("region", "sites Incident")
def incident(scope: Scope, args: Arguments) -> Term:
    if not (scope.equipment.board.on_cells and args.need(args.named("of"), "of:").is_symbol("Cell")):
        raise args.node.error("(sites Incident ...) is supported only for the cells that share an edge with a cell")
    return row(scope.geometry.neighbours("Orthogonal"), scope.site(args.need(args.named("at"), "at:")))


@ludeme("region", "sites Pending")
def pending(scope: Scope, args: Arguments) -> Term:
    for node in scope.equipment.calls("set Pending"):
        if any(child.is_call("+", "-", "*") for child in node.children):
            raise node.error("with (sites Pending), what is pending must be sites, and not sums or products")
    return holding(scope.equipment.schema.pending, 1)


@ludeme("region", "sites Around")
def around(scope: Scope, args: Arguments) -> Term:
    equipment = scope.equipment
    own = equipment.owned(equipment.mover) | equipment.owned(term_of(equipment.shared))
    enemy = equipment.hostile
    contents = {"Empty": scope.empty, "NotEmpty": equipment.occupied, "Own": own, "Enemy": enemy}
    contents |= {"NotOwn": equipment.occupied - own, "NotEnemy": own}
    wanted, direction = args.symbol(*contents), relation(args)
    centre = scope.region(args.required("a site or a region"))
    condition = args.named("if")
    given = args.named("distance")
    distance, allowed = scope.number(given) if given else term_of(1), contents[wanted] if wanted else equipment.on_board
    if given and distance.high < 1:
        raise given.error("the distance must be at least 1")

    def around_site(site: Term) -> Term:
        ring = scope.geometry.span(scope.geometry.rays(direction), site, distance - 1, distance)
        return scope.binding(source=site).where("to", ring & allowed, condition)

    if mentions("from", condition) or distance.value is None:
        near = each(centre, around_site)
    else:
        rows = scope.geometry.between(scope.geometry.rays(direction), distance.value - 1, distance.value)
        near = scope.where("to", image(rows, centre) & allowed, condition)
    return near | centre if args.flag("includeSelf") else near - centre


@ludeme("region", "sites Between")
def between_sites(scope: Scope, args: Arguments) -> Term:
    equipment, geometry, direction = scope.equipment, scope.geometry, relation(args)
    start, end = (scope.site(args.need(args.named(label), f"{label}:")) for label in ("from", "to"))
    paths: dict[tuple[int, int], tuple[int, ...]] = {}
    for site, ray in ((site, ray) for site, own in enumerate(geometry.rays(direction)) for ray in own):
        for steps in range(1, len(ray)):
            paths.setdefault((site, ray[steps]), ray[:steps])
    number = geometry.by_pair({ends: n for n, ends in enumerate(paths)}, start, end)
    inner = scope.binding(source=start, target=end)
    sites = inner.where("between", row(Table(map(frozenset, paths.values())), number), args.named("cond"))
    for tip, label in ((start, "fromIncluded"), (end, "toIncluded")):
        sites |= if_(inner.truth(given), equipment.only(tip)) if (given := args.named(label)) else NOWHERE
    return if_(contains(equipment.on_board, start) & contains(equipment.on_board, end), sites)


@ludeme("region", "last Between")
def last_passed(scope: Scope, args: Arguments) -> Term:
    return holding(scope.equipment.schema.passed, 1)


@ludeme("region", "sites Direction")
def in_direction(scope: Scope, args: Arguments) -> Term:
    start, directions, geometry = args.need(args.named("from"), "from:"), take_directions(args), scope.geometry
    stop, distance = args.named("stop"), args.named("distance")
    with_start = args.flag("included")
    with_stop = args.flag("stopIncluded")
    most = scope.number(distance) if distance else FAR

    def from_site(site: Term) -> Term:
        given = ways(scope, directions, site)
        sites = along(scope, given, lambda rays: geometry.up_to(rays, site, most))
        if stop:
            stops = scope.at_least_in(sites, lambda to: scope.binding(target=to).truth(stop))
            sites &= along(scope, given, lambda rays: make("reach", rays, site, stops)) - (
                NOWHERE if with_stop else stops
            )
        return sites | scope.equipment.only(site) if with_start else sites

    return each(scope.region(start), from_site)


@ludeme("region", "sites LineOfSight")
def line_of_sight(scope: Scope, args: Arguments) -> Term:
    kind, site = args.symbol("Piece", "Empty", "Farthest") or "Piece", scope.site_or_last(args.named("at"))
    occupied = scope.equipment.occupied

    def in_sight(rays: Rays) -> Term:
        seen = make("reach", rays, site, occupied)
        if kind == "Farthest":
            return (seen - occupied) - scope.geometry.up_to(rays, site, count(seen - occupied) - 1)
        return seen

    sites = along(scope, ways(scope, take_directions(args), site), in_sight, one_by_one=kind == "Farthest")
    return sites & (occupied if kind == "Piece" else scope.empty)


@ludeme("region", "sites Distance")
def at_distance(scope: Scope, args: Arguments) -> Term:
    (direction, allowed), board = read_steps(scope, args, DIRECTIONS), scope.equipment.on_board
    site = scope.site(args.need(args.named("from"), "from:"))
    lengths = args.need(args.call("min", "max", "exact", "range"), "a range")
    least, most = read_range(scope, lengths, FAR, FAR)
    if lengths.value == "max":
        scope.equipment.warn(lengths, "as in Ludii, (sites Distance (max n)) is empty; write (range 1 n)")
    start, inside = scope.equipment.only(site) & board, board if allowed is None else allowed

    def by_steps(*directions: str) -> Term:
        rows = scope.geometry.neighbours(*directions)
        too_near = if_(~least.below(1) | term_of(allowed is not None), flood(rows, start, inside, least - 1))
        return if_(~least.below(0), flood(rows, start, inside, most) - too_near)

    if direction in ABSOLUTE:
        return by_steps(direction)
    resolve, facings = scope.equipment.board.resolve, facings_at(scope, site)
    return union(if_(holds, by_steps(*resolve(direction, way, "Adjacent"))) for way, holds in facings.items())


@ludeme("region", "sites From", "sites To")
def ends_of_moves(scope: Scope, args: Arguments) -> Term:
    return ends(
        scope.moves(args.required("moves")), scope.equipment.size, sources=args.node.children[0].value == "From"
    )


@ludeme("region", "sites Flanking")
def flanking(scope: Scope, args: Arguments) -> Term:
    equipment = scope.equipment
    friends, enemies = equipment.owned(equipment.mover), equipment.hostile

    def beyond_enemies(heading: Rays) -> Term:
        if any(ray[1:] not in (heading[ray[0]] or [()]) for own in heading for ray in own):
            raise args.node.error("(sites Flanking ...) is supported only on boards whose lines are straight")
        step = scope.geometry.between(heading, 0, 1)
        return image(step, flood(step, image(step, friends) & enemies, enemies))

    return along(scope, {relation(args): TRUE}, beyond_enemies, one_by_one=True) & scope.empty


@ludeme("region", "sites Onward")
def onward(scope: Scope, args: Arguments) -> Term:
    rays, schema = scope.geometry.rays("All"), scope.equipment.schema
    following = {(site, a): b for site, own in enumerate(rays) for ray in own for a, b in itertools.pairwise(ray)}
    return scope.equipment.only(scope.geometry.by_pair(following, get(schema.last_from), get(schema.last_to)))


@ludeme("region", "expand")
def expand(scope: Scope, args: Arguments) -> Term:
    rows, given = scope.geometry.neighbours(relation(args)), args.named("steps")
    start = scope.region(args.named("origin") or args.required("a region"))
    return flood(rows, start, scope.equipment.on_board, scope.number(given) if given else term_of(1))


@ludeme("region", "union", "intersection")
def union_or_intersection(scope: Scope, args: Arguments) -> Term:
    parts = map(scope.region, args.rest() or [args.need(None, "regions")])
    return union(parts) if args.node.value == "union" else meet(*parts)


@ludeme("region", "difference")
def difference(scope: Scope, args: Arguments) -> Term:
    return scope.region(args.required("a region")) - scope.region(args.required("a second region"))


@ludeme("region", "forEach")
def filtered(scope: Scope, args: Arguments) -> Term:
    among, sites = args.named("of"), args.required("a region")
    if among:
        return each(scope.region(among), lambda site: scope.binding(site=site).region(sites))
    return scope.where("site", scope.region(sites), args.need(args.named("if"), "if:"))


@ludeme("region", "if")
def conditional(scope: Scope, args: Arguments) -> Term:
    test, yes, no = scope.truth(args.required("a condition")), args.required("a region"), args.optional()
    return if_(test, scope.region(yes), scope.region(no) if no else NOWHERE)
