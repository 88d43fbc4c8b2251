"""`ludjax compare_optimizers`."""

import re
from pathlib import Path
from typing import Any

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax.cli._game_flags import define_game_flags, game_of
from ludjax.cli._settings_flags import define_settings_flags, given_settings
from ludjax.cli._study import define_running_flags, game_entry, running_options, study_directory
from ludjax.learning._settings import PRESETS
from ludjax.study._builtin import CONTROL, OPTIMIZERS, optimizer_comparison, optimizer_variants
from ludjax.study._jobs import Data, Experiment
from ludjax.study._plan import experiments_of
from ludjax.study._store import Store
from ludjax.study._study import run_study
from ludjax.study.optimizers._quick import compare_quickly
from ludjax.study.optimizers._sweep import Sweep
from ludjax.study.optimizers._tuned import compare_tuned

_VARIED = ("optimizer", "seed")
_QUICK_SEEDS = list("01234")
_NOT_QUICK = ("match_games", "match_seconds", "match_iterations", "stage", "scheduler", "resume", "replan", "dry_run")


def define_flags(flags: absl_flags.FlagValues) -> None:
    define_game_flags(flags)
    text = (
        "Any of optax's, as in 'adam,lion(b1=0.8)'. "
        f"{CONTROL} is sgd with a ten times larger step, the control for momentum."
    )
    absl_flags.DEFINE_string("optimizers", ",".join(OPTIMIZERS), text, flag_values=flags)
    absl_flags.DEFINE_list("seeds", ["0", "1", "2"], "The training seeds, such as 0,1,2.", flag_values=flags)
    text = "Settings that other flags can change."
    absl_flags.DEFINE_enum("preset", "default", list(PRESETS), text, flag_values=flags)
    absl_flags.DEFINE_integer("match_games", 40, "Games against UCT for each seed.", lower_bound=1, flag_values=flags)
    absl_flags.DEFINE_float("match_seconds", 0.005, "Time for each move of those games.", flag_values=flags)
    text = "Simulations for each move of those games, in place of time."
    absl_flags.DEFINE_integer("match_iterations", None, text, lower_bound=1, flag_values=flags)
    text = "First find each optimiser's best step size, on other seeds."
    absl_flags.DEFINE_bool("tune", False, text, flag_values=flags)
    text = "Tune and compare in a minute or two: all learn from one recorded self-play, with five seeds and no matches."
    absl_flags.DEFINE_bool("quick", False, text, flag_values=flags)
    text = "How many step sizes to try. Each is three times the one before, and the usual one is in the middle."
    absl_flags.DEFINE_integer("step_sizes", 7, text, 2, 15, flag_values=flags)
    absl_flags.DEFINE_list("tuning_seeds", ["900", "901"], "The seeds that choose the step sizes.", flag_values=flags)
    define_running_flags(flags)
    define_settings_flags(flags, _VARIED)
    flags.set_default("num_games", 50)
    flags.set_default("checkpoints", "0,1,5,10,25,50")
    flags["checkpoints"].help = "Measure the policy after these games."


def _listed(text: str) -> list[str]:
    """Split at the commas outside brackets."""
    items, depth = [""], 0
    for piece in re.split(r"([,()])", text):
        depth += (piece == "(") - (piece == ")")
        if piece == "," and depth == 0:
            items.append("")
        else:
            items[-1] += piece
    return [item.strip() for item in items if item.strip()]


def _whole_numbers(words: list[str]) -> list[Any]:
    return [int(word) if word.isdecimal() else word for word in words]


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> int:
    game, changes, is_tuned = game_of(flags), given_settings(flags, _VARIED), flags.tune or flags.quick
    if flags["match_seconds"].present and flags.match_iterations:
        raise LudjaxError("give --match_seconds or --match_iterations, not both")
    if not is_tuned and (unused := [name for name in ("step_sizes", "tuning_seeds") if flags[name].present]):
        raise LudjaxError(f"--{unused[0]} needs --tune or --quick")
    names = _listed(flags.optimizers)
    # Tuning does the control's job.
    variants = optimizer_variants(names[:-1] if is_tuned and not flags["optimizers"].present else names, changes)
    seeds = _whole_numbers(_QUICK_SEEDS if flags.quick and not flags["seeds"].present else flags.seeds)
    sweep = Sweep(variants, flags.step_sizes, _whole_numbers(flags.tuning_seeds), seeds) if is_tuned else None
    directory, options = study_directory(flags, "optimizers" + "-quick" * flags.quick), running_options(flags, [])
    if sweep and flags.quick:
        if unused := [name for name in _NOT_QUICK if flags[name].present]:
            raise LudjaxError(f"--quick plays no matches and has no jobs, so it takes no --{unused[0]}")
        return compare_quickly(game, sweep, flags.preset, changes, directory, flags.workers)

    def experiments(variants: list[Data], seeds: list[Any], terms: Data) -> list[Experiment]:
        plan = optimizer_comparison(
            game_entry(flags), variants, seeds, flags.preset, changes, terms, Store(directory).edition
        )
        return experiments_of(plan, Path())

    match = {"match_games": flags.match_games}
    match |= {"iterations": flags.match_iterations} if flags.match_iterations else {"seconds": flags.match_seconds}
    if sweep:
        return compare_tuned(sweep, experiments, match, directory, options)
    return run_study(experiments(variants, seeds, match), directory, options)
