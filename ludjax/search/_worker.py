"""One thread's search: its tree, and calls of the kernel that are sized to the clock."""

import math
import time
from collections.abc import Iterator

import jax
import numpy as np

from ludjax._progress import announced
from ludjax.rules._engine import State
from ludjax.search._logits import empty_memo
from ludjax.search._programs import Programs, SearchInputs
from ludjax.search._result import Root
from ludjax.search._simulation import Search

WIND_UP = 0.00025  # about what one call, or making the result, costs beside the simulations
_LONGEST_CALL = 0.1  # seconds; Ctrl-C is noticed between calls
_TELLING = 50  # fewer simulations than this say little of their rate
_RECOVERY = 1.02  # how fast a slow position is forgotten


class Worker:
    def __init__(self, programs: Programs, num_bytes: int, failures: list[BaseException]) -> None:
        self.programs, self.num_bytes, self._failures = programs, num_bytes, failures
        self.search: Search | None = None
        self.is_compiled = False
        self._slowest = math.inf  # simulations a second

    def reset(self, generator: np.uint64, given: SearchInputs) -> None:
        self._first_generator, self._has_tree = generator, False
        if self.search is not None:
            with jax.enable_x64(True):
                memo = empty_memo(self.programs.game, given.guide)
                self.search = jax.block_until_ready(
                    self.search._replace(memo=memo, generator=jax.device_put(generator))
                )

    def prepare(self, given: SearchInputs) -> None:
        """Allocate and compile, if that has not happened yet."""
        if self.search is None or not self.is_compiled:
            with jax.enable_x64(True), announced(f"Compiling the search for {self.programs.game.name}"):
                if self.search is None:
                    self.search = self.programs.new_search(self.num_bytes, given, self._first_generator)
                self.start, self.simulate = self.programs.compiled(self.search, given)
            jax.block_until_ready(self.search)
            self.is_compiled = True

    def run(
        self, given: SearchInputs, state: State, reuse: bool, limit: int, deadline: float, call_size: int | None
    ) -> Iterator[Root]:
        """Yield the root after each call, until there were `limit` simulations, time is up, or it is solved."""
        # The memory is handed to the kernel. If an interrupt keeps it from coming back, `prepare` makes more.
        search, self.search = self.search, None
        with jax.enable_x64(True):
            self.search = self.start(search, (given, state._packed), np.int32(reuse and self._has_tree))
        self._has_tree, done = True, 0
        # The rate changes from position to position, so the first call is sized for the slowest one of late.
        self._slowest *= _RECOVERY
        rate = 0.0 if self._slowest == math.inf else self._slowest / 2
        best_rate = 0.0
        while True:
            before = time.perf_counter()
            count = min(call_size or max(1, int(rate * min(deadline - before, _LONGEST_CALL))), limit - done)
            root = self.programs.read_report(self._call(given, count), done + count)
            now, done = time.perf_counter(), done + count
            # A short call is largely overhead, and a stall says nothing of the position.
            rate = count / max(now - before - WIND_UP, (now - before) / 4)
            best_rate = max(best_rate, rate)
            yield root
            if root.is_solved:
                return
            if done == limit or now > deadline - WIND_UP:
                break
        if done >= _TELLING:
            self._slowest = min(self._slowest, best_rate)

    def _call(self, given: SearchInputs, count: int) -> np.ndarray:
        search, self.search = self.search, None
        with jax.enable_x64(True):
            self.search, report = self.simulate(search, given, np.int32(count))
        report = np.asarray(report)
        if self._failures:
            failure, self.search = self._failures[0], None
            self._failures.clear()
            raise failure
        return report
