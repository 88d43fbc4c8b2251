"""Simulations and play-outs a second, beside the peers'."""

import time
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from ludjax.arena._hardware import Run, median_rates
from ludjax.benchmark._inputs import learnt_policy_file, middle_game, random_policy
from ludjax.benchmark._suite import Suite, Variant, Workload
from ludjax.learning._run import load_policy
from ludjax.rules._game import move_by_move
from ludjax.search._mcts import MCTS
from ludjax.search._rolls import Rolls
from ludjax.search.extensions._settings import Extensions

Row = dict[str, Any]

# The greatest slowdowns against UCT that count as meeting the target.
SLOWDOWN_TARGETS = {"learnt_features": 1.5, "guided": 3.0, "many_features": 3.0, "few_features": 1.5}
WHOLE_PLAYOUT_TARGET = 15.0  # against a UCT that also plays move by move


def judged(value: float, *, at_least: float | None = None, at_most: float | None = None) -> Row:
    """Return a figure with its target, if it has one, and whether it is met."""
    if at_least is not None:
        return {"value": value, "at_least": at_least, "met": value >= at_least}
    if at_most is not None:
        return {"value": value, "at_most": at_most, "met": value <= at_most}
    return {"value": value}


def fresh_search(agent: MCTS, moves: list[str], simulations: int) -> Run:
    """Compile, and return a run that searches the position after `moves` from an empty tree."""
    state = Rolls(agent.game, np.random.default_rng(0)).rolled(agent.game.play(moves))
    agent.search(state, iterations=64)

    def run(seed: int) -> int:
        agent.reset(seed)
        return agent.search(state, iterations=simulations).iterations

    return run


def search_rows(suite: Suite, variant: Variant, work: Workload) -> list[Row]:
    """Return a row for the first position, which has the targets, and one for the middle of a game."""
    game, peer = variant.load(), suite.search_peer
    many, few = (random_policy(game, size, work.seed) for size in (work.many_features, work.few_features))
    uct, short = MCTS(game), max(1, work.simulations // 10)
    agents = {
        "uct": (uct, work.simulations),
        "many_features": (MCTS(game, many), work.simulations),
        "few_features": (MCTS(game, few), work.simulations),
        # The rate depends on the size of the tree, so the shorter search has a UCT run of its own length.
        "uct_short": (uct, short),
        "policy_playouts": (MCTS(game, few, policy_moves="all"), short),
    }
    if (plain := move_by_move(game)) is not game:
        agents["move_by_move"] = (MCTS(plain), short)
    learnt: Row = {"learnt_policy": None, "num_learnt_features": None}
    if suite.policies and (path := learnt_policy_file(suite.policies, variant)):
        policy = load_policy(path)
        agents["learnt_features"] = (MCTS(game, policy), work.simulations)
        if game.num_players == 2:
            agents["guided"] = (MCTS(game, policy, extensions=Extensions(guided=True)), work.simulations)
        learnt = {
            "learnt_policy": path.relative_to(suite.policies).as_posix(),
            "num_learnt_features": len(policy.features),
        }
    baseline = MCTS(variant.baseline.load()) if variant.baseline else None
    rows = []
    for position, moves in (("first", []), ("middle", middle_game(game, work.seed))):
        runs = {name: fresh_search(agent, moves, simulations) for name, (agent, simulations) in agents.items()}
        against = None
        if variant.baseline and baseline:
            against = variant.baseline.name
            own_moves = middle_game(baseline.game, work.seed) if moves else []
            runs["baseline"] = fresh_search(baseline, own_moves, work.simulations)
        elif peer and variant.name in peer.games and variant not in suite.by_turns:
            against, runs["baseline"] = peer.name, peer.prepare(peer.games[variant.name], moves, work.simulations)
        row = search_row(median_rates(runs, work.repeats, work.seed), variant.target, has_targets=position == "first")
        rows.append({"game": variant.name, "position": position, "moves": moves, "against": against, **learnt, **row})
    return rows


def classic_rows(suite: Suite, variant: Variant, work: Workload) -> list[Row]:
    """Return UCT's rate in the first position, and how long this process waited for its first search."""
    began, simulations, peer = time.perf_counter(), max(1, work.simulations // 20), suite.search_peer
    runs = {"uct": fresh_search(MCTS(variant.load()), [], simulations)}
    row: Row = {"game": variant.name, "first_search_seconds": time.perf_counter() - began, "against": None}
    if peer and variant.name in peer.games:
        row["against"], runs["baseline"] = peer.name, peer.prepare(peer.games[variant.name], [], simulations)
    rates = median_rates(runs, work.repeats, work.seed)
    ratio = judged(rates["uct"] / rates["baseline"], at_least=variant.target) if "baseline" in rates else None
    return [row | rates | {"ratio": ratio}]


def search_row(rates: dict[str, float], target: float | None, *, has_targets: bool) -> Row:
    """Turn simulations a second into the ratios that have targets."""
    row: Row = {"simulations_per_second": rates, "ratio": None}
    if "baseline" in rates:
        row["ratio"] = judged(rates["uct"] / rates["baseline"], at_least=target if has_targets else None)
    for name, most in SLOWDOWN_TARGETS.items():
        if name in rates:
            row[f"{name}_slowdown"] = judged(rates["uct"] / rates[name], at_most=most if has_targets else None)
    plain = rates.get("move_by_move", rates["uct_short"])
    for name, uct in (("move_by_move", plain), ("policy_playouts", rates["uct_short"])):
        most = WHOLE_PLAYOUT_TARGET * (uct / plain)  # one target, in the terms of each ratio
        row[f"{name}_slowdown"] = judged(uct / rates["policy_playouts"], at_most=most if has_targets else None)
    return row


def playout_rows(suite: Suite, variant: Variant, work: Workload) -> list[Row]:
    """Return a row of vmapped random games for each peer that has the variant. Without any peers, return ours alone."""
    peers = [peer for peer in suite.playout_peers if variant.name in peer.games]
    if suite.playout_peers and not peers:
        return []
    game = variant.load()
    players = {"ludjax": jax.vmap(lambda key: game.playout(game.init(), key))}
    players |= {peer.name: peer.prepare(peer.games[variant.name]) for peer in peers}
    runs = {name: _batch_run(play, work.batch_size) for name, play in players.items()}
    rates = median_rates(runs, work.repeats, work.seed)
    ours = rates.pop("ludjax")
    row = {"game": variant.name, "playouts_per_second": ours}
    return [
        row | {"against": name, "peer_playouts_per_second": rate, "ratio": judged(ours / rate, at_least=1)}
        for name, rate in rates.items()
    ] or [row | {"against": None, "peer_playouts_per_second": None, "ratio": None}]


def _batch_run(play: Callable[[jax.Array], jax.Array], batch_size: int) -> Run:
    compiled = jax.jit(lambda seed: play(jax.random.split(jax.random.key(seed), batch_size))).lower(0).compile()
    return lambda seed: len(compiled(seed).block_until_ready())
