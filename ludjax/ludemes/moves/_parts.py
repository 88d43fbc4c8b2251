"""The (from ...), (between ...), (to ...) and (then ...) arguments that move ludemes share."""

import dataclasses
import itertools
from collections.abc import Iterable

from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._channels import (
    MAX_CHANNELS,
    MAX_MOVES_OF_A_PLAYER,
    NO_SITE,
    TOO_MANY_MOVES,
    Channel,
    Route,
    Rule,
    group_routes,
    lanes_of,
)
from ludjax.ludemes._scope import Scope


@dataclasses.dataclass(frozen=True)
class Part:
    where: Node | None = None
    condition: Node | None = None
    applies: tuple[Node, ...] = ()


def read_part(args: Arguments, name: str, *, has_region: bool = False) -> Part:
    node = args.call(name)
    if node is None:
        return Part()
    with Arguments(node) as inner:
        effect = inner.call("apply") if name != "from" else None
        return Part(inner.optional() if has_region else None, inner.named("if"), (effect,) if effect else ())


def with_then(then: Node | None, channels: Iterable[Channel]) -> list[Channel]:
    if then is None:
        return list(channels)
    return [c.replace(rule=dataclasses.replace(c.rule, thens=(*c.rule.thens, then))) for c in channels]


def at_each_site(scope: Scope, variable: str, condition: Node | None) -> Bits:
    """Return the sites at which `condition` holds of `variable`."""
    return scope.lanes(scope.binding({variable: scope.layout.own_lanes}).condition(condition))


def source_sites(scope: Scope, args: Arguments, part: Part) -> Bits:
    """Return the sites that moves start from."""
    if part.where is None or (part.where.is_call("from") and not part.where.children):
        sites = scope.sources if scope.sources is not None else scope.region(Node("call", "from", args.node.place))
    elif scope.sources is not None:
        raise part.where.error("inside (forEach Piece), only moves from the piece's own site are supported")
    else:
        sites = scope.region(part.where)
    return sites & scope.layout.everywhere & at_each_site(scope, "from", part.condition)


def channels_along(
    scope: Scope,
    args: Arguments,
    routes: Iterable[Route],
    sources: Bits,
    to: Part,
    between: Part | None = None,
    suffix: str = "",
) -> list[Channel]:
    """Return the channels that move a piece along `routes` wherever the parts' conditions hold."""
    layout, between = scope.layout, between or Part()
    rule = Rule("move", suffix=suffix, applies=between.applies + to.applies)
    routes = list(itertools.islice(routes, MAX_MOVES_OF_A_PLAYER + 1))
    if len(routes) > MAX_MOVES_OF_A_PLAYER:
        raise args.node.error(TOO_MANY_MOVES)
    scope.equipment.charge(args.node, len(routes))
    groups = group_routes(layout, routes)
    if len(groups) > MAX_CHANNELS:
        raise args.node.error(f"a site can be reached in {len(groups)} ways here, and the limit is {MAX_CHANNELS}")
    channels = []
    for group in groups:
        lanes = {"to": layout.own_lanes, "from": lanes_of(layout, group, "source")}
        if group[0].between != NO_SITE:
            lanes["between"] = lanes_of(layout, group, "between")
        inner = scope.binding(lanes)
        legal = Bits(lanes["from"].pull(sources).words) & scope.lanes(inner.condition(to.condition))
        legal &= Bits(scope.lanes(inner.condition(between.condition)).words)
        holds = scope.lanes(scope.binding(lanes | {"between": layout.own_lanes}).condition(between.condition)).may_hold
        channels.append(Channel(rule, group, legal, source_holds=sources.may_hold, between_holds=holds))
    return channels


def channel_at(scope: Scope, rule: Rule, sites: Bits) -> Channel:
    """Return the channel of a move that names one site."""
    routes = tuple(map(Route, range(scope.layout.board.num_sites)))
    return Channel(rule, routes, while_pieces_remain(scope, sites & scope.layout.everywhere))


def while_pieces_remain(scope: Scope, lanes: Bits) -> Bits:
    """Inside (forEach Piece), even a move that does not start from the piece needs one."""
    return lanes if scope.sources is None else lanes.when(scope.sources.any())
