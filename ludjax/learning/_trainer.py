"""Expert iteration: self-play, an update after each move, and a new feature after each game."""

import collections
import dataclasses
import functools
import itertools
import time
from typing import Any

import jax
import numpy as np
import optax

from ludjax._errors import LudjaxError
from ludjax.features._algebra import merged
from ludjax.features._atomic import atomic_features
from ludjax.features._instances import geometry_of
from ludjax.features._pattern import Feature
from ludjax.features._policy import MAX_WEIGHT, LinearPolicy
from ludjax.features._tables import TableBuilder
from ludjax.learning._discovery import MAX_PROPOSALS, proposals
from ludjax.learning._experience import Experience, batch_of, decisive_target, experience_of, immediate_rewards
from ludjax.learning._frames import Parents
from ludjax.learning._optimizers import FeatureOptimizer, named_optimizer
from ludjax.learning._pruning import features_to_keep
from ludjax.learning._settings import ALL, TrainSettings
from ludjax.learning._snapshot import Snapshot
from ludjax.learning._update import update_weights
from ludjax.rules._engine import State
from ludjax.rules._game import Game
from ludjax.search._mcts import MCTS

MAX_ELEMENTS = 32  # what the text form allows


def _signature_if_it_fits(game: Game, feature: Feature) -> int:
    """A feature from another game may name a region that this one lacks."""
    num_regions = len(game._engine.regions)
    is_foreign = any(element.kind == "R" and element.index >= num_regions for element in feature.elements)
    return 0 if is_foreign else geometry_of(game).signature(feature)


def first_snapshot(game: Game, settings: TrainSettings, policy: LinearPolicy | None = None) -> Snapshot:
    """Start from the atomic features, after those of `policy` that can be active in this game."""
    geometry, features, weights = geometry_of(game), list[Feature](), np.zeros(0, np.float32)
    atomic = atomic_features(game, straight_steps=settings.straight_steps, negated_elements=settings.negated_elements)
    if policy is not None:
        signatures = [_signature_if_it_fits(game, feature) for feature in policy.features]
        kept = np.flatnonzero([signature != 0 for signature in signatures])
        features, weights = [policy.features[index] for index in kept], policy.weights[..., kept]
        atomic = tuple(feature for feature in atomic if geometry.signature(feature) not in signatures)
    features += atomic
    is_split = settings.per_player or weights.ndim == 2
    padded = np.zeros((2,) * is_split + (len(features) + settings.num_new_features,), np.float32)
    padded[..., : weights.shape[-1]] = weights
    return Snapshot(tuple(features), padded, len(features), ((),) * len(features), None, (), ())


@functools.cache
def _named_optimizer(settings: TrainSettings, leading: tuple[int, ...]) -> FeatureOptimizer:
    return FeatureOptimizer(named_optimizer(settings), (*leading, 1))


_update = jax.jit(update_weights, static_argnums=0)


class Trainer:
    """Goes on from a snapshot. Each game draws its random numbers from the seed and its own number alone."""

    def __init__(
        self,
        game: Game,
        settings: TrainSettings,
        snapshot: Snapshot,
        optimizer: optax.GradientTransformation | None = None,
    ) -> None:
        self.game, self.settings, self._geometry = game, settings, geometry_of(game)
        self.metrics = list(snapshot.metrics)
        self._weights: Any = snapshot.weights
        shape = snapshot.weights.shape
        if optimizer is None:
            names = ("optimizer", "learning_rate", "momentum", "square_decay", "epsilon")
            self._optimizer = _named_optimizer(TrainSettings(**{n: getattr(settings, n) for n in names}), shape[:-1])
        else:
            self._optimizer = FeatureOptimizer(optimizer, shape)
        self._state = self._optimizer.init(snapshot.weights)
        if snapshot.optimizer_state is not None:
            leaves, structure = jax.tree.flatten(self._state)
            if list(map(np.shape, leaves)) != list(map(np.shape, snapshot.optimizer_state)):
                raise LudjaxError("the stored optimiser state belongs to another optimiser")
            self._state = jax.tree.unflatten(structure, snapshot.optimizer_state)
        self._compile(list(snapshot.features), list(snapshot.parents), snapshot.num_compiled, snapshot.buffer)
        self._agent = MCTS(
            game,
            LinearPolicy((), ()),
            exploration=settings.exploration,
            policy_moves="all" if settings.policy_moves == ALL else settings.policy_moves,
            unvisited="win" if settings.unvisited == "win" else "parent",
            memory_mb=settings.memory_mb,
        )

    def _compile(self, features: list[Feature], parents: list[tuple[str, ...]], num_compiled: int, buffer: Any) -> None:
        """Build the tables from the first `num_compiled` features, and add the others one by one."""
        self._features, self._parent_lines, self._num_compiled = features, parents, num_compiled
        self.lines = [str(feature) for feature in features]
        self._tables = TableBuilder(self.game, features[:num_compiled], self._weights.shape[-1] - num_compiled)
        if not all(map(self._tables.add, features[num_compiled:])):
            self._tables = TableBuilder(self.game, features, self._weights.shape[-1] - len(features))
        self.matcher = self._tables.matcher()
        self._buffer = collections.deque[Experience](maxlen=self.settings.buffer_size)
        self._buffer.extend(experience_of(self.game, self.matcher, *entry) for entry in buffer)
        self._parents, self._signatures, self._num_known = Parents(self._geometry), {0}, 0

    def snapshot(self) -> Snapshot:
        return Snapshot(
            tuple(self._features),
            np.asarray(self._weights),
            self._num_compiled,
            tuple(self._parent_lines),
            tuple(map(np.asarray, jax.tree.leaves(self._state))),
            self._stored_buffer(),
            tuple(self.metrics),
        )

    def _stored_buffer(self) -> tuple[tuple[np.ndarray, np.ndarray, np.ndarray], ...]:
        return tuple((entry.packed, entry.actions, entry.target) for entry in self._buffer)

    def play_game(self) -> dict[str, Any]:
        """Play and learn from one more game, and return its metrics."""
        began, game, settings, number = time.perf_counter(), self.game, self.settings, len(self.metrics) + 1
        random = np.random.default_rng([settings.seed, number])
        self._agent.reset(int(random.integers(2**63)))
        state, moves, losses, searches = game.init(), list[int](), [], []
        while len(moves) < settings.max_moves and not np.asarray(state.terminated):
            self._agent._follow(self.matcher, self._weights)
            searches.append(self._agent.search(state, **settings.budget))
            actions = np.asarray(game.legal_mask(state)).nonzero()[0]
            shares = searches[-1].visits[actions] / searches[-1].visits.sum()
            self._remember(state, actions, shares)
            losses += [self._learn(random) for _ in range(settings.updates_per_move)]
            moves.append(int(random.choice(actions, p=shares)))
            state = game.step(state, moves[-1])
        weights = np.asarray(self._weights)
        if not (np.abs(weights) <= MAX_WEIGHT).all():
            raise LudjaxError(f"the weights grew without bound in game {number}; lower the learning rate")
        if number <= (settings.prune_after or number):
            self._discover(random)
        if number == settings.prune_after:
            self.prune(settings.prune_to, settings.prune_by)
        self.metrics.append(
            {
                "game": number,
                "num_moves": len(moves),
                "outcome": int(np.asarray(state.rewards)[0]),
                "loss": round(float(np.mean(jax.device_get(losses))), 6) if losses else 0.0,
                "num_features": len(self._features),
                "largest_weight": round(float(np.abs(weights).max(initial=0)), 6),
                "simulations": sum(search.iterations for search in searches),
                "search_seconds": round(sum(search.seconds for search in searches), 4),
                "seconds": round(time.perf_counter() - began, 4),
                "moves": " ".join(map(game.action_name, moves)),
            }
        )
        return self.metrics[-1]

    def _remember(self, state: State, actions: np.ndarray, target: np.ndarray) -> None:
        if self.settings.decisive_weight:
            rewards = np.asarray(immediate_rewards(self.game, state))[actions]
            target = decisive_target(target, rewards, self.settings.decisive_weight)
        self._buffer.append(experience_of(self.game, self.matcher, np.asarray(state._packed), actions, target))

    def _sample(self, random: np.random.Generator, size: int) -> list[Experience]:
        return [self._buffer[i] for i in random.choice(len(self._buffer), min(size, len(self._buffer)), replace=False)]

    def _learn(self, random: np.random.Generator) -> jax.Array:
        *batch, sides = batch_of(self._sample(random, self.settings.batch_size), self.settings.batch_size)
        self._weights, self._state, loss = _update(
            self._optimizer.transformation,
            *(self._weights, self._state, *batch),
            l2=np.float32(self.settings.l2),
            sides=sides if self._weights.ndim == 2 else None,
        )
        return loss

    def _discover(self, random: np.random.Generator) -> None:
        wanted = min(self.settings.features_per_game, self._weights.shape[-1] - len(self._features))
        for _ in range(wanted):
            for index in range(self._num_known, len(self._features)):
                self._signatures.add(self._geometry.signature(self._features[index]))
                self._parents.add(index, self._features[index])
            self._num_known, parents = len(self._features), self._parents
            batch = self._sample(random, self.settings.discovery_batch_size)
            pairs = proposals(parents, batch, np.asarray(self._weights), self.settings, random)
            for first, second, orientation in itertools.islice(pairs, MAX_PROPOSALS):
                frame = self._geometry.walker.frames[orientation]
                feature = merged(self._geometry, parents.forms[first], parents.forms[second], frame)
                if self._add(feature, (self.lines[parents.indices[first]], self.lines[parents.indices[second]])):
                    break

    def _add(self, feature: Feature, parent_lines: tuple[str, str]) -> bool:
        """Add a feature at weight 0, unless it is known or too intricate for the tables."""
        if len(feature.elements) > MAX_ELEMENTS or not self._tables.has_room_for(feature):
            return False
        if self._geometry.signature(feature) in self._signatures:
            return False
        index, size = len(self._features), self._weights.shape[-1]
        self._weights = np.where(np.arange(size) < index, self._weights, np.float32(0))
        self._state = self._optimizer.rearranged(self._state, size, np.arange(index), size)
        features, parents = [*self._features, feature], [*self._parent_lines, parent_lines]
        if not self._tables.add(feature):
            self._compile(features, parents, len(features), self._stored_buffer())
            return True
        self._features, self._parent_lines, self.matcher = features, parents, self._tables.matcher()
        self.lines.append(str(feature))
        alone = Parents(self._geometry, turn=False)
        alone.add(index, feature)
        ends = np.cumsum([len(entry.actions) for entry in self._buffer])
        for entry, masks in zip(self._buffer, np.split(alone.masks(self._buffer)[0, 0], ends), strict=False):
            entry.features[:, index] = masks != 0
        return True

    def prune(self, keep: int, by: str = "weight") -> None:
        """Keep `keep` features with their weights and optimiser state, and leave no room for more."""
        weights = np.asarray(self._weights)
        kept = features_to_keep(weights, len(self._features), self._buffer, keep, by)
        self._state = self._optimizer.rearranged(self._state, weights.shape[-1], kept, len(kept))
        self._weights = weights[..., kept]
        features, parents = [self._features[i] for i in kept], [self._parent_lines[i] for i in kept]
        self._compile(features, parents, len(kept), self._stored_buffer())


def pruned_snapshot(game: Game, settings: TrainSettings, snapshot: Snapshot, keep: int, by: str = "weight") -> Snapshot:
    """Return the start of a new run that has `keep` of a finished run's features."""
    trainer = Trainer(game, settings, snapshot)
    trainer.prune(keep, by)
    return dataclasses.replace(trainer.snapshot(), metrics=())
