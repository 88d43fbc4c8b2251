"""What all pages share. Callers pass everything from a game or a feature through `escaped`."""

from collections.abc import Iterable, Sequence
from importlib import resources

from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._feature import legend
from ludjax.rules._game import Game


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
    head = "".join(f"<th>{escaped(name)}</th>" for name in heads)
    body = "".join(f"<tr>{''.join(f'<td>{escaped(cell)}</td>' for cell in row)}</tr>\n" for row in rows)
    return f"<table><tr>{head}</tr>\n{body}</table>"


def legend_html() -> str:
    items = "".join(f"<li>{svg(drawing, name, 28)}{escaped(name)}</li>" for name, drawing in legend())
    return f'<ul class="legend">{items}</ul>'
