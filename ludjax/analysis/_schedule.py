"""Sharing the time and the cores among several series of games."""

import concurrent.futures
import dataclasses
import threading
import time
from collections.abc import Callable, Sequence

from ludjax.analysis._games import OutOfTimeError, Played


class Clock:
    def __init__(self, deadline: float) -> None:
        self.deadline, self.stop = deadline, threading.Event()

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    def is_late(self) -> bool:
        return self.stop.is_set() or self.left < 0


@dataclasses.dataclass(eq=False)
class Series:
    """`play(number, is_late)` plays a round: one game, or a pair with the seats exchanged."""

    play: Callable[[int, Callable[[], bool]], list[Played]]
    share: float  # of the time, relative to the other series
    most: int  # rounds
    is_needed: bool  # whether its first round is played however late it is
    rounds: dict[int, list[Played]] = dataclasses.field(default_factory=dict)
    started: int = 0
    seconds: float = 0.0  # of the finished rounds
    longest: float = 0.0

    @property
    def games(self) -> list[Played]:
        return [game for _, games in sorted(self.rounds.items()) for game in games]

    @property
    def claim(self) -> tuple[bool, float]:
        """The series with the least plays next."""
        if not self.rounds:
            return self.started > 0 or not self.is_needed, self.started / self.share
        return True, self.started * self.seconds / len(self.rounds) / self.share

    def fits(self, seconds: float) -> bool:
        """Start only what will end in time: dropping the games that do not would favour short ones."""
        return self.started < self.most and (self.longest < seconds or (self.is_needed and not self.started))


def play_series(series: Sequence[Series], clock: Clock, pool: concurrent.futures.Executor, workers: int) -> None:
    lock = threading.Lock()

    def work() -> None:
        while not clock.stop.is_set():
            with lock:
                chosen = min((own for own in series if own.fits(clock.left)), key=lambda own: own.claim, default=None)
                if chosen is None:
                    return
                number, chosen.started = chosen.started, chosen.started + 1
            began = time.monotonic()
            try:
                games = chosen.play(number, clock.stop.is_set if chosen.is_needed and not number else clock.is_late)
            except OutOfTimeError:
                continue
            with lock:
                chosen.rounds[number], seconds = games, time.monotonic() - began
                chosen.seconds, chosen.longest = chosen.seconds + seconds, max(chosen.longest, seconds)

    for worker in concurrent.futures.as_completed([pool.submit(work) for _ in range(workers)]):
        worker.result()
