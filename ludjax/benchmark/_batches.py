"""The pure batch search, beside `MCTS.search` and a peer, and what a user's own rule or network costs."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from ludjax.arena._hardware import Run, median_rates
from ludjax.benchmark._inputs import random_policy
from ludjax.benchmark._rates import Row, fresh_search, judged
from ludjax.benchmark._suite import Suite, Variant, Workload
from ludjax.rules._engine import State
from ludjax.rules._game import Game
from ludjax.search._batch import search_batch
from ludjax.search._mcts import MCTS
from ludjax.search._rolls import first_choice
from ludjax.search._selection import Edges

LEAST_SHARE, LEAST_LEAD = 0.7, 10  # of the rate of MCTS.search, and over the peer's
LEAST_OWN_SHARE, LEAST_NETWORK_LEAD = 0.8, 5
NETWORK_SEARCHES, NETWORK_SIMULATIONS, HIDDEN = 128, 64, 128
LONG_SEARCHES = 16  # in a batch
SHORT_SEARCHES, SHORTER = 8, 400  # on a CPU, mctx's rate falls as its trees grow or multiply

_Search = Callable[[State, jax.Array], jax.Array]


def _timed(game: Game, search: _Search, size: int, simulations: int) -> Run:
    states = jax.tree.map(lambda leaf: np.stack([leaf] * size), first_choice(game))
    program = jax.jit(lambda states, seed: search(states, jax.random.key(seed))).lower(states, 0).compile()
    return lambda seed: len(program(states, seed).block_until_ready()) * simulations


def _network(params: list[np.ndarray], observations: jax.Array) -> tuple[jax.Array, jax.Array]:
    output = jax.nn.relu(observations.reshape(len(observations), -1) @ params[0]) @ params[1]
    return output[:, 1:], jax.numpy.tanh(output[:, 0])


def _ucb1(edges: Edges) -> jax.Array:
    """As a user would write it."""
    return edges.mean + 2**0.5 * jax.numpy.sqrt(jax.numpy.log(edges.parent_visits) / jax.numpy.maximum(edges.visits, 1))


def batch_rows(suite: Suite, variant: Variant, work: Workload) -> list[Row]:
    game, short, peer = variant.load(), max(1, work.simulations // SHORTER), suite.batch_peer

    def ours(game: Game, size: int, simulations: int, **more: Any) -> Run:
        def search(states: State, key: jax.Array) -> jax.Array:
            return search_batch(game, states, key, iterations=simulations, **more).actions

        return _timed(game, search, size, simulations)

    def row(name: str, sizes: tuple[int, int], runs: tuple[Run, Run], against: str, least: float) -> Row:
        rates = median_rates(dict(zip(("ours", "theirs"), runs, strict=True)), work.repeats, work.seed)
        found = {"rate": rates["ours"], "against": against, "peer_rate": rates["theirs"]}
        head = {"game": variant.name, "search": name, "batch_size": sizes[0], "simulations": sizes[1]}
        return head | found | {"ratio": judged(rates["ours"] / rates["theirs"], at_least=least)}

    def one_by_one(**more: Any) -> Run:
        search = fresh_search(MCTS(game, **more), [], work.simulations)
        return lambda seed: sum(search(seed * LONG_SEARCHES + number) for number in range(LONG_SEARCHES))

    long, features = (LONG_SEARCHES, work.simulations), random_policy(game, work.many_features, work.seed)
    rows = [
        row(name, long, (ours(game, *long, policy=policy), one_by_one(policy=policy)), "MCTS.search", LEAST_SHARE)
        for name, policy in (("UCT", None), (f"{len(features.features)} features", features))
    ]
    if peer:
        sizes = SHORT_SEARCHES, short
        runs = ours(game, *sizes), _timed(game, peer.prepare(game, short), *sizes)
        rows.append(row("UCT", sizes, runs, peer.name, LEAST_LEAD))
    runs = one_by_one(selection=_ucb1), one_by_one()
    rows.append(row("MCTS with your own UCB1", long, runs, "the built-in UCB1", LEAST_OWN_SHARE))
    if peer and peer.takes_network:
        variant = suite.network_game or variant
        game, random = variant.load(), np.random.default_rng(work.seed)
        sizes = NETWORK_SEARCHES, min(NETWORK_SIMULATIONS, work.simulations)
        shapes = (game.observe(game.init()).size, HIDDEN), (HIDDEN, 1 + game.num_actions)
        params = [random.normal(0, shape[0] ** -0.5, shape).astype(np.float32) for shape in shapes]
        theirs = _timed(game, peer.prepare(game, sizes[1], _network, params), *sizes)
        runs = ours(game, *sizes, network=_network, params=params), theirs
        rows.append(row(f"a network, {HIDDEN} hidden units", sizes, runs, peer.name, LEAST_NETWORK_LEAD))
    return rows
