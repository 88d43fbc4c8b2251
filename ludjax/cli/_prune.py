"""`ludjax prune`."""

import dataclasses

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax._files import refuse_to_resume_nothing
from ludjax.cli._train import define_closing_flags
from ludjax.cli._training_job import train_and_report
from ludjax.learning._pruning import settings_after_pruning
from ludjax.learning._run import Run
from ludjax.learning._trainer import pruned_snapshot
from ludjax.learning._training import planned_run


def define_flags(flags: absl_flags.FlagValues) -> None:
    absl_flags.DEFINE_string("run", None, "The run to prune. It stays as it is.", flag_values=flags)
    absl_flags.DEFINE_string("out", None, "The new run's directory. By default RUN-pruned.", flag_values=flags)
    absl_flags.DEFINE_integer("keep", 15, "Features to keep.", lower_bound=1, flag_values=flags)
    text = "Keep the greatest weights, or what the policy uses most."
    absl_flags.DEFINE_enum("by", "weight", ["weight", "use"], text, flag_values=flags)
    text = "Games of self-play with the features frozen."
    absl_flags.DEFINE_integer("num_games", 100, text, lower_bound=0, flag_values=flags)
    define_closing_flags(flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    if not flags.run:
        raise LudjaxError("give --run: the directory of the run to prune")
    source = Run.open(flags.run)
    if source.own_parts and flags.num_games:
        own = " and ".join(source.own_parts)
        raise LudjaxError(
            f"{source.directory} was trained with its own {own}, so it can only be pruned with --num_games=0"
        )
    game, snapshot = source.game, source.snapshot()
    settings = settings_after_pruning(source.settings, flags.num_games, flags.keep, flags.by)
    plan = planned_run(flags.out or f"{source.directory.resolve()}-pruned", game, settings, snapshot.policy)
    if flags.resume:
        refuse_to_resume_nothing(plan.directory, "run")
    if source.has_own_optimizer:
        snapshot = dataclasses.replace(snapshot, optimizer_state=None)
    train_and_report(
        plan,
        game,
        flags.resume,
        lambda: pruned_snapshot(game, settings, snapshot, flags.keep, flags.by),
        flags.match_games,
        workers=flags.workers,
    )
