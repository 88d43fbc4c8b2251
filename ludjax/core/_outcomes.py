"""How a game has ended, as one number.

A player's *points* are the number of players behind, less the number ahead. With two players the outcome is P1's
points. With more, it has each player's as a signed number of four bits, P1's lowest. In both cases 0 is a draw.
"""

import itertools

from ludjax.core._building import get, if_
from ludjax.core._fields import Schema
from ludjax.core._terms import Term, term_of

POINT_BITS = 4
_BASE = 1 << POINT_BITS


def points_of(outcome: int, num_players: int) -> tuple[int, ...]:
    if num_players == 2:
        return outcome, -outcome
    digits = (outcome >> POINT_BITS * player & _BASE - 1 for player in range(num_players))
    return tuple(digit - _BASE * (digit >= _BASE // 2) for digit in digits)


def points_by(merits: list[Term]) -> list[Term]:
    """Return each player's points, if the one with the greater merit is ahead."""
    points = [term_of(0)] * len(merits)
    for a, b in itertools.combinations(range(len(merits)), 2):
        lead = if_(merits[b].below(merits[a]), 1, if_(merits[a].below(merits[b]), -1, 0))
        points[a], points[b] = points[a] + lead, points[b] - lead
    return points


def outcome_of_ranks(schema: Schema) -> Term:
    """Return the outcome of a game of more than two players. Those who are still playing share their places."""
    points = points_by([get(schema.rank, player) for player in range(schema.num_players)])
    digits = (if_(own.below(0), own + _BASE, own) * _BASE**player for player, own in enumerate(points))
    return sum(digits, term_of(0))
