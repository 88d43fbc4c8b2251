"""Everything the rules know about a moment in a game, as wires."""

import dataclasses
import functools
import operator
from typing import Any

import jax

from ludjax.circuits._wire import FALSE, Wire, constant, select, variable
from ludjax.ludemes._bits import Bits


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Side:
    pieces: tuple[Bits, ...]  # one set for each kind of piece
    hand: tuple[Wire, ...]  # how many pieces each site of the hand holds
    phase: Wire
    stalemated: Wire  # this player's last move was a forced pass
    score: Wire
    value: Wire  # of (value Player ...)

    @property
    def occupied(self) -> Bits:
        return functools.reduce(operator.or_, self.pieces)


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Position:
    """Seen by the player to move, so that rules which are alike for both players compile once.

    Fields that a game never changes or never reads cost nothing.
    """

    own: Side
    other: Side
    second: Wire  # P2 is to move
    swapped: Wire  # the agents have exchanged P1 and P2
    again: Wire  # the last move gave its player another
    last_from: Wire  # bit numbers
    last_to: Wire
    moves: Wire
    turns: Wire  # counts from 1
    moves_this_turn: Wire
    counter: Wire
    passes: Wire  # turns in a row that were a pass alone
    visited: Bits  # the sites that this turn's moves have left or entered
    to_clear: Bits  # captured, but on the board until the turn ends
    done: Wire
    outcome: Wire  # 1 if P1 has won, -1 if P2 has, else 0

    @classmethod
    def blank(cls, nothing: Bits, nowhere: int, num_kinds: int, hand_size: int) -> "Position":
        zero, unset, none = constant(0), constant(-1), constant(nowhere)
        side = Side((nothing,) * num_kinds, (zero,) * hand_size, zero, FALSE, zero, unset)
        counts = (zero, constant(1), zero, unset, zero)
        return cls(side, side, FALSE, FALSE, FALSE, none, none, *counts, nothing, nothing, FALSE, zero)

    def unknown(self, board: Bits) -> "Position":
        """Return a position of this form with a variable for each field."""

        def name(path: Any, wire: Wire) -> Wire:
            possible = board.words[path[-1].key].possible if wire.type == "u64" else None
            return variable(jax.tree_util.keystr(path), wire.type, possible)

        return jax.tree.map_with_path(name, self)

    @property
    def same_turn(self) -> Wire:
        """Whether the player to move also made the last move. A swap exchanges the agents, and leaves P2 to move."""
        return self.again | (self.swapped & self.moves.equals(2))

    def replace(self, **changes: Any) -> "Position":
        return dataclasses.replace(self, **changes)

    def with_side(self, is_own: bool, **changes: Any) -> "Position":
        name = "own" if is_own else "other"
        return self.replace(**{name: dataclasses.replace(getattr(self, name), **changes)})

    def without(self, sites: Bits) -> "Position":
        """Return the position with `sites` emptied."""
        own, other = (tuple(pieces - sites for pieces in side.pieces) for side in (self.own, self.other))
        return self.with_side(True, pieces=own).with_side(False, pieces=other)

    def adding(self, is_own: bool, kind: int, sites: Bits) -> "Position":
        """Return the position with pieces on `sites`, which must be empty."""
        pieces = list((self.own if is_own else self.other).pieces)
        pieces[kind] |= sites
        return self.with_side(is_own, pieces=tuple(pieces))

    def handed_over(self, keep: Wire) -> "Position":
        """Return the position as the next player sees it: the same player if `keep`."""
        own, other = choose(keep, (self.own, self.other), (self.other, self.own))
        return self.replace(own=own, other=other, second=self.second ^ ~keep)


def choose(condition: Wire, yes: Any, no: Any) -> Any:
    """Select between two trees of wires."""
    return jax.tree.map(functools.partial(select, condition), yes, no)
