"""Play-outs that follow the policy's near features to the end, and look at only a few moves each time.

A move is drawn in proportion to its weight, exp(logit), with one change: except for the replies to the last move, no
weight counts for more than a *ceiling*. So the replies are weighed, and any other move is drawn evenly and then kept
with the probability weight / ceiling. The ceiling drifts until KEPT of the draws are kept.
"""

import dataclasses
import functools
import itertools
import operator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import (
    bit_at,
    for_each_bit,
    only_if,
    read,
    read_row,
    read_run,
    repeat,
    scalar,
    settle,
    vector,
    write_run,
)
from ludjax.circuits._random import draw
from ludjax.features._rings import GREATEST_WEIGHT, USUAL_WEIGHT, RingTables
from ludjax.rules._engine import Engine, Options, Position

KEPT = 0.6
QUICK_TRIES, MORE_TRIES = 2, 4  # after so many refusals all moves are weighed, which draws from the same distribution
_REPLY = np.int32(1 << 30)
_DRIFT, _FEWEST_DRAWS = 0.25, 16


class Memory(NamedTuple):
    ceiling: jax.Array  # int64[]
    kept: jax.Array  # int64[]: the sum of the first draws' weights, each up to the ceiling
    num_draws: jax.Array  # int32[]
    digits: list[list[jax.Array]]  # the uint64 words of the sites whose digit has its low bit set, and its high bit
    codes: jax.Array  # int32[2**n], by the bits of the board


def _share(total: jax.Array, noise: jax.Array) -> jax.Array:
    """Return an int64 below `total`, which may have 43 bits."""
    return total * (noise >> np.uint32(12)).astype(np.int64) >> 20


def _at(array: jax.Array, index: jax.Array) -> jax.Array:
    """Read from a vector whose length is a power of two, where one AND keeps the index inside."""
    return read(array, index.astype(np.uint32) & np.uint32(len(array) - 1))


def _unless(flag: jax.Array, value: jax.Array) -> jax.Array:
    """Return 0 if the flag is 1. LLVM would turn a selection into a branch, which is mispredicted half the time."""
    return value & flag.astype(np.int64) - 1


@dataclasses.dataclass(frozen=True)
class RingChooser:
    engine: Engine
    tables: RingTables

    def first_memory(self, ceiling: jax.Array) -> Memory:
        layout = self.engine.layout
        codes = jnp.zeros(1 << (layout.nowhere + self.tables.steps.shape[1] - 1).bit_length(), np.int32)
        digits = [[scalar(0, np.uint64)] * layout.num_words] * 2
        return Memory((ceiling * USUAL_WEIGHT).astype(np.int64), scalar(0, np.int64), scalar(0), digits, codes)

    @staticmethod
    def next_ceiling(memory: Memory) -> jax.Array:
        """Return float32[], in units of the usual weight."""
        ceiling, kept, num_draws = (number.astype(np.float32) for number in memory[:3])
        drift = _DRIFT * (kept / ceiling - KEPT * num_draws) / jnp.maximum(num_draws, _FEWEST_DRAWS)
        return jnp.clip(ceiling * (1 + drift), _FEWEST_DRAWS**2, GREATEST_WEIGHT) / USUAL_WEIGHT

    def seeing(self, memory: Memory, position: Position) -> Memory:
        engine, kinds = self.engine, jax.tree.map(settle, self.engine.player_words(position))
        planes = [[kinds[p.holder - 1][p.kind] for p in engine.pieces if (p.owner or 3) >> bit & 1] for bit in (0, 1)]
        digits: Any = [
            [
                functools.reduce(operator.or_, (own[i] for own in plane), np.uint64(0))
                for i in range(engine.layout.num_words)
            ]
            for plane in planes
        ]
        differences = jax.tree.map(operator.xor, memory.digits, digits)
        before, now = ([vector(words) for words in both] for both in (memory.digits, digits))

        def digit(planes: list[jax.Array], bit: jax.Array) -> jax.Array:
            return bit_at(planes[0], bit) + 2 * bit_at(planes[1], bit)

        def change(bit: jax.Array, codes: jax.Array) -> jax.Array:
            return self._grown(codes, bit, settle(digit(now, bit) - digit(before, bit)))

        codes = for_each_bit(vector(list(map(operator.or_, *differences))), change, memory.codes)
        return memory._replace(digits=digits, codes=codes)

    def seeing_placed(self, memory: Memory, bit: jax.Array, side: jax.Array) -> Memory:
        return memory._replace(codes=self._grown(memory.codes, bit, side + 1))

    def _grown(self, codes: jax.Array, bit: jax.Array, growth: jax.Array) -> jax.Array:
        start, steps = settle(read_row(self.tables.starts, bit)), read_row(self.tables.steps, bit)
        # Without `settle`, LLVM adds to the codes one by one.
        return write_run(codes, start, settle(read_run(codes, start, len(steps)) + growth * steps))

    def _weight(self, memory: Memory, entry: jax.Array) -> jax.Array:
        code = _at(memory.codes, entry >> 32)
        return _at(self.tables.weights, entry.astype(np.int32) + code).astype(np.int64)

    def _capped(self, memory: Memory, options: Options, choice: jax.Array) -> jax.Array:
        """Return a move's weight up to the ceiling, or 0 for a reply."""
        tables, nowhere = self.tables, self.engine.layout.nowhere
        entry = read_row(tables.moves, options.side, choice)
        weight = lax.min(self._weight(memory, entry), memory.ceiling)
        if tables.is_reply is None:
            return weight
        bit = (options.side * (nowhere + 1) + options.last_target) * (nowhere + 64) + (entry >> 48)
        return _unless(_at(tables.is_reply, bit >> 6) >> (bit & 63).astype(np.uint64) & 1, weight)

    def _reply_weights(self, memory: Memory, options: Options) -> list[jax.Array]:
        weights = []
        for slot in range(0 if self.tables.replies is None else self.tables.replies.shape[2]):
            entry = read_row(self.tables.replies, options.side, options.last_target, np.uint32(slot))
            weight = self._weight(memory, entry)
            weights.append(settle(_unless(options.is_closed((entry >> 48).astype(np.uint32)), weight)))
        return weights

    def choose(self, memory: Memory, options: Options, generator: jax.Array) -> tuple[Memory, jax.Array, jax.Array]:
        """A choice of -1 stands for a refusal, and _REPLY for any of the replies."""
        sums = list(itertools.accumulate(self._reply_weights(memory, options)))
        of_replies, count = settle(sums[-1]) if sums else scalar(0, np.int64), options.size.astype(np.int64)

        def try_once(generator: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
            generator, noise = draw(generator)
            other = settle(options.draw(noise))
            generator, noise = draw(generator)
            weight = settle(self._capped(memory, options, other))
            point = _share(of_replies + count * memory.ceiling, noise) - of_replies
            is_refused, is_reply = ((count * weight - 1 - point) >> 63).astype(np.int32), (point >> 63).astype(np.int32)
            return generator, (other | is_refused) & ~is_reply | _REPLY & is_reply, weight

        def weigh_all(loop: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
            stretch = lax.div(np.uint32(2**32 - 1), options.size.astype(np.uint32))

            def consider(index: jax.Array, loop: tuple[Any, ...]) -> tuple[Any, ...]:
                (generator, noise), choice, total = draw(loop[0]), *loop[1:]
                other = settle(options.draw(index.astype(np.uint32) * stretch + (stretch >> np.uint32(1))))
                weight = self._capped(memory, options, other)
                return generator, lax.select(_share(total + weight, noise) < weight, other, choice), total + weight

            return repeat(0, options.size, consider, (loop[0], scalar(_REPLY), of_replies))[:2]

        def go_on(first: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
            *last, _ = lax.while_loop(
                lambda loop: (loop[1] < 0) & (loop[2] < MORE_TRIES),
                lambda loop: (*try_once(loop[0])[:2], loop[2] + 1),
                (*first, scalar(0)),
            )
            return only_if(last[1] < 0, weigh_all, (last[0], last[1]))

        generator, choice, weight = try_once(generator)
        for _ in range(1, QUICK_TRIES):  # without a branch
            generator, other, _ = try_once(generator)
            choice &= other | ~(choice >> 31)
        generator, choice = only_if(choice < 0, go_on, (generator, settle(choice)))
        if sums:
            generator, noise = draw(generator)
            point = _share(of_replies, noise)
            slot = sum(((point >= total).astype(np.int32) for total in sums[:-1]), scalar(0))
            reply = (read_row(self.tables.replies, options.side, options.last_target, slot) >> 48).astype(np.int32)
            is_reply = -(choice >> 30)
            choice = choice & ~is_reply | reply + self.engine.num_bits & is_reply
        return memory._replace(kept=memory.kept + weight, num_draws=memory.num_draws + 1), generator, choice
