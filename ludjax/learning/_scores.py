"""Scores for pairs of features, the paper's or a user's: pure functions of arrays."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import chex
import jax
import jax.numpy as jnp
import numpy as np

from ludjax._arguments import checked
from ludjax._errors import LudjaxError, cause_of
from ludjax.circuits._native import as_one_function, read, read_run, repeat, scalar, write_run

STRIP = 256  # second parents that are scored at once
STRIPS_A_CALL = 256


@dataclasses.dataclass(frozen=True)
class Pairs:
    """What a strategy sees of C candidate pairs, and of the legal moves in a batch of positions. All are float32.

    The arrays by move have N entries: `num_moves` real ones, and then zeros.
    """

    count: jax.Array  # [C]: for how many moves both parents are active
    first_count: jax.Array  # [C]: for how many the first parent is
    second_count: jax.Array  # [C]
    error_sum: jax.Array  # [C]: the same as sum_of(errors)
    squared_errors: jax.Array  # []: the same as errors @ errors
    num_moves: jax.Array  # []
    errors: Any = None  # [N]: each move's probability under the policy, less its share of the visits
    shares: Any = None  # [N]: of the search's visits
    values: Any = None  # [N]: the mean outcome for the player to move
    sum_of: Any = None  # from [N] to [C]: adds up the entries of the moves for which each pair is active


Strategy = Callable[[Pairs], jax.Array]  # scores each pair. The best new one is added, if its score is above 0.


def correlation(pairs: Pairs) -> jax.Array:
    """The paper's score: |r(pair, error)| * (1 - |r(pair, parent)|), for the parent that is more like the pair."""
    count, size = pairs.count, pairs.num_moves

    def variation(count: jax.Array) -> jax.Array:
        return count * (size - count) / size

    def strength(covariation: jax.Array, other_variation: jax.Array) -> jax.Array:
        scale = jnp.sqrt(variation(count)) * jnp.sqrt(other_variation)
        return jnp.where(scale > 0, jnp.abs(covariation) / jnp.where(scale > 0, scale, 1), 0)

    # A pair is active only where both of its parents are.
    parents = pairs.first_count, pairs.second_count
    with_parents = (strength(count * (size - parent) / size, variation(parent)) for parent in parents)
    return strength(pairs.error_sum, pairs.squared_errors) * (1 - jnp.maximum(*with_parents))


def check_strategy(strategy: Strategy) -> None:
    """Trace it once, so that one that cannot work is refused before any game."""

    def scores(by_pair: jax.Array, number: jax.Array, by_move: jax.Array) -> jax.Array:
        pairs = Pairs(
            by_pair,
            by_pair,
            by_pair,
            by_pair,
            number,
            number,
            by_move,
            by_move,
            by_move,
            lambda own: by_pair + by_move @ own,
        )
        return jnp.asarray(strategy(pairs))

    try:
        shape = jax.eval_shape(scores, np.zeros(3, np.float32), np.float32(0), np.zeros(5, np.float32)).shape
    except Exception as error:  # whatever a user's own code raises
        raise LudjaxError(f"strategy must be a JAX function of pairs ({cause_of(error)})") from error
    if shape != (3,):
        raise LudjaxError("strategy must return one score for each pair, like pairs.count")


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
    counts = together.sum(-1), jnp.sum(first, -1), jnp.sum(second, -1)
    return correlation(Pairs(*counts, together @ centred, centred @ centred, size))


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


@functools.partial(jax.jit, static_argnums=0)
def scores_of_strips(
    strategy: Strategy,
    activity: Activity,
    strips: jax.Array,  # int32[STRIPS_A_CALL, 3]: a first parent's range of entries, and a strip's start in `by_move`
    parent_counts: tuple[jax.Array, jax.Array],  # float32[STRIPS_A_CALL, 1] and float32[STRIPS_A_CALL, STRIP]
    by_move: tuple[jax.Array, jax.Array, jax.Array],  # float32[N]: the errors, shares and values
    squares: jax.Array,  # float32[]: the sum of the squares of all centred errors
    size: jax.Array,  # float32[]: N
    least: jax.Array,  # float32[]: a pair that is active for fewer moves scores 0
) -> jax.Array:
    """Return the scores as float32[STRIPS_A_CALL, STRIP], visiting only the first parent's active moves."""

    def totals(activity: Activity) -> tuple[jax.Array, jax.Array]:
        zeros = jnp.zeros(STRIPS_A_CALL * STRIP, np.float32)
        return as_one_function(_add_up)((zeros, zeros), (activity, strips.ravel()), scalar(STRIPS_A_CALL))

    def sum_of(numbers: jax.Array) -> jax.Array:
        return totals(activity._replace(errors=jnp.asarray(numbers, np.float32)[activity.moves]))[1]

    count, error_sum = totals(activity)
    first, second = (jnp.broadcast_to(own, (STRIPS_A_CALL, STRIP)).ravel() for own in parent_counts)
    scores = jnp.asarray(strategy(Pairs(count, first, second, error_sum, squares, size, *by_move, sum_of)), np.float32)
    return jnp.where((count >= least) & (scores > 0), scores, 0).reshape(-1, STRIP)
