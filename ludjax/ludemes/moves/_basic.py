"""Ludemes that offer moves."""

import dataclasses
import itertools

from ludjax.language._arguments import Arguments
from ludjax.ludemes._bits import Bits
from ludjax.ludemes._channels import NO_SITE, Channel, Route, Rule, by_source
from ludjax.ludemes._directions import Directions, by_facing, read_directions
from ludjax.ludemes._equipment import Piece
from ludjax.ludemes._registry import ludeme, misplaced
from ludjax.ludemes._scope import HandSite, Scope
from ludjax.ludemes._sites import hand_sites, hand_sites_among_occupied
from ludjax.ludemes._turtles import read_turtles
from ludjax.ludemes.moves._parts import (
    Part,
    at_each_site,
    channel_at,
    channels_along,
    read_part,
    source_sites,
    while_pieces_remain,
    with_then,
)


def _all_sites(scope: Scope) -> range:
    return range(scope.layout.board.num_sites)


def _targets(scope: Scope, args: Arguments, to: Part) -> Bits:
    return scope.region(args.need(to.where, "(to ...) with sites")) & at_each_site(scope, "to", to.condition)


def _mover_piece(scope: Scope, args: Arguments) -> Piece | None:
    """Take `(piece ...)`, and return the mover's piece that it names."""
    node, own = args.call("piece"), scope.equipment.pieces_of(scope.player + 1)
    if node is None:
        # Ludii adds the piece whose number is the mover's, which need not be the mover's piece.
        if own and own[0].number != scope.player + 1 and scope.reachable:
            raise args.node.error(f'say which piece P{scope.player + 1} adds, as in (piece (id "{own[0].name}" Mover))')
        return own[0] if own else None
    with Arguments(node) as inner:
        given = inner.required("a piece's name or number")
    if given.kind == "string":
        named = scope.equipment.pieces_named(given)
    else:
        named = [piece for piece in scope.equipment.pieces if piece.number == scope.fixed_number(given, -1)]
    if scope.reachable and not set(named) & set(own):
        raise given.error("only a piece of the mover can be added")
    return next((piece for piece in named if piece in own), None)


@ludeme("moves", "move Add", "add")
def add(scope: Scope, args: Arguments) -> list[Channel]:
    piece, to = _mover_piece(scope, args), read_part(args, "to", has_region=True)
    sites = _targets(scope, args, to)
    rule = Rule("add", piece.kind if piece else 0, applies=to.applies, yields=not sites.may_hold <= {"-"})
    return with_then(args.call("then"), [channel_at(scope, rule, sites)] if piece else [])


@ludeme("moves", "move Remove", "remove")
def remove(scope: Scope, args: Arguments) -> list[Channel]:
    then, sites = args.call("then"), scope.region(args.required("sites"))
    return with_then(then, [channel_at(scope, Rule("remove"), sites & scope.occupied)])


@ludeme("moves", "move Select")
def select_site(scope: Scope, args: Arguments) -> list[Channel]:
    sites = source_sites(scope, args, read_part(args, "from", has_region=True))
    return with_then(args.call("then"), [channel_at(scope.replace(sources=None), Rule("select"), sites)])


def siteless(scope: Scope, rule: Rule) -> Channel:
    """Return the channel of a pass or a swap. Its one lane is bit 0."""
    return Channel(rule, (Route(NO_SITE),), Bits.fixed(1, scope.layout.num_words))


@ludeme("moves", "move Pass")
def pass_turn(scope: Scope, args: Arguments) -> list[Channel]:
    channel = siteless(scope, Rule("pass"))
    return with_then(args.call("then"), [channel.replace(lanes=while_pieces_remain(scope, channel.lanes))])


@ludeme("moves", "move", "fromTo")
def from_to(scope: Scope, args: Arguments) -> list[Channel]:
    if args.optional("symbol"):
        raise misplaced("moves", args.node)
    start, to = read_part(args, "from", has_region=True), read_part(args, "to", has_region=True)
    hand = hand_sites(scope, start.where) if start.where else None
    if hand is not None:
        return with_then(args.call("then"), _from_hand(scope, args, hand, start, to))
    hand = hand_sites_among_occupied(scope, start.where) if start.where else []
    sources = source_sites(scope.replace(ignores_hands=bool(hand)), args, start) & scope.occupied
    targets = scope.binding({}).region(args.need(to.where, "(to ...) with sites"))
    may_stay = bool(sources.may_hold & targets.may_hold & _may_land_on(scope, to))
    pairs = itertools.product(*(scope.layout.sites(sites.possible) for sites in (targets, sources)))
    routes = (Route(target, source) for target, source in pairs if may_stay or target != source)
    channels = [c.replace(lanes=c.lanes & targets) for c in channels_along(scope, args, routes, sources, to)]
    return with_then(args.call("then"), channels + (_from_hand(scope, args, hand, start, to) if hand else []))


def _may_land_on(scope: Scope, to: Part) -> frozenset[str]:
    """Return what a site may hold if it meets (to if:) as both the start and the end of a move."""
    lanes = scope.layout.own_lanes
    return scope.lanes(scope.binding({"from": lanes, "to": lanes}).condition(to.condition)).may_hold


def _from_hand(scope: Scope, args: Arguments, hand: list[HandSite], start: Part, to: Part) -> list[Channel]:
    if scope.reachable and any(site.player.value != scope.player + 1 for site in hand):
        raise args.node.error("only moves from the mover's own hand are supported")
    channels, targets = [], _targets(scope, args, to)
    stocked = {
        index: piece for (owner, index), piece in scope.equipment.hand_pieces.items() if owner == scope.player + 1
    }
    for site in hand:
        is_offered = scope.in_hand(site).nonzero() & scope.binding({"from": site}).truth(start.condition)
        if piece := stocked.get(site.index):
            suffix = f":{piece.name}" * (len(set(stocked.values())) > 1)
            rule = Rule("add", piece.kind, site.index, suffix, to.applies)
            channels.append(channel_at(scope, rule, targets.when(is_offered)))
    return channels


def read_starts(scope: Scope, args: Arguments) -> list[tuple[Directions, Bits]]:
    """Take (from ...) and the directions. Return the sites that moves start from, apart for each way of facing."""
    sources = source_sites(scope.replace(ignores_hands=True), args, read_part(args, "from", has_region=True))
    directions = read_directions(scope, args)
    if not directions.are_relative:
        return [(directions, sources)]
    return [(dataclasses.replace(directions, facing=way), sites) for way, sites in by_facing(scope, sources).items()]


@ludeme("moves", "move Step", "step")
def step(scope: Scope, args: Arguments) -> list[Channel]:
    to, channels = read_part(args, "to"), []
    for directions, sources in read_starts(scope, args):
        routes = (Route(target, site) for site in _all_sites(scope) for target in directions.steps(site))
        channels += by_source(channels_along(scope, args, routes, sources, to), args.node, directions.facing)
    return with_then(args.call("then"), channels)


@ludeme("moves", "move Hop", "hop")
def hop(scope: Scope, args: Arguments) -> list[Channel]:
    between, to, channels = read_part(args, "between"), read_part(args, "to"), []
    if any(child.label == "if" for effect in to.applies for child in effect.children):
        raise to.applies[0].error("(to (apply if:...)) is not supported in a hop")
    for directions, sources in read_starts(scope, args):
        rays = ((site, ray) for site in _all_sites(scope) for ray in directions.rays(site) if ray[1:])
        routes = (Route(ray[1], site, ray[0]) for site, ray in rays)
        channels += by_source(channels_along(scope, args, routes, sources, to, between), args.node, directions.facing)
    return with_then(args.call("then"), channels)


@ludeme("moves", "move Leap", "leap")
def leap(scope: Scope, args: Arguments) -> list[Channel]:
    board = scope.layout.board
    sources = source_sites(scope.replace(ignores_hands=True), args, read_part(args, "from", has_region=True))
    walks, to = read_turtles(args), read_part(args, "to")
    scope.equipment.charge(args.node, len(walks) * board.num_sites)
    routes = [Route(path[-1], site) for site in _all_sites(scope) for w in walks for path in board.turtle(site, w)]
    routes = [route for route in routes if route.target != route.source]
    if not args.flag("forward"):
        return with_then(args.call("then"), channels_along(scope, args, routes, sources, to))
    channels = []
    for way, sites in by_facing(scope, sources).items():
        axis = {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}.get(way)
        if axis is None:
            raise args.node.error("forward:True needs pieces that face N, E, S or W")
        ahead = [r for r in routes if (board.positions[r.target] - board.positions[r.source]) @ axis > 1e-6]
        channels += by_source(channels_along(scope, args, ahead, sites, to), args.node, way)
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
    to, channels = read_part(args, "to"), []
    for directions, sources in read_starts(scope, args):
        beyond = {(site, ray[0]): ray[1:] for site in _all_sites(scope) for ray in directions.rays(site)}
        # What lies behind a step is found from the step back, which need not be one of `directions`.
        behind = {(ray[0], site): ray[1:] for site in _all_sites(scope) for ray in layout.board.rays(site, "All")}
        routes = (Route(b, a, sweep=(beyond if approaches else behind).get((a, b), ())) for a, b in beyond)
        sweeping = [route for route in routes if route.sweep]
        for channel in channels_along(scope, args, sweeping, sources, to, suffix="wa"[approaches]):
            first = layout.lanes((route.target, route.sweep[0]) for route in channel.routes)
            channels.append(channel.replace(lanes=channel.lanes & first.pull(scope.occupied_by(2 - scope.player))))
    return with_then(args.call("then"), channels)
