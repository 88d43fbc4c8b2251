"""The ludemes that draw a shape from nothing."""

from collections.abc import Callable

from ludjax.boards import _figures, _lattices
from ludjax.boards._graph import Graph
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes.shapes._builder import Builder
from ludjax.ludemes.shapes._numbers import integer, items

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
_ON_POINT = ("Diamond", "Prism")
_POLYGON_SIDES = {"Triangle": 3, "Square": 4, "Hexagon": 6}
_MAX_SITES_PER_RADIUS = 60  # Ludii fuses the sites of a more crowded circle.


def square(arguments: Arguments, builder: Builder) -> Graph:
    limping = arguments.symbol("Square", "Limping") == "Limping"
    side = _size(arguments, builder)
    return _grid(arguments, builder, side, side + limping)


def rectangle(arguments: Arguments, builder: Builder) -> Graph:
    rows = _size(arguments, builder)
    return _grid(arguments, builder, rows, _size(arguments, builder, default=rows))


def hexagonal(arguments: Arguments, builder: Builder) -> Graph:
    outline = arguments.symbol(*_OUTLINES) or "Hexagon"
    rows = _outline_rows(arguments, builder, outline, extra=0)
    builder.limit_sites(arguments.node, sum(map(len, rows)))
    return _lattices.hexagonal_lattice(rows, on_point=outline in _ON_POINT, single_precision=outline != "Hexagon")


def triangular(arguments: Arguments, builder: Builder) -> Graph:
    outline = arguments.symbol(*(name for name in _OUTLINES if name != "Star")) or "Triangle"
    rows = _outline_rows(arguments, builder, outline, extra=builder.on_cells)
    builder.limit_size(arguments.node, sum(map(len, rows)))
    return _lattices.triangular_lattice(rows, on_point=outline in _ON_POINT, single_precision=outline != "Hexagon")


def wedge(arguments: Arguments, builder: Builder) -> Graph:
    rows, columns = _size(arguments, builder), _size(arguments, builder, default=3, minimum=2)
    builder.limit_size(arguments.node, 1 + (rows - 1) * columns)
    return _figures.wedge(rows, columns)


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
    node = arguments.optional("int", "float", "call")
    if node is None and default is not None:
        return default
    size = integer(arguments.need(node, "a size"), "a size", minimum)
    builder.limit_sites(arguments.node, size)
    return size


def _grid(arguments: Arguments, builder: Builder, rows: int, columns: int) -> Graph:
    diagonals = arguments.choice("diagonals", *_lattices.DIAGONALS) or "Implied"
    builder.limit_sites(arguments.node, rows * columns)
    return _lattices.square_grid(rows + builder.on_cells, columns + builder.on_cells, diagonals)


def _outline_rows(arguments: Arguments, builder: Builder, outline: str, extra: int) -> _lattices.Rows:
    rows_of, num_sizes = _OUTLINES[outline]
    sizes = [_size(arguments, builder)]
    if num_sizes == 2:
        sizes.append(_size(arguments, builder, default=sizes[0]))
    return rows_of(*(size + extra for size in sizes))
