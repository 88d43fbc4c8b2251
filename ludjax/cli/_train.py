"""`ludjax train`."""

import dataclasses
import math
import time
from collections.abc import Callable
from pathlib import Path

from absl import flags as absl_flags

from ludjax._cores import available_cores
from ludjax._errors import LudjaxError
from ludjax._files import is_unused, refuse_to_resume_nothing
from ludjax.arena.strong._stages import FULL_MINUTES, MAX_MINUTES, default_minutes, is_trivial, strong_settings
from ludjax.arena.strong._stored import record_of
from ludjax.cli._game_flags import define_game_flags, game_of
from ludjax.cli._settings_flags import define_settings_flags, given_settings
from ludjax.cli._strong_job import StrongJob
from ludjax.cli._training_job import default_directory, train_and_report
from ludjax.learning._run import HEAD, STATE, Run, load_policy
from ludjax.learning._settings import PRESETS, changed, preset_settings
from ludjax.learning._snapshot import Snapshot
from ludjax.learning._trainer import first_snapshot
from ludjax.learning._training import as_it_began, planned_run
from ludjax.rules._game import Game


def define_closing_flags(flags: absl_flags.FlagValues) -> None:
    absl_flags.DEFINE_bool("resume", False, "Go on with the run in --out, or raise its --num_games.", flag_values=flags)
    text = "Games of the closing match against UCT; earlier checkpoints play half as many."
    absl_flags.DEFINE_integer("match_games", 40, text, lower_bound=0, flag_values=flags)
    text = "Threads that play. By default one for each core."
    absl_flags.DEFINE_integer("workers", None, text, lower_bound=1, flag_values=flags)


def define_flags(flags: absl_flags.FlagValues) -> None:
    define_game_flags(flags)
    absl_flags.DEFINE_string("out", None, "The run's directory. By default runs/GAME.", flag_values=flags)
    absl_flags.DEFINE_enum(
        "preset", "default", list(PRESETS), "Settings that other flags can change.", flag_values=flags
    )
    text = "Start from the features and weights of a run, a policy file or one of Ludii's feature files."
    absl_flags.DEFINE_string("init_from", None, text, flag_values=flags)
    text = f"The most time for the whole run. With the strong preset it is {FULL_MINUTES}, or less for under 200 games."
    absl_flags.DEFINE_float("minutes", None, text, 0.1, MAX_MINUTES, flag_values=flags)
    define_closing_flags(flags)
    define_settings_flags(flags)


def _directory(flags: absl_flags.FlagValues) -> Path:
    return Path(flags.out).expanduser() if flags.out else default_directory(flags.game, flags.option)


def training_of(flags: absl_flags.FlagValues) -> tuple[Run, Game, Callable[[], Snapshot]]:
    """Return the run that the flags describe, its game, and a function that gives its first state."""
    given = given_settings(flags)
    settings = preset_settings(flags.preset, **given)
    # To resume, the directory is enough: what is not typed again is taken from it.
    if flags.resume and (flags.out or flags.game):
        refuse_to_resume_nothing(_directory(flags), "run")
    stored = Run.open(flags.out) if flags.resume and flags.out and not flags.game else None
    if stored and flags.option:
        raise LudjaxError("--option needs --game")
    game = stored.game if stored else game_of(flags)
    directory = _directory(flags)
    if flags.resume and (directory / HEAD).is_file():
        stored = Run.open(directory)
        if not flags["preset"].present or (flags.preset == "strong" and record_of(stored)):
            settings = changed(stored.settings, **given)
    elif flags.preset == "strong" and is_unused(directory) and not is_trivial(game):
        settings = strong_settings(**given)
    policy = load_policy(flags.init_from, game=game) if flags.init_from else None
    plan = planned_run(directory, game, settings, policy)
    plan = as_it_began(plan, game, flags.preset, given) if flags.resume else plan
    if stored and policy is None and (directory / STATE).exists():
        plan = dataclasses.replace(plan, origin=stored.origin)
    return plan, game, lambda: first_snapshot(game, plan.settings, policy)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    began = time.perf_counter()
    if flags.minutes is not None and math.isnan(flags.minutes):
        raise LudjaxError("--minutes must be a number")
    plan, game, first = training_of(flags)
    job = (plan, game, flags.resume, first, flags.match_games)
    stored = Run.open(plan.directory) if flags.resume and (plan.directory / HEAD).is_file() else None
    record = stored and record_of(stored)
    # The strong preset of the first release had no race, and its runs go on without one.
    if record or (flags.preset == "strong" and not (stored and stored.edition == 1)):
        minutes = flags.minutes or (record or {}).get("minutes") or default_minutes(plan.settings.num_games)
        teaches = record.get("teaches", False) if record else not is_trivial(game)
        StrongJob(*job, began, minutes, flags.workers or available_cores(), teaches).carry_out()
    else:
        train_and_report(*job, workers=flags.workers, deadline=began + 60 * (flags.minutes or math.inf))
