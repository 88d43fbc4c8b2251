"""`ludjax study`."""

from pathlib import Path
from typing import Any

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax.cli._game_flags import define_game_flags
from ludjax.cli._main import use_compilation_cache
from ludjax.cli._training_job import default_directory
from ludjax.study._builtin import paper_experiments
from ludjax.study._dispatch import PIECE_SECONDS
from ludjax.study._plan import experiments_of, read_plan
from ludjax.study._study import STAGES, StudyOptions, run_study


def define_running_flags(flags: absl_flags.FlagValues) -> None:
    absl_flags.DEFINE_string("out", None, "The study's directory. By default one in studies/.", flag_values=flags)
    text = "Run all jobs, or only the training that no clock affects, or only rebuild the outputs."
    absl_flags.DEFINE_enum("stage", "all", STAGES, text, flag_values=flags)
    text = "Jobs at once. By default one for each core."
    absl_flags.DEFINE_integer("workers", None, text, lower_bound=1, flag_values=flags)
    absl_flags.DEFINE_string("scheduler", None, "The address of a Dask scheduler to run on.", flag_values=flags)
    absl_flags.DEFINE_bool("resume", False, "Go on with the study in --out.", flag_values=flags)
    absl_flags.DEFINE_bool("replan", False, "Go on with a changed plan, and keep what applies.", flag_values=flags)
    absl_flags.DEFINE_bool("dry_run", False, "Say how long it will take, and stop.", flag_values=flags)
    text = "A job is saved after the first game that ends this long after its last save."
    absl_flags.DEFINE_float("piece_seconds", PIECE_SECONDS, text, lower_bound=0, flag_values=flags)


def running_options(flags: absl_flags.FlagValues, only: list[str]) -> StudyOptions:
    names = ("stage", "workers", "scheduler", "resume", "replan", "dry_run", "piece_seconds")
    given: dict[str, Any] = {name: flags[name].value for name in names}
    return StudyOptions(only=only, prepare=use_compilation_cache, **given)


def game_entry(flags: absl_flags.FlagValues) -> dict[str, Any]:
    return {"game": flags.game, "options": flags.option, "def_folders": flags.def_folder}


def study_directory(flags: absl_flags.FlagValues, name: str) -> Path:
    prefix = f"{default_directory(flags.game, flags.option).name}-" if flags.game else ""
    return Path(flags.out).expanduser() if flags.out else Path("studies", prefix + name)


def define_flags(flags: absl_flags.FlagValues) -> None:
    text = "A reduced budget, or the paper's exact protocol."
    absl_flags.DEFINE_enum("preset", "default", ["default", "paper"], text, flag_values=flags)
    absl_flags.DEFINE_string("plan", None, "A plan of your own, in TOML.", flag_values=flags)
    absl_flags.DEFINE_string("plan_folder", "experiments/plans", "Where the presets' plans are.", flag_values=flags)
    define_game_flags(flags)
    absl_flags.DEFINE_list("only", [], "The experiments to run, by name. By default all.", flag_values=flags)
    define_running_flags(flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> int:
    if flags.plan and (flags.game or flags["preset"].present):
        raise LudjaxError("a plan names its own games and presets, so --plan goes without --game and --preset")
    if not flags.game and (flags.option or flags.def_folder):
        raise LudjaxError("--option and --def_folder need --game")
    path = Path(flags.plan or Path(flags.plan_folder, f"{flags.preset}.toml")).expanduser()
    if flags.game:
        experiments = experiments_of(paper_experiments(game_entry(flags), flags.preset), Path())
    elif flags.plan or path.is_file():
        experiments = read_plan(path)
    else:
        raise LudjaxError("give --game or --plan, or run experiments/study.py from the source for the paper's games")
    return run_study(experiments, study_directory(flags, path.stem), running_options(flags, flags.only))
