"""The sentence itself. It holds in every rotation and reflection, so it never says left or north."""

import functools

import numpy as np

from ludjax.features._pattern import Feature
from ludjax.pictures._borders import sides_to_connect
from ludjax.pictures._last_move import with_last_piece
from ludjax.pictures._marks import unit_of
from ludjax.pictures._plane import sides_of, sides_suggested_by
from ludjax.pictures.sentences._move import move_phrase
from ludjax.pictures.sentences._site import site_phrase
from ludjax.pictures.sentences._things import is_near, things_of
from ludjax.rules._game import Game, engine_of

_MOST_WORDS = 18


def sentence(game: Game | None, feature: Feature, weights: np.ndarray) -> str:
    """Return advice. `weights` is float[1], or float[2] for P1 and P2."""
    what = phrase(game, feature)
    if weights.min() < 0 < weights.max():
        return f"As P{weights.argmax() + 1} prefer, and as P{weights.argmin() + 1} avoid, {what}"
    return f"{'Avoid' if weights.min() < 0 else 'Prefer'} {what}"


def phrase(game: Game | None, feature: Feature) -> str:
    """Return words to stand beside the feature's picture."""
    return short_phrase(game, feature) or "the move in the picture"


def short_phrase(game: Game | None, feature: Feature) -> str | None:
    """Return a feature's moves, such as "a site next to two enemy pieces in a row", if a few words can tell them."""
    if feature.special:
        return f"a {feature.special}"
    sides = sides_of(game) if game else sides_suggested_by([feature])
    has_bridges = game is not None and sides == 6 and bool(sides_to_connect(game))
    source, target, things = things_of(with_last_piece(game, feature), engine_of(game).pieces if game else ())
    if source is not None and (target is None or not is_near(source, target)):
        can_capture = game is None or (target is not None and round(abs(target - source), 1) in _captures(game))
        words, details = move_phrase(source, target, things, sides, can_capture)
    elif target is not None:
        words, details = site_phrase(target, things, sides, has_bridges, pieces_move=_only_moves(game))
    else:
        words, details = "any move", [f"{thing.name} on the board" for thing in things]
    words += "".join(f"{',' * (words.count(' ') > 2)} with {detail}" for detail in details)
    if len(details) > 1 or len(words.split()) > _MOST_WORDS:
        return None
    return words.replace("a diagonal step from", "a bridge away from") if has_bridges else words


@functools.cache
def _only_moves(game: Game | None) -> bool:
    """Return whether pieces move, and are never placed or removed as a move of its own."""
    return game is not None and {kind.act for kind in engine_of(game).move_kinds()} - {"pass", "swap"} == {"move"}


@functools.cache
def _captures(game: Game) -> set[float]:
    """Return the lengths of the moves that can land on an enemy."""
    board = engine_of(game).layout.board
    points = board.positions / unit_of(board)
    routes = [route for kind in engine_of(game).move_kinds() if "e" in kind.target_holds for route in kind.routes]
    ends = np.array([(route.source, route.target) for route in routes if route.source >= 0], int).reshape(-1, 2)
    return set(np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1).round(1).tolist())
