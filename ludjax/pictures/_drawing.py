"""A picture as a list of plain shapes, so that pages and paper figures show the same. The y axis points up."""

import dataclasses
import html
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

INK, BLUE, RED, WHITE = "#1f2329", "#2a68de", "#d42a2a", "#ffffff"
# These lie on the page and not on a board. Their shapes carry a class, by which page.css recolours them in dark mode.
TEXT, GREY, GRID, PALE = "#20242a", "#737b86", "#e4e7eb", "#aec5f2"
_CLASSES = {TEXT: "text", GREY: "grey", GRID: "grid", PALE: "pale"}
_MARGIN = 0.08
_LETTER_WIDTH = 0.62  # of the font's size


@dataclasses.dataclass(frozen=True, eq=False)
class Shape:
    kind: Literal["polygon", "line", "circle", "text"]
    points: np.ndarray  # float[N, 2]
    fill: str = "none"
    stroke: str = "none"
    width: float = 0.025
    size: float = 0.0  # a circle's radius, or a font's size
    dashed: bool = False
    opacity: float = 1.0
    text: str = ""  # what a text says, or the name that pointing at a site shows
    align: Literal["start", "middle", "end"] = "middle"
    site: int | None = None  # what a click on a circle or a polygon chooses


Drawing = list[Shape]


def _points(points: ArrayLike) -> np.ndarray:
    return np.asarray(points, float).reshape(-1, 2)


def polygon(points: ArrayLike, fill: str, stroke: str = "none", dashed: bool = False, opacity: float = 1.0) -> Shape:
    return Shape("polygon", _points(points), fill, stroke, dashed=dashed, opacity=opacity)


def rounded_box(at: ArrayLike, reach: ArrayLike, radius: float, fill: str, stroke: str = "none") -> Shape:
    """`reach` is half the width and half the height, and `radius` that of the corners."""
    angles = np.radians([90 * corner + step for corner in range(4) for step in (0, 22.5, 45, 67.5, 90)])
    corners = np.repeat([(1, 1), (-1, 1), (-1, -1), (1, -1)], 5, axis=0) * (np.asarray(reach) - radius)
    return polygon(at + corners + radius * np.column_stack([np.cos(angles), np.sin(angles)]), fill, stroke)


def line(points: ArrayLike, stroke: str, width: float = 0.025, dashed: bool = False) -> Shape:
    return Shape("line", _points(points), "none", stroke, width, dashed=dashed)


def circle(
    at: ArrayLike, radius: float, fill: str, stroke: str = "none", width: float = 0.025, dashed: bool = False
) -> Shape:
    return Shape("circle", _points(at), fill, stroke, width, radius, dashed)


def text(
    at: ArrayLike, words: str, size: float, fill: str = TEXT, align: Literal["start", "middle", "end"] = "middle"
) -> Shape:
    return Shape("text", _points(at), fill, size=size, text=printable(words), align=align)


def printable(words: object) -> str:
    """Replace what XML forbids and what a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in str(words))


def escaped(words: object) -> str:
    return html.escape(printable(words))


def bounds(drawing: Drawing) -> tuple[np.ndarray, np.ndarray]:
    """Return the lower left and the upper right corner, float[2] each."""
    corners = []
    for shape in drawing:
        if shape.kind == "text":
            length = _LETTER_WIDTH * shape.size * len(shape.text)
            left = -length * {"start": 0, "middle": 0.5, "end": 1}[shape.align]
            corners.append(shape.points + np.array([[left, -0.6 * shape.size], [left + length, 0.6 * shape.size]]))
        else:
            corners += [shape.points - shape.size, shape.points + shape.size] if shape.size else [shape.points]
    points = np.concatenate(corners)
    return points.min(0) - _MARGIN, points.max(0) + _MARGIN


def fitted(drawing: Drawing, centre: ArrayLike, room: float) -> Drawing:
    """Move a drawing, and shrink it if it exceeds a square with sides of `room`."""
    low, high = bounds(drawing)
    scale = min(1.0, room / (high - low).max())
    offset = np.asarray(centre) - scale * (low + high) / 2
    return [
        dataclasses.replace(s, points=s.points * scale + offset, width=s.width * scale, size=s.size * scale)
        for s in drawing
    ]


def turned_round(drawing: Drawing) -> Drawing:
    return [dataclasses.replace(shape, points=-shape.points) for shape in drawing]


def svg(drawing: Drawing, title: str, pixels: float = 40) -> str:
    """Return an element that serves in a page and as a file. `pixels` is the size of one unit."""
    low, high = bounds(drawing)
    width, height = high - low
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{escaped(title)}" '
        f'width="{width * pixels:.0f}" height="{height * pixels:.0f}" '
        f'viewBox="{low[0] * 100:.0f} {-high[1] * 100:.0f} {width * 100:.0f} {height * 100:.0f}" '
        'font-family="Helvetica, Arial, sans-serif" stroke-linejoin="round">'
        f"{''.join(map(_element, drawing))}</svg>"
    )


def _element(shape: Shape) -> str:
    points, size = [(round(x * 100, 1), round(-y * 100, 1)) for x, y in shape.points.tolist()], shape.size * 100
    style = f'fill="{shape.fill}"'
    if shape.stroke != "none":
        style += f' stroke="{shape.stroke}" stroke-width="{shape.width * 100:.1f}"'
    style += ' stroke-dasharray="9 7"' * shape.dashed + f' opacity="{shape.opacity:.2f}"' * bool(shape.opacity < 1)
    paints = {"fill": shape.fill, "stroke": shape.stroke}
    if classes := [f"{part}-{_CLASSES[colour]}" for part, colour in paints.items() if colour in _CLASSES]:
        style += f' class="{" ".join(classes)}"'
    x, y = points[0]
    if shape.kind == "text":
        place = f'x="{x:g}" y="{y + 0.35 * size:.1f}" font-size="{size:.1f}" text-anchor="{shape.align}"'
        return f"<text {place} {style}>{escaped(shape.text)}</text>"
    if shape.kind == "circle":
        name, place = "circle", f'cx="{x:g}" cy="{y:g}" r="{size:.1f}"'
    else:
        listed = " ".join(f"{x:g},{y:g}" for x, y in points)
        name, place = "polygon" if shape.kind == "polygon" else "polyline", f'points="{listed}"'
    if shape.site is None:
        return f"<{name} {place} {style}/>"
    return f'<{name} {place} {style} data-site="{shape.site}"><title>{escaped(shape.text)}</title></{name}>'
