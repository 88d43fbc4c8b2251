"""`ludjax compare_optimizers`."""

import re
from pathlib import Path

from absl import flags as absl_flags

from ludjax.cli._game_flags import define_game_flags, game_of
from ludjax.cli._settings_flags import define_settings_flags, given_settings
from ludjax.cli._study import define_running_flags, game_entry, running_options, study_directory
from ludjax.learning._settings import PRESETS
from ludjax.study._builtin import CONTROL, OPTIMIZERS, optimizer_comparison
from ludjax.study._plan import experiments_of
from ludjax.study._study import run_study

_VARIED = ("optimizer", "seed")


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
    define_running_flags(flags)
    define_settings_flags(flags, _VARIED)
    flags.set_default("num_games", 50)
    flags.set_default("checkpoints", "0,1,5,10,25,50")
    flags["checkpoints"].help = "Measure the policy on winning moves after these games."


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


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> int:
    game_of(flags)  # for its plainer errors
    seeds = [int(word) if word.isdecimal() else word for word in flags.seeds]
    match = {"match_games": flags.match_games, "seconds": flags.match_seconds}
    changes = given_settings(flags, _VARIED)
    plan = optimizer_comparison(game_entry(flags), _listed(flags.optimizers), seeds, flags.preset, changes, match)
    return run_study(experiments_of(plan, Path()), study_directory(flags, "optimizers"), running_options(flags, []))
