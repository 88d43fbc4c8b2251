"""One way in which a feature lies on the real board: an anchor, an orientation, and where its walks end."""

import dataclasses
import math

import numpy as np

from ludjax.features._instances import Boards, Geometry, geometry_of
from ludjax.features._pattern import Element, Feature, Path, Walk
from ludjax.features._walks import OFF
from ludjax.pictures._marks import unit_of
from ludjax.pictures._position import Position
from ludjax.rules._game import Game

Test = Element | str  # or the name of one of the feature's walks in _ENDS
_ENDS = ("source", "target", "last_source", "last_target")
_MAX_TRIES = 200


@dataclasses.dataclass(frozen=True)
class Spot:
    point: tuple[float, float]  # in the units of pictures
    site: int  # or OFF


Placing = list[tuple[Test, list[Spot]]]  # each test, with the way from the anchor to where it applies


def tests_of(feature: Feature) -> list[tuple[Test, Walk]]:
    ends = ((end, getattr(feature, end)) for end in _ENDS)
    return [*((end, walk) for end, walk in ends if walk is not None), *((e, e.walk) for e in feature.elements)]


def telling(tests: list[Test]) -> list[Element]:
    """Return the elements of one site, without the negations that another makes needless."""
    elements = sorted({Element((), e.kind, e.index, e.negated) for e in tests if isinstance(e, Element)})
    is_known = any(e.kind in "-fe#" and not e.negated for e in elements)
    return [e for e in elements if not (is_known and e.negated and e.kind in "-fe#")]


def tests_by_path(feature: Feature) -> dict[Path, list[Element]]:
    paths = sorted({probe.path for probe in feature.probes})
    return {path: telling([probe.test for probe in feature.probes if probe.path == path]) for path in paths}


def lies_on_paths(game: Game | None, feature: Feature) -> bool:
    """Return whether a feature says nothing of the board's neighbours, and is best told along a track."""
    walks = [test for test, walk in tests_of(feature) if walk or test not in ("source", "target")]
    is_on_tracks = bool(feature.probes) or (game is not None and geometry_of(game).paths.lead_all_moves)
    return is_on_tracks and not walks and not feature.special


def sows_in(game: Game | None, feature: Feature) -> bool:
    """Without a game, the feature itself must tell."""
    if game is not None:
        return geometry_of(game).paths.sows
    return any(probe.path[0] == "sow" or probe.test.kind == "store" for probe in feature.probes)


def tested_sites(game: Game, feature: Feature, position: Position, action: int) -> set[int]:
    """Return the sites of the board that a feature looks at, where it is active for this action."""
    placing = None if feature.special else placing_of(game, feature, (position, action))
    move = np.array([position.side]), np.array([action]), _boards_of(game, position)["count"]
    ends = (int(geometry_of(game).paths.ends(probe.path, *move)[0]) for probe in feature.probes)
    return {*(way[-1].site for _, way in placing or ()), *ends} - {OFF}


def _boards_of(game: Game, position: Position) -> Boards:
    counts = np.sign(position.pieces) if position.state is None else np.asarray(game.counts(position.state))
    return {"count": counts[None], "piece": position.pieces[None]}


def placing_of(game: Game, feature: Feature, seen: tuple[Position, int] | None = None) -> Placing | None:
    """Return how a pattern holds for the action in a position, or else a clear way to lay it. None if there is none."""
    geometry = geometry_of(game)
    frames = geometry.walker.frames_of(feature)
    anchor, frame, action = geometry._placements(feature)
    tests, boards = tests_of(feature), _boards_of(game, seen[0]) if seen else {}
    if seen:
        anchor, frame, action = (column[action == seen[1]] for column in (anchor, frame, action))
    rows, fits = np.arange(len(anchor)), np.ones(len(anchor), bool)
    options, sites = np.zeros((2, len(anchor), len(tests)), int)
    for column, (test, walk) in enumerate(tests):
        ends = geometry.walker.ends(walk, frames).site[anchor, frame]
        holds = _holds(geometry, test, ends, anchor, action, seen[0] if seen else None, boards)
        options[:, column] = (holds * (1 + (ends != OFF))).argmax(1)
        sites[:, column], fits = ends[rows, options[:, column]], fits & holds.any(1)
    # The clearest has all it can on the board, is compact, moves upwards, and is near the middle.
    points = geometry.layout.board.positions
    rise = (points[geometry.target[action], 1] - points[geometry.source[action], 1]) * (geometry.source[action] >= 0)
    spread = (np.linalg.norm(points[sites] - points[anchor, None], axis=-1) * (sites != OFF)).sum(1)
    remoteness = np.linalg.norm(points - points.mean(0), axis=1)[anchor]
    order = np.lexsort((remoteness, -rise.round(3), spread.round(2), (sites == OFF).sum(1)))
    for row in order[fits[order]][:_MAX_TRIES]:
        if seen or _can_all_hold(geometry, [test for test, _ in tests], sites[row]):
            return [
                (test, _way(geometry, feature, walk, anchor[row], frame[row], option))
                for (test, walk), option in zip(tests, options[row], strict=True)
            ]
    return placing_of(game, feature) if seen else None


def _holds(
    geometry: Geometry,
    test: Test,
    ends: np.ndarray,
    anchor: np.ndarray,
    action: np.ndarray,
    position: Position | None,
    boards: Boards,
) -> np.ndarray:
    """Return bool[I, options]. Without a position, a site may hold anything."""
    if isinstance(test, str):
        if test in ("source", "target"):
            return ends == getattr(geometry, test)[action, None]
        return (ends != OFF) & (position is None or ends == position.last_move[test == "last_target"])
    if test.kind in "#RN":
        return geometry.holds_by_itself(test, anchor[:, None], ends)
    if position is None:
        return (ends != OFF) | test.negated
    return geometry.passes(test, ends[..., None], np.array([position.side]), boards)[..., 0]


def _can_all_hold(geometry: Geometry, tests: list[Test], sites: np.ndarray) -> bool:
    """Two walks may meet at a site of an irregular board, and ask for different things."""
    for mover in (0, 1):
        allowed = dict.fromkeys(sites.tolist(), geometry.anything)
        for test, site in zip(tests, sites.tolist(), strict=True):
            if isinstance(test, Element) and test.kind not in "#RN" and site != OFF:
                allowed[site] &= geometry.allowed(test, mover)
        if all(allowed.values()):
            return True
    return False


def _way(geometry: Geometry, feature: Feature, walk: Walk, anchor: int, frame: int, option: int) -> list[Spot]:
    board, lattice, frames = geometry.layout.board, geometry.layout.lattice, geometry.walker.frames_of(feature)
    points = board.positions / unit_of(board)
    # For each number of steps, the rows of site, heading, x and y that the walk may have reached.
    reached = [
        np.stack([column[anchor, frame] for column in geometry.walker.ends(walk[:steps], frames)], 1)
        for steps in range(len(walk) + 1)
    ]
    if lattice:
        to_points = np.linalg.lstsq(np.column_stack([lattice[0], np.ones(len(points))]), points, rcond=None)[0]
        way = [reached[-1][option]]
        for rows in reached[-2::-1]:
            way.append(next(row for row in rows if (row[2:] + lattice[1] == way[-1][2:]).all(1).any()))
        return [_spot(np.array([x, y, 1]) @ to_points if s == OFF else points[s], s) for s, _, x, y in way[::-1]]
    sign, rotation = (frames or geometry.walker.frames)[frame]
    site, spots = int(reached[-1][option, 0]), []
    for steps in range(len(walk) - 1, -1, -1):
        before = [row for row in reached[steps].tolist() if row[0] != OFF and site in (*board.around[row[0]], OFF)]
        if not before:
            continue
        previous, heading = next((row for row in before if site in board.around[row[0]]), before[0])[:2]
        degree = len(board.around[previous])
        slot = heading / 2 + sign * walk[steps] * degree + (steps == 0) * math.floor(rotation * degree)
        spots.append(_spot(_gap(points, board.around[previous], previous, slot) if site == OFF else points[site], site))
        site = previous
    return [_spot(points[anchor], anchor), *spots[::-1]]


def _spot(point: np.ndarray, site: int) -> Spot:
    return Spot((round(float(point[0]), 3), round(float(point[1]), 3)), int(site))


def _gap(points: np.ndarray, around: tuple[int, ...], site: int, slot: float) -> np.ndarray:
    """Return float[2]: where the missing neighbour in a slot would be, evenly between the real ones on either side."""
    real = [index for index, other in enumerate(around) if other != OFF]
    if not real:
        return points[site] + (0, 1)
    gap = next((s for s in (math.floor(slot), math.ceil(slot)) if around[s % len(around)] == OFF), slot)
    back, forth = (min((way * (index - gap)) % len(around) or len(around) for index in real) for way in (-1, 1))
    spokes = (points[around[round(index) % len(around)]] - points[site] for index in (gap - back, gap + forth))
    first, second = (math.atan2(*spoke) for spoke in spokes)
    bearing = first + ((second - first) % math.tau or math.tau) * back / (back + forth)
    return points[site] + (math.sin(bearing), math.cos(bearing))
