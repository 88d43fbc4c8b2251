"""An explanation for the terminal."""

import numpy as np

from ludjax.features._policy import LinearPolicy
from ludjax.pictures._board import heat_of
from ludjax.pictures._drawing import printable
from ludjax.pictures._explanation import move_heading
from ludjax.pictures._marks import unit_of
from ludjax.pictures._position import COLOURS, Position
from ludjax.rules._game import Game

_CELL = 5  # characters
_SHADES = (230, 229, 222, 215, 208, 202)  # of a terminal's 256 colours, from pale to hot


def explanation_text(game: Game, policy: LinearPolicy, position: Position, top: int | None, in_colour: bool) -> str:
    lines = [
        f"{printable(game.name)}: {COLOURS[position.side]} (P{position.side + 1}) to move.",
        "W and B are pieces. A number is the chance, in percent, that the policy's move ends there.",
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
    """Return a line for each row, which ends in the names of its first and last site."""
    points = (game._engine.layout.board.positions / unit_of(game._engine.layout.board)).round(1)
    columns, rows = (np.unique(points[:, axis], return_inverse=True)[1] for axis in (0, 1))
    ordered = [sorted(np.flatnonzero(rows == row), key=columns.__getitem__) for row in range(rows.max(), -1, -1)]
    # The rows of a hex board use every other column, so its columns can be narrower.
    gap = max(1, min((np.diff(columns[sites]).min() for sites in ordered if len(sites) > 1), default=1))
    step, heat, lines = -(-_CELL // gap), heat_of(game, position), []
    owners = [0, *(piece.owner for piece in game._engine.pieces)]
    for sites in ordered:
        line, used = "", 0
        for site in sites:
            words = ("", "W", "B")[owners[position.pieces[site]]] + f"{100 * heat[site]:.0f}" * bool(heat[site])
            cell = f"{words or '.':>3} "[:4]
            if in_colour and heat[site]:
                cell = f"\x1b[30;48;5;{_SHADES[round(heat[site] / heat.max() * (len(_SHADES) - 1))]}m{cell}\x1b[0m"
            line, used = line + " " * (columns[site] * step - used) + cell, columns[site] * step + 4
        names = " to ".join(dict.fromkeys(game.site_names[site] for site in (sites[0], sites[-1])))
        lines.append(line + " " * (columns.max() * step + 7 - used) + names)
    return lines
