"""A game all of whose moves are channels: its legal moves are a few words, and a move is one of their bits."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence

import jax
import numpy as np

from ludjax.circuits._flow import CHEAP, choose, rebuilt, substitute
from ludjax.circuits._tabulating import columns_of, looked_up, tabulated
from ludjax.circuits._wire import (
    TRUE,
    Wire,
    any_of,
    constant,
    count,
    if_negative,
    lookup,
    nth_bit,
    ordered,
    random_below,
    select,
    shift,
)
from ludjax.core._building import fixed, holding
from ludjax.core._moves import can_move, needs_trial
from ludjax.core._rules import Rules
from ludjax.core._terms import Term
from ludjax.lowering._bits import WORD
from ludjax.lowering._catalogue import Catalogue, Choice, Offered
from ludjax.lowering._channels import Channel, Routes, channels_of
from ludjax.lowering._lanes import NeedsLoopError
from ludjax.lowering._layout import Layout
from ludjax.lowering._numbering import Move, by_branch
from ludjax.lowering._program import MOVE, NOISE, Program
from ludjax.lowering._storage import Position

_MOST_WORDS = 250  # a move's number must fit in 15 bits
_MOST_CASES = 1 << 13  # of a move, a mover and a count, for which tables are made


class TableProgram(Program):
    """Making one raises NeedsLoopError if a rule for moves needs a list."""

    def __init__(self, rules: Rules) -> None:
        if needs_trial(rules.moves):
            raise NeedsLoopError("moves have to be tried out to see if they are legal")
        if rules.rolls or rules.schema.num_players > 2:
            raise NeedsLoopError("the game has dice" if rules.rolls else "the game has more than two players")
        # Arithmetic on counts is so long that skipping it pays.
        super().__init__(rules, Layout(rules.board), CHEAP if rules.has_piles else math.inf)
        self.catalogue = Catalogue(rules)
        self.moves = self.catalogue.numbered(rules.moves)
        scopes = [self.scope.at(self.position | {"mover": (constant(side, "bool"),)}) for side in (0, 1)]
        self.channels = [channels_of(scope, self.moves) for scope in scopes]
        packed = [self._packed(own) for own in self.channels]
        if (size := max(1, *(len(words) for words, _ in packed))) > _MOST_WORDS:
            raise NeedsLoopError(f"its moves would take {size} words of bits")
        first, second = (words + [constant(0, "u64")] * (size - len(words)) for words, _ in packed)
        self.legal = _by_mover(self.position["mover"][0], second, first)
        self.numbering = by_branch(self.catalogue, [moves for _, moves in packed], size * WORD, self.forced_pass())
        # An end rule that asks whether the next player can move finds the words that the next move needs anyway.
        self.has_move = any_of(self.legal, "u64").nonzero()
        self.lowering.ready_made[can_move(rules.moves)] = lambda position: substitute(
            [self.has_move], self.paired(position)
        )[0]
        rules_in_use = [*dict.fromkeys(move.rule for move in self.numbering.moves.values())]
        move = _Bit(rules_in_use, MOVE, MOVE, MOVE, self)
        after = self.catalogue.carry_out(self.scope, move)[0]
        if not rules.has_piles and all(map(self._lands_own_piece, rules_in_use)):  # no need to look what is there
            (own, *others), target = after["holder"], after["last_to"][0]
            self.space.known |= {(sites, target): ~target.below(0) & (sites is own) for sites in (own, *others)}
        wires, structure = jax.tree.flatten(self.finished(after))
        wires = self._by_count(wires) if rules.has_piles else wires
        wires = tabulated(wires, MOVE, self.numbering.forced_pass + 1)
        self.following = jax.tree.unflatten(structure, self.tuned(wires, MOVE.below(self.numbering.forced_pass)))

    def _by_count(self, wires: list[Wire]) -> list[Wire]:
        """Look up what follows from the move and the count on its target alone, such as where its seeds fall."""
        moves, size = sorted(self.numbering.moves), 1 << self.storage.widths[self.rules.schema.count]
        move, (is_second,) = _Bit([], MOVE, MOVE, MOVE, self), self.position["mover"]
        if len(moves) * 2 * size > _MOST_CASES:
            return wires
        target = move.sites(self.catalogue, range(len(self.catalogue.rules)))[1]
        count = self.storage.number(self.position, self.rules.schema.count, target)
        cases = np.meshgrid(np.array(moves, np.int32), [False, True], np.arange(size, dtype=np.int32), indexing="ij")
        given = {wire: column.ravel() for wire, column in zip((MOVE, is_second, count), cases, strict=True)}
        types = ("int", "bool", "u64")
        columns = columns_of(wires, given, types)
        plain = columns_of(wires, {wire: given[wire] for wire in (MOVE, is_second)}, types)
        rows = np.searchsorted(moves, range(moves[-1] + 1)) * 2 * size
        case = lookup(rows, MOVE) + select(is_second, size, 0) + count
        return looked_up(wires, {wire: own for wire, own in columns.items() if wire not in plain}, case)

    def moves_own_piece(self, rule: int) -> bool:
        """Return whether a rule's moves all start from a piece of the mover."""
        rules, size = self.rules, self.rules.board.num_sites
        puts = (term for term in rules.terms if term.op == "put" and term.args[0] is rules.schema.holder)
        is_stocked_once = not rules.has_piles and all(
            term.args[1].high < size or term.args[2].value == 0 for term in puts
        )
        return all(
            offered.source_holds == {"f"}
            or (
                is_stocked_once
                and source >= size
                and getattr(rules.piece_on(rules.start, source), "owner", player) == player
            )
            for player, channels in enumerate(self.channels, start=1)
            for channel in channels
            for offered in channel.offers
            for source in {source for source, _ in channel.routes if offered.rule == rule}
        )

    def _lands_own_piece(self, number: int) -> bool:
        label, steps, _ = self.catalogue.rules[number]
        changes = [step for step in steps if self.rules.schema.holder in step.writes]
        return (
            not changes
            if not label.has_sites
            else label.act == "move" and len(changes) == 1 and self.moves_own_piece(number)
        )

    def _packed(self, channels: list[Channel]) -> tuple[list[Wire], dict[int, tuple[Channel, Move]]]:
        words: list[Wire] = []
        moves: dict[int, tuple[Channel, Move]] = {}
        for channel in channels:
            for index, word in ((index, word) for index, word in enumerate(channel.lanes.words) if word.possible):
                lowest, span = (word.possible & -word.possible).bit_length() - 1, word.possible.bit_length()
                room = (i for i, other in enumerate(words) if other.possible.bit_length() + span - lowest <= WORD)
                home = next(room, len(words))
                places = words[home].possible.bit_length() - lowest if home < len(words) else 0
                words += [constant(0, "u64")] * (home == len(words))
                words[home] |= shift(word, places)
                for source, target in self._live(channel):
                    if (lane := self.space.bit_of[target]) // WORD == index:
                        moves[home * WORD + lane % WORD + places] = (
                            channel,
                            Move(channel.offers[0].rule, source, target),
                        )
        return words, moves

    def _live(self, channel: Channel) -> Routes:
        possible = channel.lanes.possible
        return tuple(route for route in channel.routes if possible >> self.space.bit_of[route[1]] & 1)

    def offers(self) -> Iterator[tuple[Offered, Routes]]:
        return (
            (offered, self._live(channel)) for own in self.channels for channel in own for offered in channel.offers
        )

    def is_placement(self, move: Move) -> bool:
        return self.catalogue.rules[move.rule].label.act == "add" or move.source >= self.rules.board.num_sites

    @functools.cached_property
    def next_legal(self) -> list[Wire]:
        """The words of the legal moves after MOVE."""
        return substitute(self.legal, self.next_value)

    @property
    def first_move(self) -> Wire:
        """The number of the mover's bit 0."""
        return select(self.position["mover"][0], self.numbering.second_offset, 0)

    def random_move(self, legal: Sequence[Wire]) -> Wire:
        """Return a move of `legal`, chosen evenly by NOISE."""
        bit, total = nth_member(legal)
        return select(total.equals(0), self.numbering.forced_pass, bit + self.first_move)


@dataclasses.dataclass(frozen=True)
class _Bit(Choice):
    """The move with the number MOVE. Tables have its sites."""

    program: TableProgram

    def _column(self, entry: Callable[[Move], int]) -> list[int]:
        moves, last = self.program.numbering.moves, self.program.numbering.forced_pass
        return [entry(moves.get(number, moves[last])) for number in range(last + 1)]

    def sites(self, catalogue: Catalogue, rules: Collection[int]) -> tuple[Wire, Wire]:
        """Return the source and the target, if the move is one of these rules' and has sites, and else -1."""
        space, sited = self.program.space, {n for n in rules if catalogue.rules[n].label.has_sites}
        return (
            space.looked_up(self._column(lambda move: move.source if move.rule in sited else -1), MOVE),
            space.looked_up(self._column(lambda move: move.target if move.rule in sited else -1), MOVE),
        )

    def among(
        self, catalogue: Catalogue, rules: Collection[int], step: Term, unmoved: Position | None
    ) -> tuple[Wire, Wire, Wire]:
        program, space, (source, target) = self.program, self.program.space, self.sites(catalogue, rules)
        if catalogue.is_idle_without_sites(step):
            if unmoved and all(map(program.moves_own_piece, rules)):  # no need to look what moves
                (own, *others), holder = unmoved["holder"], program.rules.schema.holder
                occupied = program.scope.at(unmoved).value(fixed(range(space.size)) - holding(holder, 0))
                space.known |= {
                    (sites, source): TRUE if sites in (own, occupied) else ~TRUE for sites in (own, occupied, *others)
                }
            return TRUE, source, target
        having = sorted(number for number, move in program.numbering.moves.items() if move.rule in rules)
        lacking = sorted(program.numbering.moves.keys() - having)
        if len(having) == 1 or (lacking and having[-1] < lacking[0]):
            return MOVE.equals(having[0]) if len(having) == 1 else MOVE.below(lacking[0]), source, target
        return lookup(self._column(lambda move: move.rule in rules), MOVE, "bool"), source, target


def _by_mover(is_second: Wire, second: list[Wire], first: list[Wire]) -> list[Wire]:
    """Select between the players' words, or between conditions, where the words differ only in those."""
    if any(wire.op == "loop" for wire in set(ordered(first)) ^ set(ordered(second))):
        return choose(is_second, lambda: second, lambda: first, math.inf)

    @functools.cache
    def joined(a: Wire, b: Wire) -> Wire | None:
        if a is b or a.type == b.type == "bool":
            return select(is_second, a, b)
        parts = (
            list(map(joined, a.args, b.args))
            if (a.op, a.detail) == (b.op, b.detail) and a.args and a.op != "item"
            else [None]
        )
        return None if any(part is None for part in parts) else rebuilt(a, parts)

    pairs = ((joined(a, b), a, b) for a, b in zip(second, first, strict=True))
    return [select(is_second, a, b) if both is None else both for both, a, b in pairs]


def nth_member(words: Sequence[Wire]) -> tuple[Wire, Wire]:
    """Return the number of a set bit of `words`, chosen evenly by NOISE, and how many there are."""
    totals = list(itertools.accumulate(map(count, words), initial=constant(0)))
    n = random_below(totals[-1], NOISE)

    def find(low: int, high: int) -> tuple[Wire, ...]:
        if high - low == 1:
            return words[low], totals[low], constant(low * WORD)
        middle = (low + high) // 2
        return tuple(map(functools.partial(if_negative, n - totals[middle]), find(low, middle), find(middle, high)))

    word, before, start = find(0, len(words))
    return nth_bit(word, n - before) + start, totals[-1]
