"""Chess positions in Forsyth-Edwards Notation. This adapter needs no peer.

It works with the bundled Chess, and with variants that keep its board, its pieces and its way of noting rights.
"""

import itertools
import re

import ludjax
from ludjax.rules._game import engine_of
from ludjax.rules._position_text import position_items

_NAMES = {"P": "Pawn", "N": "Knight", "B": "Bishop", "R": "Rook", "Q": "Queen", "K": "King"}
_PIECES = {letter: f"{name}1" for letter, name in _NAMES.items()}
_PIECES |= {letter.lower(): f"{name}2" for letter, name in _NAMES.items()}
_RANKS = [[f"{file}{rank}" for file in "ABCDEFGH"] for rank in range(8, 0, -1)]
_ROOK_SITES = {"K": "H1", "Q": "A1", "k": "H8", "q": "A8"}
_FEN = re.compile(r"(\S+) ([wb]) (-|[KQkq]{1,4}) (-|[a-h][36])(?: ([0-9]{1,6})(?: ([0-9]{1,6}))?)?")
_QUIET_LIMIT = 100


def to_fen(game: ludjax.Game, state: ludjax.State) -> str:
    """Return the position's FEN. As in the standard, every double step gives an en passant square."""
    _check_game(game)
    items = dict(position_items(game.to_text(state)))
    board = {site: letter for letter, piece in _PIECES.items() for site in items.get(piece, ())}
    ranks = "/".join("".join(board.get(site, ".") for site in rank) for rank in _RANKS)
    rights = "".join(right for right, site in _ROOK_SITES.items() if site in items.get("state", ()))
    usual = {"pending": "-", "counter": "0", "moves": "0"}
    passed, clock, moves = (items.get(name, [word])[0] for name, word in usual.items())
    placement, turn = re.sub(r"\.+", lambda run: str(len(run[0])), ranks), "wb"[items["mover"] == ["P2"]]
    return f"{placement} {turn} {rights or '-'} {passed.lower()} {clock} {int(moves) // 2 + 1}"


def from_fen(game: ludjax.Game, fen: str) -> ludjax.State:
    """Return the position of a FEN, whose two numbers may be left out. It has ended if the rules say so.

    Raises:
      LudjaxError: if the text is no FEN, or if its kings, pawns or rights are impossible.
    """
    _check_game(game)
    if not isinstance(fen, str) or not (parts := _FEN.fullmatch(" ".join(fen.split()))):
        raise ludjax.LudjaxError(f"a FEN looks like '4k3/8/8/8/8/8/8/R3K3 w Q - 0 1', not like {str(fen)[:100]!r}")
    board = _board(parts[1])
    is_black = parts[2] == "b"
    rights = parts[3].strip("-")
    passed = parts[4].strip("-").upper()
    _check_rights(board, is_black, rights, passed)
    clock, moves = int(parts[5] or 0), 2 * max(int(parts[6] or 1) - 1, 0) + is_black
    items = {piece: [site for site in board if board[site] == letter] for letter, piece in _PIECES.items()}
    items |= {"state": [_ROOK_SITES[right] for right in rights], "pending": passed.split()}
    text = " ".join(f"{name}={','.join(sites)}" for name, sites in items.items())
    text += f" mover=P{1 + is_black} counter={clock} moves={moves}"
    state = game.from_text(text)
    legal = game.legal_actions(state)
    if any(board.get(game.site_names[game.action_targets[a]]) in ("K", "k") for n, a in legal.items() if n != "pass"):
        raise ludjax.LudjaxError("in this FEN, the player who has just moved is in check")
    # The rules judge a position only after a move. A forced pass shows whether it is a mate.
    if "pass" in legal and game.step(state, legal["pass"]).rewards.any():
        return game.from_text(f"{text} result=P{2 - is_black}")
    return (
        game.from_text(f"{text} result=draw") if "pass" in legal or clock >= _QUIET_LIMIT or _is_dead(board) else state
    )


def _check_game(game: ludjax.Game) -> None:
    if not isinstance(game, ludjax.Game):
        raise ludjax.LudjaxError(f"game must be a Game from load_game, not {type(game).__name__}")
    engine, fields = engine_of(game), engine_of(game).fields.named
    if engine.has_chance or engine.has_piles:
        raise ludjax.LudjaxError(f"FEN cannot hold the {'dice' if engine.has_chance else 'piles'} of {game.name}")
    has_board = set(game.site_names) == set(itertools.chain(*_RANKS))
    has_pieces = set(list(fields["piece"].codes)[1:]) == set(_PIECES.values())
    if not (has_board and has_pieces and fields.keys() >= {"state", "pending", "counter"}):
        raise ludjax.LudjaxError(f"FEN needs the board, the pieces and the rights of Chess, which {game.name} lacks")


def _board(placement: str) -> dict[str, str]:
    ranks = re.sub(r"[1-8]", lambda run: "." * int(run[0]), placement).split("/")
    if len(ranks) != 8 or not all(re.fullmatch(f"[.{''.join(_PIECES)}]{{8}}", rank) for rank in ranks):
        raise ludjax.LudjaxError(f"a FEN has 8 ranks of 8 squares, with the letters PNBRQK, unlike {placement[:100]!r}")
    board = {site: mark for site, mark in zip(itertools.chain(*_RANKS), "".join(ranks), strict=True) if mark != "."}
    if placement.count("K") != 1 or placement.count("k") != 1 or "p" in (ranks[0] + ranks[-1]).lower():
        raise ludjax.LudjaxError("a FEN needs one king of each colour, and no pawn on the first or last rank")
    return board


def _check_rights(board: dict[str, str], is_black: bool, rights: str, passed: str) -> None:
    for right in rights:
        rook = _ROOK_SITES[right]
        if (board.get(f"E{rook[1]}"), board.get(rook)) != (("K", "R") if right.isupper() else ("k", "r")):
            raise ludjax.LudjaxError(
                f"the FEN's castling right {right} needs a king on E{rook[1]} and a rook on {rook}"
            )
    if passed:
        ranks, pawn = ("234", "P") if is_black else ("765", "p")
        if passed[1] != ranks[1] or [board.get(passed[0] + rank) for rank in ranks] != [None, None, pawn]:
            raise ludjax.LudjaxError(f"no pawn has just passed the FEN's en passant square {passed.lower()}")


def _is_dead(board: dict[str, str]) -> bool:
    """Return whether the kings have only one knight beside them, or only bishops of one colour."""
    others = {site: mark.upper() for site, mark in board.items() if mark not in "Kk"}
    colours = {(ord(site[0]) + int(site[1])) % 2 for site in others}
    return list(others.values()) == ["N"] or (set(others.values()) <= {"B"} and len(colours) <= 1)
