"""Our search as an OpenSpiel bot."""

import ludjax
from ludjax.adapters._peers import installed_by
from ludjax.adapters.open_spiel_names import Namer, move_names, namer_of, peer_action

with installed_by("open-spiel"):
    import pyspiel


class LudjaxBot(pyspiel.Bot):
    """Plays the OpenSpiel game that has the rules of `agent.game`. It reads each position from the state's history."""

    def __init__(
        self,
        agent: ludjax.MCTS,
        *,
        iterations: int | None = None,
        seconds: float | None = None,
        namer: Namer | None = None,
    ) -> None:
        pyspiel.Bot.__init__(self)
        self._agent, self._iterations, self._seconds, self._namer = agent, iterations, seconds, namer

    def step(self, state: pyspiel.State) -> int:
        game, namer = self._agent.game, self._namer or namer_of(state.get_game())
        position = game.play(move_names(state, namer))
        result = self._agent.search(position, iterations=self._iterations, seconds=self._seconds)
        return peer_action(state, game.action_name(result.action), namer)

    def restart_at(self, state: pyspiel.State) -> None:
        """Nothing to do: the search keeps only the part of its tree below the position it is given."""
