"""What the rules add to a feature that refers to the last move."""

import dataclasses
import functools

from ludjax.features._pattern import Element, Feature
from ludjax.rules._game import Game, engine_of


def with_last_piece(game: Game | None, feature: Feature) -> Feature:
    """Put an enemy piece where the last move ended, if that goes without saying. A reader needs to see it."""
    if game is None or feature.last_target is None or not _is_left_by_the_enemy(game):
        return feature
    return dataclasses.replace(feature, elements=(*feature.elements, Element(feature.last_target, "e")))


@functools.cache
def _is_left_by_the_enemy(game: Game) -> bool:
    """Return whether the players take turns, and each move ends with one of the mover's pieces."""
    engine = engine_of(game)
    return (
        {kind.act for kind in engine.move_kinds()} <= {"add", "move", "pass", "swap"}
        and all(piece.owner for piece in engine.pieces)
        and all(rule.label.act != "select" for rule in engine.program.catalogue.rules)
        and engine.rules.schema.again not in engine.rules.moves.writes
    )
