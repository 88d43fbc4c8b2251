"""The agents that a person can play against, at each level."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.arena._agents import Agent, Player
from ludjax.arena._own_agents import Budgeted, players_of
from ludjax.rules._engine import State
from ludjax.rules._game import Game

# The most simulations for a move. Unlike a time, a count is as strong on one machine as on another.
LEVELS = {"beginner": 10, "easy": 100, "medium": 1_000, "hard": 10_000, "full": None}


def has_levels(agent: Agent | Budgeted) -> bool:
    return isinstance(agent, Agent) and agent.kind in ("biased", "uct")


def at_level(agent: Agent | Budgeted, level: str) -> Agent | Budgeted:
    """No level thinks for longer than the agent's own budget."""
    most = LEVELS[level]
    if most is None or not isinstance(agent, Agent) or not has_levels(agent):
        return agent
    return dataclasses.replace(agent, iterations=min(most, agent.iterations or most), threads=1)


class Opponents:
    """For one thread at a time."""

    def __init__(self, game: Game, agents: Mapping[str, Agent | Budgeted], seed: int) -> None:
        self._game, self.agents, self._random = game, agents, np.random.default_rng(seed)
        self._players: dict[tuple[str, str], Player] = {}
        # An agent that does not fit the game is refused now, not in the page.
        for name in agents:
            self._player(name, "full")

    def reply(self, state: State, history: Sequence[int], name: object, level: object) -> int:
        if not isinstance(name, str) or name not in self.agents:
            raise LudjaxError(f"'agent' must be one of {', '.join(self.agents)}")
        if not isinstance(level, str) or level not in LEVELS:
            raise LudjaxError(f"'level' must be one of {', '.join(LEVELS)}")
        player = self._player(name, level if has_levels(self.agents[name]) else "full")
        player.reset(int(self._random.integers(2**63)))
        return int(player.decide(state, history).action)

    def _player(self, name: str, level: str) -> Player:
        if (name, level) not in self._players:
            self._players[name, level] = next(players_of(self._game, at_level(self.agents[name], level), {}))
        return self._players[name, level]
