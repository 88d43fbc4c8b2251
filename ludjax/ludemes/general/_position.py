"""Everything the rules know about a moment in a game, as wires."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import jax

from ludjax.circuits._wire import TRUE, Wire, constant, is_choice, select
from ludjax.ludemes._bits import Bits

Planes = tuple[Bits, ...]  # a small number on each site, as one set for each of its bits
Pair = tuple[Wire, ...]  # for P1 and P2

HISTORY = 512  # the positions that a rule on repetition remembers


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Position:
    """Players are the numbers 1 and 2. Fields that a game never reads cost nothing."""

    owners: Planes  # P1's pieces, P2's, and those of neither if the game has any
    kinds: Planes
    states: Planes
    values: Planes
    counts: tuple[Wire, ...]  # of each site of a hand
    second: Wire  # P2 is to move
    again: Wire  # the mover will also make the next move
    previous: Wire  # who made the last move, or 0
    swapped: Wire  # the agents have exchanged P1 and P2
    last_from: Wire
    last_to: Wire
    was_pass: Wire
    moves: Wire
    turns: Wire  # counts from 1
    moves_this_turn: Wire
    counter: Wire
    passes: Wire  # turns in a row that were a pass alone
    phases: Pair
    scores: Pair
    player_values: Pair
    stalemated: Pair  # this player's last move was a forced pass
    triggered: Pair
    variables: dict[str, Wire]
    remembered: dict[str, Planes]  # how often each number is remembered, with sites standing for numbers
    pending: Bits  # the pending values that are sites
    pending_value: Wire
    num_pending: Wire  # 0, 1, or 2 for more
    visited: Bits
    to_clear: Bits  # captured, but on the board until the turn ends
    history: tuple[Wire, ...]  # an array of hashes, if the game has a rule on repetition
    trail: Wire  # their sum
    repeats: Wire  # how many earlier positions were the same
    done: Wire
    outcome: Wire  # 1 if P1 has won, -1 if P2 has, else 0

    def replace(self, **changes: Any) -> "Position":
        return dataclasses.replace(self, **changes)

    @property
    def mover(self) -> Wire:
        return select(self.second, 2, 1)

    @property
    def opponent(self) -> Wire:
        return select(self.second, 1, 2)

    @property
    def next(self) -> Wire:
        return select(self.second ^ self.again, 1, 2)

    def with_player(self, field: str, player: Wire, change: Callable[[Wire], Wire]) -> "Position":
        """Change one player's entry of a pair."""
        pair = enumerate(getattr(self, field), start=1)
        return self.replace(**{field: tuple(select(player.equals(p), change(old), old) for p, old in pair)})


def of_player(pair: Pair, player: Wire) -> Wire:
    """Return a player's entry, and zero or false for any number but 1 and 2."""
    if is_choice(player):
        return select(player.args[0], of_player(pair, player.args[1]), of_player(pair, player.args[2]))
    return select(player.equals(1), pair[0], select(player.equals(2), pair[1], 0))


def has_bit(number: Wire, bit: int) -> Wire:
    if is_choice(number):
        return select(number.args[0], has_bit(number.args[1], bit), has_bit(number.args[2], bit))
    return (number & 1 << bit).nonzero()


def bits_of(number: Wire, planes: Planes) -> list[Wire]:
    return [has_bit(number, bit) for bit in range(len(planes))]


def written(planes: Planes, sites: Bits, bits: Sequence[Wire]) -> Planes:
    """Return the planes with these truth values on `sites`."""
    return tuple(
        plane | sites if bit is TRUE else (plane - sites) | sites.when(bit)
        for plane, bit in zip(planes, bits, strict=True)
    )


def holding(planes: Planes, number: Wire, sites: Bits) -> Bits:
    """Return the members of `sites` on which the planes hold `number`."""
    if is_choice(number):
        return holding(planes, number.args[1], sites).otherwise(number.args[0], holding(planes, number.args[2], sites))
    for plane, bit in zip(planes, bits_of(number, planes), strict=True):
        sites = (sites & plane).otherwise(bit, sites - plane)
    return sites.when(~number.below(0) & number.below(1 << len(planes)))


def number_of(bits: Sequence[Wire]) -> Wire:
    return sum((select(bit, 1 << place, 0) for place, bit in enumerate(bits)), constant(0))
