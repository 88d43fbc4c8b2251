"""Moves by bit operations. A *channel* is moves of one rule to different sites, and one set says which are legal."""

import dataclasses
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ludjax.circuits._flow import Binder
from ludjax.circuits._wire import FALSE, Wire, constant
from ludjax.core._building import if_, sole_site, suppose
from ludjax.core._moves import can_move
from ludjax.core._terms import Term, build, opened, substituted
from ludjax.lowering._bits import Bits
from ludjax.lowering._catalogue import Offered
from ludjax.lowering._lanes import InLanes, NeedsLoopError
from ludjax.lowering._routes import routes_of
from ludjax.lowering._scope import Scope

Routes = tuple[tuple[int, int], ...]  # (source, target); the source is -1 for a move that names one site

MOST_WORDS = 32  # of the channels of one offer. With more, a loop over the pieces is quicker.


@dataclasses.dataclass(frozen=True, eq=False)
class Channel:
    offers: tuple[Offered, ...]  # of one rule
    routes: Routes
    lanes: Bits  # the targets of the legal moves


class _Piece(NamedTuple):
    """An offer inside a loop over sources, with its conditions worked into its targets."""

    offered: Offered
    source: Term
    targets: Term


def channels_of(scope: Scope, moves: Term) -> list[Channel]:
    """Return all the moves as channels, or raise NeedsLoopError."""

    def provided(holds: Wire, part: Term) -> list[Channel]:
        inside = [] if holds is FALSE else channels_of(scope, part)
        return [dataclasses.replace(channel, lanes=channel.lanes.when(holds)) for channel in inside]

    match moves:
        case Term("join", parts):
            return _merged(channel for part in parts for channel in channels_of(scope, part))
        case Term("if", (condition, yes, no)):
            return _merged(provided(scope.value(condition), yes) + provided(~scope.value(condition), no))
        case Term("priority", (first, second)):
            found = channels_of(scope, first)
            return _merged(found + provided(~scope.space.union(channel.lanes for channel in found).any(), second))
        case Term("let", (value, function)):
            return channels_of(*scope.inside(function, scope.value(value)))
        case Term("suppose", (effect, part)):
            return channels_of(scope.at(scope.after(effect, scope.position)), part)
    return _merged(channels_of_loop(scope, moves))


def channels_of_loop(scope: Scope, moves: Term, budget: float = math.inf) -> list[Channel]:
    """Return the channels of an `each`, or of one offer. Those that are shifts may take `budget` words in all."""
    channels, space = list[Channel](), scope.space
    variable, body = opened(moves.args[1]) if moves.op == "each" and moves.args[0].op == "members" else (None, moves)
    for piece in _pieces(body):
        if variable is not None and piece.source is variable:
            channels += _from_each(
                scope,
                piece,
                scope.value(moves.args[0].args[0]),
                min(budget - len(channels) * space.num_words, MOST_WORDS),
            )
            continue
        if variable is not None:
            piece = _bound("each", moves.args[0], variable, piece)
        if (source := scope.value(piece.source).value) is None:
            raise NeedsLoopError("the site that a move starts from has to be worked out")
        channels.append(_from_one(scope, piece.offered, source, scope.value(piece.targets)))
    return [channel for channel in channels if channel.lanes.possible & space.everywhere.possible]


def _pieces(moves: Term) -> Iterator[_Piece]:
    match moves:
        case Term("offer", (offered, source, targets, _)):
            if offered.variants:
                raise NeedsLoopError("its moves differ in more than their sites")
            yield _Piece(offered, source, targets)
        case Term("join", parts):
            yield from (piece for part in parts for piece in _pieces(part))
        case Term("if" | "priority" as op, (*condition, yes, no)):
            holds = condition[0] if op == "if" else can_move(yes)
            yield from (own._replace(targets=if_(holds, own.targets)) if op == "if" else own for own in _pieces(yes))
            yield from (own._replace(targets=if_(~holds, own.targets)) for own in _pieces(no))
        case Term("suppose", (effect, part)):
            yield from (
                own._replace(source=suppose(effect, own.source), targets=suppose(effect, own.targets))
                for own in _pieces(part)
            )
        case Term("let" | "each" as op, (given, function)):
            variable, body = opened(function)
            yield from (_bound(op, given, variable, piece) for piece in _pieces(body))
        case Term("best"):
            raise NeedsLoopError("moves have to be tried out, to find the best")


def _bound(op: str, given: Term, variable: Term, piece: _Piece) -> _Piece:
    site = given if op == "let" else sole_site(given.args[0]) if given.op == "members" else None
    if variable in piece.source.free and site is None:
        raise NeedsLoopError("it has a loop over the sites that moves start from inside another")
    source = piece.source if site is None else substituted(piece.source, {variable: site})
    return _Piece(piece.offered, source, build(op, given, lambda value: substituted(piece.targets, {variable: value})))


def _from_one(scope: Scope, offered: Offered, source: int, targets: Bits) -> Channel:
    return Channel((offered,), tuple((source, target) for target in scope.space.sites(targets.possible)), targets)


def _from_each(scope: Scope, piece: _Piece, sources: Bits, most_words: float) -> Iterator[Channel]:
    space, site = scope.space, Binder().variable(0, "int")
    # Routes from one site, or from a hand, are no shifts of each other.
    apart = sources if sources.possible.bit_count() == 1 else sources - space.board
    if apart.possible != sources.possible:
        groups = _grouped(
            space.bit_of,
            routes_of(space, site, scope.binding({piece.source: site}).value(piece.targets), sources & space.board),
        )
        if len(groups) * space.num_words > most_words:
            raise NeedsLoopError("its pieces go to so many sites that a loop over the pieces is quicker")
        for routes in groups:
            starts, ends = zip(*routes, strict=True)
            lanes = InLanes.of_own_sites(scope, ends, piece.source, starts)
            yield Channel(
                (piece.offered,),
                routes,
                lanes.pulled(sources, np.array(starts)) & lanes.member(piece.targets, np.array(ends)),
            )
    for source in space.sites(apart.possible):
        targets = scope.binding({piece.source: constant(source)}).value(piece.targets)
        yield _from_one(scope, piece.offered, source, targets.when(space.has(sources, constant(source))))


def _grouped(bit_of: list[int], routes: Iterable[tuple[int, int]]) -> list[Routes]:
    """Group routes that are shifts of each other, then join the groups that share no target."""
    alike: dict[int, dict[int, int]] = {}
    for source, target in routes:
        alike.setdefault(bit_of[source] - bit_of[target], {})[target] = source
    groups: list[dict[int, int]] = []
    for _, same in sorted(alike.items(), key=lambda item: (-len(item[1]), item[0])):
        if (home := next((group for group in groups if group.keys().isdisjoint(same)), None)) is None:
            groups.append(same)
        else:
            home.update(same)
    return [tuple((group[target], target) for target in sorted(group)) for group in groups]


def _merged(channels: Iterable[Channel]) -> list[Channel]:
    """Unite the channels that have the same rule and routes."""
    found: dict[tuple[int, Routes], Channel] = {}
    for new in channels:
        old = found.setdefault(key := (new.offers[0].rule, new.routes), new)
        found[key] = Channel((*dict.fromkeys(old.offers + new.offers),), new.routes, old.lanes | new.lanes)
    return list(found.values())
