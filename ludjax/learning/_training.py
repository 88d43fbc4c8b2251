"""Training from the first game to the last, in memory or in a run directory."""

import dataclasses
import functools
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import optax

from ludjax._arguments import checked
from ludjax._cores import available_cores
from ludjax._errors import LudjaxError
from ludjax._files import claimed, is_unused, write_whole
from ludjax._progress import LOG
from ludjax.features._policy import LinearPolicy
from ludjax.learning._budget import budget_warning, for_game
from ludjax.learning._losses import Loss
from ludjax.learning._metrics import cap_warning
from ludjax.learning._optimizers import check_usable
from ludjax.learning._own_method import PAPERS_METHOD, OwnMethod
from ludjax.learning._policy_file import policy_digest
from ludjax.learning._run import HEAD, POLICY, RULES, STATE, Run
from ludjax.learning._scores import Strategy
from ludjax.learning._settings import TrainSettings, preset_settings
from ludjax.learning._snapshot import Snapshot
from ludjax.learning._stored_settings import EDITION, with_earlier_defaults
from ludjax.learning._trainer import Trainer, first_snapshot
from ludjax.rules._game import Game, engine_of
from ludjax.search._own_parts import LeafValue
from ludjax.search._selection import Selection

Progress = Callable[[dict[str, Any]], None]
AnyTrainer = TypeVar("AnyTrainer", bound=Trainer)


@checked()
def train(
    game: Game,
    settings: TrainSettings | None = None,
    *,
    optimizer: optax.GradientTransformation | None = None,
    init_from: LinearPolicy | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Progress | None = None,
    workers: int | None = None,
    should_stop: Callable[[], bool] | None = None,
    loss: Loss | None = None,
    strategy: Strategy | None = None,
    selection: Selection | None = None,
    evaluation: LeafValue | None = None,
) -> LinearPolicy:
    """Grow features and learn their weights by self-play.

    Args:
      game: from `load_game`.
      settings: by default the paper's.
      optimizer: any optax transformation, in place of the one that `settings` names.
      init_from: features and weights to start from, which may come from another game.
      out: a new directory for the run. Without it, nothing is written.
      resume: go on with the run in `out`, which must have the same game and settings. `num_games` may be higher.
      progress: called after each game with a dict: that game's row of `metrics.csv`.
      workers: threads that play, by default one for each core. With a budget in simulations they change no result.
      should_stop: asked before each game. Once it is true, the policy so far is returned, and `resume` can go on.
      loss: in place of the cross-entropy, a JAX function from logits [B, A] and a `parts.Batch` to one number.
      strategy: in place of the one that `settings` names, a JAX function from `parts.Pairs` to a score for each pair.
      selection, evaluation: for the search of self-play, as for `MCTS`.
    """
    own = OwnMethod(loss, strategy, selection, evaluation)
    settings = for_game(settings or TrainSettings(), game)
    if workers is not None and workers < 1:
        raise LudjaxError(f"workers must be at least 1, not {workers}")
    if optimizer is not None:
        check_usable(optimizer, "this optimiser")
    if out is None:
        if resume:
            raise LudjaxError("resuming needs the run's directory")
        trainer = Trainer(game, settings, first_snapshot(game, settings, init_from), optimizer, own)
        _play(trainer, None, progress, workers, should_stop)
    else:
        run = planned_run(out, game, settings, init_from, optimizer is not None)
        run = dataclasses.replace(run, own_parts=tuple(own.given))
        # Programs that may be restarted pass `resume=True` from their first start, so this is not refused.
        if resume and not run.directory.exists():
            LOG.warning("There is no run to resume in %s, so a new one starts.", run.directory)
        run = as_it_began(run, game) if resume else run
        check_directory(run, resume)
        first = functools.partial(first_snapshot, game, run.settings, init_from)
        with claimed(run.directory):
            trainer = continue_run(
                run, game, resume, first, progress, optimizer, own, workers=workers, should_stop=should_stop
            )
    for warning in self_play_warnings(game, trainer.settings, trainer.metrics):
        LOG.warning(warning)
    return trainer.policy()


def self_play_warnings(game: Game, settings: TrainSettings, metrics: Sequence[Mapping[str, Any]]) -> list[str]:
    return list(filter(None, (cap_warning(game, settings, metrics), budget_warning(game, metrics))))


def planned_run(
    out: str | os.PathLike[str],
    game: Game,
    settings: TrainSettings,
    origin: LinearPolicy | None,
    has_own_optimizer: bool = False,
) -> Run:
    digest = policy_digest(origin) if origin else None
    rules = engine_of(game).description.standalone_text
    return Run(Path(out).expanduser(), rules, game.options, for_game(settings, game), digest, has_own_optimizer)


def as_it_began(run: Run, game: Game, preset: str = "default", given: Collection[str] = ()) -> Run:
    """Let the call that began a stored run resume it, though defaults have changed. `given` settings were typed."""
    if not (run.directory / HEAD).is_file() or (stored := Run.open(run.directory)).edition == EDITION:
        return run
    today = for_game(preset_settings(preset, seconds_per_move=run.settings.seconds_per_move), game)
    settings = with_earlier_defaults(stored.edition, run.settings, stored.settings, today, given)
    return dataclasses.replace(run, settings=settings)


def check_directory(run: Run, resume: bool) -> None:
    """Refuse a directory that holds anything but, with `resume`, this very run."""
    if is_unused(run.directory):
        return
    if not resume:
        advice = "add --resume to go on with that run, or " if (run.directory / HEAD).is_file() else ""
        raise LudjaxError(f"{run.directory} exists already; {advice}choose another directory with --out")
    if differences := Run.open(run.directory).differences(run):
        raise LudjaxError(f"cannot resume: the run in {run.directory} has {'; '.join(differences)}")


def continue_run(
    run: Run,
    game: Game,
    resume: bool,
    first: Callable[[], Snapshot],
    progress: Progress | None = None,
    optimizer: optax.GradientTransformation | None = None,
    own: OwnMethod = PAPERS_METHOD,
    *,
    workers: int | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Trainer:
    """Train in a directory that the caller has claimed. `first` gives the state of a new run; the rest is `train`'s."""
    trainer = opened(run, resume, first, lambda snapshot: Trainer(game, run.settings, snapshot, optimizer, own))
    _play(trainer, run, progress, workers, should_stop)
    return trainer


def opened(run: Run, resume: bool, first: Callable[[], Snapshot], make: Callable[[Snapshot], AnyTrainer]) -> AnyTrainer:
    """Return a trainer that goes on from the run's state, or from `first`, once that is stored."""
    check_directory(run, resume)
    has_begun = (run.directory / STATE).exists() or (run.directory / POLICY).exists()
    trainer = make(run.snapshot() if has_begun else first())
    if has_begun:
        run.lengthen()
    else:
        run.create()
        write_whole(run.directory / RULES, run.rules)
    run.save(trainer.snapshot(), trainer.lines)
    return trainer


def _play(
    trainer: Trainer,
    run: Run | None,
    progress: Progress | None,
    workers: int | None,
    should_stop: Callable[[], bool] | None,
) -> None:
    with trainer.threads(workers or available_cores()):
        while len(trainer.metrics) < trainer.settings.num_games and not (should_stop and should_stop()):
            metrics = trainer.play_game()
            if run is not None:
                run.save(trainer.snapshot(), trainer.lines)
            if progress is not None:
                progress(metrics)
