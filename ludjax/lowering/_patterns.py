"""Rays, floods and figures on sets of bits."""

import dataclasses
import itertools

from ludjax.circuits._flow import cast, from_highest, loop
from ludjax.circuits._wire import FALSE, TRUE, Wire, constant, select
from ludjax.core._terms import Table
from ludjax.lowering._bits import Bits, Lanes, mask_of
from ludjax.lowering._space import Space, table


def _headings(space: Space, rays: Table) -> list[tuple[int, Table]]:
    """Split rays into tables of one for each index. Each comes with 1 if its bits ascend, -1 if they descend, or 0."""
    found: dict[tuple[int, int], list[tuple[int, ...]]] = {}
    # A ray of one site fits in anywhere, so those come last.
    for index, ray in sorted(
        ((n, ray) for n, own in enumerate(rays) for ray in own), key=lambda pair: len(pair[1]) < 2
    ):
        rises = {space.bit_of[a] < space.bit_of[b] for a, b in itertools.pairwise(ray)}
        sense = 1 if rises <= {True} else -1 if rises == {False} else 0
        free = (place for place, own in found.items() if not own[index] and (place[0] == sense or not rises))
        found.setdefault(next(free, (sense, len(found))), [()] * len(rays))[index] = ray
    return [(sense, Table(own)) for (sense, _), own in found.items()]


def reach(space: Space, rays: Table, index: Wire, obstacles: Bits) -> Bits:
    """Return each ray of `rays[index]` as far as its first obstacle, with that obstacle."""
    parts = []
    for sense, heading in space.derived(_headings, rays):
        ray = space.by_table(space.masks(heading), index)
        near, is_open = list((ray & obstacles).words), TRUE
        for i in range(len(near))[:: sense or 1]:
            word, one = near[i], cast(is_open, "u64")
            near[i] = word ^ (word - one) if sense > 0 else from_highest(word) & (constant(0, "u64") - one)
            is_open &= word.equals(0)
        parts.append(ray & (Bits(tuple(near)) if sense else _by_steps(space, heading, index, obstacles)))
    return space.union(parts)


def _by_steps(space: Space, heading: Table, index: Wire, obstacles: Bits) -> Bits:
    length = max(map(len, heading)) + 1
    sites = [site for ray in ((), *heading) for site in (*ray, *[-1] * (length - len(ray)))]

    def step(carry: tuple[Wire, Bits, Wire]) -> tuple[Wire, Bits, Wire]:
        here = space.only(table(sites, carry[0], -1))
        return carry[0] + 1, carry[1] | here, (here - obstacles).any()

    return loop(((index + 1) * length, space.nothing, TRUE), lambda carry: carry[2], step)[1]


def seen_from_afar(space: Space, rays: Table) -> Table | None:
    """Return the rays that lead back from each site to the sites whose rays meet it, if those are rays too."""
    paths: list[set[tuple[int, ...]]] = [set() for _ in range(space.size)]
    for site, ray in ((site, ray) for site, own in enumerate(rays) for ray in own):
        for n, end in enumerate(ray):
            paths[end].add((*ray[:n][::-1], site))
    if any(path[:-1] not in own for own in paths for path in own if path[1:]):
        return None
    return Table(tuple(sorted(own - {path[:-1] for path in own})) for own in paths)


def flood(steps: Lanes, seeds: Bits, inside: Bits, grows: Wire = TRUE) -> Bits:
    """Return the seeds, and all that steps through `inside` join to them. Unless it `grows`, nothing is."""
    if len(steps.by_distance) == 1:  # with one shift, each round can double the run
        ((distance, lanes),) = steps.by_distance.items()
        open_sites = inside & lanes
        while distance and open_sites.possible:
            seeds = seeds | (seeds.shifted(distance) & open_sites)
            open_sites = open_sites & open_sites.shifted(distance)
            distance *= 2
        return seeds

    def grow(carry: tuple[Bits, Wire]) -> tuple[Bits, Wire]:
        grown = steps.spread(carry[0], inside)
        return grown, (grown - carry[0]).any()

    return loop((seeds, grows), lambda carry: carry[1], grow)[0] & (seeds.possible | inside.possible)


def flood_up_to(steps: Lanes, seeds: Bits, inside: Bits, most_steps: Wire) -> Bits:
    def grow(carry: tuple[Bits, Wire]) -> tuple[Bits, Wire]:
        new = (steps.pull(carry[0]) & inside) - carry[0]
        return carry[0] | new, select(new.any(), carry[1] - 1, 0)

    return loop((seeds, most_steps), lambda carry: constant(0).below(carry[1]), grow)[0] & (
        seeds.possible | inside.possible
    )


def flood_touches(steps: Lanes, seeds: Bits, inside: Bits, goal: Bits, grows: Wire) -> Wire:
    """Return whether a step from the flood meets the goal. It spreads no further than it must."""

    def grow(carry: tuple[Bits, Wire, Wire]) -> tuple[Bits, Wire, Wire]:
        border = steps.pull(carry[0])
        new, touches = (border & inside) - carry[0], (border & goal).any()
        return carry[0] | new, touches, new.any() & ~touches

    return loop((seeds, FALSE, grows), lambda carry: carry[2], grow)[1]


@dataclasses.dataclass(frozen=True)
class _Shape:
    """Figures that are shifts of each other. Offsets count bits from a figure's lowest one, its start."""

    offsets: tuple[int, ...]
    starts_through: list[int]  # for each site, the starts of the figures that count for it
    breakers: dict[int, int]  # for each offset, the starts of the figures that a piece there makes too long

    def starts(self, pieces: Bits) -> Bits:
        starts = pieces.all_at(self.offsets)
        for offset, broken in self.breakers.items():
            starts -= pieces.shifted(-offset) & broken
        return starts


def _shapes(space: Space, figures: Table) -> list[_Shape]:
    shapes: dict[tuple[int, ...], list[tuple[_Shape, dict[int, tuple[int, ...]]]]] = {}
    for site, (sites, ends) in ((site, figure) for site, own in enumerate(figures) for figure in own):
        start, *_ = bits = sorted(space.bit_of[other] for other in sites)
        offsets, breakers = tuple(bit - start for bit in bits), tuple(sorted(space.bit_of[end] - start for end in ends))
        # One start can have several sets of ends where lines fork; each then needs a shape of its own.
        variants = shapes.setdefault(offsets, [])
        shape = next((shape for shape, seen in variants if seen.setdefault(start, breakers) == breakers), None)
        if shape is None:
            variants.append((shape := _Shape(offsets, [0] * space.size, {}), {start: breakers}))
        shape.starts_through[site] |= 1 << start
        for offset in breakers:
            shape.breakers[offset] = shape.breakers.get(offset, 0) | 1 << start
    return [shape for variants in shapes.values() for shape, _ in variants]


def covers(space: Space, figures: Table, site: Wire, pieces: Bits) -> Wire:
    """Return whether `pieces` fill one of a site's figures."""
    shapes = space.derived(_shapes, figures)
    return space.union(own.starts(pieces) & space.by_table(Table(own.starts_through), site) for own in shapes).any()


def all_covered(space: Space, figures: Table, pieces: Bits) -> Bits:
    """Return the sites of which that is true."""
    found = space.nothing
    for shape in space.derived(_shapes, figures):
        for offset in shape.offsets:
            through = zip(space.bit_of, shape.starts_through, strict=True)
            found |= shape.starts(pieces).shifted(offset) & mask_of(b for b, own in through if own << offset >> b & 1)
    return found
