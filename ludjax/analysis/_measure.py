"""An analysis from start to end: compile, choose the levels, search the first moves, and play until time is up."""

import concurrent.futures
import dataclasses
import itertools
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ludjax._cores import available_cores
from ludjax._progress import LOG, announced
from ludjax.analysis._first_moves import (
    Effort,
    FirstMove,
    Solution,
    concluded,
    even_openings,
    judge,
    perfect_first_moves,
    solve,
)
from ludjax.analysis._games import Opening, OutOfTimeError, Played, play_game
from ludjax.analysis._interrupts import Interrupts
from ludjax.analysis._levels import common_strength, ladder, pilot, simulations_of_levels
from ludjax.analysis._results import Analysis, Pace
from ludjax.analysis._schedule import Clock, Series, play_series
from ludjax.analysis._subject import Subject, Variant, compiled, is_solvable
from ludjax.analysis._summary import summarise
from ludjax.rules._game import engine_of

# Shares of the time that is left after compiling. What one part leaves goes to the games.
_LEVEL_SHARES = (0.02, 0.04, 0.06, 0.46)  # from random to strong
_DEPTH_SHARE, _FIRST_MOVES_SHARE, _SOLVER_SHARE, _PILOT_SHARE = 0.25, 0.12, 0.05, 0.2
_REPLAY_SHARE, _UPSET_SHARE = 0.2, 0.04  # with dice, where no first moves are judged
_EARLY_SHARE = 0.1
_PLANNED_SHARE = 0.36  # that the strong level counts on, since the pilot takes time and may misjudge
_LEAST_PLAY = 1 / 3  # of the whole time, however long compiling took
_INSTANT = 0.001  # seconds
_MOST_GAMES, _MOST_IF_SOLVED = 10_000, 400
_DICE_STREAM, _REPLAY_STREAM = 0x6469, 0x7265

_Result = TypeVar("_Result")


@dataclasses.dataclass(frozen=True)
class Plan:
    seconds: float = 60.0
    seed: int = 0
    simulations: int | None = None  # a move, at the strong level; by default as many as the time allows
    num_games: int | None = None  # at most, for each level and each doubling
    max_moves: int | None = None
    workers: int | None = None


class _Games(NamedTuple):
    levels: list[Series]  # from random to strong
    steps: list[Series]  # of the ladder, from random play upwards
    luck: list[Series]  # with dice: the strong games again with the same rolls, and a random player among strong ones

    @property
    def all(self) -> list[Series]:
        return [*self.levels, *self.steps, *self.luck]

    @property
    def replays(self) -> list[tuple[Played, Played]]:
        first, again = self.levels[-1].rounds, self.luck[0].rounds if self.luck else {}
        return [(first[number][0], again[number][0]) for number in sorted(first.keys() & again.keys())]

    @property
    def upsets(self) -> list[Played]:
        return self.luck[1].games if self.luck else []


def analyse(variants: Sequence[Variant], plan: Plan, began: float, interrupts: Interrupts) -> list[Analysis]:
    """The time counts from `began`, a reading of `time.monotonic`. After compiling, Ctrl-C only ends it early."""
    clock, workers = Clock(began + plan.seconds, interrupts), plan.workers or available_cores()
    with concurrent.futures.ThreadPoolExecutor(workers) as pool:
        try:
            with announced("Compiling the rules and the search"):
                subjects = compiled(variants, pool, plan.max_moves)
            interrupts.hold()
            compiling = time.monotonic() - began
            clock.deadline = max(clock.deadline, time.monotonic() + _LEAST_PLAY * plan.seconds)
            if compiling > max(5, plan.seconds / 2):
                LOG.info("Compiling took %.0f s. It is kept, so the next analysis has more time to play.", compiling)
            run = _Run(plan, clock, pool, workers, max(clock.left, _INSTANT) / len(subjects))
            strongest = plan.simulations or run.affordable_strength(subjects)
            early = run.play_early(subjects, strongest)
            starts = [run.search_start(subject, strongest) for subject in subjects]
            series = [
                run.series(subject, strongest, *start, early.get(subject, ()))
                for subject, start in zip(subjects, starts, strict=True)
            ]
            play_series([own for games in series for own in games.all], clock, pool, workers)
        finally:
            clock.stop.set()
            pool.shutdown(cancel_futures=True)
    if not all(own.rounds for games in series for own in games.levels):
        raise KeyboardInterrupt("Some level had not finished a game, so nothing was written.")
    is_counted = all(len(games.levels[-1].rounds) == plan.num_games for games in series)
    analyses, is_interrupted = [], interrupts.count > 0
    for subject, games, start in zip(subjects, series, starts, strict=True):
        pace = None if is_counted else _pace(compiling, games.levels[-1], games.steps[1:], workers / len(subjects))
        played = [own.games for own in games.levels], [own.games for own in games.steps], games.replays, games.upsets
        analyses.append(summarise(subject, strongest, *played, *start, pace, is_interrupted))
    return analyses


def _pace(compiling: float, strong: Series, doublings: Sequence[Series], workers: float) -> Pace:
    def seconds_for_a_game(series: Series) -> float:
        timed = series if series.rounds else strong
        return timed.seconds / len(timed.games) / series.share / workers

    # The mean of K doublings has the sum of their variances over K squared.
    return Pace(compiling, seconds_for_a_game(strong), sum(map(seconds_for_a_game, doublings)) / len(doublings) ** 2)


def _unless_interrupted(work: Callable[..., _Result], *arguments: Any) -> _Result | None:
    try:
        return work(*arguments)
    except OutOfTimeError:
        return None


@dataclasses.dataclass(frozen=True)
class _Run:
    plan: Plan
    clock: Clock
    pool: concurrent.futures.Executor
    workers: int
    seconds: float  # for each subject

    def _part(self, share: float) -> Clock:
        return dataclasses.replace(
            self.clock, deadline=min(self.clock.deadline, time.monotonic() + share * self.seconds)
        )

    def affordable_strength(self, subjects: Sequence[Subject]) -> int:
        seconds = _PLANNED_SHARE * self.seconds
        return common_strength(
            [pilot(subject, seconds, self._part(_PILOT_SHARE), self.pool, self.workers) for subject in subjects]
        )

    def play_early(self, subjects: Sequence[Subject], strongest: int) -> dict[Subject, list[Series]]:
        """Play some games before the long searches, for Ctrl-C to report. A swap needs those searches first."""
        early = {
            subject: self.series(subject, strongest, None, []).all
            for subject in subjects
            if subject.referee.swap is None
        }
        until = time.monotonic() + _EARLY_SHARE * self.seconds * len(early)
        play_series(list(itertools.chain(*early.values())), self.clock, self.pool, self.workers, until)
        return early

    def search_start(self, subject: Subject, strongest: int) -> tuple[Solution | None, list[FirstMove]]:
        if not is_solvable(subject.game):
            return None, []
        # In a random order, so that a survey that is cut short still covers the board.
        actions = np.random.default_rng(self.plan.seed).permutation(subject.referee.start.legal).tolist()
        each = _FIRST_MOVES_SHARE / 2 * self.seconds * min(1, self.workers / len(actions))
        clock = self._part(2 * (_FIRST_MOVES_SHARE + _SOLVER_SHARE))
        effort = Effort(min(64 * strongest, 10**9), each, self.plan.seed, self.clock.is_interrupted)
        longer = dataclasses.replace(
            effort, simulations=min(1024 * strongest, 10**9), seconds=_SOLVER_SHARE * self.seconds
        )

        def judged(action: int) -> FirstMove | None:
            return None if clock.is_late() else _unless_interrupted(judge, subject, action, effort)

        solving = self.pool.submit(_unless_interrupted, solve, subject, longer)
        moves = sorted(filter(None, self.pool.map(judged, actions)), key=lambda move: move.action)
        return concluded(subject, solving.result(), moves)

    def series(
        self,
        subject: Subject,
        strongest: int,
        solution: Solution | None,
        first_moves: Sequence[FirstMove],
        early: Sequence[Series] | None = None,
    ) -> _Games:
        """The series go on from the `early` ones. Without those they are the early ones, and the game may be solved."""
        seats = subject.game.num_players
        most = self.plan.num_games or (_MOST_IF_SOLVED if solution or early is None else _MOST_GAMES)
        openings = even_openings(subject, first_moves)
        *weaker, (_, strong_share) = zip(simulations_of_levels(strongest), _LEVEL_SHARES, strict=True)
        # The strong level starts afresh to follow a proof, unless there is no time left to replace its games.
        perfect = [] if self.clock.is_late() else perfect_first_moves(solution, first_moves)
        strong = Series(self._round(subject, [(strongest,) * seats], openings, perfect), strong_share, most, True)
        levels = [
            Series(self._round(subject, [(simulations,) * seats], openings), share, most, True, strong)
            for simulations, share in weaker
        ]

        def match(one: int, others: int, share: float) -> Series:
            seatings = [tuple(one if seat == own else others for seat in range(seats)) for own in range(seats)]
            return Series(self._round(subject, seatings, openings), share, -(-most // seats), False, strong, seats)

        pairs = list(itertools.pairwise([0, *ladder(strongest)]))
        weights = 1.6 ** np.arange(len(pairs))  # the upper steps cost more, and say more
        shares = _DEPTH_SHARE * weights / weights.sum()
        steps = [match(more, less, share) for (less, more), share in zip(pairs, shares, strict=True)]
        games = _Games([*levels, strong], steps, [])
        if engine_of(subject.game).has_chance:
            again = self._round(subject, [(strongest,) * seats], openings, stream=[_REPLAY_STREAM])
            games.luck.extend([Series(again, _REPLAY_SHARE, most, False, strong), match(0, strongest, _UPSET_SHARE)])
        for own, earlier in zip(games.all, early or (), strict=False):
            if own is not strong or not perfect:
                own.take_over(earlier)
        return games

    def _round(
        self,
        subject: Subject,
        seatings: Sequence[tuple[int, ...]],
        openings: Sequence[Opening],
        perfect: Sequence[int] = (),
        stream: Sequence[int] = (),
    ) -> Callable[[int, Callable[[], bool]], list[Played]]:
        """The games of a round have the same rolls. Another `stream` changes the players' thoughts, and not those."""

        def play(number: int, is_late: Callable[[], bool]) -> list[Played]:
            dice_seed = (_DICE_STREAM, self.plan.seed, *seatings[0], number)
            seeds = [(self.plan.seed, *seats, number, *stream) for seats in seatings]
            return [
                play_game(subject, seats, seed, is_late, openings if all(seats) else (), perfect, dice_seed)
                for seats, seed in zip(seatings, seeds, strict=True)
            ]

        return play
