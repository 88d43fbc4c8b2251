"""Boards against those recorded from Ludii."""

import gzip
import json

import numpy as np
import pytest

from ludjax.language._description import read_description
from ludjax.language._syntax import parse
from ludjax.ludemes.shapes._board import compile_board

PAPER_BOARDS = {
    "breakthrough": "(square 8)",
    "breakthrough-6": "(square 6)",
    "connect_four": "(rectangle 6 7)",
    "fanorona": "(rectangle 5 9 diagonals:Alternating) use:Vertex",
    "gomoku": "(square 15) use:Vertex",
    "hex": "(hex Diamond 11)",
    "hex-7": "(hex Diamond 7)",
    "knightthrough": "(square 8)",
    "othello": "(square 8)",
    "teeko": "(square 5)",
    "tic_tac_toe": "(square 3)",
    "yavalath": "(rotate 90 (hex 5))",
}


def header(path):
    with gzip.open(path, "rt") as lines:
        return json.loads(next(lines))


def assert_same_sites(board, sites, name):
    assert list(board.labels) == [site["site"] for site in sites], name
    np.testing.assert_allclose(board.positions, [(site["x"], site["y"]) for site in sites], atol=1e-3, err_msg=name)
    if "around" not in sites[0]:  # The later recordings leave the neighbours out.
        return
    around = [[board.labels[other] if other >= 0 else None for other in others] for others in board.around]
    assert around == [site["around"] for site in sites], name


@pytest.mark.parametrize("name", PAPER_BOARDS)
def test_boards_of_the_paper(reference, name):
    board = compile_board(parse(f"(board {PAPER_BOARDS[name]})", "test.lud")[0])
    assert_same_sites(board, header(reference / "paper" / f"{name}.jsonl.gz")["sites"], name)


def test_boards_of_the_library(reference):
    files = sorted((reference / "library").glob("*.lud"))
    assert files
    for file in files:
        recorded = header(file.with_suffix(".jsonl.gz"))
        game = read_description(file, options=recorded["options"]).game
        board = compile_board(next(node for node in game.descendants() if node.is_call("board")))
        assert_same_sites(board, recorded["sites"], file.stem)


SHAPE_SAMPLE = [
    *("Camelot", "Claim Jumpers", "Epoxy", "Hyvn aetter Hare", "Infuse", "Kensington", "Kolowis Awithlaknannai"),
    *("Make Muster", "Onyx", "Pentalath", "RootZone", "SupplyChains", "There and Back", "Xiang Hex"),
]


@pytest.mark.parametrize("name", SHAPE_SAMPLE)
def test_boards_that_are_cut_tiled_or_derived(reference, name):
    recorded = header(reference / "wider" / f"{name}.jsonl.gz")
    game = read_description(reference / "wider" / recorded["game"], options=recorded["options"]).game
    board = compile_board(next(node for node in game.descendants() if node.is_call("board")))
    assert_same_sites(board, recorded["sites"], name)


@pytest.mark.parametrize("name", ["Clobber", "Konane", "English Draughts"])
def test_phases_are_where_the_recorded_games_start(reference, name):
    with gzip.open(reference / "classics" / f"{name}.jsonl.gz", "rt") as lines:
        recorded, first_game = json.loads(next(lines)), json.loads(next(lines))
    game = read_description(reference / "classics" / recorded["game"], options=recorded["options"]).game
    board = compile_board(next(node for node in game.descendants() if node.is_call("board")))
    owners = np.array(list(first_game["plies"][0]["board"]), dtype=int)
    if name == "English Draughts":
        np.testing.assert_array_equal(owners > 0, (board.phases == 0) & ~np.isin(board.rows, [3, 4]))
    else:
        np.testing.assert_array_equal(owners, 2 - board.phases)


@pytest.mark.parametrize(("shape", "colours"), [("(rectangle 3 4)", 2), ("(hex 4)", 3), ("(tri 4) use:Vertex", 3)])
def test_neighbours_differ_in_phase(shape, colours):
    board = compile_board(parse(f"(board {shape})")[0])
    assert set(board.phases) == set(range(colours))
    for site, phase in enumerate(board.phases):
        assert phase not in board.phases[list(board.steps(site, "Orthogonal"))]
