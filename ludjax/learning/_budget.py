"""How many simulations a search needs to teach: they must be enough to rank a position's moves."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ludjax.learning._settings import ScaledBudget, TrainSettings
from ludjax.rules._game import Game, engine_of
from ludjax.search._rolls import Rolls

MOST_SIMULATIONS = 12_000
LEAST_FOR_A_CHOICE = 10  # simulations
_FOR_A_CHOICE, _FEW_CHOICES = 200, 20
_SAMPLE_MOVES, _LONGEST_GAME = 200, 100
_LONGER_WITH_DICE, _LONGER_WITH_PILES = 6, 3  # times the paper's cap on a game's moves


@functools.cache
def num_choices(game: Game) -> int:
    """Return the legal moves of the first position, or their mean in seeded random games if that is more."""
    random, counts, state, length = np.random.default_rng(0), list[int](), game.init(), 0
    rolls = Rolls(game, random)
    for _ in range(_SAMPLE_MOVES):
        state = rolls.rolled(state)
        actions = np.flatnonzero(game.legal_mask(state))
        counts.append(len(actions))
        state, length = game.step(state, int(random.choice(actions)) if len(actions) else 0), length + 1
        if state.terminated or length == _LONGEST_GAME:
            state, length = game.init(), 0
    return max(counts[0], round(float(np.mean(counts))))


def for_game(settings: TrainSettings, game: Game) -> TrainSettings:
    """Replace the default budget by one that grows with the game's choices, in whole thousands and within limits.

    The default cap on a game's moves grows with its players, and with dice or piles.
    """
    if isinstance(settings.max_moves, ScaledBudget):
        engine = engine_of(game)
        longer = _LONGER_WITH_DICE if engine.has_chance else _LONGER_WITH_PILES if engine.has_piles else 1
        settings = dataclasses.replace(settings, max_moves=settings.max_moves * longer * game.num_players // 2)
    least = settings.iterations_per_move
    if not isinstance(least, ScaledBudget):
        return settings
    wanted = 0 if settings.seconds_per_move else _FOR_A_CHOICE * (num_choices(game) - _FEW_CHOICES)
    scaled = min(round(wanted, -3), MOST_SIMULATIONS)
    return dataclasses.replace(settings, iterations_per_move=max(int(least), scaled))


def budget_warning(game: Game, metrics: Sequence[Mapping[str, Any]]) -> str | None:
    """Return a sentence if these games of Biased MCTS had too few simulations."""
    num_moves = sum(row["num_moves"] for row in metrics)
    simulations = sum(row["simulations"] for row in metrics) / max(num_moves, 1)
    if not num_moves or simulations >= LEAST_FOR_A_CHOICE * num_choices(game):
        return None
    default = for_game(TrainSettings(), game).iterations_per_move
    return (
        f"{simulations:,.0f} simulations a move are too few to rank {num_choices(game)} moves, so the search teaches "
        f"little. The default for this game is --iterations_per_move={default}."
    )
