"""Figures for papers, each as SVG, PDF and PNG."""

import io
import textwrap
import warnings
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from ludjax._files import write_whole
from ludjax.pictures._curves import loss_curve
from ludjax.pictures._drawing import Drawing, bounds, fitted, svg, text
from ludjax.pictures._feature import legend, weights_text
from ludjax.report._advice import advice
from ludjax.report._cut_off import noted_strength_curve
from ludjax.report._findings import Finding, Findings
from ludjax.report._meaning import headline

_INCHES = 0.4  # of one unit
_COLUMNS = 4


def write_figures(findings: Findings, directory: Path, top: int, rank_by: str = "effect") -> list[str]:
    """Return the figures' names."""
    strongest = [findings.finding(index) for index in findings.groups(rank_by, top)]
    drawings = {
        "advice": _advice_sheet(findings),
        "features": _sheet(strongest),
        "legend": _legend(),
        "loss": loss_curve(findings.snapshot.metrics),
        "strength": noted_strength_curve(findings.matches),
        **{f"feature_{number:02}": finding.picture for number, finding in enumerate(strongest, 1)},
    }
    directory.mkdir(parents=True, exist_ok=True)
    for name, drawing in drawings.items():
        if drawing:
            write_whole(directory / f"{name}.svg", svg(drawing, name) + "\n")
            for format, content in _printed(drawing).items():
                write_whole(directory / f"{name}.{format}", content)
    return [name for name, drawing in drawings.items() if drawing]


def _sheet(strongest: list[Finding]) -> Drawing:
    sizes = [high - low for low, high in (bounds(finding.picture) for finding in strongest)]
    room, drawing, floor = min(6.0, max([3.5, *(size.max() for size in sizes)])), [], 0.0
    for first in range(0, len(strongest), _COLUMNS):
        height = min(room, max(size[1] for size in sizes[first : first + _COLUMNS]))
        floor -= height + 1.2
        for column, finding in enumerate(strongest[first : first + _COLUMNS]):
            x = column * (room + 0.5)
            drawing += fitted(finding.picture, (x, floor + height / 2), room)
            drawing.append(text((x, floor - 0.35), weights_text(finding.weights), 0.36))
    return drawing


def _advice_sheet(findings: Findings) -> Drawing:
    drawing = []
    for index, finding in enumerate(advice(findings)):
        x, y = 6.2 * (index % 3), -6.0 * (index // 3)
        drawing += fitted(finding.picture, (x, y), 3.2)
        for row, words in enumerate(textwrap.wrap(headline(findings, finding), 28, max_lines=5)):
            drawing.append(text((x, y - 2.0 - 0.45 * row), words, 0.35))
    return drawing


def _legend() -> Drawing:
    drawing = []
    for index, (name, picture) in enumerate(legend()):
        x, y = 5.2 * (index // 6), -1.1 * (index % 6)
        drawing += [*fitted(picture, (x, y), 1), text((x + 0.65, y), name, 0.32, align="start")]
    return drawing


def _printed(drawing: Drawing) -> dict[str, bytes]:
    low, high = bounds(drawing)
    figure, points = Figure(figsize=tuple((high - low) * _INCHES)), 72 * _INCHES
    axes = figure.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()
    for depth, shape in enumerate(drawing):
        x, y = shape.points[0]
        if shape.kind == "text":
            across = {"start": "left", "middle": "center", "end": "right"}[shape.align]
            font = {"color": shape.fill, "size": shape.size * points, "ha": across}
            axes.text(x, y - 0.35 * shape.size, shape.text, font, zorder=depth, parse_math=False)
            continue
        patch = Circle((x, y), shape.size) if shape.size else Polygon(shape.points, closed=shape.kind == "polygon")
        patch.set(facecolor=shape.fill, edgecolor=shape.stroke, linewidth=shape.width * points, zorder=depth)
        patch.set(linestyle="--" if shape.dashed else "-", alpha=shape.opacity if shape.opacity < 1 else None)
        patch.set(joinstyle="round")
        axes.add_artist(patch)
    files = {"pdf": io.BytesIO(), "png": io.BytesIO()}
    # Publishers refuse Type 3 fonts.
    with matplotlib.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(files["pdf"], format="pdf", metadata={"CreationDate": None})
        figure.savefig(files["png"], format="png", dpi=min(200, 8000 / figure.get_size_inches().max()))
    return {format: file.getvalue() for format, file in files.items()}
