"""The pure batch search, beside `MCTS.search` and a peer."""

from collections.abc import Callable

import jax
import numpy as np

from ludjax.arena._hardware import Run, median_rates
from ludjax.benchmark._inputs import random_policy
from ludjax.benchmark._rates import Row, fresh_search, judged
from ludjax.benchmark._suite import Suite, Variant, Workload
from ludjax.features._policy import LinearPolicy
from ludjax.rules._engine import State
from ludjax.search._batch import search_batch
from ludjax.search._mcts import MCTS

LEAST_SHARE, LEAST_LEAD = 0.7, 10  # of the rate of MCTS.search, and over the peer's
LONG_SEARCHES = 16  # in a batch
SHORT_SEARCHES, SHORTER = 8, 400  # on a CPU, mctx's rate falls as its trees grow or multiply

_Search = Callable[[State, jax.Array], jax.Array]


def batch_rows(suite: Suite, variant: Variant, work: Workload) -> list[Row]:
    game, short = variant.load(), max(1, work.simulations // SHORTER)

    def timed(search: _Search, size: int, simulations: int) -> Run:
        states = jax.tree.map(lambda leaf: np.stack([leaf] * size), game.init())
        program = jax.jit(lambda states, seed: search(states, jax.random.key(seed))).lower(states, 0).compile()
        return lambda seed: len(program(states, seed).block_until_ready()) * simulations

    def row(policy: LinearPolicy | None, size: int, simulations: int, against: str, theirs: Run, least: float) -> Row:
        def search(states: State, key: jax.Array) -> jax.Array:
            return search_batch(game, states, key, policy, iterations=simulations).actions

        rates = median_rates({"ours": timed(search, size, simulations), "theirs": theirs}, work.repeats, work.seed)
        return {
            "game": variant.name,
            "search": "UCT" if policy is None else f"{len(policy.features)} features",
            "batch_size": size,
            "simulations": simulations,
            "rate": rates["ours"],
            "against": against,
            "peer_rate": rates["theirs"],
            "ratio": judged(rates["ours"] / rates["theirs"], at_least=least),
        }

    def one_by_one(policy: LinearPolicy | None) -> Run:
        search = fresh_search(MCTS(game, policy), [], work.simulations)
        return lambda seed: sum(search(seed * LONG_SEARCHES + number) for number in range(LONG_SEARCHES))

    rows = [
        row(policy, LONG_SEARCHES, work.simulations, "MCTS.search", one_by_one(policy), LEAST_SHARE)
        for policy in (None, random_policy(game, work.many_features, work.seed))
    ]
    if peer := suite.batch_peer:
        theirs = timed(peer.prepare(game, short), SHORT_SEARCHES, short)
        rows.append(row(None, SHORT_SEARCHES, short, peer.name, theirs, LEAST_LEAD))
    return rows
