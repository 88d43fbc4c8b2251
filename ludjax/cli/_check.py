"""`ludjax check FILE|FOLDER|NAME`."""

import dataclasses
import functools
import json
import os
from pathlib import Path

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax.arena._check import Checker, outcome_line, outcome_text, summarise, summary_text
from ludjax.cli._game_flags import define_game_flags
from ludjax.language._description import bundled_games
from ludjax.lowering._explaining import explanation
from ludjax.pictures._sample_game import sample_game_text
from ludjax.rules._game import Game, engine_of

TAKES_ARGUMENTS = True


def define_flags(flags: absl_flags.FlagValues) -> None:
    define_game_flags(flags)
    absl_flags.DEFINE_integer(
        "num_games", 100, "Random games for each file. With 0, files are only loaded.", 0, flag_values=flags
    )
    absl_flags.DEFINE_integer("seed", 0, "Seed of the random games.", flag_values=flags)
    absl_flags.DEFINE_string(
        "uct_relative_to", None, "Also time UCT, and compare its rate with that on this game.", flag_values=flags
    )
    absl_flags.DEFINE_bool(
        "explain",
        False,
        "Show for each rule whether it runs as bit operations or as a loop, and why.",
        flag_values=flags,
    )
    absl_flags.DEFINE_bool("json", False, "Print one JSON object.", flag_values=flags)


def _show(flags: absl_flags.FlagValues, game: Game) -> None:
    print(sample_game_text(game, flags.seed), end="\n\n", flush=True)
    if flags.explain:
        engine = engine_of(game)
        play_outs = (
            "take a short cut: they only fill the board and watch for its goals"
            if engine.short_cut
            else "go move by move"
        )
        print(*explanation(engine.program), f"Play-outs {play_outs}.", sep="\n", end="\n\n", flush=True)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    sources = [*arguments, *filter(None, [flags.game])]
    if len(sources) != 1:
        raise LudjaxError("give one .lud file, folder or bundled game, as in: ludjax check my_game.lud")
    # A bundled name wins over a folder of that name, as it does in every other command.
    is_folder = sources[0] not in bundled_games() and os.path.isdir(os.path.expanduser(sources[0]))
    if is_folder and flags.option:
        raise LudjaxError("--option applies to one game, not to a folder")
    if flags.explain and (is_folder or flags.json):
        raise LudjaxError("--explain is text about one game; it takes neither a folder nor --json")
    checker = Checker(flags.num_games, flags.seed, flags.def_folder, flags.uct_relative_to)
    yardstick = {"yardstick": checker.yardstick, "yardstick_simulations_per_second": checker.yardstick_rate}
    if not is_folder:
        outcome = checker.check(sources[0], flags.option, None if flags.json else functools.partial(_show, flags))
        if flags.json:
            print(json.dumps(dataclasses.asdict(outcome) | yardstick))
        if not outcome.loads:
            raise LudjaxError(str(outcome.error))
        if not flags.json:
            print(outcome_text(outcome, checker.yardstick))
        return
    folder, outcomes = Path(os.path.expanduser(sources[0])), []
    for outcome in checker.check_folder(folder):
        outcomes.append(outcome)
        if not flags.json:
            print(outcome_line(outcome, folder), flush=True)
    summary = summarise(outcomes)
    if flags.json:
        print(json.dumps(summary | yardstick | {"games": list(map(dataclasses.asdict, outcomes))}))
    else:
        print("\n" + summary_text(summary, checker.yardstick))
