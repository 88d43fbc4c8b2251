"""Which features to keep."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from ludjax.features._policy import heaviest
from ludjax.learning._experience import Experience, probabilities
from ludjax.learning._settings import TrainSettings

_SEED_STEP = 1_000_003


def features_to_keep(weights: np.ndarray, count: int, buffer: Iterable[Experience], keep: int, by: str) -> np.ndarray:
    """Return the indices, ascending, of `keep` of the first `count` features: by "weight" or by "use".

    A feature's use is how far the policy's distributions on the buffer move without it, as a KL divergence.
    """
    if by == "weight":
        return np.sort(heaviest(weights[..., :count])[:keep])
    use = np.zeros(count)
    for experience in buffer:
        own = np.atleast_2d(weights)[experience.side * (weights.ndim - 1), :count].astype(float).clip(-30, 30)
        share = (probabilities(experience, weights) @ experience.features[:, :count]).clip(0, 1)
        use += share * own + np.log(1 - share + share * np.exp(-own))
    return np.sort(heaviest(use)[:keep])


def settings_after_pruning(
    settings: TrainSettings, num_games: int, keep: int = 15, by: str = "weight"
) -> TrainSettings:
    """Return the settings of the games that follow pruning: frozen features, new random numbers, five checkpoints."""
    return dataclasses.replace(
        settings,
        num_games=num_games,
        seed=(settings.seed + _SEED_STEP) % 2**63,
        features_per_game=0,
        prune_after=None,
        prune_to=keep,
        prune_by=by,
        checkpoints=tuple(num_games * quarter // 4 for quarter in range(5)),
    )
