import numpy as np
import pytest
from helpers_play import CAMP, ROOKS, actions_of, game_of, table_of
from helpers_runs import tiny_run

import ludjax

# Discs walk to and fro, and a step to the top row counts as progress.
LULL = """(game "Lull" (players 2)
    (equipment {(board (square 3)) (piece "Disc" Each
        (move Step (to if:(is Empty (to))) (then (if (is In (last To) (sites Top)) (set Counter)))))})
    (rules (start {(place "Disc1" 0) (place "Disc2" 5)}) (play (forEach Piece))
        (end {
            (forEach NonMover if:(is In 4 (sites Occupied by:Player)) (result Player Win))
            (if (and (>= (counter) 2) (not (no Moves Next))) (result All Draw))
            (if (= (count Repeats) 1) (result All Draw))
        })))"""


def view_of(game, moves):
    table = table_of(game_of(game) if isinstance(game, str) else game)
    return table.position({"actions": actions_of(table, moves)})


@pytest.mark.parametrize(
    ("rules", "moves", "result", "reason"),
    [
        (ROOKS, "B1-C1 D4-D3 B2-D2", None, None),
        (ROOKS, "B2-C2 D4-D3 C2-C4 D3-D2 B1-B3 D2-D1", "Black wins", 'The rule "corner visited" applies.'),
        (ROOKS, "B1-C1 D4-D3 B2-B1 D3-D4 B1-B3", "Draw", "Stalemate: Black has no move."),
        (
            ROOKS,
            "B1-C1 D4-D3 B2-B1 D3-D4 C1-D1 D4-C4 A1-A2 C4-C3 B1-B4 C3-C2 B4-D4 C2-C3 A2-A3 C3-C2 D1-D3 C2-C1 A3-A2 "
            "C1-C2 A2-A1 C2-C1 D4-C4",
            "White wins",
            "Checkmate: Black has no move and Black's King is threatened.",
        ),
        (LULL, "A1-A2 C2-C3 A2-B1 C3-C2", None, None),
        (LULL, "A1-A2 C2-C3 A2-B1 C3-C2 B1-C1", "Draw", "3 moves in a row bring no progress."),
        (LULL, "A1-A2 C2-C3 A2-A3 C3-B3 A3-A2 B3-C3", "Draw", "The same position has occurred twice."),
        (LULL, "A1-B2 C2-C3", "White wins", "The end rule on line 6 of the game's description applies."),
        (CAMP, "A1:Tower pass pass", "Draw", "Both players pass."),
        (CAMP, "A1:Tent A2:Tower B1:Tent B2:Tower", "Black wins", "Black's score is at least 5."),
    ],
    ids=lambda value: str(value)[:12],
)
def test_why_the_game_ended(rules, moves, result, reason):
    view = view_of(rules, moves)
    assert (view["end"]["result"], view["reason"]) == (result, reason)


def test_a_full_board_and_a_connection_after_a_swap():
    assert view_of(tiny_run().game, "B2 A1 A2 C2 B1 B3 A3 C1 C3")["reason"] == "The board is full."
    game = ludjax.load_game("hex", ["Board Size/3x3", "Swap Rules/On"])
    assert view_of(game, "B2 swap A1 A2 B1 C2")["reason"] == "White connects both regions marked in white."


def test_check_agrees_with_the_lines_of_the_rooks():
    table, random, checks = table_of(game_of(ROOKS)), np.random.default_rng(0), 0
    names, actions = [f"{piece.name}{piece.owner}" for piece in game_of(ROOKS)._engine.pieces], []
    for _ in range(80):
        view = table.position({"actions": actions})
        board = {divmod(site, 4): names[kind] for site, kind in enumerate(view["pieces"]) if kind >= 0}
        row, column = next(place for place, name in board.items() if name == "King2")
        rays = [[(row + n * a, column + n * b) for n in (1, 2, 3)] for a, b in ((0, 1), (1, 0), (0, -1), (-1, 0))]
        is_check = "Rook1" in [next(filter(None, map(board.get, ray)), None) for ray in rays]
        assert view["checked"] == [4 * row + column] * is_check
        checks += is_check
        actions = [*actions, int(random.choice([m["action"] for m in view["moves"]]))] if view["moves"] else []
    assert checks >= 5


def test_go_has_its_score_and_komi():
    # White's wall on column C has the ten points to its left. Black's on column D has the five to its right.
    game, walls = ludjax.load_game("go", ["Board Size/5x5"]), " ".join(f"C{row} D{row}" for row in range(1, 6))
    assert view_of(game, walls)["count"] == {"scores": [15, 17.5], "grants": [0, 7.5], "grant_name": "komi"}
    assert view_of(game, f"{walls} pass pass")["reason"] == "Both players pass. White scores 15, and Black 17.5."


def test_only_falling_pieces_are_chosen_by_their_column():
    # The last empty site of this game is the lowest of its column, too.
    assert [move["column"] for move in view_of(tiny_run().game, "B2 A1 A2 C2 B1 B3 A3 C1")["moves"]] == [[]]
    moves = view_of(ludjax.load_game("connect_four"), "A1 A2 A3 A4 A5 A6 B1")["moves"]
    assert {move["name"]: move["column"] for move in moves}["B2"] == list(range(1, 42, 7)) and len(moves) == 6
