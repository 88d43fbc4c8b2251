"""How the search grows with its work, and how well it keeps to its memory and its clock."""

import statistics
import time

import jax
import numpy as np

from ludjax.arena._hardware import median_rates, resident_mb
from ludjax.benchmark._inputs import random_policy
from ludjax.benchmark._rates import Row, fresh_search, judged
from ludjax.benchmark._suite import Suite, Variant, Workload
from ludjax.search._mcts import DEFAULT_MEMORY_MB, MCTS
from ludjax.search._rolls import Rolls, first_choice

GROWTH = 10
CLOCK_TOLERANCE = 0.1
# The process holds more than the tree: results, caches and the allocator's slack.
MEMORY_ALLOWANCE = 1.1


def growth_rows(suite: Suite, variant: Variant, work: Workload) -> list[Row]:
    """Return what ten times the simulations and ten times the features cost, and the memory of a long search."""
    game = variant.load()

    def row(quantity: str, small: float | None, large: float | None, most: float | None = GROWTH) -> Row:
        factor = judged(large / small, at_most=most) if small and large is not None else None
        return {"game": variant.name, "quantity": quantity, "small": small, "large": large, "factor": factor}

    def seconds(agents: list[MCTS], sizes: list[int]) -> list[float]:
        runs = {str(index): fresh_search(agents[index], [], size) for index, size in enumerate(sizes)}
        rates = median_rates(runs, work.repeats, work.seed).values()
        return [size / rate for size, rate in zip(sizes, rates, strict=True)]

    def after_search(agent: MCTS, simulations: int) -> tuple[int, float | None]:
        agent.reset(work.seed)
        return agent.search(first_choice(game), iterations=simulations).num_nodes, resident_mb()

    # The first agent has paid for compilation, so what a second one adds to the process is its own memory.
    uct, sizes = MCTS(game), [work.simulations, GROWTH * work.simulations]
    small_time, large_time = seconds([uct, uct], sizes)
    (few_nodes, small_mb), (many_nodes, large_mb) = (after_search(uct, size) for size in sizes)
    before, long_agent = resident_mb(), MCTS(game, seed=work.seed)
    long_agent.search(first_choice(game), seconds=work.long_search_seconds)
    after = resident_mb()
    added = None if before is None or after is None else after - before
    del uct, long_agent
    rows = [
        row("10x simulations: seconds", small_time, large_time),
        # No target: a node is made on its second visit, and a longer search returns to a greater share of them.
        row("10x simulations: nodes", few_nodes, many_nodes, None),
        row("10x simulations: process MB", small_mb, large_mb),
        row(f"{work.long_search_seconds:g} s search: MB allowed, MB added", DEFAULT_MEMORY_MB, added, MEMORY_ALLOWANCE),
    ]

    agents, table_bytes, process_mb = [], [], []
    for size in (work.many_features, GROWTH * work.many_features):
        policy = random_policy(game, size, work.seed)
        # Measured alone, so that the process holds one tree for both sizes.
        process_mb.append(after_search(MCTS(game, policy), work.simulations)[1])
        table_bytes.append(sum(array.nbytes for array in jax.tree.leaves(policy.matcher(game))))
        agents.append(MCTS(game, policy))
    small_time, large_time = seconds(agents, [work.simulations] * 2)
    return [
        *rows,
        row("10x features: seconds", small_time, large_time),
        row("10x features: table bytes", table_bytes[0], table_bytes[1]),
        row("10x features: process MB", process_mb[0], process_mb[1]),
    ]


def clock_rows(suite: Suite, variant: Variant, work: Workload) -> list[Row]:
    """Return the time a move, as a caller sees it, in whole games of UCT against Biased MCTS with tree reuse."""
    game = variant.load()
    agents = {"uct": MCTS(game), "biased": MCTS(game, random_policy(game, work.many_features, work.seed))}
    times: dict[str, list[float]] = {name: [] for name in agents}
    for agent in agents.values():
        agent.search(first_choice(game), iterations=64)
    for number in range(work.repeats):
        for index, agent in enumerate(agents.values()):
            agent.reset(work.seed + 2 * number + index)
        rolls = Rolls(game, np.random.default_rng(work.seed + number))
        state = rolls.rolled(game.init())
        while not state.terminated:
            name = list(agents)[(int(state.current_player) + number) % 2]
            began = time.perf_counter()
            action = agents[name].search(state, seconds=work.seconds_per_move).action
            times[name].append(time.perf_counter() - began)
            state = rolls.rolled(game.step(state, action))
    return [
        {"game": variant.name, "agent": name, **clock_row(seconds, work.seconds_per_move)}
        for name, seconds in times.items()
        if seconds
    ]


def clock_row(seconds: list[float], budget: float) -> Row:
    mean = statistics.fmean(seconds)
    error = judged(abs(mean / budget - 1), at_most=CLOCK_TOLERANCE)
    return {"num_moves": len(seconds), "mean_ms": 1000 * mean, "longest_ms": 1000 * max(seconds), "error": error}
