"""How the strong preset spends its time."""

import concurrent.futures
import time
from collections.abc import Callable
from typing import Any

from ludjax.arena._agents import Agent, search_of
from ludjax.arena.strong._candidates import GRAVE, candidates
from ludjax.arena.strong._race import Race, compile_searches
from ludjax.features._policy import LinearPolicy
from ludjax.learning.value._training import blank_value, train_value
from ludjax.rules._game import Game
from ludjax.value._value import PatternValue

FULL_MINUTES = 9.5
MAX_MINUTES = 10_000
POLICY_SHARE = 0.1  # of the whole time, at most
_RACE_SHARE, _LEAST_RACE_SECONDS = 0.2, 12  # of what the policy leaves
_LEAST_VALUE_SECONDS = 12  # less would go to compiling alone
_SOLVED_WITHIN = 20_000  # simulations


def default_minutes(num_games: int) -> float:
    """A run with few games of self-play is meant to be short."""
    return max(0.25, FULL_MINUTES * min(1, num_games / 200))


def is_trivial(game: Game) -> bool:
    """Return whether a moment's search solves the game, so that no value could add anything."""
    return search_of(game, GRAVE).search(game.init(), iterations=_SOLVED_WITHIN).proof is not None


def learn_value(
    game: Game,
    policy: LinearPolicy,
    deadline: float,
    seed: int,
    workers: int,
    progress: Callable[[dict[str, Any]], None],
) -> PatternValue | None:
    """Leave the race its share of the time until `deadline`. Without time or need for a value, return None."""
    if is_trivial(game):
        return None
    left = deadline - time.perf_counter()
    seconds = left - max(_RACE_SHARE * left, _LEAST_RACE_SECONDS)
    if seconds < _LEAST_VALUE_SECONDS:
        return None
    # The race's searches are compiled here, or they would use up its time. The training begins by compiling on one
    # core, which leaves the others free for that.
    began, field = time.perf_counter(), candidates(policy, blank_value(game))
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        compiling = pool.submit(compile_searches, game, field, began + seconds / (2 if workers > 1 else 4), map)
        if workers == 1:
            compiling.result()
        seconds = max(seconds - (time.perf_counter() - began), _LEAST_VALUE_SECONDS)
        return train_value(game, seconds=seconds, seed=seed, workers=workers, progress=progress)


def race_for(
    game: Game,
    policy: LinearPolicy,
    value: PatternValue | None,
    deadline: float,
    seed: int,
    workers: int,
    announce: Callable[[str], None],
) -> tuple[Agent, dict[str, Any]]:
    """Return the winner, and a record of the race."""
    if is_trivial(game):
        return GRAVE, {"winner": "GRAVE", "is_solved": True, "heats": []}
    race = Race(game, candidates(policy, value), seed, workers)
    record = race.run(deadline, announce)
    return race.field[record["winner"]], record
