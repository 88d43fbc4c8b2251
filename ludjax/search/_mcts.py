"""The Python loop that owns the search: its budget, the clock, Ctrl-C and tree reuse."""

import concurrent.futures
import copy
import functools
import math
import numbers
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, Literal

import chex
import jax
import numpy as np

from ludjax._arguments import checked
from ludjax._errors import LudjaxError, one_reading
from ludjax.circuits._native import scalar
from ludjax.features._matcher import Matcher
from ludjax.features._policy import LinearPolicy
from ludjax.features._rings import RingTables
from ludjax.rules._engine import State
from ludjax.rules._game import Game, engine_of
from ludjax.search._guide import GuideMaker
from ludjax.search._own_parts import LeafValue, OwnParts
from ludjax.search._programs import Programs, SearchInputs, Settings
from ludjax.search._result import Root, SearchResult, result_of
from ludjax.search._rolls import CHANCE
from ludjax.search._selection import Selection
from ludjax.search._turns import Turns
from ludjax.search._user_prior import as_traced_prior
from ludjax.search._worker import WIND_UP, Worker
from ludjax.search.extensions._assembly import Assembly, Constants
from ludjax.search.extensions._settings import Extensions
from ludjax.value._value import Lookup

DEFAULT_MEMORY_MB = 256
MAX_MEMORY_MB = 32_000  # edges are numbered in 31 bits
MAX_ITERATIONS = 10**9
MAX_THREADS = 256


@checked()
class MCTS:
    """UCT without a policy, and the paper's Biased MCTS with one.

    Rolls are sampled by their probabilities, and with more than two players each maximises their own reward.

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
      memory_mb: the most that a tree may take. A full tree stops growing, and the search goes on.
      extensions: what goes beyond the paper: proofs, GRAVE, replies in play-outs, and a learnt value.
      threads: how many trees are searched at once, each on a core and with `memory_mb`. Their roots are added up.
      selection: in place of UCB1 or PUCT, a function in jax.numpy from `parts.Edges` to a score for each edge.
      evaluation: in place of the play-out, a JAX function from a `State` and a key to the value for its mover,
        or with more than two players to the reward of each, float[N]. It never gets a position where chance moves.
    """

    game: Game
    _workers: list[Worker]
    _given: SearchInputs
    _weights: chex.Array
    _reuse_tree: bool
    _minimax: float
    _turns: Turns
    _needs_rings: bool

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
        extensions: Extensions | None = None,
        threads: int = 1,
        selection: Selection | None = None,
        evaluation: LeafValue | None = None,
    ) -> None:
        if evaluation and extensions and extensions._shapes_play_outs:
            raise LudjaxError(
                "evaluation replaces the play-outs, so leave out grave, replies, guided and play_out_moves"
            )
        if policy is not None and prior is not None:
            raise LudjaxError("give a policy or a prior, not both")
        if extensions and extensions.guided and policy is None:
            raise LudjaxError("guided play-outs need a policy of features")
        if extensions and (extensions.prune or extensions.prior_bias) and policy is None and prior is None:
            raise LudjaxError("prune and prior_bias need a policy or a prior")
        if not 0 <= exploration < math.inf:
            raise LudjaxError(f"exploration must be a number of at least 0, not {exploration}")
        if policy_moves != "all" and not (isinstance(policy_moves, numbers.Integral) and policy_moves >= 0):
            raise LudjaxError(f"policy_moves must be a whole number of at least 0, or 'all', not {policy_moves!r}")
        unvisited = (unvisited and one_reading(str(unvisited), ("win", "parent"))) or unvisited  # type: ignore[assignment]
        if unvisited not in (None, "win", "parent"):
            raise LudjaxError(f"unvisited must be 'win' or 'parent', not {unvisited!r}")
        if not (isinstance(threads, numbers.Integral) and 1 <= threads <= (MAX_THREADS if prior is None else 1)):
            raise LudjaxError(
                f"threads must be a whole number from 1 to {MAX_THREADS}, and 1 with a prior, not {threads!r}"
            )
        self.game, self._reuse_tree, self._minimax = game, reuse_tree, extensions.minimax if extensions else 0.0
        engine, is_biased, failures = engine_of(game), policy is not None or prior is not None, list[BaseException]()
        traced_prior = prior and as_traced_prior(game, prior, jit_prior, failures)
        assembly, own = extensions and Assembly.of(engine, extensions), OwnParts.of(game, selection, evaluation)
        programs = Programs(game, is_biased, assembly, traced_prior, own)
        num_bytes = bytes_for(programs, memory_mb)
        is_optimistic = is_biased if unvisited is None else unvisited == "win"
        num_policy_moves = engine.move_limit if policy_moves == "all" else min(int(policy_moves), engine.move_limit)
        settings = Settings(
            scalar(exploration, np.float32), scalar(is_optimistic, np.float32), scalar(num_policy_moves)
        )
        lookup = extensions.value._lookup(game) if extensions and extensions.value else None
        self._given = SearchInputs(*jax.device_put((settings, None, extensions and Constants.of(extensions))), lookup)
        self._workers = [Worker(programs, num_bytes, failures) for _ in range(threads)]
        self._turns = Turns.of(engine)
        self._matcher: Matcher | None = None
        self._rings: RingTables | None = None
        self._needs_rings = bool(extensions and extensions.guided and extensions.play_out_moves is None)
        self.reset(seed)
        if policy is not None:
            self._adopt(policy, None)

    def reset(self, seed: int = 0) -> None:
        """Forget the tree and start again from `seed`, as a new agent would, but keep the memory."""
        self._random, self._make_guide = np.random.default_rng(seed % 2**128), GuideMaker(self.game)
        if self._matcher is not None:
            self._follow(self._matcher, self._weights)
        for worker in self._workers:
            worker.reset(self._random.integers(2**64, dtype=np.uint64), self._given)

    def _twin(self) -> "MCTS | None":
        """Return the same search with trees of its own, for another thread. One with a prior has none."""
        if self._workers[0].programs.prior is not None:
            return None
        twin = copy.copy(self)
        vars(twin).pop("_pool", None)
        twin._workers = [Worker(worker.programs, worker.num_bytes, []) for worker in self._workers]
        twin.reset()
        return twin

    def _adopt(self, policy: LinearPolicy, lookup: Lookup | None) -> None:
        """Use another policy from now on, and a newer `lookup` of the same value."""
        self._rings = policy._rings(self.game) if self._needs_rings else None
        self._follow(policy.matcher(self.game), policy._padded_weights(self.game))
        if lookup is not None and self._given.lookup is not None:
            self._given = self._given._replace(lookup=lookup)

    def _follow(self, matcher: Matcher, weights: chex.Array) -> None:
        """Use other features or weights from now on. Nodes that exist keep their priors."""
        for worker in self._workers:
            worker.is_compiled &= matcher is self._matcher
        self._matcher, self._weights = matcher, weights
        self._given = self._given._replace(guide=self._make_guide(matcher, weights)._replace(rings=self._rings))

    def search(
        self,
        state: State,
        *,
        iterations: int | None = None,
        seconds: float | None = None,
        simulations_per_call: int | None = None,
        watch: Callable[[SearchResult], None] | None = None,
    ) -> SearchResult:
        """Search for `iterations` simulations or `seconds`, whichever ends first, or until the position is solved.

        Compilation is not on the clock. `simulations_per_call` is how many run in one jitted call, by default as many
        as the clock allows. It never changes the tree. `watch` is called after each call with the result so far.
        """
        began = time.perf_counter()
        _check_budget(iterations, seconds, simulations_per_call)
        if not isinstance(state, State) or not engine_of(self.game).owns(state):
            raise LudjaxError(f"search takes one state of {self.game.name}, not a batch or a state of other rules")
        if np.asarray(state.terminated):
            raise LudjaxError("the game has ended, so there is nothing to search")
        if (mover := np.asarray(state.current_player)) == CHANCE:
            raise LudjaxError(
                "chance moves here, so there is nothing to choose: draw a roll by game.chance_probabilities(state), "
                "step it, and search the position after it"
            )
        scale, checked = float(self._turns.scale(mover)), time.perf_counter()
        self._prepare(state)
        began, limit = began + time.perf_counter() - checked, iterations or MAX_ITERATIONS
        deadline = math.inf if seconds is None else began + seconds - min(WIND_UP, seconds / 2)
        tie_breaks, workers = self._random.random(self.game.num_actions) / 2, self._workers[:limit]
        runs = [
            worker.run(
                self._given, state, self._reuse_tree, len(range(n, limit, len(workers))), deadline, simulations_per_call
            )
            for n, worker in enumerate(workers)
        ]

        def result(roots: list[Root]) -> SearchResult:
            if self._workers[0].programs.own.evaluation and any(np.isnan(root.totals).any() for root in roots):
                raise LudjaxError("the evaluation returned NaN")
            return result_of(roots, scale, self._minimax, tie_breaks, time.perf_counter() - began, state)

        final = None
        for roots in self._side_by_side(runs, math.isfinite(deadline)) if runs[1:] else ([root] for root in runs[0]):
            if watch:
                watch(final := result(roots))
        return final or result(roots)

    def _prepare(self, state: State) -> None:
        for worker in self._workers:
            worker.prepare(self._given)

    @functools.cached_property
    def _pool(self) -> concurrent.futures.ThreadPoolExecutor:
        return concurrent.futures.ThreadPoolExecutor(len(self._workers) - 1)

    def _side_by_side(self, runs: list[Iterator[Root]], is_timed: bool) -> Iterator[list[Root]]:
        """Run the first search here and the others in threads. Yield the latest roots after each call made here."""
        latest, stop = dict[int, Root](), threading.Event()

        def calls(number: int) -> Iterator[None]:
            for root in runs[number]:
                latest[number] = root
                # With a budget in simulations alone, one thread's luck must not change what another does.
                if is_timed and root.is_solved:
                    stop.set()
                yield
                if stop.is_set():
                    return

        others = [self._pool.submit(list, calls(number)) for number in range(1, len(runs))]
        try:
            yield from ([root for _, root in sorted(latest.copy().items())] for _ in calls(0))
            for other in others:
                other.result()
        finally:
            stop.set()
            concurrent.futures.wait(others)
        yield [root for _, root in sorted(latest.items())]


def bytes_for(programs: Programs, memory_mb: float) -> int:
    """Return the bytes of one tree, or refuse a size that cannot work."""
    num_bytes = int(memory_mb * 2**20) if 0 < memory_mb <= MAX_MEMORY_MB else 0
    if programs.shape(num_bytes) is None:
        raise LudjaxError(f"memory_mb must hold a few nodes and be at most {MAX_MEMORY_MB}, not {memory_mb}")
    return num_bytes


def _check_budget(iterations: Any, seconds: float | None, simulations_per_call: Any) -> None:
    if iterations is None and seconds is None:
        raise LudjaxError("give the search a budget: iterations= or seconds=")
    if seconds is not None and not 0 < seconds < math.inf:
        raise LudjaxError(f"seconds must be a number above 0, not {seconds}")
    for name, value in (("iterations", iterations), ("simulations_per_call", simulations_per_call)):
        if value is not None and not (isinstance(value, numbers.Integral) and 1 <= int(value) <= MAX_ITERATIONS):
            raise LudjaxError(f"{name} must be a whole number from 1 to {MAX_ITERATIONS:,}, not {value!r}")
