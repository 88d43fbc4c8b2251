"""The paper's score for a pair of features: pure functions of arrays."""

import chex
import jax
import jax.numpy as jnp
import numpy as np

PAIRS_A_CALL = 8192
_PAIRS_A_STEP = 64  # small enough to stay in the processor's cache


def _score(
    sums: jax.Array, first_count: jax.Array, second_count: jax.Array, centred: jax.Array, size: jax.Array
) -> jax.Array:
    """`sums[..., 0]` counts the moves where the pair is active, and `sums[..., 1]` adds up their centred errors."""
    count = sums[..., 0]

    def variation(count: jax.Array) -> jax.Array:
        return count * (size - count) / size

    def correlation(covariation: jax.Array, other_variation: jax.Array) -> jax.Array:
        scale = jnp.sqrt(variation(count)) * jnp.sqrt(other_variation)
        return jnp.where(scale > 0, jnp.abs(covariation) / jnp.where(scale > 0, scale, 1), 0)

    # A pair is active only where both of its parents are.
    with_parents = (
        correlation(count * (size - parent) / size, variation(parent)) for parent in (first_count, second_count)
    )
    return correlation(sums[..., 1], centred @ centred) * (1 - jnp.maximum(*with_parents))


@jax.jit
def correlation_scores(together: chex.Array, first: chex.Array, second: chex.Array, errors: chex.Array) -> jax.Array:
    """Return float[C]: `|r(together, errors)| * (1 - max(|r(together, first)|, |r(together, second)|))`.

    `r` is Pearson's coefficient, and 0 where a variable is constant.

    Args:
      together: bool[C, N]: for which of N moves each candidate is active. It implies `first` and `second`.
      first: bool[C, N]: the same for its first parent.
      second: bool[C, N]: the same for its second parent.
      errors: float[N]: the policy's probability of each move, less the search's.
    """
    chex.assert_equal_shape([together, first, second])
    centred = errors - jnp.mean(errors)
    sums = jnp.asarray(together, centred.dtype) @ jnp.stack([jnp.ones_like(centred), centred], axis=1)
    return _score(sums, jnp.sum(first, -1), jnp.sum(second, -1), centred, jnp.asarray(len(centred), centred.dtype))


@jax.jit
def scores_of_pairs(
    masks: jax.Array,  # uint[U, N]: the frames in which something is active for each move; padded with 0
    pairs: jax.Array,  # int32[2, PAIRS_A_CALL]: rows of `masks`
    counts: jax.Array,  # float32[2, PAIRS_A_CALL]: for how many moves each parent is active
    centred: jax.Array,  # float32[N]: the errors less their mean; padded with 0
    size: jax.Array,  # float32[]: N without the padding
) -> tuple[jax.Array, jax.Array]:
    """Like `correlation_scores`, for pairs that are active where their masks meet. Also returns for how many moves."""
    columns = jnp.stack([jnp.ones_like(centred), centred])

    def sums_of(pairs: jax.Array) -> jax.Array:
        first, second = (masks.at[rows].get(mode="promise_in_bounds") for rows in pairs)
        return (first & second != 0).astype(np.float32) @ columns.T

    sums = jax.lax.map(sums_of, pairs.reshape(2, -1, _PAIRS_A_STEP).swapaxes(0, 1)).reshape(-1, 2)
    return _score(sums, counts[0], counts[1], centred, size), sums[:, 0]
