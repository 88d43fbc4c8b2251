"""Quicker play-outs for games in which the players take turns to fill any empty site.

Both short cuts give each result with the same probability as playing move by move.
"""

import dataclasses
import functools
from typing import Any

import jax
import numpy as np
from jax import lax

from ludjax.circuits._emit import random_below
from ludjax.circuits._native import after, for_each_bit, lowest_bit, read, scalar, settle, vector, write
from ludjax.circuits._random import draw
from ludjax.circuits._wire import Wire, any_of, select, variable
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._channels import Rule
from ludjax.ludemes._directions import ABSOLUTE
from ludjax.ludemes._lines import flood, read_connection
from ludjax.ludemes._registry import name_in
from ludjax.ludemes._scope import Scope
from ludjax.rules._machine import NOISE, Machine, Values, nth_member, run

Goal = tuple[Node, tuple[int, int]]  # a condition, and the outcome for P1 when P1 or P2 meets it

LINES_A_SITE = 4


@dataclasses.dataclass(frozen=True, eq=False)
class Lines:
    """A game that is decided by lines of pieces."""

    machine: Machine
    entries: np.ndarray  # uint64[S] in the order of bits; 16 bits a line: its number, a gap for the player, the place
    sites: list[tuple[int, ...]]  # of each line
    lines_a_site: int
    masks: list[np.uint32]  # for each end rule, the lengths that meet it
    outcomes: list[tuple[int, int]]

    def __call__(self, values: Values, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        """Return the outcome for P1 of a random game, and the generator's next state."""
        return _play_lines(self, values, generator)

    def outcome(self, lengths: Any, player: jax.Array) -> jax.Array:
        """Return the outcome for P1 if `player` has just made runs whose lengths are the bits of `lengths`."""
        outcome: Any = np.int32(0)
        for mask, (of_first, of_second) in zip(self.masks[::-1], self.outcomes[::-1], strict=True):
            outcome = lax.select(
                lengths & mask != 0, lax.select(player == 0, scalar(of_first), scalar(of_second)), outcome
            )
        return outcome


@dataclasses.dataclass(frozen=True, eq=False)
class Connections:
    """A game that is decided by connecting two regions."""

    machine: Machine
    connections: list[tuple[str, list[Bits]]]  # for each player, the direction and the regions
    outcomes: tuple[int, int]

    def __call__(self, values: Values, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        return _fill_and_test(self.machine, self.connections, self.outcomes, values, generator)


ShortCut = Lines | Connections


@functools.cache
def find_short_cut(machine: Machine) -> ShortCut | None:
    goals = _goals(machine)
    if not goals:
        return None
    kinds = {name_in("condition", condition) for condition, _ in goals}
    if kinds == {"is Line"}:
        return _line_short_cut(machine, goals)
    return _connection_short_cut(machine, goals[0]) if kinds == {"is Connected"} and len(goals) == 1 else None


def _scopes(machine: Machine) -> list[Scope]:
    return [Scope(machine.rules.equipment, machine.position, player) for player in (0, 1)]


def _goals(machine: Machine) -> list[Goal]:
    """Return the end rules of a placement game, or nothing for any other."""
    rules, scopes = machine.rules, _scopes(machine)
    if len(rules.phases) > 1 or rules.phases[0].end or not rules.end or len(machine.position.own.pieces) > 1:
        return []
    for scope, channels in zip(scopes, machine.channels, strict=True):
        others = [channel for channel in channels if channel.rule.act != "swap"]
        if [(channel.rule, channel.lanes.words) for channel in others] != [(Rule("add"), scope.empty.words)]:
            return []
    goals = []
    for rule in Arguments(rules.end).rest():
        if not rule.is_call("if") or len(rule.children) != 2 or not rule.children[1].is_call("result"):
            return []
        first, second = (scope.compile("end", rule.children[1])[1].value for scope in scopes)
        goals.append((rule.children[0], (first, second)))
    return goals


def _line_short_cut(machine: Machine, goals: list[Goal]) -> ShortCut | None:
    """Keep each line of the board in a word of its own, and measure only the runs through the new piece."""
    board, scope = machine.layout.board, _scopes(machine)[0]
    directions, masks = set(), []
    for condition, _ in goals:
        args = Arguments(condition)
        args.symbol("Line")
        directions.add(args.symbol(*ABSOLUTE) or "Adjacent")
        length, is_exact = args.optional("int", "call"), args.flag("exact")
        if length is None or args.rest() or args.named("through") or args.named("what"):
            return None
        shortest = min(scope.fixed_number(length), 32)
        masks.append(np.uint32((1 if is_exact else -1) << shortest & 0xFFFFFFFF))
    numbers: dict[tuple[int, ...], int] = {(): 0}  # line 0 fills up the entries of sites with few lines
    entries = np.zeros((board.num_sites, LINES_A_SITE), np.uint64)
    direction = directions.pop()
    for site in range(board.num_sites):
        lines = [(*behind[::-1], site, *ahead) for ahead, behind in board.axes(site, direction)]
        lines = sorted({min(line, line[::-1]) for line in lines})
        if directions or len(lines) > LINES_A_SITE or any(not len(set(line)) == len(line) < 32 for line in lines):
            return None
        for slot, line in enumerate(lines):
            entries[site, slot] = numbers.setdefault(line, len(numbers)) << 6 | line.index(site)
    if sum(map(len, numbers)) != np.count_nonzero(entries) or len(numbers) > 1 << 10:
        return None  # some line is not the same from each of its sites
    entries = entries[np.argsort(machine.layout.bit_of)]
    packed = np.bitwise_or.reduce(entries << np.arange(0, 64, 16, dtype=np.uint64), axis=1)
    outcomes = [outcomes for _, outcomes in goals]
    return Lines(machine, packed, list(numbers), int(entries.any(0).sum()), masks, outcomes)


def _play_lines(game: Lines, values: Values, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
    machine, entries, num_lines, lines_a_site, masks = (
        game.machine,
        game.entries,
        len(game.sites),
        game.lines_a_site,
        game.masks,
    )
    position, one = machine.position, np.uint32(1)
    p2 = position.own.occupied.otherwise(position.second, position.other.occupied)
    wires = ((position.own.occupied | position.other.occupied).words, p2.words, select(position.second, 1, 0))
    occupied, of_p2, mover = run(wires, values, wide=True)
    rank = np.searchsorted(sorted(machine.layout.bit_of), np.arange(machine.layout.nowhere)).astype(np.int32)

    def place(lines: jax.Array, entry: jax.Array, player: jax.Array) -> tuple[jax.Array, jax.Array]:
        lengths = scalar(0, np.uint32)
        for slot in range(lines_a_site):
            code = (entry >> np.uint64(16 * slot)).astype(np.uint32)
            index, at = (code >> np.uint32(5) & np.uint32(2047)).astype(np.int32) + player, code & np.uint32(31)
            word = settle(read(lines, index) | one << at)
            lines = write(lines, index, word)
            run_length = lowest_bit(~(word >> at)).astype(np.uint32) + lax.clz(~(word << (np.uint32(31) - at))) - one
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

    p2_words, any_mask = vector(of_p2), functools.reduce(np.bitwise_or, masks)
    filled = for_each_bit(vector(occupied), enter, (np.zeros(2 * num_lines, np.uint32), entries, np.int32(0)))
    *_, following, lengths, generator = lax.while_loop(
        lambda loop: (loop[2] < len(entries)) & (loop[4] & any_mask == 0),
        move,
        (*filled, mover, np.uint32(0), generator),
    )
    return game.outcome(lengths, following ^ 1), generator


def _connection_short_cut(machine: Machine, goal: Goal) -> ShortCut | None:
    """Fill the board and test once: more pieces never break a connection."""
    condition, outcomes = goal
    connections = []
    for scope in _scopes(machine):
        args = Arguments(condition)
        args.symbol("Connected")
        connections.append(read_connection(scope, args))
    start = machine.rules.start
    if (start.own.occupied | start.other.occupied).value:
        return None  # a connection that is there from the start does not end the game
    for direction, regions in connections:
        pairs = set(machine.layout.neighbours(direction).pairs)
        if len(regions) != 2 or any(r.value is None for r in regions) or pairs != {pair[::-1] for pair in pairs}:
            return None
    return Connections(machine, connections, outcomes)


def _fill_and_test(
    machine: Machine,
    connections: list[tuple[str, list[Bits]]],
    outcomes: tuple[int, int],
    values: Values,
    generator: jax.Array,
) -> tuple[jax.Array, jax.Array]:
    layout, position = machine.layout, machine.position
    empty = _scopes(machine)[0].empty
    first, second, pool = (
        Bits(tuple(variable(f"{name}{i}", "u64", word.possible) for i, word in enumerate(layout.everywhere.words)))
        for name in ("first", "second", "pool")
    )

    def compute(outputs: Any, noise: Any = np.uint32(0), **sets: Any) -> Any:  # noqa: B008
        known = {"first": first, "second": second, "pool": pool}
        given = {w: value for name in sets for w, value in zip(known[name].words, sets[name], strict=True)}
        return run(outputs, values | given | {NOISE: noise}, wide=True)

    def one_of(sites: Bits) -> Bits:
        return layout.only(nth_member(sites.words)[0]) & sites

    # Toss a coin for each empty site, then hand random sites over until P1 has as many as the turns give.
    coins = []
    for _ in layout.everywhere.words:
        generator, low = draw(generator)
        generator, high = draw(generator)
        coins.append(low.astype(np.uint64) | high.astype(np.uint64) << np.uint64(32))
    tossed = pool & empty
    surplus = first.count() * 2 - empty.count() - select(position.second, 0, 1)  # 0 or -1 when right
    too_many = ~surplus.below(1)
    chosen = one_of(first.otherwise(too_many, empty - first))

    def balance(loop: tuple[Any, jax.Array]) -> tuple[Any, jax.Array]:
        generator, noise = draw(loop[1])
        return compute(tuple(map(Wire.__xor__, first.words, chosen.words)), noise, first=loop[0]), generator

    new_first, generator = lax.while_loop(
        lambda loop: compute(too_many | surplus.below(-1), first=loop[0]),
        balance,
        (compute(tossed.words, pool=coins), generator),
    )

    # Where both players can connect, take random last moves back until only the earlier one has.
    old = [
        a.occupied.otherwise(position.second, b.occupied)
        for a, b in [(position.other, position.own), (position.own, position.other)]
    ]
    connected = [
        (flood(layout, direction, regions[0], before | new) & regions[1]).any()
        for (direction, regions), before, new in zip(connections, old, (first, second), strict=True)
    ]
    p1_moved_last = (second.count() - select(position.second, 1, 0)).below(first.count())
    last = one_of(first.otherwise(p1_moved_last, second))

    def test(loop: tuple[Any, ...]) -> tuple[Any, ...]:
        generator, noise = draw(loop[3])
        outputs = ((first - last).words, (second - last).words, (connected, any_of(last.words, "u64").nonzero()))
        return *compute(outputs, noise, first=loop[0], second=loop[1]), generator

    start = (new_first, compute((empty - first).words, first=new_first), ([np.True_] * 2, np.True_), generator)
    _, _, (winners, _), generator = lax.while_loop(lambda loop: loop[2][0][0] & loop[2][0][1] & loop[2][1], test, start)
    return lax.select(winners[0], np.int32(outcomes[0]), winners[1].astype(np.int32) * outcomes[1]), generator
