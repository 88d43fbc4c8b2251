"""Coordinates and chequering."""

import numpy as np
import pytest

import ludjax
from ludjax.pictures._chequering import dark_sites
from ludjax.pictures._frame import frame
from ludjax.pictures._marks import unit_of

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
