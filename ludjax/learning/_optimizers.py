"""Optimisers whose state follows features as they come and go."""

from typing import Any

import jax
import numpy as np
import optax

from ludjax.learning._settings import LEARNING_RATES, TrainSettings


def named_optimizer(settings: TrainSettings) -> optax.GradientTransformation:
    name, momentum, epsilon = settings.optimizer, settings.momentum, settings.epsilon
    rate = LEARNING_RATES[name] if settings.learning_rate is None else settings.learning_rate
    decay = (0.9 if name == "rmsprop" else 0.999) if settings.square_decay is None else settings.square_decay
    match name:
        case "sgd":
            return optax.sgd(rate)
        case "momentum" | "nesterov":
            return optax.sgd(rate, momentum, nesterov=name == "nesterov")
        case "rmsprop":
            return optax.rmsprop(rate, decay, epsilon, eps_in_sqrt=False, bias_correction=True)
        case "adagrad":
            return optax.adagrad(rate, eps=epsilon)
    return {"adam": optax.adam, "amsgrad": optax.amsgrad}[name](rate, momentum, decay, epsilon)


class FeatureOptimizer:
    """Wraps any optimiser for weights whose last axis is the features.

    Adam and its kin correct their averages by their age. With one age for all, a feature that joins late would take
    steps several times the learning rate. So where a state has a `count` beside arrays like the weights, and the
    optimiser gives the same result with one count for each weight, each weight gets its own.
    """

    def __init__(self, optimizer: optax.GradientTransformation, weights_shape: tuple[int, ...]) -> None:
        self._inner = optimizer
        self._leading = weights_shape[:-1]
        self._has_ages = True
        try:
            self._has_ages = self._ages_change_nothing()
        except (TypeError, ValueError):
            self._has_ages = False
        self.transformation = optax.GradientTransformation(self.init, optimizer.update)

    def init(self, weights: Any) -> optax.OptState:
        def has_age(node: Any) -> bool:
            is_record = isinstance(node, tuple) and "count" in getattr(node, "_fields", ())
            return is_record and any(getattr(value, "shape", None) == weights.shape for value in node)

        def with_ages(node: Any) -> Any:
            return node._replace(count=np.full(weights.shape, node.count)) if has_age(node) else node

        state = self._inner.init(weights)
        return jax.tree.map(with_ages, state, is_leaf=has_age) if self._has_ages else state

    def _ages_change_nothing(self) -> bool:
        weights, gradient = np.random.default_rng(0).normal(size=(2, *self._leading, 3)).astype(np.float32)
        plain, aged = self._inner.init(weights), self.init(weights)
        if all(np.shape(a) == np.shape(b) for a, b in zip(*map(jax.tree.leaves, (plain, aged)), strict=True)):
            return False
        update = jax.jit(self._inner.update)
        (expected, _), (found, following) = (update(gradient, state, weights) for state in (plain, aged))
        keeps_shapes = jax.tree.map(np.shape, following) == jax.tree.map(np.shape, aged)
        return keeps_shapes and np.shape(found) == weights.shape and np.allclose(found, expected, rtol=1e-4)

    def rearranged(self, state: optax.OptState, old_size: int, kept: np.ndarray, size: int) -> optax.OptState:
        """Return a state for `size` features: first those at `kept` of the `old_size`, then new ones."""

        def carry_over(fresh: Any, old: Any) -> np.ndarray:
            fresh, old = np.array(fresh), np.asarray(old)
            if old.shape == (*self._leading, old_size) and fresh.shape == (*self._leading, size):
                fresh[..., : len(kept)] = old[..., kept]
                return fresh
            return old if old.shape == fresh.shape else fresh

        return jax.tree.map(carry_over, self.init(np.zeros((*self._leading, size), np.float32)), state)
