"""The paper's score for a pair of features: pure functions of arrays."""

from typing import Any, NamedTuple

import chex
import jax
import jax.numpy as jnp
import numpy as np

from ludjax._arguments import checked
from ludjax.circuits._native import as_one_function, read, read_run, repeat, scalar, write_run

STRIP = 256  # second parents that are scored at once
STRIPS_A_CALL = 256


def _score(
    count: jax.Array,
    error_sum: jax.Array,
    parent_counts: tuple[jax.Array, jax.Array],
    squares: jax.Array,
    size: jax.Array,
) -> jax.Array:
    """Score pairs from how many of `size` moves they are active for, and the sum of those moves' centred errors."""

    def variation(count: jax.Array) -> jax.Array:
        return count * (size - count) / size

    def correlation(covariation: jax.Array, other_variation: jax.Array) -> jax.Array:
        scale = jnp.sqrt(variation(count)) * jnp.sqrt(other_variation)
        return jnp.where(scale > 0, jnp.abs(covariation) / jnp.where(scale > 0, scale, 1), 0)

    # A pair is active only where both of its parents are.
    with_parents = (correlation(count * (size - parent) / size, variation(parent)) for parent in parent_counts)
    return correlation(error_sum, squares) * (1 - jnp.maximum(*with_parents))


@checked(**dict.fromkeys(("together", "first", "second"), "bool[C, N] | bool[N]"), errors="float[N]")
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
    together, size = jnp.asarray(together, centred.dtype), jnp.asarray(len(centred), centred.dtype)
    return _score(
        together.sum(-1), together @ centred, (jnp.sum(first, -1), jnp.sum(second, -1)), centred @ centred, size
    )


class Activity(NamedTuple):
    """Where candidates' parents are active, as masks of frames. A pair is active where its masks meet."""

    by_move: jax.Array  # uint[strips * N * STRIP]: the second parents
    moves: jax.Array  # int32[E]: the moves for which each first parent is active, one parent after another
    masks: jax.Array  # uint[E]: its frames there
    errors: jax.Array  # float32[E]: those moves' errors, less the mean of all


def _add_up(totals: tuple[jax.Array, jax.Array], given: tuple[Activity, jax.Array], count: jax.Array) -> Any:
    activity, strips = given

    def add_strip(index: jax.Array, totals: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        begin, end, offset = read_run(strips, 3 * index, 3)

        def add_move(entry: jax.Array, sums: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
            seconds = read_run(activity.by_move, offset + read(activity.moves, entry) * STRIP, STRIP)
            meets = (seconds & read(activity.masks, entry) != 0).astype(np.float32)
            return sums[0] + meets, sums[1] + meets * read(activity.errors, entry)

        counts, errors = repeat(begin, end, add_move, (jnp.zeros(STRIP, np.float32), jnp.zeros(STRIP, np.float32)))
        return write_run(totals[0], index * STRIP, counts), write_run(totals[1], index * STRIP, errors)

    return repeat(0, count, add_strip, totals)


@jax.jit
def scores_of_strips(
    activity: Activity,
    strips: jax.Array,  # int32[STRIPS_A_CALL, 3]: a first parent's range of entries, and a strip's start in `by_move`
    parent_counts: tuple[jax.Array, jax.Array],  # float32[STRIPS_A_CALL, 1] and float32[STRIPS_A_CALL, STRIP]
    squares: jax.Array,  # float32[]: the sum of the squares of all centred errors
    size: jax.Array,  # float32[]: N
    least: jax.Array,  # float32[]: a pair that is active for fewer moves scores 0
) -> jax.Array:
    """Return `correlation_scores` as float32[STRIPS_A_CALL, STRIP], visiting only the first parent's active moves."""
    zeros = jnp.zeros(STRIPS_A_CALL * STRIP, np.float32)
    totals = as_one_function(_add_up)((zeros, zeros), (activity, strips.ravel()), scalar(STRIPS_A_CALL))
    count, error_sum = (total.reshape(-1, STRIP) for total in totals)
    return jnp.where(count >= least, _score(count, error_sum, parent_counts, squares, size), 0)
