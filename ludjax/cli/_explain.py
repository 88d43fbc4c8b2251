"""`ludjax explain`."""

import json
import os
import sys
from pathlib import Path

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax.cli._run_flags import define_run_flags, subject_of
from ludjax.pictures._explanation import explanation_data, position_after, write_explanation
from ludjax.report._explanation_text import explanation_text
from ludjax.rules._move_names import split_moves


def define_flags(flags: absl_flags.FlagValues) -> None:
    define_run_flags(flags)
    absl_flags.DEFINE_string("moves", "", 'The moves that lead to the position: "A2-A3 B7-B6".', flag_values=flags)
    absl_flags.DEFINE_integer("top", 3, "Moves whose features are listed; 0 for all.", 0, flag_values=flags)
    absl_flags.DEFINE_bool("json", False, "Print every move's features as one JSON object.", flag_values=flags)
    absl_flags.DEFINE_string("out", None, "Also write the heat map as .svg, or all as .html.", flag_values=flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    game, policy, _ = subject_of(flags)
    if policy is None:
        raise LudjaxError("there is no policy to explain: give --run or --policy")
    position, top = position_after(game, policy, split_moves(flags.moves)), flags.top or None
    if flags.out:
        write_explanation(Path(flags.out).expanduser(), game, policy, position, top)
        print(f"Wrote {flags.out}", file=sys.stderr)
    if flags.json:
        print(json.dumps(explanation_data(game, policy, position)))
    else:
        print(explanation_text(game, policy, position, top, sys.stdout.isatty() and not os.environ.get("NO_COLOR")))
