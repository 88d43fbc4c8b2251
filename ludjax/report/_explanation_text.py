"""An explanation for the terminal."""

from ludjax.features._policy import LinearPolicy
from ludjax.pictures._board import contents_shown, heat_of
from ludjax.pictures._drawing import printable
from ludjax.pictures._explanation import move_heading
from ludjax.pictures._pieces import COLOURS
from ludjax.pictures._position import Position
from ludjax.pictures._text_board import cells_of, contents_key, text_board, tray_text
from ludjax.rules._game import Game, engine_of

_CELL = 5  # characters
_SHADES = (230, 229, 222, 215, 208, 202)  # of a terminal's 256 colours, from pale to hot


def explanation_text(game: Game, policy: LinearPolicy, position: Position, top: int | None, in_colour: bool) -> str:
    lines = [
        f"{printable(game.name)}: {COLOURS[position.side]} (P{position.side + 1}) to move.",
        f"{printable(contents_key(game))} {_share_key(game)}",
        "",
        *_heat_map(game, position, in_colour),
        *map(printable, tray_text(game, contents_shown(game, position))),
    ]
    ranking = position.ranking
    for row in ranking[:top]:
        lines += ["", move_heading(game, position, row)]
        lines += [f"  {position.weights[i]:+8.3f}  {printable(policy.features[i])}" for i in position.terms(row)]
    if rest := ranking[top or len(ranking) :]:
        lines += ["", "The other moves (--top=0 shows their features):"]
        lines += [f"  {move_heading(game, position, row)}" for row in rest]
    return "\n".join(lines)


def _share_key(game: Game) -> str:
    if engine_of(game).has_piles:
        return "A percentage is the chance that the policy's move is at that site, or ends there."
    return "A number is the chance, in percent, that the policy's move ends there."


def _heat_map(game: Game, position: Position, in_colour: bool) -> list[str]:
    heat, cells = heat_of(game, position), []
    form = " {:.0f}%" if engine_of(game).has_piles else "{:.0f}"  # counts are numbers too
    pieces = cells_of(game, contents_shown(game, position))
    texts = [(own + form.format(100 * share) * bool(share)).strip() for own, share in zip(pieces, heat, strict=True)]
    width = max(_CELL - 1, *map(len, texts))
    for words, share in zip(texts, heat, strict=True):
        cell = f"{words or '.':>{width - 1}}".ljust(width)
        if in_colour and share:
            cell = f"\x1b[30;48;5;{_SHADES[round(share / heat.max() * (len(_SHADES) - 1))]}m{cell}\x1b[0m"
        cells.append(cell)
    return text_board(game, cells, width + 1)
