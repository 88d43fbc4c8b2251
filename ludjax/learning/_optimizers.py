"""Optimisers whose state follows features as they come and go."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
import optax
import optax.contrib

from ludjax._errors import LudjaxError, cause_of
from ludjax.learning._update import update_weights

_PROBE_SIZES = (37, 41)  # numbers of features that no other axis of a state is likely to have


def check_usable(optimizer: optax.GradientTransformation, name: str) -> None:
    """Trace one update, so that an optimiser that cannot work is refused before any game."""
    size = _PROBE_SIZES[0]
    batch = np.zeros((1, 2, size), bool), np.ones((1, 2), bool), np.zeros((1, 2), np.float32)

    def step(weights: jax.Array) -> Any:
        return update_weights(optimizer, weights, optimizer.init(weights), *batch)

    try:
        jax.eval_shape(step, np.zeros(size, np.float32))
    except Exception as error:  # whatever optax, or a user's own code, raises
        raise LudjaxError(
            f"{name} cannot train one array of weights from a batch's mean gradient ({cause_of(error)})"
        ) from error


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
        self._feature_axes = self._find_feature_axes()

    def init(self, weights: Any) -> optax.OptState:
        def has_age(node: Any) -> bool:
            is_record = isinstance(node, tuple) and "count" in getattr(node, "_fields", ())
            return is_record and any(getattr(value, "shape", None) == weights.shape for value in node)

        def with_ages(node: Any) -> Any:
            return node._replace(count=node.count + np.zeros(weights.shape, np.int32)) if has_age(node) else node

        state = self._inner.init(weights)
        return jax.tree.map(with_ages, state, is_leaf=has_age) if self._has_ages else state

    def _state_shapes(self, size: int) -> list[tuple[int, ...]]:
        state = jax.eval_shape(lambda weights: self.init(weights), np.zeros((*self._leading, size), np.float32))
        return [leaf.shape for leaf in jax.tree.leaves(state)]

    def _find_feature_axes(self) -> list[int | None]:
        """Return for each leaf of the state the axis that has an entry for each feature, if there is one."""
        return [
            next((axis for axis, sizes in enumerate(zip(*shapes, strict=False)) if sizes == _PROBE_SIZES), None)
            for shapes in zip(*map(self._state_shapes, _PROBE_SIZES), strict=True)
        ]

    def _ages_change_nothing(self) -> bool:
        weights, gradient = np.random.default_rng(0).normal(size=(2, *self._leading, 3)).astype(np.float32)
        plain_shapes = [leaf.shape for leaf in jax.tree.leaves(jax.eval_shape(self._inner.init, weights))]
        if plain_shapes == self._state_shapes(3):
            return False

        def both_ways(gradient: jax.Array, weights: jax.Array) -> tuple[jax.Array, Any]:
            aged = self.init(weights)
            expected, _ = self._inner.update(gradient, self._inner.init(weights), weights)
            found, following = self._inner.update(gradient, aged, weights)
            if jax.tree.map(np.shape, (found, following)) != jax.tree.map(np.shape, (weights, aged)):
                raise ValueError("the count feeds something that all weights share")
            return expected, found

        expected, found = jax.jit(both_ways)(gradient, weights)
        return np.allclose(found, expected, rtol=1e-4)

    def rearranged(self, state: optax.OptState, old_size: int, kept: np.ndarray, size: int) -> optax.OptState:
        """Return a state for `size` features: first those at `kept` of the `old_size`, then new ones."""

        def carry_over(fresh: Any, old: Any, axis: int | None) -> Any:
            shape, old_shape = list(np.shape(fresh)), list(np.shape(old))
            if axis is not None and old_shape == [*shape[:axis], old_size, *shape[axis + 1 :]]:
                fresh = np.array(fresh)
                fresh.swapaxes(0, axis)[: len(kept)] = np.asarray(old).swapaxes(0, axis)[kept]
                return fresh
            return old if old_shape == shape else fresh

        fresh, structure = jax.tree.flatten(self.init(np.zeros((*self._leading, size), np.float32)))
        return jax.tree.unflatten(structure, map(carry_over, fresh, jax.tree.leaves(state), self._feature_axes))

    def restored(self, arrays: Sequence[np.ndarray], weights: np.ndarray) -> optax.OptState:
        """Undo `plain_arrays`."""

        def like(fresh: Any, stored: np.ndarray) -> Any:
            if _is_key(fresh):
                return jax.random.wrap_key_data(jax.numpy.asarray(stored), impl=jax.random.key_impl(fresh))
            return stored.view(fresh.dtype) if stored.dtype.kind == "V" else stored

        fresh, structure = jax.tree.flatten(self.init(weights))
        if list(map(np.shape, plain_arrays(fresh))) != list(map(np.shape, arrays)):
            raise LudjaxError("the stored optimiser state belongs to another optimiser")
        return jax.tree.unflatten(structure, map(like, fresh, arrays))


def _is_key(leaf: Any) -> bool:
    return isinstance(leaf, jax.Array) and jax.dtypes.issubdtype(leaf.dtype, jax.dtypes.prng_key)


def plain_arrays(state: optax.OptState) -> tuple[np.ndarray, ...]:
    """Return the leaves in types that NumPy can store: a key as its numbers, and the likes of bfloat16 as bytes."""
    arrays = (np.asarray(jax.random.key_data(leaf) if _is_key(leaf) else leaf) for leaf in jax.tree.leaves(state))
    return tuple(a.view(f"V{a.itemsize}") if a.dtype.type.__module__ != "numpy" else a for a in arrays)


def weights_to_play(state: optax.OptState, weights: Any) -> Any:
    """A schedule-free optimiser takes its gradients at `weights`, but its result is an average that it holds."""

    def is_schedule_free(node: Any) -> bool:
        return isinstance(node, optax.contrib.ScheduleFreeState)

    for node in filter(is_schedule_free, jax.tree.leaves(state, is_leaf=is_schedule_free)):
        as_array: Any = jax.numpy.asarray if isinstance(weights, jax.core.Tracer) else np.asarray
        return optax.contrib.schedule_free_eval_params(jax.tree.map(as_array, node), as_array(weights))
    return weights
