"""Two studies: one chooses each optimiser's step size, and the other compares them on new seeds."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ludjax.study._jobs import Data, Experiment
from ludjax.study._rows import rows_of
from ludjax.study._store import TUNING, Store
from ludjax.study._study import StudyOptions, run_study
from ludjax.study.optimizers._sweep import Sweep, with_step_size

_TUNING_TERMS = {"checkpoints": [], "held_out_seed": 900}  # no matches, and other positions than those reported

Planner = Callable[[list[Data], list[Any], Data], list[Experiment]]  # from variants, seeds and a plan's further keys


def compare_tuned(sweep: Sweep, planned: Planner, match: Data, directory: Path, options: StudyOptions) -> int:
    """Return the exit status."""
    tried = [(variant, size) for variant in sweep.variants for size in sweep.step_sizes(variant)]
    variants, store = [with_step_size(*pair) for pair in tried], Store(directory / TUNING)
    (tuning,), untuned = (
        planned(variants, sweep.tuning_seeds, _TUNING_TERMS),
        planned(sweep.variants, sweep.seeds, match),
    )
    if not store.exists:  # a directory that holds something else is refused before the long part
        Store(directory).check(untuned, resume=options.dry_run, replan=options.dry_run)
    print("Tuning the step sizes:", flush=True)
    status = run_study([tuning], store.directory, options)
    if options.dry_run:
        print("Comparing:")
        return run_study(untuned, directory, options)
    meaning = {
        own["label"]: {"variant": variant["label"], "step_size": size}
        for own, (variant, size) in zip(variants, tried, strict=True)
    }
    rows = [row | meaning[cell.variant] for cell in tuning.cells for row in rows_of(tuning, cell, store)[1]]
    best = sweep.write(rows, store.directory)
    chosen = [with_step_size(variant, best.get(variant["label"])) for variant in sweep.variants]
    # A step size that had failed, and is now the best, changes the plan.
    options = dataclasses.replace(options, replan=options.resume or options.replan)
    return max(status, run_study(planned(chosen, sweep.seeds, match), directory, options))
