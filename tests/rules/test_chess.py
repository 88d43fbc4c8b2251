"""The bundled Chess against python-chess."""

import random

import pytest
from helpers_flow import plain, settled

chess = pytest.importorskip("chess")

KNIGHTS_OUT_AND_BACK = "g1f3 g8f6 f3g1 f6g8 "
KINGS_OUT_AND_BACK = "e1e2 e8e7 e2e1 e7e8 "


@pytest.fixture(scope="module")
def rules():
    return plain("chess")


def name_of(move):
    piece = f":{chess.piece_name(move.promotion).title()}" if move.promotion else ""
    return f"{chess.square_name(move.from_square)}-{chess.square_name(move.to_square)}".upper() + piece


def ending_of(board):
    endings = {
        "mate": board.is_checkmate(),
        "stalemate": board.is_stalemate(),
        "material": board.is_insufficient_material(),
        "repetition": board.is_repetition(3),
        "fifty": board.halfmove_clock >= 100,
    }
    return next((name for name, holds in endings.items() if holds), None)


def played(rules, choose):
    """Play both programs' rules in step, and return the board at the end."""
    board, position = chess.Board(), rules.start
    while not ending_of(board):
        assert not rules.get(position, "done"), board.fen()
        ours = {rules.name(move): move for move in rules.moves(position)}
        assert sorted(ours) == sorted(map(name_of, board.legal_moves)), board.fen()
        board.push(choose(board))
        position = settled(rules, rules.play(position, ours[name_of(board.peek())]))
    assert rules.get(position, "done"), board.fen()
    assert rules.get(position, "outcome") == (board.is_checkmate() and (-1 if board.turn else 1))
    return board


def after(board, move):
    board = board.copy(stack=False)
    board.push(move)
    return board


def test_random_games_agree_to_every_kind_of_ending(rules):
    rng, seen = random.Random(0), set()

    def kinds(board, move):
        found = {"castling": board.is_castling(move), "en passant": board.is_en_passant(move)}
        found |= {"promotion": move.promotion, ending_of(after(board, move)): True}
        return {kind for kind, holds in found.items() if kind and holds}

    def choose(board):
        move = max(
            board.legal_moves, key=lambda m: len(kinds(board, m) - seen) + board.is_capture(m) / 9 + rng.random()
        )
        seen.update(kinds(board, move))
        return move

    for _ in range(30):
        played(rules, choose)
        if seen >= {"castling", "en passant", "promotion", "mate", "stalemate", "material"}:
            return
    raise AssertionError(f"these games had only {seen}")


def test_games_that_shun_captures_and_pawn_moves_end_on_the_same_move(rules):
    rng, endings = random.Random(1), set()
    for opening, taking_back in [(0, 0), (0, 0.6), *((rng.randrange(4, 30), rng.random()) for _ in range(6))]:

        def choose(board, opening=opening, taking_back=taking_back):
            moves = list(board.legal_moves)
            if board.ply() >= opening:
                moves = [move for move in moves if not board.is_zeroing(move) and not board.gives_check(move)] or moves
            earlier = [(move.to_square, move.from_square) for move in board.move_stack[-2:-1]]
            back = [move for move in moves if (move.from_square, move.to_square) in earlier]
            return rng.choice(back if back and rng.random() < taking_back else moves)

        board = played(rules, choose)
        endings.add((ending_of(board), board.halfmove_clock == board.ply()))
    assert endings >= {(ending, from_start) for ending in ("fifty", "repetition") for from_start in (False, True)}


@pytest.mark.parametrize(
    ("moves", "length"),
    [
        (KNIGHTS_OUT_AND_BACK * 2, 8),
        # A position with the right to castle is another than the same one without.
        ("e2e4 e7e5 " + KINGS_OUT_AND_BACK * 3, 12),
        # Once the king has moved, a rook's first move changes no right.
        ("e2e4 e7e5 g1f3 g8f6 " + KINGS_OUT_AND_BACK + "h1g1 h8g8 g1h1 g8h8 " * 2, 16),
        # A double step counts only if a pawn may take en passant: here none is near, one may, and one is pinned.
        ("e2e4 e7e5 " + KNIGHTS_OUT_AND_BACK * 2, 10),
        ("e2e4 a7a6 e4e5 d7d5 " + KNIGHTS_OUT_AND_BACK * 3, 13),
        ("e2e4 e7e6 e4e5 d8h4 a2a3 h4h5 d2d4 h5g5 d4d5 e6d5 a3a4 g5e7 a4a5 f7f5 " + "g1f3 g8h6 f3g1 h6g8 " * 2, 22),
    ],
)
def test_a_third_occurrence_draws(rules, moves, length):
    board = played(rules, lambda board: chess.Move.from_uci(moves.split()[board.ply()]))
    assert (ending_of(board), board.ply()) == ("repetition", length)


def test_a_mate_on_the_hundredth_quiet_half_move_wins(rules):
    rng, board = random.Random(0), chess.Board()
    for move in ("f2f3", "e7e5", "g2g4", "a7a5", "a2a4", "h7h6"):
        board.push_uci(move)
    # Rooks and knights wander on the queen's side, out of the way of the fool's mate.
    room = chess.BB_FILE_A | chess.BB_FILE_B | chess.BB_FILE_C
    for _ in range(99):
        moves = board.generate_legal_moves(room & (board.rooks | board.knights), room)
        board.push(rng.choice([move for move in moves if not board.is_capture(move) and not board.gives_check(move)]))
    line = [*board.move_stack, chess.Move.from_uci("d8h4")]
    end = played(rules, lambda board: line[board.ply()])
    assert (ending_of(end), end.halfmove_clock) == ("mate", 100)
