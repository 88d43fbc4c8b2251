"""What goes without saying in a feature, but a reader needs to see."""

import dataclasses
import functools

from ludjax.features._pattern import Element, Feature, Probe
from ludjax.rules._game import Game, engine_of


def with_last_piece(game: Game | None, feature: Feature) -> Feature:
    """Put an enemy piece where the last move ended, if that goes without saying."""
    if game is None or feature.last_target is None or not _is_left_by_the_enemy(game):
        return feature
    return dataclasses.replace(feature, elements=(*feature.elements, Element(feature.last_target, "e")))


def with_moving_piece(feature: Feature) -> Feature:
    """Put a piece of the mover's where the move starts, unless the feature says what is there."""
    if any(own.path == ("from",) and own.test.kind in ("-", "f", "e", "#", "I") for own in feature.probes):
        return feature
    return dataclasses.replace(feature, probes=(*feature.probes, Probe(("from",), Element((), "f"))))


@functools.cache
def _is_left_by_the_enemy(game: Game) -> bool:
    """Return whether the players take turns, and each move ends with one of the mover's pieces."""
    engine = engine_of(game)
    return (
        {kind.act for kind in engine.move_kinds()} <= {"add", "move", "pass", "swap"}
        and len(set(engine.teams)) == engine.num_players
        and all(piece.owner for piece in engine.pieces)
        and all(rule.label.act != "select" for rule in engine.program.catalogue.rules)
        and engine.rules.schema.again not in engine.rules.moves.writes
    )
