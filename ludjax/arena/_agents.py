"""The players of a match."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import jax
import numpy as np

from ludjax._arguments import checked
from ludjax._errors import LudjaxError, one_reading, suggest
from ludjax.features._policy import LinearPolicy, policy_logits
from ludjax.learning._settings import ALL, TrainSettings
from ludjax.rules._engine import State
from ludjax.rules._game import Game
from ludjax.search._mcts import DEFAULT_MEMORY_MB, MCTS
from ludjax.search._own_parts import LeafValue
from ludjax.search._rolls import first_choice
from ludjax.search._selection import Selection
from ludjax.search.extensions._settings import Extensions

KINDS = ("biased", "greedy", "uct", "random")

_logits = jax.jit(policy_logits, static_argnums=0)


@checked()
@dataclasses.dataclass(frozen=True)
class Agent:
    """Describes a player for `play_match`. The search options are those of `MCTS`."""

    kind: str  # "biased", "greedy", "uct" or "random"
    policy: LinearPolicy | None = None  # for "biased" and "greedy"
    _: dataclasses.KW_ONLY
    iterations: int | None = None  # for each move of "biased" and "uct"
    seconds: float | None = None
    exploration: float = math.sqrt(2)
    policy_moves: int | Literal["all"] = 1
    unvisited: Literal["win", "parent"] | None = None
    memory_mb: float | None = None  # by default enough for the budget, up to 1000
    extensions: Extensions | None = None
    threads: int = 1
    selection: Selection | None = None
    evaluation: LeafValue | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", one_reading(str(self.kind), KINDS) or self.kind)
        if self.kind not in KINDS:
            raise LudjaxError(f"unknown agent '{self.kind}'{suggest(self.kind, KINDS)}")
        if self.kind in ("biased", "greedy") and self.policy is None:
            raise LudjaxError(f"the {self.kind} agent needs a policy")


def trained_agent(kind: str, policy: LinearPolicy | None, settings: TrainSettings, **budget: Any) -> Agent:
    """Return an agent that searches as its run says. UCT is always the paper's."""
    if kind != "biased":
        return Agent(kind, policy, **budget)
    moves = settings.policy_moves if settings.match_policy_moves is None else settings.match_policy_moves
    unvisited: Any = settings.unvisited
    policy_moves: Any = "all" if moves == ALL else moves
    exploration = settings.exploration if settings.match_exploration is None else settings.match_exploration
    return Agent(kind, policy, exploration=exploration, policy_moves=policy_moves, unvisited=unvisited, **budget)


def search_of(game: Game, agent: Agent, seed: int = 0, *, memory_mb: float = DEFAULT_MEMORY_MB) -> MCTS:
    return MCTS(
        game,
        agent.policy if agent.kind == "biased" else None,
        seed,
        exploration=agent.exploration,
        policy_moves=agent.policy_moves,
        unvisited=agent.unvisited,
        memory_mb=memory_mb,
        extensions=agent.extensions,
        threads=agent.threads,
        selection=agent.selection,
        evaluation=agent.evaluation,
    )


class Decision(NamedTuple):
    action: int
    iterations: int = 0
    seconds: float = 0.0


class Player:
    """An agent at work, for one thread."""

    def __init__(self, game: Game, agent: Agent) -> None:
        self._game, self._agent = game, agent
        self.reset(0)

    @functools.cached_property
    def _search(self) -> MCTS:
        agent = self._agent
        simulations = min(agent.iterations or math.inf, 500_000 * (agent.seconds or math.inf))
        enough = DEFAULT_MEMORY_MB if simulations <= 250_000 else 1000
        return search_of(self._game, agent, memory_mb=agent.memory_mb or enough)

    def reset(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        if self._agent.kind in ("biased", "uct"):
            self._search.reset(seed)

    def decide(self, state: State, history: Sequence[int] = ()) -> Decision:
        """`history` has the actions that led to `state`, with the rolls."""
        game, agent = self._game, self._agent
        if agent.kind in ("biased", "uct"):
            result = self._search.search(state, iterations=agent.iterations, seconds=agent.seconds)
            return Decision(result.action, result.iterations, result.seconds)
        if agent.kind == "greedy" and agent.policy is not None:
            scores = np.asarray(_logits(game, agent.policy.matcher(game), agent.policy.weights, state))
        else:
            scores = np.asarray(game.legal_mask(state))
        return Decision(int(self._random.choice(np.flatnonzero(scores == scores.max()))))

    def warm_up(self) -> None:
        """Compile, so that several threads do not each do it."""
        if self._agent.kind in ("biased", "uct"):
            self._search.search(first_choice(self._game), iterations=64)
        else:
            self.decide(first_choice(self._game))

    def close(self) -> None:
        """End whatever was started for the agent."""
