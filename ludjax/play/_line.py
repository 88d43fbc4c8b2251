"""A game so far: each position along a list of actions."""

import collections
import dataclasses
import re
import threading
from collections.abc import Sequence

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of, was_cut_off
from ludjax.search._rolls import CHANCE, Rolls


@dataclasses.dataclass(frozen=True)
class Moment:
    """A position. A player keeps a number from 0 for the whole game, and a swap changes which side each one has."""

    state: State
    num_moves: int  # that led here, without the rolls
    last_action: int | None
    is_swapped: bool
    player: int  # who is to move, or will use the roll
    is_chance: bool  # the dice are to be rolled
    is_cut_off: bool  # a limit has ended the game, and no rule
    names: dict[int, str]  # of the legal actions; each is one word, and no two are alike

    @property
    def side(self) -> int:
        """0 if P1 is to move."""
        return self.player ^ self.is_swapped

    @property
    def is_over(self) -> bool:
        return not self.names

    @property
    def rewards(self) -> list[float] | None:
        """Each player's, or None unless the rules have ended the game."""
        return np.asarray(self.state.rewards).tolist() if self.is_over and not self.is_cut_off else None

    @property
    def has_two_players(self) -> bool:
        return len(self.state.rewards) == 2

    @property
    def reward(self) -> int | None:
        """The first of two players'. None with more players, or without `rewards`."""
        return int(self.rewards[0]) if self.rewards and self.has_two_players else None


def first_moment(game: Game, state: State | None = None) -> Moment:
    state = game.init() if state is None else state
    player = int(state.current_player)
    return _moment(game, state, 0, None, player not in (CHANCE, _side(game, state)))


def moment_after(game: Game, moment: Moment, action: int) -> Moment:
    if action not in moment.names:
        raise LudjaxError(f"move {moment.num_moves + 1} is not legal")
    is_swapped = moment.is_swapped ^ (game.action_name(action) == "swap")
    return _moment(game, game.step(moment.state, action), moment.num_moves + (not moment.is_chance), action, is_swapped)


def next_roll(game: Game, moments: Sequence[Moment], seed: int) -> int:
    """Return the roll in the last of a game's moments. The seed fixes each player's first roll, second, and so on."""
    rolls = Rolls(game, np.random.default_rng(seed))
    return [rolls.draw(moment.state) for moment in moments if moment.is_chance][-1]


def _side(game: Game, state: State) -> int:
    return int(engine_of(game).fields.read(np.asarray(state._packed), ["mover"])["mover"][0])


def _moment(game: Game, state: State, num_moves: int, last_action: int | None, is_swapped: bool) -> Moment:
    names, seen, is_chance = {}, collections.Counter[str](), int(state.current_player) == CHANCE
    for action in np.flatnonzero(game.legal_mask(state)).tolist():
        # A piece's name may hold anything, and two rules may offer moves of one name.
        name = game.action_name(action) if is_chance else re.sub(r"[^\w:-]+", "_", game.action_name(action))
        seen[name] += 1
        names[action] = name if seen[name] == 1 else f"{name}#{seen[name]}"
    player, is_cut_off = _side(game, state) ^ is_swapped, not names and was_cut_off(game, state, num_moves)
    return Moment(state, num_moves, last_action, is_swapped, player, is_chance, is_cut_off, names)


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
