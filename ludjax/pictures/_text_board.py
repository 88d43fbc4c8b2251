"""A board as lines of text."""

import re
from collections.abc import Sequence

import numpy as np

from ludjax.pictures._contents import Contents, Stack
from ludjax.pictures._ground import ground_of
from ludjax.pictures._marks import unit_of
from ludjax.pictures._pieces import COLOURS, needs_mark, symbols_key, symbols_of
from ludjax.rules._game import Game, engine_of

_COLOUR_CODE = re.compile("\x1b\\[[0-9;]*m")


def text_board(game: Game, cells: Sequence[str], pitch: int) -> list[str]:
    """Lay out a cell for each site, `pitch` characters apart. A line ends in the names of its first and last site."""
    board = engine_of(game).layout.board
    points = (board.positions / unit_of(board)).round(1)
    columns, rows = (np.unique(points[:, axis], return_inverse=True)[1] for axis in (0, 1))
    ordered = [sorted(np.flatnonzero(rows == row), key=columns.__getitem__) for row in range(rows.max(), -1, -1)]
    # The rows of a hex board use every other column, so its columns can be narrower.
    gap = max(1, min((np.diff(columns[sites]).min() for sites in ordered if len(sites) > 1), default=1))
    step, widths, lines = -(-pitch // gap), [len(_COLOUR_CODE.sub("", cell)) for cell in cells], []
    for sites in ordered:
        line, used = "", 0
        for site in map(int, sites):
            line += " " * (columns[site] * step - used) + cells[site]
            used = columns[site] * step + widths[site]
        names = " to ".join(dict.fromkeys(game.site_names[site] for site in (sites[0], sites[-1])))
        lines.append(line + " " * (columns.max() * step + max(widths) + 3 - used) + names)
    return lines


def cells_of(game: Game, contents: Contents) -> list[str]:
    """Return the text of each site's pieces, and "" for an empty one that is no pit."""
    return [_stack_text(game, stack) for stack in contents.stacks]


def _stack_text(game: Game, stack: Stack) -> str:
    pieces = engine_of(game).pieces
    are_seeds = all(token.piece.owner == 0 and not needs_mark(pieces, token.piece) for token in stack[-1:])
    if ground_of(game).style == "pits" and are_seeds:
        return str(len(stack))
    if not stack:
        return ""
    symbols, top = dict(zip(pieces, symbols_of(pieces), strict=True)), stack[-1]
    number = f"({top.number})" * bool(top.number)
    if all(token.piece == top.piece for token in stack):
        return symbols[top.piece] + number + f"x{len(stack)}" * (len(stack) > 1)
    joint = "/" * any(len(symbol) > 1 for symbol in symbols.values())
    return joint.join(symbols[token.piece] for token in stack) + number


def contents_key(game: Game) -> str:
    """Return the sentences that explain `cells_of`."""
    rules = engine_of(game).rules
    if ground_of(game).style == "pits" and len(rules.pieces) == 1:
        return "A number counts the seeds in a pit."
    piles = " x3 means three of them." * rules.has_piles
    return symbols_key(rules.pieces) + piles + " A stack is written from the bottom up." * rules.has_stacks


def tray_text(game: Game, contents: Contents) -> list[str]:
    """Return a line for each hand that holds something, and one for the dice."""
    lines = []
    for hand in contents.hands:
        if held := " ".join(_stack_text(game, stack) for stack in hand.stacks if stack):
            lines.append(f"{COLOURS[hand.owner - 1]}'s hand: {held}" if hand.owner else f"The shared hand: {held}")
    if contents.dice and contents.dice[0].face is not None:
        lines.append("Dice: " + ", ".join(f"{die.face}{' (used)' * die.is_used}" for die in contents.dice))
    return lines


def contents_text(game: Game, contents: Contents) -> list[str]:
    """Lay out the board, the hands and the dice. A key follows, unless there are only single W and B."""
    cells, rules = [cell or "." for cell in cells_of(game, contents)], engine_of(game).rules
    symbols = symbols_of(rules.pieces)
    width = max(map(len, cells + symbols))
    lines = text_board(game, [cell.ljust(width) for cell in cells], width + 2) + tray_text(game, contents)
    return lines + [contents_key(game)] * (rules.has_piles or not set(symbols) <= set("WB"))
