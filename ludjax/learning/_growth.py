"""Choosing several new features at once. Discovery proposes them on one batch, and they are tested on a larger one."""

from collections.abc import Callable, Sequence

import numpy as np

from ludjax.learning._experience import Experience, probabilities

SIGNIFICANT = 3.0  # standard errors
LEAST_GAIN = 0.0005  # in the mean loss
_MOST_STEP = 2.0


def add_useful(
    active: np.ndarray,  # bool[C, N]: for which of the batch's N moves each candidate is active
    batch: Sequence[Experience],
    weights: np.ndarray,
    add: Callable[[int], bool],
    most: int,
) -> int:
    """Offer `add` the candidates that lower the loss most, until it has taken `most`. Return how many it took.

    A candidate's gain is that of one Newton step on its weight. Each that is taken gets that step here, so that a
    second one with the same meaning gains nothing.
    """
    sizes = np.array([len(experience.actions) for experience in batch])
    position_of = np.repeat(np.arange(len(batch)), sizes)
    importance = np.array([experience.target.sum() for experience in batch])
    targets = np.concatenate([experience.target for experience in batch])
    shares = np.concatenate([probabilities(experience, weights) for experience in batch])
    moves = [np.flatnonzero(row) for row in active]

    def judged(candidate: int) -> tuple[float, float]:
        """Return its gain, which is 0 unless it is significant, and its step."""
        own = moves[candidate]
        share, target = (np.bincount(position_of[own], column[own], len(batch)) for column in (shares, targets))
        slopes = target - importance * share
        slope, curvature = slopes.sum(), importance @ (share * (1 - share)) + 1e-6
        step = float(np.clip(slope / curvature, -_MOST_STEP, _MOST_STEP))
        is_significant = slope**2 > SIGNIFICANT**2 * (slopes @ slopes)
        return is_significant * (slope * step - curvature * step**2 / 2) / len(batch), step

    gains, taken = np.array([judged(candidate)[0] for candidate in range(len(moves))]), 0
    while taken < most and gains.max(initial=0) >= LEAST_GAIN:
        # Gains mostly fall as features are taken, so only the leader's is brought up to date.
        best = int(gains.argmax())
        gains[best], step = judged(best)
        if gains[best] >= max(gains.max(), LEAST_GAIN):
            gains[best] = 0
            if add(best):
                taken += 1
                shares[moves[best]] *= np.exp(step)
                shares /= np.bincount(position_of, shares)[position_of]
    return taken
