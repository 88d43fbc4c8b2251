"""The strong preset's settings and its time, and the stages after learning."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

from ludjax.arena._agents import Agent, search_of
from ludjax.arena._match import play_match
from ludjax.arena._seats import in_whole_rounds
from ludjax.arena.strong._candidates import BY_PRIORS, BY_VALUE, GRAVE, candidates, without_policy
from ludjax.arena.strong._race import Race, opening_moves
from ludjax.arena.strong._timed_learning import Learnt
from ludjax.learning._settings import MAX_FEATURES, ScaledBudget, TrainSettings, changed, preset_settings
from ludjax.rules._game import Game, engine_of

FULL_MINUTES = 9.5
MAX_MINUTES = 10_000
WORTH_GAMES = 200  # at most
_SOLVED_WITHIN = 20_000  # simulations
_WORTH_SEED = 0x776F72
_SETTINGS = {
    "num_games": 2500,  # the clock ends the run long before
    "max_moves": ScaledBudget(300),
    "parallel_games": 1,
    "seconds_per_move": 0.02,
    "optimizer": "adam",
    "l2": 1e-5,
    "buffer_size": 5000,
    "features_per_game": 2,
    "last_move": True,
    "prune_to": 200,
    "prune_by": "use",
}
_ADAMS_STEP = 0.02


def strong_settings(**given: Any) -> TrainSettings:
    """Return the settings with which a policy learns from the best search, with the `given` changes."""
    own = _SETTINGS | ({} if "optimizer" in given else {"learning_rate": _ADAMS_STEP})
    # What was enough for the given games or features at one feature a game stays enough.
    if "num_games" in given and isinstance(given["num_games"], int) and 2 * given["num_games"] > MAX_FEATURES:
        own["features_per_game"] = 1
    own["num_games"] = min(own["num_games"], MAX_FEATURES // max(given.get("features_per_game", 1), 1))  # type: ignore[call-overload]
    return changed(preset_settings("strong", **own), **given)


def default_minutes(num_games: int) -> float:
    """A run with few games of self-play is meant to be short."""
    return max(0.25, FULL_MINUTES * min(1, num_games / 200))


@functools.cache
def is_trivial(game: Game) -> bool:
    """Return whether a moment's search solves the game, so that nothing that is learnt could add to it."""
    if engine_of(game).has_chance or game.num_players > 2:
        return False
    return search_of(game, GRAVE).search(game.init(), iterations=_SOLVED_WITHIN).proof is not None


def race_for(
    game: Game,
    learnt: Learnt,
    game_length: float,
    deadline: float,
    seed: int,
    workers: int,
    earlier: dict[str, Any] | None = None,
) -> tuple[Agent, dict[str, Any]]:
    """Return the winner, and a record of the race. The training's last teacher is the favourite."""
    if is_trivial(game):
        return GRAVE, {"winner": "GRAVE", "is_solved": True, "heats": []}
    favourite = learnt.record.get("training", {}).get("teacher", BY_VALUE if learnt.value else BY_PRIORS)
    race = Race(game, candidates(game, learnt.policy, learnt.value, favourite), seed, workers)
    record = race.run(deadline, game_length, earlier)
    return race.field[record["winner"]], record


def worth_of_policy(
    game: Game, agent: Agent, seed: int, workers: int, should_stop: Callable[[], bool]
) -> dict[str, Any]:
    """Play an agent with a policy and a budget in seconds against itself without the policy."""
    ((name, twin),) = without_policy(agent).items()
    result = play_match(
        game,
        agent,
        dataclasses.replace(twin, seconds=agent.seconds),
        num_games=in_whole_rounds(game, WORTH_GAMES),
        seed=seed + _WORTH_SEED,
        workers=workers,
        random_moves=opening_moves(game),
        should_stop=should_stop,
    )
    return {"opponent": name, "seconds_per_move": agent.seconds} | result.as_dict()
