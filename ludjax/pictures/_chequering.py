"""Which boards are chequered."""

import functools

import numpy as np

from ludjax.pictures._plane import sides_of
from ludjax.rules._game import Game, engine_of


@functools.cache
def dark_sites(game: Game) -> frozenset[int]:
    """Return the cells of A1's colour, or none if the board is plain."""
    board = engine_of(game).layout.board
    if not board.on_cells:
        return frozenset()
    stated = _stated(game)
    is_chequered = _has_long_diagonals(game) if stated is None else stated
    return frozenset(np.flatnonzero((board.phases == 0) & is_chequered).tolist())


def _stated(game: Game) -> bool | None:
    """Read `(board Checkered)` and `(board Style ...)` in the metadata."""
    metadata = engine_of(game).description.metadata
    calls = [node for node in metadata.descendants() if node.is_call("board")] if metadata else []
    said = {call.children[0].value: [word.value for word in call.children[1:]] for call in calls if call.children}
    if "Checkered" in said:
        return said["Checkered"] != ["False"]
    return said["Style"][:1] == ["Chess"] if "Style" in said else None


def _has_long_diagonals(game: Game) -> bool:
    """Colours help the eye where pieces slide or jump along the diagonals of squares."""
    board = engine_of(game).layout.board
    routes = [route for kind in engine_of(game).move_kinds() if kind.act == "move" for route in kind.routes]
    ends = np.array([(route.source, route.target) for route in routes if route.source >= 0], int).reshape(-1, 2)
    up, across = (np.abs(lines[ends[:, 0]] - lines[ends[:, 1]]) for lines in (board.rows, board.columns))
    return sides_of(game) == 4 and bool(((up == across) & (up > 1)).any())
