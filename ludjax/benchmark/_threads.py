"""One thread against two: on the games of a match, and on a single move."""

import dataclasses
import multiprocessing
from collections.abc import Callable, Sequence
from typing import Any

import jax

from ludjax.arena._agents import Agent
from ludjax.arena._hardware import Run, median_rates
from ludjax.arena._match import available_cores, play_match
from ludjax.benchmark._rates import Row, judged
from ludjax.benchmark._suite import Suite, Variant, Workload
from ludjax.rules._engine import State
from ludjax.rules._game import Game
from ludjax.search._mcts import MCTS
from ludjax.search._rolls import first_choice

LEAST_SPEEDUP = 1.7
_CACHE_SETTINGS = ("jax_compilation_cache_dir", "jax_persistent_cache_min_compile_time_secs")


def _in_a_new_process(measure: Callable[[Variant, Workload], Any], variant: Variant, work: Workload) -> Any:
    """JAX sizes its pools of threads when it starts, and here it started on one core."""
    settings = {name: getattr(jax.config, name) for name in _CACHE_SETTINGS}
    with multiprocessing.get_context("spawn").Pool(1, _configure, (settings,)) as pool:
        return pool.apply(measure, (variant, work))


def _configure(settings: dict[str, object]) -> None:
    for name, value in settings.items():
        jax.config.update(name, value)


def thread_rows(suite: Suite, variant: Variant, work: Workload) -> list[Row]:
    one, two = _in_a_new_process(_match_seconds, variant, work)
    speedup = judged(one / two, at_least=LEAST_SPEEDUP if available_cores() > 1 else None)
    return [{"game": variant.name, "one_thread_seconds": one, "two_threads_seconds": two, "speedup": speedup}]


def _match_seconds(variant: Variant, work: Workload) -> list[float]:
    game = variant.load()

    def match(num_threads: int, work: Workload) -> Run:
        agent = Agent("uct", iterations=work.match_simulations)

        def run(seed: int) -> int:
            play_match(game, agent, agent, num_games=work.match_games, seed=seed, workers=num_threads)
            return 1

        return run

    match(2, dataclasses.replace(work, match_simulations=64, match_games=2))(work.seed)  # compiles
    rates = median_rates({"one": match(1, work), "two": match(2, work)}, work.repeats, work.seed)
    return [1 / rate for rate in rates.values()]


def core_rows(suite: Suite, variant: Variant, work: Workload) -> list[Row]:
    """Return the simulations and the strength of `MCTS(threads=2)`, against one thread with the same clock."""
    return [_in_a_new_process(_core_row, variant, work)]


def _core_row(variant: Variant, work: Workload) -> Row:
    game, seconds = variant.load(), work.long_search_seconds / 10
    one, two = (_Searcher(game, threads, work.seconds_per_move) for threads in (1, 2))
    state = first_choice(game)

    def searching(agent: MCTS) -> Run:
        def run(seed: int) -> int:
            agent.reset(seed)
            return agent.search(state, seconds=seconds).iterations

        return run

    rates = median_rates({"one": searching(one.agent), "two": searching(two.agent)}, work.repeats, work.seed)
    match = play_match(game, lambda _: two, lambda _: one, num_games=work.cores_games, seed=work.seed, workers=1)
    has_cores = available_cores() > 1
    return {
        "game": variant.name,
        "search_seconds": seconds,
        "one_thread_rate": rates["one"],
        "two_threads_rate": rates["two"],
        "speedup": judged(rates["two"] / rates["one"], at_least=LEAST_SPEEDUP if has_cores else None),
        "match": match.as_dict(),
        "score": str(match),
        "least_score": judged(match.interval[0], at_least=0.5 if has_cores else None),
    }


class _Searcher:
    """UCT with some threads, as a player of a match."""

    def __init__(self, game: Game, threads: int, seconds: float) -> None:
        self.agent, self._seconds = MCTS(game, threads=threads), seconds
        self.agent.search(first_choice(game), iterations=64)

    def reset(self, seed: int) -> None:
        self.agent.reset(seed)

    def choose(self, state: State, history: Sequence[int]) -> int:
        return self.agent.search(state, seconds=self._seconds).action

    def close(self) -> None:
        """It holds nothing but memory."""
