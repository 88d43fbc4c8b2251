"""The board as the page shows it: with each side's goal, the last move, the pieces, and a target on each site."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ludjax.pictures._board import board_picture, click_targets
from ludjax.pictures._drawing import INK, WHITE, Drawing, polygon
from ludjax.pictures._marks import unit_of
from ludjax.pictures._position import Position
from ludjax.play._goals import Goal
from ludjax.rules._game import Game, engine_of

_BAR_GAP, _BAR_WIDTH = 0.66, 0.16  # from the middle of a site
_DIAMOND = 0.12 * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])


def scene(game: Game, position: Position, goals: Sequence[Goal], last_turn: Sequence[int], is_flipped: bool) -> Drawing:
    """`last_turn` has the actions whose sites are highlighted."""
    board, moves = engine_of(game).layout.board, [engine_of(game).actions[action] for action in last_turn]
    points, moved = board.positions / unit_of(board), {site for move in moves for site in (move.source, move.target)}
    marks: Drawing = []
    for side, goal in enumerate(goals):
        for part in goal.parts:
            marks += _goal_marks(points, part, side, is_shared=side == 1 and part in goals[0].parts)
    is_shared = any(part in goals[0].parts for part in goals[1].parts)
    rim = _BAR_WIDTH * (2 + 1.5 * is_shared) if marks else 0.0
    # Rings are left to mark what the person can choose.
    unringed = dataclasses.replace(position, last_move=(-1, -1))
    drawing = board_picture(game, unringed, highlighted=moved, labels=True, rim=rim) + marks
    drawing += click_targets(game)
    return [dataclasses.replace(shape, points=-shape.points) for shape in drawing] if is_flipped else drawing


def _goal_marks(points: np.ndarray, part: Sequence[int], side: int, is_shared: bool) -> Drawing:
    """Return a bar beside a whole edge of the board, or else a diamond on each site. `points` is float[S, 2]."""
    fill, sites = (WHITE, INK)[side], points[list(part)]
    middle = sites.mean(0)
    along, across = np.linalg.svd(sites - middle)[2]
    outwards = across if (middle - points.mean(0)) @ across > 0 else -across
    # The sites must lie on one line, with no other on it or beyond it.
    if len(part) > 1 and np.flatnonzero((points - middle) @ outwards > -0.01).tolist() == list(part):
        spread, near = (sites - middle) @ along, _BAR_GAP + 1.5 * _BAR_WIDTH * is_shared
        low, high, far = spread.min() - 0.3, spread.max() + 0.3, near + _BAR_WIDTH
        corners = [(low, near), (high, near), (high, far), (low, far)]
        if np.ptp(sites @ outwards) < 0.01:
            return [polygon([middle + x * along + y * outwards for x, y in corners], fill, INK)]
    corner = np.array([0.6 * side - 0.3, 0.3])
    return [polygon(at + corner + _DIAMOND, fill, INK if side == 0 else WHITE) for at in sites]
