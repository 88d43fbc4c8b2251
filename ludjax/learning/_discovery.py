"""The four ways to choose a pair of feature instances to merge."""

from collections.abc import Iterator, Sequence

import jax
import numpy as np

from ludjax.learning._experience import Experience, probabilities
from ludjax.learning._frames import Parents
from ludjax.learning._scores import PAIRS_A_CALL, scores_of_pairs
from ludjax.learning._settings import TrainSettings

Pair = tuple[int, int, int]  # two of the parents, and the orientation of the second against the first

_TRIES_A_MOVE = 20


def proposals(
    parents: Parents,
    batch: Sequence[Experience],
    weights: np.ndarray,
    settings: TrainSettings,
    random: np.random.Generator,
) -> Iterator[Pair]:
    """Yield pairs that are active together somewhere in the batch, the strategy's favourite first."""
    if not parents.indices:
        return
    masks, anchors = parents.masks(batch), np.array(parents.anchors)
    errors = np.concatenate([probabilities(e, weights) * e.target.sum() - e.target for e in batch])
    if settings.strategy == "correlation":
        actions = np.concatenate([experience.actions for experience in batch])
        families = parents.geometry.family[actions] if parents.geometry.layout.lattice else 0 * actions
        yield from _by_correlation(masks, anchors, errors, families, settings.min_pair_count)
        return
    is_unguided = settings.strategy == "add_random"
    sizes = np.abs(np.atleast_2d(weights)).max(0)[parents.indices]
    for move in random.permutation(len(errors)) if is_unguided else np.argsort(-np.abs(errors), kind="stable"):
        here = masks[..., move]
        active = np.flatnonzero(here[:, 0])
        for _ in range((1 if is_unguided else _TRIES_A_MOVE) if len(active) else 0):
            first = active[np.argmax(sizes[active])] if settings.strategy == "combine_max" else random.choice(active)
            second, orientation = random.choice(
                np.argwhere((here & here[first, 0] != 0) & (anchors == anchors[first])[:, None])
            )
            yield int(first), int(second), int(orientation)


def _by_correlation(
    masks: np.ndarray, anchors: np.ndarray, errors: np.ndarray, families: np.ndarray, min_count: int
) -> Iterator[Pair]:
    num_orientations = masks.shape[1]
    counts = np.count_nonzero(masks[:, 0], axis=1)
    # Rows that are equal on this batch score alike: the earliest, which is the simplest, stands for them all.
    distinct: dict[tuple[int, bytes], int] = {}
    for parent in np.flatnonzero(counts >= min_count):
        for orientation, row in enumerate(masks[parent]):
            distinct.setdefault((anchors[parent], row.tobytes()), parent * num_orientations + orientation)
    owner, orientation = np.divmod(np.array(list(distinct.values()), int), num_orientations)
    rows, firsts = masks[owner, orientation], np.flatnonzero(orientation == 0)

    # Most pairs speak of moves in different directions, and never meet.
    can_meet = np.zeros((len(firsts), len(rows)), bool)
    for family in np.unique(families):
        seen = np.bitwise_or.reduce(rows[:, families == family], axis=1)
        can_meet |= seen[firsts, None] & seen != 0
    can_meet &= (anchors[owner[firsts], None] == anchors[owner]) & (firsts[:, None] < np.arange(len(rows)))
    first, second = np.nonzero(can_meet)
    pairs = np.stack([firsts[first], second])

    scores, together = _score_all(rows, pairs, counts[owner][pairs], errors)
    usable = np.flatnonzero((together >= min_count) & (scores > 0))
    for a, b in pairs.T[usable[np.argsort(-scores[usable], kind="stable")]]:
        yield int(owner[a]), int(owner[b]), int(orientation[b])


def _rounded_up(size: int, least: int) -> int:
    """Return one of few sizes, so that the kernel seldom compiles."""
    step = max(least, 1 << max(size.bit_length() - 2, 0))
    return max(1, -(-size // step)) * step


def _score_all(rows: np.ndarray, pairs: np.ndarray, counts: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Return float32[2, C]: each pair's score, and for how many moves it is active."""
    size, num_pairs = len(errors), pairs.shape[1]
    width, height = _rounded_up(size, 256), 1 << max(10, len(rows).bit_length())
    rows = jax.device_put(np.pad(rows, ((0, height - len(rows)), (0, width - size))))
    centred = np.pad(errors - errors.mean(), (0, width - size)).astype(np.float32)
    pairs, counts = (np.pad(array, ((0, 0), (0, -num_pairs % PAIRS_A_CALL))) for array in (pairs, counts))
    calls = (slice(start, start + PAIRS_A_CALL) for start in range(0, num_pairs, PAIRS_A_CALL))
    results = [
        scores_of_pairs(
            rows, pairs[:, call].astype(np.int32), counts[:, call].astype(np.float32), centred, np.float32(size)
        )
        for call in calls
    ]
    return np.concatenate([np.zeros((2, 0)), *map(np.array, results)], axis=1)[:, :num_pairs]
