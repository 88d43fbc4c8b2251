"""Answering threats during a play-out, in games where the players take turns to fill any empty site.

Each class is a `Judge` for `fill`. Sites go by their bits.
"""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import lax

from ludjax.circuits._native import lowest_bit, read, scalar, settle, write
from ludjax.circuits._wire import variable
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._lines import flood
from ludjax.rules._machine import run
from ludjax.rules._placement import Connections, Lines

_ONE = np.uint32(1)


class Threats(NamedTuple):
    lines: jax.Array  # uint32[2 * lines]: each player's pieces along each line
    lengths: jax.Array  # uint32[]: a bit for the length of each run through the newest piece
    of_last: tuple[jax.Array, jax.Array]  # two sites on which the player who moved last would win, or `nowhere`
    of_next: tuple[jax.Array, jax.Array]


@dataclasses.dataclass(frozen=True)
class LineReplies:
    """Complete a winning line if there is one, or else block the opponent's."""

    game: Lines

    def first_memory(self) -> Threats:
        none = (scalar(self.game.machine.layout.nowhere),) * 2
        return Threats(np.zeros(2 * len(self.game.sites), np.uint32), scalar(0, np.uint32), none, none)  # type: ignore[arg-type]

    @functools.cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each bit's entry, the bit at each place of each line (from place -1), and the winning lengths."""
        layout, game = self.game.machine.layout, self.game
        entries = np.zeros(layout.nowhere, np.uint64)
        entries[sorted(layout.bit_of)] = game.entries
        bits = np.full((len(game.sites), 64), layout.nowhere, np.int16)
        for line, sites in enumerate(game.sites):
            bits[line, 1 : len(sites) + 1] = [layout.bit_of[site] for site in sites]
        wins = np.zeros(2, np.uint32)
        for mask, outcomes in zip(game.masks[::-1], game.outcomes[::-1], strict=True):
            wins = np.where([outcomes[0] > 0, outcomes[1] < 0], wins | mask, wins & ~mask)
        return entries, bits.ravel(), wins

    def place(self, memory: Threats, cells: jax.Array, bit: jax.Array, player: jax.Array, looks: bool) -> Threats:
        """A threat is the first gap each way on each line."""
        entries, bits, wins = self._tables
        entry, lines, lengths, found = read(entries, bit), memory.lines, scalar(0, np.uint32), memory.of_next
        for slot in range(self.game.lines_a_site):
            code = (entry >> np.uint64(16 * slot)).astype(np.uint32)
            line, at = (code >> np.uint32(6) & np.uint32(1023)).astype(np.int32), code & np.uint32(31)
            word = settle(read(lines, 2 * line + player) | _ONE << at)
            lines = write(lines, 2 * line + player, word)
            upwards, downwards = word >> at, word << (np.uint32(31) - at)
            up, down = lowest_bit(~upwards).astype(np.uint32), lax.clz(~downwards)
            length = up + down - _ONE
            lengths |= _ONE << length
            gaps = (
                (at + up, lowest_bit(~(upwards >> up >> _ONE)).astype(np.uint32)),
                (at - down, lax.clz(~(downwards << down << _ONE))),
            )
            for place, beyond in gaps if looks else ():
                gap = read(bits, line * 64 + (place + _ONE).astype(np.int32)).astype(np.int32)
                wins_there = (read(wins, player) >> (length + _ONE + beyond) & _ONE != 0) & (read(cells, gap) == 0)
                is_new = wins_there & (gap != found[0])
                found = lax.select(is_new, gap, found[0]), lax.select(is_new, found[0], found[1])
        return Threats(lines, lengths, found, memory.of_last)

    def passed(self, memory: Threats) -> Threats:
        return Threats(memory.lines, scalar(0, np.uint32), memory.of_next, memory.of_last)

    def reply(self, memory: Threats, cells: jax.Array, last: jax.Array, player: jax.Array, noise: jax.Array) -> Any:
        choice = scalar(self.game.machine.layout.nowhere)
        for bit in (*memory.of_last, *memory.of_next):
            choice = lax.select(read(cells, bit) == 0, bit, choice)
        return choice

    def is_over(self, memory: Threats) -> jax.Array:
        return memory.lengths & functools.reduce(np.bitwise_or, self.game.masks) != 0

    def outcome(self, memory: Threats, last_player: jax.Array, owned: list[list[jax.Array]]) -> jax.Array:
        return self.game.outcome(memory.lengths, last_player)


@dataclasses.dataclass(frozen=True)
class BridgeReplies:
    """When the opponent enters one of two sites that both join two of your pieces, or a piece to your goal, take the
    other."""

    game: Connections

    @functools.cached_property
    def rings(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Return the six bits around each bit, and for each player and bit the places where the player's goal is."""
        layout, board = self.game.machine.layout, self.game.machine.layout.board
        rings, goals = (
            np.full((layout.nowhere + 1, 8), layout.nowhere, np.int16),
            np.zeros((2, layout.nowhere + 1), np.int32),
        )
        for site, around in enumerate(board.around):
            bit, neighbours = layout.bit_of[site], {other for other in around if other >= 0}
            if len(around) != 6 or any(set(board.steps(site, way)) != neighbours for way, _ in self.game.connections):
                return None
            rings[bit, :6] = [layout.bit_of[other] if other >= 0 else layout.nowhere for other in around]
            for player, (_, regions) in enumerate(self.game.connections):
                for goal in (set(layout.sites(region.possible)) for region in regions):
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
            own, empty = (
                own | (held == player + 1).astype(np.int32) << place,
                empty | (held == 0).astype(np.int32) << place,
            )
        saving = empty & (own << 1 | own >> 5) & (own >> 1 | own << 5)
        # Of several, take the first from a random place on. With none, place 6 is `nowhere`.
        turn = ((noise & np.uint32(255)) * np.uint32(6) >> np.uint32(8)).astype(np.int32)
        chosen = turn + lowest_bit(((saving | saving << 6) >> turn).astype(np.uint32))
        chosen = lax.select(saving == 0, np.int32(6), lax.select(chosen < 6, chosen, chosen - 6))
        return read(rings, last * 8 + chosen).astype(np.int32)

    def is_over(self, memory: Any) -> jax.Array:
        return scalar(False, np.bool_)

    def outcome(self, memory: Any, last_player: jax.Array, owned: list[list[jax.Array]]) -> jax.Array:
        """On a board where both players can connect, a full board does not tell who was first: that counts 0."""
        layout, outcome = self.game.machine.layout, scalar(0)
        pieces = Bits(tuple(variable(f"owned{i}", "u64", w.possible) for i, w in enumerate(layout.everywhere.words)))
        for (direction, regions), words, reward in zip(self.game.connections, owned, self.game.outcomes, strict=True):
            connects = (flood(layout, direction, regions[0], pieces) & regions[1]).any()
            outcome += run(connects, dict(zip(pieces.words, words, strict=True)), wide=True).astype(np.int32) * reward
        return lax.clamp(np.int32(-1), outcome, np.int32(1))
