"""Ludemes that name one site."""

from ludjax.boards._board import COMPASS
from ludjax.circuits._wire import Wire, constant, lookup
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Lanes
from ludjax.ludemes._registry import ludeme, name_in
from ludjax.ludemes._scope import HandSite, Scope, Site


@ludeme("site", "from", "to", "between", "site")
def variable(scope: Scope, args: Arguments) -> Site:
    if args.node.value not in scope.variables:
        name = args.node.value
        hint = f"; the move just made has (last {name.capitalize()})" * (scope.after_move and name in ("from", "to"))
        raise args.node.error(f"({name}) is not supported here, where no ludeme gives it one value{hint}")
    return scope.variables[args.node.value]


@ludeme("site", "last To")
def last_to(scope: Scope, args: Arguments) -> Site:
    return scope.position.last_to


@ludeme("site", "last From")
def last_from(scope: Scope, args: Arguments) -> Site:
    return scope.position.last_from


@ludeme("site", "centrePoint")
def centre_point(scope: Scope, args: Arguments) -> Site:
    return constant(scope.layout.bit_of[scope.layout.board.centre_point])


@ludeme("site", "coord")
def coordinate(scope: Scope, args: Arguments) -> Site:
    return scope.site(args.required("a site's label", "string"))


@ludeme("site", "handSite")
def hand_site(scope: Scope, args: Arguments) -> Site:
    player, index = scope.number(args.required("a player")), args.optional()
    site = HandSite(player, scope.fixed_number(index) if index else 0)
    if site.index >= max(scope.equipment.hand_sizes.values(), default=0):
        raise args.node.error("the equipment has no (hand ...) with this site")
    return site


@ludeme("site", "ahead")
def ahead(scope: Scope, args: Arguments) -> Site:
    layout = scope.layout
    site = scope.board_site(args.required("a site"))
    steps = args.named("steps")
    distance = scope.fixed_number(steps, least=1) if steps else 1
    direction = args.symbol(*COMPASS) or args.need(None, "a compass direction").value

    def move(bit: int) -> int:
        rays = layout.board.rays(layout.site_of[bit], direction) if bit in layout.site_of else ()
        return next((layout.bit_of[ray[distance - 1]] for ray in rays if len(ray) >= distance), bit)

    if isinstance(site, Wire):
        return lookup(map(move, range(layout.nowhere + 1)), site)
    return Lanes(tuple((lane, move(bit)) for lane, bit in site.pairs))


def hand_sites(scope: Scope, node: Node) -> list[HandSite] | None:
    """Return the sites of a hand that `node` names, or None if it speaks of the board."""
    if name_in("site", node):
        site = scope.site(node)
        return [site] if isinstance(site, HandSite) else None
    container = next((child for child in node.children if child.label == "container"), None)
    name = name_in("region", node)
    if name != "sites Hand" and (name != "sites Occupied" or container is None or container.value in ("Board", 0)):
        return None
    with Arguments(node) as args:
        args.optional()
        player = scope.number(args.need(args.named("by") or args.optional(), "a player"))
        if args.named("container") and container and container.value != "Hand":
            is_named = container.value in ("Hand1", "Hand2")
            if (constant(int(container.value[4])) if is_named else scope.number(container)) is not player:
                raise container.error("only the board and the player's own hand are supported as containers")
    sizes = scope.equipment.hand_sizes
    if not sizes:
        raise node.error("the equipment has no (hand ...)")
    return [HandSite(player, index) for index in range(max(sizes.values()))]


def hand_sites_among_occupied(scope: Scope, node: Node) -> list[HandSite]:
    """Return the sites of hands that `(sites Occupied ...)` covers because it names no container.

    In Ludii a hand is made of cells, so it counts on a board of cells and not on one of vertices.
    """
    labelled = {child.label: child for child in node.children}
    if name_in("region", node) != "sites Occupied" or "container" in labelled or not scope.layout.board.on_cells:
        return []
    by, component = labelled.get("by"), labelled.get("component")
    owner = None if by is None or by.is_symbol("All") else scope.number(by).value
    pieces = scope.equipment.pieces_named(component) if component else scope.equipment.pieces
    stocked = scope.equipment.hand_pieces.items()
    return [HandSite(constant(p), index) for (p, index), piece in stocked if owner in (None, p) and piece in pieces]
