"""What a study is made of. A job is plain data, so that it can travel, and a digest of that data names it."""

import dataclasses
import functools
import hashlib
import json
from collections.abc import Callable, Iterable
from typing import Any

from ludjax.learning._settings import TrainSettings
from ludjax.learning._stored_settings import shortest_stored

FORMAT = 1  # of jobs and their files
TRAINING, RACE, MATCH, WINNING_MOVES = "training", "race", "match", "winning_moves"
Data = dict[str, Any]  # whatever JSON can hold


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:24]


def max_moves_of(spec: Data) -> int:
    """Return where a game is cut off. A training, or a match of the first release, has that among its settings."""
    return spec.get("max_moves") or spec["settings"]["max_moves"]


@dataclasses.dataclass(frozen=True, eq=False)
class Job:
    kind: str
    spec: Data  # with `source`, all that determines the result
    source: "Job | None"  # the training or race that has to finish first
    label: str
    num_sites: int  # for the estimate of time

    @functools.cached_property
    def key(self) -> str:
        return f"{self.kind}-{digest([FORMAT, self.spec, self.source and self.source.key])}"

    @property
    def max_moves(self) -> int:
        return max_moves_of(self.spec)

    @property
    def is_timed(self) -> bool:
        """Whether the load on the machine can change the result."""
        own = self.kind in (RACE, MATCH) or (
            self.kind == TRAINING and self.spec["settings"]["seconds_per_move"] is not None
        )
        return own or (self.source is not None and self.source.is_timed)


@dataclasses.dataclass(frozen=True)
class Cell:
    """One game, variant and seed of an experiment."""

    game: str
    variant: str
    seed: int
    training: Job | None  # None for a given policy
    matches: dict[int, Job]  # by checkpoint
    winning_moves: Job | None

    @property
    def jobs(self) -> list[Job]:
        return [job for job in (self.training, self.winning_moves, *self.matches.values()) if job is not None]


@dataclasses.dataclass(frozen=True)
class Experiment:
    name: str
    title: str
    figure: str
    cells: tuple[Cell, ...]
    # Reads the same plan under an earlier edition of the defaults, for a study that began then.
    as_in_edition: "Callable[[int], Experiment] | None" = None

    @property
    def fingerprint(self) -> str:
        return digest([[job.key for job in cell.jobs] for cell in self.cells])


def training_spec(settings: TrainSettings) -> Data:
    """Leave out the settings that cannot change what is learned, so that more trainings are equal."""
    learning = dataclasses.replace(settings, checkpoints=(), match_exploration=None, match_policy_moves=None)
    return shortest_stored(learning)


def jobs_of(experiments: Iterable[Experiment]) -> list[Job]:
    """Return each distinct job once, in the order of the plan and after its source."""
    found: dict[str, Job] = {}

    def add(job: Job) -> None:
        if job.source is not None:
            add(job.source)
        found.setdefault(job.key, job)

    for job in (job for experiment in experiments for cell in experiment.cells for job in cell.jobs):
        add(job)
    return list(found.values())
