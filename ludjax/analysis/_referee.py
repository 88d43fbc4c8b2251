"""Looking at positions from Python, with one transfer for each."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of


class View(NamedTuple):
    state: State
    player: int  # 0 if the one who began the game is to move, whichever colour that one has now
    side: int  # 0 if P1 is to move
    is_over: bool
    reward: int  # for the one who began
    pieces: np.ndarray  # int[S]: 0 for empty, else 1 + the index among the engine's pieces
    legal: np.ndarray  # int[M]: actions


class Referee:
    """Making one compiles the game's rules. Threads may share it."""

    def __init__(self, game: Game) -> None:
        self.game, engine = game, engine_of(game)

        def look(state: State) -> jax.Array:
            facts = jnp.stack([state.current_player, engine.side(state), state.terminated, state.rewards[0]])
            pieces = engine.piece_numbers(state, lambda piece: 1 + engine.pieces.index(piece))
            return jnp.concatenate([part.astype(np.int8) for part in (facts, pieces, game.legal_mask(state))])

        self._look = jax.jit(look)
        self.start = self._view(game.init())
        self.swap = next((number for number, action in enumerate(engine.actions) if action.name == "swap"), None)
        self.after(self.start, int(self.start.legal[0]))

    def after(self, view: View, action: int) -> View:
        return self._view(self.game.step(view.state, action))

    def _view(self, state: State) -> View:
        seen, end = np.asarray(self._look(state)), 4 + len(self.game.site_names)
        player, side, is_over, reward = seen[:4].tolist()
        return View(state, player, side, bool(is_over), reward, seen[4:end], np.flatnonzero(seen[end:]))
