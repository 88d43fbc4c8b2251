"""Where paths end: from a move's own sites along the mover's track, and to where a pit's last seed lands."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from ludjax.features._pattern import Path
from ludjax.features._walks import OFF
from ludjax.rules._engine import Engine

Course = tuple[tuple[int, ...], bool]  # sites in order, and whether the last leads on to the first


class Paths:
    """N players, A actions and S sites. A table by site has one more entry at its end, which serves OFF."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._num_sites = engine, engine.layout.board.num_sites
        sowings = (term.args[2:] for term in engine.rules.terms if term.op == "named" and term.args[0] == "sowing")
        self._sowing = next(sowings, None)
        self.sows = self._sowing is not None
        # In a game of sowing or a race, the board's neighbours mean little.
        self.lead_all_moves = self.sows or bool(engine.tracks and engine.has_chance)
        self.courses = [self._courses_of(side) for side in range(engine.num_players)]
        self.steps = functools.cache(self._steps)

    def _courses_of(self, side: int) -> list[Course]:
        """Return the tracks that a player follows. A site belongs to the first of them that has it."""
        if self._sowing is not None:
            routes, _, _, skipped = self._sowing
            return [(tuple(s for s in track.sites if s not in skipped[side]), track.loops) for track in routes[side]]
        tracks = sorted(self._engine.tracks, key=lambda track: track.owner == 0)
        return [(track.sites, track.loops) for track in tracks if track.owner in (0, side + 1)]

    def _onward(self, side: int, site: int, way: int = 1) -> Iterator[int]:
        """Yield the sites after this one on a player's track, or for a `way` of -1 those before it."""
        for sites, loops in self.courses[side]:
            if site in sites:
                order = sites[::way]
                place = sites.index(site) if way > 0 else len(sites) - 1 - sites.index(site)
                onward = itertools.islice(itertools.cycle(order) if loops else order, place + 1, None)
                yield from (other if 0 <= other < self._num_sites else OFF for other in onward)
                return

    def _steps(self, steps: tuple[str, ...]) -> np.ndarray:
        """Return int[N, S + 1]: where these steps lead from each site."""
        sides, sites = range(len(self.courses)), range(self._num_sites)
        if not steps:
            return np.array([[*sites, OFF] for _ in sides])
        if steps[-1] == "across":
            table = [self._facing for _ in sides]
        else:
            count, way = abs(int(steps[-1])), 1 if int(steps[-1]) > 0 else -1
            table = [
                [next(itertools.islice(self._onward(side, site, way), count - 1, None), OFF) for site in sites]
                for side in sides
            ]
        return np.take_along_axis(np.array([[*own, OFF] for own in table]), self.steps(steps[:-1]), 1)

    @functools.cached_property
    def _facing(self) -> list[int]:
        """Each site's mirror image in the board's level middle line, if that is another site."""
        points = self._engine.layout.board.positions
        images = points * (1, -1) + (0, points[:, 1].min() + points[:, 1].max())
        meets = np.linalg.norm(images[:, None] - points, axis=-1) < 1e-3
        np.fill_diagonal(meets, False)
        return np.where(meets.any(1), meets.argmax(1), OFF).tolist()

    @functools.cached_property
    def landings(self) -> np.ndarray:
        """int[N, S + 1, counts]: where the last of so many seeds lands, if they are sown from a site."""
        most = self._engine.rules.most_pieces if self.sows else 0
        table = np.full((len(self.courses), self._num_sites + 1, most + 1), OFF)
        _, includes_self, sows_origin, _ = self._sowing or (None,) * 4
        for side, pit in np.ndindex(len(table), self._num_sites):
            onward = itertools.islice(self._onward(side, pit), 2 * most)
            sown = ([pit] * bool(sows_origin) + [site for site in onward if includes_self or site != pit])[:most]
            table[side, pit, 1 : 1 + len(sown)] = sown
        return table

    @functools.cached_property
    def ends_of_moves(self) -> np.ndarray:
        """int[N, A, 2]: the site that each move takes pieces from, and the one that it takes them to, or OFF.

        A move that names one site leaves it if it sows, removes or selects, and else arrives there. Where one name
        stands for both, pieces arrive in the first half of a track and leave in the second.
        """
        engine, sites = self._engine, {act: set[int]() for act in ("add", "remove", "select")}
        for kind in (kind for kind in engine.move_kinds() if kind.act in sites):
            sites[kind.act] |= {route.target for route in kind.routes}
        leaving = sites["remove"] | sites["select"]
        ends = np.array([[(action.source, action.target) for action in engine.actions]] * len(self.courses))
        for side, courses in enumerate(self.courses):
            late = {site for course, _ in courses for site in course[len(course) // 2 :]}
            leaves = leaving - (sites["add"] - late) if not self.sows else leaving
            for number, action in enumerate(engine.actions):
                if action.source < 0 and (action.target in leaves or "-hand" in action.name):
                    ends[side, number] = action.target, OFF
        return ends

    @functools.cached_property
    def stores(self) -> frozenset[int]:
        """In a game of sowing, the site that stands alone at the left or right end of several rows."""
        across, up = self._engine.layout.board.positions.round(3).T
        ends = [np.flatnonzero(across == end).tolist() for end in (across.min(), across.max())]
        return frozenset(sites[0] for sites in ends if self.sows and len(sites) == 1 and np.ptp(up) > 0)

    def ends(self, path: Path, sides: np.ndarray, actions: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Return int[M]: where a path ends for M moves. `counts` is int[M, S], with the position of each."""
        start = self.ends_of_moves[sides, actions, int(path[0] == "to")]
        if path[0] == "sow":
            seeds = counts[np.arange(len(start)), start].clip(0, self.landings.shape[2] - 1)
            start = self.landings[sides, start, seeds]
        return self.steps(path[1:])[sides, start]

    def possible_ends(self, path: Path) -> np.ndarray:
        """Return int[N, A, options]: where a path can end in any position."""
        sides = np.arange(len(self.courses))[:, None]
        start = self.ends_of_moves[..., int(path[0] == "to")]
        starts = self.landings[sides, start, self.sows :] if path[0] == "sow" else start[..., None]
        return self.steps(path[1:])[sides[..., None], starts]
