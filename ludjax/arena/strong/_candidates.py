"""The searches that enter a race."""

import dataclasses
from typing import Any

from ludjax.arena._agents import Agent
from ludjax.features._policy import LinearPolicy
from ludjax.rules._game import Game
from ludjax.search.extensions._settings import Extensions
from ludjax.value._value import PatternValue

Field = dict[str, Agent]  # by name. A race with little time to compile leaves out the later kinds of search first.

GRAVE = Agent("uct", exploration=0.1, extensions=Extensions(grave=True, replies=True, expand_after=4))
PAPERS_UCT, BY_VALUE, BY_PRIORS = "UCT", "value with priors", "GRAVE with priors"
_MINIMAX_EXPLORATION = 0.15


def teachers(game: Game, policy: LinearPolicy, value: PatternValue | None) -> Field:
    """Return the searches that the policy may learn from. Each of them uses it."""
    field: Field = {}
    if value is not None:
        by_value = Extensions(value=value, minimax=1.0, play_out_moves=0)
        field[BY_VALUE] = Agent("biased", policy, exploration=0.3, extensions=by_value)
    with_policy = dataclasses.replace(GRAVE, kind="biased", policy=policy, exploration=0.5, unvisited="parent")
    field[BY_PRIORS] = _changed(with_policy, prior_bias=0.12)
    if game.num_players == 2:
        field["GRAVE, guided"] = _changed(field[BY_PRIORS], guided=True)
    return field


def candidates(game: Game, policy: LinearPolicy, value: PatternValue | None, favourite: str) -> Field:
    """Return the `favourite` first, which is one of the teachers, and then the same search without the policy."""
    field = teachers(game, policy, value)
    field = {favourite: field[favourite]} | without_policy(field[favourite]) | field
    if value is not None:
        field |= without_policy(field[BY_VALUE])
        field["value with priors, short play-outs"] = _changed(field[BY_VALUE], minimax=0.5, play_out_moves=3)
    field |= {"GRAVE": GRAVE, "Biased MCTS": Agent("biased", policy, exploration=3.0, policy_moves=0)}
    return field | {"UCT, C = 0.6": Agent("uct", exploration=0.6), PAPERS_UCT: Agent("uct")}


def without_policy(agent: Agent) -> Field:
    """Return the one search that is left when the policy is taken out, with the constant that suits it then."""
    if agent.extensions is None:
        return {"UCT, C = 0.6": Agent("uct", exploration=0.6)}
    if agent.extensions.value is None:
        return {"GRAVE": GRAVE}
    extensions = dataclasses.replace(agent.extensions, prune=0.0, guided=False)
    return {"value alone": Agent("uct", exploration=_MINIMAX_EXPLORATION, extensions=extensions)}


def _changed(agent: Agent, **extensions: Any) -> Agent:
    assert agent.extensions is not None
    return dataclasses.replace(agent, extensions=dataclasses.replace(agent.extensions, **extensions))


def variations(name: str, agent: Agent) -> Field:
    """Return the same search with other constants, which need no more compiling. None is varied twice."""
    field: Field = {}
    if agent.extensions and agent.extensions.play_out_moves == 0:
        if agent.kind == "biased" and not agent.extensions.prune:
            field[f"{name}, pruned"] = _changed(agent, prune=0.01)
        if agent.extensions.minimax == 1:
            field[f"{name}, half minimax"] = _changed(agent, minimax=0.5)
    if agent.extensions and agent.extensions.prior_bias and "bias" not in name:
        biases = (round(agent.extensions.prior_bias * factor, 2) for factor in (0.5, 2))
        field |= {f"{name}, bias {bias:g}": _changed(agent, prior_bias=bias) for bias in biases}
    for constant in () if "C = " in name else (round(agent.exploration * factor, 2) for factor in (0.4, 2.0)):
        field[f"{name}, C = {constant:g}"] = dataclasses.replace(agent, exploration=constant)
    return field
