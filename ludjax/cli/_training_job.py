"""Training as the commands do it: with a progress bar, a closing match, the strongest features and the report."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ludjax._files import claimed
from ludjax.arena._agents import Agent, trained_agent
from ludjax.arena._match import available_cores, play_match
from ludjax.features._policy import LinearPolicy, heaviest
from ludjax.learning._run import Run
from ludjax.learning._snapshot import Snapshot
from ludjax.learning._training import check_directory, continue_run
from ludjax.report._findings import Findings
from ludjax.report._report_page import write_report
from ludjax.rules._game import Game

MATCH_SECONDS = 0.005
_MATCH_WORKERS = 2  # each holds two trees, and the match is short
_FEATURES_SHOWN = 10


def default_directory(game: str, options: Sequence[str]) -> Path:
    words = [Path(game).stem, *(option.split("/")[-1] for option in options)]
    return Path("runs", re.sub(r"[^\w-]+", "_", "-".join(words)))


def train_and_report(run: Run, game: Game, resume: bool, first: Callable[[], Snapshot], match_games: int) -> None:
    check_directory(run, resume)
    with claimed(run.directory):
        try:
            snapshot = _train(run, game, resume, first)
            if match_games:
                _play_matches(run, game, snapshot.policy, match_games)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"The finished games are kept in {run.directory}; add --resume to go on.") from None
        _print_features(snapshot.policy)
        print(f"\nThe run is in {run.directory}")
        print(f"The report is {write_report(Findings(run, game))}")


def _train(run: Run, game: Game, resume: bool, first: Callable[[], Snapshot]) -> Snapshot:
    bars: list[tqdm] = []

    def show(metrics: dict[str, Any]) -> None:
        # The bar appears with the first game, so that a refusal stands alone.
        if not bars:
            bars.append(tqdm(total=run.settings.num_games, initial=metrics["game"] - 1, unit="game", mininterval=1))
        bars[0].set_postfix(loss=metrics["loss"], features=metrics["num_features"], refresh=False)
        bars[0].update()

    print(f"Training on {game.name}", flush=True)
    try:
        return continue_run(run, game, resume, first, show)
    finally:
        for bar in bars:
            bar.close()


def _play_matches(run: Run, game: Game, final: LinearPolicy, num_games: int) -> None:
    settings, matches = run.settings, run.matches()
    for games in run.checkpoints():
        if games in (match["checkpoint"] for match in matches):
            continue
        policy = final if games == settings.num_games else _in_terms_of(final, run.policy(games))
        agent = trained_agent("biased", policy, settings, seconds=MATCH_SECONDS)
        count = num_games if games == settings.num_games else -(-num_games // 2)
        result = play_match(
            game,
            agent,
            Agent("uct", seconds=MATCH_SECONDS),
            num_games=count,
            seed=settings.seed,
            max_moves=settings.max_moves,
            workers=min(_MATCH_WORKERS, available_cores()),
        )
        print(f"After {games} game{'s' * (games != 1)}, against UCT at {MATCH_SECONDS} s a move: {result}", flush=True)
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
