"""Quicker play-outs for games that fill a hexagonal board until a group joins regions or closes a ring.

The rules trace the new piece's group after every move. Here each site carries its group's label, and a move merges
labels.
"""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import after, for_each_bit, read, repeat, scalar, settle, vector, with_bit, write
from ludjax.circuits._operations import random_below
from ludjax.circuits._random import draw
from ludjax.lowering._goals import Goal, regions_to_join
from ludjax.lowering._layout import Layout
from ludjax.lowering._table import TableProgram
from ludjax.rules.short_cuts._filling import Board, Filled, Judge

# A group has a mark for each region that it touches, and these two for the move that made it.
_RING, _FULL = 1 << 30, 1 << 29
_MOST_REGIONS = 29
_SURROUNDED = 0b111111


class Aim(NamedTuple):
    marks: int
    needed: int  # how many of them the mover's group must have
    outcomes: tuple[int, int]  # for P1, when P1 or P2 meets it


class Filling(NamedTuple):
    """S sites. The first two arrays have room for six more, which stand for the places beyond the board."""

    labels: jax.Array  # int16[S + 6]: the newest site of each site's group
    neighbours: jax.Array  # int32[2 * (S + 6)]: for each player and site, a bit for each own piece around it
    marks: jax.Array  # int32[S]: of each label
    order: jax.Array  # int32[S]: the sites that are filled, then the empty ones
    num_filled: jax.Array
    newest: jax.Array  # int32[]: the marks of the newest piece's group


def _arcs(own: int) -> list[int]:
    """Return the first place of each unbroken row of pieces around a site, filled up to three with 6, the site."""
    return ([place for place in range(6) if own >> place & 1 and not own >> (place - 1) % 6 & 1] + [6] * 3)[:3]


_ARCS = np.array([[*_arcs(own), 6] for own in range(64)], np.int32).ravel()


@dataclasses.dataclass(frozen=True, eq=False)
class Joining(Judge):
    layout: Layout
    marks: np.ndarray  # int32[S]: the regions of each site
    goals: list[Aim]  # in the order of the end rules
    has_replies = False

    @functools.cached_property
    def _around(self) -> np.ndarray:
        """int32[S * 8]: each site's six neighbours, and then itself twice."""
        size, around = len(self.marks), np.array(self.layout.board.around)
        around = np.where(around < 0, size + np.arange(6), around)
        return np.column_stack([around, np.arange(size), np.arange(size)]).astype(np.int32).ravel()

    def play(self, board: Board, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        return self._play(board, generator)[:2]

    def recorded(self, board: Board, generator: jax.Array, replies: bool) -> Filled:
        outcome, generator, order, start, end = self._play(board, generator)
        bits, size = np.array(self.layout.bit_of, np.int32), self.layout.nowhere

        def note(index: jax.Array, added: jax.Array) -> jax.Array:
            return with_bit(added, read(bits, read(order, index)) + (board.player ^ (index - start) & 1) * size)

        added = repeat(start, end, note, jnp.zeros(2 * self.layout.num_words, np.uint64))
        return Filled(outcome, [list(half) for half in jnp.split(added, 2)], generator, None)

    def _play(self, board: Board, generator: jax.Array) -> tuple[Any, ...]:
        """Return the outcome for P1, the generator, an order of the sites, and where the new moves start and end."""
        owned, mover = board.owned, board.player
        size, second = len(self.marks), vector(owned[1])
        rank = np.searchsorted(sorted(self.layout.bit_of), np.arange(self.layout.nowhere)).astype(np.int32)

        def enter(bit: jax.Array, now: Filling) -> Filling:
            player = (read(second, bit >> 6) >> (bit & 63).astype(np.uint64)).astype(np.int32) & 1
            # Entering swaps only the places up to its own, so each later site is still where it began.
            return self._place(now, read(rank, bit), player)

        def move(loop: tuple[Filling, jax.Array, jax.Array]) -> tuple[Filling, jax.Array, jax.Array]:
            now, player, generator = loop
            generator, noise = draw(generator)
            index = now.num_filled + random_below(size - now.num_filled, noise)
            return self._place(now, index, player), player ^ 1, generator

        def goes_on(loop: tuple[Filling, jax.Array, jax.Array]) -> jax.Array:
            return ~self.is_over(loop[0]) & (loop[0].num_filled < size)

        start = for_each_bit(vector(owned[0]) | second, enter, self.first_memory())
        end, following, generator = lax.while_loop(goes_on, move, (self.passed(start), mover, generator))
        return self.outcome(end, following ^ 1, owned), generator, end.order, start.num_filled, end.num_filled

    # `fill` keeps the order of the sites by itself.

    def first_memory(self) -> Filling:
        size, by_bit = len(self.marks), np.argsort(self.layout.bit_of).astype(np.int32)
        labels, neighbours = np.arange(-(-(size + 6) // 16) * 16, dtype=np.int16), np.zeros(2 * (size + 6), np.int32)
        return Filling(labels, neighbours, self.marks, by_bit, scalar(0), scalar(0))  # type: ignore[arg-type]

    def place(self, memory: Filling, cells: jax.Array, bit: jax.Array, player: jax.Array, looks: bool) -> Filling:
        sites = np.array([self.layout.site_of.get(bit, 0) for bit in range(self.layout.nowhere)], np.int32)
        return self._join(memory, settle(read(sites, bit)), player)

    def passed(self, memory: Filling) -> Filling:
        return memory._replace(newest=scalar(0))

    def reply(self, memory: Filling, cells: jax.Array, last: jax.Array, player: jax.Array, noise: jax.Array) -> Any:
        return scalar(self.layout.nowhere)

    def is_over(self, memory: Filling) -> jax.Array:
        return functools.reduce(lax.bitwise_or, self._met(memory))

    def outcome(self, memory: Filling, last_player: jax.Array, owned: Any) -> jax.Array:
        outcome = scalar(0)
        for goal, met in zip(self.goals[::-1], self._met(memory)[::-1], strict=True):
            outcome = lax.select(met, lax.select(last_player == 0, *map(scalar, goal.outcomes)), outcome)
        return outcome

    def _met(self, now: Filling) -> list[jax.Array]:
        return [lax.population_count(now.newest & goal.marks) >= goal.needed for goal in self.goals]

    def _place(self, now: Filling, index: jax.Array, player: jax.Array) -> Filling:
        """Put the player's piece on the site at `index` of the order."""
        site, displaced = settle(read(now.order, index)), settle(read(now.order, now.num_filled))
        order = write(write(now.order, after(site, index), displaced), now.num_filled, site)
        return self._join(now._replace(order=order), site, player)

    def _join(self, now: Filling, site: jax.Array, player: jax.Array) -> Filling:
        offset, neighbours = player * (len(self.marks) + 6), now.neighbours
        own = settle(read(neighbours, offset + site))
        closes_ring = scalar(False, np.bool_)
        for place in range(6):
            other = after(own, offset + read(self._around, site * 8 + place))
            seen = settle(read(neighbours, other) | 1 << (place + 3) % 6)
            neighbours, closes_ring = write(neighbours, other, seen), closes_ring | (seen == _SURROUNDED)
        places = (read(_ARCS, own * 4 + arc) for arc in range(3))
        a, b, c = (settle(read(now.labels, read(self._around, site * 8 + p)).astype(np.int32)) for p in places)
        # Two rows of one group now go around what lies between them.
        closes_ring |= ((a == b) & (b != site)) | (((a == c) | (b == c)) & (c != site))
        marks = settle(functools.reduce(lax.bitwise_or, (read(now.marks, label) for label in (a, b, c, site))))
        joins = functools.reduce(lax.bitwise_or, (now.labels == label.astype(np.int16) for label in (a, b, c)))
        labels, num_filled = jnp.where(joins, site.astype(np.int16), now.labels), now.num_filled + 1
        newest = marks | closes_ring.astype(np.int32) * _RING | (num_filled == len(self.marks)).astype(np.int32) * _FULL
        return Filling(labels, neighbours, write(now.marks, site, marks), now.order, num_filled, newest)


def find_joining(program: TableProgram, goals: list[Goal]) -> Joining | None:
    regions, aims, layout = list[frozenset[int]](), list[Aim](), program.layout
    if any(program.rules.start.get(program.rules.schema.holder, ())) or not _is_hexagonal_without_gaps(layout):
        return None
    for goal in goals:
        own = regions_to_join(program, goal) if goal.name == "connected" and goal.facts[0] == "Adjacent" else None
        if own and own[0] == own[1] and (needed := len(own[0]) if goal.facts[3] is None else goal.facts[3]) > 0:
            aims.append(Aim((1 << len(own[0])) - 1 << len(regions), needed, goal.outcomes))
            regions += own[0]
        elif (goal.name, *goal.facts) in (("loop", "Adjacent"), ("full",)):
            aims.append(Aim(_RING if goal.name == "loop" else _FULL, 1, goal.outcomes))
        else:
            return None
    if len(regions) > _MOST_REGIONS:
        return None
    marks = [sum((site in sites) << n for n, sites in enumerate(regions)) for site in range(layout.board.num_sites)]
    return Joining(layout, np.array(marks, np.int32), aims)


def _is_hexagonal_without_gaps(layout: Layout) -> bool:
    board = layout.board
    if layout.lattice is None or len(board.around[0]) != 6:
        return False
    pairs = sum(other >= 0 for around in board.around for other in around) // 2
    triangles = sum(min(around[k], around[k - 1]) >= 0 for around in board.around for k in range(6)) // 3
    return (
        board.num_sites - pairs + triangles == 1
        and board.region("Outer") == {site for site, around in enumerate(board.around) if min(around) < 0}
        and all(set(board.steps(s, "Adjacent")) == set(around) - {-1} for s, around in enumerate(board.around))
    )
