"""Rays as tables, and the search for the first obstacle along one."""

import dataclasses
import functools
import itertools

from ludjax.boards._board import COMPASS
from ludjax.boards._directions import Ray
from ludjax.circuits._flow import cast, from_highest, loop
from ludjax.circuits._wire import FALSE, TRUE, Wire, constant, lookup, select
from ludjax.ludemes._bits import Bits
from ludjax.ludemes.general._space import Space, table

_MOST_SITES_FOR_PATHS = 200


@dataclasses.dataclass(frozen=True)
class Heading:
    """At most one ray from each site."""

    space: Space
    rays: tuple[Ray, ...]
    _spans: dict[tuple, tuple[int, ...]] = dataclasses.field(default_factory=dict, compare=False)

    def __hash__(self) -> int:
        return self._hash

    @functools.cached_property
    def _hash(self) -> int:
        return hash(self.rays)

    @functools.cached_property
    def longest(self) -> int:
        return max(map(len, self.rays))

    @functools.cached_property
    def _sense(self) -> int:
        """1 if bits ascend along every ray, -1 if they descend, else 0."""
        bit = self.space.bit_of
        rises = {bit[a] < bit[b] for ray in self.rays for a, b in itertools.pairwise(ray)}
        return 1 if rises <= {True} else -1 if rises == {False} else 0

    def span(self, site: Wire, skipped: int = 0, last: int | None = None) -> Bits:
        """Return the sites that are more than `skipped` steps away, and at most `last`."""
        if (skipped, last) not in self._spans:
            self._spans[skipped, last] = tuple(self.space.mask(ray[skipped:last]) for ray in self._all_rays)
        return self.space.by_table(self._spans[skipped, last], site)

    def up_to(self, site: Wire, distance: Wire) -> Bits:
        if distance.value is not None:
            return self.span(site, 0, max(distance.value, 0))
        masks = [self.space.mask(ray[:n]) for ray in self._all_rays for n in range(self.longest + 1)]
        steps = select(distance.below(0), 0, select(distance.below(self.longest), distance, self.longest))
        return self.span(site) & self.space.by_table(masks, site * (self.longest + 1) + steps)

    def nth(self, site: Wire, distance: Wire) -> Wire:
        """Return the site so many steps away, or -1."""
        if distance.value is not None:
            n = distance.value
            return table([ray[n - 1] if 0 < n <= len(ray) else -1 for ray in self._all_rays], site, -1)
        entries = [ray[n] if n < len(ray) else -1 for ray in self._all_rays for n in range(self.longest)]
        is_inside = ~site.below(0) & ~distance.below(1) & distance.below(self.longest + 1)
        return table(entries, select(is_inside, site * self.longest + distance - 1, -1), -1)

    @property
    def _all_rays(self) -> tuple[Ray, ...]:
        return self.rays + ((),) * (self.space.size - len(self.rays))

    def reach(self, site: Wire, part: Bits, obstacles: Bits) -> Bits:
        """Return a `part` of the site's ray as far as its first obstacle, with that obstacle."""
        blocked = (part & obstacles).words
        if self._sense == 0:
            return self._reach_by_steps(site, part, Bits(blocked))
        near, is_open = list(blocked), TRUE
        for i in range(len(blocked))[:: self._sense]:
            word, one = blocked[i], cast(is_open, "u64")
            near[i] = word ^ (word - one) if self._sense > 0 else from_highest(word) & (constant(0, "u64") - one)
            is_open &= word.equals(0)
        return part & Bits(tuple(near))

    def _reach_by_steps(self, site: Wire, part: Bits, blocked: Bits) -> Bits:
        def step(carry: tuple[Wire, Bits, Wire]) -> tuple[Wire, Bits, Wire]:
            here = self.space.only(self.nth(site, carry[0]))
            return carry[0] + 1, carry[1] | here, (here & blocked).any()

        first = (constant(1), self.space.nothing, FALSE)
        return part & loop(first, lambda carry: carry[0].below(self.longest + 1) & ~carry[2], step)[1]

    def split(self, site: Wire, part: Bits, obstacles: Bits) -> tuple[Bits, Bits]:
        """Return what comes before that obstacle, and the obstacle."""
        reached = self.reach(site, part, obstacles)
        return reached - obstacles, reached & obstacles

    def take(self, site: Wire, part: Bits, number: Wire) -> Bits:
        """Return the first so many sites of a `part` of the site's ray."""
        if number.value is not None and number.value >= self.longest:
            return part
        if number.value == 1:
            return self.reach(site, part, part)

        def step(carry: tuple[Wire, Bits]) -> tuple[Wire, Bits]:
            return carry[0] - 1, carry[1] - self.reach(site, carry[1], carry[1])

        return part - loop((number, part), lambda carry: ~carry[0].below(1) & carry[1].any(), step)[1]


class Compass:
    """A board's headings, and which way one site lies from another."""

    def __init__(self, space: Space) -> None:
        self._space, self._board = space, space.layout.board
        self.headings = functools.cache(self._headings)  # for each instance, so that they die with the game
        self.axes = functools.cache(self._axes)
        self.names = functools.cache(self._names)
        self.distances = functools.cache(self._distances)
        self.ends_of_walks = functools.cache(self._ends_of_walks)

    def _ends_of_walks(self, walks: tuple[tuple[str, ...], ...]) -> list[set[int]]:
        sites = range(self._board.num_sites)
        return [{path[-1] for walk in walks for path in self._board.turtle(s, walk)} - {s} for s in sites]

    def _names(self, relation: str) -> tuple[str, ...]:
        """Return the compass points that steps of this relation take anywhere on the board."""
        steps = {(a, b) for a in range(self._board.num_sites) for b in self._board.steps(a, relation)}
        return tuple(name for name in COMPASS if any(b in self._board.steps(a, name) for a, b in steps))

    def _name_of_step(self, site: int, to: int) -> str:
        return next(name for name in COMPASS if to in self._board.steps(site, name))

    def _grouped(self, lines: list[list[tuple[Ray, ...]]]) -> list[tuple[Heading, ...]]:
        """Sort each site's tuples of rays by the way in which the first sets out."""
        groups: dict[tuple[str, int], dict[int, tuple[Ray, ...]]] = {}
        for site, own in enumerate(lines):
            for rays in own:
                name = self._name_of_step(site, rays[0][0])
                place = next(n for n in itertools.count() if site not in groups.get((name, n), {}))
                groups.setdefault((name, place), {})[site] = rays
        return [
            tuple(
                Heading(self._space, tuple(group[s][i] if s in group else () for s in range(len(lines))))
                for i in range(len(next(iter(group.values()))))
            )
            for _, group in sorted(groups.items())
        ]

    def _headings(self, direction: str) -> list[Heading]:
        sites = range(self._board.num_sites)
        return [h for (h,) in self._grouped([[(ray,) for ray in self._board.rays(s, direction)] for s in sites])]

    def _axes(self, direction: str) -> list[tuple[Heading, ...]]:
        """Return pairs of opposite headings that hold each line through a site once."""

        def eastwards(site: int, ahead: Ray, behind: Ray) -> tuple[Ray, ...]:
            is_west = COMPASS.index(self._name_of_step(site, ahead[0])) >= len(COMPASS) // 2
            return (behind, ahead) if is_west and behind else (ahead, behind)

        sites = range(self._board.num_sites)
        return self._grouped([[eastwards(s, *axis) for axis in self._board.axes(s, direction)] for s in sites])

    def by_pair(self, values: dict[tuple[int, int], int], a: Wire, b: Wire, missing: int) -> Wire:
        """Return the value of a pair of sites."""
        size = self._space.size + 1
        entries = [missing] * size**2
        for (x, y), value in values.items():
            entries[(x + 1) * size + y + 1] = value
        return lookup(entries, a * size + b + (size + 1))

    @property
    def has_paths(self) -> bool:
        """Whether `path` can be used: at most one ray joins two sites, and the table is small."""
        return self._space.layout.lattice is not None and self._space.size <= _MOST_SITES_FOR_PATHS

    def path(self, a: Wire, b: Wire) -> Bits:
        """Return the sites between two that lie on one ray."""
        return self._space.by_table(self._paths, a * self._space.size + b)

    @functools.cached_property
    def _paths(self) -> list[int]:
        masks, size = [0] * self._space.size**2, self._space.size
        for site, ray in (pair for heading in self.headings("All") for pair in enumerate(heading.rays)):
            for n, end in enumerate(ray):
                masks[site * size + end] = self._space.mask(ray[:n])
        return masks

    def bearing(self, a: Wire, b: Wire) -> Wire:
        """Return the number of the compass point whose ray from `a` meets `b`, or -1."""
        return self.by_pair(self._bearings, a, b, -1)

    @functools.cached_property
    def _bearings(self) -> dict[tuple[int, int], int]:
        points = reversed(list(enumerate(COMPASS)))
        sites = range(self._board.num_sites)
        return {(a, b): n for n, name in points for a in sites for ray in self._board.rays(a, name) for b in ray}

    def _distances(self, relation: str) -> dict[tuple[int, int], int]:
        """Return the fewest steps between each two sites that are joined."""
        found = {}
        for start in range(self._board.num_sites):
            ring, steps = {start}, 0
            while ring:
                found.update({(start, site): steps for site in ring})
                ring = {b for a in ring for b in self._board.steps(a, relation) if (start, b) not in found}
                steps += 1
        return found
