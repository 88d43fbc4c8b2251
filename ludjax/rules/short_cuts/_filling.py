"""Play-outs of games in which the players take turns to fill any empty site, one site after another."""

from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import after, for_each_bit, read, read_row, repeat, scalar, settle, vector, with_bit, write
from ludjax.circuits._operations import random_below
from ludjax.circuits._random import draw
from ludjax.lowering._layout import Layout
from ludjax.rules._engine import Chooser, Options

Words = list[jax.Array]  # uint64 scalars: a set of sites


class Judge(Protocol):
    """Follows the pieces, and says who has won. `cells` holds 0 for an empty site, 1 for P1, 2 for P2, 3 for none.

    Each result has the same probability as when the rules are played move by move.
    """

    layout: Layout

    @property
    def has_replies(self) -> bool: ...

    @property
    def can_fill(self) -> bool:
        """Whether `fill` can use it."""
        return True

    def play(self, board: "Board", generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        """Return the outcome for P1 of a random game, and the generator's next state. It is quicker than `fill`."""

    def recorded(self, board: "Board", generator: jax.Array, replies: bool) -> "Filled":
        return fill(self, board, generator, replies)

    def first_memory(self) -> Any: ...

    def place(self, memory: Any, cells: jax.Array, bit: jax.Array, player: jax.Array, looks: bool) -> Any:
        """Note a new piece. If `looks`, find the threats that it makes."""

    def passed(self, memory: Any) -> Any:
        """Hand the turn over without a move. This is for setting up a position."""

    def reply(self, memory: Any, cells: jax.Array, last: jax.Array, player: jax.Array, noise: jax.Array) -> Any:
        """Return the bit that answers a threat, or `nowhere`."""

    def is_over(self, memory: Any) -> jax.Array: ...

    def outcome(self, memory: Any, last_player: jax.Array, owned: list[Words]) -> jax.Array:
        """Return the outcome for P1."""


class Board(NamedTuple):
    """A position that is not over."""

    owned: list[Words]  # by P1 and by P2
    last: jax.Array  # the bit of the last move
    player: jax.Array  # 0 if P1 is to move


class Choosing(NamedTuple):
    chooser: Chooser
    memory: Any  # it has seen the board
    first_placement: int  # the choice that places a piece on bit 0


class Filled(NamedTuple):
    outcome: jax.Array  # for P1
    added: list[Words]  # by P1 and by P2
    generator: jax.Array
    memory: Any  # the chooser's


class _Filling(NamedTuple):
    cells: jax.Array  # int32[bits + 1]
    free: jax.Array  # int32[bits]: the empty sites come first
    place_of: jax.Array  # int32[bits + 1]: where each is in `free`
    num_free: jax.Array
    added: jax.Array  # uint64[2 * words]: each player's new pieces
    memory: Any  # the judge's
    seen: Any  # the chooser's memory
    last: jax.Array
    player: jax.Array
    generator: jax.Array


def fill(judge: Judge, board: Board, generator: jax.Array, replies: bool, choosing: Choosing | None = None) -> Filled:
    """Play to the end: the judge's `replies` if wanted, or else the chooser's moves, or else random ones."""
    layout = judge.layout
    cells = np.full(layout.nowhere + 1, 3, np.int32)
    cells[layout.bit_of] = 0
    lists: Any = (cells, np.zeros_like(cells), np.zeros_like(cells), 0, np.zeros(2 * layout.num_words, np.uint64))
    first = _Filling(*lists, judge.first_memory(), choosing and choosing.memory, *board[1:], generator)  # type: ignore[call-arg]
    first = _set_up(layout, judge, first._replace(num_free=scalar(0)), board, replies)

    def any_free(now: _Filling, noise: jax.Array) -> jax.Array:
        return read_row(now.free, random_below(now.num_free, noise))

    def move(now: _Filling) -> _Filling:
        (generator, noise), seen = draw(now.generator), now.seen
        if choosing is None:
            bit = any_free(now, noise)
        else:
            options = Options(
                now.player,
                now.last,
                now.num_free,
                lambda noise: any_free(now, noise) + choosing.first_placement,
                lambda bit: read(now.cells, bit) + 3 >> 2,
            )
            seen, generator, choice = choosing.chooser.choose(seen, options, generator)
            bit = choice - choosing.first_placement
        if replies:
            reply = judge.reply(now.memory, now.cells, now.last, now.player, noise)
            bit = lax.select(reply < layout.nowhere, reply, bit)
        bit = settle(bit)
        place, moved = settle(read_row(now.place_of, bit)), settle(read_row(now.free, now.num_free - 1))
        free = write(now.free, after(moved, place).astype(np.uint32), moved)
        place_of = write(now.place_of, after(place, moved).astype(np.uint32), place)
        cells = write(now.cells, bit.astype(np.uint32), now.player + 1)
        added = with_bit(now.added, now.player * layout.nowhere + bit)
        memory = judge.place(now.memory, cells, bit, now.player, replies)
        seen = choosing and choosing.chooser.seeing_placed(seen, bit, now.player)
        return _Filling(cells, free, place_of, now.num_free - 1, added, memory, seen, bit, now.player ^ 1, generator)

    end = lax.while_loop(lambda now: (now.num_free > 0) & ~judge.is_over(now.memory), move, first)
    added = [list(half) for half in jnp.split(end.added, 2)]
    owned = [[a | b for a, b in zip(*both, strict=True)] for both in zip(board.owned, added, strict=True)]
    return Filled(judge.outcome(end.memory, end.player ^ 1, owned), added, end.generator, end.seen)


def _set_up(layout: Layout, judge: Judge, filling: _Filling, board: Board, replies: bool) -> _Filling:
    """Enter the pieces that are on the board, the mover's first, and list the empty sites."""
    owned, sites = vector([*board.owned[0], *board.owned[1]]), (word.possible for word in layout.everywhere.words)
    empty = vector([np.uint64(word) & ~(a | b) for word, a, b in zip(sites, *board.owned, strict=True)])

    def list_empty(bit: jax.Array, now: _Filling) -> _Filling:
        free, place_of = write(now.free, now.num_free, bit), write(now.place_of, bit, now.num_free)
        return now._replace(free=free, place_of=place_of, num_free=now.num_free + 1)

    def mark(index: jax.Array, cells: jax.Array) -> jax.Array:
        is_second = (index >= layout.nowhere).astype(np.int32)
        return write(cells, index - is_second * layout.nowhere, is_second + 1)

    cells = for_each_bit(owned, mark, filling.cells)

    def enter_side(turn: jax.Array, memory: Any) -> Any:
        player = filling.player ^ turn

        def enter(bit: jax.Array, memory: Any) -> Any:
            return judge.passed(judge.place(memory, cells, bit, player, replies))

        words = lax.dynamic_slice_in_dim(owned, player * len(empty), len(empty))
        return judge.passed(for_each_bit(words, enter, memory))

    return for_each_bit(
        empty, list_empty, filling._replace(cells=cells, memory=repeat(0, 2, enter_side, filling.memory))
    )
