"""A game as text, to save and to load."""

import itertools
import re
import textwrap
from collections.abc import Sequence

from ludjax._errors import LudjaxError
from ludjax.pictures._drawing import printable
from ludjax.pictures._position import COLOURS
from ludjax.play._line import Moment, Replayer
from ludjax.rules._game import MAX_MOVES, Game
from ludjax.rules._move_names import legal_move_named, split_moves

FORMAT = 1
_HEADER = re.compile(r"^[ \t]*(Format|Game|Option|Result):(.*)$", re.MULTILINE)


def result_text(moment: Moment) -> str | None:
    if moment.is_cut_off:
        return f"Cut off at the limit of {MAX_MOVES:,} moves, with no result"
    if moment.reward is None:
        return None
    return f"{COLOURS[(moment.reward < 0) ^ moment.is_swapped]} wins" if moment.reward else "Draw"


def history(moments: Sequence[Moment]) -> list[tuple[Moment, str]]:
    """Return each move's name, with the position that it was played in."""
    pairs = itertools.pairwise(moments)
    return [(before, before.names[after.last_action]) for before, after in pairs if after.last_action is not None]


def record_text(game: Game, moments: Sequence[Moment]) -> str:
    lines = [f"Format: {FORMAT}", f"Game: {_plain(game.name)}", *(f"Option: {_plain(o)}" for o in game.options)]
    lines += [f"Result: {result_text(moments[-1]) or 'Unfinished'}", ""]
    moves = " ".join(name for _, name in history(moments))
    return "\n".join(lines + textwrap.wrap(moves, 80, break_long_words=False, break_on_hyphens=False)) + "\n"


def actions_in(game: Game, text: str, replayer: Replayer, before: list[int]) -> list[int]:
    """Read a saved game, or moves alone, as played after the actions `before`."""
    text = text.removeprefix("\ufeff")
    _check_header(game, [(key, _plain(value)) for key, value in _HEADER.findall(text)])
    actions = list(before)
    for typed in split_moves(_HEADER.sub("", text)):
        moment = replayer.moments(actions)[-1]
        legal = {name: action for action, name in moment.names.items()}
        actions.append(legal[legal_move_named(typed, legal, moment.ply + 1)])
    return actions[len(before) :]


def _check_header(game: Game, header: list[tuple[str, str]]) -> None:
    options = list(map(_plain, game.options))
    for key, value in header:
        if key == "Format" and value != str(FORMAT):
            raise LudjaxError(f"this game was saved in format {value}, and this ludjax reads format {FORMAT}")
        if key == "Game" and value != _plain(game.name):
            raise LudjaxError(f"this is a game of {value}, and the page plays {game.name}")
        if key == "Option" and value not in options:
            raise LudjaxError(f"this game has the option {value}, and the page has {', '.join(options) or 'none'}")


def _plain(words: str) -> str:
    return " ".join(printable(words).split())
