"""Handing out a study's jobs, piece by piece. Only this process touches the disk."""

from collections.abc import Callable, Sequence

from ludjax.study._jobs import Data, Job
from ludjax.study._store import Store
from ludjax.study._work import Piece, inputs_of
from ludjax.study._workers import Workers

PIECE_SECONDS = 60.0


def run_jobs(
    jobs: Sequence[Job],
    store: Store,
    workers: Workers,
    *,
    piece_seconds: float = PIECE_SECONDS,
    prepare: Callable[[], None] | None = None,
    progress: Callable[[Job, Data], None] | None = None,
) -> dict[Job, str]:
    """Finish `jobs`, which include their sources, the earliest first. Return why any of them failed."""
    unfinished = {job.key: job for job in jobs if not store.finished(job)}
    running, failures = set[str](), dict[Job, str]()

    def ready() -> list[Job]:
        idle = (job for job in unfinished.values() if job.key not in running and job not in failures)
        return [job for job in idle if job.source is None or job.source.key not in unfinished]

    while running or ready():
        for job in ready()[: max(0, workers.capacity() - len(running))]:
            spec = inputs_of(job, store.finished(job.source))
            workers.start(job.key, Piece(job.kind, spec, store.load(job), piece_seconds, prepare))
            running.add(job.key)
        for key, state in workers.collect():
            job = unfinished[key]
            running.remove(key)
            if "error" in state:
                failures[job] = state["error"]
            else:
                store.save(job, state)
                if state["is_done"]:
                    del unfinished[key]
            if progress is not None:
                progress(job, state)
    return failures
