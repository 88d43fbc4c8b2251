"""`ludjax games`."""

import json
from typing import Any

from absl import flags as absl_flags

from ludjax.arena._check import list_games


def define_flags(flags: absl_flags.FlagValues) -> None:
    absl_flags.DEFINE_bool("json", False, "Print one JSON object.", flag_values=flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    games = list_games()
    print(json.dumps({"games": games}) if flags.json else _listing(games))


def _listing(games: list[dict[str, Any]]) -> str:
    lines, width = [], 2 + max(len(game["game"]) for game in games)
    for game in games:
        lines.append(game["game"].ljust(width) + game["title"])
        for option in game["options"]:
            items = (item + "*" * (item == option["default"]) for item in option["items"])
            lines.append(f"{'':{width}}  {option['name']}: {', '.join(items)}")
    return "\n".join([*lines, "", '* is the default. Choose another item as in --option="Board Size/9x9".'])
