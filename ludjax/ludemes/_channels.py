"""Channels: groups of moves with different destinations, whose legality is one set of bits."""

import dataclasses
import functools
import operator
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

from ludjax.circuits._wire import Wire
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits, Lanes
from ludjax.ludemes._layout import Layout

NO_SITE = -1
MAX_CHANNELS = 400
MAX_MOVES_OF_A_PLAYER = 16_000
TOO_MANY_MOVES = f"this game has too many different moves; the limit is about {MAX_MOVES_OF_A_PLAYER:,}"

# (ludeme, branch). Rules that took different branches at one ludeme never offer the same move at the same time.
Branches = frozenset[tuple[Any, Any]]
KIND = "kind"  # stands for a ludeme whose branches are the kinds of piece that move


class Route(NamedTuple):
    """The sites that one move touches."""

    target: int
    source: int = NO_SITE
    between: int = NO_SITE
    sweep: tuple[int, ...] = ()  # the move captures the unbroken run of enemies at the start of these


@dataclasses.dataclass(frozen=True)
class Rule:
    """What a move does."""

    act: Literal["move", "add", "remove", "select", "pass", "swap"]
    kind: int = 0  # of the piece that is added
    hand: int | None = None  # the site of the hand that it comes from
    suffix: str = ""  # ends the move's name
    applies: tuple[Node, ...] = ()  # effects before the piece moves
    thens: tuple[Node, ...] = ()  # effects after it
    yields: bool = False  # the target may be occupied, and then the piece that is there stays


@dataclasses.dataclass(frozen=True, eq=False)
class Channel:
    rule: Rule
    routes: tuple[Route, ...]
    lanes: Bits  # the targets of the legal moves
    # The branches taken by each rule that was merged into this channel.
    ways: frozenset[Branches] = frozenset([frozenset()])
    source_holds: frozenset[str] = frozenset("-fe")
    between_holds: frozenset[str] = frozenset("-fe")

    def replace(self, **changes: Any) -> "Channel":
        return dataclasses.replace(self, **changes)

    def excludes(self, other: "Channel") -> bool:
        """Return whether the two part at one ludeme. Released games have their actions' numbers from this test."""
        ours, theirs = (functools.reduce(operator.and_, channel.ways) for channel in (self, other))
        return _part((mark for mark in ours if mark[0] != KIND), theirs)

    def may_meet(self, other: "Channel") -> bool:
        """Return whether both may offer a move between the same sites at once. This looks further than `excludes`."""
        are_apart = all(_part(ours, theirs) for ours in self.ways for theirs in other.ways)
        return not are_apart and not self.lanes.may_hold.isdisjoint(other.lanes.may_hold)

    def taking(self, ludeme: Any, branch: Any) -> "Channel":
        return self.replace(ways=frozenset(way | {(ludeme, branch)} for way in self.ways))


def _part(ours: Iterable[tuple[Any, Any]], theirs: Branches) -> bool:
    taken = dict(ours)
    return any(taken.get(ludeme, branch) != branch for ludeme, branch in theirs)


def in_branch(channels: Iterable[Channel], node: Node, branch: Any, when: Wire | None = None) -> list[Channel]:
    """Mark channels as one branch of `node`, and silence them unless `when`."""
    return [c.replace(lanes=c.lanes if when is None else c.lanes.when(when)).taking(id(node), branch) for c in channels]


def by_source(channels: Iterable[Channel], node: Node, branch: Any) -> list[Channel]:
    """Like `in_branch`, where each piece takes its own branch. Two pieces may still offer the same pass, say."""
    return [in_branch([c], node, branch)[0] if c.rule.act in ("move", "select") else c for c in channels]


def merged(channels: Iterable[Channel]) -> list[Channel]:
    """Unite the channels that have the same rule and routes."""
    found: dict[tuple[Rule, tuple[Route, ...]], Channel] = {}
    for new in channels:
        old = found.setdefault((new.rule, new.routes), new)
        found[new.rule, new.routes] = old.replace(
            lanes=old.lanes | new.lanes,
            ways=old.ways | new.ways,
            source_holds=old.source_holds | new.source_holds,
            between_holds=old.between_holds | new.between_holds,
        )
    return list(found.values())


def group_routes(layout: Layout, routes: Iterable[Route]) -> list[tuple[Route, ...]]:
    """Group routes that are shifts of each other, then join the groups that share no target."""
    bit = layout.bit_of
    alike: dict[tuple[int, ...], list[Route]] = {}
    for route in dict.fromkeys(routes):
        sites = (route.source, route.between, *route.sweep[:1])
        alike.setdefault(tuple(bit[s] - bit[route.target] for s in sites if s != NO_SITE), []).append(route)
    groups: list[dict[int, Route]] = []
    for _, same in sorted(alike.items(), key=lambda item: (-len(item[1]), item[0])):
        while same:
            by_target = {route.target: route for route in same}
            same = [route for route in same if by_target[route.target] is not route]
            home = next((group for group in groups if not group.keys() & by_target.keys()), None)
            if home is None:
                groups.append(by_target)
            else:
                home.update(by_target)
    return [tuple(sorted(group.values())) for group in groups]


def lanes_of(layout: Layout, routes: Iterable[Route], field: str) -> Lanes:
    """Return the "source" or "between" site of each route, in the lane of its target."""
    return layout.lanes((route.target, getattr(route, field)) for route in routes if getattr(route, field) != NO_SITE)


def origins(layout: Layout, channels: Iterable[Channel]) -> Bits:
    """Return the sites from which there is a legal move."""
    sources = (lanes_of(layout, channel.routes, "source").push(channel.lanes) for channel in channels)
    return functools.reduce(operator.or_, sources, layout.nothing)
