"""What each feature tells of self-play's choices that some other features have not told already."""

import numpy as np

from ludjax.report._evidence import Evidence

_STEPS, _LONGEST_STEP = 8, 1.5  # of Newton's method
_SHRINKAGE = 0.5  # keeps a weight finite where self-play always, or never, chose a feature's moves


class Prediction:
    """A softmax over the legal moves of N positions, fitted to the moves played. It begins uniform."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._logits = evidence, np.zeros(len(evidence.owner))
        features, self._moves = np.nonzero(evidence.active)
        # Each pair of a feature and a position in which it is active.
        pairs, self._pair = np.unique(
            features * evidence.num_positions + evidence.owner[self._moves], return_inverse=True
        )
        self._feature, position = np.divmod(pairs, evidence.num_positions)
        self._was_played = evidence.active[self._feature, evidence.played[position]]
        self._fit()

    def add(self, index: int) -> None:
        self._logits += self._weights[index] * self._evidence.active[index]
        self._fit()

    def _fit(self) -> None:
        """Find each feature's best weight, were it added alone, and what the log-likelihood would gain."""
        shares = np.bincount(self._pair, self._evidence.softmax(self._logits)[self._moves]).clip(0, 1)
        weights = np.zeros(len(self._evidence.active))
        for _ in range(_STEPS):
            raised = shares * np.exp(weights)[self._feature]
            expected = raised / (raised + 1 - shares)
            slope = self._sums(self._was_played - expected) - _SHRINKAGE * weights
            weights += (slope / (self._sums(expected * (1 - expected)) + _SHRINKAGE)).clip(
                -_LONGEST_STEP, _LONGEST_STEP
            )
        own = weights[self._feature]
        gains = self._sums(own * self._was_played - np.log1p(shares * np.expm1(own)))
        self._weights = weights
        self.leans = np.sign(weights) * np.sqrt(2 * gains.clip(0))  # float[F]: in standard errors, above 0 if preferred

    def _sums(self, of_pairs: np.ndarray) -> np.ndarray:
        return np.bincount(self._feature, of_pairs, len(self._evidence.active))
