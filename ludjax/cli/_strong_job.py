"""The strong preset as `ludjax train` runs it: learning, the race, the closing matches and the report."""

import dataclasses
import sys
import time
from collections.abc import Callable
from typing import Any

from tqdm import tqdm

from ludjax._files import claimed
from ludjax.arena._agents import Agent
from ludjax.arena._match import play_match
from ludjax.arena._seats import in_whole_rounds
from ludjax.arena.strong._pupil import Pupil
from ludjax.arena.strong._stages import is_trivial, race_for, worth_of_policy
from ludjax.arena.strong._stored import add_to_record, agent_data, agent_of_run, record_of, save_value, value_of
from ludjax.arena.strong._timed_learning import Learnt, Progress, TimedLearning, game_length
from ludjax.cli._training_job import MATCH_SECONDS, REPORT_SECONDS, print_summary_and_report, train_with_progress
from ludjax.learning._run import Run
from ludjax.learning._snapshot import Snapshot
from ludjax.learning._training import check_directory, opened
from ludjax.report._race import too_few_games_text, worth_text
from ludjax.rules._game import Game

_MATCH_SHARE, _WORTH_SHARE = 0.02, 0.06  # of the time: against UCT, and against the agent without its policy
_PAPERS_SHARE, _START_SECONDS = 0.1, 10  # the time of the paper's training, and of compiling before its first game
_SAVE_EVERY = 10  # seconds


@dataclasses.dataclass(frozen=True)
class StrongJob:
    """Ends about `minutes` after `began`, on the clock of `time.perf_counter`. Finished stages are not repeated.

    With `teaches`, the best search teaches the policy. Otherwise the paper's Biased MCTS does, before the value learns.
    """

    run: Run
    game: Game
    resume: bool
    first: Callable[[], Snapshot]
    match_games: int
    began: float
    minutes: float
    workers: int
    teaches: bool

    def _time_with(self, share: float) -> float:
        """Return the time at which this share is left, beside the report's. Only closing matches need one."""
        left = 2 + share * 60 * self.minutes if share and self.match_games else 0
        return self.began + 60 * self.minutes - REPORT_SECONDS - left

    @property
    def _record(self) -> dict[str, Any]:
        return record_of(self.run) or {}

    def carry_out(self) -> None:
        run, deadline = self.run, self._time_with(_MATCH_SHARE + _WORTH_SHARE)
        check_directory(run, self.resume)
        with claimed(run.directory):
            try:
                if "value" not in self._record:
                    self._learn(deadline)
                if "agent" not in self._record or self._record["race"].get("has_too_few_games"):
                    self._race(deadline)
                if self.match_games and not run.matches():
                    self._play_closing_matches()
            except KeyboardInterrupt:
                kept = f"The finished stages are kept in {run.directory}; add --resume to go on."
                raise KeyboardInterrupt(kept) from None
            print_summary_and_report(run, self.game, run.snapshot().policy)

    def _begin_record(self) -> None:
        if record_of(self.run) is None:
            add_to_record(self.run, minutes=self.minutes, teaches=self.teaches)

    def _learn(self, deadline: float) -> None:
        run, game, seconds = self.run, self.game, 60 * self.minutes

        def has_had_its_share() -> bool:
            self._begin_record()
            return time.perf_counter() > self.began + min(_START_SECONDS + _PAPERS_SHARE * seconds, seconds / 3)

        if not self.teaches:
            train_with_progress(run, game, self.resume, self.first, workers=self.workers, should_stop=has_had_its_share)
            self._begin_record()
            if is_trivial(game):
                return add_to_record(run, value={})
        pupil = opened(run, self.resume or not self.teaches, self.first, lambda own: Pupil(game, run.settings, own))
        self._begin_record()
        print(f"Learning {game.name} from the best search" if self.teaches else "Learning a value", flush=True)
        saved = [time.perf_counter()]
        with tqdm(initial=len(pupil.metrics), unit="game", mininterval=1, disable=not self.teaches) as bar:

            def after_game(metrics: dict[str, Any]) -> None:
                bar.set_postfix(loss=metrics["loss"], features=metrics["num_features"], refresh=False)
                bar.update()
                if metrics["game"] in run.settings.checkpoints or time.perf_counter() > saved[-1] + _SAVE_EVERY:
                    run.save(pupil.snapshot(), pupil.lines)
                    saved.append(time.perf_counter())

            try:
                progress = Progress(after_game, tqdm.write)
                learnt = TimedLearning(pupil, deadline, self.workers, progress, teaches=self.teaches).run()
            finally:
                run.save(pupil.snapshot(), pupil.lines)
        if learnt.value is not None:
            save_value(run, learnt.value)
        add_to_record(run, **learnt.record)

    def _race(self, deadline: float) -> None:
        print("Racing the searches against each other", flush=True)
        run, record = self.run, self._record
        learnt, length = Learnt(run.policy(), value_of(run), record), game_length(run.snapshot().metrics)
        agent, race = race_for(self.game, learnt, length, deadline, run.settings.seed, self.workers, record.get("race"))
        if "agent" in record and record["agent"] != agent_data(agent):  # those matches were another agent's
            run.save_matches([])
            add_to_record(run, worth=None)
        add_to_record(run, agent=agent_data(agent), race=race)
        print(f"The run's agent: {race['winner']}{', which solves the game' * bool(race.get('is_solved'))}", flush=True)
        if race.get("has_too_few_games"):
            print(f"warning: {too_few_games_text(race)}", file=sys.stderr)

    def _play_closing_matches(self) -> None:
        run, agent = self.run, agent_of_run(self.run, seconds=MATCH_SECONDS)
        if agent.kind == "biased" and not self._record.get("worth"):
            timed = agent_of_run(run, seconds=self._record["race"]["seconds_per_move"])
            end = self._time_with(_MATCH_SHARE)
            worth = worth_of_policy(
                self.game, timed, run.settings.seed, self.workers, lambda: time.perf_counter() > end
            )
            add_to_record(run, worth=worth)
            print(worth_text(worth), flush=True)
        result = play_match(
            self.game,
            agent,
            Agent("uct", seconds=MATCH_SECONDS),
            num_games=in_whole_rounds(self.game, self.match_games),
            seed=run.settings.seed,
            workers=self.workers,
            should_stop=lambda: time.perf_counter() > self._time_with(0),
        )
        print(f"Against UCT at {MATCH_SECONDS} s a move: {result}", flush=True)
        if result.warning:
            print(f"warning: {result.warning}", file=sys.stderr)
        games = len(run.snapshot().metrics)
        run.save_matches([{"checkpoint": games, "seconds_per_move": MATCH_SECONDS} | result.as_dict()])
