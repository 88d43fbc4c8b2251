"""Features that say nearly the same thing."""

from collections.abc import Sequence

import numpy as np

from ludjax.report._evidence import Evidence

_ALIKE = 0.75  # of each one's moves are the other's too
_WITHIN = 0.95
_SPECIFIC = 0.1  # a feature that is active for more of the moves is too broad to speak for narrower ones


def grouped(order: Sequence[int], weights: np.ndarray, evidence: Evidence, count: int) -> dict[int, list[int]]:
    """Return the first `count` features of `order` that repeat no earlier one, each with those that repeat it.

    `weights` is float[F].
    """
    groups: dict[int, list[int]] = {}
    for index in order:
        lead = next((lead for lead in groups if _repeats(index, lead, weights, evidence)), None)
        if lead is not None:
            groups[lead].append(index)
        elif len(groups) < count:
            groups[index] = []
    return groups


def _repeats(index: int, lead: int, weights: np.ndarray, evidence: Evidence) -> bool:
    """A feature repeats another if it has nearly the same moves, or adds a little weight to some of them."""
    of_own, of_leads = evidence.overlap(index, lead)
    if min(of_own, of_leads) >= _ALIKE:
        return True
    adds_little = 0 < weights[index] * weights[lead] < weights[lead] ** 2 / 2
    return bool(of_own >= _WITHIN and adds_little and evidence.rates(lead)[0] < _SPECIFIC)
