"""Sharing the time and the cores among several series of games."""

import concurrent.futures
import dataclasses
import math
import threading
import time
from collections.abc import Callable, Sequence

from ludjax._progress import LOG
from ludjax.analysis._games import OutOfTimeError, Played
from ludjax.analysis._interrupts import Interrupts

_PLENTY = 400  # games of a leader, about as many as settle its score
_POLL_SECONDS = 0.2


@dataclasses.dataclass
class Clock:
    """One Ctrl-C ends the time, and a second also what would be finished however late it is."""

    deadline: float
    interrupts: Interrupts = dataclasses.field(default_factory=Interrupts)
    stop: threading.Event = dataclasses.field(default_factory=threading.Event)

    @property
    def left(self) -> float:
        return -math.inf if self.is_interrupted() else self.deadline - time.monotonic()

    def is_late(self) -> bool:
        return self.left < 0

    def is_interrupted(self) -> bool:
        return self.stop.is_set() or self.interrupts.count > 0

    def is_stopped(self) -> bool:
        return self.stop.is_set() or self.interrupts.count > 1


@dataclasses.dataclass(eq=False)
class Series:
    """`play(number, is_late)` plays a round: one game, or one for each seat."""

    play: Callable[[int, Callable[[], bool]], list[Played]]
    share: float  # of the time, relative to the other series
    most: int  # rounds
    is_needed: bool  # whether its first round is played however late it is
    leader: "Series | None" = None  # until that has plenty of games, this one gets no more than it
    games_in_round: int = 1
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
        if self.is_needed and not self.started:
            return True
        return self.started < self.most and self.longest < seconds and not self._would_overtake()

    def take_over(self, earlier: "Series") -> None:
        """Go on from the rounds of a series that played in the same way."""
        self.rounds, self.started = earlier.rounds, earlier.started
        self.seconds, self.longest = earlier.seconds, earlier.longest

    def _would_overtake(self) -> bool:
        if self.leader is None or self.leader.started >= min(_PLENTY, self.leader.most):
            return False
        return (self.started + 1) * self.games_in_round > len(self.leader.rounds)


def play_series(
    series: Sequence[Series], clock: Clock, pool: concurrent.futures.Executor, workers: int, until: float = math.inf
) -> None:
    """Start no round later than `until`, a reading of `time.monotonic`."""
    lock = threading.Lock()

    def work() -> None:
        while not clock.is_stopped() and time.monotonic() < until:
            with lock:
                chosen = min((own for own in series if own.fits(clock.left)), key=lambda own: own.claim, default=None)
                if chosen is None:
                    return
                number, chosen.started = chosen.started, chosen.started + 1
            began = time.monotonic()
            try:
                games = chosen.play(number, clock.is_stopped if chosen.is_needed and not number else clock.is_late)
            except OutOfTimeError:
                continue
            with lock:
                chosen.rounds[number], seconds = games, time.monotonic() - began
                chosen.seconds, chosen.longest = chosen.seconds + seconds, max(chosen.longest, seconds)

    working, has_told = {pool.submit(work) for _ in range(workers)}, False
    while working:
        # On Windows, a wait without a limit does not notice Ctrl-C.
        done, working = concurrent.futures.wait(working, _POLL_SECONDS)
        for worker in done:
            worker.result()
        if clock.interrupts.count and not has_told and any(own.is_needed and not own.rounds for own in series):
            LOG.info("Finishing one game at each level, for the report. Ctrl-C again gives it up.")
            has_told = True
