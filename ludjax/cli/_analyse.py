"""`ludjax analyse GAME...`."""

import json
import os
import re
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax._files import write_whole
from ludjax._progress import LOG
from ludjax.analysis._interrupts import Interrupts
from ludjax.analysis._levels import LEAST_SIMULATIONS, MOST_SIMULATIONS
from ludjax.analysis._measure import Plan, analyse
from ludjax.analysis._subject import Variant
from ludjax.analysis._variants import variants_of
from ludjax.analysis.telling._page import analysis_page
from ludjax.analysis.telling._text import analysis_data, analysis_text
from ludjax.arena._agents import Agent, trained_agent
from ludjax.arena.strong._stored import agent_of_run
from ludjax.cli._game_flags import define_game_flags
from ludjax.language._description import bundled_name
from ludjax.learning._run import HEAD, Run
from ludjax.rules._game import MAX_MOVES, Game, engine_of
from ludjax.search._mcts import MAX_THREADS

TAKES_ARGUMENTS = True
PAGE, DATA = "analysis.html", "analysis.json"
_MOST_MINUTES = 10_000
_WRITING_SHARE, _WRITING_SECONDS = 0.1, 1.5  # kept back for each game's part of the page


def define_flags(flags: absl_flags.FlagValues) -> None:
    define_game_flags(flags)
    text = 'An option, such as "Swap Rules", whose items are analysed side by side. So are two items given by --option.'
    absl_flags.DEFINE_multi_string("compare", [], text, flag_values=flags)
    absl_flags.DEFINE_float("minutes", 1.0, "Time for the whole analysis, compiling included.", flag_values=flags)
    absl_flags.DEFINE_string("run", None, "A run whose trained agent plays, by default its game.", flag_values=flags)
    text = f"The directory for {PAGE} and {DATA}. By default one in runs/analysis."
    absl_flags.DEFINE_string("out", None, text, flag_values=flags)
    text = "Simulations a move at the strong level. By default as many as the time allows."
    absl_flags.DEFINE_integer("simulations", None, text, LEAST_SIMULATIONS, MOST_SIMULATIONS, flag_values=flags)
    text = "Stop each level and each match after this many games."
    absl_flags.DEFINE_integer("num_games", None, text, lower_bound=1, flag_values=flags)
    text = "A longer game is cut off. By default ten moves for each site, from 300 to 2,500."
    absl_flags.DEFINE_integer("max_moves", None, text, 1, MAX_MOVES, flag_values=flags)
    absl_flags.DEFINE_integer("seed", 0, "Seed of the games.", lower_bound=0, flag_values=flags)
    text = "Games at once. By default one a core."
    absl_flags.DEFINE_integer("workers", None, text, 1, MAX_THREADS, flag_values=flags)
    absl_flags.DEFINE_bool("json", False, "Print one JSON object in place of the verdict.", flag_values=flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    began = time.monotonic()
    if not 0 < flags.minutes <= _MOST_MINUTES:
        raise LudjaxError(f"--minutes must be above 0 and at most {_MOST_MINUTES:,}, not {flags.minutes:g}")
    variants = _variants(flags, arguments)
    out = Path(os.path.expanduser(flags.out)) if flags.out else _default_directory(variants)
    _make_writable(out)
    whole = 60 * flags.minutes
    seconds = whole - min(_WRITING_SHARE * whole, _WRITING_SECONDS * len(variants))
    plan = Plan(seconds, flags.seed, flags.simulations, flags.num_games, flags.max_moves, flags.workers)
    LOG.info("Analysing for about %g minute%s ...", flags.minutes, "s" * (flags.minutes != 1))
    with Interrupts() as interrupts:
        analyses = analyse(variants, plan, began, interrupts)
        data = json.dumps(analysis_data(analyses))
        try:
            print(data if flags.json else analysis_text(analyses), flush=True)
        finally:  # Ctrl-C also ends a program that reads the output
            write_whole(out / DATA, data + "\n")
            write_whole(out / PAGE, analysis_page([variant.game for variant in variants], analyses))
    if analyses[0].is_interrupted:
        raise KeyboardInterrupt(f"What was measured is in {out / PAGE}")
    print(f"The whole analysis is in {out / PAGE}", file=sys.stderr if flags.json else sys.stdout)


def _variants(flags: absl_flags.FlagValues, arguments: list[str]) -> list[Variant]:
    words = [" ".join(arguments)] if bundled_name(" ".join(arguments)) else arguments
    bare_runs = [word for word in words if not bundled_name(word) and (Path(os.path.expanduser(word)) / HEAD).is_file()]
    runs = [*filter(None, [flags.run]), *bare_runs]
    sources = [*filter(None, [flags.game]), *(word for word in words if word not in bare_runs)]
    if len(runs) > 1:
        raise LudjaxError(f"one run's agent plays all the games, but {len(runs)} runs were given")
    trained = Run.open(runs[0]) if runs else None
    if sources:
        variants = variants_of(sources, flags.option, flags.compare, flags.def_folder)
    elif trained is None:
        raise LudjaxError("give a .lud file, a bundled game or --run, as in: ludjax analyse my_game.lud")
    elif flags.option or flags.compare:
        raise LudjaxError("--option and --compare need a game: a run keeps the options that it was trained with")
    else:
        variants = [Variant(trained.game, trained.game.name)]
    return [own._replace(trained=_agent(trained, own.game)) for own in variants] if trained else variants


def _agent(run: Run, game: Game) -> Agent:
    """Features carry over to other rules, but a learnt value does not."""
    if engine_of(run.game).tag == engine_of(game).tag:
        return agent_of_run(run)
    LOG.warning("The run learnt other rules or options, so Biased MCTS plays with its features.")
    return trained_agent("biased", run.policy(), run.settings)


def _default_directory(variants: Sequence[Variant]) -> Path:
    games = [variant.game for variant in variants]
    words = [game.name for game in games] + [option.partition("/")[2] for game in games for option in game.options]
    words += [variant.label for variant in variants if not variant.game.options]
    name = re.sub(r"[\W_]+", "_", " ".join(dict.fromkeys(words)).lower(), flags=re.ASCII).strip("_")
    return Path("runs", "analysis", name[:100] or "game")


def _make_writable(directory: Path) -> None:
    """Fail now, and not after all the games."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError as error:
        raise LudjaxError(
            f"cannot write to the directory {directory}: {error.strerror}; choose another --out"
        ) from None
