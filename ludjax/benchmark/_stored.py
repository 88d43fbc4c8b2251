"""A benchmark's JSON file. Until a run ends its steps are kept beside that file, so that the last whole run stays."""

import dataclasses
import json
from pathlib import Path
from typing import Any

from ludjax._errors import LudjaxError
from ludjax._files import refuse_to_resume_nothing, write_whole
from ludjax._text_files import read_text
from ludjax.benchmark._suite import Workload

FORMAT_VERSION = 1
_PARTS = ("hardware", "versions", "workload", "games", "sections")


class Stored:
    def __init__(self, path: Path) -> None:
        self._path, self._unfinished = path, path.with_name(f"{path.name}.unfinished")
        self._is_stream = path.exists() and not path.is_file()  # a device or a pipe, which must not be replaced

    def read(self, work: Workload) -> dict[str, Any]:
        """Return the results so far."""
        path = self._unfinished if self._unfinished.exists() else self._path
        refuse_to_resume_nothing(path, "benchmark")
        try:
            results = json.loads(read_text(path, 64 << 20))
            version, (*_, earlier, _, sections) = results["format_version"], [dict(results[part]) for part in _PARTS]
            results.setdefault("done", {name: sorted({row["game"] for row in rows}) for name, rows in sections.items()})
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise LudjaxError(f"{path} holds no benchmark, or is damaged ({error})") from None
        if version != FORMAT_VERSION:
            raise LudjaxError(f"{path} has the format {version}, and this ludjax reads {FORMAT_VERSION}")
        ours = dataclasses.asdict(work)
        if differences := [f"--{name}={value}" for name, value in earlier.items() if ours.get(name) != value]:
            raise LudjaxError(f"cannot resume: {path} was measured with {' '.join(differences)}")
        return results

    def save(self, results: dict[str, Any]) -> None:
        if not self._is_stream:
            write_whole(self._unfinished, json.dumps(results, indent=1) + "\n")

    def finish(self, results: dict[str, Any]) -> None:
        if self._is_stream:
            self._path.write_text(json.dumps(results, indent=1) + "\n", encoding="utf-8")
        else:
            write_whole(self._path.resolve(), json.dumps(results, indent=1) + "\n")
        self._unfinished.unlink(missing_ok=True)
