"""Coordinates, chequering, and what lies on the sites."""

import collections
import itertools
import re

import numpy as np
import pytest

import ludjax
from ludjax.pictures._board import board_picture
from ludjax.pictures._chequering import dark_sites
from ludjax.pictures._contents import contents_of
from ludjax.pictures._drawing import INK, WHITE
from ludjax.pictures._frame import frame
from ludjax.pictures._ground import site_points
from ludjax.pictures._marks import unit_of
from ludjax.pictures._position import Position
from ludjax.pictures._text_board import contents_text

STEP, HOP = (
    "(move Step (to if:(is Empty (to))))",
    "(move Hop {} (between if:(is Occupied (between))) (to if:(is Empty (to))))",
)


@pytest.mark.parametrize("name", ["tic_tac_toe", "hex", "yavalath", "fanorona"])
def test_each_coordinate_lies_in_line_with_its_sites_and_clear_of_them(name):
    game = ludjax.load_game(name)
    board = game._engine.layout.board
    points, written = board.positions / unit_of(board), {s.text: s.points[0] for s in frame(board, 0) if s.text}
    assert set(written) == {part for site in game.site_names for part in (site[0], site[1:])}
    for part, at in written.items():
        offsets = points[[part in (site[0], site[1:]) for site in game.site_names]] - at
        assert np.linalg.matrix_rank(offsets, 0.01) == 1
        assert 0.6 < np.linalg.norm(points - at, axis=1).min() < 1.2


@pytest.mark.parametrize(
    ("moves", "graphics", "is_chequered"),
    [
        (HOP.format("Diagonal"), "", True),
        (HOP.format("Orthogonal"), "", False),
        (STEP, "", False),
        (STEP, "(board Style Chess)", True),
        (STEP, "(board Checkered)", True),
        (HOP.format("Diagonal"), "(board Style Shogi)", False),
        (HOP.format("Diagonal"), "(board Checkered False)", False),
    ],
)
def test_chequering_follows_the_metadata_or_else_the_moves(tmp_path, moves, graphics, is_chequered):
    (tmp_path / "game.lud").write_text(
        f"""(game "Chess" (players 2) (equipment {{(board (square 3)) (piece "Disc" Each {moves})}})
        (rules (start {{(place "Disc1" 0) (place "Disc2" 4)}}) (play (forEach Piece))
        (end (if (no Moves Next) (result Mover Win))))) (metadata (graphics {{{graphics}}}))"""
    )
    game = ludjax.load_game(tmp_path / "game.lud")
    assert {game.site_names[site] for site in dark_sites(game)} == {*["A1", "C1", "B2", "A3", "C3"] * is_chequered}


def drawn(name, text, options=()):
    """Return a position's picture and its text. Nothing is compiled."""
    game = ludjax.load_game(name, options)
    contents = contents_of(game, game.from_text(text) if text else game.init())
    no_moves = Position(0, np.zeros(0, int), (-1, -1), np.zeros(0, int), np.zeros((0, 0), bool), np.zeros(0))
    return game, board_picture(game, no_moves, contents=contents), "\n".join(contents_text(game, contents))


def near(game, drawing, site, reach):
    at = site_points(game)[game.site_names.index(site)]
    return [shape for shape in drawing if (np.abs(shape.points.mean(0) - at) <= reach).all()]


def test_a_pit_shows_its_seeds_and_their_number_in_its_owners_colour():
    game, drawing, text = drawn("kalah", "Seed0=A1:21,B1:5,C2:2")
    for site, count, reach, ink in (
        ("A1", 21, 1.7, WHITE),
        ("B1", 5, 0.8, INK),
        ("C2", 2, 0.8, WHITE),
        ("D1", 0, 0.8, INK),
    ):
        shapes = near(game, drawing, site, (0.5, reach))
        assert sum(shape.kind == "circle" and shape.size < 0.1 for shape in shapes) == count
        assert {shape.text: shape.fill for shape in shapes if shape.text.isdecimal()} == {str(count): ink}
    assert [line.split()[:2] for line in text.split("\n")[:3]] == [["0", "2"], ["21", "0"], ["5", "0"]]


def test_a_stack_shows_each_piece_from_the_bottom_up():
    game, drawing, text = drawn("lasca", "Officer2=C3 under=C3:Soldier1/Officer1/Soldier2")
    marks = sorted((s for s in near(game, drawing, "C3", (0.1, 0.5)) if s.text), key=lambda s: s.points[0, 1])
    assert [(mark.text, mark.fill) for mark in marks] == [("S", INK), ("O", INK), ("S", WHITE), ("O", WHITE)]
    assert " SOso " in text


def test_checkers_line_up_on_their_point_and_a_used_die_looks_it():
    game, drawing, text = drawn("backgammon", "Checker1=A1:7 Checker2=A2:2 dice=3,5 dice_left=0,5")
    for site, fills in (("A1", [WHITE] * 7), ("A2", [INK] * 2)):
        assert [s.fill for s in near(game, drawing, site, (0.1, 2.2)) if s.kind == "circle"] == fills
    pips = collections.Counter(shape.fill for shape in drawing if shape.kind == "circle" and shape.size < 0.1)
    assert pips.pop(INK) == 5 and list(pips.values()) == [3]
    assert "Wx7" in text and "Dice: 3 (used), 5" in text


def test_numbered_pieces_show_their_numbers():
    assert sorted(re.findall(r"W\((\d)\)", drawn("einstein", "")[2])) == list("123456")


def test_six_players_differ_in_colour_and_in_writing():
    _, drawing, text = drawn("chinese_checkers", "", ["Players/6"])
    looks = collections.Counter((a.fill, b.text) for a, b in itertools.pairwise(drawing) if a.kind == "circle")
    assert list(looks.values()) == [10] * 6 and all(len(set(own)) == 6 for own in zip(*looks, strict=True))
    assert "6 Green" in text
