"""`ludjax report`."""

from pathlib import Path

from absl import flags as absl_flags

from ludjax._errors import LudjaxError
from ludjax.learning._run import Run
from ludjax.report._figures import write_figures
from ludjax.report._findings import DEFAULT_TOP, RANKINGS, Findings
from ludjax.report._report_page import write_report


def define_flags(flags: absl_flags.FlagValues) -> None:
    absl_flags.DEFINE_string("run", None, "A run's directory.", flag_values=flags)
    absl_flags.DEFINE_integer("top", DEFAULT_TOP, "Features to draw.", 1, 500, flag_values=flags)
    about = "Rank features by how much they change the policy, or by absolute weight."
    absl_flags.DEFINE_enum("rank_by", RANKINGS[0], RANKINGS, about, flag_values=flags)
    absl_flags.DEFINE_string("out", None, "The directory for the figures. By default RUN/figures.", flag_values=flags)


def run(flags: absl_flags.FlagValues, arguments: list[str]) -> None:
    if not flags.run:
        raise LudjaxError("give --run, the directory that training wrote")
    source = Run.open(flags.run)
    out = Path(flags.out).expanduser() if flags.out else source.directory / "figures"
    if out.exists() and not out.is_dir():
        raise LudjaxError(f"{out} is a file, and the figures need a directory")
    findings = Findings(source, source.game)
    names = write_figures(findings, out, flags.top, flags.rank_by)
    print(f"{len(names)} figures are in {out}, as SVG, PDF and PNG")
    print(f"The report is {write_report(findings, flags.top, flags.rank_by)}")
