"""Moves by loops: a list with an entry for each rule and piece that offers any."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from ludjax.circuits._flow import Room, blank, cast, load, loop, store
from ludjax.circuits._wire import TRUE, Wire, constant, nth_bit, random_below, select, shift
from ludjax.core._fields import LEAST, MERIT
from ludjax.core._interpreter import View
from ludjax.core._rules import ENDLESS, MOST_ENTRIES, Rules
from ludjax.core._terms import Term, subterms
from ludjax.lowering._bits import WORD, Bits
from ludjax.lowering._catalogue import Catalogue, Choice, MoveRule, Offered, is_apart, merit_step, variant_numbers
from ludjax.lowering._channels import Routes, channels_of_loop
from ludjax.lowering._lanes import NeedsLoopError
from ludjax.lowering._routes import routes_of
from ludjax.lowering._scope import Scope
from ludjax.lowering._space import OFF, Tree, always, table
from ludjax.lowering._straightening import straightened

_RULE = 1 << 16  # the place of the rule's number, in the first word of an entry


class Listed(NamedTuple):
    """Each entry is a word with the rule and the source, then the words of the targets."""

    entries: Wire
    end: Wire  # of the words in use
    num_moves: Wire


class Entry(NamedTuple):
    number: Wire  # of the rule
    origin: Wire  # the source, or the number of sites plus that of a channel
    targets: Bits


class Listing:
    """The moves of a position. Some of them may fail a check when they are tried."""

    def __init__(self, scope: Scope, moves: Term, catalogue: Catalogue | None = None) -> None:
        self.scope, self.space, self.catalogue = scope, scope.space, catalogue or Catalogue(scope.lowering.rules)
        self.stride = 1 + scope.space.num_words
        self.rules: dict[int, None] = {}
        self._offers: list[tuple[Offered, Callable[[], Any]]] = []
        self._channels: dict[Routes, int] = {}
        self._room, self._possible, self._merits, self._size = Room(self.stride), 0, set[Term](), 0
        self.empty = Listed(blank(self._room), constant(0), constant(0))
        self.listed = self._generate(scope, self.catalogue.numbered(moves), self.empty, 1, True)
        if self._merits:
            self.listed = self._best_only(self.listed, constant(0), self._merits)
        if self._size > MOST_ENTRIES:
            self.listed = self._replaced(
                self.listed, ~self.listed.end.below(MOST_ENTRIES * self.stride), self.catalogue.game.crowded
            )

    def offers(self) -> Iterator[tuple[Offered, Routes]]:
        """Yield each offer with the routes that it may take."""
        return ((offered, routes()) for offered, routes in self._offers)

    # Making the list.

    def _generate(self, scope: Scope, moves: Term, listed: Listed, repeats: int, is_alone: bool) -> Listed:
        """Loops can come here `repeats` times. If it `is_alone`, no other moves must be the best beside these."""
        is_alone &= not any(
            t.op == "join" and sum(MERIT in part.writes for part in t.args) > 1
            for t in subterms(moves)
            if MERIT in t.writes
        )

        def leaf(scope: Scope, term: Term, listed: Listed) -> Listed:
            match term:
                case Term("offer"):
                    return self._from_offer(scope, term, listed, repeats)
                case Term("priority", (first, second)):
                    after = self._generate(scope, first, listed, repeats, is_alone)
                    return scope.when(
                        after.end.equals(listed.end),
                        after,
                        lambda own: self._generate(scope, second, own, repeats, is_alone),
                    )
                case Term("best", (part, merit)):
                    after = self._generate(scope, part, listed, repeats, False)
                    self._merits |= {merit_step(merit)} if is_alone else set()  # several then share one search
                    return after if is_alone else self._best_only(after, listed.end, {merit_step(merit)})
            return self._from_each(scope, term, listed, repeats)

        return scope.through(moves if scope.lowering.is_classic else straightened(moves), listed, leaf)

    def _from_offer(self, scope: Scope, offer: Term, listed: Listed, repeats: int) -> Listed:
        offered, source, targets, _ = offer.args
        start, sites, numbers = scope.site(source), scope.value(targets), [*map(scope.value, variant_numbers(offer))]
        for rule, values in enumerate(itertools.product(*offered.variants), start=offered.rule):
            routes = functools.partial(
                routes_of, self.space, start, sites, given=dict(zip(numbers, values, strict=True))
            )
            self._offers.append((offered._replace(rule=rule), routes))
        variant = constant(0)
        for number, values in zip(numbers, offered.variants, strict=True):
            variant = variant * len(values) + (number - values.start)
        rules = range(offered.rule, offered.rule + math.prod(map(len, offered.variants)))
        return self._entered(listed, rules, start + variant * _RULE, sites, repeats)

    def _from_each(self, scope: Scope, term: Term, listed: Listed, repeats: int) -> Listed:
        numbers, channels = term.args[0], None
        try:
            if repeats == 1:
                words_a_round = 1 if scope.lowering.is_classic else 2 * self.space.num_words
                budget = _pieces_at_start(self.catalogue.game, numbers) * words_a_round
                channels = channels_of_loop(scope, term, budget)
        except NeedsLoopError as error:
            scope.loops(str(error))
        for channel in channels or ():
            sources = {source for source, _ in channel.routes}
            origin = (
                min(sources)
                if len(sources) == 1
                else self.space.size + self._channels.setdefault(channel.routes, len(self._channels))
            )
            self._offers += [(offered, lambda routes=channel.routes: routes) for offered in channel.offers]
            listed = self._entered(listed, [channel.offers[0].rule], constant(origin), channel.lanes, repeats)
        if channels is not None:
            return listed
        rounds = scope.value(numbers.args[0]).possible.bit_count() if numbers.op == "members" else MOST_ENTRIES + 1
        rounds = min(rounds, numbers.high - numbers.low + 1) if numbers.op in ("members", "range") else rounds
        rounds = _longest_list(numbers) if is_apart(numbers) else rounds
        return scope.each(
            term, listed, lambda inner, body, own: self._generate(inner, body, own, repeats * rounds, False)
        )

    def _entered(self, listed: Listed, rules: Sequence[int], origin: Wire, targets: Bits, repeats: int) -> Listed:
        """The entry is for the first of the rules, or for the nth if `origin` has n times _RULE added."""
        if not targets.possible:
            return listed
        self.rules |= dict.fromkeys(rules)
        self._possible, self._size = self._possible | targets.possible, self._size + repeats
        self._room.size = (min(self._size, MOST_ENTRIES) + 1) * self.stride
        # Writing in any case is cheaper than a branch.
        entries = store(listed.entries, listed.end, [cast(origin + (rules[0] * _RULE + 1), "u64"), *targets.words])
        return Listed(entries, listed.end + select(targets.any(), self.stride, 0), listed.num_moves + targets.count())

    def _replaced(self, listed: Listed, condition: Wire, move: Term) -> Listed:
        """Return a list of one move, if the condition holds."""
        move = self.catalogue.numbered(move)
        return self.scope.when(
            condition,
            listed,
            lambda own: self._generate(self.scope, move, self.empty._replace(entries=own.entries), 1, False),
        )

    def _best_only(self, listed: Listed, start: Wire, merits: set[Term]) -> Listed:
        """From the entry at `start` on, keep the best of the moves that have one of these steps, and all the others."""
        space, judged = self.space, [n for n in self.rules if merits.intersection(self.catalogue.rules[n].steps)]

        def as_far_as_merit(rule: MoveRule) -> list[Term]:
            last = max(n for n, step in enumerate(rule.steps) if step in merits)
            return [step for step in rule.steps[:last] if MERIT not in step.writes] + [rule.steps[last]]

        def weigh(entry: Entry, target: Wire, carry: tuple[Bits, Wire]) -> tuple[Bits, Wire]:
            choice = self.choice(entry, target)
            position, passes = self.catalogue.carry_out(
                self.scope, Choice(judged, choice.number, choice.source, target), as_far_as_merit
            )
            merit, (kept, most) = select(passes, position[MERIT.name][0], LEAST), carry
            return kept.when(~most.below(merit)) | space.only(target).when(~merit.below(most)), select(
                most.below(merit), merit, most
            )

        def judge(at: Wire, entries: Wire, most: Wire) -> tuple[Wire, Wire]:
            entry = self.entry(entries, at)
            is_judged = self.choice(entry, OFF).is_one_of(judged)
            kept, own = space.each(
                entry.targets.when(is_judged), (space.nothing, constant(LEAST)), functools.partial(weigh, entry)
            )
            header = load(entries, at) & 0xFFFFFFFF | shift(cast(select(is_judged, own, ENDLESS), "u64"), 32)
            words = [header, *kept.otherwise(is_judged, entry.targets).words]
            return store(entries, at, words), select(most.below(own), own, most)

        def drop(most: Wire, at: Wire, entries: Wire, total: Wire) -> tuple[Wire, Wire]:
            is_worse = cast(shift(load(entries, at), -32), "int").below(most)
            targets = self.targets(entries, at).when(~is_worse)
            return store(entries, at + 1, targets.words), total + targets.count()

        def shortened(listed: Listed) -> Listed:
            earlier = self._scan(
                listed, start, constant(0), lambda at, own, n: (own, n + self.targets(own, at).count())
            )[1]
            entries, most = self._scan(listed, start, constant(LEAST), judge)
            entries, total = self._scan(
                listed._replace(entries=entries), start, listed.num_moves - earlier, functools.partial(drop, most)
            )
            listed = Listed(entries, listed.end, total)
            return (
                self._replaced(listed, most.equals(ENDLESS), self.catalogue.game.endless)
                if self.catalogue.game.endless.writes
                else listed
            )

        self.scope.loops("moves have to be tried out, to find the best")
        return (
            self.scope.when(~listed.num_moves.below(2) & start.below(listed.end), listed, shortened)
            if judged
            else listed
        )

    def _scan(
        self, listed: Listed, start: Wire, result: Tree, body: Callable[[Wire, Wire, Tree], tuple[Wire, Tree]]
    ) -> tuple[Wire, Tree]:
        """Fold `body` over the places of the entries. It may write to them."""
        first = (start, listed.entries, result)
        return loop(first, lambda c: c[0].below(listed.end), lambda c: (c[0] + self.stride, *body(*c)))[1:]

    # Reading it.

    def targets(self, entries: Wire, at: Wire) -> Bits:
        return Bits(tuple(load(entries, at + i) for i in range(1, self.stride))) & self._possible

    def entry(self, entries: Wire, at: Wire) -> Entry:
        header = load(entries, at)
        return Entry(
            cast(shift(header, -16) & 0xFFFF, "int"), cast(header & 0xFFFF, "int") - 1, self.targets(entries, at)
        )

    def choice(self, entry: Entry, target: Wire) -> Choice:
        size, source = self.space.size, entry.origin
        if self._channels:
            backwards = [{end: start for start, end in routes} for routes in self._channels]
            sources = [starts.get(site, -1) for starts in backwards for site in range(size)]
            source = select(source.below(size), source, table(sources, (source - size) * size + target))
        return Choice([*self.rules], entry.number, source, target)

    def each(
        self,
        listed: Listed,
        result: Tree,
        body: Callable[[Entry, Tree], Tree],
        goes_on: Callable[[Tree], Wire] = always,
    ) -> Tree:
        def step(carry: tuple[Wire, Tree]) -> tuple[Wire, Tree]:
            return carry[0] + self.stride, body(self.entry(listed.entries, carry[0]), carry[1])

        return loop((constant(0), result), lambda c: c[0].below(listed.end) & goes_on(c[1]), step)[1]

    def each_move(
        self,
        result: Tree,
        body: Callable[[Choice, Tree], Tree],
        goes_on: Callable[[Tree], Wire] = always,
        *,
        in_order: bool = False,
    ) -> Tree:
        def of_entry(entry: Entry, result: Tree) -> Tree:
            return self.space.each(
                entry.targets, result, lambda site, own: body(self.choice(entry, site), own), goes_on, in_order=in_order
            )

        return self.each(self.listed, result, of_entry, goes_on) if self.rules else result

    def passes(self, choice: Choice) -> Wire:
        return self.catalogue.carry_out(self.scope, choice)[1] if self.catalogue.has_checks(choice.rules) else TRUE

    def drawn(self, listed: Listed, noise: Wire) -> tuple[Listed, Choice]:
        """Take one move out of a list that has one, by 32 random bits."""

        def size_at(at: Wire) -> Wire:
            return self.targets(listed.entries, at).count()

        def skip(carry: tuple[Wire, Wire, Wire]) -> tuple[Wire, Wire, Wire]:
            return carry[0] + self.stride, carry[1] - carry[2], size_at(carry[0] + self.stride)

        first = (constant(0), random_below(listed.num_moves, noise), size_at(constant(0)))
        at, left, _ = loop(first, lambda c: ~c[1].below(c[2]) & (c[0] + self.stride).below(listed.end), skip)
        entry = self.entry(listed.entries, at)
        target = self.space.site_at(_nth_member(entry.targets, left))
        entries = store(
            listed.entries, at + 1, (entry.targets - self.space.only(target)).words, read_first=[entry.number]
        )
        return Listed(entries, listed.end, listed.num_moves - 1), self.choice(entry, target)

    def without(self, listed: Listed, move: Choice) -> Listed:
        def strike(at: Wire, entries: Wire, total: Wire) -> tuple[Wire, Wire]:
            entry = self.entry(entries, at)
            is_it = entry.number.equals(move.number) & self.choice(entry, move.target).source.equals(move.source)
            rest = entry.targets - self.space.only(move.target).when(is_it)
            return store(entries, at + 1, rest.words, read_first=[entry.number]), total + rest.count()

        entries, total = self._scan(listed, constant(0), constant(0), strike)
        return Listed(entries, listed.end, total)


def _pieces_at_start(rules: Rules, numbers: Term) -> int:
    """Return how many rounds a loop through pieces has at the start."""
    is_plain = not numbers.free and all(term.op not in ("any", "ends", "range") for term in subterms(numbers))
    return len(View(rules.start).value(numbers)) if is_plain else 0


def _longest_list(numbers: Term) -> int:
    parts = [_longest_list(arg) for arg in numbers.args if isinstance(arg, Term) and arg.type == "numbers"]
    if numbers.op in ("members", "range"):
        return max(numbers.high - numbers.low + 1, 0)
    if numbers.op in ("single", "each"):
        return math.prod(parts)
    return sum(parts) if numbers.op == "join" else max(parts, default=0)


def _nth_member(sites: Bits, n: Wire) -> Wire:
    word, start, left = sites.words[0], constant(0), n
    for index in range(1, len(sites.words)):
        n -= Bits(sites.words[index - 1 : index]).count()
        word, start, left = (
            select(n.below(0), a, b) for a, b in ((word, sites.words[index]), (start, WORD * index), (left, n))
        )
    return nth_bit(word, left) + start
