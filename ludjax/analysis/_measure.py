"""An analysis from start to end: compile, choose the levels, search the first moves, and play until time is up."""

import concurrent.futures
import dataclasses
import itertools
import time
from collections.abc import Callable, Sequence

import numpy as np

from ludjax._cores import available_cores
from ludjax._progress import LOG, announced
from ludjax.analysis._first_moves import Effort, FirstMove, Solution, even_openings, judge, solution_from, solve
from ludjax.analysis._games import Opening, Played, play_game
from ludjax.analysis._levels import common_strength, ladder, pilot, simulations_of_levels
from ludjax.analysis._results import Analysis
from ludjax.analysis._schedule import Clock, Series, play_series
from ludjax.analysis._subject import Subject, Variant, compiled
from ludjax.analysis._summary import summarise

# Shares of the time that is left after compiling. What one part leaves goes to the games.
_LEVEL_SHARES = (0.03, 0.06, 0.09, 0.36)  # from random to strong
_DEPTH_SHARE, _FIRST_MOVES_SHARE, _SOLVER_SHARE, _PILOT_SHARE = 0.27, 0.12, 0.05, 0.2
_PROBES_SHARE = 0.15
_LEAST_PLAY = 1 / 3  # of the whole time, however long compiling took
_INSTANT = 0.001  # seconds
_MOST_GAMES, _MOST_IF_SOLVED = 10_000, 400


@dataclasses.dataclass(frozen=True)
class Plan:
    seconds: float = 60.0
    seed: int = 0
    simulations: int | None = None  # a move, at the strong level; by default as many as the time allows
    num_games: int | None = None  # at most, for each level and each doubling
    max_moves: int | None = None
    workers: int | None = None


def analyse(variants: Sequence[Variant], plan: Plan, began: float | None = None) -> list[Analysis]:
    """The time counts from `began`, a reading of `time.monotonic`, or else from now."""
    began, workers = began or time.monotonic(), plan.workers or available_cores()
    clock = Clock(began + plan.seconds)
    with concurrent.futures.ThreadPoolExecutor(workers) as pool:
        try:
            with announced("Compiling the rules and the search"):
                subjects = compiled(variants, pool, plan.max_moves)
                for subject in subjects:
                    subject.compile_probes(min(_PROBES_SHARE * plan.seconds, max(0, clock.left) / 3) / len(subjects))
            compiling = time.monotonic() - began
            clock.deadline = max(clock.deadline, time.monotonic() + _LEAST_PLAY * plan.seconds)
            if compiling > max(5, plan.seconds / 2):
                LOG.info("Compiling took %.0f s. It is kept, so the next analysis has more time to play.", compiling)
            run = _Run(plan, clock, pool, workers, max(clock.left, _INSTANT) / len(subjects))
            strongest = plan.simulations or run.affordable_strength(subjects)
            starts = [run.search_start(subject, strongest) for subject in subjects]
            series = [run.series(subject, strongest, *start) for subject, start in zip(subjects, starts, strict=True)]
            play_series([own for levels, steps in series for own in levels + steps], clock, pool, workers)
        finally:
            clock.stop.set()
            pool.shutdown(cancel_futures=True)
    return [
        summarise(subject, strongest, [own.games for own in levels], [own.games for own in steps], *start)
        for subject, (levels, steps), start in zip(subjects, series, starts, strict=True)
    ]


@dataclasses.dataclass(frozen=True)
class _Run:
    plan: Plan
    clock: Clock
    pool: concurrent.futures.Executor
    workers: int
    seconds: float  # for each subject

    def _part(self, share: float) -> Clock:
        clock = Clock(min(self.clock.deadline, time.monotonic() + share * self.seconds))
        clock.stop = self.clock.stop
        return clock

    def affordable_strength(self, subjects: Sequence[Subject]) -> int:
        seconds = _LEVEL_SHARES[-1] * self.seconds
        return common_strength(
            [pilot(subject, seconds, self._part(_PILOT_SHARE), self.pool, self.workers) for subject in subjects]
        )

    def search_start(self, subject: Subject, strongest: int) -> tuple[Solution | None, list[FirstMove]]:
        # In a random order, so that a survey that is cut short still covers the board.
        actions = np.random.default_rng(self.plan.seed).permutation(subject.referee.start.legal).tolist()
        each = _FIRST_MOVES_SHARE / 2 * self.seconds * min(1, self.workers / len(actions))
        clock = self._part(2 * (_FIRST_MOVES_SHARE + _SOLVER_SHARE))
        effort = Effort(min(64 * strongest, 10**9), each, self.plan.seed, self.clock.stop.is_set)
        longer = dataclasses.replace(
            effort, simulations=min(1024 * strongest, 10**9), seconds=_SOLVER_SHARE * self.seconds
        )

        def judged(action: int) -> FirstMove | None:
            return None if clock.is_late() else judge(subject, action, effort)

        solving = self.pool.submit(solve, subject, longer)
        moves = sorted(filter(None, self.pool.map(judged, actions)), key=lambda move: move.action)
        return solving.result() or solution_from(subject, moves), moves

    def series(
        self, subject: Subject, strongest: int, solution: Solution | None, first_moves: Sequence[FirstMove]
    ) -> tuple[list[Series], list[Series]]:
        """Return a series for each level, and one for each step of the ladder from random play upwards."""
        most = self.plan.num_games or (_MOST_IF_SOLVED if solution else _MOST_GAMES)
        openings = even_openings(subject, first_moves)
        levels = [
            Series(self._round(subject, [(simulations, simulations)], openings), share, most, is_needed=True)
            for simulations, share in zip(simulations_of_levels(strongest), _LEVEL_SHARES, strict=True)
        ]
        pairs = list(itertools.pairwise([0, *ladder(strongest)]))
        weights = 1.6 ** np.arange(len(pairs))  # the upper steps cost more, and say more
        steps = [
            Series(self._round(subject, [(more, less), (less, more)], openings), share, (most + 1) // 2, False)
            for (less, more), share in zip(pairs, _DEPTH_SHARE * weights / weights.sum(), strict=True)
        ]
        return levels, steps

    def _round(
        self, subject: Subject, seatings: Sequence[tuple[int, int]], openings: Sequence[Opening]
    ) -> Callable[[int, Callable[[], bool]], list[Played]]:
        def play(number: int, is_late: Callable[[], bool]) -> list[Played]:
            return [
                play_game(subject, seats, (self.plan.seed, *seats, number), is_late, openings if all(seats) else ())
                for seats in seatings
            ]

        return play
