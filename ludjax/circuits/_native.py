"""What it takes for XLA's CPU backend to turn a loop into one native function."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import jax
import numpy as np
from jax import lax

from ludjax.circuits._internals import as_one_call

Carry = TypeVar("Carry")


def as_one_function(function: Callable[[Carry, Any, jax.Array], Carry]) -> Callable[[Carry, Any, jax.Array], Carry]:
    """Ask XLA to compile `function(carry, constants, number)` whole, not as many small operations to dispatch.

    The request is an XLA internal and changes only the speed. The function may hold no scatter, sort or callback.
    """

    def using_all(carry: Carry, constants: Any, number: jax.Array) -> tuple[Carry, jax.Array | None]:
        # XLA aborts if such a function has an argument that it never reads.
        for array in jax.tree.leaves(constants):
            number = after(array.ravel()[0].astype(np.int32), number)
        result = function(carry, constants, number)
        # If the only result is a large array, XLA shares its last operation among the cores, and then fails to call it.
        return result, ~number if len(jax.tree.leaves(result)) == 1 else None

    def whole(carry: Carry, constants: Any, number: jax.Array) -> Carry:
        # Without the barrier, XLA moves the caller's constants in, and then aborts on the unread arguments.
        results = jax.jit(using_all, inline=False)(*lax.optimization_barrier((carry, constants, number)))
        result, spare = as_one_call(results)
        # The barrier keeps the spare result from being dropped as unused.
        return result if spare is None else lax.optimization_barrier((result, spare))[0]

    return whole


def scalar(value: Any, dtype: Any = np.int32) -> jax.Array:
    """Return a constant whose type does not depend on 64-bit mode. Tracing takes it as an array."""
    return dtype(value)


def read_run(array: Any, start: Any, length: int) -> jax.Array:
    """Return `array[start : start + length]` of a vector."""
    return lax.dynamic_slice(array, (_index(start),), (length,), allow_negative_indices=False)


def read(array: Any, index: Any) -> jax.Array:
    """Return `array[index]` of a vector, without the gather and the sign test of NumPy indexing."""
    return lax.reshape(read_run(array, index, 1), ())


def read_row(array: Any, *indices: Any) -> jax.Array:
    """Return `array[indices]`. XLA keeps each index in range by itself, which is free where LLVM can see that it is."""
    rest = array.shape[len(indices) :]
    starts = [lax.convert_element_type(index, np.uint32) for index in (*indices, *[np.uint32(0)] * len(rest))]
    return lax.reshape(lax.dynamic_slice(array, starts, (1,) * len(indices) + rest, allow_negative_indices=False), rest)


def write_run(array: jax.Array, start: Any, values: Any) -> jax.Array:
    return lax.dynamic_update_slice(array, values, (_index(start),), allow_negative_indices=False)


def write(array: jax.Array, index: Any, value: Any) -> jax.Array:
    return write_run(array, index, lax.reshape(lax.convert_element_type(value, array.dtype), (1,)))


def with_bit(words: jax.Array, index: jax.Array, is_set: Any = np.True_) -> jax.Array:
    """Return a vector of uint64 with one more bit set."""
    bit = is_set.astype(np.uint64) << (index & 63).astype(np.uint64)
    word = index.astype(np.uint32) >> np.uint32(6)
    return write(words, word, read(words, word) | bit)


def bit_at(words: jax.Array, index: jax.Array) -> jax.Array:
    """Return one bit of a vector of uint64, as int32."""
    return (read_row(words, index >> 6) >> (index & 63).astype(np.uint64)).astype(np.int32) & 1


def _index(index: Any) -> Any:
    return np.int32(index) if isinstance(index, int | np.integer) else index


def repeat(start: Any, stop: Any, body: Callable[[jax.Array, Carry], Carry], carry: Carry, step: int = 1) -> Carry:
    """A `fori_loop` with a step, whose counter is int32 in 64-bit mode too."""
    return lax.while_loop(
        lambda loop: lax.lt(loop[0], _index(stop)),
        lambda loop: (lax.add(loop[0], np.int32(step)), body(*loop)),
        (_index(start), carry),
    )[1]


def only_if(condition: jax.Array, body: Callable[[Carry], Carry], carry: Carry) -> Carry:
    """Apply `body` if `condition` holds. It is a loop of no rounds or one, because XLA's conditional copies arrays.

    XLA must see that there is no second round, or it moves the body's work in front of the loop and always does it.
    """
    never_again: Any = np.False_
    return lax.while_loop(lambda loop: loop[0], lambda loop: (never_again, body(loop[1])), (condition, carry))[1]


def settle(value: Any) -> jax.Array:
    """Return `value`, computed once and where it stands.

    XLA repeats a cheap read inside each of its users. If one of those runs after a write to the same array, XLA copies
    the whole array. It never repeats a division, and LLVM sees that this one is by 1.
    """
    dtype = value.dtype.type
    if dtype is np.float32:
        return lax.bitcast_convert_type(settle(lax.bitcast_convert_type(value, np.int32)), np.float32)
    return lax.div(value, lax.add(lax.shift_right_logical(lax.population_count(value), dtype(7)), dtype(1)))


def after(earlier: jax.Array, index: Any) -> jax.Array:
    """Return `index`, so that XLA sees a write there as following the read of the integer `earlier`."""
    zero = lax.shift_right_logical(lax.population_count(earlier), earlier.dtype.type(7))
    return lax.add(_index(index), lax.convert_element_type(zero, np.int32))


def lowest_bit(word: jax.Array) -> jax.Array:
    """Return the index of the lowest set bit, as int32."""
    below = lax.bitwise_and(lax.sub(word, word.dtype.type(1)), lax.bitwise_not(word))
    return lax.convert_element_type(lax.population_count(below), np.int32)


def ordered_bits(values: jax.Array) -> jax.Array:
    """Return int32 in the order of the float32 values. LLVM vectorises a maximum of integers, but not of floats."""
    bits = lax.bitcast_convert_type(values, np.int32)
    return bits ^ (bits >> 31 & 0x7FFFFFFF)


def vector(scalars: Sequence[Any] | jax.Array) -> jax.Array:
    if isinstance(scalars, jax.Array):
        return scalars
    return lax.concatenate([lax.reshape(scalar, (1,)) for scalar in scalars], 0)


def halves(words: Iterable[jax.Array]) -> list[jax.Array]:
    """Return unsigned words as uint32, the low half of a uint64 first."""
    places = {4: (0,), 8: (0, 32)}
    return [(word >> word.dtype.type(by)).astype(np.uint32) for word in words for by in places[word.dtype.itemsize]]


def as_halves(words: Sequence[jax.Array] | jax.Array) -> jax.Array:
    """Like `halves`, for uint64 words that may be a vector already, and as a vector."""
    if isinstance(words, jax.Array):
        return lax.bitcast_convert_type(words, np.uint32).ravel()
    return vector(halves(words))


def any_set(words: Sequence[jax.Array] | jax.Array) -> jax.Array:
    return (words != 0).any() if isinstance(words, jax.Array) else functools.reduce(lax.bitwise_or, words) != 0


def lanes_of(word: jax.Array) -> jax.Array:
    """Return bool[32] of a uint32."""
    return word & np.uint32(1) << np.arange(32, dtype=np.uint32) != 0


def each_bit(word: jax.Array, body: Callable[[jax.Array, Carry], Carry], carry: Carry) -> Carry:
    """Call `body` with the number of each set bit of an unsigned word, in ascending order."""
    zero, one = word.dtype.type(0), word.dtype.type(1)

    def one_bit(loop: tuple[jax.Array, Carry]) -> tuple[jax.Array, Carry]:
        return loop[0] & (loop[0] - one), body(lowest_bit(loop[0]), loop[1])

    return lax.while_loop(lambda loop: lax.ne(loop[0], zero), one_bit, (word, carry))[1]


def each_nonzero(words: jax.Array, body: Callable[[jax.Array, Carry], Carry], carry: Carry) -> Carry:
    """Call `body` with the index of each word that is not 0. It may be called for the others too."""
    if not 2 < len(words) <= 64:
        return repeat(0, len(words), body, carry)
    flags = (
        (lax.index_in_dim(words, i, keepdims=False) != 0).astype(np.uint64) << np.uint64(i) for i in range(len(words))
    )
    return each_bit(functools.reduce(lax.bitwise_or, flags), body, carry)


def for_each_bit(words: jax.Array, body: Callable[[jax.Array, Carry], Carry], carry: Carry) -> Carry:
    """Like `each_bit`, for a vector of words."""

    def one_word(index: jax.Array, carry: Carry) -> Carry:
        return each_bit(
            read(words, index), lambda bit, carry: body(index * 8 * words.dtype.itemsize + bit, carry), carry
        )

    return each_nonzero(words, one_word, carry)
