"""Questions about moves that have to be tried out."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax

from ludjax.circuits._flow import blank, cast, load, loop, store
from ludjax.circuits._wire import FALSE, Wire, any_of, constant, select, shift
from ludjax.core._building import steps_of
from ludjax.core._fields import LEAST, MERIT, REFUSED
from ludjax.core._rules import ENDLESS, LONGEST_CHAIN, MOST_TRIED
from ludjax.core._terms import Term
from ludjax.lowering._bits import Bits
from ludjax.lowering._catalogue import Catalogue, Choice, MoveRule
from ludjax.lowering._listing import Listing
from ludjax.lowering._scope import Scope, lowers
from ludjax.lowering._storage import Position
from ludjax.lowering._values import any_site

_MOST_WAITING = 1024  # moves that wait to be tried


def _listed(scope: Scope, moves: Term) -> Listing:
    scope.loops("moves have to be tried out")
    return Listing(scope, moves)


@lowers("any")
def _any(scope: Scope, term: Term) -> Wire:
    if term.args[0].type == "region":
        return any_site(scope, term.args[0])
    listing = _listed(scope, term.args[0])
    return listing.each_move(FALSE, lambda choice, _: listing.passes(choice), Wire.__invert__)


@lowers("ends")
def _ends(scope: Scope, term: Term) -> Bits:
    (sources, _), listing = term.args[0], _listed(scope, term.args[1])

    def add(choice: Choice, found: Bits) -> Bits:
        site = select(choice.source.below(0) | (not sources), choice.target, choice.source)
        return found | scope.space.only(site).when(choice.has_sites(listing.catalogue) & listing.passes(choice))

    return listing.each_move(scope.space.nothing, add) & scope.space.everywhere


@lowers("play effect")
def _play(scope: Scope, term: Term, position: Position) -> Position:
    listing = _listed(scope, term.args[0])
    catalogue, left_out = listing.catalogue, {listing.catalogue.mark, *steps_of(scope.lowering.rules.before_move)}

    def effects(rule: MoveRule) -> list[Term]:
        return [step for step in rule.steps if step not in left_out and MERIT not in step.writes]

    def play(choice: Choice, position: Position) -> Position:
        after = catalogue.carry_out(scope, choice, effects, position)[0]
        return {name: after[name] for name in position}

    def each(first: Position, step: Callable) -> Position:
        def if_legal(choice: Choice, part: Position) -> Position:
            return scope.when(listing.passes(choice), part, functools.partial(step, functools.partial(play, choice)))

        return listing.each_move(first, if_legal, in_order=True)

    return scope.changing(term.writes - {REFUSED}, position, each)


class _Walk(NamedTuple):
    """A depth-first search through the moves of one turn."""

    waiting: Wire  # an array of moves, each with its depth
    num_waiting: Wire
    positions: Wire  # an array with the position at each depth
    num_tried: Wire
    most: Wire


@lowers("longest")
def _longest(scope: Scope, term: Term) -> Wire:
    (goes_on, hand_over, moves, measure), game = term.args, scope.lowering.rules
    changing = (moves.writes | hand_over.writes | game.mark.writes | game.before_move.writes) - {REFUSED, MERIT}
    structure: Any
    first, structure = jax.tree.flatten(
        {name: scope.position[name] for name in {"holder", *(f.name for f in changing)}}
    )
    catalogue = Catalogue(game)
    catalogue.numbered(moves)  # to learn which rules can follow

    def words(position: Position) -> list[Wire]:
        return [
            cast(wire, "u64")
            for wire in structure.flatten_up_to({name: position[name] for name in structure.node_data()[1]})
        ]

    def step(walk: _Walk) -> _Walk:
        number, source, target, depth = (
            cast(shift(load(walk.waiting, walk.num_waiting - 1), -16 * n) & 0xFFFF, "int") for n in range(4)
        )
        loaded = [load(walk.positions, depth * len(first) + n) for n in range(len(first))]
        fields = (
            word.nonzero() if wire.type == "bool" else cast(word, wire.type)
            for wire, word in zip(first, loaded, strict=True)
        )
        # The search begins with a move of no rule, which leaves the position as it is.
        choice = Choice(range(-1, len(catalogue.rules)), number - 1, source - 1, target)
        position, passes = catalogue.carry_out(scope.at(scope.position | structure.unflatten(fields)), choice)
        after, merit = scope.at(position), scope.at(position).value(measure)
        walk = walk._replace(num_waiting=walk.num_waiting - 1, num_tried=walk.num_tried + select(passes, 1, 0))
        walk = walk._replace(most=select(passes & walk.most.below(merit), merit, walk.most))

        def descend(walk: _Walk) -> _Walk:
            following = after.after(hand_over, position)
            positions = store(walk.positions, (depth + 1) * len(first), words(following), read_first=loaded)

            def push(choice: Choice, carry: tuple[Wire, Wire]) -> tuple[Wire, Wire]:
                return store(
                    carry[0], carry[1], [_packed(choice.number + 1, choice.source + 1, choice.target, depth + 1)]
                ), carry[1] + 1

            waiting, size = Listing(scope.at(following), moves, catalogue).each_move(
                (walk.waiting, walk.num_waiting), push
            )
            return walk._replace(waiting=waiting, num_waiting=size, positions=positions)

        walk = scope.when(passes & after.value(goes_on) & depth.below(LONGEST_CHAIN), walk, descend)
        gives_up = (
            (passes & ~depth.below(LONGEST_CHAIN))
            | ~walk.num_tried.below(MOST_TRIED + 1)
            | ~walk.num_waiting.below(_MOST_WAITING)
        )
        return walk._replace(
            num_waiting=select(gives_up, 0, walk.num_waiting), most=select(gives_up, ENDLESS, walk.most)
        )

    scope.loops("it looks ahead to the end of the turn")
    positions = store(blank((LONGEST_CHAIN + 1) * len(first)), constant(0), words(scope.position))
    walk = _Walk(
        store(blank(_MOST_WAITING), constant(0), [constant(0, "u64")]),
        constant(1),
        positions,
        constant(0),
        constant(LEAST),
    )
    return loop(walk, lambda walk: walk.num_waiting.nonzero(), step).most


def _packed(*numbers: Wire) -> Wire:
    return any_of((shift(cast(number, "u64"), 16 * n) for n, number in enumerate(numbers)), "u64")
