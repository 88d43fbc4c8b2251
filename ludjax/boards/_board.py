"""A board: numbered sites, and all that rules and patterns may ask about how they lie."""

import dataclasses
import functools
from collections.abc import Iterable, Sequence

import numpy as np

from ludjax.boards._around import OFF_BOARD, sites_around
from ludjax.boards._directions import ABSOLUTE, DIRECTIONS, RELATIVE, Directions, Ray, check_name
from ludjax.boards._graph import Graph
from ludjax.boards._labels import rows_and_columns, site_labels
from ludjax.boards._links import COMPASS, RELATIONS, find_links
from ludjax.boards._outline import SIDES
from ludjax.boards._phases import find_phases
from ludjax.boards._regions import REGIONS, find_regions

__all__ = ["ABSOLUTE", "COMPASS", "DIRECTIONS", "OFF_BOARD", "REGIONS", "RELATIONS", "RELATIVE", "SIDES", "Board"]


@dataclasses.dataclass(frozen=True, eq=False)
class Board:
    """The faces of a graph if `on_cells`, else its vertices. Everything is worked out when first asked for."""

    graph: Graph = dataclasses.field(repr=False)
    on_cells: bool

    @property
    def num_sites(self) -> int:
        return len(self.graph.faces if self.on_cells else self.graph.points)

    @functools.cached_property
    def positions(self) -> np.ndarray:
        """float[S, 2]: x to the right, y upwards."""
        return np.array(self.graph.site_points(self.on_cells), dtype=float)

    @property
    def rows(self) -> np.ndarray:
        """int[S], from 0 at the bottom."""
        return self._rows_and_columns[0]

    @property
    def columns(self) -> np.ndarray:
        """int[S], from 0 at the left."""
        return self._rows_and_columns[1]

    @functools.cached_property
    def labels(self) -> tuple[str, ...]:
        return site_labels(self.rows, self.columns)

    @functools.cached_property
    def around(self) -> tuple[tuple[int, ...], ...]:
        """For each site, its orthogonal neighbours clockwise from north, with OFF_BOARD for a missing one."""
        return tuple(sites_around(self._directions, site) for site in range(self.num_sites))

    @functools.cached_property
    def phases(self) -> np.ndarray:
        """int[S]: a colouring in which orthogonal neighbours differ. Site 0 has colour 0."""
        return find_phases(self.graph, self.on_cells)

    @functools.cached_property
    def outlines(self) -> tuple[np.ndarray, ...]:
        """The corners of each cell, float[N, 2]. Empty for a board of vertices."""
        faces = self.graph.faces if self.on_cells else ()
        return tuple(np.array([self.graph.points[vertex] for vertex in face]) for face in faces)

    @property
    def edges(self) -> tuple[tuple[int, int], ...]:
        """The pairs of sites that a drawn line joins. Empty for a board of cells."""
        return () if self.on_cells else self.graph.edges

    @property
    def centre_point(self) -> int:
        return min(self.region("Centre"))

    def site(self, label: str) -> int | None:
        return self._site_by_label.get(label)

    def resolve(self, direction: str, facing: str, of: str) -> tuple[str, ...]:
        """Return the absolute directions that `direction` stands for."""
        return self._directions.resolve(direction, facing, of)

    def steps(self, site: int, direction: str, facing: str = "N", of: str = "Adjacent") -> tuple[int, ...]:
        """Return the sites one step away. A relative direction picks among the headings that `of` steps take."""
        names = self._directions.resolve(direction, facing, of)
        return tuple(other for name in names for other in self._directions.steps(site, name))

    def rays(self, site: int, direction: str, facing: str = "N", of: str = "Adjacent") -> tuple[Ray, ...]:
        """Return each step in `direction` continued as far as it goes, without `site` itself."""
        names = self._directions.resolve(direction, facing, of)
        return tuple(ray for name in names for ray in self._directions.rays(site, name))

    def axes(self, site: int, direction: str) -> tuple[tuple[Ray, Ray], ...]:
        """Return each line through `site` once, as a ray and its opposite, which may be empty."""
        check_name(direction, ABSOLUTE, "an absolute direction")
        return self._directions.axes(site, direction)

    def turtle(self, site: int, steps: Sequence[str]) -> tuple[Ray, ...]:
        """Return the sites that a walk of F, L and R visits, for each first heading that keeps it on the board."""
        for step in steps:
            check_name(step, ("F", "L", "R"), "a step of a walk")
        starts = range(len(self._directions.headings("Orthogonal")))
        walks = (self._directions.turtle(site, steps, start) for start in starts)
        return tuple(walk for walk in walks if walk is not None)

    def turned_walk(self, site: int, steps: Sequence[str], turn: int) -> Ray | None:
        """Return the sites of one such walk, or None if it leaves the board. `turn` counts headings from north."""
        return self._directions.turtle(site, steps, turn)

    def region(self, name: str) -> frozenset[int]:
        check_name(name, REGIONS, "a region")
        return self._regions[name]

    def side(self, compass: str) -> frozenset[int]:
        """Return the sites from corner to corner on the sides that lie this way from the middle."""
        check_name(compass, SIDES, "a side")
        return self._regions[compass]

    def expand(self, sites: Iterable[int], steps: int = 1, direction: str | None = None) -> frozenset[int]:
        """Return `sites` and all within `steps` steps of them in `direction`, by default Adjacent."""
        reached = frontier = frozenset(sites)
        for _ in range(min(steps, self.num_sites)):
            frontier = frozenset(to for site in frontier for to in self.steps(site, direction or "Adjacent")) - reached
            reached |= frontier
        return reached

    @functools.cached_property
    def _directions(self) -> Directions:
        return Directions(self.graph.site_points(self.on_cells), find_links(self.graph, self.on_cells))

    @functools.cached_property
    def _rows_and_columns(self) -> tuple[np.ndarray, np.ndarray]:
        return rows_and_columns(self.positions)

    @functools.cached_property
    def _site_by_label(self) -> dict[str, int]:
        return {label: site for site, label in enumerate(self.labels)}

    @functools.cached_property
    def _regions(self) -> dict[str, frozenset[int]]:
        return find_regions(self.graph, self.on_cells)
