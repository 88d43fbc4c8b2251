"""Steps, rays and lines in a named direction."""

import functools
from collections.abc import Sequence

from ludjax._errors import LudjaxError, suggest
from ludjax.boards._geometry import Point, bend
from ludjax.boards._links import CIRCULAR, COMPASS, RELATIONS, Links

Ray = tuple[int, ...]

# Sixteenths of a turn, clockwise from the facing. These take every direction in the range that the board has.
_FANS: dict[str, Sequence[int]] = {
    "Forward": (0,),
    "Rightward": (4,),
    "Backward": (8,),
    "Leftward": (12,),
    "Forwards": range(-3, 4),
    "Rightwards": range(1, 8),
    "Backwards": range(5, 12),
    "Leftwards": range(9, 16),
}
# These take only the first. In Ludii, left and right of backward are those of a piece that has turned round,
# and repeating the letter turns no further.
_SWEEPS: dict[str, Sequence[int]] = {
    end + side * repeats: range(start + sense, start + 17 * sense, sense)
    for end, start in (("F", 0), ("B", 8))
    for side, sense in (("L", -1), ("R", 1))
    for repeats in (1, 2, 3)
}

ABSOLUTE = (*RELATIONS, "Rotational", *CIRCULAR, *COMPASS)
RELATIVE = (*_FANS, *_SWEEPS)
DIRECTIONS = (*ABSOLUTE, *RELATIVE)

_REVERSE = {"In": "Out", "Out": "In", "CW": "CCW", "CCW": "CW"}
# Radians. A ray may bend more at a site it passes than a line may at the site it is counted through.
_MAX_RAY_BEND = 0.25
_MAX_LINE_BEND = 0.1


def check_name(name: str, known: Sequence[str], what: str) -> None:
    if name not in known:
        raise LudjaxError(f"'{name}' is not {what}{suggest(name, known)}")


class Directions:
    """Follows links, and remembers the answers. Only `resolve` takes relative directions."""

    def __init__(self, points: Sequence[Point], links: Sequence[Links]) -> None:
        self.points = points
        self._links = links
        # Cached for each instance, so that the caches die with the board.
        self.resolve = functools.cache(self._resolve)
        self.steps = functools.cache(self._steps)
        self.onward = functools.cache(self._onward)
        self.rays = functools.cache(self._rays)
        self.axes = functools.cache(self._axes)
        self.headings = functools.cache(self._headings)

    def _headings(self, relation: str) -> tuple[str, ...]:
        """Return the compass points that a step of this relation takes anywhere on the board."""
        used = {name for links in self._links for names in links.values() if relation in names for name in names}
        return tuple(name for name in COMPASS if name in used)

    def _resolve(self, direction: str, facing: str, of: str) -> tuple[str, ...]:
        """Return the absolute directions that `direction` stands for."""
        check_name(direction, DIRECTIONS, "a direction")
        check_name(facing, COMPASS, "a compass direction")
        check_name(of, RELATIONS, "a relation")
        if direction in ABSOLUTE:
            return (direction,)
        turns = _FANS.get(direction) or _SWEEPS[direction]
        names = (COMPASS[(COMPASS.index(facing) + turn) % len(COMPASS)] for turn in turns)
        present = tuple(name for name in names if name in self.headings(of))
        return present if direction in _FANS else present[:1]

    def _steps(self, site: int, direction: str) -> tuple[int, ...]:
        return tuple(other for other, names in self._links[site].items() if direction in names)

    def _onward(self, previous: int, site: int, direction: str) -> int | None:
        """Return where a ray goes next, after coming to `site` from `previous`."""
        options = self.steps(site, direction)
        if direction in CIRCULAR:
            return options[0] if options else None
        bends = {option: self._bend(previous, site, option) for option in options}
        straightest = min(bends, key=bends.__getitem__, default=None)
        return straightest if straightest is not None and bends[straightest] < _MAX_RAY_BEND else None

    def _ray(self, site: int, first: int, direction: str) -> Ray:
        visited = {site: None}  # An ordered set: a ray round a ring stops before it meets itself.
        previous = site
        current: int | None = first
        while current is not None and current not in visited:
            visited[current] = None
            previous, current = current, self.onward(previous, current, direction)
        return tuple(visited)[1:]

    def _rays(self, site: int, direction: str) -> tuple[Ray, ...]:
        rays = []
        for first in self.steps(site, direction):
            options = [self._ray(site, first, direction)]
            if direction == "Rotational":  # Straight on through the hub, or round the ring.
                options += [self._ray(site, first, name) for name in CIRCULAR if name in self._links[site][first]]
            rays += [
                ray
                for ray in dict.fromkeys(options)
                if not any(other != ray and other[: len(ray)] == ray for other in options)
            ]
        return tuple(rays)

    def _axes(self, site: int, direction: str) -> tuple[tuple[Ray, Ray], ...]:
        axes: list[tuple[Ray, Ray]] = []
        for ray in self.rays(site, direction):
            if all(ray != opposite for _, opposite in axes):
                axes.append((ray, self._opposite(site, ray, direction)))
        return tuple(axes)

    def _opposite(self, site: int, ray: Ray, direction: str) -> Ray:
        """Return the first ray that continues `ray` backwards through `site`, or ()."""
        backwards = [other for other in self._links[site] if self._bend(ray[0], site, other) < _MAX_LINE_BEND]
        for other in backwards:
            names = self._links[site][other]
            if direction in COMPASS or direction in CIRCULAR:
                return self._ray(site, other, next(name for name in names if name in COMPASS))
            if direction in names:
                return self._ray(site, other, direction)
        for name in self._links[site][ray[0]]:
            if name == direction in CIRCULAR or (direction == "Rotational" and name in ("CW", "CCW")):
                return next(iter(self.rays(site, _REVERSE[name])), ())
        return ()

    def _bend(self, before: int, site: int, after: int) -> float:
        return bend(self.points[before], self.points[site], self.points[after])

    def turtle(self, site: int, moves: Sequence[str], start: int) -> Ray | None:
        """Walk from `site`, at first along orthogonal heading number `start`. Return None on leaving the board."""
        headings = self.headings("Orthogonal")
        heading, visited = start, [site]
        for move in moves:
            if move != "F":
                heading += 1 if move == "R" else -1
            elif ahead := self.steps(visited[-1], headings[heading % len(headings)]):
                visited.append(ahead[-1])
            else:
                return None
        return tuple(visited[1:])
