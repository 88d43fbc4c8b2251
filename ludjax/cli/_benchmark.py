"""`ludjax benchmark`."""

import dataclasses
import json
import sys
from pathlib import Path

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax._files import write_whole
from ludjax._text_files import read_text
from ludjax.benchmark._manual import with_tables
from ludjax.benchmark._sections import DEFAULT_SECTIONS, SECTIONS, run_benchmark
from ludjax.benchmark._stored import Stored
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
    "cores_games": "Games of two threads against one in the cores section.",
}
_DURATIONS = {
    "long_search_seconds": "The length of the search whose memory is measured. The cores section takes a tenth.",
    "seconds_per_move": "The budget in the clock and cores sections.",
}


def define_flags(flags: absl_flags.FlagValues) -> None:
    define_game_flags(flags)
    absl_flags.DEFINE_string("suite", None, "A Python module whose SUITE lists games and peers.", flag_values=flags)
    absl_flags.DEFINE_list("games", [], "Only these games of the suite, or of the bundled ones.", flag_values=flags)
    text = f"What to measure: all, or some of {', '.join(SECTIONS)}."
    absl_flags.DEFINE_list("sections", ",".join(DEFAULT_SECTIONS), text, flag_values=flags)
    text = "A folder with learnt policies: runs, a study's output, or files named GAME.txt. By default the suite's."
    absl_flags.DEFINE_string("policies", None, text, flag_values=flags)
    for name, purpose in _COUNTS.items():
        absl_flags.DEFINE_integer(name, getattr(Workload, name), purpose, lower_bound=1, flag_values=flags)
    for name, purpose in _DURATIONS.items():
        absl_flags.DEFINE_float(name, getattr(Workload, name), purpose, lower_bound=1e-6, flag_values=flags)
    absl_flags.DEFINE_integer("seed", 0, "Fixes positions, patterns and searches.", 0, 2**30, flag_values=flags)
    absl_flags.DEFINE_bool("json", False, "Print JSON in place of tables.", flag_values=flags)
    absl_flags.DEFINE_string("out", None, "Also write the JSON to this file.", flag_values=flags)
    absl_flags.DEFINE_bool("resume", False, "Keep what --out holds, and measure only the rest.", flag_values=flags)
    absl_flags.DEFINE_list("again", [], "Sections that --resume measures anew.", flag_values=flags)
    absl_flags.DEFINE_string("manual", None, "A Markdown page whose marked tables are rewritten.", flag_values=flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    if flags.out and (Path(flags.out).is_dir() or not Path(flags.out).parent.is_dir()):
        raise LudjaxError(f"--out must be a file in a folder that exists, not '{flags.out}'")
    if flags.resume and not flags.out:
        raise LudjaxError("--resume needs --out")
    if flags.again and not flags.resume:
        raise LudjaxError("--again needs --resume")
    if flags.policies and not Path(flags.policies).is_dir():
        raise LudjaxError(f"--policies must be a folder, not '{flags.policies}'")
    if flags.manual:
        with_tables(read_text(Path(flags.manual)), {"sections": {}}, flags.manual)  # refuses a bad page at once
    work = Workload(**{field.name: getattr(flags, field.name) for field in dataclasses.fields(Workload)})
    suite = _suite(flags)
    suite = dataclasses.replace(suite, policies=Path(flags.policies)) if flags.policies else suite
    stored = Stored(Path(flags.out)) if flags.out else None
    results = run_benchmark(
        suite,
        flags.sections,
        work,
        lambda step: print(step, file=sys.stderr),
        earlier=stored.read(work) if stored and flags.resume else None,
        again=flags.again,
        save=stored.save if stored else lambda _: None,
    )
    if stored:
        stored.finish(results)
    if flags.manual:
        write_whole(Path(flags.manual), with_tables(read_text(Path(flags.manual)), results, flags.manual))
    print(json.dumps(results, indent=1) if flags.json else as_text(results))


def _suite(flags: absl_flags.FlagValues) -> Suite:
    if flags.game and flags.games:
        raise LudjaxError("give --game or --games, not both")
    if flags.game:
        return Suite((Variant(Path(flags.game).stem, flags.game, tuple(flags.option), tuple(flags.def_folder)),))
    if flags.option or flags.def_folder:
        raise LudjaxError("--option and --def_folder need --game")
    suite = import_suite(flags.suite) if flags.suite else bundled_suite()
    return suite.only(flags.games) if flags.games else suite
