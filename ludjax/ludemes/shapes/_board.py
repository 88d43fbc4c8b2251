"""The (board ...) and (mancalaBoard ...) ludemes, and the shapes that the first takes."""

from ludjax.boards import _editing, _figures
from ludjax.boards._board import Board
from ludjax.boards._graph import Graph
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes.shapes import _derived as derived
from ludjax.ludemes.shapes import _generators as generators
from ludjax.ludemes.shapes import _operators as operators
from ludjax.ludemes.shapes._builder import Builder, Shape
from ludjax.ludemes.shapes._numbers import integer

BOARDS = ("board", "mancalaBoard")
SHAPES: dict[str, Shape] = {
    "square": generators.square,
    "rectangle": generators.rectangle,
    "hex": generators.hexagonal,
    "tri": generators.triangular,
    "concentric": generators.concentric,
    "wedge": generators.wedge,
    "spiral": generators.spiral,
    "regular": generators.regular,
    "tiling": generators.tiling,
    "repeat": generators.repeat,
    "poly": generators.misplaced_polygon,
    "graph": operators.listed_graph,
    "merge": operators.merge,
    "union": operators.union,
    "add": operators.add,
    "remove": operators.remove,
    "shift": operators.shift,
    "scale": operators.scale,
    "rotate": operators.rotate,
    "splitCrossings": operators.split_crossings,
    "skew": operators.skew,
    "keep": derived.keep,
    "hole": derived.hole,
    "intersect": derived.intersect,
    "trim": derived.trim,
    "renumber": derived.renumber,
    "dual": derived.dual,
    "makeFaces": derived.make_faces,
    "subdivide": derived.subdivide,
}


def compile_board(node: Node) -> Board:
    """Build the board of `(board <shape> use:Cell|Vertex|Edge)` or `(mancalaBoard rows columns)`, less its tracks."""
    use = site_type(node)
    builder = Builder(SHAPES, on_cells=use == "Cell")
    with Arguments(node) as arguments:
        for listed in track_arguments(node):
            arguments.this(listed)
        arguments.flag("largeStack")  # this only sizes Ludii's own storage
        if node.value == "mancalaBoard":
            return Board(_pits(arguments, builder), on_cells=False)
        arguments.choice("use", "Cell", "Vertex", "Edge")
        shape = arguments.required("a shape")
    graph = builder.build(shape)
    if use == "Cell" and not graph.faces:
        raise shape.error(f"{shape.brief()} has no cells; write use:Vertex to play on its vertices")
    if use == "Edge":
        if not graph.edges:
            raise shape.error(f"{shape.brief()} has no edges; write use:Vertex to play on its vertices")
        builder.limit_sites(shape, len(graph.edges))
        graph = _editing.midpoints(graph)
    return Board(graph, use == "Cell")


def site_type(node: Node) -> str:
    """Return what a board's sites are: "Cell", "Vertex" or "Edge"."""
    default = "Vertex" if node.value == "mancalaBoard" else "Cell"
    return next((str(child.value) for child in node.children if child.label == "use"), default)


def track_arguments(node: Node) -> list[Node]:
    """Return a board's arguments that are a (track ...), or a list of them."""
    return [child for child in node.children if not child.label and all(n.is_call("track") for n in child.items())]


def _pits(arguments: Arguments, builder: Builder) -> Graph:
    rows = integer(arguments.required("a number of rows"), "the number of rows", 2)
    columns = integer(arguments.required("a number of columns"), "the number of columns", 2)
    has_stores, stores = arguments.choice("store", "Outer", "None") != "None", arguments.named("numStores")
    if rows > 6 or (stores and integer(stores, "numStores") != 2):
        raise arguments.node.error("(mancalaBoard ...) has from 2 to 6 rows, and two stores or none")
    builder.limit_sites(arguments.node, rows * columns + 2 * has_stores)
    return _figures.pits(rows, columns, has_stores=has_stores)
