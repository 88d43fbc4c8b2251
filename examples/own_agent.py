"""An agent of your own. Also try: ludjax evaluate --game=tic_tac_toe --agent=own_agent.py:OneMoveAhead"""

import jax
import numpy as np

import ludjax


class OneMoveAhead:
    """Wins at once if it can, and else moves at random. A match makes one from the game for each of its threads."""

    def __init__(self, game: ludjax.Game) -> None:
        self.game, self.step_all = game, jax.jit(jax.vmap(game.step, (None, 0)))

    def reset(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)

    def search(self, state: ludjax.State) -> int:
        """Add `iterations` and `seconds` to be told the budget."""
        rewards = self.step_all(state, np.arange(self.game.num_actions)).rewards[:, state.current_player]
        scores = np.where(self.game.legal_mask(state), rewards, -2)
        return int(self.random.choice(np.flatnonzero(scores == scores.max())))


if __name__ == "__main__":
    result = ludjax.play_match(ludjax.load_game("tic_tac_toe"), OneMoveAhead, ludjax.Agent("random"), num_games=200)
    print("against random moves:", result)
    assert result.interval[0] > 0.5
