"""A run's own agent.

A run of the strong preset has `agent.json` from its start. Once the race is over, that holds the race and all the
winner's settings, so that the agent stays the same when later races have other candidates.
"""

import dataclasses
import os
from typing import Any

from ludjax._arguments import checked
from ludjax._errors import LudjaxError
from ludjax._files import write_whole
from ludjax._progress import LOG
from ludjax.arena._agents import Agent, search_of, trained_agent
from ludjax.features._policy import LinearPolicy
from ludjax.learning._run import Run, read_json, write_json
from ludjax.learning.value._file import value_bytes, value_from_bytes
from ludjax.search._mcts import DEFAULT_MEMORY_MB, MCTS
from ludjax.search.extensions._settings import Extensions
from ludjax.value._value import PatternValue

FORMAT = 1
AGENT, VALUE = "agent.json", "value.npz"
_SETTINGS = ("kind", "exploration", "policy_moves", "unvisited")


def agent_data(agent: Agent) -> dict[str, Any]:
    extensions = agent.extensions and vars(agent.extensions) | {"value": agent.extensions.value is not None}
    return {name: getattr(agent, name) for name in _SETTINGS} | {"extensions": extensions}


def agent_from(data: dict[str, Any], policy: LinearPolicy, value: PatternValue | None, **budget: Any) -> Agent:
    own = data["extensions"]
    extensions = own and Extensions(**own | {"value": value if own["value"] else None})
    return Agent(policy=policy, extensions=extensions, **{name: data[name] for name in _SETTINGS}, **budget)


def record_of(run: Run) -> dict[str, Any] | None:
    """Return `agent.json`, or None for a run that is not of the strong preset."""
    return read_json(run.directory / AGENT, FORMAT) if (run.directory / AGENT).is_file() else None


def add_to_record(run: Run, **entries: Any) -> None:
    write_json(run.directory / AGENT, (record_of(run) or {}) | entries, FORMAT)


def value_of(run: Run) -> PatternValue | None:
    path = run.directory / VALUE
    return value_from_bytes(path.read_bytes(), str(path), run.game) if path.is_file() else None


def save_value(run: Run, value: PatternValue) -> None:
    write_whole(run.directory / VALUE, value_bytes(value))


def warn_of_own_search(run: Run) -> None:
    if own := " and ".join(name for name in run.own_parts if name in ("selection", "evaluation")):
        LOG.warning(
            "%s was trained with its own %s, which a run does not store. The paper's search plays.", run.directory, own
        )


def agent_of_run(run: Run, **budget: Any) -> Agent:
    """Return the winner of the run's race, or without one Biased MCTS as the run's settings say."""
    record = record_of(run)
    if record is None or "agent" not in record:
        if record is not None:
            LOG.warning("The race of %s has not ended, so Biased MCTS plays; train --resume ends it.", run.directory)
        warn_of_own_search(run)
        return trained_agent("biased", run.policy(), run.settings, **budget)
    policy, value = run.policy(), value_of(run)
    try:
        if (record["agent"]["extensions"] or {}).get("value") and value is None:
            raise LudjaxError(f"its agent needs {VALUE}, which is missing")
        return agent_from(record["agent"], policy, value, **budget)
    except (AttributeError, KeyError, TypeError, LudjaxError) as error:
        raise LudjaxError(f"{run.directory / AGENT} is damaged ({error})") from None


@checked()
def load_agent(
    run: str | os.PathLike[str], seed: int = 0, *, threads: int = 1, memory_mb: float = DEFAULT_MEMORY_MB
) -> MCTS:
    """Return a run's own agent: the winner of its race, or else Biased MCTS with its policy. It knows its `game`."""
    opened = Run.open(run)
    return search_of(opened.game, dataclasses.replace(agent_of_run(opened), threads=threads), seed, memory_mb=memory_mb)
