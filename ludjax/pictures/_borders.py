"""Whose edges are whose, in games where a player connects regions."""

import collections
import functools

import numpy as np

from ludjax.pictures._drawing import INK, Drawing, line
from ludjax.pictures._marks import unit_of
from ludjax.pictures._pieces import fill_of
from ludjax.rules._game import Game, engine_of


def sides_to_connect(game: Game) -> list[tuple[int, list[int]]]:
    """Return the owner and the sites of each part, for the players' regions that have several."""
    regions = [region for region in engine_of(game).regions if region.owner and len(region.parts) > 1]
    return [(region.owner, sorted(part)) for region in regions for part in region.parts if part]


def borders(game: Game, white: int = 1) -> Drawing:
    """Draw the outline of the board along each such part, in its owner's colour."""
    under = [line(ends, INK, 0.17) for _, ends in _segments(game)]
    fills = [(ends, fill_of(owner, white)) for owner, ends in _segments(game)]
    return under + [line(ends, fill, 0.11) for ends, fill in fills if fill != INK]


@functools.cache
def _segments(game: Game) -> list[tuple[int, np.ndarray]]:
    board, parts = engine_of(game).layout.board, sides_to_connect(game)
    if not parts or not board.on_cells:
        return []
    cells_at = collections.defaultdict(list)
    for site, outline in enumerate(board.outlines):
        for ends in np.stack([outline, np.roll(outline, 1, axis=0)], axis=1):
            cells_at[tuple(ends.mean(0).round(2))].append((site, ends))
    found, centre = [], board.positions.mean(0)
    for site, ends in (cells[0] for cells in cells_at.values() if len(cells) == 1):
        # A corner lies in two parts, and each takes the sides that face its way.
        outward = ends.mean(0) - board.positions[site]
        claims = [(outward @ (board.positions[sites].mean(0) - centre), who) for who, sites in parts if site in sites]
        found += [(max(claims)[1], ends / unit_of(board))] if claims else []
    return found
