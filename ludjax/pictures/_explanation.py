"""Why the policy likes a move: as data, as a page, and as a picture."""

from pathlib import Path
from typing import Any

from ludjax._errors import LudjaxError
from ludjax._files import write_whole
from ludjax.features._policy import LinearPolicy
from ludjax.pictures._board import board_picture, heat_of, percent
from ludjax.pictures._drawing import escaped, svg
from ludjax.pictures._feature import feature_picture
from ludjax.pictures._page import heat_map_html, legend_html, page, table, title_of
from ludjax.pictures._pieces import COLOURS
from ludjax.pictures._position import Position
from ludjax.rules._game import Game

FORMAT = 1
_PICTURES = 8  # for one move


def explanation_data(game: Game, policy: LinearPolicy, position: Position) -> dict[str, Any]:
    moves = [
        {
            "move": game.action_name(position.actions[row]),
            "probability": position.probabilities[row],
            "logit": position.logits[row],
            "features": [
                {"index": index, "feature": str(policy.features[index]), "weight": position.weights[index]}
                for index in position.terms(row)
            ],
        }
        for row in position.ranking
    ]
    heat = {name: share for name, share in zip(game.site_names, heat_of(game, position), strict=True) if share}
    return {"format": FORMAT, "game": game.name, "to_move": f"P{position.side + 1}", "heat": heat, "moves": moves}


def move_heading(game: Game, position: Position, row: int) -> str:
    name = game.action_name(position.actions[row])
    return f"{name}: {percent(position.probabilities[row])}, logit {position.logits[row]:+.3f}"


def why_html(game: Game, policy: LinearPolicy, position: Position, row: int) -> str:
    """Return a move's logit as a sum, with its heaviest terms drawn."""
    terms, seen, figures = position.terms(row), (position, int(position.actions[row])), []
    for index in terms[:_PICTURES]:
        feature, weight = policy.features[index], position.weights[index]
        figures.append(
            f'<figure title="{escaped(feature)}">{svg(feature_picture(game, feature, weight, seen), str(feature), 28)}'
            f'<figcaption><b class="{"minus" if weight < 0 else "plus"}">{weight:+.3f}</b></figcaption></figure>'
        )
    rows = ((f"{position.weights[index]:+.3f}", policy.features[index]) for index in terms)
    return (
        f'<h3 class="move">{escaped(move_heading(game, position, row))}</h3><div class="terms">{"".join(figures)}</div>'
        f"<details><summary>Active features: {len(terms)}</summary>{table(('weight', 'feature'), rows)}</details>"
    )


def write_explanation(path: Path, game: Game, policy: LinearPolicy, position: Position, top: int | None) -> None:
    if path.suffix.lower() not in (".svg", ".html"):
        raise LudjaxError(f"{path}: the name must end in .svg or .html")
    show = heat_map_html if path.suffix.lower() == ".html" else svg
    content = show(board_picture(game, position, heat=True, labels=True), f"The policy in {game.name}", 60)
    if path.suffix.lower() == ".html":
        moves = (f'<div class="card">{why_html(game, policy, position, row)}</div>' for row in position.ranking[:top])
        content = page(
            title_of(game),
            f"<p>{COLOURS[position.side]} to move. The heat map shows where the policy's move ends. In the features, "
            f'white is the mover.</p><div class="split"><div class="card board">{content}</div>'
            f'<div class="column">{"".join(moves)}</div></div>{legend_html()}',
        )
    if not path.parent.is_dir():
        raise LudjaxError(f"{path} cannot be written: there is no directory {path.parent}")
    write_whole(path, content)
