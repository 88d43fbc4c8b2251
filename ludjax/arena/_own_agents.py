"""How any agent takes a seat: an `Agent`, an `MCTS`, or one of the user's own."""

import dataclasses
import inspect
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.arena._agents import Agent, Decision, Player
from ludjax.rules._engine import State
from ludjax.rules._game import Game
from ludjax.search._mcts import MCTS
from ludjax.search._rolls import first_choice

Budget = Mapping[str, Any]  # "iterations", "seconds", both or neither


class Searcher(Protocol):
    """The protocol of agents, which `MCTS` follows. `reset(seed)` before each game and `close()` are optional.

    A program that needs the moves so far has `choose(state, history)` in place of `search`. The history holds
    the rolls too, but an agent is never asked where chance moves.
    """

    def search(self, state: State, *, iterations: int | None = None, seconds: float | None = None) -> Any:
        """Return an action, or a result with an `action`. The two keywords are optional."""


@dataclasses.dataclass(frozen=True)
class Budgeted:
    """Any agent, with a budget that goes before its own."""

    agent: "AnyAgent"
    budget: Budget


AnyAgent = Agent | Searcher | Budgeted | Callable[[Game], Any]  # a class or a function makes one for each thread


def budget_of(agent: AnyAgent) -> Budget:
    units = ("iterations", "seconds") if isinstance(agent, Agent) else ()
    return {unit: getattr(agent, unit) for unit in units if getattr(agent, unit) is not None}


def _is_searcher(agent: Any, *methods: str) -> bool:
    has_method = any(callable(getattr(agent, name, None)) for name in methods or ("search", "choose"))
    return has_method and not inspect.isclass(agent) and not hasattr(agent, "shape")  # an array has a `choose` too


def check_agent(agent: Any, name: str) -> None:
    if not (isinstance(agent, Agent | Budgeted) or _is_searcher(agent) or callable(agent)):
        raise LudjaxError(
            f"{name} must be an Agent, an MCTS, an object with search(state), or a function of the game that returns "
            f"one of those, not {agent!r:.80}"
        )


def players_of(game: Game, agent: AnyAgent, budget: Budget) -> Iterator[Player]:
    """Yield a player for each thread that asks, or only one if the agent cannot be copied."""
    own, is_binding = (agent.agent, True) if isinstance(agent, Budgeted) else (agent, False)
    budget, taken = agent.budget if isinstance(agent, Budgeted) else budget, list[Any]()
    while True:
        made: Any = _made_by(own, game) if callable(own) and not _is_searcher(own, "search") else own
        made = made._twin() or made if type(made) is MCTS else made
        if isinstance(made, Agent):
            given: Any = {"iterations": None, "seconds": None, **budget} if is_binding or not budget_of(made) else {}
            yield Player(game, dataclasses.replace(made, **given))
        elif any(made is other for other in taken):
            return
        else:
            taken.append(made)
            yield OwnPlayer(game, made, budget)


def _made_by(maker: Any, game: Game) -> Any:
    name = getattr(maker, "__name__", type(maker).__name__)
    try:
        inspect.signature(maker).bind(game)
    except TypeError as error:
        raise LudjaxError(f"{name} must take the game alone, and return an agent ({error})") from None
    made = maker(game)
    if not isinstance(made, Agent) and not _is_searcher(made):
        raise LudjaxError(f"{name}(game) must return an agent that has search(state), not {made!r:.80}")
    return made


class OwnPlayer(Player):
    def __init__(self, game: Game, agent: Any, budget: Budget) -> None:
        self._game, self._own = game, agent
        taken = inspect.signature(agent.search).parameters if not hasattr(agent, "choose") else {}
        takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in taken.values())
        self._budget = {unit: size for unit, size in budget.items() if takes_any or unit in taken}
        if budget and not self._budget and (units := taken.keys() & {"iterations", "seconds"}):
            raise LudjaxError(f"{type(agent).__name__} takes a budget in {units.pop()}, not in {next(iter(budget))}")
        if isinstance(agent, MCTS) and not budget:
            raise LudjaxError("an MCTS has no budget of its own, so give play_match iterations= or seconds=")

    def reset(self, seed: int) -> None:
        if hasattr(self._own, "reset"):
            self._own.reset(seed)

    def decide(self, state: State, history: Sequence[int] = ()) -> Decision:
        game, own, began = self._game, self._own, time.perf_counter()
        found = own.choose(state, tuple(history)) if hasattr(own, "choose") else own.search(state, **self._budget)
        action = getattr(found, "action", found)
        # An illegal action would lose, and so pass a disagreement on the rules off as a result.
        if np.ndim(action) or action not in np.flatnonzero(game.legal_mask(state)).tolist():
            after = " ".join(map(game.action_name, history)) or "no move"
            raise LudjaxError(f"{type(own).__name__} chose the action {action!r}, which is not legal after {after}")
        seconds = getattr(found, "seconds", time.perf_counter() - began)
        return Decision(int(action), getattr(found, "iterations", 0), seconds)

    def warm_up(self) -> None:
        if isinstance(self._own, MCTS):
            self._own.search(first_choice(self._game), iterations=64)

    def close(self) -> None:
        if hasattr(self._own, "close"):
            self._own.close()
