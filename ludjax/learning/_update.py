"""The loss and the weight update: pure functions of arrays."""

from typing import Any

import chex
import jax
import jax.numpy as jnp
import optax

from ludjax._arguments import checked
from ludjax._errors import LudjaxError
from ludjax.features._policy import MASKED_LOGIT
from ludjax.learning._losses import Batch, Loss, cross_entropy

_BATCH = {"features": "bool[B, A, F]", "legal": "bool[B, A]", "targets": "float[B, A]", "l2": "float[]"}


@checked(weights="float[F] | float[B, F]", **_BATCH)
def policy_loss(
    weights: chex.Array,  # float[F], or float[B, F] to give each position its own
    features: chex.Array,  # bool[B, A, F]
    legal: chex.Array,  # bool[B, A]
    targets: chex.Array,  # float[B, A]: the search's distribution; scale a row to weigh its position
    *,
    l2: chex.Numeric = 0.0,
) -> jax.Array:
    """Return the mean over the batch of `-targets . log softmax(features @ weights)`, plus `l2 / 2 * |weights|^2`.

    >>> features, legal = np.eye(2, dtype=bool)[None], np.ones((1, 2), bool)
    >>> round(float(ludjax.policy_loss(np.zeros(2), features, legal, np.array([[1.0, 0.0]]))), 3)  # log 2
    0.693
    """
    weights = jnp.asarray(weights)
    loss = cross_entropy(batch_logits(weights, features, legal), Batch(legal, targets))
    return loss + l2 / 2 * jnp.sum(weights**2, axis=-1).mean()


def batch_logits(weights: jax.Array, features: chex.Array, legal: chex.Array) -> jax.Array:
    """Return float[B, A], with MASKED_LOGIT for illegal actions."""
    chex.assert_rank([features, legal], [3, 2])
    chex.assert_equal_shape_prefix([features, legal], 2)
    logits = jnp.einsum(
        "baf,f->ba" if weights.ndim == 1 else "baf,bf->ba", jnp.asarray(features, weights.dtype), weights
    )
    return jnp.where(legal, logits, MASKED_LOGIT)


@checked(weights="float[F] | float[N, F]", optimizer_state=None, sides="int[B] | int[]", **_BATCH)
def update_weights(
    optimizer: optax.GradientTransformation,
    weights: chex.Array,  # float[F], or float[N, F] with `sides`
    optimizer_state: optax.OptState,
    features: chex.Array,
    legal: chex.Array,
    targets: chex.Array,
    *,
    l2: chex.Numeric = 0.0,
    sides: chex.Array | None = None,  # int[B]: which player's weights each position uses
) -> tuple[jax.Array, optax.OptState, jax.Array]:
    """Take one step on `policy_loss`, and return the new weights, the optimiser's new state and the loss before.

    With `optax.sgd(a)` this is the paper's `w - a * mean(sum((p - target) * features)) - a * l2 * w`. Pure: under
    `jit`, make `optimizer` static. An optimiser that asks for them also gets the loss and its function, as `lbfgs`
    and `polyak_sgd` do.
    """
    batch = Batch(legal, targets, sides=sides)
    return step_on(optimizer, cross_entropy, weights, optimizer_state, features, batch, l2)


def step_on(
    optimizer: optax.GradientTransformation,
    batch_loss: Loss,
    weights: chex.Array,
    optimizer_state: optax.OptState,
    features: chex.Array,
    batch: Batch,
    l2: chex.Numeric,
) -> tuple[jax.Array, optax.OptState, jax.Array]:
    """Like `update_weights`, for any loss."""

    def loss(weights: jax.Array) -> jax.Array:
        own = weights if weights.ndim == 1 or batch.sides is None else weights[jnp.asarray(batch.sides)]
        return batch_loss(batch_logits(own, features, batch.legal), batch) + l2 / 2 * jnp.sum(weights**2)

    weights = jnp.asarray(weights)
    value, gradient = jax.value_and_grad(loss)(weights)
    # optax has no way to ask what an optimiser needs, and some refuse what they do not need.
    offers: tuple[dict[str, Any], ...] = (
        {},
        {"value": value, "grad": gradient, "value_fn": loss},
        {"obj_fn": loss},
        {"grad_fn": lambda weights, _: jax.grad(loss)(weights)},
    )
    refusals = []
    for extras in offers:
        try:
            updates, optimizer_state = optimizer.update(gradient, optimizer_state, weights, **extras)
            break
        except (TypeError, ValueError) as refusal:
            refusals.append(refusal)
    else:
        raise refusals[0]
    if jnp.shape(updates) != weights.shape:
        raise LudjaxError(f"the optimiser gives updates of shape {jnp.shape(updates)} for weights of {weights.shape}")
    return weights + updates, optimizer_state, value
