"""What a study's figures share: their style, their files, and curves with a band over seeds."""

import io
import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ludjax.study._jobs import Data
from ludjax.study._rows import PERCENTAGES, distinct, estimate, where

# Okabe and Ito's colours and three more, with a marker each for print.
_COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
    "#8C6D31",
    "#777777",
    "#6A3D9A",
)
_MARKERS = "os^DvPX*<"
STYLE: Any = {
    "text.parse_math": False,  # labels are the user's text
    "svg.fonttype": "none",
    "svg.hashsalt": "ludjax",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
}
SCORE = "Score against UCT (%)"
EVEN: Data = {"color": "0.4", "linestyle": "--", "linewidth": 0.8}
Styles = dict[str, Data]  # by variant
_AXIS_NAMES = {"checkpoint": "Games of self-play", "training_seconds": "Training time (s)", "step_size": "Step size"}


def styles_of(rows: Sequence[Data], markersize: float = 4) -> Styles:
    return {
        variant: {"color": _COLOURS[n % len(_COLOURS)], "marker": _MARKERS[n % len(_MARKERS)], "markersize": markersize}
        for n, variant in enumerate(distinct(rows, "variant"))
    }


def files_of(figure: Figure, dots_an_inch: int = 130) -> dict[str, bytes]:
    """Return the figure as "svg", "pdf" and "png". None holds the date, so equal figures give equal files."""
    options: dict[str, Data] = {"svg": {"metadata": {"Date": None}}, "pdf": {"metadata": {"CreationDate": None}}}
    files = {}
    for suffix in ("svg", "pdf", "png"):
        figure.savefig(file := io.BytesIO(), format=suffix, **options.get(suffix, {"dpi": dots_an_inch}))
        files[suffix] = file.getvalue()
    return files


def draw_curves(axes: Any, rows: Sequence[Data], field: str, styles: Styles, against: str = "checkpoint") -> None:
    """Draw each variant's mean over seeds, with its 95% interval, or for step sizes with its range."""
    scale, step = 100 if field in PERCENTAGES else 1, "step_size" if against == "step_size" else "checkpoint"
    for variant in distinct(rows, "variant"):
        own = where(rows, variant=variant)
        points = [where(own, **{step: value}) for value in sorted(distinct(own, step))]
        places, found = ([estimate(point, name) for point in points] for name in (against, field))
        # NaN leaves a gap where a value is missing.
        across = [place.mean if place else math.nan for place in places]
        axes.plot(across, [scale * value.mean if value else math.nan for value in found], **styles[variant])
        ends = [value.interval if value and value.interval else (math.nan, math.nan) for value in found]
        if against == "step_size":  # two seeds give no useful interval
            seen = ([row[field] if row[field] is not None else math.nan for row in point] for point in points)
            ends = [(min(values), max(values)) for values in seen]
        low, high = ([scale * pair[end] for pair in ends] for end in (0, 1))
        axes.fill_between(across, low, high, color=styles[variant]["color"], alpha=0.12, linewidth=0)
        if len(points) == 1:
            axes.vlines(across, low, high, color=styles[variant]["color"], alpha=0.5, linewidth=0.8)
    if all(row[field] is None for row in rows):
        axes.text(0.5, 0.6, "missing", transform=axes.transAxes, ha="center", color="0.4")
    axes.set_xlabel(_AXIS_NAMES[against])
    if against != "step_size":
        last = max((row[against] for row in rows if row[against]), default=1)
        axes.set_xlim(-0.04 * last, 1.04 * last)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=against == "checkpoint"))
    if field in ("score", "probability"):
        axes.set_ylim(-2, 102)
