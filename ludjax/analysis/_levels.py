"""Choosing how many simulations each level of play gets."""

import concurrent.futures
import math
import statistics
import time
from collections.abc import Sequence
from typing import NamedTuple

from ludjax.analysis._games import OutOfTimeError, play_game
from ludjax.analysis._schedule import Clock
from ludjax.analysis._subject import Subject

LEVELS = ("random", "weak", "medium", "strong")
LEAST_SIMULATIONS, MOST_SIMULATIONS = 8, 2**18
ENOUGH_GAMES = 30  # for more than a rough sketch
_DOUBLINGS = 6
_PILOT_STREAM = 0x7069


class Pilot(NamedTuple):
    simulations: int
    is_perfect: bool  # whether more would be of no use, as opposed to too slow


def ladder(strongest: int) -> list[int]:
    """Return simulations a move from the weak level to the strong one, each twice the last."""
    doublings = min(_DOUBLINGS, max(2, strongest.bit_length() - 4))
    return [strongest >> halvings for halvings in range(doublings, -1, -1)]


def simulations_of_levels(strongest: int) -> list[int]:
    rungs = ladder(strongest)
    return [0, rungs[0], rungs[len(rungs) // 2], strongest]


def _games_wanted(simulations: int) -> float:
    """More time buys both more skill and more games."""
    return min(400, max(ENOUGH_GAMES, 4 * math.sqrt(simulations)))


def _least_worthwhile(subject: Subject, workers: int) -> int:
    """Return about as many simulations as run while Python handles a move for each thread. Fewer save little time."""
    start = subject.referee.first_choice

    def timed(simulations: int) -> float:
        with subject.search(0) as search:
            began = time.monotonic()
            result = search.search(start.state, iterations=simulations, simulations_per_call=simulations)
            subject.referee.after(start, result.action)
        return time.monotonic() - began if result.proof is None or simulations == 1 else math.inf

    # The best of three, since other programs may interrupt.
    simulations, enough = LEAST_SIMULATIONS, (workers + 2) * min(timed(1) for _ in range(3))
    while simulations < MOST_SIMULATIONS and any(timed(2 * simulations) < enough for _ in range(3)):
        simulations *= 2
    return simulations


def pilot(subject: Subject, seconds: float, clock: Clock, pool: concurrent.futures.Executor, workers: int) -> Pilot:
    """Time games with ever more simulations, until too few of the next would fit into `seconds` on every core."""

    def timed(number: int) -> tuple[float, int, bool]:
        began, seats = time.monotonic(), (simulations,) * subject.game.num_players
        played = play_game(subject, seats, (_PILOT_STREAM, simulations, number), clock.is_late)
        return time.monotonic() - began, played.length, played.is_proven_at_once

    simulations = least = _least_worthwhile(subject, workers)
    lengths = list[float]()
    while simulations < MOST_SIMULATIONS:
        try:
            times, moves, proofs = zip(*pool.map(timed, range(workers)), strict=True)
        except OutOfTimeError:
            return Pilot(max(least, simulations // 2), False)
        lengths.append(statistics.mean(moves))
        # The length of one game says little, so that of the last few is used.
        cost = sum(times) / sum(moves) * statistics.mean(lengths[-3:])
        rounds = max(4, _games_wanted(2 * simulations) / workers)
        # A search has a fixed cost, which is most of a short one's, so a doubling seldom doubles the time.
        if 1.7 * cost * rounds > seconds:
            return Pilot(simulations, False)
        simulations *= 2
        if all(proofs):
            break
    return Pilot(simulations, True)


def common_strength(pilots: Sequence[Pilot]) -> int:
    """Variants can be compared only at the same levels, so the slowest decides."""
    limits = [own.simulations for own in pilots if not own.is_perfect]
    return min(limits) if limits else max(own.simulations for own in pilots)
