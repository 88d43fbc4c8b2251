"""The strong preset's one loop: the best search teaches the policy and the value, and uses what they have learnt."""

import concurrent.futures
import dataclasses
import queue
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ludjax.arena._match import play_match
from ludjax.arena._seats import in_whole_rounds
from ludjax.arena._statistics import MatchResult
from ludjax.arena.strong._candidates import BY_PRIORS, BY_VALUE, Field, teachers
from ludjax.arena.strong._pupil import Pupil
from ludjax.arena.strong._race import SHORTEST_MOVE, opening_moves
from ludjax.arena.strong._teacher import Teacher
from ludjax.features._policy import LinearPolicy
from ludjax.learning.value._training import ValueLearner
from ludjax.value._value import PatternValue

# After these shares of the time the teachers meet, and the value is given up if it surely scores under this.
TRIALS = ((0.15, 0.35), (0.4, 0.5))
_TRIAL_SHARE, _TRIAL_GAMES, _TRIAL_MOVE = 0.025, 40, 0.01  # at most for a match, and the seconds of a move
_POLICY_SHARE = 0.25  # of the cores' time while the value learns too; twice that once its search has lost a trial
_GROWS_UNTIL, _LEAST_PACE = 0.85, 0.05
_RACE_SHARES, _RACE_GAMES, _RACE_PROGRAMS = (0.14, 0.35), 200, 4
_LEAST_RACE_SECONDS = 12
_LEAST_VALUE_SECONDS = 12  # less would go to compiling alone
_USUAL_LENGTH = 60  # of a game, until one has been played


class Learnt(NamedTuple):
    policy: LinearPolicy
    value: PatternValue | None
    record: dict[str, Any]  # "value": its effort, and "training": the teacher and the trials that chose it


class Progress(NamedTuple):
    after_game: Callable[[dict[str, Any]], None] = lambda metrics: None  # the pupil waits meanwhile
    announce: Callable[[str], None] = lambda line: None


def game_length(metrics: Any) -> float:
    return float(np.mean([row["num_moves"] for row in metrics])) if metrics else _USUAL_LENGTH


class TimedLearning:
    """Learns until the time that is left before `deadline` is what the race needs.

    Without `teaches`, the policy stays as it is, and only the value learns.
    """

    def __init__(self, pupil: Pupil, deadline: float, workers: int, progress: Progress, *, teaches: bool) -> None:
        self._pupil, self._deadline, self._workers, self._progress = pupil, deadline, workers, progress
        self._game, self._settings, self._began = pupil.game, pupil.settings, time.perf_counter()
        self._games_left = self._settings.num_games - len(pupil.metrics) if teaches else 0
        self._compile_seconds = self._policy_seconds = 0.0
        has_time = self._end - self._began >= _LEAST_VALUE_SECONDS
        self._value = (
            ValueLearner(self._game, self._settings.seed) if has_time and self._game.num_players == 2 else None
        )
        self._has_value = False  # until its first round
        self._trials: list[dict[str, Any]] = []
        self._studying, self._compiling, self._stop = threading.Lock(), threading.Lock(), threading.Event()
        self._harvest = queue.SimpleQueue[Any]()
        self._teaches = teaches
        self._by_play_outs = BY_PRIORS
        self._teacher = ""
        self._num_trials = 0
        self._ready_at = 1.0
        self._appoint(BY_PRIORS if teaches else BY_VALUE)

    @property
    def _end(self) -> float:
        """The race's share follows what a game and a compilation have cost so far."""
        whole, games = self._deadline - self._began, _RACE_GAMES * game_length(self._pupil.metrics) * SHORTEST_MOVE
        needed = (games + _RACE_PROGRAMS * self._compile_seconds) / self._workers
        least, most = (max(share * whole, min(_LEAST_RACE_SECONDS, whole / 2)) for share in _RACE_SHARES)
        return self._deadline - float(np.clip(needed, least, most))

    @property
    def _share_done(self) -> float:
        return (time.perf_counter() - self._began) / max(self._end - self._began, 1e-9)

    def _appoint(self, name: str) -> None:
        if name != self._teacher:
            self._teacher, self._idle = name, queue.SimpleQueue[Teacher]()
        self._pupil.guides_play_outs = name != BY_VALUE and self._game.num_players == 2

    def run(self) -> Learnt:
        games: set[concurrent.futures.Future[None]] = set()
        with concurrent.futures.ThreadPoolExecutor(self._workers, "lessons") as pool:
            try:
                while self._share_done < 1 and (self._value or games or self._games_left):
                    if self._is_trial_due():
                        games = self._unfinished(games, "ALL_COMPLETED")
                        self._hold_trial()
                    while len(games) < self._games_wanted():
                        self._games_left -= 1
                        games.add(pool.submit(self._teach, self._games_left))
                    if self._value is not None:
                        self._value_round(self._value, pool)
                    games = self._unfinished(games, "FIRST_COMPLETED", 0 if self._value else 0.1)
            finally:
                self._stop.set()
        self._unfinished(games, "ALL_COMPLETED")
        if self._teaches:
            self._pupil.finish()
        effort = self._value.effort if self._value and self._has_value else {}
        teacher = BY_PRIORS if self._teacher == BY_VALUE and not effort else self._teacher
        record = {"value": effort, "training": {"teacher": teacher, "trials": self._trials}}
        return Learnt(self._pupil.policy(), self._latest_value(), record)

    @staticmethod
    def _unfinished(games: set[Any], until: str, seconds: float | None = None) -> set[Any]:
        done, going = concurrent.futures.wait(games, seconds, until)
        for game in done:
            game.result()
        return going

    def _latest_value(self) -> PatternValue | None:
        return self._value.value() if self._value and self._has_value else None

    def _games_wanted(self) -> int:
        """Return how many games the teacher should have under way."""
        share = 1 if self._value is None else _POLICY_SHARE * (1 + (self._num_trials > 0 and self._teacher != BY_VALUE))
        is_ahead = self._policy_seconds > share * self._workers * (time.perf_counter() - self._began)
        return 0 if is_ahead or not self._games_left else min(int(np.ceil(share * self._workers)), self._games_left)

    def _value_round(self, learner: ValueLearner, pool: concurrent.futures.Executor) -> None:
        if not self._has_value:
            pool.submit(learner.begin).result()
        while not self._harvest.empty():
            learner.remember(self._harvest.get())
        learner.play_round(pool, pace=max(1 - self._share_done, 0))
        self._has_value = True

    def _teach(self, number: int) -> None:
        """Play one game and learn from it."""
        pupil, learner, idle = self._pupil, self._value, self._idle
        with self._studying:
            policy, seconds = pupil.policy_in_training(), sum(row["search_seconds"] for row in pupil.metrics)
        with self._compiling:  # the first thread compiles, and the others find it done
            began = time.perf_counter()
            if idle.empty():
                agent = teachers(self._game, policy, self._latest_value() if self._teacher == BY_VALUE else None)[
                    self._teacher
                ]
                idle.put(Teacher(self._game, self._settings, agent))
                self._compile_seconds = max(self._compile_seconds, time.perf_counter() - began)
            teacher = idle.get()
        began, random = time.perf_counter(), np.random.default_rng([self._settings.seed, number])
        played = teacher.play(policy, learner.lookup if learner else None, random, self._stop, seconds)
        if (lessons := teacher.value_lessons(random)) is not None:
            self._harvest.put(lessons)
        idle.put(teacher)
        with self._studying:
            if played is not None:
                pupil.pace, pupil.grows = max(1 - self._share_done, _LEAST_PACE), self._share_done < _GROWS_UNTIL
                self._progress.after_game(pupil.study(played))
            self._policy_seconds += time.perf_counter() - began

    def _is_trial_due(self) -> bool:
        """The time is counted from the moment when everything was compiled."""
        if not (self._teaches and self._pupil.metrics and (self._has_value or self._value is None)):
            return False
        self._ready_at = min(self._ready_at, self._share_done)
        due = [self._ready_at + share * (1 - self._ready_at) for share, _ in TRIALS[self._num_trials :]]
        return bool(due) and due[0] <= self._share_done < _GROWS_UNTIL

    def _hold_trial(self) -> None:
        """The value's search meets the better of those with play-outs. If it loses, those meet as well."""
        field, least = (
            teachers(self._game, self._pupil.policy_in_training(), self._latest_value()),
            TRIALS[self._num_trials][1],
        )
        self._num_trials += 1
        if self._value is not None:
            result = self._duel(field, BY_VALUE, self._by_play_outs)
            if result.score >= 0.5:
                return self._appoint(BY_VALUE)
            if result.interval[1] < least:
                self._value = None
                self._progress.announce("The value is too far behind to help, and is given up.")
        for other in [name for name in field if name not in (BY_VALUE, self._by_play_outs)]:
            if self._duel(field, other, self._by_play_outs).score > 0.5:
                self._by_play_outs = other
        self._appoint(self._by_play_outs)

    def _duel(self, field: Field, first: str, second: str) -> MatchResult:
        agents, ends = [dataclasses.replace(field[name], seconds=_TRIAL_MOVE) for name in (first, second)], []
        result = play_match(
            self._game,
            *agents,
            num_games=in_whole_rounds(self._game, _TRIAL_GAMES),
            seed=self._settings.seed + len(self._trials) + 1,
            workers=self._workers,
            random_moves=opening_moves(self._game),
            progress=lambda: ends.append(self._share_done),
            should_stop=lambda: ends[-1] > min(ends[0] + _TRIAL_SHARE, 1),
        )
        self._trials.append({"first": first, "second": second} | result.as_dict())
        self._progress.announce(f"Trial of '{first}' against '{second}': {result}")
        return result
