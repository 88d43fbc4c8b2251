"""Moving any distance along a line."""

import dataclasses

from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._channels import MAX_MOVES_OF_A_PLAYER, TOO_MANY_MOVES, Channel, Route, in_branch
from ludjax.ludemes._directions import Directions
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope
from ludjax.ludemes.moves._basic import read_range, read_starts
from ludjax.ludemes.moves._parts import Part, at_each_site, channels_along, read_part, with_then

Paths = dict[tuple[int, int], tuple[int, ...]]  # for each (target, source), the sites in between


def _paths(node: Node, directions: Directions, shortest: int, longest: int) -> Paths:
    paths: Paths = {}
    for site in range(directions.board.num_sites):
        for ray in directions.rays(site):
            for n in range(max(shortest, 1) - 1, min(longest, len(ray))):
                if paths.setdefault((ray[n], site), ray[:n]) != ray[:n]:
                    raise node.error("a slide that can reach one site by two paths is not supported")
        if len(paths) > MAX_MOVES_OF_A_PLAYER:
            raise node.error(TOO_MANY_MOVES)
    return paths


def _split_apply(to: Part) -> tuple[Node | None, tuple[Node, ...]]:
    """In a slide, the condition of (apply if:...) decides whether a move exists, not whether it has the effect."""
    if not to.applies:
        return None, ()
    with Arguments(to.applies[0]) as args:
        condition, effects = args.named("if"), tuple(args.rest())
    return condition, (dataclasses.replace(to.applies[0], children=effects),) if effects else ()


@ludeme("moves", "move Slide", "slide")
def slide(scope: Scope, args: Arguments) -> list[Channel]:
    layout, between, to = scope.layout, args.call("between"), read_part(args, "to")
    shortest, longest, passable = 1, layout.board.num_sites, scope.empty
    if between:
        with Arguments(between) as inner:
            shortest, longest = read_range(scope, inner)
            if condition := inner.named("if"):
                here = dict.fromkeys(("between", "to"), layout.own_lanes)
                passable = scope.lanes(scope.binding(here).condition(condition))
    # A slide ends on a site that meets (to if:), with the effect, or without it on any site that it could pass.
    stoppers = at_each_site(scope, "to", to.condition) if to.condition else layout.nothing
    allowed, applies = _split_apply(to)
    if applies and not to.condition:
        raise applies[0].error("in a slide, an effect needs (to if:...): it applies only where that stops the piece")
    channels = []
    for directions, sources in read_starts(scope, args):
        paths = _paths(args.node, directions, shortest, longest)
        for stops, ends in enumerate([passable - stoppers, stoppers]):
            routes = [Route(*pair) for pair in paths] if ends.possible else []
            for channel in channels_along(scope, args, routes, sources, Part(None, allowed, applies * stops)):
                lanes = channel.lanes & ends
                crossed = {route.target: paths[route.target, route.source] for route in channel.routes}
                for n in range(max(map(len, crossed.values()))):
                    nth = layout.lanes((target, path[n]) for target, path in crossed.items() if n < len(path))
                    open_sites = passable if n + 1 < shortest else passable - stoppers
                    lanes -= Bits(nth.pull(layout.everywhere - open_sites).words)
                channels += in_branch([channel.replace(lanes=lanes)], args.node, (directions.facing, stops))
    return with_then(args.call("then"), channels)
