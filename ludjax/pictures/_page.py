"""What all pages share. Callers pass everything from a game or a feature through `escaped`."""

import dataclasses
from collections.abc import Iterable, Sequence
from importlib import resources

from ludjax.pictures._drawing import Drawing, bounds, escaped, svg
from ludjax.pictures._feature import legend
from ludjax.rules._game import Game

_COLUMNS_ON_A_PHONE, _SITES_ON_A_PHONE = 3, 12


def asset(package: str, name: str) -> str:
    return resources.files(package).joinpath(name).read_text(encoding="utf-8")


def title_of(game: Game) -> str:
    return game.name + (f" ({', '.join(game.options)})" if game.options else "")


def page(title: str, body: str) -> str:
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{escaped(title)}</title><style>{asset('ludjax.pictures', 'page.css')}</style></head>\n"
        f"<body><main><h1>{escaped(title)}</h1>\n{body}</main></body></html>\n"
    )


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """On a phone, each row of a wide table becomes a block in which every cell has its heading."""
    head = "".join(f"<th>{escaped(name)}</th>" for name in heads)
    stacks = len(heads) > _COLUMNS_ON_A_PHONE
    starts = [f'<td data-head="{escaped(name)}">' if stacks else "<td>" for name in heads]
    lines = ("".join(f"{start}{escaped(cell)}</td>" for start, cell in zip(starts, row, strict=True)) for row in rows)
    body, kind = "".join(f"<tr>{line}</tr>\n" for line in lines), ' class="stacks"' * stacks
    return f"<table{kind}><tr>{head}</tr>\n{body}</table>"


def heat_map_html(drawing: Drawing, title: str, pixels: float = 40) -> str:
    """Return a board with figures on it. On a phone, a long one such as a diamond of hexagons stands on its end."""
    low, high = bounds(drawing)
    width, height = high - low
    if width < max(_SITES_ON_A_PHONE, 1.3 * height):
        return svg(drawing, title, pixels)
    turned = [dataclasses.replace(shape, points=shape.points[:, ::-1] * (1, -1)) for shape in drawing]
    return (
        f'<div class="lying">{svg(drawing, title, pixels)}</div><div class="upright">{svg(turned, title, pixels)}</div>'
    )


def legend_html() -> str:
    items = "".join(f"<li>{svg(drawing, name, 28)}{escaped(name)}</li>" for name, drawing in legend())
    return f'<ul class="legend">{items}</ul>'
