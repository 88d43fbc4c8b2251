"""Ludemes that find pieces by how others stand around them, and apply an effect to each."""

from typing import Any

from ludjax.circuits._flow import loop
from ludjax.circuits._wire import TRUE, Wire, constant, select
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes.general import _changes
from ludjax.ludemes.general._offers import Sink, each_site, generate
from ludjax.ludemes.general._parts import FAR, Part, call, last_to, read_between, read_from, read_range, read_to
from ludjax.ludemes.general._position import Position
from ludjax.ludemes.general._registry import ludeme
from ludjax.ludemes.general._scope import Scope
from ludjax.ludemes.general._space import OFF
from ludjax.ludemes.general._ways import headings, relation, spans, take_directions, ways

ONE = constant(1)


def _origin(scope: Scope, args: Arguments) -> Wire:
    start = read_from(args)
    if start.condition:
        raise start.condition.error(f"({args.node.value} ...) supports no (from if:...)")
    return scope.site(start.where or last_to(args.node))


def _victims(scope: Scope, variable: str, sites: Bits, part: Part) -> Bits:
    return (
        scope.where(variable, sites, part.condition) if part.condition else sites & scope.owned(scope.position.opponent)
    )


def _closers(scope: Scope, sites: Bits, to: Part) -> Bits:
    if to.apply:
        raise to.apply.error("an effect on the piece that closes a capture is not supported")
    return scope.where("to", sites, to.condition) if to.condition else sites & scope.owned(scope.position.mover)


def _affect(scope: Scope, args: Arguments, variable: str, sites: Bits, part: Part, sink: Sink, result: Any) -> Any:
    effect: Node = part.apply or call(args.node, "remove", call(args.node, variable))

    def body(scope: Scope, site: Wire, result: Any) -> Any:
        return generate(scope.binding(**{variable: site}), effect, sink, result)

    return each_site(scope, args.node, sites, sink, result, body)


@ludeme("moves", "custodial")
def custodial(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    origin, between, to, space = _origin(scope, args), read_between(args), read_to(args), scope.space
    rays = scope.setting.compass.headings(relation(args))
    least, most = read_range(scope, between.range, ONE, FAR)
    reach = [heading.up_to(origin, most) for heading in rays]
    others = space.complement(_victims(scope, "between", space.union(reach), between))
    if most.value == 1:
        runs, ends = [part - others for part in reach], [heading.span(origin, 1, 2) for heading in rays]
    else:
        runs = [heading.split(origin, part, others)[0] for heading, part in zip(rays, reach, strict=True)]
        ends = [h.take(origin, h.span(origin) - run, ONE) for h, run in zip(rays, runs, strict=True)]
    ends = [end.when(run.any()) for run, end in zip(runs, ends, strict=True)]
    closers, taken = _closers(scope, space.union(ends), to), space.nothing
    closes_at_edge = scope.binding(target=OFF).truth(to.condition) & (to.condition is not None and most.value != 1)
    for run, end in zip(runs, ends, strict=True):
        is_long_enough = TRUE if least.value in (-1, 0, 1) else ~run.count().below(least)
        taken |= run.when(((end & closers).any() | (closes_at_edge & ~end.any())) & is_long_enough)
    return _affect(scope, args, "between", taken, between, sink, result)


@ludeme("moves", "intervene")
def intervene(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    origin, between, to, space = _origin(scope, args), read_between(args), read_to(args), scope.space
    if between.condition or between.apply:
        raise args.node.error("in (intervene ...), (between ...) takes only a range")
    axes, (least, most) = scope.setting.compass.axes(relation(args)), read_range(scope, between.range, ONE, ONE)
    reach = space.union(heading.up_to(origin, most) for axis in axes for heading in axis)
    others, taken = space.complement(_victims(scope, "to", reach, to)), space.nothing
    for axis in axes:
        a, b = (heading.split(origin, heading.up_to(origin, most), others)[0] for heading in axis)
        taken |= (a | b).when(a.any() & b.any() & ~a.count().below(least) & ~b.count().below(least))
    return _affect(scope, args, "to", taken, to, sink, result)


@ludeme("moves", "surround")
def surround(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    origin, between, to = _origin(scope, args), read_between(args, has_range=False), read_to(args)
    given, space, spared, needed = {relation(args): TRUE}, scope.space, args.named("except"), args.named("with")

    def is_surrounded(site: Wire) -> Wire:
        around = spans(scope, given, site, 0, 1)
        others = around - space.only(origin)
        gaps = others - _closers(scope.binding(between=site), others, to)
        has_piece = (around & scope.with_piece(scope.number(needed))).any() if needed else TRUE
        return gaps.count().below((scope.number(spared) if spared else constant(0)) + 1) & has_piece

    taken = space.where(_victims(scope, "between", spans(scope, given, origin, 0, 1), between), is_surrounded)
    return _affect(scope, args, "between", taken, between, sink, result)


@ludeme("moves", "enclose")
def enclose(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    origin, between, direction = _origin(scope, args), read_between(args, has_range=False), relation(args)
    spared = args.named("numException")
    if between.condition and any(node.is_symbol("Empty") for node in between.condition.descendants()):
        raise between.condition.error("(enclose ...) is not supported for groups with empty sites")
    space, empty, victims = scope.space, scope.empty, _victims(scope, "between", scope.space.board, between)
    near = spans(scope, {direction: TRUE}, origin, 0, 1).when(space.has(scope.occupied, origin))

    def add_group(carry: tuple[Bits, Bits]) -> tuple[Bits, Bits]:
        seed = space.only(space.first(carry[0]))
        if spared:
            group = space.flood(seed, victims | empty, direction)
            is_enclosed = (group & empty).count().below(scope.number(spared) + 1)
        else:
            group = space.flood(seed, victims, direction, stop_at=empty)
            is_enclosed = ~(group & space.around(empty, direction)).any()
        return carry[0] - group, carry[1] | group.when(is_enclosed)

    seeds = near & (victims | empty) if spared else (near & victims) - space.around(empty, direction)
    taken = loop((seeds, space.nothing), lambda carry: carry[0].any(), add_group)[1]
    return _affect(scope, args, "between", taken, between, sink, result)


@ludeme("moves", "directional")
def directional(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    origin, to, space = _origin(scope, args), read_to(args), scope.space
    directions = take_directions(args) or Node("symbol", "SameDirection", args.node.place)
    rays = {h: h.span(origin).when(holds) for h, holds in headings(scope, ways(scope, directions, origin)).items()}
    others = space.complement(_victims(scope, "to", space.union(rays.values()), to))
    taken = space.union(heading.split(origin, ray, others)[0] for heading, ray in rays.items())
    return _affect(scope, args, "to", taken, to, sink, result)


@ludeme("moves", "push")
def push(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    origin = _origin(scope, args)
    rays = headings(scope, ways(scope, args.need(take_directions(args), "a direction"), origin))
    if len(rays) != 1:
        raise args.node.error("(push ...) needs one compass direction")
    (heading,) = rays

    def shift_line(position: Position) -> Position:
        def nth(distance: Wire) -> Wire:
            return select(distance.equals(0), origin, heading.nth(origin, distance))

        def step(carry: tuple[Wire, Position]) -> tuple[Wire, Position]:
            now = scope.replace(position=carry[1])
            return carry[0] - 1, _changes.moved(now, nth(carry[0]), nth(carry[0] + 1))

        length = heading.split(origin, heading.span(origin), scope.empty)[0].count()
        return loop((length, position), lambda carry: ~carry[0].below(0), step)[1]

    return sink.effect(scope, result, args.node, shift_line)
