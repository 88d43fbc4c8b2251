"""All that lies on the table: the pieces on each site and in each hand, and the dice."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from ludjax.core._fields import Field
from ludjax.core._rules import Piece, Position, Rules
from ludjax.core._terms import Term
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of


class Token(NamedTuple):
    piece: Piece
    number: str = ""  # that the rules give this one piece, as in a game of numbered cubes


Stack = tuple[Token, ...]  # from the bottom up


class Hand(NamedTuple):
    owner: int  # 0 for a hand that all share
    stacks: tuple[Stack, ...]


class Die(NamedTuple):
    face: int | None  # None while it waits to be rolled
    is_used: bool = False


@dataclasses.dataclass(frozen=True)
class Contents:
    stacks: tuple[Stack, ...]  # on each site of the board
    hands: tuple[Hand, ...] = ()
    dice: tuple[Die, ...] = ()


def contents_of(game: Game, state: State) -> Contents:
    engine = engine_of(game)
    return contents_in(engine.rules, engine.packing.plain(np.asarray(state._packed)))


def bare_contents(game: Game, numbers: np.ndarray, counts: np.ndarray | None) -> Contents:
    """Return a board with the piece of each site's number, and none for 0: one of it, or its count. Both are int[S]."""
    pieces, heights = engine_of(game).pieces, np.ones(len(numbers), int) if counts is None else counts
    stacks = (((Token(pieces[n - 1]),) * int(height) if n else ()) for n, height in zip(numbers, heights, strict=True))
    return Contents(tuple(stacks))


def contents_in(rules: Rules, position: Position) -> Contents:
    """Read one of the interpreter's positions."""
    schema = rules.schema

    def numbers(field: Field) -> tuple[int, ...]:
        return position.get(field, field.blank)

    def stack(site: int) -> Stack:
        pieces = rules.stack_on(position, site)
        number = "/".join(str(numbers(field)[site]) for field in _numbering_fields(rules) if numbers(field)[site])
        return (*map(Token, pieces[:-1]), Token(pieces[-1], number)) if pieces else ()

    hands = (
        Hand(owner if 0 < owner <= schema.num_players else 0, tuple(map(stack, sites)))
        for owner, sites in rules.hands.items()
        if sites
    )
    (is_rolling,) = numbers(schema.rolling)
    dice = (
        Die(None) if is_rolling else Die(face, is_used=face > 0 and not left)
        for face, left in zip(numbers(schema.dice), numbers(schema.dice_left), strict=True)
    )
    return Contents(tuple(map(stack, range(rules.board.num_sites))), tuple(hands), tuple(dice))


@functools.cache
def _numbering_fields(rules: Rules) -> list[Field]:
    """Return those of a piece's state and value that the rules read, and that are more than a yes or a no."""

    def is_numbering(field: Field) -> bool:
        written = (term.args[2] for term in rules.terms if term.op in ("set", "put") and term.args[0] is field)
        return max(rules.start.get(field, field.blank)) > 1 or any(map(_may_exceed_one, written))

    read = rules.moves.reads | rules.judging.reads
    return [field for field in (rules.schema.state, rules.schema.value) if field in read and is_numbering(field)]


def _may_exceed_one(number: Term) -> bool:
    """A number that is only carried from one piece to another brings nothing new."""
    if number.op == "if":
        return any(map(_may_exceed_one, number.args[1:]))
    return number.op not in ("get", "variable") and number.high > 1
