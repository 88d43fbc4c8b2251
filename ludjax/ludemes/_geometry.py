"""The board's neighbours, rays and distances, as the tables that terms take."""

import functools
import itertools
from collections.abc import Callable, Iterable, Mapping

from ludjax.boards._board import COMPASS, Board
from ludjax.boards._directions import Ray
from ludjax.core._building import contains, fixed, greater, if_, row, smaller, table
from ludjax.core._terms import OFF, Table, Term

Rays = Table  # for each site, a tuple of rays
Rows = Table  # for each site, a set of sites


class Geometry:
    def __init__(self, board: Board) -> None:
        self.board, self.sites = board, range(board.num_sites)
        # Cached for each instance, so that the tables die with the game.
        self.rays, self.cut = functools.cache(self._rays), functools.cache(self._cut)
        self.between, self._prefixes = functools.cache(self._between), functools.cache(self._find_prefixes)
        self.headings, self.axes = functools.cache(self._headings), functools.cache(self._axes)
        self.points, self.distances = functools.cache(self._points), functools.cache(self._distances)
        self.ends_of_walks = functools.cache(self._ends_of_walks)

    def rows(self, sites_of: Callable[[int], Iterable[int]]) -> Rows:
        return Table(frozenset(map(int, sites_of(site))) for site in self.sites)

    def neighbours(self, *directions: str) -> Rows:
        return self.between(self.rays(*directions), 0, 1)

    def _rays(self, *directions: str) -> Rays:
        return Table((*{ray: None for name in directions for ray in self.board.rays(s, name)},) for s in self.sites)

    def _cut(self, rays: Rays, length: int) -> Rays:
        return Table(tuple(ray[:length] for ray in own if length > 0) for own in rays)

    def _between(self, rays: Rays, skipped: int, last: int | None) -> Rows:
        """Return the sites that are more than `skipped` steps away, and at most `last`."""
        return self.rows(lambda site: (other for ray in rays[site] for other in ray[skipped:last]))

    def _find_prefixes(self, rays: Rays) -> tuple[Rows, int]:
        longest = max((len(ray) for own in rays for ray in own), default=0)
        rows = [self.between(rays, 0, steps) for steps in range(longest + 1)]
        return Table(own[site] for site in self.sites for own in rows), longest

    def up_to(self, rays: Rays, site: Term, steps: Term) -> Term:
        """Return the sites on these rays that are at most so many steps away."""
        if steps.value is not None:
            return row(self.between(rays, 0, max(steps.value, 0)), site)
        rows, longest = self._prefixes(rays)
        return row(self.between(rays, 0, None), site) & row(
            rows, site * (longest + 1) + greater(smaller(steps, longest), 0)
        )

    def span(self, rays: Rays, site: Term, skipped: Term, last: Term) -> Term:
        if skipped.value is not None and last.value is not None:
            return row(self.between(rays, max(skipped.value, 0), max(last.value, 0)), site)
        return self.up_to(rays, site, last) - self.up_to(rays, site, skipped)

    def nth(self, heading: Rays, site: Term, steps: Term) -> Term:
        """Return the site so many steps away, or -1."""
        rays = [own[0] if own else () for own in heading]
        if (n := steps.value) is not None:
            return table([ray[n - 1] if 0 < n <= len(ray) else -1 for ray in rays], -1, site)
        return self.by_pair({(a, n): b for a, ray in enumerate(rays) for n, b in enumerate(ray, start=1)}, site, steps)

    def by_pair(self, values: Mapping[tuple[int, int], int], a: Term, b: Term, missing: int = -1) -> Term:
        """Return the value of a pair of numbers."""
        height, width = (1 + max((pair[n] for pair in values), default=0) for n in (0, 1))
        entries = [values.get(pair, missing) for pair in itertools.product(range(height), range(width))]
        return table(entries, missing, if_(contains(fixed(range(width)), b), a * width + b, OFF))

    def _headings(self, *directions: str) -> list[Rays]:
        """Split rays so that each part has one from each site at most."""
        return [heading for (heading,) in self._grouped([[(ray,) for ray in own] for own in self.rays(*directions)])]

    def _axes(self, direction: str) -> list[tuple[Rays, ...]]:
        """Return pairs of opposite headings that hold each line through a site once."""

        def eastwards(site: int, ahead: Ray, behind: Ray) -> tuple[Ray, ...]:
            is_west = COMPASS.index(self._point_of_step(site, ahead[0])) >= len(COMPASS) // 2
            return (behind, ahead) if is_west and behind else (ahead, behind)

        return self._grouped([[eastwards(s, *axis) for axis in self.board.axes(s, direction)] for s in self.sites])

    def _grouped(self, lines: list[list[tuple[Ray, ...]]]) -> list[tuple[Rays, ...]]:
        """Sort each site's tuples of rays by the way in which the first sets out."""
        groups: dict[tuple[str, int], dict[int, tuple[Ray, ...]]] = {}
        for site, own in enumerate(lines):
            for rays in own:
                name = self._point_of_step(site, rays[0][0])
                place = next(n for n in itertools.count() if site not in groups.get((name, n), {}))
                groups.setdefault((name, place), {})[site] = rays
        return [
            tuple(
                Table((group[s][n],) if s in group and group[s][n] else () for s in self.sites)
                for n in range(len(next(iter(group.values()))))
            )
            for _, group in sorted(groups.items())
        ]

    def _point_of_step(self, site: int, to: int) -> str:
        return next(name for name in COMPASS if to in self.board.steps(site, name))

    def _points(self, relation: str) -> tuple[str, ...]:
        """Return the compass points that steps of this relation take anywhere on the board."""
        steps = {(a, b) for a in self.sites for b in self.board.steps(a, relation)}
        return tuple(name for name in COMPASS if any(b in self.board.steps(a, name) for a, b in steps))

    def site_before(self, start: Term, end: Term) -> Term:
        """Return the last site before `end` on a ray from `start`, which may be `start`; or -1."""
        rays = ((site, *ray) for site, own in enumerate(self.rays("All")) for ray in own)
        return self.by_pair({(ray[0], b): a for ray in rays for a, b in itertools.pairwise(ray)}, start, end)

    def bearing(self, a: Term, b: Term) -> Term:
        """Return the number of the compass point whose ray from `a` meets `b`, or -1."""
        return self.by_pair(self._bearings, a, b)

    @functools.cached_property
    def _bearings(self) -> dict[tuple[int, int], int]:
        points = reversed(list(enumerate(COMPASS)))
        return {(a, b): n for n, name in points for a in self.sites for ray in self.board.rays(a, name) for b in ray}

    def _distances(self, relation: str) -> dict[tuple[int, int], int]:
        """Return the fewest steps between each two sites that are joined."""
        found = {}
        for start in self.sites:
            ring, steps = {start}, 0
            while ring:
                found.update({(start, site): steps for site in ring})
                ring = {b for a in ring for b in self.board.steps(a, relation) if (start, b) not in found}
                steps += 1
        return found

    def _ends_of_walks(self, walks: tuple[tuple[str, ...], ...]) -> Rows:
        return self.rows(lambda site: {path[-1] for walk in walks for path in self.board.turtle(site, walk)} - {site})
