"""`ludjax export`."""

from pathlib import Path

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax._progress import LOG
from ludjax.cli._game_flags import define_game_flags, game_of
from ludjax.features._pattern import as_in_ludii
from ludjax.learning._policy_file import policy_in_file
from ludjax.learning._run import Run
from ludjax.report._export import different_in_ludii, export_policy, for_ludii

_UNREAD = "Ludii has no element for a count, for a path along a track, or for a player beyond P2."
_CAUSE = "Ludii takes one edge where a turn falls between two, and drops a placing with !e and !f on one site."


def define_flags(flags: absl_flags.FlagValues) -> None:
    absl_flags.DEFINE_string("run", None, "A run's directory, or a policy file.", flag_values=flags)
    absl_flags.DEFINE_integer("checkpoint", None, "Use the run's policy after this many games.", flag_values=flags)
    text = "A new file: NAME.fs, or NAME.def or NAME.lud for (features ...) metadata."
    absl_flags.DEFINE_string("out", None, text, flag_values=flags)
    define_game_flags(flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    if not flags.run or not flags.out:
        raise LudjaxError("give --run, the directory that training wrote, and --out, such as features.fs")
    source = Path(flags.run).expanduser()
    game = game_of(flags) if flags.game else None
    if source.is_dir() or flags.checkpoint is not None:
        stored = Run.open(source)
        policy, game = stored.policy(flags.checkpoint), game or stored.game
    else:
        policy = policy_in_file(source, game, [] if game else flags.option)
    num_features, (policy, unread) = len(policy.features), for_ludii(policy)
    if unread and not policy.features:
        raise LudjaxError(f"Ludii can read none of the {num_features} features. {_UNREAD}")
    for path in export_policy(policy, Path(flags.out).expanduser()):
        print(f"Wrote {path}")
    if unread:
        count, listed = f"{len(unread)} of the {num_features} features", "".join(f"\n  {own}" for own in unread)
        LOG.warning("%s are left out, so the exported policy plays differently. %s%s", count, _UNREAD, listed)
    if game and (different := different_in_ludii(game, policy.features)):
        count = f"{len(different)} of the {len(policy.features)} features"
        listed = "".join(f"\n  {feature}" for feature in different)
        LOG.warning("in Ludii, %s would differ on the board of %s. %s%s", count, game.name, _CAUSE, listed)
    elif game:
        print(f"On the board of {game.name}, every {'exported ' * bool(unread)}feature means the same in Ludii")
    elif any(feature != as_in_ludii(feature) for feature in policy.features):
        LOG.warning("some features may differ in Ludii; add --game to learn which. %s", _CAUSE)
