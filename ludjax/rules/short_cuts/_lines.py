"""Games that lines decide. Each line of the board has a word, and only the runs through a new piece are measured."""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import lax

from ludjax.circuits._native import after, for_each_bit, lowest_bit, read, scalar, settle, vector, write
from ludjax.circuits._operations import random_below
from ludjax.circuits._random import draw
from ludjax.lowering._goals import Goal, is_of_new_piece
from ludjax.lowering._layout import Layout
from ludjax.lowering._table import TableProgram
from ludjax.rules.short_cuts._filling import Board, Judge

LINES_A_SITE = 4
_ONE = np.uint32(1)


class Threats(NamedTuple):
    lines: jax.Array  # uint32[2 * lines]: each player's pieces along each line
    lengths: jax.Array  # uint32[]: a bit for the length of each run through the newest piece
    of_last: tuple[jax.Array, jax.Array]  # two sites on which the player who moved last would win, or `nowhere`
    of_next: tuple[jax.Array, jax.Array]


def find_lines(program: TableProgram, goals: list[Goal]) -> "Lines | None":
    board, masks = program.rules.board, []
    if any(goal.name != "line" for goal in goals) or len(directions := {goal.facts[1] for goal in goals}) > 1:
        return None
    for length, _, is_exact, site, whose in (goal.facts for goal in goals):
        if length.value is None or length.value < 1 or not is_of_new_piece(program, site, whose):
            return None
        masks.append(np.uint32((1 if is_exact else -1) << min(length.value, 32) & 0xFFFFFFFF))
    numbers: dict[tuple[int, ...], int] = {(): 0}  # line 0 fills up the entries of sites with few lines
    entries = np.zeros((board.num_sites, LINES_A_SITE), np.uint64)
    direction = directions.pop()
    for site in range(board.num_sites):
        lines = [(*behind[::-1], site, *ahead) for ahead, behind in board.axes(site, direction)]
        lines = sorted({min(line, line[::-1]) for line in lines})
        if len(lines) > LINES_A_SITE or any(not len(set(line)) == len(line) < 32 for line in lines):
            return None
        for slot, line in enumerate(lines):
            entries[site, slot] = numbers.setdefault(line, len(numbers)) << 6 | line.index(site)
    if sum(map(len, numbers)) != np.count_nonzero(entries) or len(numbers) > 1 << 10:
        return None  # some line is not the same from each of its sites
    entries = entries[np.argsort(program.layout.bit_of)]
    packed = np.bitwise_or.reduce(entries << np.arange(0, 64, 16, dtype=np.uint64), axis=1)
    outcomes = [goal.outcomes for goal in goals]
    return Lines(program.layout, packed, list(numbers), int(entries.any(0).sum()), masks, outcomes)


@dataclasses.dataclass(frozen=True, eq=False)
class Lines(Judge):
    """Its reply completes a winning line if there is one, or else blocks the opponent's."""

    layout: Layout
    entries: np.ndarray  # uint64[S] in the order of bits; 16 bits a line: its number, a gap for the player, the place
    sites: list[tuple[int, ...]]  # of each line
    lines_a_site: int
    masks: list[np.uint32]  # for each end rule, the lengths that meet it
    outcomes: list[tuple[int, int]]
    has_replies = True

    def _outcome(self, lengths: Any, player: jax.Array) -> jax.Array:
        """Return the outcome for P1 if `player` has just made runs whose lengths are the bits of `lengths`."""
        outcome: Any = np.int32(0)
        for mask, outcomes in zip(self.masks[::-1], self.outcomes[::-1], strict=True):
            outcome = lax.select(lengths & mask != 0, lax.select(player == 0, *map(scalar, outcomes)), outcome)
        return outcome

    def play(self, board: Board, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        entries, one = self.entries, _ONE
        rank = np.searchsorted(sorted(self.layout.bit_of), np.arange(self.layout.nowhere)).astype(np.int32)

        def place(lines: jax.Array, entry: jax.Array, player: jax.Array) -> tuple[jax.Array, jax.Array]:
            lengths = scalar(0, np.uint32)
            for slot in range(self.lines_a_site):
                code = (entry >> np.uint64(16 * slot)).astype(np.uint32)
                index, at = (code >> np.uint32(5) & np.uint32(2047)).astype(np.int32) + player, code & np.uint32(31)
                word = settle(read(lines, index) | one << at)
                lines = write(lines, index, word)
                run_length = (
                    lowest_bit(~(word >> at)).astype(np.uint32) + lax.clz(~(word << (np.uint32(31) - at))) - one
                )
                lengths |= one << run_length
            return lines, lengths

        # `free[start:]` lists the empty sites.
        def enter(bit: jax.Array, loop: tuple[Any, ...]) -> tuple[Any, ...]:
            lines, free, start = loop
            player = (read(p2_words, bit >> 6) >> (bit & 63).astype(np.uint64)).astype(np.int32) & 1
            lines, _ = place(lines, read(entries, read(rank, bit)), player)
            return lines, write(free, read(rank, bit), settle(read(free, start))), start + 1

        def move(loop: tuple[Any, ...]) -> tuple[Any, ...]:
            lines, free, start, player, _, generator = loop
            generator, noise = draw(generator)
            index = start + random_below(len(entries) - start, noise)
            entry, first = settle(read(free, index)), settle(read(free, start))
            lines, lengths = place(lines, entry, player)
            return lines, write(free, after(entry, index), first), start + 1, player ^ 1, lengths, generator

        p2_words, any_mask = vector(board.owned[1]), functools.reduce(np.bitwise_or, self.masks)
        filled = for_each_bit(
            vector(board.owned[0]) | p2_words, enter, (np.zeros(2 * len(self.sites), np.uint32), entries, np.int32(0))
        )
        *_, following, lengths, generator = lax.while_loop(
            lambda loop: (loop[2] < len(entries)) & (loop[4] & any_mask == 0),
            move,
            (*filled, board.player, np.uint32(0), generator),
        )
        return self._outcome(lengths, following ^ 1), generator

    def first_memory(self) -> Threats:
        none = (scalar(self.layout.nowhere),) * 2
        return Threats(np.zeros(2 * len(self.sites), np.uint32), scalar(0, np.uint32), none, none)  # type: ignore[arg-type]

    @functools.cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each bit's entry, the bit at each place of each line (from place -1), and the winning lengths."""
        layout = self.layout
        entries = np.zeros(layout.nowhere, np.uint64)
        entries[sorted(layout.bit_of)] = self.entries
        bits = np.full((len(self.sites), 64), layout.nowhere, np.int16)
        for line, sites in enumerate(self.sites):
            bits[line, 1 : len(sites) + 1] = [layout.bit_of[site] for site in sites]
        wins = np.zeros(2, np.uint32)
        for mask, outcomes in zip(self.masks[::-1], self.outcomes[::-1], strict=True):
            wins = np.where([outcomes[0] > 0, outcomes[1] < 0], wins | mask, wins & ~mask)
        return entries, bits.ravel(), wins

    def place(self, memory: Threats, cells: jax.Array, bit: jax.Array, player: jax.Array, looks: bool) -> Threats:
        """A threat is the first gap each way on each line."""
        entries, bits, wins = self._tables
        entry, lines, lengths, found = read(entries, bit), memory.lines, scalar(0, np.uint32), memory.of_next
        for slot in range(self.lines_a_site):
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
        choice = scalar(self.layout.nowhere)
        for bit in (*memory.of_last, *memory.of_next):
            choice = lax.select(read(cells, bit) == 0, bit, choice)
        return choice

    def is_over(self, memory: Threats) -> jax.Array:
        return memory.lengths & functools.reduce(np.bitwise_or, self.masks) != 0

    def outcome(self, memory: Threats, last_player: jax.Array, owned: list[list[jax.Array]]) -> jax.Array:
        return self._outcome(memory.lengths, last_player)
