"""`ludjax explain`."""

import json
import os
import sys
from pathlib import Path

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax.cli._position_flags import define_position_flags, state_of
from ludjax.cli._run_flags import define_run_flags, subject_of
from ludjax.pictures._explanation import explanation_data, write_explanation
from ludjax.pictures._position import position_of
from ludjax.report._explanation_text import explanation_text
from ludjax.search._rolls import CHANCE, roll_actions


def define_flags(flags: absl_flags.FlagValues) -> None:
    define_run_flags(flags)
    define_position_flags(flags)
    absl_flags.DEFINE_integer("top", 3, "Moves whose features are listed; 0 for all.", 0, flag_values=flags)
    absl_flags.DEFINE_bool("json", False, "Print every move's features as one JSON object.", flag_values=flags)
    absl_flags.DEFINE_string("out", None, "Also write the heat map as .svg, or all as .html.", flag_values=flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    game, policy, _ = subject_of(flags)
    if policy is None:
        raise LudjaxError("there is no policy to explain: give --run or --policy")
    state = state_of(flags, game)
    if state.terminated:
        raise LudjaxError("the game has ended in this position, so there is no move to explain")
    if state.current_player == CHANCE:
        roll = game.action_name(roll_actions(game)[0])
        raise LudjaxError(f"the dice are to be rolled in this position; add a roll to --moves, such as {roll}")
    position, top = position_of(game, policy, state), flags.top or None
    if flags.out:
        write_explanation(Path(flags.out).expanduser(), game, policy, position, top)
        print(f"Wrote {flags.out}", file=sys.stderr)
    if flags.json:
        print(json.dumps(explanation_data(game, policy, position)))
    else:
        print(explanation_text(game, policy, position, top, sys.stdout.isatty() and not os.environ.get("NO_COLOR")))
