"""`ludjax games`."""

import json

from absl import flags as absl_flags

from ludjax.arena._check import games_text, list_games


def define_flags(flags: absl_flags.FlagValues) -> None:
    absl_flags.DEFINE_bool("json", False, "Print one JSON object.", flag_values=flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    games = list_games()
    print(json.dumps({"games": games}) if flags.json else games_text(games))
