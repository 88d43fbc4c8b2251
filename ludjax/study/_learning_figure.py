"""Learning curves and the sensitivity to the step size, each game as wide as one column of a paper.

They have no title and no caption, since a paper gives its own. `tables.md` has the facts for one.
"""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ludjax.study._curves import EVEN, STYLE, Styles, draw_curves, files_of, styles_of
from ludjax.study._jobs import Data
from ludjax.study._rows import distinct, estimate, where
from ludjax.study._tables import HELD_OUT_TITLES

_COLUMN_INCHES, _PANEL_INCHES, _DOTS = 3.5, 1.3, 250
_LEGEND_LETTERS = 62  # that fit across a column
_SMALL: Any = STYLE | {"font.size": 7, "axes.titlesize": 7, "lines.linewidth": 0.9, "axes.linewidth": 0.6}


def learning_figure(matches: Sequence[Data], measures: Sequence[Data]) -> dict[str, bytes]:
    """A row of panels for each measure, against games and, if it was measured, against time."""
    panels = [(field, title, measures) for field, title in HELD_OUT_TITLES.items()]
    panels += [("score", "Score vs UCT (%)", matches)] * bool(matches)
    axes_names = ["checkpoint", *["training_seconds"] * ("training_seconds" in measures[0])]
    games, styles = distinct(measures, "game"), styles_of([*matches, *measures], 2.2)
    with matplotlib.rc_context(_SMALL):
        figure = _figure(len(games), len(panels) * _PANEL_INCHES, styles)
        for game, part in zip(games, figure.subfigures(1, len(games), squeeze=False)[0], strict=True):
            grid = part.subplots(len(panels), len(axes_names), sharex="col", sharey="row", squeeze=False)
            for line, (field, title, rows) in zip(grid, panels, strict=True):
                for axes, against in zip(line, axes_names, strict=True):
                    draw_curves(axes, where(rows, game=game), field, styles, against)
                    axes.set_ylabel(title)
                    axes.label_outer()
                    if field == "score":
                        axes.axhline(50, **EVEN)
            part.suptitle(game, fontsize=7, fontweight="bold")
        return files_of(figure, _DOTS)


def sensitivity_figure(rows: Sequence[Data], best: Mapping[str, float], first_loss: float) -> dict[str, bytes]:
    """The last loss at each step size. A ring marks the best, and what is worse than no learning leaves the frame."""
    styles, swept = styles_of(rows, 2.2), [row for row in rows if row["variant"] in best]
    with matplotlib.rc_context(_SMALL):
        figure = _figure(1, 1.5 * _PANEL_INCHES, {name: style for name, style in styles.items() if name in best})
        axes, losses = figure.add_subplot(xscale="log"), [first_loss]
        draw_curves(axes, swept, "loss", styles, "step_size")
        for name, size in best.items():
            if loss := estimate(where(swept, variant=name, step_size=size), "loss"):
                axes.plot(size, loss.mean, "o", markersize=6, markerfacecolor="none", color=styles[name]["color"])
                losses.append(loss.mean)
        if (span := first_loss - min(losses)) > 0:
            axes.set_ylim(min(losses) - 0.08 * span, first_loss)
        axes.set(ylabel="Held-out loss at the end", title=rows[0]["game"])
        # Matplotlib writes powers of ten as formulas, which are turned off for the sake of users' labels.
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        return files_of(figure, _DOTS)


def _figure(columns: int, height: float, styles: Styles) -> Figure:
    """Return a figure with room for the legend below."""
    labels = [textwrap.fill(name, _LEGEND_LETTERS - 8) for name in styles]
    longest = max((len(line) for label in labels for line in label.split("\n")), default=0)
    across = max(1, min(len(labels), columns * _LEGEND_LETTERS // (longest + 6)))
    lines = math.ceil(sum(label.count("\n") + 1 for label in labels) / across)
    figure = Figure((columns * _COLUMN_INCHES, height + 0.45 + 0.14 * lines), layout="constrained")
    handles = [Line2D([], [], **style) for style in styles.values()]
    spacing: Data = {"columnspacing": 1.0, "handlelength": 1.5, "handletextpad": 0.4, "labelspacing": 0.3}
    figure.legend(handles, labels, loc="outside lower center", ncols=across, frameon=False, **spacing)
    return figure
