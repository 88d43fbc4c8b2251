"""Sinks that answer questions about moves, and one that lists them."""

import dataclasses
import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from ludjax.circuits._flow import Room, Tree, blank, cast, load, loop, store
from ludjax.circuits._wire import FALSE, TRUE, Wire, constant, select, shift
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes.general._offers import Change, Offer, Rule, Sink, generate, mentions, sited_targets
from ludjax.ludemes.general._scope import Scope
from ludjax.ludemes.general._space import Space

MAX_ENTRIES = 2048  # pairs of a rule and a source that offer moves in one position


class Finding(Sink):
    """Whether there is a move."""

    needs_one = True

    def offer(self, scope: Scope, result: Wire, offer: Offer) -> Wire:
        return result | offer.targets.any()

    def effect(self, scope: Scope, result: Wire, node: Node, change: Change) -> Wire:
        return TRUE

    def goes_on(self, result: Wire) -> Wire:
        return ~result


def has_move(scope: Scope, node: Node) -> Wire:
    return generate(scope.apart(), node, Finding(), FALSE)


class Gathering(Sink):
    """The targets of all moves, or their sources."""

    def __init__(self, *, sources: bool) -> None:
        self._sources = sources

    def offer(self, scope: Scope, result: Bits, offer: Offer) -> Bits:
        targets = sited_targets(offer)
        if not self._sources:
            return result | targets
        return result | targets.otherwise(offer.source.equals(-1), scope.space.only(offer.source).when(targets.any()))

    def effect(self, scope: Scope, result: Bits, node: Node, change: Change) -> Bits:
        return result


class Aiming(Gathering):
    """The one site, if a move ends there."""

    def __init__(self, space: Space, target: Wire) -> None:
        super().__init__(sources=False)
        self.target, self.wanted = target, space.only(target)


class Watching(Sink):
    """Passes offers on, and notes whether there were any. Its result is a pair."""

    def __init__(self, sink: Sink) -> None:
        self._sink, self.defers_longest = sink, sink.defers_longest

    def offer(self, scope: Scope, result: tuple[Any, Wire], offer: Offer) -> tuple[Any, Wire]:
        wanted = offer.targets if self._sink.wanted is None else offer.targets & self._sink.wanted
        return self._sink.offer(scope, result[0], offer._replace(targets=wanted)), result[1] | offer.targets.any()

    def effect(self, scope: Scope, result: tuple[Any, Wire], node: Node, change: Change) -> tuple[Any, Wire]:
        return self._sink.effect(scope, result[0], node, change), TRUE

    def goes_on(self, result: tuple[Any, Wire]) -> Wire:
        return self._sink.goes_on(result[0])


@dataclasses.dataclass
class Seeking(Sink):
    """The values that variables had when a certain move was offered. Its result is whether it was, and those."""

    rule: Rule
    source: Wire
    wanted: Bits

    def offer(self, scope: Scope, result: tuple[Wire, dict], offer: Offer) -> tuple[Wire, dict]:
        if offer.rule is None or _own_part(offer.rule) != _own_part(self.rule):
            return result
        is_it = offer.source.equals(self.source) & offer.targets.any() & ~result[0]
        return result[0] | is_it, {
            name: scope.variables[name].otherwise(is_it, old)
            if isinstance(old, Bits)
            else select(is_it, scope.variables[name], old)
            for name, old in result[1].items()
        }

    def goes_on(self, result: tuple[Wire, dict]) -> Wire:
        return ~result[0]


def _own_part(rule: Rule) -> tuple:
    return rule.act, rule.piece, rule.state, rule.before, rule.passing, rule.binding.sought


class Listed(NamedTuple):
    """Each entry is a word with the rule and the source, then the words of the targets."""

    entries: Wire
    end: Wire  # of the words in use
    num_moves: Wire


class Entry(NamedTuple):
    number: Wire
    source: Wire
    targets: Bits


class Listing(Sink):
    def __init__(self, space: Space, *, defers_checks: bool = False, aimed_like: Sink | None = None) -> None:
        self.space, self.defers_checks = space, defers_checks
        if aimed_like:
            self.wanted, self.target = aimed_like.wanted, aimed_like.target
        self.stride = 1 + space.num_words
        self.offers: list[Offer] = []
        self._room = Room(self.stride)

    @property
    def capacity(self) -> int:
        return self._room.size // self.stride

    def empty(self) -> Listed:
        return Listed(blank(self._room), constant(0), constant(0))

    def offer(self, scope: Scope, result: Listed, offer: Offer) -> Listed:
        if not offer.targets.possible:
            return result
        if offer.rule and offer.rule.piece and mentions("to", offer.rule.piece, offer.rule.state):
            raise offer.rule.piece.error("the piece of a move to choose may not depend on (to)")
        self.offers += offer.leaves
        self._room.size = min(self._room.size + scope.around.repeats * self.stride, (MAX_ENTRIES + 1) * self.stride)
        header = cast(offer.number * (1 << 16) + offer.source + 1, "u64")
        # Writing in any case is cheaper than a branch.
        entries = store(result.entries, result.end, [header, *offer.targets.words])
        end = result.end + select(offer.targets.any(), self.stride, 0)
        return Listed(entries, end, result.num_moves + offer.targets.count())

    def entry(self, entries: Wire, start: Wire) -> Entry:
        header, targets = load(entries, start), self.targets(entries, start)
        return Entry(cast(shift(header, -16), "int"), cast(header & 0xFFFF, "int") - 1, targets)

    def targets(self, entries: Wire, start: Wire) -> Bits:
        possible = functools.reduce(operator.or_, (offer.targets.possible for offer in self.offers), 0)
        return Bits(tuple(load(entries, start + i) for i in range(1, self.stride))) & possible

    def each(
        self,
        listed: Listed,
        result: Tree,
        body: Callable[[Entry, Tree], Tree],
        goes_on: Callable[[Tree], Wire] = lambda _: TRUE,
    ) -> Tree:
        def step(carry: tuple[Wire, Tree]) -> tuple[Wire, Tree]:
            return carry[0] + self.stride, body(self.entry(listed.entries, carry[0]), carry[1])

        if not self.offers:
            return result
        return loop((constant(0), result), lambda carry: carry[0].below(listed.end) & goes_on(carry[1]), step)[1]
