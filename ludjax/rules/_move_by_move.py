"""A game whose play-outs take no short cut: the yardstick for play-outs that follow a policy."""

from typing import Any

import jax

from ludjax.rules._engine import Position
from ludjax.rules._game import Game
from ludjax.rules._machine_engine import MachineEngine
from ludjax.rules._placement import find_short_cut
from ludjax.rules._playout import play_out


class _MoveByMoveEngine(MachineEngine):
    def play_out(self, position: Position, legal: Any, generator: jax.Array) -> tuple[jax.Array, jax.Array]:
        return play_out(self._machine, self.values(position), legal, generator, short_cuts=False)


def move_by_move(game: Game) -> Game:
    """Return the same rules with play-outs that make one move at a time: `game` itself, if its own do."""
    if game._machine is None or find_short_cut(game._machine) is None:
        return game
    plain = Game(game._description)
    plain._engine = _MoveByMoveEngine(game._machine)
    plain._engine.tag = game._engine.tag
    return plain
