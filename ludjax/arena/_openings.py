"""The moves with which the games of a match begin."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ludjax._errors import LudjaxError, Place
from ludjax._text_files import read_text
from ludjax.rules._engine import State
from ludjax.rules._game import Game
from ludjax.rules._move_names import legal_move_named, split_moves
from ludjax.search._rolls import Rolls

Opening = tuple[int, ...]  # actions from the first position, with the rolls

_OPENING_STREAM = 0x6F70  # keeps these random numbers apart from the players'
_ATTEMPTS = 200


def state_after(game: Game, actions: Iterable[int]) -> State:
    state = game.init()
    for action in actions:
        state = game.step(state, action)
    return state


def _listed(given: Any) -> list[Any]:
    """One may stand for a list of one."""
    return list(given) if np.iterable(given) and not isinstance(given, str) else [given]


def read_opening(game: Game, moves: str | Sequence[str]) -> Opening:
    """Return the actions of moves given by name, as a list or as one line."""
    names = split_moves(moves) if isinstance(moves, str) else _listed(moves)
    if not all(isinstance(name, str) for name in names):
        raise LudjaxError(f"openings must be moves by name, such as '{game.action_name(0)}', not {moves!r}")
    state, actions = game.init(), []
    try:
        for number, name in enumerate(names, start=1):
            # Of two actions with one name, the first is meant.
            legal = {game.action_name(a): a for a in np.flatnonzero(game.legal_mask(state)).tolist()[::-1]}
            actions.append(legal[legal_move_named(name, list(legal)[::-1], number)])
            state = game.step(state, actions[-1])
        if state.terminated:
            raise LudjaxError("the game has ended")
    except LudjaxError as error:
        raise LudjaxError(f"the opening '{' '.join(names)}': {error}") from None
    return tuple(actions)


def openings_in_file(game: Game, path: Path) -> list[str]:
    """Return a file's lines, each checked to be an opening. A `#` or `//` begins a comment."""
    lines = []
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        if moves := line.partition("#")[0].partition("//")[0].strip():
            try:
                read_opening(game, moves)
            except LudjaxError as error:
                raise LudjaxError(str(error), Place(str(path), number)) from None
            lines.append(moves)
    if not lines:
        raise LudjaxError(f"{path} holds no opening")
    return lines


def with_random_moves(game: Game, first: Opening, count: int, random: np.random.Generator) -> Opening:
    """Return `first` and `count` uniformly random moves, with any rolls before them, which do not end the game."""
    start, rolls = state_after(game, first), Rolls(game, random)
    for _ in range(_ATTEMPTS):
        state, actions, left = start, list[int](), count
        while left and not state.terminated:
            state = rolls.rolled(state, actions)
            actions.append(int(random.choice(np.flatnonzero(game.legal_mask(state)))))
            state, left = game.step(state, actions[-1]), left - 1
        if not state.terminated:
            return (*first, *actions)
    raise LudjaxError(f"{game.name} ended within {count} random moves in all of {_ATTEMPTS} attempts; ask for fewer")


def openings_of_rounds(
    game: Game, given: Sequence[str | Sequence[str]] | None, random_moves: int, num_games: int, seed: int
) -> list[Opening]:
    """Return an opening for each round of games: the given ones in turn, each followed by the random moves."""
    size = game.num_players
    if given is None and not random_moves:
        return [()] * -(-num_games // size)
    lines = [()] if given is None else _listed(given)
    if not lines:
        raise LudjaxError("the list of openings is empty")
    if num_games % size or num_games < size * len(lines):
        seats, whole = ("both", "even") if size == 2 else (f"all {size}", f"a multiple of {size}")
        raise LudjaxError(
            f"each opening is played from {seats} seats, so num_games must be {whole} "
            f"and at least {size * len(lines)}, not {num_games}"
        )
    known, random = [read_opening(game, line) for line in lines], np.random.default_rng([_OPENING_STREAM, seed])
    return [with_random_moves(game, known[n % len(known)], random_moves, random) for n in range(num_games // size)]
