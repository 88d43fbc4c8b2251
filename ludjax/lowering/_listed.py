"""A game whose moves are listed: its legal moves, one given move and one random move, as programs of wires."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import jax

from ludjax.circuits._flow import CHEAP, Binder, blank, cast, load, loop, store, when
from ludjax.circuits._schedule import inputs_of
from ludjax.circuits._wire import FALSE, Wire, constant, lookup, select, shift, single_bit
from ludjax.core._rules import Rules
from ludjax.lowering._bits import WORD, Bits, mask_of
from ludjax.lowering._catalogue import Choice, Offered
from ludjax.lowering._channels import Routes
from ludjax.lowering._layout import Layout
from ludjax.lowering._listing import Entry, Listed, Listing
from ludjax.lowering._numbering import MOST_DIFFERENT_MOVES, TOO_MANY_MOVES, Move, by_rank
from ludjax.lowering._program import GENERATOR, MOVE, NOISE, Program
from ludjax.lowering._space import OFF
from ludjax.lowering._storage import Position

_LARGEST_TABLE = 4_000_000  # rules times pairs of sites


class Steps(NamedTuple):
    """The parts of a move. A list of moves may hold some that fail a check when they are tried."""

    listed: list[Wire]  # variables for a `Listed`
    offered: list[Wire]  # the position's `Listed`, and then the words of the sites where it places a piece
    struck: list[Wire] | None  # the same for `listed` without MOVE; None if no move can fail
    drawn: Wire  # the move of `listed` that NOISE chooses
    tried: list[Wire]  # whether MOVE passes the checks, and then what it changes
    changes: list[Wire]  # variables for those changes
    finished: Position  # after MOVE with these `changes`


class _Trial(NamedTuple):
    """Moves are drawn until one passes the checks."""

    listed: Listed  # without those that have failed
    generator: Wire
    move: tuple[Wire, ...]  # the rule, the source and the target
    changes: Position  # the fields that a move can change
    passes: Wire


class ListedProgram(Program):
    def __init__(self, rules: Rules, reason: str = "") -> None:
        self.reason = reason  # why its moves are no table
        super().__init__(rules, Layout(rules.board, keeps_order=True), CHEAP)
        self.listing = Listing(self.scope, rules.moves)
        self.catalogue, self.scratch = (
            self.listing.catalogue,
            self.listing.empty.entries,
        )  # a play-out reuses this array
        self._offers, self._forced, found = list[tuple[Offered, Routes]](), self.forced_pass(), set[Move]()
        for offered, routes in self.listing.offers():
            self._offers.append((offered, routes))
            found.update(Move(offered.rule, *route) for route in routes)
            if len(found) > MOST_DIFFERENT_MOVES:
                raise rules.node.error(TOO_MANY_MOVES)
        self._pairs = {pair: n for n, pair in enumerate(sorted({move[1:] for move in found}))}
        self._rules = [*dict.fromkeys([*self.listing.rules, self._forced.rule])]
        if len(self._pairs) * len(self._rules) > _LARGEST_TABLE:
            raise rules.node.error(TOO_MANY_MOVES)
        self.numbering = by_rank(self.catalogue, found, self._forced)
        self._has_checks = self.catalogue.has_checks(self._rules)
        columns = zip(
            *(self.numbering.moves.get(n, self._forced) for n in range(self.numbering.num_bits + 1)), strict=True
        )
        self._given = Choice(self._rules, *(lookup(column, MOVE) for column in columns))
        self._tried, self._passes = self.catalogue.carry_out(self.scope, self._given)
        self._changed = [name for name, wires in self.position.items() if wires != self._tried[name]]
        (rolling,), unlisted = self.position["rolling"], blank(self.numbering.num_bits // WORD)
        self.rolled = self._after_roll(MOVE - self.numbering.rolls.start)
        self.following = when(~rolling, self.rolled, lambda _: self.finished(self._tried), cheap=0)
        words = when(~rolling, unlisted, lambda words: self.listing.each_move(words, self._noted))
        self.legal = [self._with_rolls(words, rolling)]

    def _after_roll(self, index: Wire) -> Position:
        """Return the position after a roll, or the same one if a player is to move."""
        scope, effect = self.scope.inside(self.rules.rolling, index)
        position = self.scope.when(self.position["rolling"][0], self.position, functools.partial(scope.after, effect))
        return self.kept(position)

    def _with_rolls(self, words: Wire, rolling: Wire) -> Wire:
        rolls = Bits.fixed(mask_of(self.numbering.rolls), self.numbering.num_bits // WORD).when(rolling)
        for index, word in enumerate(rolls.words):
            if word.possible:
                words = store(words, constant(index), [load(words, constant(index)) | word])
        return words

    def offers(self) -> Iterator[tuple[Offered, Routes]]:
        return iter(self._offers)

    def _noted(self, choice: Choice, words: Wire) -> Wire:
        bit = self._number(choice)
        index, mask = cast(shift(cast(bit, "u32"), -6), "int"), single_bit(bit & WORD - 1, "u64")
        return store(words, index, [load(words, index) | select(self.listing.passes(choice), mask, 0)])

    @functools.cached_property
    def _tables(self) -> tuple[list[int], list[int], list[int]]:
        size, rows = self.space.size, {rule: n * len(self._pairs) for n, rule in enumerate(self._rules)}
        pairs, numbers = [0] * (size + 1) * size, [self.numbering.forced_pass] * (len(self._pairs) * len(rows) + 1)
        for (source, target), number in self._pairs.items():
            pairs[(source + 1) * size + target] = number
        for number, move in self.numbering.moves.items():
            if move is not self._forced:
                numbers[rows[move.rule] + self._pairs[move[1:]]] = number
        return pairs, [rows.get(rule, 0) for rule in range(max(rows) + 1)], numbers

    def _number(self, choice: Choice) -> Wire:
        pairs, rows, numbers = self._tables
        return lookup(
            numbers, lookup(rows, choice.number) + lookup(pairs, (choice.source + 1) * self.space.size + choice.target)
        )

    def _drawn(self, listed: Listed, noise: Wire) -> tuple[Listed, Choice]:
        """Take one move out of the list. If there is none, it is the forced pass."""
        rest, choice = self.listing.drawn(listed, noise)
        pairs = zip(self._forced, (choice.number, choice.source, choice.target), strict=True)
        return rest, Choice(self._rules, *(select(listed.num_moves.equals(0), *pair) for pair in pairs))

    @functools.cached_property
    def random_move(self) -> tuple[Position, Wire, Wire, Wire]:
        """The position after MOVE, the generator's next state, `scratch`, and the move's number.

        If MOVE is -1, GENERATOR draws a legal move evenly.
        """

        def attempt(trial: _Trial) -> _Trial:
            generator = trial.generator * 6364136223846793005 + 1442695040888963407
            listed, drawn = self._drawn(trial.listed, cast(shift(generator, -32), "u32"))
            move = tuple(
                select(MOVE.below(0), getattr(drawn, n), getattr(self._given, n))
                for n in ("number", "source", "target")
            )
            position, passes = self.catalogue.carry_out(self.scope, Choice(self._rules, *move))
            return _Trial(listed, generator, move, {name: position[name] for name in self._changed}, passes)

        unset = jax.tree.map(lambda wire: constant(0, wire.type), {name: self.position[name] for name in self._changed})
        trial = _Trial(self.listing.listed, GENERATOR, (OFF, OFF, OFF), unset, FALSE)
        trial = loop(trial, lambda trial: ~trial.passes, attempt) if self._has_checks else attempt(trial)
        entries = (trial.listed if self._has_checks else self.listing.listed).entries
        return (
            self.finished(self.position | trial.changes),
            trial.generator,
            entries,
            self._number(Choice(self._rules, *trial.move)),
        )

    @functools.cached_property
    def placing_rule(self) -> int:
        """The first rule that adds a piece, or -1."""
        return min((rule for rule in self._rules if self.catalogue.rules[rule].label.act == "add"), default=-1)

    def is_placement(self, move: Move) -> bool:
        return move.rule == self.placing_rule

    @functools.cached_property
    def steps(self) -> Steps:
        """`random_move` in its parts, for play-outs that choose their moves in another way."""
        listed, listing = Binder().like(self.listing.listed), self.listing

        def add_placements(entry: Entry, sites: Bits) -> Bits:
            return sites | entry.targets.when(entry.number.equals(self.placing_rule))

        def offered(listed: Listed) -> list[Wire]:
            return [*listed, *listing.each(listed, self.space.nothing, add_placements).words[: self.layout.num_words]]

        tried = {name: self._tried[name] for name in self._changed}
        changes = Binder().like(tried)
        finished = self.finished(self.position | changes)
        # A change that nothing reads may depend on a field that positions do not hold.
        used = inputs_of(self.fields_of(finished))
        passed = {name: new for name, new in zip(*map(jax.tree.leaves, (changes, tried)), strict=True) if name in used}
        return Steps(
            list(listed),
            offered(listing.listed),
            offered(listing.without(listed, self._given)) if self._has_checks else None,
            self._number(self._drawn(listed, NOISE)[1]),
            [self._passes, *passed.values()],
            [*passed],
            finished,
        )
