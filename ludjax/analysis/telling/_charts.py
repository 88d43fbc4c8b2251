"""The charts of an analysis."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ludjax.analysis._results import Analysis, Interval
from ludjax.analysis.telling._words import percent
from ludjax.pictures._drawing import BLUE, GREY, GRID, INK, PALE, WHITE, Drawing, circle, line, polygon, text
from ludjax.pictures._pieces import FILLS, ink_on

ORANGE = "#c8540a"
_WIDTH, _HEIGHT, _FONT = 10.0, 4.4, 0.34
_DRAWN, _CUT_OFF = "#a9b0bb", "#6d4fa3"
_PERCENTS = {share: f"{share:.0%}" for share in (0, 0.25, 0.5, 0.75, 1)}


class _Axes:
    """Ticks are given with their labels. The last of `up` is the top."""

    def __init__(self, span: tuple[float, float], across: Mapping[float, str], up: Mapping[float, str], name: str):
        self._span, self._top = span, max(up)
        self.frame: Drawing = [text((_WIDTH / 2, -1), name, _FONT)]
        for value, label in up.items():
            y = _HEIGHT * value / self._top
            self.frame += [line([(0, y), (_WIDTH, y)], GRID), text((-0.2, y), label, _FONT, GREY, "end")]
        self.frame += [text((self.at(x, 0)[0, 0], -0.4), label, _FONT, GREY) for x, label in across.items()]

    def at(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Return float[N, 2]."""
        across, up = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        return np.column_stack([np.interp(across, self._span, (0, _WIDTH)), up * _HEIGHT / self._top])

    def dashed_at(self, y: float = 0.5) -> Drawing:
        return [line(self.at(self._span, y), GREY, dashed=True)]


def _ticks(most: float, least: float = 0) -> dict[float, str]:
    rough = max((most - least) / 5, 1)
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return {n * step: f"{n * step:,}" for n in range(math.floor(least / step), max(1, math.ceil(most / step)) + 1)}


def _scores(labels: Sequence[str], scores: Sequence[float], intervals: Sequence[Interval], name: str) -> Drawing:
    axes = _Axes((-0.5, len(labels) - 0.5), dict(enumerate(labels)), _PERCENTS, name)
    points = axes.at(range(len(labels)), scores)
    bars = [line(axes.at(index, interval), PALE, 0.16) for index, interval in enumerate(intervals)]
    return [*axes.frame, *axes.dashed_at(), *bars, line(points, BLUE, 0.04), *(circle(p, 0.11, BLUE) for p in points)]


def _seats_chart(analysis: Analysis) -> Drawing:
    seats = analysis.strongest.seats
    names: dict[float, str] = {seat: f"P{seat + 1}" for seat in range(len(seats))}
    axes = _Axes((-0.5, len(seats) - 0.5), names, _PERCENTS, "seat, in strong play")
    bars = [line(axes.at(seat, own.share_interval), PALE, 0.16) for seat, own in enumerate(seats)]
    dots = [circle(axes.at(seat, own.share), 0.17, FILLS[seat], GREY) for seat, own in enumerate(seats)]
    return [*axes.frame, *axes.dashed_at(analysis.equal_share), *bars, *dots]


def balance_chart(analysis: Analysis) -> Drawing:
    if analysis.num_players > 2:
        return _seats_chart(analysis)
    rows = ((own.name, own.first_player_score, own.first_player_score_interval) for own in analysis.levels)
    names, scores, intervals = zip(*rows, strict=True)
    return _scores(names, scores, intervals, "level of both players")


def depth_chart(analysis: Analysis) -> Drawing:
    rows = [(f"{s.simulations:,}", s.score, s.interval) for s in analysis.depth.steps if s.opponent_simulations]
    if not rows:
        return []
    labels, scores, intervals = zip(*rows, strict=True)
    return _scores(labels, scores, intervals, "simulations a move, against half as many")


def results_chart(analysis: Analysis) -> Drawing:
    open_ends = [("draw", _DRAWN, INK), ("cut off", _CUT_OFF, WHITE)]
    rows: list[list[float]]
    if analysis.num_players == 2:
        kinds = [("first wins", BLUE, WHITE), *open_ends, ("second wins", ORANGE, WHITE)]
        rows = [[own.first_player_wins, own.draws, own.unfinished, own.second_player_wins] for own in analysis.levels]
    else:
        kinds = [(f"P{n + 1}", fill, ink_on(fill)) for n, fill in enumerate(FILLS[: analysis.num_players])] + open_ends
        rows = [[*(seat.wins for seat in own.seats), own.draws, own.unfinished] for own in analysis.levels]
    drawing: Drawing = []
    for row, (level, counts) in enumerate(zip(analysis.levels, rows, strict=True)):
        y = -1.15 * row
        drawing.append(text((-0.2, y), level.name, _FONT, GREY, "end"))
        for count, end, (_, colour, ink) in zip(counts, np.cumsum(counts), kinds, strict=True):
            left, right = _WIDTH * (end - count) / level.games, _WIDTH * end / level.games
            corners = [(left, y - 0.4), (right, y - 0.4), (right, y + 0.4), (left, y + 0.4)]
            drawing += [polygon(corners, colour, GREY)] * bool(count)
            if right - left > 0.9:
                drawing.append(text(((left + right) / 2, y), percent(count / level.games), _FONT, ink))
    x, y = 0.2, -1.15 * len(analysis.levels)
    for name, colour, _ in kinds:
        drawing += [circle((x, y), 0.15, colour, GREY), text((x + 0.3, y), name, _FONT, align="start")]
        x += 0.8 + 0.19 * len(name)
    return drawing


def lengths_chart(analysis: Analysis) -> Drawing:
    lengths = np.array(analysis.course.lengths)
    # An even width, since one player often makes the last move of most games.
    width = 1 if np.ptp(lengths) < 16 else 2 * math.ceil(np.ptp(lengths) / 40)
    counts = np.bincount((lengths - lengths.min()) // width)
    edges = lengths.min() - 0.5 + width * np.arange(len(counts) + 1)
    across = _ticks(edges[-1], edges[0])
    axes = _Axes((min(across), max(across)), across, _ticks(counts.max()), "moves")
    bars = zip(edges, edges[1:], counts, strict=False)
    return axes.frame + [polygon(axes.at([a, b, b, a], [0, 0, n, n]), BLUE, WHITE) for a, b, n in bars if n]


def choices_chart(analysis: Analysis) -> Drawing:
    choices = analysis.course.choices
    axes = _Axes((0, 1), _PERCENTS, _ticks(max(choices)), "share of the game played")
    return [*axes.frame, line(axes.at(np.linspace(0, 1, len(choices)), choices), BLUE, 0.07)]


def winner_chart(analysis: Analysis) -> Drawing:
    if not analysis.course.winner_estimates:
        return []
    axes, quartiles = _Axes((0, 1), _PERCENTS, _PERCENTS, "share of the game played"), analysis.course.winner_estimates
    low, median, high = (axes.at(np.linspace(0, 1, len(quartiles)), own) for own in zip(*quartiles, strict=True))
    band = polygon(np.concatenate([low, high[::-1]]), PALE, opacity=0.5)
    return [*axes.frame, band, *axes.dashed_at(), line(median, BLUE, 0.07)]


def game_chart(analysis: Analysis) -> Drawing:
    estimates = analysis.typical_game.estimates
    across = _ticks(len(estimates))
    axes = _Axes((0, max(across)), across, _PERCENTS, "moves and rolls" if analysis.luck else "moves played")
    return [*axes.frame, *axes.dashed_at(), line(axes.at(range(len(estimates)), estimates), BLUE, 0.06)]
