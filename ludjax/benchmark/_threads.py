"""One thread against two on the same match."""

import dataclasses
import multiprocessing

import jax

from ludjax.arena._agents import Agent
from ludjax.arena._hardware import Run, median_rates
from ludjax.arena._match import available_cores, play_match
from ludjax.benchmark._rates import Row, judged
from ludjax.benchmark._suite import Suite, Variant, Workload

LEAST_SPEEDUP = 1.7
_CACHE_SETTINGS = ("jax_compilation_cache_dir", "jax_persistent_cache_min_compile_time_secs")


def thread_rows(suite: Suite, variant: Variant, work: Workload) -> list[Row]:
    """Measure in a new process: JAX sizes its pools of threads when it starts, and here it started on one core."""
    settings = {name: getattr(jax.config, name) for name in _CACHE_SETTINGS}
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        one, two = pool.apply(_match_seconds, (variant, work, settings))
    speedup = judged(one / two, at_least=LEAST_SPEEDUP if available_cores() > 1 else None)
    return [{"game": variant.name, "one_thread_seconds": one, "two_threads_seconds": two, "speedup": speedup}]


def _match_seconds(variant: Variant, work: Workload, settings: dict[str, object]) -> list[float]:
    for name, value in settings.items():
        jax.config.update(name, value)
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
