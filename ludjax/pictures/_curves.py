"""A run's loss and strength against the number of games."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ludjax.pictures._drawing import BLUE, GREY, GRID, PALE, Drawing, circle, line, polygon, text

_WIDTH, _HEIGHT, _FONT = 10.0, 5.0, 0.3


class _Axes:
    def __init__(self, games: int, low: float, high: float) -> None:
        self._x, self._y = _ticks(0, max(games, 1), least_step=1), _ticks(low, high, least_step=0.01)

    def points(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Return float[N, 2]."""
        across, up = np.broadcast_arrays(x, y)
        return np.column_stack(
            [np.interp(across, self._x[[0, -1]], (0, _WIDTH)), np.interp(up, self._y[[0, -1]], (0, _HEIGHT))]
        )

    def frame(self, title: str, unit: str = "") -> Drawing:
        drawing = [text((0, _HEIGHT + 0.55), title, 1.1 * _FONT, align="start")]
        for value, (_, y) in zip(self._y, self.points(0, self._y), strict=True):
            drawing += [line([(0, y), (_WIDTH, y)], GRID), text((-0.2, y), f"{value:g}{unit}", _FONT, GREY, "end")]
        for value, (x, _) in zip(self._x, self.points(self._x, 0), strict=True):
            drawing += [line([(x, 0), (x, -0.1)], GREY), text((x, -0.4), f"{value:g}", _FONT, GREY)]
        return [*drawing, line([(0, 0), (_WIDTH, 0)], GREY), text((_WIDTH / 2, -0.95), "games of self-play", _FONT)]


def _ticks(low: float, high: float, least_step: float) -> np.ndarray:
    rough = max((high - low) / 5, least_step)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    first = math.floor(low / step)
    return np.arange(first, max(math.ceil(high / step), first + 1) + 1) * step


def loss_curve(metrics: Sequence[Mapping[str, Any]]) -> Drawing | None:
    rows = np.array([(row["game"], row["loss"]) for row in metrics if math.isfinite(row["loss"])])
    if not len(rows):
        return None
    games, losses = rows.T
    axes, window = _Axes(int(games.max()), losses.min(), losses.max()), min(10, 1 + len(losses) // 5)
    means = [losses[max(0, end - window) : end].mean() for end in range(1, len(losses) + 1)]
    smooth = axes.points(games, means)
    return [
        *axes.frame("Cross-entropy loss" + f", and its mean over {window} games" * (window > 1)),
        line(axes.points(games, losses), PALE, 0.035),
        line(smooth, BLUE, 0.06),
        circle(smooth[-1], 0.09, BLUE),
    ]


def strength_curve(matches: Sequence[Mapping[str, Any]]) -> Drawing | None:
    if not matches:
        return None
    games, *shares = np.array(sorted((m["checkpoint"], m["score"], *m["interval"]) for m in matches), float).T
    axes = _Axes(int(games.max()), 0, 100)
    scores, lows, highs = (axes.points(games, 100 * share) for share in shares)
    return [
        *axes.frame("Score against UCT, with 95% intervals", "%"),
        polygon(np.concatenate([lows, highs[::-1]]), PALE, opacity=0.35),
        line([(0, _HEIGHT / 2), (_WIDTH, _HEIGHT / 2)], GREY, dashed=True),
        *(line(pair, BLUE) for pair in zip(lows, highs, strict=True)),
        line(scores, BLUE, 0.06),
        *(circle(point, 0.09, BLUE) for point in scores),
    ]
