"""A study as the commands run it: the estimate, the jobs with their progress, and the outputs."""

import contextlib
import dataclasses
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from ludjax._cores import available_cores
from ludjax._errors import LudjaxError, one_reading, suggest
from ludjax._files import claimed, refuse_to_resume_nothing
from ludjax.learning._stored_settings import EDITION
from ludjax.study._dispatch import PIECE_SECONDS, run_jobs
from ludjax.study._estimate import MODEL, duration_text, estimated_seconds
from ludjax.study._jobs import MATCH, Data, Experiment, Job, jobs_of
from ludjax.study._outputs import write_outputs
from ludjax.study._rows import match_result
from ludjax.study._store import Store
from ludjax.study._workers import open_workers

STAGES = ("all", "train", "report")


@dataclasses.dataclass(frozen=True, kw_only=True)
class StudyOptions:
    """Each but `prepare` is a flag of `ludjax study`."""

    only: Sequence[str] = ()
    stage: str = "all"
    workers: int | None = None
    scheduler: str | None = None
    resume: bool = False
    replan: bool = False
    dry_run: bool = False
    piece_seconds: float = PIECE_SECONDS
    prepare: Callable[[], None] | None = None  # called in each worker's process


def run_study(experiments: Sequence[Experiment], directory: Path, options: StudyOptions) -> int:
    """Return the exit status: 1 if a job failed."""
    store, names = Store(directory), [experiment.name for experiment in experiments]
    for name in options.only:
        if one_reading(name, names) is None:
            raise LudjaxError(f"the plan has no experiment '{name}'{suggest(name, names)}")
    only = [one_reading(name, names) for name in options.only]
    if store.edition < EDITION:
        experiments = [own.as_in_edition(store.edition) if own.as_in_edition else own for own in experiments]
    if options.stage == "report" and not store.exists:
        raise LudjaxError(f"{directory} holds no study to report on")
    if options.resume and not options.dry_run:
        refuse_to_resume_nothing(directory, "study")
    resume = options.resume or options.stage == "report" or options.dry_run
    store.check(experiments, resume=resume, replan=options.replan or options.dry_run)
    if store.edition < EDITION:
        cap = ": its matches are cut off as self-play is" if store.edition == 1 else ""
        print(f"This study began under earlier defaults, and keeps them{cap}.")
    failures: dict[Job, str] = {}
    if options.stage != "report":
        chosen = [experiment for experiment in experiments if experiment.name in (only or names)]
        jobs = [job for job in jobs_of(chosen) if options.stage == "all" or not job.is_timed]
        left = _announce(chosen, jobs, store, options)
        if not options.dry_run:
            failures = _run(experiments, jobs, left, store, options)
    if options.dry_run:
        return 0
    for warning in write_outputs(experiments, store):
        print(f"warning: {warning}", file=sys.stderr)
    print(f"The results are in {directory}: tables.md, results.csv, results.json, figures and policies")
    for job, reason in failures.items():
        print(f"error: the {job.kind} of {job.label} failed: {reason}", file=sys.stderr)
    return 1 if failures else 0


def _announce(chosen: Sequence[Experiment], jobs: Sequence[Job], store: Store, options: StudyOptions) -> int:
    """Print the estimate, and return how many jobs are left. A shared job counts for the first experiment with it."""
    costs = {}
    for job in jobs:
        state = store.load(job) or {}
        if not state.get("is_done"):
            costs[job.key] = estimated_seconds(job, state.get("games", 0))
    left, total = len(costs), sum(costs.values())
    for experiment in chosen:
        own = [costs.pop(job.key) for job in jobs_of([experiment]) if job.key in costs]
        print(f"  {experiment.name:24}{len(own):5} jobs {duration_text(sum(own)):>12}")
    cores = options.workers or (None if options.scheduler else available_cores())
    shared = f", or {duration_text(total / min(cores, left))} on {cores}" if cores and cores > 1 and left else ""
    print(f"{left} of {len(jobs)} jobs are left: about {duration_text(total)} on one core{shared}.")
    print(f"That assumes {MODEL}.", flush=True)
    return left


def _run(
    experiments: Sequence[Experiment], jobs: Sequence[Job], left: int, store: Store, options: StudyOptions
) -> dict[Job, str]:
    began, ended = time.monotonic(), 0

    def show(job: Job, state: Data) -> None:
        nonlocal ended
        if "error" in state:
            news = f"failed: {state['error']}"
        elif state["is_done"]:
            ended += 1
            news = (f"{match_result(state)} " if job.kind == MATCH else "") + f"in {duration_text(state['seconds'])}"
        else:
            news = f"{state['games']} games so far"
        print(
            f"[{ended}/{left}, {duration_text(time.monotonic() - began)}] {job.kind}: {job.label}: {news}", flush=True
        )

    workers = open_workers(options.workers or available_cores(), options.workers, options.scheduler)
    with contextlib.closing(workers), claimed(store.folder):
        # Another process may have come and gone since the first check.
        store.check(experiments, resume=options.resume, replan=options.replan)
        store.record_plan(experiments)
        try:
            return run_jobs(
                jobs, store, workers, piece_seconds=options.piece_seconds, prepare=options.prepare, progress=show
            )
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"The work so far is kept in {store.directory}; add --resume to go on.") from None
