"""Each shape ludeme, and the descriptions that are refused."""

from pathlib import Path

import numpy as np
import pytest
from helpers_work import at_most_calls
from naive import game_of

from ludjax._errors import LudjaxError
from ludjax.boards._board import DIRECTIONS, REGIONS
from ludjax.language._syntax import parse
from ludjax.ludemes.shapes._board import SHAPES, compile_board


def board_node(text):
    return parse(f"(board {text})", "test.lud")[0]


def make(text):
    return compile_board(board_node(text))


@pytest.mark.parametrize(
    ("shape", "cells"),
    [
        ("(square 32)", 1024),
        ("(square Limping 3)", 12),
        ("(square 2 diagonals:Solid)", 16),
        ("(square (/ (+ 3 4) 2))", 9),
        ("(hex 4)", 37),
        ("(hex Triangle 4)", 10),
        ("(hex Rectangle 3 4)", 11),
        ("(hex Prism 2 3)", 10),
        ("(hex Star 4)", 121),
        ("(hex Limping 3)", 27),
        ("(hex {3 3 3 3 3})", 19),
        ("(hex (poly {{0 0} {0 3} {3.5 3} {3.5 0}}))", 8),
        ("(square Diamond 3)", 13),
        ("(square (poly {{0 0} {0 3} {3 0}}))", 3),
        ("(square (poly {{0 0} {4 0} {4 4} {0 4}}))", 4),  # Anticlockwise, so the boundary is left out.
        ("(tiling T3464 1)", 13),
        ("(tiling T33434 1)", 12),
        ("(repeat 2 3 step:{{1 0} {0 1}} (poly {{0 0} {0 1} {1 1} {1 0}}))", 6),
        ("(keep (square 4) (poly {{0 0} {0 2} {3 2} {3 0}}))", 6),
        ("(hole (square 4) (poly {{1 1} {1 3} {3 3} {3 1}}))", 12),
        ("(intersect (square 4) (shift 1 2 (square 4)))", 6),
        ("(dual (square 4))", 9),
        ("(subdivide (hex 2))", 42),
        ("(subdivide (tiling T3464 1) min:6)", 18),
        ("(makeFaces (add (square 1) edges:{{0 3}}))", 2),
        ("(add (square 1) cells:{{1 3 {2 0}} {0 1 3 2}})", 2),
        ("(tri 4)", 16),
        ("(tri Hexagon 2)", 24),
        ("(tri Diamond 3)", 18),
        ("(regular 5)", 1),
        ("(concentric Square rings:2)", 5),
        ("(merge (square 2) (shift 1 1 (square 2)))", 7),
        ("(remove (square 3) cells:{4 0})", 7),
        ("(remove (square 3) vertices:{5})", 5),
        ("(graph vertices:{{0 0} {1 0} {1 1} {0 1}} edges:{{0 1} {1 2} {2 3} {3 0} {0 2}})", 2),
    ],
)
def test_number_of_cells(shape, cells):
    assert make(shape).num_sites == cells


@pytest.mark.parametrize(
    ("shape", "vertices", "edges"),
    [
        ("(square 3 diagonals:Implied)", 9, 12),
        ("(square 3 diagonals:Alternating)", 9, 16),
        ("(square 3 diagonals:Solid)", 13, 28),
        ("(square 3 diagonals:SolidNoSplit)", 9, 20),
        ("(square 5 diagonals:Radiating)", 25, 48),
        ("(square 5 diagonals:Concentric)", 25, 56),
        ("(tri 4)", 10, 18),
        ("(tri Limping 2)", 12, 24),
        ("(tri (poly {{0 0} {1 1.8} {2 0}}))", 6, 9),
        ("(square Diamond 2 diagonals:Solid)", 17, 36),
        ("(square Diamond 2 diagonals:Alternating)", 12, 21),
        ("(dual (rectangle 2 3))", 2, 1),
        ("(trim (add (square 2) vertices:{{2 2} {5 5}} edges:{{3 4}}))", 4, 4),
        ("(wedge 3)", 7, 10),
        ("(wedge 3 4)", 9, 14),
        ("(concentric Square rings:3)", 24, 32),
        ("(concentric sides:5 rings:2 midpoints:False joinCorners:True)", 10, 15),
        ("(concentric {6})", 6, 6),
        ("(concentric {1 4 8})", 13, 20),
        ("(concentric {4 4} stagger:True)", 8, 8),
        ("(regular Star 5)", 5, 5),
        ("(splitCrossings (regular Star 5))", 10, 15),
        ("(splitCrossings (graph vertices:{{0 0} {2 0} {1 0} {1 1}} edges:{{0 1} {2 3}}))", 4, 3),
        ("(union (square 2) (shift 1 0 (square 2)))", 8, 8),
        ("(merge {(square 2) (shift 1 0 (square 2))})", 6, 7),
        ("(add (square 2) vertices:{{2 2} {0 0}} edges:{{3 4} {0 1}})", 5, 5),
        ("(add edges:{{{0 0} {1 1}} {{1 1} {2 0}}})", 3, 2),
        ("(remove (square 3) vertices:{{1 1}} edges:{{1 0}})", 8, 7),
    ],
)
def test_number_of_vertices_and_edges(shape, vertices, edges):
    board = make(f"{shape} use:Vertex")
    assert (board.num_sites, len(board.edges)) == (vertices, edges)


@pytest.mark.parametrize(
    ("shape", "positions"),
    [
        ("(shift (/ 1 2) -1 (rectangle 1 2))", [(0.5, -1), (1.5, -1)]),
        ("(scale 2 3 (shift 0 1 (rectangle 1 2)))", [(0, 3), (2, 3)]),
        ("(skew 0.5 (shift 0 1 (rectangle 2 1)))", [(0, 1), (0.5, 2)]),
        ("(renumber (rotate 180 (rectangle 1 2)))", [(0, 0), (1, 0)]),
        ("(renumber Cell (rotate 180 (rectangle 1 2)))", [(1, 0), (0, 0)]),
        ("(rotate 90 (rectangle 1 3))", [(1, -1), (1, 0), (1, 1)]),
        ("(merge (shift 1 0 (rectangle 1 2)) (rectangle 1 2))", [(1, 0), (2, 0), (0, 0)]),
        ("(remove (rectangle 1 4) vertices:{0 2})", [(1, 0), (3, 0)]),
    ],
)
def test_operators_keep_the_order_of_sites(shape, positions):
    np.testing.assert_allclose(make(f"{shape} use:Vertex").positions, positions, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a shape"),
        ("(sqare 3)", "test.lud:1:8: .*'square'"),
        ("(square 3) use:Face", "use:Face is not supported"),
        ("(square 1) use:Edge", "no edges"),
        ("(spiral turns:5 sites:9) use:Vertex", "at least 20"),
        ("(add (square 1) cells:{{0 1}})", "three or more"),
        ("(square 3) (square 3)", "does not support"),
        ("(square 3 diagonal:Solid)", "'diagonals'"),
        ("(square 3 diagonals:Alternate)", "'Alternating'"),
        ("(square 3 4)", "does not support the argument 4"),
        ("(square 0)", "at least 1"),
        ("(square 2.5)", "whole number"),
        ("(square (/ 1 0))", "division by zero"),
        ("(square (count Sites))", "whole number"),
        ("(square)", "needs a size"),
        ("(hex Diamnd 3)", "'Diamond'"),
        ("(hex Star 3 4)", "does not support"),
        ("(hex Star {3 4})", "needs a size"),
        ("(hex {4 3 -1 2 3})", "at least 1"),
        ("(hex {1})", "no sites"),
        ("(tiling T488 3)", "T3464, T33434"),
        ("(keep (square 3) (poly {{0 0} {1 1}}))", "from 3 to"),
        ("(keep (square 3) (poly {{7 7} {7 8} {8 8}}))", "no sites"),
        ("(square Diamond 3 diagonals:Radiating)", "not supported"),
        ("(poly {{0 0} {0 1} {1 1}})", "only an outline"),
        ("(dual (wedge 3))", "no dual"),
        ("(makeFaces (square 2 diagonals:SolidNoSplit))", "cross"),
        ("(intersect {})", "needs shapes"),
        ("(wedge 3)", "no cells"),
        ("(wedge 3 1) use:Vertex", "at least 2"),
        ("(concentric Square ring:3) use:Vertex", "'rings'"),
        ("(concentric {1 8})", "use:Vertex"),
        ("(concentric {}) use:Vertex", "at least 3"),
        ("(concentric {0 0}) use:Vertex", "no sites"),
        ("(merge {})", "no sites"),
        ("(merge (square 2) (square 3) connect:True)", "not supported"),
        ("(scale 0 (square 2))", "above 0"),
        ("(shift 1 (square 2))", "two distances"),
        ("(shift 1 1 1 (square 2))", "layers"),
        ("(graph vertices:{{0 0} {1 0}} edges:{{0 2}}) use:Vertex", "no vertex 2"),
        ("(graph vertices:{{0 0} {0 0}} edges:{{0 1}}) use:Vertex", "same place"),
        ("(graph vertices:{0 0}) use:Vertex", "a point"),
        ("(add (square 2) edges:{{1 1}}) use:Vertex", "to itself"),
        ("(remove (square 1) vertices:{0}) use:Vertex", "no sites"),
        ("(remove (square 2) vertices:{1 1}) use:Vertex", "twice"),
        ("(remove (concentric {1 4}) vertices:{0}) use:Vertex", "hub"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(LudjaxError, match=message) as refusal:
        make(text)
    assert refusal.value.place is not None


@pytest.mark.parametrize(
    "text",
    [
        "(square 33)",
        "(square 100000)",
        "(square 32 diagonals:Solid)",
        "(hex Star 1000)",
        "(hex Limping 35)",
        "(tri Limping 1000)",
        "(square (poly {{0 0} {0 9999} {9999 0}}))",
        "(tiling T3464 17)",
        "(repeat 1000 1000 step:{{1 0} {0 1}} (poly {{0 0} {0 1} {1 1}}))",
        "(tri Prism 1000 1000)",
        "(wedge 1000 1000) use:Vertex",
        "(concentric sides:1000 rings:1000) use:Vertex",
        "(concentric {1 100000}) use:Vertex",
        "(splitCrossings (regular Star 1001)) use:Vertex",
        "(merge (square 30) (shift 30 0 (square 30)))",
        pytest.param("(merge {" + "(square 32) " * 500 + "})", id="wide merge"),
        pytest.param("(merge (square 32) " * 40 + "(square 1)" + ")" * 40, id="deep merge"),
    ],
)
def test_large_boards_are_refused_quickly(text):
    node = board_node(text)
    with at_most_calls(4_000_000), pytest.raises(LudjaxError, match="too large"):
        compile_board(node)


def test_edges_are_sites_at_their_middles_and_neighbours_where_they_meet():
    board = make("(rectangle 1 4) use:Edge")
    assert board.positions[:, 0].tolist() == [0.5, 1.5, 2.5] and board.edges == ((0, 1), (1, 2))


@pytest.mark.parametrize(("way", "sign"), [("True", -1), ("False", 1)])
def test_a_spiral_winds_outwards(way, sign):
    x, y = make(f"(spiral turns:4 sites:60 clockwise:{way}) use:Vertex").positions.T
    assert len(x) == 60 and (np.diff(np.hypot(x, y)) > 0).all()
    assert (sign * np.diff(np.unwrap(np.arctan2(y, x)[1:])) > 0).all()


@pytest.mark.parametrize(
    ("size", "sites", "beside_first"),
    [("2 6", 14, [1, 7]), ("3 4", 14, [5]), ("4 3", 14, [4, 7]), ("2 3 store:None", 6, [1, 3])],
)
def test_a_mancala_boards_stores_touch_its_middle_rows(size, sites, beside_first):
    board = compile_board(parse(f"(mancalaBoard {size})")[0])
    assert board.num_sites == sites and sorted(board.steps(0, "Orthogonal")) == beside_first


def test_the_docs_name_everything():
    docs = (Path(__file__).parents[2] / "docs" / "boards.md").read_text(encoding="utf-8")
    assert [name for name in SHAPES if f"({name} " not in docs] == []
    assert [name for name in (*DIRECTIONS, *REGIONS) if f"`{name}`" not in docs] == []


def test_a_game_loads_on_a_board_with_an_outline():
    game = game_of("""(game "Cut" (players 2)
        (equipment {(board (keep (square 4) (poly {{0 0} {0 2} {3 2} {3 0}}))) (piece "Disc" Each)})
        (rules (play (move Add (to (sites Phase 0))))))""")
    assert game.site_names == ("A1", "B1", "C1", "A2", "B2", "C2")
