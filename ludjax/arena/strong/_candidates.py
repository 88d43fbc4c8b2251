"""The searches that enter a race."""

import dataclasses
from typing import Any

from ludjax.arena._agents import Agent
from ludjax.features._policy import LinearPolicy
from ludjax.search.extensions._settings import Extensions
from ludjax.value._value import PatternValue

Field = dict[str, Agent]  # by name; of two that are level, the earlier is preferred

GRAVE = Agent("uct", exploration=0.1, extensions=Extensions(grave=True, replies=True, expand_after=4))
PAPERS_UCT = "UCT"


def candidates(policy: LinearPolicy, value: PatternValue | None) -> Field:
    """A race with little time to compile leaves out the later kinds of search first."""
    field: Field = {}
    if value is not None:
        field["value, minimax"] = _extended(0.15, value=value, minimax=1.0, play_out_moves=0)
        field["value, averaging"] = _extended(0.2, value=value, play_out_moves=0)
    field["GRAVE"] = GRAVE
    field["GRAVE with priors"] = dataclasses.replace(
        GRAVE, kind="biased", policy=policy, exploration=1.0, unvisited="parent"
    )
    field["Biased MCTS"] = Agent("biased", policy)
    field["Biased MCTS, wide"] = Agent("biased", policy, exploration=6.0, policy_moves=0)
    if value is not None:
        field["value, short play-outs"] = _extended(0.3, value=value, minimax=0.5, play_out_moves=3)
    return field | {f"UCT, C = {c}": Agent("uct", exploration=c) for c in (0.3, 0.7)} | {PAPERS_UCT: Agent("uct")}


def _extended(exploration: float, **extensions: Any) -> Agent:
    return Agent("uct", exploration=exploration, extensions=Extensions(**extensions))


def variations(name: str, agent: Agent) -> Field:
    """Return the same search with other constants, which need no more compiling."""
    constants = [round(agent.exploration * factor, 2) for factor in (0.4, 2.0)]
    field = {f"{name.split(', C = ')[0]}, C = {c:g}": dataclasses.replace(agent, exploration=c) for c in constants}
    if agent.extensions and agent.extensions.play_out_moves == 0:
        mixed = dataclasses.replace(agent.extensions, minimax=0.5)
        field["value, half minimax"] = dataclasses.replace(agent, extensions=mixed)
    return field
