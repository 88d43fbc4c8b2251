"""Matching a few features for 64 moves at once.

The moves of one legal word mostly differ only by where they are. So the sites that an element tests for them are a
shift of the bitboard, and an instance of a feature is an AND of a few shifted words.
"""

import functools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import read_row, settle, vector

BLOCK = 16  # the number of features is rounded up to a multiple of it


class Sweep(NamedTuple):
    """F features, each with up to G instances of T tests, for the W legal words of each of N players in turn.

    A test fails on the union of some of the P planes, or on its complement. Words are uint64 in the search, and pairs
    of uint32 in a `Matcher`.
    """

    planes: Any  # word[N, P + 1, T * F]: for each player, all ones for the planes in the union, and last for "not"
    homes: Any  # int32[N * W]: the word of the board that shifts count from
    shifts: Any  # uint8[N * W, T, G, F]: 64, plus the distance from a move's bit to the bit that is tested
    tested: Any  # word[N * W, T, G, F]: the moves that the test applies to
    absent: Any  # word[N * W, G, F]: the moves that lack the instance
    bits: Any  # uint32[32]: 1, 2, 4, ... As constants, LLVM would test them in a slower way.


def failing_sites(sweep: Sweep, side: jax.Array, planes: Sequence[Sequence[jax.Array]]) -> jax.Array:
    """Return uint64[board words, T, F]: where each test fails. Each of `planes` is a list of words."""
    *chosen, negated = (read_row(sweep.planes, side, np.uint32(i)) for i in range(sweep.planes.shape[1]))
    words = settle(vector([word for plane in planes[: len(chosen)] for word in plane])).reshape(len(chosen), -1, 1)
    failing = functools.reduce(operator.or_, (words[i] & mask for i, mask in enumerate(chosen))) ^ negated
    return settle(failing).reshape(len(failing), sweep.shifts.shape[1], -1)


def idle_moves(sweep: Sweep, word: jax.Array, failing: jax.Array) -> jax.Array:
    """Return uint64[F]: the moves of one of the N * W words for which each feature is not active."""
    shifts, tested = read_row(sweep.shifts, word).astype(np.uint64), read_row(sweep.tested, word)
    if len(failing) == 1:
        shifted = failing[0, :, None] >> (shifts & 63) | failing[0, :, None] << (-shifts & 63)
    else:
        # An index beyond the board gives some other word, whose bits no move tests.
        before, here, beyond = (read_row(failing, read_row(sweep.homes, word) + i)[:, None] for i in (-1, 0, 1))
        low, high = jnp.where(shifts < 64, before, here), jnp.where(shifts < 64, here, beyond)
        shifted = low >> (shifts & 63) | (high << 1) << (~shifts & 63)
    ruled_out = settle(functools.reduce(operator.or_, shifted & tested, read_row(sweep.absent, word)))
    return settle(functools.reduce(operator.and_, ruled_out))


def swept_logits(sweep: Sweep, idle: jax.Array, weights: jax.Array) -> jax.Array:
    """Return float32[2, 32] from `idle_moves` and float32[F]."""
    halves = (idle[:, None, None] >> np.array([[0], [32]], np.uint64)).astype(np.uint32)
    sums = [jnp.zeros((2, 32), np.float32)] * 2  # two, so that one addition need not wait for the last
    for half, weight in zip(halves, weights, strict=True):
        sums = [sums[1], lax.select(half & sweep.bits == 0, sums[0] + weight, sums[0])]
    return sums[0] + sums[1]
