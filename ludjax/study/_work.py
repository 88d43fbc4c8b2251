"""What a worker does: take a job's state, advance it by a piece, and hand it back. It needs no file."""

import base64
import contextlib
import copy
import dataclasses
import functools
import itertools
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

from ludjax._errors import LudjaxError
from ludjax._user_code import imported
from ludjax.arena._agents import Agent, trained_agent
from ludjax.arena._hardware import hardware, versions
from ludjax.arena._match import _play_game
from ludjax.arena._own_agents import Budgeted, players_of
from ludjax.arena._seats import Sides, copies_needed
from ludjax.arena.strong._pupil import Pupil
from ludjax.arena.strong._stages import is_trivial, race_for, strong_settings
from ludjax.arena.strong._stored import agent_data, agent_from
from ludjax.arena.strong._timed_learning import Learnt, Progress, TimedLearning, game_length
from ludjax.language._description import description_from_text
from ludjax.learning._budget import for_game
from ludjax.learning._own_method import OwnMethod
from ludjax.learning._settings import TrainSettings, changed
from ludjax.learning._snapshot import Snapshot
from ludjax.learning._stored_settings import settings_from_stored
from ludjax.learning._trainer import Trainer, first_snapshot, pruned_snapshot
from ludjax.learning.value._file import value_bytes, value_from_bytes
from ludjax.rules._game import Game, engine_of, game_from
from ludjax.study._compile_time import compile_seconds
from ludjax.study._held_out import held_out_lessons, measure_fits
from ludjax.study._jobs import MATCH, RACE, TRAINING, WINNING_MOVES, Data, Job, max_moves_of
from ludjax.study._policies import policy_after, policy_data, policy_from, record_policy
from ludjax.study._winning_moves import measure_policies, winning_positions


@dataclasses.dataclass(frozen=True)
class Piece:
    kind: str
    spec: Data  # the job's, with what it takes from its source
    state: Data | None  # None at the start
    seconds: float  # the piece ends with the first game that ends after this long
    prepare: Callable[[], None] | None  # sets up the worker's process


def inputs_of(job: Job, source: Data | None) -> Data:
    """Return the job's spec, with the part of its source's final state that it needs."""
    spec = job.spec
    if source is None:
        return spec
    if job.kind == MATCH and "race" in source:
        return spec | {"policy": source["policy"], "winner": source["winner"], "value": source["value"]}
    if job.kind == MATCH:
        return spec | {"policy": policy_after(source, spec["checkpoint"], with_later_features=spec["shared_features"])}
    if job.kind == WINNING_MOVES:
        return spec | {"policies": [policy_after(source, n, with_later_features=True) for n in spec["checkpoints"]]}
    return spec | ({"snapshot": source["snapshot"]} if "prunes" in spec else {"policy": policy_after(source, -1)})


def advance(piece: Piece) -> Data:
    """Return the next state, which says whether the job `is_done`, or else an `error`."""
    if piece.prepare is not None:
        piece.prepare()
    began, state = time.perf_counter(), copy.deepcopy(piece.state) or {}
    work = {TRAINING: _train, RACE: _race, MATCH: _play, WINNING_MOVES: _measure}[piece.kind]
    try:
        state["is_done"] = work(_game_of(piece.spec["rules"]), piece.spec, state, began + piece.seconds)
    except LudjaxError as error:
        return {"error": str(error)}
    except Exception:  # one broken job should not end hours of others
        return {"error": traceback.format_exc()}
    state["seconds"] = state.get("seconds", 0) + time.perf_counter() - began
    machine = {"hardware": hardware(), "versions": versions(["optax"])}
    if machine not in state.setdefault("machines", []):
        state["machines"].append(machine)
    return state


@functools.lru_cache(maxsize=32)
def _game_of(rules: str) -> Game:
    return game_from(description_from_text(rules))


def _snapshot_from(text: str) -> Snapshot:
    return Snapshot.from_bytes(base64.b64decode(text), "a training's state")


def _own_code(spec: Data) -> dict[str, Any]:
    return {name: imported(code) for name, code in spec.get("code", {}).items()}


@functools.lru_cache(maxsize=32)
def _warm_up(game: Game, settings: TrainSettings) -> None:
    """Fill the tables that a game's first training would otherwise be timed for."""
    Trainer(game, settings, first_snapshot(game, settings)).play_game()


def _train(game: Game, spec: Data, state: Data, deadline: float) -> bool:
    settings = settings_from_stored(spec["settings"])
    if spec.keys() == {"settings", "rules"}:
        alike: Data = {"seed": 0, "optimizer": "sgd", "learning_rate": None}
        _warm_up(game, changed(settings, iterations_per_move=8, max_moves=min(settings.max_moves, 20), **alike))
    if state:
        snapshot = _snapshot_from(state["snapshot"])
    elif "prunes" in spec:
        source = _snapshot_from(spec["snapshot"])
        snapshot = pruned_snapshot(game, settings, source, settings.prune_to, settings.prune_by)
    else:
        snapshot = first_snapshot(game, settings, policy_from(spec["policy"]) if "policy" in spec else None)
    trainer = Trainer(game, settings, snapshot, own=OwnMethod(**_own_code(spec)))
    if not state:
        state |= {"feature_sets": [], "history": []}
        record_policy(state, trainer.lines, snapshot.weights)
    while len(trainer.metrics) < settings.num_games:
        # Only a worker's first job compiles, so that time must not count against it.
        with compile_seconds() as compiling:
            metrics = trainer.play_game()
        metrics["seconds"] = round(max(metrics["seconds"] - compiling(), metrics["search_seconds"]), 4)
        snapshot = trainer.snapshot()
        record_policy(state, trainer.lines, snapshot.weights)
        if time.perf_counter() >= deadline:
            break
    state["snapshot"] = base64.b64encode(snapshot.to_bytes(trainer.lines)).decode()
    state["game_seconds"] = [metrics["seconds"] for metrics in trainer.metrics]
    state["game_unfinished"] = [metrics.get("unfinished") for metrics in trainer.metrics]
    state["games"] = len(trainer.metrics)
    return state["games"] == settings.num_games


def _race(game: Game, spec: Data, state: Data, deadline: float) -> bool:
    """Learn from the best search and race, on this worker's one core and in one piece."""
    end, settings = time.perf_counter() + 60 * spec["minutes"], for_game(strong_settings(seed=spec["seed"]), game)
    learnt, teaches = Learnt(policy_from(spec["policy"]), None, {}), spec.get("teaches", False)
    pupil = Pupil(game, settings, first_snapshot(game, settings, learnt.policy))
    if not is_trivial(game):
        found = TimedLearning(pupil, end, 1, Progress(), teaches=teaches).run()
        learnt = found if teaches else found._replace(policy=learnt.policy)
    winner, state["race"] = race_for(game, learnt, game_length(pupil.metrics), end, spec["seed"], 1)
    state |= {"policy": policy_data(learnt.policy), "winner": agent_data(winner), "value": None}
    if winner.extensions and winner.extensions.value:
        state["value"] = base64.b64encode(value_bytes(winner.extensions.value)).decode()
    return True


def _play(game: Game, spec: Data, state: Data, deadline: float) -> bool:
    """Play the games of `play_match`, which each depend on the seed and their number alone."""
    settings, policy = settings_from_stored(spec["settings"]), policy_from(spec["policy"])
    budget = {"seconds": spec["seconds"], "iterations": spec["iterations"]}
    own = _own_code(spec)
    agent: Agent | Budgeted | None = None
    if "agent" in own:
        agent = Budgeted(own["agent"], {unit: size for unit, size in budget.items() if size})
    elif "winner" in spec:
        value = spec["value"] and value_from_bytes(base64.b64decode(spec["value"]), "a race's value", game)
        agent = agent_from(spec["winner"], policy, value, **budget)
    agent = agent or trained_agent(spec["agent"], policy, settings, **budget, **own)
    with contextlib.ExitStack() as closing:
        both = zip((agent, Agent("uct", **budget)), copies_needed(game), strict=True)
        made = (itertools.islice(players_of(game, own, {}), count) for own, count in both)
        sides = [[closing.enter_context(contextlib.closing(player)) for player in copies] for copies in made]
        return _play_on(game, sides, spec, state, deadline)


def _play_on(game: Game, sides: Sides, spec: Data, state: Data, deadline: float) -> bool:
    for player in itertools.chain(*sides):
        player.warm_up()
    if not state:
        # For each agent, its simulations and seconds: in all moves, and in the first two of each game.
        state |= {"rewards": [], "effort": [[0, 0.0], [0, 0.0]], "opening_effort": [[0, 0.0], [0, 0.0]]}
        state |= {"unfinished": 0, "teams": list(engine_of(game).teams), "shares_rolls": engine_of(game).has_chance}
    while len(state["rewards"]) < spec["games"]:
        played = _play_game(game, sides, len(state["rewards"]), spec["seed"], max_moves_of(spec), threading.Event())
        state["rewards"].append(played.reward)
        if "unfinished" in state:  # a match that the first release began has no count to add to
            state["unfinished"] += played.is_cut_off
        for name, decisions in (("effort", played.decisions), ("opening_effort", played.decisions[:2])):
            for who, decision in decisions:
                state[name][who][0] += decision.iterations
                state[name][who][1] += decision.seconds
        if time.perf_counter() >= deadline:
            break
    state["games"] = len(state["rewards"])
    return state["games"] == spec["games"]


def _measure(game: Game, spec: Data, state: Data, deadline: float) -> bool:
    positions = winning_positions(game, spec["positions"], spec["seed"])
    state["measures"] = measure_policies(game, spec["policies"], positions)
    if held_out := spec.get("held_out"):
        lessons = held_out_lessons(
            game, settings_from_stored(held_out["settings"]), held_out["games"], held_out["seed"]
        )
        fits = measure_fits(game, spec["policies"], lessons)
        state["measures"] = [own | fit for own, fit in zip(state["measures"], fits, strict=True)]
    return True
