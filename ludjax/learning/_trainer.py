"""Expert iteration: self-play, an update after each move, and a new feature after each game."""

import collections
import contextlib
import dataclasses
import functools
import itertools
import math
import time
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
import optax

from ludjax._errors import LudjaxError
from ludjax.features._algebra import merged
from ludjax.features._atomic import atomic_features
from ludjax.features._instances import geometry_of
from ludjax.features._matcher import Matcher
from ludjax.features._pattern import Feature, size_of, stored_line
from ludjax.features._policy import MAX_WEIGHT, LinearPolicy, check_rows
from ludjax.features._tables import TableBuilder
from ludjax.learning._discovery import MAX_PROPOSALS, proposals
from ludjax.learning._experience import (
    Experience,
    Listed,
    Stored,
    batch_of,
    decisive_target,
    experience_of,
    immediate_rewards,
)
from ludjax.learning._frames import Pair, Parents
from ludjax.learning._losses import OwnLoss, cross_entropy
from ludjax.learning._metrics import is_unfinished, outcome_columns
from ludjax.learning._optimizer_choice import Call, optimizer_from
from ludjax.learning._optimizers import FeatureOptimizer, plain_arrays, weights_to_play
from ludjax.learning._own_method import PAPERS_METHOD, OwnMethod
from ludjax.learning._pruning import features_to_keep
from ludjax.learning._scores import check_strategy
from ludjax.learning._self_play import Experts, Lesson, Played
from ludjax.learning._settings import TrainSettings
from ludjax.learning._snapshot import EarlierPolicy, Snapshot
from ludjax.learning._update import step_on
from ludjax.rules._game import Game, engine_of, was_cut_off
from ludjax.search._rolls import count_moves

MAX_ELEMENTS = 32  # what the text form allows


def _signature_if_it_fits(game: Game, feature: Feature) -> int:
    """A feature from another game may name a region that this one lacks."""
    return 0 if geometry_of(game).lacks_region_for(feature) else geometry_of(game).signature(feature)


def first_snapshot(game: Game, settings: TrainSettings, policy: LinearPolicy | None = None) -> Snapshot:
    """Start from the atomic features, after those of `policy` that can be active in this game."""
    geometry, features, weights = geometry_of(game), list[Feature](), np.zeros(0, np.float32)
    atomic = atomic_features(
        game,
        straight_steps=settings.straight_steps,
        negated_elements=settings.negated_elements,
        owner_elements=settings.owner_elements,
        last_move=settings.last_move,
    )
    if policy is not None:
        check_rows(game, policy.weights)
        signatures = [_signature_if_it_fits(game, feature) for feature in policy.features]
        kept = np.flatnonzero([signature != 0 for signature in signatures])
        features, weights = [policy.features[index] for index in kept], policy.weights[..., kept]
        atomic = tuple(feature for feature in atomic if geometry.signature(feature) not in signatures)
    features += atomic
    is_split = settings.per_player or weights.ndim == 2
    padded = np.zeros((game.num_players,) * is_split + (len(features) + settings.first_room,), np.float32)
    padded[..., : weights.shape[-1]] = weights
    return Snapshot(tuple(features), padded, len(features), ((),) * len(features), None, (), ())


@functools.cache
def _named_optimizer(call: Call, leading: tuple[int, ...]) -> FeatureOptimizer:
    return FeatureOptimizer(optimizer_from(call), (*leading, 1))


def _tables_of(game: Game, features: Sequence[Feature], num_compiled: int, capacity: int) -> TableBuilder:
    """Build the tables from the first `num_compiled` features, and add the others one by one."""
    tables = TableBuilder(game, features[:num_compiled], capacity - num_compiled)
    fits = all(map(tables.add, features[num_compiled:]))
    return tables if fits else TableBuilder(game, features, capacity - len(features))


@functools.partial(jax.jit, static_argnums=(0, 1))
def _update(optimizer: Any, own: OwnLoss | None, weights: Any, state: Any, listed: Listed, l2: Any) -> Any:
    loss = cross_entropy if own is None else functools.partial(own, listed.actions)
    return step_on(optimizer, loss, weights, state, listed.features, listed.batch, l2)


class Trainer:
    """Goes on from a snapshot. Each game draws its random numbers from the seed and its own number alone.

    Games are learnt from in the order of their numbers. With K `parallel_games`, game n is played by the policy that
    game n - K left, so K games can be under way at once, and no result depends on which of them ends first.
    """

    def __init__(
        self,
        game: Game,
        settings: TrainSettings,
        snapshot: Snapshot,
        optimizer: optax.GradientTransformation | None = None,
        own: OwnMethod = PAPERS_METHOD,
    ) -> None:
        self.game, self.settings, self._geometry = game, settings, geometry_of(game)
        self._loss, self._strategy = own.loss and OwnLoss(own.loss, game.num_actions), own.strategy
        if own.strategy:
            check_strategy(own.strategy)
        self.metrics = [row | {"unfinished": int(is_unfinished(game, settings, row))} for row in snapshot.metrics]
        self._weights: Any = snapshot.weights
        shape = snapshot.weights.shape
        if optimizer is None:
            self._optimizer = _named_optimizer(settings.optimizer_call, shape[:-1])
        else:
            self._optimizer = FeatureOptimizer(optimizer, shape)
        if snapshot.optimizer_state is None:
            self._state = self._optimizer.init(snapshot.weights)
        else:
            self._state = self._optimizer.restored(snapshot.optimizer_state, snapshot.weights)
            self._weights = snapshot.weights if snapshot.optimizer_weights is None else snapshot.optimizer_weights
        self._compile(list(snapshot.features), list(snapshot.parents), snapshot.num_compiled, snapshot.entries(game))
        self._experts = Experts(game, settings, own)
        self._line_up(snapshot.earlier)

    @property
    def weights(self) -> np.ndarray:
        """The policy's: float32[C] or float32[N, C], with the spare places."""
        return np.asarray(weights_to_play(self._state, self._weights), np.float32)

    def policy(self) -> LinearPolicy:
        return LinearPolicy(self._features, self.weights[..., : len(self._features)])

    def _line_up(self, earlier: Sequence[EarlierPolicy] = ()) -> None:
        """Choose the policies that play the next games: the `earlier` ones, and then the present one."""
        self._upcoming = collections.deque[tuple[Matcher, EarlierPolicy]](maxlen=self.settings.parallel_games)
        for policy in earlier:
            matcher, layout = self.matcher, (policy.num_compiled, policy.weights.shape[-1])
            if layout != (self._num_compiled, self._weights.shape[-1]):  # which would add the weights in another order
                matcher = _tables_of(self.game, self._features[: policy.num_features], *layout).matcher()
            self._upcoming.append((matcher, policy))
        for _ in range(self.settings.parallel_games - len(earlier)):
            self._line_up_latest()

    def _line_up_latest(self) -> None:
        weights, count = self.weights, len(self._features)
        weights = np.where(np.arange(weights.shape[-1]) < count, weights, np.float32(0))
        self._upcoming.append((self.matcher, EarlierPolicy(weights, count, self._num_compiled)))

    def _compile(self, features: list[Feature], parents: list[tuple[str, ...]], num_compiled: int, buffer: Any) -> None:
        self._features, self._parent_lines, self._num_compiled = features, parents, num_compiled
        self.lines = [stored_line(feature) for feature in features]
        self._tables = _tables_of(self.game, features, num_compiled, self._weights.shape[-1])
        self.matcher = self._tables.matcher()
        self._buffer = collections.deque[Experience](maxlen=self.settings.buffer_size)
        self._buffer.extend(experience_of(self.game, self.matcher, *entry) for entry in buffer)
        self._parents = Parents(self._geometry, last_move=self.settings.last_move)
        self._signatures, self._num_known = {0}, 0

    def snapshot(self) -> Snapshot:
        weights, engine = self.weights, engine_of(self.game)
        packed = np.array([entry.packed for entry in self._buffer], np.uint32).reshape(-1, len(engine.start))
        return Snapshot(
            tuple(self._features),
            weights,
            self._num_compiled,
            tuple(self._parent_lines),
            plain_arrays(self._state),
            self._stored_buffer(),
            tuple(self.metrics),
            tuple(policy for _, policy in self._upcoming)[:-1],
            None if np.array_equal(weights, self._weights) else np.asarray(self._weights),
            engine.fields.read(packed),
        )

    def _stored_buffer(self) -> tuple[Stored, ...]:
        return tuple(entry.stored for entry in self._buffer)

    def threads(self, count: int) -> contextlib.AbstractContextManager[None]:
        """Within this, `play_game` has `count` threads play the games that follow. The results stay the same."""
        return self._experts.threads(count)

    def play_game(self) -> dict[str, Any]:
        """Play and learn from one more game, and return its metrics."""
        began, settings, number = time.perf_counter(), self.settings, len(self.metrics) + 1
        losses: list[jax.Array] = []
        # A user's loss may read a game's outcome, so it waits for that.
        if settings.parallel_games == 1 and self._loss is None:
            random = np.random.default_rng([settings.seed, number])

            def learn(lesson: Lesson) -> Any:
                losses.extend(self.learn(lesson, random))
                return weights_to_play(self._state, self._weights)

            played = self._experts.play(random, self.matcher, self.weights, learn)
        else:
            played, random = self._played(number), np.random.default_rng([settings.seed, number, 1])
            for lesson in played.lessons:
                losses.extend(self.learn(lesson, random))
        return self._finish_game(played, losses, random, began)

    def _finish_game(
        self, played: Played, losses: list[jax.Array], random: np.random.Generator, began: float
    ) -> dict[str, Any]:
        """Add features and prune, once a game's lessons are learnt, and return its metrics."""
        game, settings, number = self.game, self.settings, len(self.metrics) + 1
        largest_weight = float(np.abs(self.weights).max(initial=0))
        if self._loss and math.isnan(largest_weight):
            raise LudjaxError(f"the loss gave a gradient of NaN in game {number}; look for 0 / 0 at illegal actions")
        if not largest_weight <= MAX_WEIGHT:
            raise LudjaxError(f"the weights grew without bound in game {number}; lower the learning rate")
        if number <= (settings.prune_after or number):
            self.discover(random)
        if number == settings.prune_after:
            self.prune(settings.prune_to, settings.prune_by)
        self._line_up_latest()
        num_moves = count_moves(game, played.moves)
        self.metrics.append(
            {
                "game": number,
                "num_moves": num_moves,
                **outcome_columns(played.last),
                "loss": round(float(np.mean([np.asarray(loss) for loss in losses])), 6) if losses else 0.0,
                "num_features": len(self._features),
                "largest_weight": round(largest_weight, 6),
                "simulations": played.simulations,
                "search_seconds": round(played.search_seconds, 4),
                "seconds": round(time.perf_counter() - began, 4),
                "moves": " ".join(map(game.action_name, played.moves)),
                "unfinished": int(was_cut_off(self.game, played.last, num_moves)),
            }
        )
        return self.metrics[-1]

    def _played(self, number: int) -> Played:
        """Return game `number`, with those after it under way. The games after pruning wait for the pruned policy."""
        settings = self.settings
        last = min(end for end in (settings.num_games, settings.prune_after, math.inf) if end and end >= number)
        for later, (matcher, policy) in enumerate(self._upcoming, number):
            if later <= last:
                self._experts.begin(later, matcher, policy.weights)
        matcher, policy = self._upcoming[0]
        return self._experts.finish(number, matcher, policy.weights)

    def learn(self, lesson: Lesson, random: np.random.Generator) -> list[jax.Array]:
        """Put a position in the buffer, update the weights, and return the loss of each update."""
        self._remember(lesson)
        return [self._update(random) for _ in range(self.settings.updates_per_move)]

    def _remember(self, lesson: Lesson) -> None:
        state, actions, target, values, outcome = lesson
        if self.settings.decisive_weight:
            rewards = np.asarray(immediate_rewards(self.game, state))[actions]
            target = decisive_target(target, rewards, self.settings.decisive_weight)
        self._buffer.append(
            experience_of(self.game, self.matcher, np.asarray(state._packed), actions, target, values, outcome)
        )

    def _sample(self, random: np.random.Generator, size: int) -> list[Experience]:
        return [self._buffer[i] for i in random.choice(len(self._buffer), min(size, len(self._buffer)), replace=False)]

    def _batch(self, random: np.random.Generator) -> Listed:
        size = self.settings.batch_size
        sample = self._sample(random, size)
        # Empty rows suit the cross-entropy, but not every loss. So a user's sees repeats while positions are few.
        return batch_of((sample * size)[:size] if self._loss else sample, size)

    def _update(self, random: np.random.Generator) -> jax.Array:
        given = self._weights, self._state, self._batch(random), np.float32(self.settings.l2)
        self._weights, self._state, loss = _update(self._optimizer.transformation, self._loss, *given)
        return loss

    def discover(self, random: np.random.Generator) -> None:
        for _ in range(self.settings.features_per_game):
            parents, batch = self._all_parents(), self._sample(random, self.settings.discovery_batch_size)
            pairs = proposals(parents, batch, self.weights, self.settings, random, self._strategy)
            for pair in itertools.islice(pairs, MAX_PROPOSALS):
                if self._merge(parents, pair):
                    break

    def _all_parents(self) -> Parents:
        for index in range(self._num_known, len(self._features)):
            self._signatures.add(self._geometry.signature(self._features[index]))
            self._parents.add(index, self._features[index])
        self._num_known = len(self._features)
        return self._parents

    def _merge(self, parents: Parents, pair: Pair) -> bool:
        first, second, orientation = pair
        frame = self._geometry.walker.frames[orientation]
        feature = merged(self._geometry, parents.forms[first], parents.forms[second], frame)
        return self._add(feature, (self.lines[parents.indices[first]], self.lines[parents.indices[second]]))

    def _add(self, feature: Feature, parent_lines: tuple[str, str]) -> bool:
        """Add a feature at weight 0, unless it is known or too intricate for the tables."""
        if size_of(feature) > MAX_ELEMENTS or not self._tables.has_room_for(feature):
            return False
        if self._geometry.signature(feature) in self._signatures:
            return False
        index, known = len(self._features), np.asarray(self._weights)
        size = known.shape[-1] + (index == known.shape[-1]) * (self.settings.feature_room or TrainSettings.feature_room)
        self._weights = np.zeros((*known.shape[:-1], size), np.float32)
        self._weights[..., :index] = known[..., :index]
        self._state = self._optimizer.rearranged(self._state, known.shape[-1], np.arange(index), size)
        features, parents = [*self._features, feature], [*self._parent_lines, parent_lines]
        if not self._tables.add(feature):
            self._compile(features, parents, len(features), self._stored_buffer())
            return True
        self._features, self._parent_lines, self.matcher = features, parents, self._tables.matcher()
        self.lines.append(stored_line(feature))
        alone = Parents(self._geometry, turn=False, last_move=True)
        alone.add(index, feature)
        ends = np.cumsum([len(entry.actions) for entry in self._buffer])
        for entry, masks in zip(self._buffer, np.split(alone.masks(self._buffer)[0, 0], ends), strict=False):
            entry.features[:, index] = masks != 0
        return True

    def prune(self, keep: int, by: str = "weight") -> None:
        """Keep `keep` features with their weights and optimiser state, and leave no room for more."""
        weights = np.asarray(self._weights)
        kept = features_to_keep(self.weights, len(self._features), self._buffer, keep, by)
        self._state = self._optimizer.rearranged(self._state, weights.shape[-1], kept, len(kept))
        self._weights = weights[..., kept]
        features, parents = [self._features[i] for i in kept], [self._parent_lines[i] for i in kept]
        self._compile(features, parents, len(kept), self._stored_buffer())
        self._line_up()


def pruned_snapshot(game: Game, settings: TrainSettings, snapshot: Snapshot, keep: int, by: str = "weight") -> Snapshot:
    """Return the start of a new run that has `keep` of a finished run's features."""
    trainer = Trainer(game, settings, dataclasses.replace(snapshot, metrics=(), earlier=()))
    trainer.prune(keep, by)
    return trainer.snapshot()
