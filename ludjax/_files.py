"""Writing so that a crash or a full disk leaves the old file, and claiming a directory."""

import contextlib
import csv
import io
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import filelock

from ludjax._errors import LudjaxError, likely_meant

LOCK = ".lock"
PARTIAL = ".partial"


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace the file in one step."""
    partial = path.with_name(path.name + PARTIAL)
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def csv_text(rows: Sequence[Mapping[str, Any]], format: int) -> str:
    """Return rows as CSV with a format column. Text that a spreadsheet would run as a formula gets a leading quote."""

    def cell(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value

    text = io.StringIO()
    writer = csv.DictWriter(text, [*dict.fromkeys(key for row in rows for key in row), "format"], lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: cell(value) for key, value in row.items()} | {"format": format} for row in rows)
    return text.getvalue()


def is_unused(directory: Path) -> bool:
    """Return whether nothing is there but what a start that broke off leaves behind."""
    if not directory.is_dir():
        return not directory.exists()
    return all(entry.name == LOCK or entry.name.endswith(PARTIAL) for entry in directory.iterdir())


def refuse_to_resume_nothing(path: Path, noun: str) -> None:
    """Refuse `--resume` where nothing exists. An empty directory may be left from a start that broke off."""
    if not path.exists():
        meant = likely_meant(path.name, (entry.name for entry in path.parent.glob("*")))
        hint = f"did you mean {path.with_name(meant)}? To" if meant else "to"
        raise LudjaxError(f"there is no {noun} to resume in {path}; {hint} start a new one, leave out --resume")


@contextlib.contextmanager
def claimed(directory: Path) -> Iterator[None]:
    """Make the directory, and keep other processes out. The system frees the lock even after `kill -9`."""
    directory.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(directory / LOCK, timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise LudjaxError(f"another process is working in {directory}") from None
    try:
        yield
    finally:
        lock.release()
