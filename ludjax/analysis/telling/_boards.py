"""The boards of an analysis: the first moves as a heat map, and the positions of a game."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from ludjax.analysis._results import Analysis
from ludjax.analysis.telling._charts import ORANGE
from ludjax.analysis.telling._words import RESULTS
from ludjax.pictures import _marks
from ludjax.pictures._board import board_picture
from ludjax.pictures._borders import borders
from ludjax.pictures._drawing import BLUE, INK, WHITE, Drawing, text
from ludjax.pictures._ground import site_points, site_shape
from ludjax.pictures._position import Position
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of

_ARROWS = 3
_BORDER_ROOM = 0.15
_LEAST_CONTRAST = 0.1  # smaller differences of score stay pale, since they may be noise


def position_picture(game: Game, state: State, last_action: int | None = None, labels: bool = True) -> Drawing:
    move = None if last_action is None else engine_of(game).actions[last_action]
    no_policy = np.zeros(0, int), np.zeros((0, 0), bool), np.zeros(0)
    position = Position(0, np.zeros(0, int), (move.source, move.target) if move else (-1, -1), *no_policy, state)
    sides = borders(game)
    return board_picture(game, position, labels=labels, rim=_BORDER_ROOM * bool(sides)) + sides


def _tint(colour: str, strength: float) -> str:
    channels = (int(colour[start : start + 2], 16) for start in (1, 3, 5))
    return "#" + "".join(f"{round(255 + strength * (channel - 255)):02x}" for channel in channels)


def heat_map(game: Game, analysis: Analysis, scores: Mapping[int, float]) -> Drawing:
    """Colour each site by the score of the best first move that ends there. `scores` is by action, the best first."""
    actions, ranked = engine_of(game).actions, list(scores)[::-1]
    points, best = site_points(game), {actions[a].target: a for a in ranked if actions[a].target >= 0}
    contrast = max(_LEAST_CONTRAST, *(abs(move.score - 0.5) for move in analysis.first_moves))
    proven = {move.action for move in analysis.first_moves if move.is_proven}
    drawing, words = position_picture(game, game.init(), labels=False), []
    for site, action in best.items():
        score, at = scores[action], points[site]
        strength = 0.9 * abs(score - 0.5) / contrast
        fill = _tint(BLUE if score > 0.5 else ORANGE, strength)
        drawing.append(dataclasses.replace(site_shape(game, site, 0.44), fill=fill))
        label = RESULTS[score] if action in proven else f"{100 * score:.0f}"
        ink = WHITE if strength > 0.6 else INK
        words.append(text(at, label, 0.32 if action in proven else 0.44, ink))
    return drawing + borders(game) + _arrows(game, points, ranked[-_ARROWS:]) + words


def _arrows(game: Game, points: np.ndarray, actions: Sequence[int]) -> Drawing:
    moves = [engine_of(game).actions[action] for action in actions]
    travels = [move for move in moves if move.source >= 0 and move.source != move.target]
    return [
        shape for move in travels for shape in _marks.arrow(points[move.source], points[move.target], _marks.RECENT)
    ]
