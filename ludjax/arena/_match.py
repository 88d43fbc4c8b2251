"""Matches between two agents, on all cores."""

import concurrent.futures
import os
import queue
import threading
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ludjax._errors import LudjaxError
from ludjax.arena._agents import Agent, Decision, Player
from ludjax.arena._statistics import MatchResult
from ludjax.rules._game import Game

_MATCH_STREAM = 0x6D61  # keeps a match's random numbers apart from those of a run with the same seed


class _Played(NamedTuple):
    reward: float  # for the first agent
    decisions: list[tuple[int, Decision]]  # with the agent that made each: 0 or 1


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def play_match(
    game: Game,
    agent: Agent,
    opponent: Agent,
    *,
    num_games: int = 200,
    seed: int = 0,
    max_moves: int = 100,
    workers: int | None = None,
    progress: Callable[[], object] | None = None,
) -> MatchResult:
    """Play games in which the seats alternate. A game that reaches `max_moves` is a draw.

    `workers` threads play at once, by default one for each core. With budgets in simulations, the result depends on
    `seed` alone. `progress` is called after each game.
    """
    for name, value, least in (
        ("num_games", num_games, 1),
        ("max_moves", max_moves, 1),
        ("seed", seed, 0),
        ("workers", workers, 1),
    ):
        if value is not None and value < least:
            raise LudjaxError(f"{name} must be at least {least}, not {value}")
    workers = min(workers or available_cores(), num_games)
    idle, stop = queue.SimpleQueue[list[Player]](), threading.Event()
    teams = [[Player(game, agent), Player(game, opponent)] for _ in range(workers)]

    def play(number: int) -> _Played:
        players = idle.get()
        try:
            return _play_game(game, players, number, seed, max_moves, stop)
        finally:
            idle.put(players)

    game.step(game.init(), 0)
    with concurrent.futures.ThreadPoolExecutor(workers) as pool:
        try:
            for team in teams:
                list(pool.map(Player.warm_up, team))
                idle.put(team)
            games = []
            for played in pool.map(play, range(num_games)):
                games.append(played)
                if progress is not None:
                    progress()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return _summary(games)


def _play_game(
    game: Game, players: list[Player], number: int, seed: int, max_moves: int, stop: threading.Event
) -> _Played:
    for player, own_seed in zip(
        players, np.random.default_rng([_MATCH_STREAM, seed, number]).integers(2**63, size=2), strict=True
    ):
        player.reset(int(own_seed))
    state, seat, decisions = game.init(), number % 2, list[tuple[int, Decision]]()
    while len(decisions) < max_moves and not state.terminated and not stop.is_set():
        who = int(state.current_player) ^ seat
        decisions.append((who, players[who].decide(state)))
        state = game.step(state, decisions[-1][1].action)
    return _Played(float(np.asarray(state.rewards)[seat]), decisions)


def _rate(decisions: Iterable[tuple[int, Decision]], who: int) -> float | None:
    own = [decision for maker, decision in decisions if maker == who and decision.iterations]
    return sum(decision.iterations for decision in own) / sum(decision.seconds for decision in own) if own else None


def _summary(games: list[_Played]) -> MatchResult:
    wins, draws, losses = (sum(played.reward == reward for played in games) for reward in (1, 0, -1))
    rates = [_rate((decision for played in games for decision in played.decisions), who) for who in (0, 1)]
    ours, theirs = (_rate((decision for played in games for decision in played.decisions[:2]), who) for who in (0, 1))
    return MatchResult(wins, draws, losses, rates[0], rates[1], theirs / ours if ours and theirs else None)
