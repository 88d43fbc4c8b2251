"""A game so far: each position along a list of actions."""

import collections
import dataclasses
import re
import threading
from collections.abc import Sequence

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.rules._engine import State
from ludjax.rules._game import MAX_MOVES, Game, engine_of


@dataclasses.dataclass(frozen=True)
class Moment:
    """A position. A player is 0 or 1 for the whole game, and a swap changes which side each one has."""

    state: State
    ply: int  # the moves that led here
    last_action: int | None
    is_swapped: bool
    player: int  # who is to move
    names: dict[int, str]  # of the legal actions; each is one word, and no two are alike

    @property
    def side(self) -> int:
        """0 if P1 is to move."""
        return self.player ^ self.is_swapped

    @property
    def is_over(self) -> bool:
        return not self.names

    @property
    def is_cut_off(self) -> bool:
        return self.ply >= MAX_MOVES and not np.asarray(self.state.rewards).any()

    @property
    def reward(self) -> int | None:
        """The first player's, or None unless the rules have ended the game."""
        return int(np.asarray(self.state.rewards)[0]) if self.is_over and not self.is_cut_off else None


def first_moment(game: Game, state: State | None = None) -> Moment:
    if state is None:
        return _moment(game, game.init(), 0, None, False)
    return _moment(game, state, 0, None, bool(engine_of(game).side(state) != state.current_player))


def moment_after(game: Game, moment: Moment, action: int) -> Moment:
    if action not in moment.names:
        raise LudjaxError(f"move {moment.ply + 1} is not legal")
    is_swapped = moment.is_swapped ^ (game.action_name(action) == "swap")
    return _moment(game, game.step(moment.state, action), moment.ply + 1, action, is_swapped)


def _moment(game: Game, state: State, ply: int, last_action: int | None, is_swapped: bool) -> Moment:
    names, seen = {}, collections.Counter[str]()
    for action in np.flatnonzero(game.legal_mask(state)).tolist():
        # A piece's name may hold anything, and two rules may offer moves of one name.
        name = re.sub(r"[^\w:-]+", "_", game.action_name(action))
        seen[name] += 1
        names[action] = name if seen[name] == 1 else f"{name}#{seen[name]}"
    return Moment(state, ply, last_action, is_swapped, int(state.current_player), names)


class Replayer:
    """Remembers the latest line, since most questions are about a part of it, or about one move more."""

    def __init__(self, game: Game, start: State | None = None) -> None:
        self._game, self._moments, self._lock = game, [first_moment(game, start)], threading.Lock()
        self.start = "" if start is None else game.to_text(start)  # the position that its games begin in

    def moments(self, actions: Sequence[int]) -> list[Moment]:
        """Return the first position, and the one after each action."""
        with self._lock:
            known = self._moments
            for ply, action in enumerate(actions, start=1):
                if ply == len(known) or known[ply].last_action != action:
                    known[ply:] = [moment_after(self._game, known[ply - 1], action)]
            return known[: len(actions) + 1]
