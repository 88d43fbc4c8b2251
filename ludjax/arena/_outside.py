"""How another program takes a seat in a match."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.rules._engine import State
from ludjax.rules._game import Game


class OutsidePlayer(Protocol):
    """Plays one game at a time. A match makes one for each of its threads, and closes it."""

    def reset(self, seed: int) -> None:
        """Begin a game."""

    def choose(self, state: State, history: Sequence[int]) -> int:
        """Return an action in `state`, which the actions of `history` reached from the first position."""

    def close(self) -> None: ...


OutsideAgent = Callable[[Game], OutsidePlayer]


def checked_choice(game: Game, player: OutsidePlayer, state: State, history: Sequence[int]) -> int:
    """An illegal action would lose, and so pass a disagreement on the rules off as a result."""
    action = player.choose(state, tuple(history))
    if action not in np.flatnonzero(game.legal_mask(state)).tolist():
        after = " ".join(map(game.action_name, history)) or "no move"
        raise LudjaxError(f"{type(player).__name__} chose the action {action!r}, which is not legal after {after}")
    return int(action)
