"""What a board answers, on shapes small enough to check by eye."""

import itertools

import numpy as np
import pytest

from ludjax._errors import LudjaxError
from ludjax.boards._board import DIRECTIONS, REGIONS, SIDES
from ludjax.language._syntax import parse
from ludjax.ludemes.shapes._board import compile_board

ALQUERQUE = "(square 5 diagonals:Alternating) use:Vertex"
WHEEL = "(concentric {1 4 4}) use:Vertex"  # The hub is C3, and the outer ring A3, C5, E3, C1.


def make(text):
    return compile_board(parse(f"(board {text})", "test.lud")[0])


def names(board, sites):
    return " ".join(sorted(board.labels[site] for site in sites))


def paths(board, rays):
    return {" ".join(board.labels[site] for site in ray) for ray in rays}


def test_a_rectangle_is_numbered_by_rows_from_the_bottom_left():
    board = make("(rectangle 2 3)")
    assert board.labels == ("A1", "B1", "C1", "A2", "B2", "C2")
    assert (board.rows.tolist(), board.columns.tolist()) == ([0, 0, 0, 1, 1, 1], [0, 1, 2, 0, 1, 2])
    assert (board.site("B2"), board.site("D1")) == (4, None)
    assert board.around[0] == (3, 1, -1, -1)
    assert board.edges == ()
    np.testing.assert_allclose([outline.mean(axis=0) for outline in board.outlines], board.positions)


def test_a_board_of_vertices_has_edges_and_no_outlines():
    board = make("(square 2) use:Vertex")
    assert sorted(board.edges) == [(0, 1), (0, 2), (1, 3), (2, 3)]
    assert board.outlines == ()


def test_labels_go_past_z_and_never_repeat():
    assert make("(rectangle 1 28)").labels[-3:] == ("Z1", "AA1", "AB1")
    assert make("(union (square 1) (square 1))").labels == ("A1", "A1_2")


@pytest.mark.parametrize("text", ["(hex 3)", "(hex Diamond 4)", "(rotate 90 (hex 3))"])
def test_every_hexagon_has_six_places_around_it(text):
    assert {len(others) for others in make(text).around} == {6}


@pytest.mark.parametrize(
    ("text", "site", "arguments", "expected"),
    [
        ("(square 3)", "A1", ["Adjacent"], "A2 B1 B2"),
        ("(square 3)", "A1", ["Orthogonal"], "A2 B1"),
        ("(square 3)", "B2", ["Diagonal"], "A1 A3 C1 C3"),
        ("(square 3)", "B2", ["NE"], "C3"),
        ("(square 3)", "B2", ["Forward", "S"], "B1"),
        ("(square 3)", "B2", ["Forwards"], "A3 B3 C3"),
        ("(square 3)", "B2", ["Backwards", "E"], "A1 A2 A3"),
        ("(square 3)", "B2", ["Rightward", "S"], "A2"),
        ("(square 3)", "B2", ["FR"], "C3"),
        ("(square 3)", "B2", ["FL", "S"], "C1"),
        ("(square 3)", "B2", ["FR", "N", "Orthogonal"], "C2"),
        ("(square 3) use:Vertex", "A1", ["Adjacent"], "A2 B1"),
        ("(square 3) use:Vertex", "A1", ["All"], "A2 B1 B2"),
        ("(square 3) use:Vertex", "B2", ["Forwards"], "B3"),
        ("(square 3) use:Vertex", "B2", ["Forwards", "N", "All"], "A3 B3 C3"),
        (ALQUERQUE, "A1", ["Orthogonal"], "A2 B1 B2"),
        (ALQUERQUE, "B1", ["All"], "A1 B2 C1"),
        (WHEEL, "C5", ["CW"], "E3"),
        (WHEEL, "C4", ["In"], "C3"),
        (WHEEL, "C4", ["Rotational"], "B3 C3 C5 D3"),
    ],
)
def test_steps(text, site, arguments, expected):
    board = make(text)
    assert names(board, board.steps(board.site(site), *arguments)) == expected


def test_hexagons_are_diagonal_without_touching():
    board = make("(hex 3)")
    counts = [len(board.steps(board.centre_point, name)) for name in ("Adjacent", "Orthogonal", "Diagonal", "All")]
    assert counts == [6, 6, 6, 12]


def test_triangles_have_three_kinds_of_neighbour():
    board = make("(tri Hexagon 3)")
    counts = [len(board.steps(board.centre_point, name)) for name in ("Orthogonal", "Diagonal", "OffDiagonal")]
    assert counts == [3, 3, 6]


@pytest.mark.parametrize(
    ("text", "site", "direction", "expected"),
    [
        ("(square 3)", "A1", "Adjacent", {"A2 A3", "B2 C3", "B1 C1"}),
        ("(concentric Square rings:2) use:Vertex", "C1", "Adjacent", {"A1", "C2", "E1"}),
        (WHEEL, "C5", "Adjacent", {"C4 C3 C2 C1", "E3", "A3"}),
        (WHEEL, "C5", "In", {"C4 C3"}),
        (WHEEL, "C5", "Rotational", {"C4 C3 C2 C1", "E3 C1 A3", "A3 C1 E3"}),
    ],
)
def test_rays(text, site, direction, expected):
    board = make(text)
    assert paths(board, board.rays(board.site(site), direction)) == expected


@pytest.mark.parametrize(
    ("text", "direction", "count"),
    [
        ("(square 3)", "Adjacent", 8),
        ("(square 3)", "Orthogonal", 6),
        ("(square 3)", "N", 3),
        ("(square 3) use:Vertex", "Adjacent", 6),
        ("(square 3) use:Vertex", "All", 8),
        ("(concentric Square rings:3) use:Vertex", "Orthogonal", 16),
        ("(concentric Square rings:3 joinCorners:True) use:Vertex", "Orthogonal", 20),
        ("(concentric {1 8}) use:Vertex", "Adjacent", 4),
    ],
)
def test_number_of_lines_of_three(text, direction, count):
    board = make(text)
    lines = [
        frozenset((site, ray[0], opposite[0]))
        for site in range(board.num_sites)
        for ray, opposite in board.axes(site, direction)
        if opposite
    ]
    assert len(lines) == len(set(lines)) == count


def test_turtle_walks_start_every_way_and_stay_on_the_board():
    board = make("(square 3)")
    assert paths(board, board.turtle(board.site("A1"), "FFRF")) == {"A2 A3 B3"}
    assert paths(board, board.turtle(board.site("A1"), "FFLF")) == {"B1 C1 C2"}
    assert len(board.turtle(board.site("B2"), "FRFRF")) == 4
    assert board.turtle(board.site("B2"), "FF") == ()


@pytest.mark.parametrize("use", ["Cell", "Vertex"])
def test_regions_of_a_square(use):
    board = make(f"(square 4) use:{use}")
    assert names(board, board.region("Top")) == names(board, board.side("N")) == "A4 B4 C4 D4"
    assert names(board, board.region("Left")) == names(board, board.side("W")) == "A1 A2 A3 A4"
    assert names(board, board.region("Corners")) == "A1 A4 D1 D4"
    assert names(board, board.region("Centre")) == names(board, board.region("Inner")) == "B2 B3 C2 C3"
    assert board.region("Outer") == board.region("Perimeter") == board.region("Board") - board.region("Inner")
    assert board.labels[board.centre_point] == "B2"
    assert not board.side("NE")


def test_a_diamond_has_four_sides_that_share_its_corners():
    board = make("(hex Diamond 5)")
    sides = [board.side(name) for name in ("NE", "SE", "SW", "NW", "NE")]
    assert {len(side) for side in sides} == {5}
    assert set().union(*(a & b for a, b in itertools.pairwise(sides))) == board.region("Corners")
    assert len(board.region("Corners")) == 4


def test_only_the_outermost_ring_is_outer():
    assert len(make("(concentric Square rings:3 joinMidpoints:False) use:Vertex").region("Outer")) == 8


def test_expand():
    board = make("(square 4)")
    assert names(board, board.expand([0])) == "A1 A2 B1 B2"
    assert names(board, board.expand([0], 2, "N")) == "A1 A2 A3"
    assert board.expand([0], 0) == {0}
    assert board.expand([0], 10**9) == board.region("Board")


@pytest.mark.parametrize(
    "text",
    [
        "(square 1)",
        "(square 1) use:Vertex",
        "(rectangle 5 1) use:Vertex",
        "(hex Star 1)",
        "(hex 2) use:Vertex",
        "(tri 3)",
        "(square 3 diagonals:SolidNoSplit) use:Vertex",
        "(concentric {0 3 -6 6} stagger:True) use:Vertex",
        "(merge (square 2) (shift 5 0 (concentric {1 5}))) use:Vertex",
        "(graph vertices:{{0 0} {1 0} {2 0} {5 5}} edges:{{0 1} {0 2}}) use:Vertex",
    ],
)
def test_odd_boards_answer_every_question(text):
    board = make(text)
    sites = set(range(board.num_sites))
    assert len(set(board.labels)) == len(board.around) == len(sites)
    assert all(board.region(name) <= sites for name in REGIONS)
    assert all(board.side(name) <= sites for name in SIDES)
    assert board.centre_point in sites
    for site in sites:
        assert sorted(set(board.around[site]) - {-1}) == sorted(board.steps(site, "Orthogonal"))
        assert all(len(walk) == 2 for walk in board.turtle(site, "FRF"))
        assert {ray for axis in board.axes(site, "All") for ray in axis if ray} == set(board.rays(site, "All"))
        for direction in DIRECTIONS:
            assert {ray[0] for ray in board.rays(site, direction)} == set(board.steps(site, direction))


def test_unknown_names_are_refused():
    board = make("(square 3)")
    with pytest.raises(LudjaxError, match="'Forward'"):
        board.steps(0, "Foward")
    with pytest.raises(LudjaxError, match="'Centre'"):
        board.region("Center")
    with pytest.raises(LudjaxError, match="absolute"):
        board.axes(0, "Forward")
