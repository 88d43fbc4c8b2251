"""Telling pieces apart, in pictures and in text. Owner 0 is nobody."""

import itertools
import string
from collections.abc import Sequence

import numpy as np

from ludjax.core._rules import Piece
from ludjax.pictures import _marks
from ludjax.pictures._drawing import INK, WHITE, Drawing, circle, text

NEUTRAL = "#3aa6a0"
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


def fill_of(piece: Piece, white: int) -> str:
    return NEUTRAL if piece.owner == 0 else WHITE if piece.owner == white else INK


def ink_on(piece: Piece, white: int) -> str:
    return WHITE if fill_of(piece, white) == INK else INK


def piece_picture(
    pieces: Sequence[Piece], piece: Piece, at: np.ndarray, white: int = 1, radius: float = _marks.PIECE_RADIUS
) -> Drawing:
    """Draw one of a game's `pieces`, in white if it is player `white`'s."""
    drawing = [circle(at, radius, fill_of(piece, white), INK, 0.03)]
    if needs_mark(pieces, piece):
        mark = _FIGURES.get(piece.name) or letters_of(pieces)[piece.name]
        drawing.append(text(at, mark, radius * (1.55 if piece.name in _FIGURES else 1.1), ink_on(piece, white)))
    return drawing


def symbols_of(pieces: Sequence[Piece]) -> list[str]:
    """Return each piece as text: W and B, or capitals for P1 and small letters for P2, and * for nobody's."""
    letters = letters_of(pieces)
    has_kinds = any(piece.owner and needs_mark(pieces, piece) for piece in pieces)

    def symbol(piece: Piece) -> str:
        if piece.owner == 0:
            return "*" + letters[piece.name] * needs_mark(pieces, piece)
        if not has_kinds:
            return "WB"[piece.owner - 1]
        return letters[piece.name] if piece.owner == 1 else letters[piece.name].lower()

    return [symbol(piece) for piece in pieces]


def symbols_key(pieces: Sequence[Piece]) -> str:
    """Return a sentence that explains `symbols_of`."""
    pairs = list(zip(symbols_of(pieces), pieces, strict=True))
    neutral = [f"{symbol} is a neutral {piece.name}" for symbol, piece in pairs if piece.owner == 0]
    if not any(piece.owner and needs_mark(pieces, piece) for piece in pieces):
        return "; ".join(["W and B are pieces", *neutral]) + "."
    kinds = dict.fromkeys(f"{symbol.upper()} {piece.name}" for symbol, piece in pairs if piece.owner)
    return "; ".join([", ".join(kinds), "Black's are small letters", *neutral]) + "."
