"""The sentence itself. It holds in every rotation and reflection, so it never says left or north."""

import functools
from collections.abc import Sequence

import numpy as np

from ludjax.core._rules import Piece
from ludjax.features._instances import geometry_of
from ludjax.features._pattern import Feature
from ludjax.pictures._borders import sides_to_connect
from ludjax.pictures._last_move import with_last_piece
from ludjax.pictures._marks import unit_of
from ludjax.pictures._placing import lies_on_paths, sows_in, tests_by_path
from ludjax.pictures._plane import sides_of, sides_suggested_by
from ludjax.pictures.sentences._move import move_phrase
from ludjax.pictures.sentences._piles import details_on_paths, race_phrase, sowing_phrase
from ludjax.pictures.sentences._site import site_phrase
from ludjax.pictures.sentences._things import is_near, listed, things_of
from ludjax.rules._game import Game, engine_of

_MOST_WORDS, _MOST_WORDS_ON_TRACKS = 18, 32


def sentence(game: Game | None, feature: Feature, weights: np.ndarray) -> str:
    """Return advice. `weights` is float[1], or has one for each player."""
    what = phrase(game, feature)
    if weights.min() < 0 < weights.max():
        first, second = (" or ".join(f"P{n + 1}" for n in np.flatnonzero(sign * weights > 0)) for sign in (1, -1))
        return f"As {first} prefer, and as {second} avoid, {what}"
    return f"{'Avoid' if weights.min() < 0 else 'Prefer'} {what}"


def phrase(game: Game | None, feature: Feature) -> str:
    """Return words to stand beside the feature's picture."""
    return short_phrase(game, feature) or "the move in the picture"


def short_phrase(game: Game | None, feature: Feature) -> str | None:
    """Return a feature's moves, such as "a site next to two enemy pieces in a row", if a few words can tell them."""
    if feature.special:
        return f"a {feature.special}"
    pieces = engine_of(game).pieces if game else ()
    if lies_on_paths(game, feature):
        return _along_a_track(game, feature, pieces)
    sides = sides_of(game) if game else sides_suggested_by([feature])
    has_bridges = game is not None and sides == 6 and bool(sides_to_connect(game))
    source, target, things = things_of(with_last_piece(game, feature), pieces)
    if source is not None and (target is None or not is_near(source, target)):
        can_capture = game is None or (target is not None and round(abs(target - source), 1) in _captures(game))
        words, details = move_phrase(source, target, things, sides, can_capture)
    elif target is not None:
        words, details = site_phrase(target, things, sides, has_bridges, pieces_move=_only_moves(game))
    else:
        words, details = "any move", [f"{thing.name} on the board" for thing in things]
    details += details_on_paths(tests_by_path(feature), pieces)
    words += "".join(f"{',' * (words.count(' ') > 2)} with {detail}" for detail in details)
    if len(details) > 1 or len(words.split()) > _MOST_WORDS:
        return None
    return words.replace("a diagonal step from", "a bridge away from") if has_bridges else words


def _along_a_track(game: Game | None, feature: Feature, pieces: Sequence[Piece]) -> str | None:
    """Such words are exact, where those for a board leave directions open. So they may be more."""
    if sows_in(game, feature):
        words, details = sowing_phrase(feature, pieces, _store_name(game))
    else:
        words, details = race_phrase(feature, pieces)
    words += f"{',' * (words.count(' ') > 2)} with {listed(details)}" * bool(details)
    return words if len(details) <= 2 and len(words.split()) <= _MOST_WORDS_ON_TRACKS else None


def _store_name(game: Game | None) -> str:
    """A store is the mover's if no other player's track passes it."""
    if game is None:
        return "a store"
    paths = geometry_of(game).paths
    passed = [site for courses in paths.courses for site in {s for sites, _ in courses for s in sites} & paths.stores]
    return "your store" if len(set(passed)) == len(passed) else "a store"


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
