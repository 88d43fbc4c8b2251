"""Telling pieces apart, in pictures and in text. Owner 0 is nobody."""

import itertools
import string
from collections.abc import Sequence

import numpy as np

from ludjax.core._rules import Piece
from ludjax.pictures import _marks
from ludjax.pictures._drawing import INK, WHITE, Drawing, circle, text

NEUTRAL = "#3aa6a0"
# From P1 on. Where there are more than two, each piece also bears its player's number, for those who confuse colours.
COLOURS = ("White", "Black", "Red", "Blue", "Yellow", "Green")
FILLS = (WHITE, INK, "#cf2f2a", "#1d5fd0", "#f7cb1e", "#5cc46a")
_DARK_FILLS = FILLS[1:4]
# The variation selector keeps a pawn from becoming an emoji.
_FIGURES = {"King": "♚", "Queen": "♛", "Rook": "♜", "Bishop": "♝", "Knight": "♞", "Pawn": "♟\ufe0e"}


def letters_of(pieces: Sequence[Piece]) -> dict[str, str]:
    """Return a different capital for each name, from the name where possible: K for King, then N for Knight."""
    letters: dict[str, str] = {}
    names = sorted({piece.name for piece in pieces})
    own = {name: [letter for letter in name.upper() if letter in string.ascii_uppercase] for name in names}
    for name in names:
        if own[name] and own[name][0] not in letters.values():
            letters[name] = own[name][0]
    for name in names:
        spare = itertools.chain(own[name], string.ascii_uppercase, (f"X{n}" for n in itertools.count(1)))
        letters.setdefault(name, next(letter for letter in spare if letter not in letters.values()))
    return letters


def needs_mark(pieces: Sequence[Piece], piece: Piece) -> bool:
    """Return whether the colour alone leaves the kind in doubt."""
    return sum(other.owner == piece.owner for other in pieces) > 1


def has_many_owners(pieces: Sequence[Piece]) -> bool:
    return any(piece.owner > 2 for piece in pieces)


def fill_of(owner: int, white: int = 1) -> str:
    """Player `white` and P1 exchange their colours."""
    return NEUTRAL if owner == 0 else FILLS[{white: 1, 1: white}.get(owner, owner) - 1]


def ink_on(fill: str) -> str:
    return WHITE if fill in _DARK_FILLS else INK


def mark_of(pieces: Sequence[Piece], piece: Piece, number: str = "") -> str:
    """Return what is written on a piece: its kind and its own number, or else its player's number, or nothing."""
    kind = (_FIGURES.get(piece.name) or letters_of(pieces)[piece.name]) if needs_mark(pieces, piece) else ""
    return kind + number or (f"P{piece.owner}" if piece.owner and has_many_owners(pieces) else "")


def piece_picture(
    pieces: Sequence[Piece],
    piece: Piece,
    at: np.ndarray,
    white: int = 1,
    radius: float = _marks.PIECE_RADIUS,
    number: str = "",
) -> Drawing:
    """Draw one of a game's `pieces`, in white if it is player `white`'s."""
    fill, mark = fill_of(piece.owner, white), mark_of(pieces, piece, number)
    size = 1.55 if mark in _FIGURES.values() else min(1.1, 1.6 / max(len(mark), 1) + 0.05)
    return [circle(at, radius, fill, INK, 0.03)] + [text(at, mark, radius * size, ink_on(fill))] * bool(mark)


def symbols_of(pieces: Sequence[Piece]) -> list[str]:
    """Return each piece as text: W and B, or capitals for P1 and small letters for P2, and * for nobody's.

    With more than two players, a piece is its player's number, and then its kind.
    """
    letters = letters_of(pieces)

    def symbol(piece: Piece) -> str:
        if piece.owner == 0:
            return "*" + letters[piece.name] * needs_mark(pieces, piece)
        if has_many_owners(pieces):
            return f"{piece.owner}{letters[piece.name] * _has_kinds(pieces)}"
        if not _has_kinds(pieces):
            return "WB"[piece.owner - 1]
        return letters[piece.name] if piece.owner == 1 else letters[piece.name].lower()

    return [symbol(piece) for piece in pieces]


def _has_kinds(pieces: Sequence[Piece]) -> bool:
    return any(piece.owner and needs_mark(pieces, piece) for piece in pieces)


def symbols_key(pieces: Sequence[Piece]) -> str:
    """Return a sentence that explains `symbols_of`."""
    pairs, letters = list(zip(symbols_of(pieces), pieces, strict=True)), letters_of(pieces)
    neutral = [f"{symbol} is a neutral {piece.name}" for symbol, piece in pairs if piece.owner == 0]
    kinds = ", ".join(dict.fromkeys(f"{letters[piece.name]} {piece.name}" for piece in pieces if piece.owner))
    if has_many_owners(pieces):
        players = ", ".join(f"{owner} {COLOURS[owner - 1]}" for owner in sorted({p.owner for p in pieces} - {0}))
        parts = [players] + [kinds] * _has_kinds(pieces)
    else:
        parts = [kinds, "Black's are small letters"] if _has_kinds(pieces) else ["W and B are pieces"] * bool(kinds)
    return "; ".join([*parts, *neutral]) + "."
