"""The strong preset as `ludjax train` runs it: the policy, the value, the race, a closing match and the report."""

import sys
import time
from collections.abc import Callable
from typing import Any

from tqdm import tqdm

from ludjax._cores import available_cores
from ludjax._files import claimed
from ludjax.arena._agents import Agent
from ludjax.arena._match import play_match
from ludjax.arena.strong._stages import POLICY_SHARE, learn_value, race_for
from ludjax.arena.strong._stored import add_to_record, agent_data, agent_of_run, record_of, save_value, value_of
from ludjax.cli._training_job import MATCH_SECONDS, REPORT_SECONDS, print_summary_and_report, train_with_progress
from ludjax.features._policy import LinearPolicy
from ludjax.learning._run import Run
from ludjax.learning._snapshot import Snapshot
from ludjax.learning._training import check_directory
from ludjax.rules._game import Game

_MATCH_SHARE = 0.03
_START_SECONDS = 10  # of compiling, before the policy's first game ends


def train_strong(
    run: Run,
    game: Game,
    resume: bool,
    first: Callable[[], Snapshot],
    match_games: int,
    *,
    began: float,
    minutes: float,
    workers: int | None,
) -> None:
    """End about `minutes` after `began`, on the clock of `time.perf_counter`. Finished stages are not repeated."""
    check_directory(run, resume)
    seconds, workers = 60 * minutes, workers or available_cores()
    match_deadline = began + seconds - REPORT_SECONDS
    deadline = match_deadline - (2 + _MATCH_SHARE * seconds if match_games else 0)

    def has_had_its_share() -> bool:
        record = record_of(run)
        if record is None:
            add_to_record(run, minutes=minutes)
        return "value" in (record or {}) or time.perf_counter() > began + min(
            _START_SECONDS + POLICY_SHARE * seconds, seconds / 3
        )

    with claimed(run.directory):
        try:
            policy = train_with_progress(
                run, game, resume, first, workers=workers, should_stop=has_had_its_share
            ).policy()
            if "value" not in (record_of(run) or {}):
                _learn_value(run, game, policy, deadline, workers)
            if "agent" not in (record_of(run) or {}):
                _race(run, game, policy, deadline, workers)
            if match_games and not run.matches():
                _play_closing_match(run, game, match_games, match_deadline, workers)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(
                f"The finished stages are kept in {run.directory}; add --resume to go on."
            ) from None
        print_summary_and_report(run, game, policy)


def _learn_value(run: Run, game: Game, policy: LinearPolicy, deadline: float, workers: int) -> None:
    print("Learning a value", flush=True)
    effort: dict[str, Any] = {}
    with tqdm(unit="game", mininterval=1) as bar:

        def show(counts: dict[str, Any]) -> None:
            effort.update(counts)
            bar.update(counts["games"] - bar.n)

        value = learn_value(game, policy, deadline, run.settings.seed, workers, show)
    if value is not None:
        save_value(run, value)
    add_to_record(run, value=effort)


def _race(run: Run, game: Game, policy: LinearPolicy, deadline: float, workers: int) -> None:
    print("Racing the searches against each other", flush=True)
    agent, race = race_for(
        game, policy, value_of(run), deadline, run.settings.seed, workers, lambda line: print(line, flush=True)
    )
    add_to_record(run, agent=agent_data(agent), race=race)
    print(f"The run's agent: {race['winner']}{', which solves the game' if race.get('is_solved') else ''}", flush=True)


def _play_closing_match(run: Run, game: Game, num_games: int, deadline: float, workers: int) -> None:
    agent, uct = agent_of_run(run, seconds=MATCH_SECONDS), Agent("uct", seconds=MATCH_SECONDS)
    result = play_match(
        game,
        agent,
        uct,
        num_games=num_games,
        seed=run.settings.seed,
        workers=workers,
        should_stop=lambda: time.perf_counter() > deadline,
    )
    print(f"Against UCT at {MATCH_SECONDS} s a move: {result}", flush=True)
    if result.warning:
        print(f"warning: {result.warning}", file=sys.stderr)
    run.save_matches(
        [{"checkpoint": len(run.snapshot().metrics), "seconds_per_move": MATCH_SECONDS} | result.as_dict()]
    )
