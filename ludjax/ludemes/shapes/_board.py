"""The (board ...) ludeme, and the shapes that it takes."""

from ludjax.boards._board import Board
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes.shapes import _derived as derived
from ludjax.ludemes.shapes import _generators as generators
from ludjax.ludemes.shapes import _operators as operators
from ludjax.ludemes.shapes._builder import Builder, Shape

SHAPES: dict[str, Shape] = {
    "square": generators.square,
    "rectangle": generators.rectangle,
    "hex": generators.hexagonal,
    "tri": generators.triangular,
    "concentric": generators.concentric,
    "wedge": generators.wedge,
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
    """Build the board of `(board <shape> use:Cell|Vertex)`."""
    with Arguments(node) as arguments:
        on_cells = arguments.choice("use", "Cell", "Vertex", default="Cell") == "Cell"
        shape = arguments.required("a shape")
    graph = Builder(SHAPES, on_cells).build(shape)
    if on_cells and not graph.faces:
        raise shape.error(f"{shape.brief()} has no cells; write use:Vertex to play on its vertices")
    return Board(graph, on_cells)
