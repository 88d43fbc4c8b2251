"""`ludjax self_play`."""

import signal
import sys
import threading
from pathlib import Path
from typing import Any

import numpy as np
from absl import flags as absl_flags
from tqdm import tqdm

from ludjax._errors import LudjaxError
from ludjax.arena._agents import trained_agent
from ludjax.arena._self_play_data import self_play
from ludjax.arena._statistics import cut_off_warning
from ludjax.arena.strong._stored import agent_of_run
from ludjax.cli._run_flags import define_run_flags, raced_run_of, subject_of


def define_flags(flags: absl_flags.FlagValues) -> None:
    define_run_flags(flags)
    absl_flags.DEFINE_string("out", None, "A new file, NAME.npz.", flag_values=flags)
    absl_flags.DEFINE_integer("num_games", 100, "Games to play.", lower_bound=1, flag_values=flags)
    text = "Simulations for each move; by default 1,000."
    absl_flags.DEFINE_integer("iterations_per_move", None, text, lower_bound=1, flag_values=flags)
    absl_flags.DEFINE_float("seconds_per_move", None, "Time for each move, in place of simulations.", flag_values=flags)
    text = "A move is drawn in proportion to visits ** (1 / temperature); 0 plays the search's choice."
    absl_flags.DEFINE_float("temperature", 1.0, text, lower_bound=0, flag_values=flags)
    absl_flags.DEFINE_integer("max_moves", None, "A longer game is cut off.", lower_bound=1, flag_values=flags)
    absl_flags.DEFINE_integer("seed", 0, "Fixes the data, with a budget in simulations.", 0, flag_values=flags)
    absl_flags.DEFINE_integer("workers", None, "Games at once. By default one a core.", 1, flag_values=flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    if not flags.out or (path := Path(flags.out).expanduser()).suffix.lower() != ".npz":
        raise LudjaxError("give --out, the name of a new file such as games.npz")
    if path.exists() or not path.parent.is_dir():
        raise LudjaxError(f"{path} exists already" if path.exists() else f"there is no folder {path.parent}")
    if flags.iterations_per_move is not None and flags.seconds_per_move is not None:
        raise LudjaxError("give --iterations_per_move or --seconds_per_move, not both")
    game, policy, settings = subject_of(flags)
    raced = raced_run_of(flags, game)
    agent = agent_of_run(raced) if raced else trained_agent("biased" if policy else "uct", policy, settings)
    terms: dict[str, Any] = {
        name: flags[name].value for name in ("num_games", "temperature", "max_moves", "seed", "workers")
    }
    budget, interrupted = (
        {"iterations": flags.iterations_per_move, "seconds": flags.seconds_per_move},
        threading.Event(),
    )

    def note_interrupt(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, usual)
        print("\nFinishing one more game, and then writing. Ctrl-C again gives up.", file=sys.stderr)

    usual = signal.signal(signal.SIGINT, note_interrupt)
    try:
        with tqdm(total=flags.num_games, unit="game", leave=False, disable=None) as bar:
            data = self_play(game, agent, progress=bar.update, should_stop=interrupted.is_set, **terms, **budget)
    finally:
        signal.signal(signal.SIGINT, usual)
    data.save(path)
    games, cut_off = data.games[-1] + 1, len(np.unique(data.games[~data.finished]))
    print(
        f"Wrote {len(data.games):,} positions of {games} games to {path}{f'; {cut_off} were cut off' * bool(cut_off)}"
    )
    if cut_off_warning(cut_off, games):
        print(
            "warning: a game that was cut off has the outcome 0; leave out the rows that are not `finished`",
            file=sys.stderr,
        )
    if interrupted.is_set():
        raise KeyboardInterrupt("The finished games were written.")
