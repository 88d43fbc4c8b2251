"""Lines, patterns and connections."""

import dataclasses
import functools
import operator
from collections.abc import Iterable

from ludjax.boards._board import SIDES
from ludjax.circuits._wire import FALSE, TRUE, Wire, constant, fixpoint, select, variable
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits, Lanes, mask_of
from ludjax.ludemes._directions import ABSOLUTE
from ludjax.ludemes._layout import Layout
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import ROLES, Scope, Truth, any_site
from ludjax.ludemes._turtles import read_turtles


@dataclasses.dataclass(frozen=True)
class Shape:
    """Figures that are shifts of each other. Offsets count bits from a figure's lowest one, its start."""

    offsets: tuple[int, ...]
    starts_through: dict[int, int]  # for each pivot's bit, the starts of the figures that count for it
    breakers: dict[int, int]  # for each offset, the starts of the figures that a piece there makes too long


Figure = tuple[int, Iterable[int], Iterable[int]]  # the pivot, the sites to fill, the sites that must not be filled


def _shapes(layout: Layout, figures: Iterable[Figure]) -> list[Shape]:
    shapes: dict[tuple[int, ...], list[tuple[Shape, dict[int, tuple[int, ...]]]]] = {}
    for pivot, sites, ends in figures:
        bits = sorted({layout.bit_of[site] for site in sites})
        start, pivot = bits[0], layout.bit_of[pivot]
        offsets = tuple(bit - start for bit in bits)
        breakers = tuple(sorted(layout.bit_of[end] - start for end in ends))
        # One start can have several sets of ends where lines fork; each then needs a shape of its own.
        variants = shapes.setdefault(offsets, [])
        shape = next((shape for shape, seen in variants if seen.setdefault(start, breakers) == breakers), None)
        if shape is None:
            variants.append((shape := Shape(offsets, {}, {}), {start: breakers}))
        shape.starts_through[pivot] = shape.starts_through.get(pivot, 0) | 1 << start
        for offset in breakers:
            shape.breakers[offset] = shape.breakers.get(offset, 0) | 1 << start
    return [shape for variants in shapes.values() for shape, _ in variants]


@functools.lru_cache(maxsize=64)
def line_shapes(layout: Layout, length: int, direction: str, exact: bool) -> list[Shape]:
    def figures() -> Iterable[Figure]:
        for pivot in range(layout.board.num_sites):
            for ahead, behind in layout.board.axes(pivot, direction):
                line = (*behind[::-1], pivot, *ahead)
                for first in range(max(0, len(behind) - length + 1), min(len(behind), len(line) - length) + 1):
                    ends = line[max(first - 1, 0) : first] + line[first + length : first + length + 1]
                    yield pivot, line[first : first + length], ends if exact else ()

    return _shapes(layout, figures())


def _has_figure(scope: Scope, shapes: list[Shape], pieces: Bits, pivot: Wire | Lanes) -> Truth:
    """Return whether `pieces` fill a figure through the pivot."""
    layout, found = scope.layout, []
    for shape in shapes:
        starts = pieces.all_at(shape.offsets)
        for offset, broken in shape.breakers.items():
            starts -= pieces.shifted(-offset) & broken
        if isinstance(pivot, Wire):
            found.append(starts & layout.lookup_region(shape.starts_through, pivot))
            continue
        for offset in shape.offsets:
            pivots = mask_of(
                bit for bit, mask in shape.starts_through.items() if bit >= offset and mask >> bit - offset & 1
            )
            found.append(starts.shifted(offset) & pivots)
    return (
        any_site(found)
        if isinstance(pivot, Wire)
        else pivot.pull(functools.reduce(operator.or_, found, layout.nothing))
    )


def _any_kind(scope: Scope, shapes: list[Shape], pivot: Wire | Lanes) -> Truth:
    """Return whether pieces like the one on the pivot fill a figure through it."""
    position = scope.position
    # After a move that ends on an own piece or on none, the opponent's pieces need no test.
    sides = [position.own] if pivot is position.last_to and scope.lands_own_piece else [position.own, position.other]
    return functools.reduce(scope.either, (_has_figure(scope, shapes, p, pivot) for s in sides for p in s.pieces))


@ludeme("condition", "is Line")
def is_line(scope: Scope, args: Arguments) -> Truth:
    role, direction = args.symbol(*ROLES), args.symbol(*ABSOLUTE) or "Adjacent"
    length, through, what = scope.fixed_number(args.required("a length"), 2), args.named("through"), args.named("what")
    shapes = line_shapes(scope.layout, length, direction, args.flag("exact"))
    pivot = scope.board_site(through) if through else scope.position.last_to
    if role is None and what is None:
        return _any_kind(scope, shapes, pivot)
    if what is not None:
        if role is not None:
            raise what.error("(is Line ...) takes a player or what:, but not both")
        number = scope.number(what)
        kinds = [scope.sites_of_piece(piece).when(number.equals(piece.number)) for piece in scope.equipment.pieces]
        return _has_figure(scope, shapes, functools.reduce(operator.or_, kinds), pivot)
    owner = scope.role(Node("symbol", role, args.node.place))
    return _has_figure(scope, shapes, scope.sites_of_player(owner, scope.occupied_by), pivot)


@ludeme("condition", "is Pattern")
def is_pattern(scope: Scope, args: Arguments) -> Truth:
    board, origin = scope.layout.board, args.named("from")
    walks = [(site, walk) for walk in read_turtles(args) for site in range(board.num_sites)]
    shapes = _shapes(scope.layout, ((site, (site, *path), ()) for site, w in walks for path in board.turtle(site, w)))
    return _any_kind(scope, shapes, scope.board_site(origin) if origin else scope.position.last_to)


def flood(layout: Layout, direction: str, seeds: Bits, within: Bits) -> Bits:
    """Return the sites of `within` that are joined to `seeds` through it."""
    reached, inside = (
        Bits(tuple(variable(f"{name}{i}", "u64", word.possible) for i, word in enumerate(layout.everywhere.words)))
        for name in ("reached", "inside")
    )
    grown = (reached | layout.neighbours(direction).pull(reached)) & inside
    bound = dict(zip(reached.words + inside.words, (seeds & within).words + within.words, strict=True))
    return Bits(fixpoint(reached.words, grown.words, bound))


@dataclasses.dataclass(frozen=True)
class Connection:
    direction: str
    regions: list[Bits]
    needed: int  # how many of them the group must touch
    owner: int | None  # whose group it must be
    at: Node | None  # a site of the group, by default (last To)


def _regions_of_board(layout: Layout, name: str) -> list[Bits]:
    corners = layout.board.region("Corners")
    if name == "Corners":
        return [layout.region([corner]) for corner in sorted(corners)]
    sides = (layout.board.side(side) - (corners if name == "SidesNoCorners" else frozenset()) for side in SIDES)
    return [layout.region(side) for side in sides if side]


def _read_connection(scope: Scope, args: Arguments) -> Connection:
    direction, needed, at = args.symbol(*ABSOLUTE) or "Adjacent", args.optional("int"), args.named("at")
    given, owner = args.required("a player or a list of regions", "symbol", "list"), None
    if given.kind == "list":
        regions = [scope.board_region(node) for node in given.children]
    elif given.is_symbol("Sides", "SidesNoCorners", "Corners"):
        regions = _regions_of_board(scope.layout, given.value)
    else:
        owner = scope.fixed_number(given)
        parts = [part for region in scope.equipment.regions if region.owner == owner for part in region.parts]
        regions = [Bits.fixed(part, scope.layout.num_words) for part in parts]
    if len(regions) < 2 and (owner is None or scope.reachable):
        whose = f"P{owner} needs at least two (regions ...)" if owner else "there must be at least two regions"
        raise given.error(f"{whose} to connect")
    return Connection(direction, regions, scope.fixed_number(needed, 1) if needed else len(regions), owner, at)


def read_connection(scope: Scope, args: Arguments) -> tuple[str, list[Bits]]:
    """Take the arguments of (is Connected ...): the direction, and the regions that the mover's last piece must join.

    There are no regions if the condition asks for anything else.
    """
    connection = _read_connection(scope, args)
    is_plain = connection.owner in (None, scope.player + 1) and connection.needed == len(connection.regions)
    return connection.direction, connection.regions if is_plain and connection.at is None else []


@ludeme("condition", "is Connected")
def is_connected(scope: Scope, args: Arguments) -> Truth:
    connection, position = _read_connection(scope, args), scope.position
    seed = scope.layout.only(scope.one_site(connection.at) if connection.at else position.last_to)
    if connection.owner is not None:
        pieces = scope.occupied_by(connection.owner)
    else:
        is_theirs = FALSE if scope.lands_own_piece and not connection.at else (position.other.occupied & seed).any()
        pieces = position.other.occupied.otherwise(is_theirs, position.own.occupied)
    group = flood(scope.layout, connection.direction, seed, pieces)
    touched = [(group & region).any() for region in connection.regions]
    if connection.needed == len(touched):
        return functools.reduce(Wire.__and__, touched, TRUE)
    return ~sum((select(touches, 1, 0) for touches in touched), constant(0)).below(connection.needed)
