"""Where pieces of jobs run: in this process, in one process for each core, or on a Dask cluster."""

import contextlib
import dataclasses
import multiprocessing
import multiprocessing.connection
import os
import signal
import sys
import threading
import time
from typing import Any, Protocol

from ludjax._errors import LudjaxError
from ludjax.study._estimate import duration_text
from ludjax.study._jobs import Data
from ludjax.study._work import Piece, advance

CONNECT_SECONDS = 10
REMINDER_SECONDS = 600
_ADVICE = "The study goes on when one joins; or press Ctrl-C, and add --resume later."
_PIECES_PER_PROCESS = 60  # compiled kernels are never freed, so a process is replaced now and then
_POLL_SECONDS = 0.05


class Workers(Protocol):
    def capacity(self) -> int:
        """Return how many pieces to hand out at once."""

    def start(self, key: str, piece: Piece) -> None: ...

    def collect(self) -> list[tuple[str, Data]]:
        """Wait, and return the pieces that have ended, if any."""

    def close(self) -> None: ...


class ThisProcess:
    def capacity(self) -> int:
        return 1

    def start(self, key: str, piece: Piece) -> None:
        self._key, self._piece = key, piece

    def collect(self) -> list[tuple[str, Data]]:
        return [(self._key, advance(self._piece))]

    def close(self) -> None:
        pass


def _serve(connection: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            connection.send(advance(connection.recv()))


@dataclasses.dataclass
class _Child:
    process: Any
    connection: Any
    key: str | None = None
    pieces: int = 0


class Processes:
    """Not threads: one that trains would hold the GIL while another plays a match against the clock."""

    def __init__(self, count: int) -> None:
        self._count, self._children = count, list[_Child]()

    def capacity(self) -> int:
        return self._count

    def start(self, key: str, piece: Piece) -> None:
        child = next((child for child in self._children if child.key is None), None) or self._spawn()
        child.key, child.pieces = key, child.pieces + 1
        with contextlib.suppress(ConnectionError):  # `collect` reports a worker that has died
            child.connection.send(piece)

    def _spawn(self) -> _Child:
        context = multiprocessing.get_context("spawn")  # JAX does not survive a fork
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        process.start()
        theirs.close()
        self._children.append(_Child(process, ours))
        return self._children[-1]

    def collect(self) -> list[tuple[str, Data]]:
        busy = {child.connection: (child.key, child) for child in self._children if child.key is not None}
        key, child = busy[multiprocessing.connection.wait(list(busy))[0]]
        try:
            state, child.key = child.connection.recv(), None
        except (EOFError, OSError):
            self._end(child)
            return [(key, {"error": f"its worker ended with status {child.process.exitcode}"})]
        if child.pieces >= _PIECES_PER_PROCESS:
            self._end(child)
        return [(key, state)]

    def _end(self, child: _Child) -> None:
        child.process.kill()
        child.process.join()
        child.connection.close()
        self._children.remove(child)

    def close(self) -> None:
        for child in list(self._children):
            self._end(child)


class Cluster:
    """Dask itself hands the piece of a lost worker to another."""

    def __init__(self, address: str, limit: int | None = None) -> None:
        try:
            import distributed
        except ImportError:
            raise LudjaxError("--scheduler needs Dask; install it with: pip install 'ludjax[cluster]'") from None
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise LudjaxError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._address, self._limit, self._futures = address, limit, dict[str, Any]()
        self._idle_since: float | None = None  # when the cluster was first seen without a worker
        self._reminders, self._has_warned_of_threads = 0, False
        self._tell_of(self._threads(), "Waiting for workers to join")

    def _tell_of(self, threads: list[int], news_of_none: str) -> None:
        """Say when the last worker goes, remind of it, and say when one comes."""
        now, news = time.monotonic(), None
        if threads and self._idle_since is not None:
            self._idle_since, news = None, f"A worker has joined {self._address}"
        elif not threads and self._idle_since is None:
            self._idle_since, self._reminders, news = now, 0, f"{news_of_none} {self._address}. {_ADVICE}"
        elif self._idle_since is not None and now - self._idle_since >= (self._reminders + 1) * REMINDER_SECONDS:
            self._reminders += 1
            news = f"Still no worker at {self._address} after {duration_text(now - self._idle_since)}. {_ADVICE}"
        if news:
            print(news, file=sys.stderr)
        if max(threads, default=0) > 1 and not self._has_warned_of_threads:
            self._has_warned_of_threads = True
            print("warning: threads disturb each other's timed searches; give workers --nthreads 1", file=sys.stderr)

    def _threads(self) -> list[int]:
        with contextlib.suppress(OSError, RuntimeError):
            if self._client.status == "running":
                return list(self._client.nthreads().values())
        raise LudjaxError(f"lost the Dask scheduler at {self._address}; start it again, and add --resume")

    def capacity(self) -> int:
        threads = self._threads()
        self._tell_of(threads, "No worker is left at")
        # An adaptive cluster grows only if it sees work waiting. A short queue lets the order of the plan hold.
        return max(1, min(2 * sum(threads), self._limit or sys.maxsize))

    def start(self, key: str, piece: Piece) -> None:
        self._futures[key] = self._client.submit(_advance_packed, _Packed(piece), pure=False)

    def collect(self) -> list[tuple[str, Data]]:
        deadline = time.monotonic() + 2
        while time.monotonic() < deadline and not any(future.done() for future in self._futures.values()):
            time.sleep(_POLL_SECONDS)
        ended = []
        for key in [key for key, future in self._futures.items() if future.done()]:
            try:
                ended.append((key, self._futures[key].result(timeout=CONNECT_SECONDS)))
            except TimeoutError:
                continue  # its worker died with the result, and Dask is computing it again
            except Exception as error:
                ended.append((key, {"error": f"{type(error).__name__} on the cluster: {error}"}))
            del self._futures[key]
        return ended

    def close(self) -> None:
        self._client.close()


class _Packed:
    """Dask walks through every list in a task's arguments, but leaves a plain object alone."""

    def __init__(self, piece: Piece) -> None:
        self.piece = piece


def _advance_packed(packed: _Packed) -> Data:
    return advance(packed.piece)


def open_workers(count: int, limit: int | None, scheduler: str | None) -> Workers:
    """Return the cluster at `scheduler`, used up to `limit`, or else `count` local workers."""
    if scheduler:
        return Cluster(scheduler, limit)
    return ThisProcess() if count == 1 else Processes(count)
