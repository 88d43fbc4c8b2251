"""A whole position: the board, the pieces, the policy as a heat map, and one move."""

import dataclasses
from collections.abc import Collection

import numpy as np

from ludjax.pictures import _marks
from ludjax.pictures._contents import Contents, Stack, bare_contents, contents_of
from ludjax.pictures._drawing import BLUE, INK, Drawing, bounds, text, turned_round
from ludjax.pictures._ground import ground_of, pit_owners, site_name, site_points, site_shape, special_sites, underlay
from ludjax.pictures._pieces import fill_of, ink_on, mark_of, piece_picture
from ludjax.pictures._piles import number_tag, pit_picture, point_picture, stack_picture
from ludjax.pictures._position import Position
from ludjax.pictures._tray import tray_picture
from ludjax.rules._game import Game, engine_of

_HIGHLIGHT, _HEAT = "#f6cf57", "#f2600c"
_ARROWS = 3
_LEAST_SHARE = 0.005  # that is written on a site


def heat_of(game: Game, position: Position) -> np.ndarray:
    """Return float[S]: the probability that the policy's move ends on each site."""
    targets = np.array([engine_of(game).actions[action].target for action in position.actions], int)
    return np.bincount(targets[targets >= 0], position.probabilities[targets >= 0], len(game.site_names))


def percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 or share == 0 else f"{share:.1%}" if share >= 0.0005 else "<0.1%"


def contents_shown(game: Game, position: Position) -> Contents:
    if position.state is None:
        return bare_contents(game, position.pieces, position.counts)
    return contents_of(game, position.state)


def board_picture(
    game: Game,
    position: Position,
    *,
    white: int = 1,
    highlighted: Collection[int] = (),
    heat: bool = False,
    labels: bool = False,
    rim: float = 0.0,
    contents: Contents | None = None,
    is_flipped: bool = False,
) -> Drawing:
    """Draw the pieces of player `white` in white, with the hands and the dice in a tray under the board.

    `labels` names each empty site. `rim` keeps room for the caller's marks between the sites and the coordinates.
    `contents` are drawn in place of the position's own.
    """
    contents = contents or contents_shown(game, position)
    shares, ground = heat_of(game, position) * heat, ground_of(game)
    turned = turned_round if is_flipped else list
    points = -ground.points if is_flipped else ground.points
    drawing, words = turned(underlay(game, rim) + _sites(game, highlighted, shares, labels)), Drawing()
    for site, stack in enumerate(contents.stacks):
        share = f"{shares[site]:.0%}" if shares[site] >= _LEAST_SHARE else ""
        pieces, figure = _site_contents(game, site, stack, points[site], white, share)
        drawing += pieces
        words += figure
        if ground.style != "plain":
            words.append(site_name(game, site, points[site]))
        elif labels and not stack and not share:
            size = 0.2 if engine_of(game).layout.board.on_cells else 0.17
            words.append(text(points[site], game.site_names[site], size, _marks.EDGE))
    drawing += turned(_moves(game, position, heat)) + words
    return drawing + tray_picture(engine_of(game).pieces, contents, bounds(drawing[:1]), white)


def _sites(game: Game, highlighted: Collection[int], shares: np.ndarray, labels: bool) -> Drawing:
    drawing = []
    for site, share in enumerate(shares):
        shape = site_shape(game, site, 0.48 if site in highlighted else 0.42 if share else 0.2 if labels else 0.1)
        drawing.append(dataclasses.replace(shape, fill=_HIGHLIGHT) if site in highlighted else shape)
        if share:
            drawing.append(dataclasses.replace(shape, fill=_HEAT, opacity=0.08 + 0.77 * share / shares.max()))
    return drawing + special_sites(game)


def _site_contents(
    game: Game, site: int, stack: Stack, at: np.ndarray, white: int, share: str
) -> tuple[Drawing, Drawing]:
    """Return a site's pieces, and its `share` of the heat in a place where it hides nothing that matters."""
    ground, kinds = ground_of(game), engine_of(game).pieces
    if ground.style == "pits":
        pieces = pit_picture(stack, at, ground.heights[site], pit_owners(game).get(site, 0), white)
    elif ground.style == "tables":
        pieces = point_picture(kinds, stack, at, white)
    else:
        pieces = stack_picture(kinds, stack, at, white)
    if not share:
        return pieces, []
    if ground.style != "plain":
        return pieces, number_tag(at, share, 0.26)
    if not stack:
        return [], [text(at, share, 0.3, INK)]
    if len(stack) > 1:
        return pieces, number_tag(at + np.array([0, 0.36]), share, 0.2)
    piece, number = stack[0]
    if mark_of(kinds, piece, number):
        smaller = piece_picture(kinds, piece, at + np.array([0, 0.13]), white, 0.28, number)
        return smaller, [text(at - (0, 0.31), share, 0.3, INK)]
    return pieces, [text(at, share, 0.3, ink_on(fill_of(piece.owner, white)))]


def _moves(game: Game, position: Position, heat: bool) -> Drawing:
    """Return rings around the last move's sites, and with `heat` arrows for the likeliest moves."""
    ground, drawing = ground_of(game), Drawing()
    for site, is_target in zip(position.last_move, (False, True), strict=True):
        if site >= 0:
            ring = ground.outline(site, 0.44 if ground.style == "plain" else 0.48, "none", _marks.RECENT)
            drawing.append(dataclasses.replace(ring, width=0.06, dashed=not is_target))
    for row in position.ranking[: _ARROWS * heat]:
        move = engine_of(game).actions[position.actions[row]]
        if move.source >= 0 and move.source != move.target:
            drawing += _marks.arrow(ground.points[move.source], ground.points[move.target], BLUE)
    return drawing


def move_picture(game: Game, action: int, weight: float | None) -> Drawing:
    """Without a weight, the move is grey."""
    move, points = engine_of(game).actions[action], site_points(game)
    if move.target < 0:
        return []
    if move.source in (-1, move.target):
        return _marks.dot(points[move.target]) if weight is None else _marks.sign(points[move.target], weight)
    return _marks.arrow(points[move.source], points[move.target], _marks.colour_of(weight))


def click_targets(game: Game) -> Drawing:
    outlines = (ground_of(game).outline(site, 0.48, "transparent") for site in range(len(game.site_names)))
    return [dataclasses.replace(own, text=game.site_names[site], site=site) for site, own in enumerate(outlines)]
