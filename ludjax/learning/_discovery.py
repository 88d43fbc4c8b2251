"""Choosing a pair of feature instances to merge: by a score for every pair, or in one of three random ways."""

from collections.abc import Iterator, Sequence

import jax
import numpy as np

from ludjax.learning._experience import Experience, probabilities
from ludjax.learning._frames import Pair, Parents
from ludjax.learning._scores import STRIP, STRIPS_A_CALL, Activity, Strategy, correlation, scores_of_strips
from ludjax.learning._settings import TrainSettings

MAX_PROPOSALS = STRIP  # a game adds no feature if this many in a row are known already
_TRIES_A_MOVE = 20


def proposals(
    parents: Parents,
    batch: Sequence[Experience],
    weights: np.ndarray,
    settings: TrainSettings,
    random: np.random.Generator,
    own: Strategy | None = None,
) -> Iterator[Pair]:
    """Yield pairs that are active together somewhere in the batch, the strategy's favourite first."""
    if not parents.indices:
        return
    masks, anchors = parents.masks(batch), np.array(parents.anchors)
    errors = np.concatenate([probabilities(e, weights) * e.target.sum() - e.target for e in batch])
    if own or settings.strategy == "correlation":
        shares, values = np.concatenate([e.target for e in batch]), np.concatenate([e.values for e in batch])
        by_move = np.array([errors - errors.mean(), shares, values], np.float32)
        yield from _by_score(own or correlation, masks, anchors, by_move, settings.min_pair_count)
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


def _by_score(
    strategy: Strategy, masks: np.ndarray, anchors: np.ndarray, by_move: np.ndarray, min_count: int
) -> Iterator[Pair]:
    counts, num_orientations = np.count_nonzero(masks[:, 0], axis=1), masks.shape[1]
    # Rows that are equal on this batch score alike: the earliest, which is the simplest, stands for them all.
    distinct: dict[tuple[int, bytes], int] = {}
    for parent in np.lexsort((counts, anchors)):
        for turn, row in enumerate(masks[parent] if counts[parent] >= min_count else ()):
            distinct.setdefault((anchors[parent], row.tobytes()), parent * num_orientations + turn)
    if not distinct:
        return
    owner, orientation = np.divmod(np.array(list(distinct.values())), num_orientations)
    # Each parent is paired with those after it, which are active more often, so that it has few moves to visit.
    firsts = np.flatnonzero(orientation == 0)
    ends = np.searchsorted(anchors[owner], anchors[owner[firsts]], "right")
    starts = np.arange(0, len(owner), STRIP)
    first, strip = np.nonzero((starts + STRIP > firsts[:, None]) & (starts < ends[:, None]))
    scores = _score_strips(strategy, masks[owner, orientation], counts[owner], firsts, first, strip, by_move, min_count)
    second = starts[strip, None] + np.arange(STRIP)
    scores = np.where((second > firsts[first, None]) & (second < ends[first, None]), scores, 0).ravel()
    best = np.flatnonzero((scores > 0) & (scores >= np.partition(scores, -MAX_PROPOSALS)[-MAX_PROPOSALS]))
    for index in best[np.argsort(-scores[best], kind="stable")]:
        other = second.flat[index]
        yield int(owner[firsts[first[index // STRIP]]]), int(owner[other]), int(orientation[other])


def _padded(array: np.ndarray, least: int) -> np.ndarray:
    """Flatten and pad to one of few sizes, so that the kernel seldom compiles."""
    result = np.zeros(max(least, 1 << array.size.bit_length()), array.dtype)
    result[: array.size].reshape(array.shape)[...] = array
    return result


def _score_strips(
    strategy: Strategy,
    rows: np.ndarray,  # uint[U, N]
    counts: np.ndarray,  # int[U]
    firsts: np.ndarray,  # int[K]: the rows that can be a first parent
    first: np.ndarray,  # int[C]: into `firsts`
    strip: np.ndarray,  # int[C]
    of_moves: np.ndarray,  # float32[3, N]: the errors less their mean, the shares and the values
    min_count: int,
) -> np.ndarray:
    """Return float32[C, STRIP]."""
    size, spare, centred = of_moves.shape[1], -len(rows) % STRIP, of_moves[0]
    parent, moves = np.nonzero(rows[firsts])
    by_move = np.pad(rows, ((0, spare), (0, 0))).reshape(-1, STRIP, size).swapaxes(1, 2)
    entries = (_padded(a, 1 << 17) for a in (moves.astype(np.int32), rows[firsts[parent], moves], centred[moves]))
    activity = Activity(*jax.device_put([_padded(by_move, 1 << 20), *entries]))
    bounds = np.searchsorted(parent, np.arange(len(firsts) + 1))
    strips = np.stack([bounds[first], bounds[first + 1], strip * size * STRIP], axis=1).astype(np.int32)
    counts = np.pad(counts, (0, spare)).astype(np.float32)
    inputs = (strips, counts[firsts[first], None], counts.reshape(-1, STRIP)[strip])
    calls = (
        np.pad(a, ((0, -len(first) % STRIPS_A_CALL), (0, 0))).reshape(-1, STRIPS_A_CALL, a.shape[1]) for a in inputs
    )
    numbers = np.array([centred @ centred, size, min_count], np.float32)
    columns = tuple(_padded(column, 1 << 13) for column in of_moves)
    results = [
        scores_of_strips(strategy, activity, call[0], call[1:], columns, *numbers) for call in zip(*calls, strict=True)
    ]
    return np.concatenate(results)[: len(first)]
