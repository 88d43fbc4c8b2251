"""Training as the commands do it: with a progress bar, a closing match, the strongest features and the report."""

import math
import re
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ludjax._cores import available_cores
from ludjax._files import claimed
from ludjax.arena._agents import Agent, Player, trained_agent
from ludjax.arena._match import play_match
from ludjax.arena._seats import in_whole_rounds
from ludjax.features._policy import LinearPolicy, heaviest
from ludjax.learning._metrics import num_unfinished
from ludjax.learning._run import Run
from ludjax.learning._snapshot import Snapshot
from ludjax.learning._trainer import Trainer
from ludjax.learning._training import check_directory, continue_run, self_play_warnings
from ludjax.report._advice import advice_text
from ludjax.report._findings import Findings
from ludjax.report._report_page import write_report
from ludjax.rules._game import Game

MATCH_SECONDS = 0.005
REPORT_SECONDS = 5  # about what the report takes
_UCT = Agent("uct", seconds=MATCH_SECONDS)
_LEAST_MATCH_MB = 64
_GAMES_BEFORE_WARNING = 10
_FEATURES_SHOWN = 10


def default_directory(game: str, options: Sequence[str]) -> Path:
    words = [Path(game).stem, *(option.split("/")[-1] for option in options)]
    return Path("runs", re.sub(r"[^\w-]+", "_", "-".join(words)))


def train_and_report(
    run: Run,
    game: Game,
    resume: bool,
    first: Callable[[], Snapshot],
    match_games: int,
    *,
    workers: int | None = None,
    deadline: float = math.inf,
) -> None:
    """End by `deadline`, on the clock of `time.perf_counter`."""
    check_directory(run, resume)
    deadline -= REPORT_SECONDS
    for_matches = min(match_games / 2, (deadline - time.perf_counter()) / 4)

    def should_stop() -> bool:
        return time.perf_counter() > deadline - for_matches

    with claimed(run.directory):
        try:
            if match_games and run.settings.num_games not in _checkpoints_played(run):
                _compile_in_background(game)
            trainer = train_with_progress(run, game, resume, first, workers=workers, should_stop=should_stop)
            if match_games:
                play_closing_matches(run, game, _with_compiled_search(trainer), match_games, workers, deadline)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"The finished games are kept in {run.directory}; add --resume to go on.") from None
        print_summary_and_report(run, game, trainer.policy())


def print_summary_and_report(run: Run, game: Game, policy: LinearPolicy) -> None:
    findings = Findings(run, game)
    if findings.has_learnt:
        _print_features(policy)
    print(f"\n{advice_text(findings)}")
    print(f"\nThe run is in {run.directory}")
    print(f"The report is {write_report(findings)}")


def _compile_in_background(game: Game) -> None:
    """Self-play waits for its own search to compile, which leaves a core free for that of the closing matches."""
    if available_cores() > 1:
        threading.Thread(target=Player(game, _UCT).warm_up).start()


def train_with_progress(
    run: Run,
    game: Game,
    resume: bool,
    first: Callable[[], Snapshot],
    *,
    workers: int | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Trainer:
    """Train in a directory that the caller has claimed."""
    bars: list[tqdm] = []
    rows: list[dict[str, Any]] = []

    def show(metrics: dict[str, Any]) -> None:
        # The bar appears with the first game, so that a refusal stands alone.
        if not bars:
            bars.append(tqdm(total=run.settings.num_games, initial=metrics["game"] - 1, unit="game", mininterval=1))
        bars[0].set_postfix(loss=metrics["loss"], features=metrics["num_features"], refresh=False)
        bars[0].update()
        rows.append(metrics)
        if len(rows) == _GAMES_BEFORE_WARNING and metrics["game"] < run.settings.num_games:
            for warning in self_play_warnings(game, run.settings, rows):
                tqdm.write(f"warning: {warning}", sys.stderr)

    print(f"Training on {game.name}", flush=True)
    try:
        trainer = continue_run(run, game, resume, first, show, workers=workers, should_stop=should_stop)
    finally:
        for bar in bars:
            bar.close()
    _print_self_play(trainer)
    return trainer


def _print_self_play(trainer: Trainer) -> None:
    game, settings, metrics = trainer.game, trainer.settings, trainer.metrics
    if count := num_unfinished(game, settings, metrics):
        print(f"Self-play: {len(metrics) - count} played to the end, {count} cut off at {settings.max_moves} moves")
    for warning in self_play_warnings(game, settings, metrics):
        print(f"warning: {warning}", file=sys.stderr)
    if len(metrics) < settings.num_games:
        print(f"Stopped after {len(metrics)} of {settings.num_games} games; --resume goes on.")


def _with_compiled_search(trainer: Trainer) -> LinearPolicy:
    """Return the policy. If its features fill the trainer's tables, matches use those, and need not compile."""
    policy = trainer.policy()
    if policy.weights.shape == trainer.weights.shape:
        policy._matchers[trainer.game] = trainer.matcher
    return policy


def _checkpoints_played(run: Run) -> list[int]:
    return [match["checkpoint"] for match in run.matches()]


def play_closing_matches(
    run: Run, game: Game, final: LinearPolicy, num_games: int, workers: int | None, deadline: float
) -> None:
    """Play each checkpoint against UCT, unless that has been done."""
    settings, matches = run.settings, run.matches()
    for games in sorted(set(run.checkpoints()) - set(_checkpoints_played(run))):
        if time.perf_counter() > deadline:
            break
        policy = final if games == settings.num_games else _in_terms_of(final, run.policy(games))
        # A tree of self-play's size, for which the search is compiled already.
        memory_mb = settings.memory_mb if settings.memory_mb >= _LEAST_MATCH_MB else None
        agent = trained_agent("biased", policy, settings, seconds=MATCH_SECONDS, memory_mb=memory_mb)
        count = num_games if games == settings.num_games else -(-num_games // 2)
        result = play_match(
            game,
            agent,
            _UCT,
            num_games=in_whole_rounds(game, count),
            seed=settings.seed,
            workers=workers,
            should_stop=lambda: time.perf_counter() > deadline,
        )
        print(f"After {games} game{'s' * (games != 1)}, against UCT at {MATCH_SECONDS} s a move: {result}", flush=True)
        if result.warning:
            print(f"warning: {result.warning}", file=sys.stderr)
        matches.append({"checkpoint": games, "seconds_per_move": MATCH_SECONDS} | result.as_dict())
        run.save_matches(matches)


def _in_terms_of(final: LinearPolicy, earlier: LinearPolicy) -> LinearPolicy:
    """Give the later features weight 0, so that one compiled search serves every checkpoint."""
    count = len(earlier.features)
    if final.features[:count] != earlier.features:
        return earlier
    weights = np.zeros_like(final.weights)
    weights[..., :count] = earlier.weights
    policy = LinearPolicy(final.features, weights)
    policy._matchers = final._matchers
    return policy


def _print_features(policy: LinearPolicy) -> None:
    print(f"\nThe strongest of {len(policy.features)} features:")
    for index in heaviest(policy.weights)[:_FEATURES_SHOWN]:
        weights = " ".join(f"{weight:+7.2f}" for weight in np.atleast_1d(policy.weights[..., index]))
        print(f"{weights}  {policy.features[index]}")
