"""Where a board's sites are drawn, and their shapes. The rules decide if they are pits, the points of a tables board,
or plain cells and vertices."""

import dataclasses
import functools
from typing import Literal

import numpy as np

from ludjax.core._rules import Rules
from ludjax.core._terms import subterms
from ludjax.pictures._chequering import dark_sites
from ludjax.pictures._drawing import Drawing, Shape, circle, line, polygon, rounded_box, text
from ludjax.pictures._frame import WRITING, frame, slab
from ludjax.pictures._marks import EDGE, unit_of
from ludjax.rules._game import Game, engine_of

WOOD, DARK_WOOD, _BAR = "#f3ead0", "#d3bf93", "#a98f58"
PIT_RADIUS, POINT_LENGTH = 0.47, 4.4
_PIT_STEPS = np.array([1.15, 1.75])  # between two rows there is room for a number and a name
_POINT_GAP = 0.7  # between the tips of two points
_FEWEST_POINTS = 4  # in a row of a tables board
_STAR = np.array([(1, 0), (0.3, 0.3), (0, 1), (-0.3, 0.3), (-1, 0), (-0.3, -0.3), (0, -1), (0.3, -0.3)])


@dataclasses.dataclass(frozen=True, eq=False)
class Ground:
    style: Literal["plain", "pits", "tables"]
    points: np.ndarray  # float[S, 2]: the middle of each site
    heights: np.ndarray  # float[S]: how far a store or a point reaches up and down from there; 0 for other sites

    def outline(self, site: int, radius: float, fill: str, stroke: str = "none") -> Shape:
        """Return a circle around a site, or a box around a long one."""
        at, height = self.points[site], self.heights[site]
        if not height:
            return circle(at, radius, fill, stroke)
        return rounded_box(at, (radius, height), radius if self.style == "pits" else 0.1, fill, stroke)


@functools.cache
def ground_of(game: Game) -> Ground:
    rules = engine_of(game).rules
    points = rules.board.positions / unit_of(rules.board)
    if rules.has_piles and rules.tracks:
        if not rules.has_stacks and any(piece.owner == 0 for piece in rules.pieces):
            return _pits(points)
        columns, rows = _lines(points)
        if rows == 2 and columns >= _FEWEST_POINTS and len(points) == 2 * columns:
            up = np.sign(points[:, 1] - points[:, 1].mean()) * (POINT_LENGTH + _POINT_GAP) / 2
            return Ground("tables", np.column_stack([points[:, 0], up]), np.full(len(points), POINT_LENGTH / 2))
    return Ground("plain", points, np.zeros(len(points)))


def site_points(game: Game) -> np.ndarray:
    """Return float[S, 2]: where pictures have each site."""
    return ground_of(game).points


def _lines(points: np.ndarray) -> list[int]:
    """Return the number of columns and of rows."""
    return [len(np.unique(own)) for own in points.round(2).T]


def _pits(points: np.ndarray) -> Ground:
    """A store stands alone at one end of some full rows of pits."""
    points = points * _PIT_STEPS
    across, heights = points[:, 0].round(2), np.zeros(len(points))
    ends = [np.flatnonzero(across == end) for end in (across.min(), across.max())]
    stores = [sites[0] for sites in ends if len(sites) == 1]
    pits = np.delete(points, stores, axis=0)
    columns, rows = _lines(pits)
    if rows > 1 and columns * rows == len(pits):
        heights[stores] = np.ptp(pits[:, 1]) / 2 + PIT_RADIUS
    return Ground("pits", points, heights)


@functools.cache
def pit_owners(game: Game) -> dict[int, int]:
    """Return the player of each site that lies in one player's regions alone, or counts for one player's score."""
    rules = engine_of(game).rules
    claims = {(site, own.owner) for own in rules.regions if own.owner for part in own.parts for site in part}
    claims |= _scoring_sites(rules)
    sites = [site for site, _ in claims]
    return {site: owner for site, owner in claims if sites.count(site) == 1}


def _scoring_sites(rules: Rules) -> set[tuple[int, int]]:
    outcomes = (case.outcome for case in rules.endings if case.outcome.args[0] == "by score")
    return {
        (term.args[1].value, player)
        for outcome in outcomes
        for player, score in enumerate(outcome.args[3:], start=1)
        for term in subterms(score)
        if term.op == "get" and term.args[0] is rules.schema.count and term.args[1].value is not None
    }


def underlay(game: Game, rim: float) -> Drawing:
    """Return what lies under the sites. `rim` stays free around them."""
    ground, board = ground_of(game), engine_of(game).layout.board
    if ground.style == "plain":
        return frame(board, rim) + [line(ground.points[list(edge)], EDGE, 0.035) for edge in board.edges]
    margin = np.array([0.75, 1.1] if ground.style == "pits" else [0.75, POINT_LENGTH / 2 + 0.55]) + rim
    return [slab(ground.points.min(0) - margin, ground.points.max(0) + margin)]


def site_shape(game: Game, site: int, vertex_radius: float) -> Shape:
    ground, board = ground_of(game), engine_of(game).layout.board
    if ground.style == "pits":
        return ground.outline(site, PIT_RADIUS, WOOD, EDGE)
    if ground.style == "tables":
        return _point_shape(game, site)
    fill = DARK_WOOD if site in dark_sites(game) else WOOD
    if board.on_cells:
        return polygon(board.outlines[site] / unit_of(board), fill, EDGE)
    return circle(ground.points[site], vertex_radius, fill, EDGE)


def _point_shape(game: Game, site: int) -> Shape:
    """The bar is the middle of a row, if no track leads onto it."""
    ground = ground_of(game)
    (x, y), across = ground.points[site], ground.points[:, 0]
    if abs(x - across.mean()) < 0.01 and not any(site in track.sites[1:] for track in engine_of(game).rules.tracks):
        return ground.outline(site, 0.46, _BAR, EDGE)
    edge, tip = (y + np.sign(y) * way * POINT_LENGTH / 2 for way in (1, -1))
    is_dark = (round(x - across.min()) + (y > 0)) % 2
    return polygon([(x - 0.48, edge), (x + 0.48, edge), (x, tip)], DARK_WOOD if is_dark else WOOD, EDGE)


def site_name(game: Game, site: int, at: np.ndarray) -> Shape:
    """Return the name of a pit or a point. It stands beside the site, whose middle is `at`."""
    ground = ground_of(game)
    if ground.style == "pits":
        up = max(ground.heights[site], PIT_RADIUS) + 0.17
    else:
        up = np.sign(at[1]) * (POINT_LENGTH / 2 + 0.27)
    return text(at + np.array([0, up]), game.site_names[site], 0.2 if ground.style == "pits" else 0.3, WRITING)


def special_sites(game: Game) -> Drawing:
    """In a race, draw a star on each site of a small region that is nobody's, such as one that gives another roll."""
    rules, ground = engine_of(game).rules, ground_of(game)
    size = rules.board.num_sites
    if ground.style != "plain" or not rules.tracks:
        return []
    parts = (part for region in rules.regions if not region.owner for part in region.parts if 2 * len(part) < size)
    return [
        polygon(ground.points[site] + 0.47 * _STAR, DARK_WOOD) for site in sorted(set().union(*parts)) if site < size
    ]
