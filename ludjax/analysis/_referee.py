"""Looking at positions from Python, with one transfer for each."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of
from ludjax.search._rolls import first_choice

_FACTS = 4


class View(NamedTuple):
    state: State
    player: int  # 0 if the one who began the game is to move or to roll, whichever colour that one has now
    side: int  # 0 if P1 is to move
    is_over: bool
    is_chance: bool
    points: tuple[int, ...]  # by player: how many are behind, less how many are ahead
    pieces: np.ndarray  # int[S]: 0 for empty, else 1 + the top piece's index among the engine's pieces
    legal: np.ndarray  # int[M]: actions


class Referee:
    """Making one compiles the game's rules. Threads may share it."""

    def __init__(self, game: Game) -> None:
        self.game, engine = game, engine_of(game)

        def look(state: State) -> jax.Array:
            facts = engine.facts(engine.position_of(state))
            turn = jnp.stack([facts.agent, facts.side, state.terminated, facts.is_chance])
            points = jnp.round(state.rewards * (game.num_players - 1))
            pieces = engine.piece_numbers(state, lambda piece: 1 + engine.pieces.index(piece))
            return jnp.concatenate([part.astype(np.int8) for part in (turn, points, pieces, game.legal_mask(state))])

        self._look = jax.jit(look)
        self.start = self._view(game.init())
        self.first_choice = self._view(first_choice(game))
        self.swap = next((number for number, action in enumerate(engine.actions) if action.name == "swap"), None)
        self.after(self.start, int(self.start.legal[0]))

    def after(self, view: View, action: int) -> View:
        return self._view(self.game.step(view.state, action))

    def _view(self, state: State) -> View:
        seen, first_site = np.asarray(self._look(state)), _FACTS + self.game.num_players
        player, side, is_over, is_chance, *points = seen[:first_site].tolist()
        pieces, legal = np.split(seen[first_site:], [len(self.game.site_names)])
        return View(state, player, side, bool(is_over), bool(is_chance), tuple(points), pieces, np.flatnonzero(legal))
