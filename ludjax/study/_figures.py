"""One figure for each experiment."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ludjax.study._curves import EVEN, SCORE, STYLE, Styles, draw_curves, files_of, styles_of
from ludjax.study._jobs import Data, Experiment
from ludjax.study._learning_figure import learning_figure
from ludjax.study._rows import Estimate, at_last_checkpoint, caption, distinct, estimate, where
from ludjax.study._tables import WINNING_TITLES


def experiment_figure(experiment: Experiment, matches: Sequence[Data], winning: Sequence[Data]) -> dict[str, bytes]:
    """Return the figure in each format."""
    if experiment.figure == "learning":
        return learning_figure(matches, winning)
    styles = styles_of([*matches, *winning])
    with matplotlib.rc_context(STYLE):
        figure = Figure(layout="constrained")
        if experiment.figure == "winning_moves":
            _winning_moves(figure, matches, winning, styles)
        else:
            {"scores": _scores, "slowdown": _slowdown, "curves": _curves}[experiment.figure](figure, matches, styles)
        figure.suptitle(experiment.title, fontweight="bold")
        note = textwrap.fill(caption(matches, winning), int(figure.get_figwidth() * 15))
        figure.supxlabel(note, fontsize=8, color="0.3")
        if len(styles) > 1:
            handles = [Line2D([], [], **style) for style in styles.values()]
            figure.legend(handles, list(styles), loc="outside right center", frameon=False)
        return files_of(figure)


def _error_bar(score: Estimate) -> list[list[float]]:
    return [[100 * abs(end - score.mean)] for end in score.interval or (score.mean, score.mean)]


def _panels(figure: Figure, count: int, height: float) -> list[Any]:
    columns = max(1, count if count <= 3 else min(5, math.ceil(count / 2)))
    lines = max(1, math.ceil(count / columns))
    figure.set_size_inches(max(6.5, 1.6 + 3 * columns), 0.9 + height * lines)
    return [figure.add_subplot(lines, columns, index + 1) for index in range(count)]


def _dots(axes: Any, groups: dict[str, list[Data]], styles: Styles) -> None:
    """Draw the last checkpoint's score: a line for each group, with its variants side by side."""
    for line, rows in enumerate(groups.values()):
        variants = distinct(rows, "variant")
        for index, variant in enumerate(variants):
            height = line + 0.7 * ((index + 0.5) / len(variants) - 0.5)
            if score := estimate(at_last_checkpoint(where(rows, variant=variant)), "score"):
                axes.errorbar(100 * score.mean, height, xerr=_error_bar(score), capsize=2, **styles[variant])
            else:
                axes.text(2, height, "missing", va="center", fontsize=7, color=styles[variant]["color"])
    axes.axvline(50, **EVEN)
    axes.set_yticks(range(len(groups)), list(groups))
    axes.set(xlim=(-2, 102), ylim=(max(1, len(groups)) - 0.5, -0.5), xlabel=SCORE)


def _scores(figure: Figure, rows: Sequence[Data], styles: Styles) -> None:
    games = distinct(rows, "game")
    figure.set_size_inches(7.5, 1.7 + len(games) * (0.2 + 0.13 * len(styles)))
    _dots(figure.add_subplot(), {game: where(rows, game=game) for game in games}, styles)


def _slowdown(figure: Figure, rows: Sequence[Data], styles: Styles) -> None:
    figure.set_size_inches(8, 5.2)
    axes, named = figure.add_subplot(), []
    for game in distinct(rows, "game"):
        points = []
        for variant, style in styles.items():
            last = at_last_checkpoint(where(rows, game=game, variant=variant))
            if (score := estimate(last, "score")) and (slowdown := estimate(last, "slowdown")):
                points.append((slowdown.mean, 100 * score.mean))
                axes.errorbar(*points[-1], yerr=_error_bar(score), capsize=2, elinewidth=0.8, **style)
        if points:
            axes.plot(*zip(*points, strict=True), color="0.7", linewidth=0.8, zorder=1)
            named.append((game, points))
    seen = [1.0, *(slowdown for _, points in named for slowdown, _ in points)]
    left, right = min(seen) / 1.1, max(seen) * 1.5
    axes.set(xscale="log", xlim=(left, right), ylim=(-2, 104), ylabel=SCORE)
    axes.set_xlabel("Slowdown: UCT's simulations a second over the agent's, in the first two moves")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.axhline(50, **EVEN)
    placed: list[tuple[float, float]] = []
    for game, ((x, y), *_) in sorted(named, key=lambda entry: -entry[1][0][1]):
        across, height = math.log(x / left) / math.log(right / left), y
        # A name moves down until it is clear of those near it.
        while any(abs(across - other) < 0.17 and abs(height - taken) < 3.5 for other, taken in placed):
            height -= 0.5
        placed.append((across, height))
        leader = {"arrowstyle": "-", "color": "0.6", "linewidth": 0.5, "relpos": (0, 0.5)}
        axes.annotate(
            game, (x, y), (across + 0.025, height), textcoords=("axes fraction", "data"), va="center", arrowprops=leader
        )


def _curves(figure: Figure, rows: Sequence[Data], styles: Styles) -> None:
    games = distinct(rows, "game")
    for axes, game in zip(_panels(figure, len(games), 3), games, strict=True):
        draw_curves(axes, where(rows, game=game), "score", styles)
        axes.axhline(50, **EVEN)
        axes.set(title=game, ylabel=SCORE if axes.get_subplotspec().is_first_col() else "")


def _winning_moves(figure: Figure, matches: Sequence[Data], winning: Sequence[Data], styles: Styles) -> None:
    games = distinct(winning, "game")
    figure.set_size_inches(14, 0.9 + 2.8 * len(games))
    for game, (first, *others) in zip(games, figure.subplots(len(games), 4, squeeze=False), strict=True):
        _dots(first, {variant: where(matches, game=game, variant=variant) for variant in styles}, styles)
        first.set_title(game, fontweight="bold", fontsize=9)
        for axes, (field, title) in zip(others, WINNING_TITLES.items(), strict=True):
            draw_curves(axes, where(winning, game=game), field, styles)
            axes.set_title(textwrap.fill(title, 24), fontsize=9)
