"""The ludemes that draw a shape from nothing."""

from collections.abc import Callable, Sequence

import numpy as np

from ludjax._progress import LOG
from ludjax.boards import _figures, _lattices, _tilings
from ludjax.boards._geometry import Point
from ludjax.boards._graph import Graph
from ludjax.boards._polygons import with_margin
from ludjax.language._arguments import Arguments
from ludjax.language._node import Kind, Node
from ludjax.ludemes.shapes._builder import Builder
from ludjax.ludemes.shapes._numbers import MAX_CORNERS, integer, items, point, polygon

# Outline -> its rows, and how many sizes it takes.
_OUTLINES: dict[str, tuple[Callable[..., _lattices.Rows], int]] = {
    "Hexagon": (_lattices.hexagon_rows, 1),
    "Triangle": (_lattices.triangle_rows, 1),
    "Diamond": (_lattices.diamond_rows, 1),
    "Prism": (_lattices.prism_rows, 2),
    "Square": (lambda side: _lattices.rectangle_rows(side, side), 1),
    "Rectangle": (_lattices.rectangle_rows, 2),
    "Star": (_lattices.star_rows, 1),
}
_NUMBERS: tuple[Kind, ...] = ("int", "float", "call")
_ON_POINT = ("Diamond", "Prism")
_POLYGON_SIDES = {"Triangle": 3, "Square": 4, "Hexagon": 6}
_TILINGS = {"T3464": _tilings.tiling_3464, "T33434": _tilings.tiling_33434}
_MAX_OUTLINE_SPAN = 128
_MAX_SITES_PER_RADIUS = 60  # Ludii fuses the sites of a more crowded circle.


def square(arguments: Arguments, builder: Builder) -> Graph:
    if poly := arguments.call("poly"):
        return _square_patch(arguments, _places(arguments, builder, _tilings.SQUARES, polygon(poly), reach=2))
    outline, side = arguments.symbol("Square", "Limping", "Diamond"), _size(arguments, builder)
    if outline == "Diamond":
        builder.limit_sites(arguments.node, 2 * side * (side - 1))
        return _square_patch(arguments, _tilings.square_diamond(side))
    return _grid(arguments, builder, side, side + (outline == "Limping"))


def rectangle(arguments: Arguments, builder: Builder) -> Graph:
    rows = _size(arguments, builder)
    return _grid(arguments, builder, rows, _size(arguments, builder, default=rows))


def hexagonal(arguments: Arguments, builder: Builder) -> Graph:
    lattice, outline = _tilings.HEXAGONS, arguments.symbol(*_OUTLINES, "Limping")
    sizes = [child for child in arguments.node.children if child.kind in _NUMBERS and not child.label]
    if not outline and (poly := arguments.call("poly")):
        return _tilings.stamped(_places(arguments, builder, lattice, polygon(poly), reach=3), lattice.vertices)
    if outline in (None, "Hexagon") and len(sizes) == 2:
        sides = [_size(arguments, builder), _size(arguments, builder)]
    else:
        sides = _sides(arguments, builder, outline)
    if sides:
        return _tilings.stamped(_places(arguments, builder, lattice, lattice.outline(sides), reach=3), lattice.vertices)
    outline = outline or "Hexagon"
    rows = _outline_rows(arguments, builder, outline, extra=0)
    builder.limit_sites(arguments.node, sum(map(len, rows)))
    return _lattices.hexagonal_lattice(rows, on_point=outline in _ON_POINT, single_precision=outline != "Hexagon")


def triangular(arguments: Arguments, builder: Builder) -> Graph:
    outline = arguments.symbol(*(name for name in _OUTLINES if name != "Star"), "Limping")
    lattice, poly = _tilings.TRIANGLES, None if outline else arguments.call("poly")
    sides = [] if poly else _sides(arguments, builder, outline)
    if poly or sides:
        corners = polygon(poly) if poly else lattice.outline(sides)
        reach = sides[0] if len(sides) == 2 and sides[1] == sides[0] + 1 else 2
        return _tilings.stamped(_places(arguments, builder, lattice, corners, reach), lattice.vertices)
    outline = outline or "Triangle"
    rows = _outline_rows(arguments, builder, outline, extra=builder.on_cells)
    builder.limit_size(arguments.node, sum(map(len, rows)))
    return _lattices.triangular_lattice(rows, on_point=outline in _ON_POINT, single_precision=outline != "Hexagon")


def tiling(arguments: Arguments, builder: Builder) -> Graph:
    name = arguments.symbol(*_TILINGS) or arguments.need(None, f"one of the tilings {', '.join(_TILINGS)}").value
    side = _size(arguments, builder)
    if name == "T33434" and _size(arguments, builder, default=side) != side:
        raise arguments.node.error("the tiling T33434 has one size")
    builder.limit_sites(arguments.node, 4 * side * side)
    return _TILINGS[name](side)


def repeat(arguments: Arguments, builder: Builder) -> Graph:
    rows, columns = _size(arguments, builder), _size(arguments, builder)
    steps = items(arguments.need(arguments.named("step"), "step:"), "the steps to the next column and row", 2)
    (column_x, column_y), (row_x, row_y) = map(point, steps)
    polygons = [polygon(node) for node in arguments.rest() or [arguments.required("a (poly ...)")]]
    builder.charge(arguments.node, rows * columns * sum(map(len, polygons)))
    offsets = ((c * column_x + r * row_x, c * column_y + r * row_y) for r in range(rows) for c in range(columns))
    return _tilings.repeated(polygons, offsets)


def misplaced_polygon(arguments: Arguments, builder: Builder) -> Graph:
    raise arguments.node.error("(poly ...) is only an outline; put it in a lattice, as in (square (poly ...))")


def wedge(arguments: Arguments, builder: Builder) -> Graph:
    rows, columns = _size(arguments, builder), _size(arguments, builder, default=3, minimum=2)
    builder.limit_size(arguments.node, 1 + (rows - 1) * columns)
    return _figures.wedge(rows, columns)


def spiral(arguments: Arguments, builder: Builder) -> Graph:
    turns = integer(arguments.need(arguments.named("turns"), "turns:"), "turns", 2)
    sites = integer(arguments.need(arguments.named("sites"), "sites:"), "sites", 4 * turns)
    builder.limit_sites(arguments.node, sites)
    return _figures.spiral(turns, sites, clockwise=arguments.flag("clockwise", True))


def regular(arguments: Arguments, builder: Builder) -> Graph:
    star = arguments.symbol("Star") is not None
    graph = _figures.polygon(_size(arguments, builder, minimum=3), star=star)
    # A star's edges cross, so it encloses nothing until they are split.
    return (graph.with_faces() if builder.on_cells and not star else graph).in_reading_order()


def concentric(arguments: Arguments, builder: Builder) -> Graph:
    if counts := arguments.optional("list"):
        return _circles(arguments, builder, counts)
    if name := arguments.symbol(*_POLYGON_SIDES):
        sides = _POLYGON_SIDES[name]
    else:
        sides = integer(arguments.need(arguments.named("sides"), "a shape, sides: or a list of counts"), "sides", 3)
    rings_node = arguments.named("rings")
    midpoints = arguments.flag("midpoints", True)
    join_midpoints, join_corners = arguments.flag("joinMidpoints", True), arguments.flag("joinCorners")
    arguments.finish()
    rings = integer(arguments.need(rings_node, "rings:"), "rings", 1)
    builder.limit_size(arguments.node, sides * rings * (1 + midpoints))
    graph = _figures.nested_polygons(
        sides, rings, midpoints=midpoints, join_midpoints=join_midpoints, join_corners=join_corners
    )
    return graph.with_faces() if builder.on_cells else graph


def _circles(arguments: Arguments, builder: Builder, node: Node) -> Graph:
    if builder.on_cells:
        raise node.error("a circular board is supported only with use:Vertex")
    counts = [integer(item, "a count") for item in items(node, "a list of counts")]
    builder.limit_sites(node, sum(max(1, abs(count)) for count in counts))
    stagger = arguments.flag("stagger")
    if len(counts) < 2:
        if sum(counts) < 3:
            raise node.error("a single circle needs at least 3 sites")
        return _figures.polygon(counts[0]).in_reading_order()
    if abs(counts[0]) > 1:
        counts.insert(0, 0)
    for radius, count in enumerate(counts[1:], start=1):
        if abs(count) > _MAX_SITES_PER_RADIUS * radius:
            raise node.error(f"circle {radius} has room for at most {_MAX_SITES_PER_RADIUS * radius} sites")
    return _figures.wheel(counts, stagger=stagger)


def _size(arguments: Arguments, builder: Builder, default: int | None = None, minimum: int = 1) -> int:
    node = arguments.optional(*_NUMBERS)
    if node is None and default is not None:
        return default
    size = integer(arguments.need(node, "a size"), "a size", minimum)
    builder.limit_sites(arguments.node, size)
    return size


def _grid(arguments: Arguments, builder: Builder, rows: int, columns: int) -> Graph:
    diagonals = arguments.choice("diagonals", *_lattices.DIAGONALS) or "Implied"
    builder.limit_sites(arguments.node, rows * columns)
    return _lattices.square_grid(rows + builder.on_cells, columns + builder.on_cells, diagonals)


def _square_patch(arguments: Arguments, places: Sequence[Point]) -> Graph:
    diagonals = arguments.choice("diagonals", "Implied", "Alternating", "Solid", "SolidNoSplit")
    return _tilings.square_patch(places, diagonals or "Implied")


def _sides(arguments: Arguments, builder: Builder, outline: str | None) -> list[int]:
    """Return the lengths of the sides, if the outline is given by them."""
    if outline == "Limping":
        side = _size(arguments, builder)
        if surplus := arguments.optional("int"):
            LOG.warning("%s: Limping takes one size, so %s is ignored, as in Ludii.", surplus.place, surplus)
        return [side, side + 1]
    if outline or (listed := arguments.optional("list")) is None:
        return []
    if not 1 <= len(listed.children) <= MAX_CORNERS:
        raise listed.error(f"an outline needs from 1 to {MAX_CORNERS} sides")
    return [integer(item, "a side", 1) for item in items(listed, "a list of sides")]


def _places(
    arguments: Arguments, builder: Builder, lattice: _tilings.Lattice, corners: Sequence[Point], reach: int
) -> list[Point]:
    span = np.ptp(corners, axis=0)
    if span.max() > _MAX_OUTLINE_SPAN:
        raise arguments.node.error(f"{arguments.node.brief()} is too large: it spans over {_MAX_OUTLINE_SPAN} edges")
    builder.charge(arguments.node, int(np.prod(span + 2 * reach)) // 10)
    places = lattice.places_within(with_margin(corners), reach)
    (builder.limit_sites if lattice is _tilings.HEXAGONS else builder.limit_size)(arguments.node, len(places))
    return places


def _outline_rows(arguments: Arguments, builder: Builder, outline: str, extra: int) -> _lattices.Rows:
    rows_of, num_sizes = _OUTLINES[outline]
    sizes = [_size(arguments, builder)]
    if num_sizes == 2:
        sizes.append(_size(arguments, builder, default=sizes[0]))
    return rows_of(*(size + extra for size in sizes))
