"""A whole position: the board, the pieces, the policy as a heat map, and one move."""

import dataclasses
from collections.abc import Collection

import numpy as np

from ludjax.pictures import _marks
from ludjax.pictures._chequering import dark_sites
from ludjax.pictures._drawing import BLUE, INK, Drawing, Shape, circle, line, polygon, text
from ludjax.pictures._frame import frame
from ludjax.pictures._pieces import ink_on, needs_mark, piece_picture
from ludjax.pictures._position import Position
from ludjax.rules._game import Game, engine_of

_WOOD, _DARK_WOOD, _HIGHLIGHT, _HEAT = "#f3ead0", "#d3bf93", "#f6cf57", "#f2600c"
_ARROWS = 3
_LEAST_SHARE = 0.005  # that is written on a site


def heat_of(game: Game, position: Position) -> np.ndarray:
    """Return float[S]: the probability that the policy's move ends on each site."""
    targets = np.array([engine_of(game).actions[action].target for action in position.actions], int)
    return np.bincount(targets[targets >= 0], position.probabilities[targets >= 0], len(game.site_names))


def percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 or share == 0 else f"{share:.1%}" if share >= 0.0005 else "<0.1%"


def board_picture(
    game: Game,
    position: Position,
    *,
    white: int = 1,
    highlighted: Collection[int] = (),
    heat: bool = False,
    labels: bool = False,
    rim: float = 0.0,
) -> Drawing:
    """Draw the pieces of player `white`, 1 or 2, in white.

    `labels` names each empty site. `rim` keeps room for the caller's marks between the sites and the coordinates.
    """
    board, kinds = engine_of(game).layout.board, engine_of(game).pieces
    unit = _marks.unit_of(board)
    points, shares = board.positions / unit, heat_of(game, position) * heat
    drawing = frame(board, rim) + [line(points[list(edge)], _marks.EDGE, 0.035) for edge in board.edges]
    for site, at in enumerate(points):
        fill = _HIGHLIGHT if site in highlighted else _DARK_WOOD if site in dark_sites(game) else _WOOD
        if board.on_cells:
            ground = polygon(board.outlines[site] / unit, fill, _marks.EDGE)
        else:
            radius = 0.48 if site in highlighted else 0.42 if shares[site] else 0.2 if labels else 0.1
            ground = circle(at, radius, fill, _marks.EDGE)
        drawing.append(ground)
        if shares[site]:
            drawing.append(dataclasses.replace(ground, fill=_HEAT, opacity=0.08 + 0.77 * shares[site] / shares.max()))
    inks, figures_at = [INK] * len(points), points.copy()
    for site in np.flatnonzero(position.pieces).tolist():
        kind = kinds[position.pieces[site] - 1]
        if shares[site] >= _LEAST_SHARE and needs_mark(kinds, kind):  # the share must not hide the mark
            drawing += piece_picture(kinds, kind, points[site] + (0, 0.13), white, 0.28)
            figures_at[site, 1] -= 0.31
        else:
            drawing += piece_picture(kinds, kind, points[site], white)
            inks[site] = ink_on(kind, white)
    for site, is_target in zip(position.last_move, (False, True), strict=True):
        drawing += _marks.recent_ring(points[site], is_target) if site >= 0 else []
    for row in position.ranking[: _ARROWS * heat]:
        move = engine_of(game).actions[position.actions[row]]
        if move.source >= 0 and move.source != move.target:
            drawing += _marks.arrow(points[move.source], points[move.target], BLUE)
    for site, at in enumerate(points):
        if shares[site] >= _LEAST_SHARE:
            drawing.append(text(figures_at[site], f"{shares[site]:.0%}", 0.3, inks[site]))
        elif labels and not position.pieces[site]:
            drawing.append(text(at, game.site_names[site], 0.2 if board.on_cells else 0.17, _marks.EDGE))
    return drawing


def move_picture(game: Game, action: int, weight: float | None) -> Drawing:
    """Without a weight, the move is grey."""
    move = engine_of(game).actions[action]
    points = engine_of(game).layout.board.positions / _marks.unit_of(engine_of(game).layout.board)
    if move.target < 0:
        return []
    if move.source in (-1, move.target):
        return _marks.dot(points[move.target]) if weight is None else _marks.sign(points[move.target], weight)
    return _marks.arrow(points[move.source], points[move.target], _marks.colour_of(weight))


def click_targets(game: Game) -> Drawing:
    points = engine_of(game).layout.board.positions / _marks.unit_of(engine_of(game).layout.board)
    return [
        Shape("circle", points[site, None], "transparent", size=0.48, text=name, site=site)
        for site, name in enumerate(game.site_names)
    ]
