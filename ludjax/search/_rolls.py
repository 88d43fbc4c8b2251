"""The dice of a game that is played move by move in Python."""

from collections.abc import Iterable

import numpy as np

from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of

CHANCE = -1  # the `current_player` of a position in which the dice are to be rolled


class Rolls:
    """The rolls of one game. Without dice it does nothing, and draws nothing from `random`.

    Each player has a stream of their own. So two games with equal seeds give a player the same rolls in the same order,
    whatever is played, and whoever gets extra turns.
    """

    def __init__(self, game: Game, random: np.random.Generator) -> None:
        self._game, self._engine = game, engine_of(game)
        if self._engine.has_chance:
            self._streams = [np.random.default_rng(seed) for seed in random.integers(2**63, size=game.num_players)]

    def draw(self, state: State) -> int:
        """Return the action of the next roll, in a position where chance moves."""
        engine = self._engine
        ((player,),) = engine.packing.numbers(np.asarray(state._packed), engine.rules.schema.mover)
        return int(self._streams[player - 1].choice(roll_actions(self._game), p=engine.roll_probabilities))

    def rolled(self, state: State, history: list[int] | None = None) -> State:
        """Return the position after the roll, which joins `history`, or `state` itself unless chance moves."""
        if not self._engine.has_chance or np.asarray(state.current_player) != CHANCE:
            return state
        action = self.draw(state)
        if history is not None:
            history.append(action)
        return self._game.step(state, action)


def roll_actions(game: Game) -> list[int]:
    """Return the actions of the rolls, in the order of `Engine.rolls`."""
    engine = engine_of(game)
    return engine.action_of[engine.first_roll :][: len(engine.rolls)].tolist()


def count_moves(game: Game, actions: Iterable[int]) -> int:
    """Return how many of these actions are the players' moves, and no rolls."""
    rolls = set(roll_actions(game))
    return sum(action not in rolls for action in actions)


def first_choice(game: Game) -> State:
    """Return the first position in which a player moves: with dice, always after the same roll."""
    return Rolls(game, np.random.default_rng(0)).rolled(game.init())
