"""The flags that choose a policy, and the game to use it in."""

from typing import NamedTuple

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax.arena.strong._stored import record_of, warn_of_own_search
from ludjax.cli._game_flags import define_game_flags, game_of
from ludjax.features._policy import LinearPolicy
from ludjax.learning._run import Run, load_policy
from ludjax.learning._settings import TrainSettings
from ludjax.rules._game import Game, engine_of
from ludjax.search._mcts import MAX_THREADS


class Subject(NamedTuple):
    game: Game
    policy: LinearPolicy | None
    settings: TrainSettings


def define_run_flags(flags: absl_flags.FlagValues) -> None:
    absl_flags.DEFINE_string("run", None, "A run's directory. --game can replace its game.", flag_values=flags)
    absl_flags.DEFINE_integer("checkpoint", None, "Use the run's policy after this many games.", flag_values=flags)
    absl_flags.DEFINE_string("policy", None, "A policy file, or one of Ludii's feature files.", flag_values=flags)
    define_game_flags(flags)


def raced_run(directory: str, game: Game) -> Run | None:
    """Return the run if it is of the strong preset and of this game. Its race's winner then plays as `biased`."""
    run = Run.open(directory)
    return run if record_of(run) is not None and engine_of(run.game).tag == engine_of(game).tag else None


def raced_run_of(flags: absl_flags.FlagValues, game: Game) -> Run | None:
    """Like `raced_run`, unless the flags choose another policy."""
    return raced_run(flags.run, game) if flags.run and not flags.policy and flags.checkpoint is None else None


def define_threads_flag(flags: absl_flags.FlagValues, text: str) -> None:
    absl_flags.DEFINE_integer("threads", None, text, 1, MAX_THREADS, flag_values=flags)


def subject_of(flags: absl_flags.FlagValues) -> Subject:
    if flags.option and not flags.game:
        raise LudjaxError("--option needs --game: a run keeps the options that it was trained with")
    if flags.checkpoint is not None and (flags.policy or not flags.run):
        raise LudjaxError("--checkpoint needs --run, and no --policy")
    if not flags.run and not flags.game:
        raise LudjaxError("give --run, the directory that training wrote, or --game")
    run = Run.open(flags.run) if flags.run else None
    game = run.game if run and not flags.game else game_of(flags)
    policy = load_policy(flags.policy, game=game) if flags.policy else None
    if run is None:
        return Subject(game, policy, TrainSettings())
    warn_of_own_search(run)
    return Subject(game, policy or run.policy(flags.checkpoint), run.settings)
