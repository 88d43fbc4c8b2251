"""A game's rules as three programs of wires: its legal moves, one given move, and one random move."""

import functools
from typing import NamedTuple

import jax

from ludjax.circuits._flow import Binder, blank, cast, is_array, load, loop, store
from ludjax.circuits._schedule import inputs_of
from ludjax.circuits._wire import FALSE, TRUE, Wire, constant, nth_bit, random_below, select, shift, single_bit
from ludjax.language._node import Node
from ludjax.ludemes._bits import WORD, Bits
from ludjax.ludemes.general._changes import without_captured
from ludjax.ludemes.general._filters import keep_longest
from ludjax.ludemes.general._offers import Choice, Rule, offer
from ludjax.ludemes.general._playing import carry_out
from ludjax.ludemes.general._position import Position
from ludjax.ludemes.general._repetition import remembering, with_repeats
from ludjax.ludemes.general._scope import Around, Scope
from ludjax.ludemes.general._sinks import Entry, Listed, Listing
from ludjax.ludemes.general._space import OFF
from ludjax.ludemes.general._turns import generate_turn, handed_over, starting_move
from ludjax.rules.general._numbering import Numbering
from ludjax.rules.general._outline import Outline
from ludjax.rules.general._unused import check_unused_rules

_INPUTS = Binder()
MOVE, GENERATOR, NOISE = _INPUTS.variable(0, "int"), _INPUTS.variable(1, "u64"), _INPUTS.variable(2, "u32")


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
    """Moves are drawn until one passes the checks that were deferred."""

    listed: Listed  # without those that have failed
    generator: Wire
    move: tuple[Wire, ...]  # the rule, the source and the target
    changes: list[Wire]  # the fields that a move can change
    passes: Wire


class Program:
    """`position` has a variable for each field. `fields` are those that matter."""

    def __init__(self, game: Node) -> None:
        self.outline = outline = Outline(game)
        self.setting, self._space = outline.setting, outline.setting.space
        self.position = Binder().like(outline.start).replace(again=FALSE)
        self._scope = Scope(self.setting, self.position)
        self._listing = Listing(self._space, defers_checks=True)
        self._listing.defers_longest = True
        self._empty = self._listing.empty()
        self.scratch = self._empty.entries  # a play-out hands this array on from move to move
        self._listed = self._list_moves()
        self.numbering = Numbering(self.setting, outline.start, self._listing.offers)
        self._has_checks = any(n.label == "ifAfterwards" for rule in self.numbering.rules.values() for n in rule.thens)
        choice = self.numbering.choice(MOVE)
        self.following = self._finished(self._tried(choice)[0], choice)
        self.legal = self._legal_words()
        self.fields = self._needed_fields()
        check_unused_rules(self._scope)

    def _list_moves(self) -> Listed:
        position, checks = self.position, (self.outline.no_repeat,) if self.outline.no_repeat else ()
        listed = generate_turn(self._scope.inside(thens=checks), self._listing, self._empty)
        listed = keep_longest(self._scope, self._listing, listed)
        if not self.outline.has_swap:
            return listed
        offered = Bits.fixed(1, self._space.num_words).when(position.moves.equals(1) & position.second)
        return offer(self._scope, self._listing, listed, Rule("swap"), OFF, offered)

    def _tried(self, choice: Choice) -> tuple[Position, Wire]:
        return carry_out(self._scope, choice, Around(), starting_move(self.position))

    def _finished(self, position: Position, choice: Choice) -> Position:
        """Follows Ludii's order after a move's effects: the end rules, the phases, the next player."""
        is_forced = choice.number.equals(self.numbering.forced_rule)
        position = without_captured(self._scope.at(position)).with_player(
            "stalemated", position.mover, lambda _: is_forced
        )
        is_whole_turn = position.was_pass & position.moves_this_turn.equals(0)
        position = with_repeats(self._scope, position.replace(passes=select(is_whole_turn, position.passes + 1, 0)))
        done, outcome = self.outline.ending(position)
        following = handed_over(self._scope.at(position), choice.is_one_of(lambda rule: rule.act == "swap"))
        if self.outline.no_repeat:
            following = remembering(following, self.outline.no_repeat, position)
        return following.replace(done=done, outcome=outcome)

    def _legal_words(self) -> Wire:
        def note_all(entry: Entry, words: Wire) -> Wire:
            def note(target: Wire, words: Wire) -> Wire:
                choice = Choice(self.numbering.rules, entry.number, entry.source, target)
                return with_bit(
                    words, self.numbering.number(choice), self._tried(choice)[1] if self._has_checks else TRUE
                )

            return self._space.each(entry.targets, words, note)

        return self._listing.each(self._listed, blank(self.numbering.num_bits // WORD), note_all)

    def _needed_fields(self) -> list[Wire]:
        seen = self.position
        shown = [seen.owners, seen.kinds, seen.counts, seen.second, seen.swapped, seen.last_from, seen.last_to]
        shown += [seen.moves, seen.done, seen.outcome, seen.trail if seen.history else ()]
        needed: set[Wire] = set()
        new = {*jax.tree.leaves(shown), *inputs_of([self.legal])}
        variables = self.paired(self.following)
        while new := (new & variables.keys()) - needed:
            needed |= new
            new = inputs_of([variables[field] for field in new])
        return sorted(needed, key=lambda field: (field.type == "u32[]", field.detail[1]))

    @functools.cached_property
    def asked_about(self) -> set[Wire]:
        """The fields that the rules read."""
        following = self.paired(self.following)
        return inputs_of([self.legal, *(following[field] for field in self.fields)])

    def paired(self, position: Position) -> dict[Wire, Wire]:
        """Return the value that each variable has in `position`."""
        pairs = zip(jax.tree.leaves(self.position), jax.tree.leaves(position), strict=True)
        return {variable: value for variable, value in pairs if variable.value is None}

    @functools.cached_property
    def random_move(self) -> tuple[Position, Wire, Wire, Wire]:
        """The position after MOVE, the generator's next state, `scratch`, and the move's number.

        If MOVE is -1, GENERATOR draws a legal move evenly.
        """

        def attempt(trial: _Trial) -> _Trial:
            generator = trial.generator * 6364136223846793005 + 1442695040888963407
            listed, choice = self._drawn(trial.listed, cast(shift(generator, -32), "u32"))
            given = self.numbering.choice(MOVE)
            choice = Choice(
                choice.rules, *(select(MOVE.below(0), *both) for both in zip(choice[1:], given[1:], strict=True))
            )
            position, passes = self._tried(choice)
            fields = zip(jax.tree.leaves(self.position), jax.tree.leaves(position), strict=True)
            changes = [kept if new is old else new for kept, (old, new) in zip(trial.changes, fields, strict=True)]
            return _Trial(listed, generator, choice[1:], changes, passes)

        first = _Trial(self._listed, GENERATOR, (OFF, OFF, OFF), [], FALSE)
        before, structure = jax.tree.flatten(self.position)
        if self._has_checks:
            # A loop hands back the very wire that it was given for what it does not change.
            unset = [field if is_array(field) else constant(0, field.type) for field in before]
            trial = loop(first._replace(changes=unset), lambda trial: ~trial.passes, attempt)
            fields = [old if new is mark else new for old, new, mark in zip(before, trial.changes, unset, strict=True)]
        else:
            trial = attempt(first._replace(changes=before))
            fields = trial.changes
        choice = Choice(self.numbering.rules, *trial.move)
        position = self._finished(jax.tree.unflatten(structure, fields), choice)
        return (
            position,
            trial.generator,
            (trial.listed if self._has_checks else self._listed).entries,
            self.numbering.number(choice),
        )

    @functools.cached_property
    def steps(self) -> Steps:
        """`random_move` in its parts, for play-outs that choose their moves in another way."""
        listed, choice = Binder().like(self._listed), self.numbering.choice(MOVE)
        listing, space = self._listing, self._space

        def add_placements(entry: Entry, sites: Bits) -> Bits:
            return sites | entry.targets.when(
                entry.number.equals(self.numbering.placing_rule) & entry.source.equals(-1)
            )

        def strike(carry: tuple[Wire, Wire]) -> tuple[Wire, Wire]:
            entry = listing.entry(carry[1], carry[0])
            is_it = entry.number.equals(choice.number) & entry.source.equals(choice.source)
            rest = (entry.targets - space.only(choice.target).when(is_it)).words
            return carry[0] + listing.stride, store(carry[1], carry[0] + 1, rest, read_first=[entry.number])

        def count(entry: Entry, total: Wire) -> Wire:
            return total + entry.targets.count()

        def offered(listed: Listed) -> list[Wire]:
            return [*listed, *listing.each(listed, space.nothing, add_placements).words[: space.layout.num_words]]

        struck = listed._replace(
            entries=loop((constant(0), listed.entries), lambda c: c[0].below(listed.end), strike)[1]
        )
        struck = struck._replace(num_moves=listing.each(struck, constant(0), count))
        tried, passes = self._tried(choice)
        (before, structure), after = jax.tree.flatten(self.position), jax.tree.leaves(tried)
        changed = [index for index, field in enumerate(before) if after[index] is not field]
        changes = Binder().like([after[index] for index in changed])
        given = jax.tree.unflatten(
            structure, (dict(enumerate(before)) | dict(zip(changed, changes, strict=True))).values()
        )
        return Steps(
            list(listed),
            offered(self._listed),
            offered(struck) if self._has_checks else None,
            self.numbering.number(self._drawn(listed, NOISE)[1]),
            [passes, *(after[index] for index in changed)],
            changes,
            self._finished(given, choice),
        )

    def _drawn(self, listed: Listed, noise: Wire) -> tuple[Listed, Choice]:
        """Take one move out of the list. If there is none, it is the forced pass."""
        listing, is_stuck = self._listing, listed.num_moves.equals(0)

        def size_at(start: Wire) -> Wire:
            return listing.targets(listed.entries, start).count()

        def skip(carry: tuple[Wire, Wire, Wire]) -> tuple[Wire, Wire, Wire]:
            return carry[0] + listing.stride, carry[1] - carry[2], size_at(carry[0] + listing.stride)

        first = (constant(0), random_below(listed.num_moves, noise), size_at(constant(0)))
        start, left, _ = loop(first, lambda c: ~c[1].below(c[2]) & (c[0] + listing.stride).below(listed.end), skip)
        entry = listing.entry(listed.entries, start)
        target = self._space.site_at(_nth_member(entry.targets, left))
        rest = (entry.targets - self._space.only(target)).words
        entries = store(listed.entries, start + 1, rest, read_first=[entry.number])
        number = select(is_stuck, self.numbering.forced_rule, entry.number)
        choice = Choice(self.numbering.rules, number, select(is_stuck, OFF, entry.source), select(is_stuck, 0, target))
        return Listed(entries, listed.end, listed.num_moves - 1), choice


def with_bit(words: Wire, bit: Wire, is_set: Wire) -> Wire:
    index = cast(shift(cast(bit, "u32"), -6), "int")
    return store(words, index, [load(words, index) | select(is_set, single_bit(bit & WORD - 1, "u64"), 0)])


def _nth_member(sites: Bits, n: Wire) -> Wire:
    word, start, left = sites.words[0], constant(0), n
    for index in range(1, len(sites.words)):
        n -= Bits(sites.words[index - 1 : index]).count()
        word, start, left = (
            select(n.below(0), a, b) for a, b in ((word, sites.words[index]), (start, WORD * index), (left, n))
        )
    return nth_bit(word, left) + start
