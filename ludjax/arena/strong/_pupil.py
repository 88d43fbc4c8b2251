"""The paper's trainer, changed for the strong preset: any search can teach it, and it grows features in bunches."""

import itertools
import time
from typing import Any

import jax
import numpy as np

from ludjax.features._policy import LinearPolicy
from ludjax.features._rings import are_near
from ludjax.learning._discovery import MAX_PROPOSALS, proposals
from ludjax.learning._experience import Experience, Listed
from ludjax.learning._growth import add_useful
from ludjax.learning._self_play import Played
from ludjax.learning._trainer import Trainer

_PROPOSING_MOVES, _TESTING_MOVES = 8_000, 80_000  # at most, in the batches that find and test new features
_DISCOVERY_SHARE = 0.1  # of the time
_MOST_AT_ONCE = 12
_LAST_UPDATES = 300


class Pupil(Trainer):
    """`pace` scales each update. It adds features while it `grows`. Set `guides_play_outs` if play-outs may follow it.

    Play-outs see the near features alone. So half of the loss is then that of those features by themselves, and the
    wider ones learn what is left over.
    """

    pace, grows, guides_play_outs = 1.0, True, False
    _last_ended, _next_discovery, _num_discoveries, _allowance = 0.0, 0.0, 0, 0
    _near: tuple[Any, np.ndarray] | None = None  # with the list of features that it was found for

    def policy_in_training(self) -> LinearPolicy:
        """Return the policy with the trainer's own tables, so that a search need not compile again for it."""
        policy = self.policy()
        policy._matchers[self.game] = self.matcher
        return policy

    def study(self, played: Played) -> dict[str, Any]:
        """Learn from a game, and return its metrics."""
        # Games overlap, so each is billed only from the end of the one before.
        began = max(time.perf_counter() - played.search_seconds, self._last_ended)
        random = np.random.default_rng([self.settings.seed, len(self.metrics) + 1, 1])
        losses = [loss for lesson in played.lessons for loss in self.learn(lesson, random)]
        metrics = self._finish_game(played, losses, random, began)
        self._last_ended = time.perf_counter()
        return metrics

    def finish(self) -> None:
        """Prune, which also drops the spare room, and let the weights that are left make up for the others."""
        is_too_large, random = len(self._features) > self.settings.prune_to, np.random.default_rng(self.settings.seed)
        self.prune(self.settings.prune_to, self.settings.prune_by)
        for _ in range(_LAST_UPDATES if is_too_large and self._buffer else 0):
            self._update(random)

    @property
    def _is_near(self) -> np.ndarray:
        """bool[C], with the spare places."""
        if self._near is None or self._near[0] is not self._features:
            near = are_near(self._geometry, self._features)
            self._near = self._features, np.pad(near, (0, self._weights.shape[-1] - len(near)))
        return self._near[1]

    def _batch(self, random: np.random.Generator) -> Listed:
        batch = super()._batch(random)
        if self.guides_play_outs:
            batch.features[::2] &= self._is_near
        return batch

    def _update(self, random: np.random.Generator) -> jax.Array:
        before, loss = np.asarray(self._weights), super()._update(random)
        self._weights = before + np.float32(self.pace) * (np.asarray(self._weights) - before)
        return loss

    def discover(self, random: np.random.Generator) -> None:
        """Fill the tables' spare room, as fast as `features_per_game`, the data and the clock allow."""
        began, room = time.perf_counter(), self._weights.shape[-1] - len(self._features)
        self._allowance = min(self._allowance + self.settings.features_per_game, _MOST_AT_ONCE, room)
        positions = self._sample(random, len(self._buffer))
        ends = np.cumsum([len(position.actions) for position in positions])
        first, last = np.searchsorted(ends, [_PROPOSING_MOVES, _PROPOSING_MOVES + _TESTING_MOVES])
        first = min(max(first, self.settings.discovery_batch_size), len(positions) // 3)
        if self.grows and began >= self._next_discovery and self._allowance and first:
            self._allowance -= self._grow(positions[:first], positions[first : max(last, 3 * first)], random)
            self._next_discovery = began + (time.perf_counter() - began) / _DISCOVERY_SHARE

    def _grow(self, proposing: list[Experience], testing: list[Experience], random: np.random.Generator) -> int:
        parents, weights = self._all_parents(), self.weights
        self._num_discoveries += 1
        if self.guides_play_outs and self._num_discoveries % 2:
            parents, weights = parents.only(self._is_near), weights * self._is_near
        pairs = list(itertools.islice(proposals(parents, proposing, weights, self.settings, random), MAX_PROPOSALS))
        if not pairs:
            return 0

        def add(index: int) -> bool:
            self._all_parents()  # so that it knows those just added
            return self._merge(parents, pairs[index])

        return add_useful(parents.together(testing, pairs), testing, weights, add, self._allowance)
