"""The `jobs` folder of a study: `study.json`, which says what was planned, and one file for each job that has begun."""

import gzip
import json
import zlib
from collections.abc import Sequence
from pathlib import Path

from ludjax._errors import LudjaxError
from ludjax._files import is_unused, write_whole
from ludjax.learning._run import read_json, write_json
from ludjax.learning._snapshot import check_format
from ludjax.learning._stored_settings import EDITION
from ludjax.study._jobs import FORMAT, Data, Experiment, Job

TUNING = "tuning"  # a folder with the study that chose this one's step sizes


class Store:
    def __init__(self, directory: Path) -> None:
        self.directory, self.folder = directory, directory / "jobs"
        self._head = self.folder / "study.json"

    @property
    def exists(self) -> bool:
        return self._head.is_file()

    @property
    def edition(self) -> int:
        """Of the defaults, which say what a plan means where it is silent. The first release wrote none."""
        edition = read_json(self._head, FORMAT).get("defaults", 1) if self.exists else EDITION
        if edition not in range(1, EDITION + 1):
            raise LudjaxError(
                f"{self._head} has defaults {edition!r}, which this ludjax lacks; a newer one may open it"
            )
        return edition

    def check(self, experiments: Sequence[Experiment], *, resume: bool, replan: bool) -> None:
        """Refuse a directory that holds anything but, with `resume`, this very study."""
        if not self.exists:
            entries = {entry.name for entry in self.directory.glob("*")} if self.directory.is_dir() else set()
            has_begun = entries and entries <= {self.folder.name, TUNING}
            if is_unused(self.folder if has_begun else self.directory):
                return
            raise LudjaxError(
                f"{self.directory} exists and has no jobs/study.json; choose another directory with --out"
            )
        if not resume and not replan:
            raise LudjaxError(
                f"{self.directory} exists already; add --resume to go on with that study, "
                "or choose another directory with --out"
            )
        stored, wanted = read_json(self._head, FORMAT).get("experiments"), _fingerprints(experiments)
        if not isinstance(stored, dict):
            raise LudjaxError(f"{self._head} is damaged: it lists no experiments")
        if (changed := [name for name in stored | wanted if stored.get(name) != wanted.get(name)]) and not replan:
            raise LudjaxError(
                f"the study in {self.directory} has another plan (for {', '.join(changed)}); give the plan that it "
                "began with, or add --replan to keep the jobs that still apply"
            )

    def record_plan(self, experiments: Sequence[Experiment]) -> None:
        mark = {} if self.edition == 1 else {"defaults": self.edition}
        write_json(self._head, mark | {"experiments": _fingerprints(experiments)}, FORMAT)

    def _path(self, job: Job) -> Path:
        return self.folder / f"{job.key}.json.gz"

    def save(self, job: Job, state: Data) -> None:
        content = json.dumps({"format": FORMAT, "key": job.key, "label": job.label, "state": state})
        write_whole(self._path(job), gzip.compress(content.encode(), compresslevel=3))

    def load(self, job: Job) -> Data | None:
        path = self._path(job)
        if not path.exists():
            return None
        try:
            content = json.loads(gzip.decompress(path.read_bytes()))  # gzip's checksum covers every byte
            check_format(content["format"], FORMAT, path)
            if content["key"] != job.key:
                raise ValueError("it belongs to another job")
            return dict(content["state"])
        except LudjaxError:
            raise
        except (gzip.BadGzipFile, zlib.error, EOFError, ValueError, KeyError, TypeError) as error:
            raise LudjaxError(f"{path} is damaged ({error}); delete it, and --resume runs that job again") from None

    def finished(self, job: Job | None) -> Data | None:
        state = None if job is None else self.load(job)
        return state if state and state["is_done"] else None


def _fingerprints(experiments: Sequence[Experiment]) -> dict[str, str]:
    return {experiment.name: experiment.fingerprint for experiment in experiments}
