"""OpenSpiel's moves under the names that `Game.action_name` gives them."""

import re
from collections.abc import Callable, Iterable

import ludjax
from ludjax.adapters._peers import installed_by

with installed_by("open-spiel"):
    import pyspiel

Namer = Callable[[pyspiel.State, int], str]  # a state and a legal action in it -> our name for that move


def by_coordinates(state: pyspiel.State, action: int, *, rows_from_top: int | None = None) -> str:
    """Turn "c3" into "C3" and "a2b3*" into "A2-B3". Given the number of rows, turn the board upside down too."""
    text = state.action_to_string(action)
    sites = [(column.upper(), int(row)) for column, row in re.findall(r"([a-z])(\d+)", text)]
    names = [f"{column}{rows_from_top + 1 - row if rows_from_top else row}" for column, row in sites]
    return "-".join(names) or text.lower()


def _upside_down(state: pyspiel.State, action: int) -> str:
    return by_coordinates(state, action, rows_from_top=state.get_game().get_parameters().get("rows", 8))


def _by_row_and_column(state: pyspiel.State, action: int) -> str:
    row, column = map(int, re.findall(r"\d+", state.action_to_string(action)))
    return f"{chr(ord('A') + column)}{row + 1}"


def _by_column(state: pyspiel.State, action: int) -> str:
    return f"{chr(ord('A') + action)}{state.history().count(action) + 1}"


def _hex(state: pyspiel.State, action: int) -> str:
    """OpenSpiel's first player joins the first and last rows, ours the columns, and the rhombus leans the other way."""
    size = state.get_game().get_parameters()["num_cols"]
    row, column = divmod(action, size)
    return f"{chr(ord('A') + row)}{size - column}"


def _pit(place: int) -> str:
    """Name a pit of two rows of six, counted from 0 in the direction of sowing."""
    return f"{'BCDEFG'[place]}1" if place < 6 else f"{'GFEDCB'[place - 6]}2"


NAMERS: dict[str, Namer] = {
    "breakthrough": _upside_down,
    "connect_four": _by_column,
    "gomoku": _by_row_and_column,
    "hex": _hex,
    "mancala": lambda state, action: _pit(action - 1 - state.current_player()),
    "othello": _upside_down,
    "oware": lambda state, action: _pit(action + 6 * state.current_player()),
    "tic_tac_toe": _by_row_and_column,
}
_UNNAMED = {
    "backgammon": "one of its actions moves two checkers, and one of ours moves one",
    "chinese_checkers": "it numbers its holes; pass your own as namer=",
    "einstein_wurfelt_nicht": "chance places its cubes, and ours start from one position",
}


def namer_of(peer_game: pyspiel.Game) -> Namer:
    name = peer_game.get_type().short_name
    if name in _UNNAMED or peer_game.get_type().chance_mode != pyspiel.GameType.ChanceMode.DETERMINISTIC:
        reason = _UNNAMED.get(name, "it has chance events; pass your own as namer=, with names like 'roll:3,5'")
        raise ludjax.LudjaxError(f"OpenSpiel's {name} has no namer, since {reason}")
    return NAMERS.get(name, by_coordinates)


def peer_action(state: pyspiel.State, name: str, namer: Namer) -> int:
    """Return OpenSpiel's action for our move `name`."""
    for action in state.legal_actions():
        if namer(state, action) == name:
            return action
    raise ludjax.LudjaxError(f"'{name}' is not legal in OpenSpiel's {state.get_game()}; do rules and board agree?")


def peer_state(peer_game: pyspiel.Game, moves: Iterable[str], namer: Namer) -> pyspiel.State:
    """Return OpenSpiel's state after moves given by our names."""
    state = peer_game.new_initial_state()
    for move in moves:
        state.apply_action(peer_action(state, move, namer))
    return state


def move_names(state: pyspiel.State, namer: Namer) -> list[str]:
    """Return our names for the moves that led to `state`."""
    replay, names = state.get_game().new_initial_state(), []
    for action in state.history():
        names.append(namer(replay, action))
        replay.apply_action(action)
    return names
