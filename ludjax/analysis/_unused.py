"""Finding the pieces, rules and sites that play never touched."""

from collections.abc import Sequence

import numpy as np

from ludjax.analysis._games import Played
from ludjax.analysis._results import Unused
from ludjax.analysis._subject import Subject
from ludjax.core._rules import Piece
from ludjax.lowering._numbering import MoveKind
from ludjax.rules._engine import Engine
from ludjax.rules._game import engine_of

_ACTS = {"add": "places a piece", "remove": "removes a piece", "select": "selects a site", "move": "moves a piece"}


def piece_name(piece: Piece) -> str:
    return f"{piece.name}{piece.owner}"


def unused_in(subject: Subject, games: Sequence[Played]) -> Unused:
    engine = engine_of(subject.game)
    seen = set[int]().union(*(game.pieces_seen for game in games))
    moved = set[int]().union(*(game.pieces_moved for game in games))
    # Only top pieces were watched.
    numbered = [] if engine.has_stacks else list(enumerate(engine.pieces, start=1))
    fired = {game.end_rule for game in games}
    rules = [
        rule.text + (f" on line {rule.line}" if rule.line else "")
        for number, rule in enumerate(subject.end_rules.listed, start=1)
        # With more players, a rule may have put one out of the game without ending it.
        if number not in fired and engine.num_players == 2
    ]
    actions = [engine.actions[action] for action in set[int]().union(*(game.actions for game in games))]
    touched = np.any([game.occupied for game in games], axis=0)
    touched[[action.target for action in actions if action.target >= 0]] = True
    routes = {(action.source, action.target) for action in actions}
    kinds = [kind for kind in engine.move_kinds() if kind.act in _ACTS and kind.routes]
    return Unused(
        len(games),
        _names(engine, [piece for number, piece in numbered if number not in seen]),
        _names(engine, [piece for number, piece in numbered if number in seen - moved and piece.can_travel]),
        [_kind_text(engine, kind) for kind in kinds if routes.isdisjoint((r.source, r.target) for r in kind.routes)],
        rules,
        [subject.game.site_names[site] for site in np.flatnonzero(~touched)],
    )


def _names(engine: Engine, pieces: Sequence[Piece]) -> list[str]:
    """Say "Pawn" if every player's is meant, and else "Pawn1"."""
    others = {piece.name for piece in engine.pieces if piece not in pieces}
    return list(dict.fromkeys(piece_name(piece) if piece.name in others else piece.name for piece in pieces))


def _kind_text(engine: Engine, kind: MoveKind) -> str:
    route, labels = kind.routes[0], engine.layout.board.labels
    example = "-".join(labels[site] for site in (route.source, route.target) if site >= 0)
    return f"{'hops' if route.between >= 0 else _ACTS[kind.act]}, such as {example}"
