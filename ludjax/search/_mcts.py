"""The Python loop that owns the search: its budget, the clock, Ctrl-C and tree reuse."""

import dataclasses
import math
import numbers
import time
from collections.abc import Callable
from typing import Any, Literal

import chex
import jax
import jax.numpy as jnp
import numpy as np

from ludjax._errors import LudjaxError
from ludjax.circuits._native import scalar
from ludjax.features._matcher import Matcher
from ludjax.features._policy import LinearPolicy
from ludjax.rules._engine import State
from ludjax.rules._game import Game
from ludjax.search._guide import GuideMaker
from ludjax.search._logits import Guide, empty_memo
from ludjax.search._programs import Programs, Settings, as_traced_prior, programs_of
from ludjax.search._simulation import Search
from ludjax.search._tree import COLUMNS, HEADER, MAX_DEPTH, empty_tree, tree_shape

DEFAULT_MEMORY_MB = 256
MAX_MEMORY_MB = 32_000  # edges are numbered in 31 bits
MAX_ITERATIONS = 10**9
_LONGEST_CALL = 0.1  # seconds; Ctrl-C is noticed between calls
_SHORT_CALL = 0.001  # a shorter one is largely overhead
_RECOVERY = 1.02  # how fast a stall is forgotten
_WIND_UP = 0.00025  # about what one call, or making the result, costs beside the simulations


@dataclasses.dataclass(frozen=True)
class SearchResult:
    action: int  # the most visited; ties break at random
    visits: np.ndarray  # int[A], with those of a reused tree
    values: np.ndarray  # float[A]: the mean outcome for the player to move, and 0 where unvisited
    iterations: int  # simulations run by this search
    seconds: float
    num_nodes: int  # expanded nodes in the tree


class MCTS:
    """UCT without a policy, and the paper's Biased MCTS with one.

    Args:
      game: from `load_game`.
      policy: guides selection by PUCT, and the first moves of each play-out.
      seed: with a budget in simulations, it fixes the whole search.
      exploration: the constant of UCB1 or PUCT.
      policy_moves: how many moves of a play-out are drawn from the policy, or "all".
      unvisited: what a move is worth before its first visit: a "win", or its "parent" node's mean. The default is
        "parent" for UCT and "win" for Biased MCTS.
      prior: in place of `policy`, a function from a `State` to logits, float[A].
      jit_prior: whether `prior` is a JAX function. If not, it is called as plain Python, once for each node.
      reuse_tree: whether a search keeps what earlier ones found below its position.
      memory_mb: the size of the tree. A full tree stops growing, and the search goes on.
    """

    def __init__(
        self,
        game: Game,
        policy: LinearPolicy | None = None,
        seed: int = 0,
        *,
        exploration: float = math.sqrt(2),
        policy_moves: int | Literal["all"] = 1,
        unvisited: Literal["win", "parent"] | None = None,
        prior: Callable[[State], chex.Array] | None = None,
        jit_prior: bool = True,
        reuse_tree: bool = True,
        memory_mb: float = DEFAULT_MEMORY_MB,
    ) -> None:
        if policy is not None and prior is not None:
            raise LudjaxError("give a policy or a prior, not both")
        if not 0 <= exploration < math.inf:
            raise LudjaxError(f"exploration must be a number of at least 0, not {exploration}")
        if policy_moves != "all" and not (isinstance(policy_moves, numbers.Integral) and policy_moves >= 0):
            raise LudjaxError(f"policy_moves must be a whole number of at least 0, or 'all', not {policy_moves!r}")
        if unvisited not in (None, "win", "parent"):
            raise LudjaxError(f"unvisited must be 'win' or 'parent', not {unvisited!r}")
        self.game, self._reuse_tree = game, reuse_tree
        self._is_biased = policy is not None or prior is not None
        engine = game._engine
        self._columns = COLUMNS | ({"priors": np.float32} if self._is_biased else {})
        self._row_size = HEADER + len(engine.start)
        num_bytes = int(memory_mb * 2**20) if 0 < memory_mb <= MAX_MEMORY_MB else 0
        shape = tree_shape(num_bytes, self._row_size, engine.max_legal, len(self._columns))
        if shape is None:
            raise LudjaxError(f"memory_mb must hold a few nodes and be at most {MAX_MEMORY_MB}, not {memory_mb}")
        self._shape = shape
        is_optimistic = self._is_biased if unvisited is None else unvisited == "win"
        num_policy_moves = engine.move_limit if policy_moves == "all" else min(int(policy_moves), engine.move_limit)
        self._settings = jax.device_put(
            Settings(scalar(exploration, np.float32), scalar(is_optimistic, np.float32), scalar(num_policy_moves))
        )
        self._failures: list[BaseException] = []
        traced_prior = prior and as_traced_prior(game, prior, jit_prior, self._failures)
        self._programs = Programs(game, traced_prior) if prior else programs_of(game)
        self._make_guide = GuideMaker(game)
        self._guide: Guide | None = None
        self._search: Search | None = None
        self._slowest = math.inf  # simulations a second
        self._matcher: Matcher | None = None
        self.reset(seed)
        if policy is not None:
            self._follow(policy.matcher(game), policy.weights)

    def reset(self, seed: int = 0) -> None:
        """Forget the tree and start again from `seed`, as a new agent would, but keep the memory."""
        self._random = np.random.default_rng(seed % 2**128)
        self._first_generator = self._random.integers(2**64, dtype=np.uint64)
        self._has_tree = False
        if self._search is not None:
            with jax.enable_x64(True):
                memo, generator = empty_memo(self.game, self._guide), jnp.asarray(self._first_generator)
            self._search = jax.block_until_ready(self._search._replace(memo=memo, generator=generator))

    def _follow(self, matcher: Matcher, weights: chex.Array) -> None:
        """Use other features or weights from now on. Nodes that exist keep their priors."""
        if matcher is not self._matcher:
            self._matcher, self._is_warm = matcher, False
        self._guide = self._make_guide(matcher, weights)

    def search(
        self,
        state: State,
        *,
        iterations: int | None = None,
        seconds: float | None = None,
        simulations_per_call: int | None = None,
        watch: Callable[[SearchResult], None] | None = None,
    ) -> SearchResult:
        """Search for `iterations` simulations or `seconds`, whichever ends first. Compilation is not on the clock.

        `simulations_per_call` is how many run in one jitted call, by default as many as the clock allows. It never
        changes the tree. `watch` is called after each call with the result so far.
        """
        began = time.perf_counter()
        _check_budget(iterations, seconds, simulations_per_call)
        if np.shape(state._packed) != self.game._engine.start.shape:
            raise LudjaxError(f"search takes one state of {self.game.name}, not a batch or another game's")
        if np.asarray(state.terminated):
            raise LudjaxError("the game has ended, so there is nothing to search")
        sign, checked = 1 - 2 * int(np.asarray(state.current_player)), time.perf_counter()
        self._prepare(state)
        began, done, limit = began + time.perf_counter() - checked, 0, iterations or MAX_ITERATIONS
        deadline = math.inf if seconds is None else began + seconds - min(_WIND_UP, seconds / 2)
        self._start(state, self._reuse_tree and self._has_tree)
        self._has_tree = True
        tie_breaks = self._random.random(self.game.num_actions) / 2
        # The rate changes from position to position, so the first call is sized for the slowest one of late.
        self._slowest *= _RECOVERY
        rate = 0.0 if self._slowest == math.inf else self._slowest / 2
        while True:
            before = time.perf_counter()
            size = rate * min(deadline - before, _LONGEST_CALL)
            count = min(simulations_per_call or max(1, int(size)), limit - done)
            report = self._simulate(count)
            now, done = time.perf_counter(), done + count
            rate = count / (now - before)
            if now - before > _SHORT_CALL:
                self._slowest = min(self._slowest, rate)
            is_over = done == limit or now > deadline - _WIND_UP
            if is_over or watch:
                result = self._result(sign, report, tie_breaks, done, now - began)
                if watch:
                    watch(result)
                if is_over:
                    return result

    def _prepare(self, state: State) -> None:
        """Allocate and compile, if that has not happened yet."""
        if self._search is None:
            with jax.enable_x64(True):
                tree = empty_tree(*self._shape, self._row_size, self._columns)
                memo = empty_memo(self.game, self._guide)
                self._search = Search(
                    tree, memo, jnp.zeros(MAX_DEPTH, np.int32), jnp.int32(0), jnp.asarray(self._first_generator)
                )
            self._is_warm = False
        if not self._is_warm:
            with jax.enable_x64(True):
                given, one = (self._settings, self._guide), np.int32(1)
                self._start_program = self._programs.start.lower(self._search, (*given, state._packed), one).compile()
                self._simulate_program = self._programs.simulate.lower(self._search, given, one).compile()
            jax.block_until_ready(self._search)
            self._is_warm = True

    def _start(self, state: State, reuse: bool) -> None:
        # The memory is handed to the kernel. If an interrupt keeps it from coming back, `_prepare` makes more.
        search, self._search = self._search, None
        assert search is not None
        with jax.enable_x64(True):
            self._search = self._start_program(search, (self._settings, self._guide, state._packed), np.int32(reuse))

    def _simulate(self, count: int) -> np.ndarray:
        search, self._search = self._search, None
        with jax.enable_x64(True):
            self._search, report = self._simulate_program(search, (self._settings, self._guide), np.int32(count))
        report = np.asarray(report)
        if self._failures:
            self._search = None
            raise self._failures.pop()
        return report

    def _result(self, sign: int, report: np.ndarray, tie_breaks: np.ndarray, done: int, seconds: float) -> SearchResult:
        moves, counts, totals = report[:-2].reshape(3, -1)[:, : report[-2]]
        actions = self.game._engine.action_of[moves]
        visits, values = np.zeros(self.game.num_actions, np.int64), np.zeros(self.game.num_actions, np.float32)
        visits[actions], values[actions] = counts, totals * sign / np.maximum(counts, 1)
        action = actions[np.argmax(counts + tie_breaks[actions])]
        return SearchResult(int(action), visits, values, done, seconds, int(report[-1]))


def _check_budget(iterations: Any, seconds: float | None, simulations_per_call: Any) -> None:
    if iterations is None and seconds is None:
        raise LudjaxError("give the search a budget: iterations= or seconds=")
    if seconds is not None and not 0 < seconds < math.inf:
        raise LudjaxError(f"seconds must be a number above 0, not {seconds}")
    for name, value in (("iterations", iterations), ("simulations_per_call", simulations_per_call)):
        if value is not None and not (isinstance(value, numbers.Integral) and 1 <= int(value) <= MAX_ITERATIONS):
            raise LudjaxError(f"{name} must be a whole number from 1 to {MAX_ITERATIONS:,}, not {value!r}")
