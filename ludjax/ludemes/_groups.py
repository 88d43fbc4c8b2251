"""Groups of joined sites: their sizes, liberties and territory, connections and loops."""

from collections.abc import Callable

from ludjax.boards._board import SIDES
from ludjax.core._building import (
    any_,
    contains,
    count,
    each,
    fixed,
    flood,
    if_,
    image,
    meet,
    named,
    row,
    single,
    union,
    where,
)
from ludjax.core._terms import TRUE, Term, make, term_of
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._directions import relation
from ludjax.ludemes._parts import mentions
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import ROLES, Scope


def _leaders(scope: Scope, direction: str, seeds: Term, inside: Term) -> Term:
    return make("leaders", scope.geometry.neighbours(direction), seeds & inside & scope.equipment.on_board, inside)


def _group(scope: Scope, site: Term, direction: str, inside: Term) -> Term:
    return flood(scope.geometry.neighbours(direction), scope.equipment.only(site) & inside, inside)


def each_group(scope: Scope, direction: str, condition: Node | None, body: Callable[[Scope], Term]) -> Term:
    """Join what `body` makes of each group of pieces that meet the condition as (to), or else of the mover's."""
    equipment = scope.equipment
    if condition and mentions("from", condition):
        raise condition.error("the condition of all groups may ask about (to), but not about (from)")
    inside = scope.where("to", equipment.on_board, condition) if condition else equipment.owned(equipment.mover)

    def of_group(seed: Term) -> Term:
        return scope.binding(source=seed).given(_group(scope, seed, direction, inside), "sites", body)

    return each(_leaders(scope, direction, equipment.occupied, inside), of_group)


def _group_at(scope: Scope, site: Term, direction: str, condition: Node | None, alike: Term | None = None) -> Term:
    """Without a condition, a group is of one kind of piece, or of empty sites. Its first site is (from)."""
    equipment = scope.equipment
    if condition is None:
        return _group(scope, site, direction, equipment.like(site))
    inside = scope.binding(source=site).where("to", equipment.on_board if alike is None else alike, condition)
    seed = scope.where("to", equipment.only(site) & equipment.on_board, condition)
    return flood(scope.geometry.neighbours(direction), seed, inside)


@ludeme("region", "sites Group")
def group(scope: Scope, args: Arguments) -> Term:
    start = args.need(args.named("at") or args.named("from"), "at:")
    direction = relation(args)
    condition = args.named("if")
    return each(scope.region(start), lambda site: _group_at(scope, site, direction, condition))


@ludeme("number", "size Group")
def size_of_group(scope: Scope, args: Arguments) -> Term:
    return count(_group_at(scope, scope.site(args.need(args.named("at"), "at:")), relation(args), args.named("if")))


def _sizes(scope: Scope, direction: str, seeds: Term, inside: Term, least: Node | None) -> Term:
    def of_group(seed: Term) -> Term:
        size = count(_group(scope, seed, direction, inside))
        return if_(~size.below(scope.number(least)) if least else TRUE, single(size))

    return each(_leaders(scope, direction, seeds, inside), of_group)


@ludeme("number", "count Groups")
def count_groups(scope: Scope, args: Arguments) -> Term:
    direction, condition, least, equipment = relation(args), args.named("if"), args.named("min"), scope.equipment
    inside = scope.where("to", equipment.on_board, condition) if condition else equipment.occupied & equipment.on_board
    leaders = _leaders(scope, direction, inside, inside)
    if least:
        return count(where(leaders, lambda s: ~count(_group(scope, s, direction, inside)).below(scope.number(least))))
    return named("groups", count(leaders), inside)


@ludeme("numbers", "sizes Group")
def sizes_of_groups(scope: Scope, args: Arguments) -> Term:
    direction = relation(args)
    role = args.symbol(*ROLES, "All")
    condition = args.named("if")
    equipment = scope.equipment
    who = Node("symbol", role, args.node.place) if role not in (None, "All", "Shared") else args.named("of")
    if condition:
        equipment.warn(args.node, "as in Ludii, (sizes Group if:...) starts from shared pieces alone; name a player")
        seeds, inside = equipment.owned(term_of(equipment.shared)), scope.where("to", equipment.on_board, condition)
    elif who:
        seeds = inside = equipment.owned(scope.number(who))
    else:
        seeds, inside = union(equipment.owned(term_of(player)) for player in equipment.players), equipment.occupied
    return _sizes(scope, direction, seeds, inside, args.named("min"))


@ludeme("condition", "all Groups")
def all_groups(scope: Scope, args: Arguments) -> Term:
    direction, members, condition = relation(args), args.named("of"), args.need(args.named("if"), "if:")
    return ~each_group(scope, direction, members, lambda inner: ~inner.truth(condition))


def liberties(scope: Scope, sites: Term, direction: str) -> Term:
    return image(scope.geometry.neighbours(direction), sites) & scope.empty


@ludeme("number", "count Liberties")
def count_liberties(scope: Scope, args: Arguments) -> Term:
    site, direction, equipment = scope.site_or_last(args.named("at")), relation(args), scope.equipment
    alike = equipment.like(site)
    sites = _group_at(scope, site, direction, args.named("if"), alike)
    return count(if_(contains(equipment.occupied, site), liberties(scope, sites, direction)))


@ludeme("number", "size Territory")
def size_of_territory(scope: Scope, args: Arguments) -> Term:
    rows, equipment = scope.geometry.neighbours(relation(args)), scope.equipment
    others = (equipment.occupied & equipment.on_board) - scope.pieces_of(args.required("a player"))
    return named("territory", count(scope.empty - flood(rows, others, scope.empty)))


def _regions_to_join(scope: Scope, given: Node) -> list[tuple[Term, Term]]:
    """Return each region, with whether it counts."""
    board = scope.equipment.board
    if given.kind == "list":
        return [(scope.region(node), TRUE) for node in given.children]
    if given.is_symbol("Corners"):
        return [(fixed([corner]), TRUE) for corner in sorted(board.region("Corners"))]
    if given.is_symbol("Sides", "SidesNoCorners"):
        sides = (board.side(side) - (board.region("Corners") if given.value != "Sides" else set()) for side in SIDES)
        return [(fixed(side), TRUE) for side in sides if side]
    player, areas = scope.role(given), [area for area in scope.equipment.areas if area.owner]
    scope.warn_of_missing_regions(given, player, areas)
    parts = [
        [scope.region(part) for area in areas if area.owner == owner for part in area.parts]
        for owner in scope.equipment.players
    ]
    if len(parts) == 2 and len(parts[0]) == len(parts[1]) and 1 <= player.low <= player.high <= 2:
        return [(if_(player.equals(1), *pair), TRUE) for pair in zip(*parts, strict=True)]
    return [(sites, player.equals(owner)) for owner, own in enumerate(parts, start=1) for sites in own]


@ludeme("condition", "is Connected")
def is_connected(scope: Scope, args: Arguments) -> Term:
    direction = relation(args)
    needed = args.optional("int")
    site = scope.site_or_last(args.named("at"))
    equipment = scope.equipment
    given = args.required("a player or a list of regions", "symbol", "list")
    regions, whose = _regions_to_join(scope, given), scope.role(given) if given.is_symbol(*ROLES) else None
    pieces = equipment.owned(equipment.who(site) if whose is None else whose) - equipment.owned(term_of(0))
    group = _group(scope, site, direction, pieces & equipment.on_board)
    touches = [(counts, any_(group & sites)) for sites, counts in regions]
    meaning = union((counts for counts, _ in touches), "truth") & meet(
        TRUE, *(~counts | own for counts, own in touches)
    )
    if needed:
        meaning = ~sum((if_(counts & own, 1, 0) for counts, own in touches), term_of(0)).below(max(needed.value, 1))
    word = given.value if whose is None and given.is_symbol() else ""
    return named("connected", meaning, direction, site, whose, needed and needed.value, word, *sum(regions, ()))


@ludeme("condition", "is Loop")
def is_loop(scope: Scope, args: Arguments) -> Term:
    """The mover's last piece closes a ring of its kind, around other sites or around more pieces of the ring."""
    direction, equipment, site = relation(args), scope.equipment, scope.site_or_last(None)
    rows = scope.geometry.neighbours(direction)
    sides = scope.geometry.neighbours("Orthogonal")
    board = equipment.on_board
    pieces, edge = equipment.like(site) & equipment.owned(equipment.mover), fixed(equipment.board.region("Outer"))
    near = row(rows, site)
    open_sites = board - (pieces if direction == "Adjacent" else _group(scope, site, direction, pieces))
    is_filled = any_((near & pieces) - edge - image(sides, board - pieces))
    # Counting the pieces around the site rules most moves out.
    shuts_in = any_(near - pieces - edge - flood(sides, edge & open_sites, open_sites))
    return named("loop", ~count(near & pieces).below(2) & (is_filled | shuts_in), direction)
