"""How each kind of piece looks, so that no two kinds look alike."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ludjax.ludemes._equipment import Piece
from ludjax.pictures._drawing import INK, WHITE, Drawing, circle, text
from ludjax.pictures._marks import PIECE_RADIUS

_FILLS = ("#9aa3ae", WHITE, INK)  # by owner; 0 is nobody
_FIGURES = dict(zip(("King", "Queen", "Rook", "Bishop", "Knight", "Pawn"), "♚♛♜♝♞♟", strict=True))
_AS_TEXT = "\ufe0e"  # or a phone draws the pawn as an emoji


def initials(names: Sequence[str]) -> dict[str, str]:
    """Return a different mark of a letter or two for each name."""
    marks: dict[str, str] = {}
    for number, name in enumerate(names, start=1):
        first, later = name[:1].upper(), sorted(name[1:], key=lambda letter: not letter.isupper())
        is_alone = sum(other[:1].upper() == first for other in names) == 1
        options = [first] * is_alone + [first + letter for letter in later if letter.isalpha()] + [f"{first}{number}"]
        marks[name] = next(option for option in options if option not in marks.values())
    return marks


def piece_picture(pieces: Sequence[Piece], piece: Piece, at: np.ndarray) -> Drawing:
    """Draw one of a game's `pieces`. A disc is plain if its owner has no other kind."""
    fill, names = _FILLS[piece.owner], list(dict.fromkeys(other.name for other in pieces))
    if len(names) > 1 and piece.name in _FIGURES and all(p.name in _FIGURES for p in pieces if p.owner):
        figure = text(at, _FIGURES[piece.name] + _AS_TEXT, 0.85, fill)
        return [dataclasses.replace(figure, stroke=INK, width=0.06), figure]
    disc = [circle(at, PIECE_RADIUS, fill, INK, 0.03)]
    if sum(other.owner == piece.owner for other in pieces) == 1:
        return disc
    return [*disc, text(at, initials(names)[piece.name], 0.34, WHITE if fill == INK else INK)]
