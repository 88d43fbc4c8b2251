"""Games in which pieces fall: there, a move is chosen by its column."""

import numpy as np

from ludjax.pictures._position import Position
from ludjax.rules._game import Game, engine_of


def drop_columns(game: Game, position: Position) -> dict[int, list[int]]:
    """Return the column of each legal move's site, if the moves fill just the lowest empty site of each column."""
    board, moves = engine_of(game).layout.board, [engine_of(game).actions[action] for action in position.actions]
    if engine_of(game).rules.has_piles or any(move.source not in (-1, move.target) for move in moves):
        return {}
    across, up = board.positions.round(3).T
    columns = {}
    for x in np.unique(across):
        sites = sorted(np.flatnonzero(across == x).tolist(), key=up.__getitem__)
        if empty := [site for site in sites if not position.pieces[site]]:
            columns[empty[0]] = sites
    return columns if columns.keys() == {move.target for move in moves if move.target >= 0} else {}
