"""The softmax over a position's legal moves, and a sample from it, without listing the moves."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import each_nonzero, lanes_of, ordered_bits, read, read_row
from ludjax.circuits._random import scramble

LANES = 32  # moves in one word of legal moves
_LOWEST = np.float32(-3e38)
# A polynomial for 2**x on [0, 1], from the highest power down; fitted by least squares of the relative error.
_POWER_OF_TWO = np.array([0.00186731892, 0.00901639964, 0.0558006529, 0.240164097, 0.693151368, 1], np.float32)


class Softmax(NamedTuple):
    logits: jax.Array  # float32[B / 32, 32]
    top: jax.Array  # float32[]: the greatest logit
    total: jax.Array  # float32[]: the sum of exp(logit - top); 0 without a legal move
    sample: jax.Array  # int32[]: a legal move's bit

    def logit(self, bit: jax.Array) -> jax.Array:
        return read(self.logits.ravel(), bit.astype(np.uint32))

    def probability(self, logits: jax.Array) -> jax.Array:
        return _term(logits, self.top) / lax.max(self.total, np.float32(1))


def _term(logits: jax.Array, top: jax.Array) -> jax.Array:
    """Return exp(logits - top), to about 7 digits, in half the operations that XLA takes for any argument."""
    # The floor keeps out denormal numbers, which are slow.
    power = lax.clamp(np.float32(-60), logits - top, np.float32(0)) * np.float32(math.log2(math.e))
    whole = lax.floor(power)
    fraction, result = power - whole, _POWER_OF_TWO[0]
    for coefficient in _POWER_OF_TWO[1:]:
        result = fraction * result + coefficient
    bits = lax.bitcast_convert_type(result, np.int32) + (whole.astype(np.int32) << 23)
    return lax.bitcast_convert_type(bits, np.float32)


def _uniform(noise: jax.Array) -> jax.Array:
    return ((scramble(noise) >> np.uint32(9)).astype(np.int32).astype(np.float32) + np.float32(0.5)) * np.float32(
        2**-23
    )


def _greatest(values: jax.Array) -> jax.Array:
    bits = ordered_bits(values).max()
    return lax.bitcast_convert_type(bits ^ (bits >> 31 & 0x7FFFFFFF), np.float32)


def softmax(logits: jax.Array, legal: jax.Array, seed: jax.Array) -> Softmax:
    """`legal` is uint32[W]."""

    def logits_of(index: jax.Array) -> jax.Array:
        return read_row(logits, index)

    def raise_tops(index: jax.Array, tops: jax.Array) -> jax.Array:
        return jnp.where(lanes_of(read(legal, index)) & (logits_of(index) > tops), logits_of(index), tops)

    top = _greatest(each_nonzero(legal, raise_tops, jnp.full(LANES, _LOWEST)))

    # Each lane samples one of its own moves as it goes, and then the lanes race.
    def add(index: jax.Array, loop: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        sums = loop[0] + jnp.where(lanes_of(read(legal, index)), _term(logits_of(index), top), np.float32(0))
        return sums, jnp.where(sums * _uniform(seed - index.astype(np.uint32)) > loop[0], index, loop[1])

    sums, chosen = each_nonzero(legal, add, (jnp.zeros(LANES, np.float32), jnp.zeros(LANES, np.int32)))
    lanes = np.arange(LANES, dtype=np.int32)
    speeds = sums / -lax.log(_uniform(seed + (lanes + 1).astype(np.uint32)))
    lane = (lax.bitcast_convert_type(speeds, np.int32) & -LANES | lanes).max() & LANES - 1
    return Softmax(logits, top, sums.sum(), read(chosen, lane) * LANES + lane)
