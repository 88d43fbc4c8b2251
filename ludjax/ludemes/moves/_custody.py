"""Runs of pieces that lie between two others, and the site straight ahead of the last move."""

import functools
import itertools
import operator

from ludjax.circuits._wire import lookup
from ludjax.language._arguments import Arguments
from ludjax.ludemes._bits import Bits, Lanes
from ludjax.ludemes._directions import Directions, read_directions
from ludjax.ludemes._position import Position
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope, Truth
from ludjax.ludemes.moves._basic import read_range
from ludjax.ludemes.moves._parts import at_each_site, read_part


def _headings(scope: Scope, args: Arguments, directions: Directions) -> list[tuple[Lanes, int]]:
    """Split the rays into headings. Each gives the step along it, and the length of its longest ray."""
    if directions.are_relative:
        raise args.node.error(f"({args.node.value} ...) supports only absolute directions")
    layout = scope.layout
    headings: dict[tuple[float, ...], dict[int, tuple[int, ...]]] = {}
    for site in range(layout.board.num_sites):
        for ray in directions.rays(site):
            way = layout.board.positions[ray[0]] - layout.board.positions[site]
            headings.setdefault(tuple((way / (way @ way) ** 0.5).round(2) + 0.0), {})[site] = ray
    if any(rays.get(ray[0], ()) != ray[1:] for rays in headings.values() for ray in rays.values()):
        raise args.node.error(f"({args.node.value} ...) is supported only on boards whose lines are straight")
    return [
        (layout.lanes((site, ray[0]) for site, ray in rays.items()), max(map(len, rays.values())))
        for rays in headings.values()
    ]


def _run_from(seeds: Bits, through: Bits, step: Lanes, limit: int, is_whole_ray: bool) -> Bits:
    """Return the sites of `through` that up to `limit` steps from `seeds` reach without leaving it."""
    run = step.push(seeds) & through
    distances = {site - lane for lane, site in step.pairs}
    if not is_whole_ray or len(distances) > 1:
        for _ in range(limit - 1):
            run |= step.push(run) & through
        return run
    # With one shift for the heading, each round can double the run.
    (distance,) = distances
    open_sites = step.push(Bits.fixed(-1, len(run.words))) & through
    for doubling in range(max(limit - 1, 0).bit_length()):
        run |= run.shifted(distance << doubling) & open_sites
        open_sites &= open_sites.shifted(distance << doubling)
    return run


@ludeme("effect", "custodial")
def custodial(scope: Scope, args: Arguments, position: Position, when: Truth) -> Position:
    start = read_part(args, "from", has_region=True)
    origin = scope.layout.only(scope.one_site(start.where) if start.where else scope.position.last_to)
    directions, to = read_directions(scope, args), read_part(args, "to")
    with Arguments(args.need(args.call("between"), "(between ...)")) as inner:
        shortest, longest = read_range(scope, inner)
        condition, effect = inner.named("if"), inner.need(inner.call("apply"), "(apply ...)")
    if not shortest <= 1 <= longest or to.applies or start.condition or isinstance(when, Bits):
        raise args.node.error("(custodial ...) supports no minimum length, (from if:), (to (apply ...)) or nesting")
    through = at_each_site(scope, "between", condition) if condition else scope.occupied_by(2 - scope.player)
    closers = at_each_site(scope, "to", to.condition) if to.condition else scope.occupied_by(scope.player + 1)
    taken = scope.layout.nothing
    for step, length in _headings(scope, args, directions):
        run = _run_from(origin, through, step, min(longest, length - 1), longest >= length - 1)
        taken |= run.when(((step.push(run) & closers) - run).any())
    return scope.binding({"between": scope.layout.own_lanes}).effect(effect, position, taken.when(when))


@ludeme("region", "sites Flanking")
def flanking(scope: Scope, args: Arguments) -> Bits:
    friends, enemies = scope.occupied_by(scope.player + 1), scope.occupied_by(2 - scope.player)
    headings = _headings(scope, args, read_directions(scope, args))
    ends = (step.push(_run_from(friends, enemies, step, length - 1, True)) for step, length in headings)
    return functools.reduce(operator.or_, ends, scope.layout.nothing) & scope.empty


@ludeme("region", "sites Onward")
def onward(scope: Scope, args: Arguments) -> Bits:
    layout, position = scope.layout, scope.position
    size, bit = layout.nowhere + 1, layout.bit_of
    table = [layout.nowhere] * size * size
    for site in range(layout.board.num_sites):
        for ray in layout.board.rays(site, "All"):
            for here, following in itertools.pairwise(ray):
                table[bit[site] * size + bit[here]] = bit[following]
    return layout.only(lookup(table, position.last_from * size + position.last_to))
