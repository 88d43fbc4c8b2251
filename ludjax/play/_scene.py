"""The board as the page shows it: with each side's goal, the last move, the pieces, and a target on each site."""

import collections
import dataclasses
from collections.abc import Sequence

import numpy as np

from ludjax.pictures._board import board_picture, click_targets
from ludjax.pictures._contents import Contents
from ludjax.pictures._drawing import INK, Drawing, polygon, turned_round
from ludjax.pictures._ground import Ground, ground_of, pit_owners, site_points
from ludjax.pictures._pieces import FILLS, ink_on
from ludjax.pictures._position import Position
from ludjax.play._goals import Goal
from ludjax.rules._game import Game, engine_of

_BAR_GAP, _BAR_WIDTH = 0.66, 0.16  # from the middle of a site
_DIAMOND = 0.12 * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
_CORNERS = np.array([(-0.3, 0.3), (0.3, 0.3), (-0.3, -0.3), (0.3, -0.3), (-0.42, 0), (0.42, 0)])  # by side


def scene(
    game: Game, position: Position, contents: Contents, goals: Sequence[Goal], recent: Sequence[int], is_flipped: bool
) -> Drawing:
    """`recent` has the actions whose sites are highlighted. The page shows the hands itself, beside their owners."""
    moves = [engine_of(game).actions[action] for action in recent]
    moved = {site for move in moves for site in (move.source, move.target)}
    marks, claims = Drawing(), collections.Counter[tuple[int, ...]]()
    for side, goal in enumerate(goals):
        for part in (part for part in goal.parts if max(part) < len(game.site_names)):
            marks += _goal_marks(ground_of(game), part, side, claims[part])
            claims[part] += 1
    rim = _BAR_WIDTH * (0.5 + 1.5 * max(claims.values())) if marks else 0.0
    # Rings are left to mark what the person can choose.
    unringed, shown = dataclasses.replace(position, last_move=(-1, -1)), dataclasses.replace(contents, hands=())
    board = board_picture(
        game, unringed, highlighted=moved, labels=True, rim=rim, contents=shown, is_flipped=is_flipped
    )
    over = marks + click_targets(game)
    return board + (turned_round(over) if is_flipped else over)


def near_side(game: Game) -> int | None:
    """Return the one of two sides that sits at the bottom of the board, or None if the board has no such sides."""
    if game.num_players > 2:
        return None
    if ground_of(game).style == "plain":
        return 0 if len({piece.facing for piece in engine_of(game).pieces if piece.owner}) > 1 else None
    up = site_points(game)[:, 1] - site_points(game)[:, 1].mean()
    lead = sum(up[site] * (3 - 2 * owner) for site, owner in pit_owners(game).items() if site < len(up))
    return None if abs(lead) < 0.01 else int(lead > 0)


def _goal_marks(ground: Ground, part: Sequence[int], side: int, rivals: int) -> Drawing:
    """Return a bar beside a whole edge of the board, or else a diamond on each site.

    So many `rivals` have marked these sites already.
    """
    points, fill, sites = ground.points, FILLS[side], ground.points[list(part)]
    if ground.style == "tables":  # beyond the tip of a point, where no checker hides it
        return [polygon(np.array([x + 0.25 * rivals, np.sign(y) * 0.17]) + _DIAMOND, fill, INK) for x, y in sites]
    middle = sites.mean(0)
    along, across = np.linalg.svd(sites - middle)[2]
    outwards = across if (middle - points.mean(0)) @ across > 0 else -across
    # The sites must lie on one line, with no other on it or beyond it.
    if len(part) > 1 and np.flatnonzero((points - middle) @ outwards > -0.01).tolist() == list(part):
        spread, near = (sites - middle) @ along, _BAR_GAP + 1.5 * _BAR_WIDTH * rivals
        low, high, far = spread.min() - 0.3, spread.max() + 0.3, near + _BAR_WIDTH
        corners = [(low, near), (high, near), (high, far), (low, far)]
        if np.ptp(sites @ outwards) < 0.01:
            return [polygon([middle + x * along + y * outwards for x, y in corners], fill, INK)]
    corner = _CORNERS[side]
    return [polygon(at + corner + _DIAMOND, fill, ink_on(fill)) for at in sites]
