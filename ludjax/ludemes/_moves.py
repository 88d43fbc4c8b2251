"""Ludemes that offer moves."""

import itertools

from ludjax.ludemes._arguments import Arguments
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._channels import NO_SITE, Channel, Route, Rule
from ludjax.ludemes._directions import facing, read_directions
from ludjax.ludemes._equipment import Piece
from ludjax.ludemes._move_parts import (
    Part,
    at_each_site,
    channel_at,
    channels_along,
    read_part,
    source_sites,
    with_then,
)
from ludjax.ludemes._node import Node
from ludjax.ludemes._registry import ludeme, misplaced
from ludjax.ludemes._scope import Scope
from ludjax.ludemes._sites import hand_sites
from ludjax.ludemes._turtles import read_turtles


def _all_sites(scope: Scope) -> range:
    return range(scope.layout.board.num_sites)


def _targets(scope: Scope, args: Arguments, to: Part) -> Bits:
    return scope.region(args.need(to.where, "(to ...) with sites")) & at_each_site(scope, "to", to.condition)


def _mover_piece(scope: Scope, node: Node | None) -> Piece | None:
    """Return the mover's piece that `(piece ...)` names, by default the first."""
    own = scope.equipment.pieces_of(scope.player + 1)
    if node is None:
        return own[0] if own else None
    with Arguments(node) as args:
        given = args.required("a piece's name or number")
    if given.kind == "string":
        named = scope.equipment.pieces_named(given)
    else:
        named = [piece for piece in scope.equipment.pieces if piece.number == scope.fixed_number(given)]
    if not set(named) & set(own):
        raise given.error("only a piece of the mover can be added")
    return next(piece for piece in named if piece in own)


@ludeme("moves", "move Add", "add")
def add(scope: Scope, args: Arguments) -> list[Channel]:
    piece, to = _mover_piece(scope, args.call("piece")), read_part(args, "to", has_region=True)
    sites = _targets(scope, args, to)
    channels = [channel_at(scope, Rule("add", piece.kind, applies=to.applies), sites)] if piece else []
    return with_then(args.call("then"), channels)


@ludeme("moves", "move Remove", "remove")
def remove(scope: Scope, args: Arguments) -> list[Channel]:
    then, sites = args.call("then"), scope.region(args.required("sites"))
    return with_then(then, [channel_at(scope, Rule("remove"), sites & scope.occupied)])


@ludeme("moves", "move Select")
def select_site(scope: Scope, args: Arguments) -> list[Channel]:
    sites = source_sites(scope, args, read_part(args, "from", has_region=True))
    return with_then(args.call("then"), [channel_at(scope, Rule("select"), sites)])


def siteless(scope: Scope, rule: Rule) -> Channel:
    """Return the channel of a pass or a swap. Its one lane is bit 0."""
    return Channel(rule, (Route(NO_SITE),), Bits.fixed(1, scope.layout.num_words))


@ludeme("moves", "move Pass")
def pass_turn(scope: Scope, args: Arguments) -> list[Channel]:
    channel = siteless(scope, Rule("pass"))
    if scope.sources is not None:
        channel = channel.replace(lanes=channel.lanes.when(scope.sources.any()))
    return with_then(args.call("then"), [channel])


@ludeme("moves", "move", "fromTo")
def from_to(scope: Scope, args: Arguments) -> list[Channel]:
    if args.optional("symbol"):
        raise misplaced("moves", args.node)
    start, to = read_part(args, "from", has_region=True), read_part(args, "to", has_region=True)
    hand = hand_sites(scope, start.where) if start.where else None
    if hand is None:
        sources = source_sites(scope, args, start) & scope.occupied
        targets = scope.binding({}).region(args.need(to.where, "(to ...) with sites"))
        pairs = itertools.product(*(scope.layout.sites(sites.possible) for sites in (targets, sources)))
        routes = (Route(target, source) for target, source in pairs if target != source)
        channels = [c.replace(lanes=c.lanes & targets) for c in channels_along(scope, args, routes, sources, to)]
        return with_then(args.call("then"), channels)
    if hand[0].player.value != scope.player + 1:
        raise args.node.error("only moves from the mover's own hand are supported")
    channels, targets = [], _targets(scope, args, to)
    stocked = {
        index: piece for (owner, index), piece in scope.equipment.hand_pieces.items() if owner == scope.player + 1
    }
    for site in (site for site in hand if site.index in stocked):
        piece = stocked[site.index]
        rule = Rule("add", piece.kind, site.index, f":{piece.name}" * (len(set(stocked.values())) > 1), to.applies)
        is_offered = scope.in_hand(site).nonzero() & scope.binding({"from": site}).truth(start.condition)
        channels.append(channel_at(scope, rule, targets.when(is_offered)))
    return with_then(args.call("then"), channels)


@ludeme("moves", "move Step", "step")
def step(scope: Scope, args: Arguments) -> list[Channel]:
    sources = source_sites(scope, args, read_part(args, "from", has_region=True))
    directions, to = read_directions(scope, args), read_part(args, "to")
    routes = (Route(target, site) for site in _all_sites(scope) for target in directions.steps(site))
    return with_then(args.call("then"), channels_along(scope, args, routes, sources, to))


@ludeme("moves", "move Hop", "hop")
def hop(scope: Scope, args: Arguments) -> list[Channel]:
    sources = source_sites(scope, args, read_part(args, "from", has_region=True))
    directions, between, to = read_directions(scope, args), read_part(args, "between"), read_part(args, "to")
    routes = (Route(ray[1], site, ray[0]) for site in _all_sites(scope) for ray in directions.rays(site) if ray[1:])
    return with_then(args.call("then"), channels_along(scope, args, routes, sources, to, between))


@ludeme("moves", "move Leap", "leap")
def leap(scope: Scope, args: Arguments) -> list[Channel]:
    board = scope.layout.board
    sources = source_sites(scope, args, read_part(args, "from", has_region=True))
    walks, to = read_turtles(args), read_part(args, "to")
    routes = [Route(path[-1], site) for site in _all_sites(scope) for w in walks for path in board.turtle(site, w)]
    if args.flag("forward"):
        axis = {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}.get(facing(scope, args))
        if axis is None:
            raise args.node.error("forward:True needs pieces that face N, E, S or W")
        routes = [r for r in routes if (board.positions[r.target] - board.positions[r.source]) @ axis > 1e-6]
    routes = [route for route in routes if route.target != route.source]
    return with_then(args.call("then"), channels_along(scope, args, routes, sources, to))


@ludeme("moves", "move Slide", "slide")
def slide(scope: Scope, args: Arguments) -> list[Channel]:
    layout = scope.layout
    sources = source_sites(scope, args, read_part(args, "from", has_region=True))
    directions, between, to = read_directions(scope, args), args.call("between"), read_part(args, "to")
    shortest, longest, passable = 1, layout.board.num_sites, scope.empty
    if between:
        with Arguments(between) as inner:
            shortest, longest = read_range(scope, inner)
            condition = inner.named("if")
            passable = at_each_site(scope, "between", condition) if condition else passable
    # A slide ends on a site that meets (to if:), with its effect, or on any that it could pass.
    stoppers = at_each_site(scope, "to", to.condition) if to.condition else layout.nothing
    passable -= stoppers
    paths: dict[tuple[int, int], tuple[int, ...]] = {}
    for site, ray in ((site, ray) for site in _all_sites(scope) for ray in directions.rays(site)):
        for n in range(max(shortest, 1) - 1, min(longest, len(ray))):
            if paths.setdefault((ray[n], site), ray[:n]) != ray[:n]:
                raise args.node.error("a slide that can reach one site by two paths is not supported")
    channels = []
    for ends, applies in [(passable, () if to.condition else to.applies), (stoppers, to.applies)]:
        routes = [Route(*pair) for pair in paths] if ends.possible else []
        for channel in channels_along(scope, args, routes, sources, Part(applies=applies)):
            lanes = channel.lanes & ends
            crossed = {route.target: paths[route.target, route.source] for route in channel.routes}
            for n in range(max(map(len, crossed.values()))):
                nth = layout.lanes((target, path[n]) for target, path in crossed.items() if n < len(path))
                lanes -= Bits(nth.pull(layout.everywhere - passable).words)
            channels.append(channel.replace(lanes=lanes, branches=frozenset({(id(args.node), ends is passable)})))
    return with_then(args.call("then"), channels)


def read_range(scope: Scope, args: Arguments) -> tuple[int, int]:
    """Take `(min n)`, `(max n)`, `(exact n)` or `(range a b)`."""
    node, unlimited = args.call("min", "max", "exact", "range"), scope.layout.board.num_sites
    if node is None:
        return 1, unlimited
    with Arguments(node) as inner:
        first = scope.fixed_number(inner.required("a number"))
        second = inner.optional() if node.value == "range" else None
    ranges = {"min": (first, unlimited), "max": (1, first)}
    return ranges.get(node.value, (first, scope.fixed_number(second) if second else first))


@ludeme("moves", "move Approach", "move Withdraw")
def step_and_sweep(scope: Scope, args: Arguments) -> list[Channel]:
    layout, approaches = scope.layout, args.node.children[0].value == "Approach"
    sources = source_sites(scope, args, read_part(args, "from", has_region=True))
    directions, to = read_directions(scope, args), read_part(args, "to")
    steps = [(site, ray) for site in _all_sites(scope) for ray in directions.rays(site)]
    beyond = {(site, ray[0]): ray[1:] for site, ray in steps}
    routes = [Route(b, a, sweep=beyond.get((a, b) if approaches else (b, a), ())) for a, b in beyond]
    channels = []
    for channel in channels_along(scope, args, [r for r in routes if r.sweep], sources, to, suffix="wa"[approaches]):
        first = layout.lanes((route.target, route.sweep[0]) for route in channel.routes)
        channels.append(channel.replace(lanes=channel.lanes & first.pull(scope.occupied_by(2 - scope.player))))
    return with_then(args.call("then"), channels)
