"""Ludemes that try moves out, and keep some of them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax

from ludjax.circuits._flow import blank, cast, load, loop, store, when
from ludjax.circuits._wire import TRUE, Wire, constant, select, shift
from ludjax.language._arguments import Arguments
from ludjax.ludemes._bits import Bits
from ludjax.ludemes.general._changes import without_captured
from ludjax.ludemes.general._offers import Choice, Offer, Sink, generate, narrowed, rules_of
from ludjax.ludemes.general._playing import afterwards, applied, carry_out
from ludjax.ludemes.general._position import Position
from ludjax.ludemes.general._registry import ludeme
from ludjax.ludemes.general._scope import Around, Scope
from ludjax.ludemes.general._sinks import Entry, Listed, Listing
from ludjax.ludemes.general._space import OFF
from ludjax.ludemes.general._turns import generate_turn, handed_over, starting_move

MAX_CHAIN = 32  # moves in one turn that (max Moves ...) looks ahead
MAX_WAITING = 256  # moves that wait to be tried


@ludeme("moves", "do")
def do(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    moves, following, condition = args.required("moves"), args.named("next"), args.named("ifAfterwards")
    inner = scope
    if following:
        inner = scope.inside(priors=(*scope.around.priors, moves), prior_scopes=(*scope.around.prior_scopes, scope))
        inner, moves = inner.replace(position=applied(scope, moves, scope.position)), following
    if condition is None or ((scope.asking or condition.is_symbol()) and scope.truth(condition) is TRUE):
        return generate(inner, moves, sink, result)
    if sink.defers_checks and not scope.variables:
        return generate(inner.inside(thens=(condition, *inner.around.thens)), moves, sink, result)
    listing = Listing(scope.space, aimed_like=sink)
    listed = generate(inner.inside(repeats=1), moves, listing, listing.empty())

    def passes(choice: Choice) -> Wire:
        position = carry_out(scope, choice, scope.around, scope.position)[0]
        return afterwards(scope.replace(position=position, pieces=()), condition)

    return _kept(scope, listing, listed, passes, sink, result)


def _kept(
    scope: Scope, listing: Listing, listed: Listed, passes: Callable[[Choice], Wire], sink: Sink, result: Any
) -> Any:
    space, rules = scope.space, rules_of(listing.offers)

    def keep(entry: Entry, result: Any) -> Any:
        def test(target: Wire, kept: Bits) -> Bits:
            return kept | space.only(target).when(passes(Choice(rules, entry.number, entry.source, target)))

        wanted = narrowed(sink, entry.targets)
        kept = space.each(wanted, space.nothing, test, lambda kept: ~kept.any() if sink.needs_one else TRUE)
        inner = scope.inside(repeats=scope.around.repeats * listing.capacity)
        return sink.offer(inner, result, Offer(entry.number, entry.source, kept & wanted, origins=(*listing.offers,)))

    return listing.each(listed, result, keep, sink.goes_on)


@ludeme("moves", "max Moves", "max Captures")
def greatest(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    is_chain = args.node.children[0].value == "Moves"
    by_value, moves = args.flag("withValue"), args.required("moves")
    # Whether there is a move, and how long the longest chain is, do not depend on dropping the shorter ones.
    if sink.needs_one or (is_chain and "max" in scope.asking):
        return generate(scope, moves, sink, result)
    if is_chain and not by_value and sink.defers_longest and scope.around.is_alone and not scope.variables:
        return generate(scope.inside(in_longest=True), moves, sink, result)
    listing = Listing(scope.space)
    listed = generate(scope.inside(repeats=1), moves, listing, listing.empty())
    judge = _Judge(scope, is_chain, by_value)
    return when(listed.end.nonzero(), result, lambda result: _offer_best(scope, listing, listed, judge, sink, result))


def keep_longest(scope: Scope, listing: Listing, listed: Listed) -> Listed:
    """Carry out the (max Moves ...) that was left to the listing. If it offers moves, there are no others."""
    first = Choice(rules_of(listing.offers), listing.entry(listed.entries, constant(0)).number, OFF, OFF)
    is_needed, judge = first.is_one_of(lambda rule: rule.in_longest), _Judge(scope, True, False)

    def shortened(listed: Listed) -> Listed:
        return _offer_best(scope, listing, listed, judge, listing, Listed(listed.entries, constant(0), constant(0)))

    return when(is_needed & ~listed.num_moves.below(2), listed, shortened)


def _offer_best(scope: Scope, listing: Listing, listed: Listed, judge: "_Judge", sink: Sink, result: Any) -> Any:
    best, origins = Listing(scope.space), (*listing.offers,)

    def note(entry: Entry, carry: tuple[Listed, Wire]) -> tuple[Listed, Wire]:
        def one(target: Wire, carry: tuple[Listed, Wire]) -> tuple[Listed, Wire]:
            (kept, most), choice = carry, Choice(rules_of(origins), entry.number, entry.source, target)
            merit = when(~listed.num_moves.below(2), constant(0), lambda _: judge.merit(choice))
            kept = kept._replace(end=select(most.below(merit), 0, kept.end))
            targets = scope.space.only(target).when(~merit.below(most)) & entry.targets
            own = Offer(entry.number, entry.source, targets, origins=origins)
            return best.offer(scope.inside(repeats=MAX_WAITING), kept, own), select(most.below(merit), merit, most)

        return scope.space.each(entry.targets, carry, one)

    kept = listing.each(listed, (best.empty(), constant(0)), note)[0]
    return _kept(scope, best, kept, lambda _: TRUE, sink, result)


class _Walk(NamedTuple):
    """A depth-first search through the moves of one turn."""

    waiting: Wire  # an array of moves, each with its depth and the merit before it
    num_waiting: Wire
    positions: Wire  # an array with the position at each depth
    most: Wire


class _Judge:
    """Says how many moves in a row a move can begin, or what it captures."""

    def __init__(self, scope: Scope, is_chain: bool, by_value: bool) -> None:
        self._scope, self._is_chain, self._by_value = scope.replace(asking=scope.asking | {"max"}), is_chain, by_value

    def merit(self, choice: Choice) -> Wire:
        scope = self._scope
        if not self._is_chain:
            return self._gain(scope, carry_out(scope, choice, scope.around, scope.position)[0])
        first = _words(scope.position)
        listing = Listing(scope.space, defers_checks=True)
        generate_turn(scope.at(scope.position), listing, listing.empty())  # to learn which rules can follow
        rules = choice.rules | rules_of(listing.offers)

        def step(walk: _Walk) -> _Walk:
            word = load(walk.waiting, walk.num_waiting - 1)
            number, source, target, depth, merit = (cast(shift(word, -12 * i) & 0xFFF, "int") for i in range(5))
            loaded = [load(walk.positions, depth * len(first) + i) for i in range(len(first))]
            before = scope.at(_position(scope.position, loaded))
            move = Choice(rules, number, source - 1, target)
            position, passes = carry_out(before, move, Around(), starting_move(before.position))
            merit += self._gain(before, position)
            walk = walk._replace(
                num_waiting=walk.num_waiting - 1, most=select(passes & walk.most.below(merit), merit, walk.most)
            )

            def descend(walk: _Walk) -> _Walk:
                following = handed_over(scope.at(without_captured(scope.at(position))), ~TRUE)
                positions = store(walk.positions, (depth + 1) * len(first), _words(following), read_first=loaded)
                return self._with_moves(walk._replace(positions=positions), following, depth + 1, merit)

            return when(passes & position.again & depth.below(MAX_CHAIN - 1), walk, descend)

        waiting = store(blank(MAX_WAITING + 1), constant(0), [_packed(choice.number, choice.source + 1, choice.target)])
        walk = _Walk(waiting, constant(1), store(blank(MAX_CHAIN * len(first)), constant(0), first), constant(0))
        return loop(walk, lambda walk: walk.num_waiting.nonzero(), step).most

    def _with_moves(self, walk: _Walk, position: Position, depth: Wire, merit: Wire) -> _Walk:
        space = self._scope.space
        listing = Listing(space, defers_checks=True)

        def push_all(entry: Entry, walk: _Walk) -> _Walk:
            def push(target: Wire, walk: _Walk) -> _Walk:
                word = _packed(entry.number, entry.source + 1, target, depth, merit)
                size = walk.num_waiting + select(walk.num_waiting.below(MAX_WAITING), 1, 0)
                return walk._replace(waiting=store(walk.waiting, walk.num_waiting, [word]), num_waiting=size)

            return space.each(entry.targets, walk, push)

        return listing.each(generate_turn(self._scope.at(position), listing, listing.empty()), walk, push_all)

    def _gain(self, before: Scope, after: Position) -> Wire:
        if self._is_chain and not self._by_value:
            return constant(1)
        left = before.at(after).occupied - (after.to_clear - before.position.to_clear)
        if not self._by_value:
            return before.occupied.count() - left.count()
        taken = (before.occupied - left) - before.space.only(after.last_from)
        return sum(((taken & plane).count() * (1 << bit) for bit, plane in enumerate(before.position.values)), OFF + 1)


def _packed(*numbers: Wire) -> Wire:
    return sum((shift(cast(number, "u64"), 12 * i) for i, number in enumerate(numbers)), constant(0, "u64"))


def _words(position: Position) -> list[Wire]:
    return [cast(wire, "u64") for wire in jax.tree.leaves(position.replace(history=()))]


def _position(like: Position, words: list[Wire]) -> Position:
    wires, structure = jax.tree.flatten(like.replace(history=()))
    fields = [
        word.nonzero() if wire.type == "bool" else cast(word, wire.type)
        for wire, word in zip(wires, words, strict=True)
    ]
    return jax.tree.unflatten(structure, fields).replace(history=like.history)
