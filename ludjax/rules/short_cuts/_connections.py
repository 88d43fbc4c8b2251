"""Games that connecting two regions decides. More pieces never break a connection, so one test at the end will do."""

import dataclasses
import functools
from typing import Any

import jax
import numpy as np
from jax import lax

from ludjax.circuits._emit import run
from ludjax.circuits._flow import Binder
from ludjax.circuits._native import lowest_bit, read, scalar
from ludjax.circuits._random import draw
from ludjax.circuits._wire import Wire
from ludjax.core._terms import Table
from ludjax.lowering._bits import Bits
from ludjax.lowering._goals import Goal, regions_to_join
from ludjax.lowering._layout import Layout
from ludjax.lowering._patterns import flood
from ludjax.lowering._program import NOISE
from ludjax.lowering._space import Space
from ludjax.lowering._table import TableProgram, nth_member
from ludjax.rules.short_cuts._filling import Board, Judge, Words


def find_connections(program: TableProgram, goals: list[Goal]) -> "Connections | None":
    regions = regions_to_join(program, goals[0]) if [goal.name for goal in goals] == ["connected"] else None
    # A connection that is there from the start does not end the game.
    if (
        regions is None
        or any(len(own) != 2 for own in regions)
        or any(program.rules.start.get(program.rules.schema.holder, ()))
    ):
        return None
    board, (direction, _, _, needed, *_) = program.rules.board, goals[0].facts
    rows = Table(frozenset(board.steps(site, direction)) for site in range(board.num_sites))
    if needed not in (None, 2) or any(site not in rows[other] for site, own in enumerate(rows) for other in own):
        return None
    return Connections(program.layout, program.space, rows, regions, goals[0].outcomes)


@dataclasses.dataclass(frozen=True, eq=False)
class Connections(Judge):
    """When the opponent enters one of two sites that both join two of your pieces, or a piece to your goal, its reply
    takes the other."""

    layout: Layout
    space: Space
    rows: Table  # each site's neighbours
    regions: list[list[frozenset[int]]]  # each player's two
    outcomes: tuple[int, int]

    @property
    def has_replies(self) -> bool:
        return self.rings is not None

    @property
    def can_fill(self) -> bool:
        return self.has_replies

    def _sets(self, count: int) -> list[Bits]:
        words = self.space.board.words
        return [
            Bits(tuple(binder.variable(i, "u64", w.possible) for i, w in enumerate(words)))
            for binder in (Binder() for _ in range(count))
        ]

    def _connects(self, side: int, pieces: Bits) -> Wire:
        start, goal = map(self.space.fixed, self.regions[side])
        return (flood(self.space.steps(self.rows), start & pieces, pieces) & goal).any()

    def play(self, board: Board, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        (*old, first, second), mover = self._sets(4), Binder().variable(0, "int")
        empty = self.space.board - (old[0] | old[1])

        def compute(outputs: Any, noise: Any, *new: Words) -> Any:
            pairs = zip((*old, first, second), (*board.owned, *new), strict=False)
            given = {word: value for sites, values in pairs for word, value in zip(sites.words, values, strict=True)}
            return run(outputs, given | {NOISE: noise, mover: board.player})

        def one_of(sites: Bits) -> Bits:
            return self.space.with_bit(nth_member(sites.words)[0]) & sites

        # Toss a coin for each empty site, then hand random sites over until P1 has as many as the turns give.
        coins = []
        for _ in empty.words:
            generator, low = draw(generator)
            generator, high = draw(generator)
            coins.append(low.astype(np.uint64) | high.astype(np.uint64) << np.uint64(32))
        surplus = first.count() * 2 - empty.count() + mover - 1  # 0 or -1 when right
        too_many = ~surplus.below(1)
        chosen = one_of(first.otherwise(too_many, empty - first))

        def balance(loop: tuple[Any, jax.Array]) -> tuple[Any, jax.Array]:
            generator, noise = draw(loop[1])
            return compute(tuple(map(Wire.__xor__, first.words, chosen.words)), noise, loop[0]), generator

        tossed = compute(
            (empty & first).words,
            None,
            [coin & np.uint64(w.possible) for coin, w in zip(coins, first.words, strict=True)],
        )
        added, generator = lax.while_loop(
            lambda loop: compute(too_many | surplus.below(-1), None, loop[0]), balance, (tossed, generator)
        )

        # Where both players can connect, take random last moves back until only the earlier one has.
        connected = [self._connects(side, old[side] | new) for side, new in enumerate((first, second))]
        last = one_of(first.otherwise((second.count() - mover).below(first.count()), second))

        def test(loop: tuple[Any, ...]) -> tuple[Any, ...]:
            generator, noise = draw(loop[3])
            return *compute(
                ((first - last).words, (second - last).words, (connected, last.any())), noise, *loop[:2]
            ), generator

        start = (added, compute((empty - first).words, None, added), ([np.True_] * 2, np.True_), generator)
        _, _, (winners, _), generator = lax.while_loop(
            lambda loop: loop[2][0][0] & loop[2][0][1] & loop[2][1], test, start
        )
        return lax.select(
            winners[0], np.int32(self.outcomes[0]), winners[1].astype(np.int32) * self.outcomes[1]
        ), generator

    @functools.cached_property
    def rings(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Return the six bits around each bit, and for each player and bit the places where the player's goal is."""
        layout, board = self.layout, self.layout.board
        rings = np.full((layout.nowhere + 1, 8), layout.nowhere, np.int16)
        goals = np.zeros((2, layout.nowhere + 1), np.int32)
        for site, around in enumerate(board.around):
            bit, neighbours = layout.bit_of[site], {other for other in around if other >= 0}
            if len(around) != 6 or self.rows[site] != neighbours:
                return None
            rings[bit, :6] = [layout.bit_of[other] if other >= 0 else layout.nowhere for other in around]
            for player, regions in enumerate(self.regions):
                for goal in regions:
                    is_beside = [around[place - 1] in goal or around[place - 5] in goal for place in range(6)]
                    places = [place for place in range(6) if site in goal and around[place] < 0 and is_beside[place]]
                    goals[player, bit] |= sum(1 << place for place in places)
        return rings.ravel(), goals.ravel()

    def first_memory(self) -> tuple[()]:
        return ()

    def place(self, memory: Any, cells: jax.Array, bit: jax.Array, player: jax.Array, looks: bool) -> Any:
        return memory

    def passed(self, memory: Any) -> Any:
        return memory

    def reply(self, memory: Any, cells: jax.Array, last: jax.Array, player: jax.Array, noise: jax.Array) -> Any:
        assert self.rings is not None
        rings, goals = self.rings
        own, empty = read(goals, player * (len(goals) // 2) + last), scalar(0)
        for place in range(6):
            held = read(cells, read(rings, last * 8 + place).astype(np.int32))
            own = own | (held == player + 1).astype(np.int32) << place
            empty = empty | (held == 0).astype(np.int32) << place
        saving = empty & (own << 1 | own >> 5) & (own >> 1 | own << 5)
        # Of several, take the first from a random place on. With none, place 6 is `nowhere`.
        turn = ((noise & np.uint32(255)) * np.uint32(6) >> np.uint32(8)).astype(np.int32)
        chosen = turn + lowest_bit(((saving | saving << 6) >> turn).astype(np.uint32))
        chosen = lax.select(saving == 0, np.int32(6), lax.select(chosen < 6, chosen, chosen - 6))
        return read(rings, last * 8 + chosen).astype(np.int32)

    def is_over(self, memory: Any) -> jax.Array:
        return scalar(False, np.bool_)

    def outcome(self, memory: Any, last_player: jax.Array, owned: list[Words]) -> jax.Array:
        """On a board where both players can connect, a full board does not tell who was first: that counts 0."""
        (pieces,), outcome = self._sets(1), scalar(0)
        for side, words in enumerate(owned):
            connects = run(self._connects(side, pieces), dict(zip(pieces.words, words, strict=True)))
            outcome += connects.astype(np.int32) * self.outcomes[side]
        return lax.clamp(np.int32(-1), outcome, np.int32(1))
