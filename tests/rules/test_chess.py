"""The bundled Chess against python-chess."""

import random

import numpy as np
import pytest
from helpers_replay import Wired, is_over, reward, settled

import ludjax
from ludjax.adapters.fen import from_fen, to_fen

chess = pytest.importorskip("chess")

KNIGHTS_OUT_AND_BACK = "g1f3 g8f6 f3g1 f6g8 "
KINGS_OUT_AND_BACK = "e1e2 e8e7 e2e1 e7e8 "


@pytest.fixture(scope="module")
def game():
    return ludjax.load_game("chess")


@pytest.fixture(scope="module")
def rules(game):
    return Wired(game._engine.program)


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
        assert not is_over(rules, position), board.fen()
        ours = rules.named(position)
        assert sorted(ours) == sorted(map(name_of, board.legal_moves)), board.fen()
        board.push(choose(board))
        position = settled(rules, rules.play(position, ours[name_of(board.peek())]))
    assert is_over(rules, position), board.fen()
    assert reward(rules, position) == (board.is_checkmate() and (-1 if board.turn else 1))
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


def perft(moves_of, after, position, depth):
    moves = moves_of(position)
    return len(moves) if depth == 1 else sum(perft(moves_of, after, after(position, m), depth - 1) for m in moves)


# The Chess Programming Wiki's "Perft Results", positions 1 to 6.
@pytest.mark.parametrize(
    ("fen", "count"),
    [
        (chess.STARTING_FEN, 8902),
        ("r3k2r/p1ppqpb1/bn2pnp1/3PN3/1p2P3/2N2Q1p/PPPBBPPP/R3K2R w KQkq - 0 1", 97862),
        ("8/2p5/3p4/KP5r/1R3p1k/8/4P1P1/8 w - - 0 1", 2812),
        ("r3k2r/Pppp1ppp/1b3nbN/nP6/BBP1P3/q4N2/Pp1P2PP/R2Q1RK1 w kq - 0 1", 9467),
        ("r2q1rk1/pP1p2pp/Q4n2/bbp1p3/Np6/1B3NBn/pPPP1PPP/R3K2R b KQ - 0 1", 9467),  # position 4, mirrored
        ("rnbq1k1r/pp1Pbppp/2p5/8/2B5/8/PPP1NnPP/RNBQK2R w KQ - 1 8", 62379),
        ("r4rk1/1pp1qppp/p1np1n2/2b1p1B1/2B1P1b1/P1NP1N2/1PP1QPPP/R4RK1 w - - 0 10", 89890),
    ],
)
def test_perft_to_depth_three(game, fen, count):
    state = from_fen(game, fen)
    assert to_fen(game, state) == fen
    assert perft(lambda state: np.flatnonzero(game.legal_mask(state)), game.step, state, 3) == count
    assert perft(lambda board: list(board.legal_moves), after, chess.Board(fen), 3) == count


def test_fen_follows_a_game_both_ways(game):
    rng, board, state = random.Random(3), chess.Board(), game.init()
    for _ in range(60):
        board.push(rng.choice(list(board.legal_moves)))
        state, fen = game.play([name_of(board.peek())], state), board.fen(en_passant="fen")
        read = from_fen(game, fen)
        assert to_fen(game, state) == to_fen(game, read) == fen
        assert game.legal_actions(read) == game.legal_actions(state)


@pytest.mark.parametrize(
    "fen",
    [
        "4k3/8/8/8/8/8/4p3/4K2R w K - 0 1",
        "4k3/8/8/8/8/8/3p4/R3K2R w KQ - 0 1",
        "4k3/8/8/8/8/8/1p4p1/R3K2R w KQ - 0 1",
        "1r2k3/8/8/8/8/8/p6p/R3K2R w KQ - 0 1",
        "8/8/8/K2pP2r/8/8/8/7k w - d6 0 2",
        "7k/8/8/3pP3/4K3/8/8/8 w - d6 0 2",
        "6k1/5ppp/8/8/8/8/8/R3K3 w - - 99 80",
        "7k/8/8/8/8/2b5/1r6/B1K1B3 w - - 0 1",
        "7k/8/8/8/8/1b6/1r6/B1K5 w - - 0 1",
        "7k/8/8/8/8/8/1r6/N1K5 w - - 0 1",
        "6nk/8/8/8/8/8/1r6/N1K5 w - - 0 1",
        "7k/5P2/6K1/8/8/8/8/8 w - - 0 1",
        "7k/8/6K1/8/8/8/5Q2/8 w - - 0 1",
    ],
)
def test_each_move_of_a_special_position_ends_as_in_python_chess(game, fen):
    board, state = chess.Board(fen), from_fen(game, fen)
    legal = game.legal_actions(state)
    assert sorted(legal) == sorted(map(name_of, board.legal_moves))
    for move in board.legal_moves:
        theirs = after(board, move)
        for ours in (game.step(state, legal[name_of(move)]), from_fen(game, theirs.fen())):
            assert (ours.terminated, ours.rewards[0]) == (bool(ending_of(theirs)), theirs.is_checkmate()), theirs.fen()


@pytest.mark.parametrize(
    ("fen", "message"),
    [
        ("4k3/8/8/8/8/8/8/4K3", "looks like"),
        ("4k3/8/8/8/8/8/8/4K4 w - -", "8 ranks of 8"),
        ("8/8/8/8/8/8/8/4K3 w - -", "one king of each"),
        ("4k3/8/8/8/8/8/8/P3K3 w - -", "no pawn on the first"),
        ("4k3/8/8/8/8/8/8/R3K3 w K -", "a rook on H1"),
        ("4k3/8/8/8/8/8/8/R3K3 w - e6", "square e6"),
        ("4k3/4R3/8/8/8/8/8/4K3 w - -", "just moved is in check"),
    ],
)
def test_a_bad_fen_is_refused(game, fen, message):
    with pytest.raises(ludjax.LudjaxError, match=message):
        from_fen(game, fen)


def test_other_games_have_no_fen():
    with pytest.raises(ludjax.LudjaxError, match="Breakthrough lacks"):
        from_fen(ludjax.load_game("breakthrough"), chess.STARTING_FEN)
