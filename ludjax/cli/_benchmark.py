"""`ludjax benchmark`."""

import dataclasses
import json
import sys
from pathlib import Path

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax.benchmark._sections import SECTIONS, run_benchmark
from ludjax.benchmark._suite import Suite, Variant, Workload, bundled_suite, import_suite
from ludjax.benchmark._text import as_text
from ludjax.cli._game_flags import define_game_flags

_COUNTS = {
    "simulations": "Simulations in one search.",
    "repeats": "Interleaved runs of each measurement, and games in the clock section.",
    "batch_size": "Random games in one vmapped batch.",
    "many_features": "The size of the larger policy.",
    "few_features": "The size of the smaller policy.",
    "match_games": "Games in the match of the threads section.",
    "match_simulations": "Simulations for each move of that match.",
}
_DURATIONS = {
    "long_search_seconds": "The length of the search whose memory is measured.",
    "seconds_per_move": "The budget in the clock section.",
}


def define_flags(flags: absl_flags.FlagValues) -> None:
    define_game_flags(flags)
    absl_flags.DEFINE_string("suite", None, "A Python module whose SUITE lists games and peers.", flag_values=flags)
    absl_flags.DEFINE_list("games", [], "Only these games of the suite, or of the bundled ones.", flag_values=flags)
    absl_flags.DEFINE_list(
        "sections", ",".join(SECTIONS), "What to measure; growth and threads take the first game.", flag_values=flags
    )
    for name, purpose in _COUNTS.items():
        absl_flags.DEFINE_integer(name, getattr(Workload, name), purpose, lower_bound=1, flag_values=flags)
    for name, purpose in _DURATIONS.items():
        absl_flags.DEFINE_float(name, getattr(Workload, name), purpose, lower_bound=1e-6, flag_values=flags)
    absl_flags.DEFINE_integer("seed", 0, "Fixes positions, patterns and searches.", 0, 2**30, flag_values=flags)
    absl_flags.DEFINE_bool("json", False, "Print JSON in place of tables.", flag_values=flags)
    absl_flags.DEFINE_string("out", None, "Also write the JSON to this file.", flag_values=flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    if flags.out and (Path(flags.out).is_dir() or not Path(flags.out).parent.is_dir()):
        raise LudjaxError(f"--out must be a file in a folder that exists, not '{flags.out}'")
    work = Workload(**{field.name: getattr(flags, field.name) for field in dataclasses.fields(Workload)})
    results = run_benchmark(_suite(flags), flags.sections, work, lambda step: print(step, file=sys.stderr))
    document = json.dumps(results, indent=1)
    print(document if flags.json else as_text(results))
    if flags.out:
        Path(flags.out).write_text(document + "\n", encoding="utf-8")


def _suite(flags: absl_flags.FlagValues) -> Suite:
    if flags.game and flags.games:
        raise LudjaxError("give --game or --games, not both")
    if flags.game:
        return Suite((Variant(Path(flags.game).stem, flags.game, tuple(flags.option), tuple(flags.def_folder)),))
    if flags.option or flags.def_folder:
        raise LudjaxError("--option and --def_folder need --game")
    suite = import_suite(flags.suite) if flags.suite else bundled_suite()
    return suite.only(flags.games) if flags.games else suite
