"""`ludjax export`."""

from pathlib import Path

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax.learning._run import load_policy
from ludjax.report._export import export_policy


def define_flags(flags: absl_flags.FlagValues) -> None:
    absl_flags.DEFINE_string("run", None, "A run's directory, or a policy file.", flag_values=flags)
    absl_flags.DEFINE_integer("checkpoint", None, "Use the run's policy after this many games.", flag_values=flags)
    text = "A new file: NAME.fs, or NAME.def or NAME.lud for (features ...) metadata."
    absl_flags.DEFINE_string("out", None, text, flag_values=flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    if not flags.run or not flags.out:
        raise LudjaxError("give --run, the directory that training wrote, and --out, such as features.fs")
    for path in export_policy(load_policy(flags.run, checkpoint=flags.checkpoint), Path(flags.out).expanduser()):
        print(f"Wrote {path}")
