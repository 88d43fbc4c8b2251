"""The softmax over a position's legal moves, and a sample from it, without listing the moves."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import each_nonzero, ordered_bits, read, read_run
from ludjax.circuits._random import scramble
from ludjax.search._logits import LANES, lanes_of

_LOWEST = np.float32(-3e38)


class Softmax(NamedTuple):
    logits: jax.Array  # float32[2 * B]; the mover's begin at `start`
    start: jax.Array
    top: jax.Array  # float32[]: the greatest logit
    total: jax.Array  # float32[]: the sum of exp(logit - top); 0 without a legal move
    sample: jax.Array  # int32[]: a legal move's bit

    def logit(self, bit: jax.Array) -> jax.Array:
        return read(self.logits, self.start + bit)

    def probability(self, logits: jax.Array) -> jax.Array:
        return _term(logits, self.top) / lax.max(self.total, np.float32(1))


def _term(logits: jax.Array, top: jax.Array) -> jax.Array:
    # The floor keeps out denormal numbers, which are slow.
    return lax.exp(jnp.clip(logits - top, np.float32(-60), np.float32(0)))


def _uniform(noise: jax.Array) -> jax.Array:
    return ((scramble(noise) >> np.uint32(9)).astype(np.int32).astype(np.float32) + np.float32(0.5)) * np.float32(
        2**-23
    )


def _greatest(values: jax.Array) -> jax.Array:
    top = lax.bitcast_convert_type(ordered_bits(values).max(), np.float32)
    return lax.bitcast_convert_type(ordered_bits(top), np.float32)  # the mapping is its own inverse


def softmax(logits: jax.Array, start: jax.Array, legal: jax.Array, seed: jax.Array) -> Softmax:
    """`legal` is uint32[W], and its moves' logits begin at `start`."""

    def logits_of(index: jax.Array) -> jax.Array:
        return read_run(logits, start + index * LANES, LANES)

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
    return Softmax(logits, start, top, sums.sum(), read(chosen, lane) * LANES + lane)
