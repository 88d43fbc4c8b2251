"""An explanation for the terminal."""

from ludjax.features._policy import LinearPolicy
from ludjax.pictures._board import heat_of
from ludjax.pictures._drawing import printable
from ludjax.pictures._explanation import move_heading
from ludjax.pictures._pieces import symbols_key, symbols_of
from ludjax.pictures._position import COLOURS, Position
from ludjax.pictures._text_board import text_board
from ludjax.rules._game import Game, engine_of

_CELL = 5  # characters
_SHADES = (230, 229, 222, 215, 208, 202)  # of a terminal's 256 colours, from pale to hot


def explanation_text(game: Game, policy: LinearPolicy, position: Position, top: int | None, in_colour: bool) -> str:
    lines = [
        f"{printable(game.name)}: {COLOURS[position.side]} (P{position.side + 1}) to move.",
        f"{printable(symbols_key(engine_of(game).pieces))} "
        "A number is the chance, in percent, that the policy's move ends there.",
        "",
        *_heat_map(game, position, in_colour),
    ]
    ranking = position.ranking
    for row in ranking[:top]:
        lines += ["", move_heading(game, position, row)]
        lines += [f"  {position.weights[i]:+8.3f}  {printable(policy.features[i])}" for i in position.terms(row)]
    if rest := ranking[top or len(ranking) :]:
        lines += ["", "The other moves (--top=0 shows their features):"]
        lines += [f"  {move_heading(game, position, row)}" for row in rest]
    return "\n".join(lines)


def _heat_map(game: Game, position: Position, in_colour: bool) -> list[str]:
    heat, symbols, cells = heat_of(game, position), ["", *symbols_of(engine_of(game).pieces)], []
    for piece, share in zip(position.pieces, heat, strict=True):
        words = symbols[piece] + f"{100 * share:.0f}" * bool(share)
        cell = f"{words or '.':>3} "[:4]
        if in_colour and share:
            cell = f"\x1b[30;48;5;{_SHADES[round(share / heat.max() * (len(_SHADES) - 1))]}m{cell}\x1b[0m"
        cells.append(cell)
    return text_board(game, cells, _CELL)
