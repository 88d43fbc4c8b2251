"""Each operation of a wire in JAX."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._native import after, read, scalar, settle, write
from ludjax.circuits._wire import WIDTH, Type, Wire

DTYPES: dict[str, Any] = {"bool": np.bool_, "int": np.int32, "u32": np.uint32, "u64": np.uint64}

_DIRECT: dict[str, Any] = {
    "and": lax.bitwise_and,
    "or": lax.bitwise_or,
    "xor": lax.bitwise_xor,
    "add": lax.add,
    "sub": lax.sub,
    "mul": lax.mul,
    "eq": lax.eq,
    "lt": lax.lt,
    "select": lax.select,
    "quotient": lax.div,
    "store": write,
    "after": after,
}

# [256 * 8]: the index of the nth set bit of a byte.
_NTH_IN_BYTE = np.array(
    [([i for i in range(8) if byte >> i & 1] + [0] * 8)[:8] for byte in range(256)], np.uint8
).ravel()


def operation(wire: Wire, args: list[Any], wide: bool) -> Any:
    """`wide` says that JAX's 64-bit mode is on."""
    dtype = DTYPES[wire.type.removesuffix("[]")]
    match wire.op:
        case "constant":
            return dtype(wire.detail)
        case "shift":
            shift = lax.shift_left if wire.detail > 0 else lax.shift_right_logical
            return shift(args[0], dtype(abs(wire.detail)))
        case "count":
            return lax.convert_element_type(lax.population_count(args[0]), np.int32)
        case "single_bit":
            return lax.shift_left(dtype(1), lax.convert_element_type(args[0], dtype))
        case "nth_bit":
            is_short = wire.args[0].possible >> 16 == 0
            return _nth_of_16(*args) if is_short else nth_bit(args[0], args[1], wire.args[0].type)
        case "lookup":
            table = _table(wire.detail, wire.type)
            return lax.convert_element_type(read(table, lax.bitwise_and(args[0], np.int32(len(table) - 1))), dtype)
        case "blend":
            # LLVM would turn a shift by 31 back into a branch.
            mask = lax.convert_element_type(lax.shift_right_arithmetic(args[0], np.int32(20)), dtype)
            return lax.bitwise_xor(args[2], lax.bitwise_and(lax.bitwise_xor(args[1], args[2]), mask))
        case "random_below":
            return random_below(*args, wide=wide)
        case "from_highest":
            top = dtype(1 << WIDTH[wire.type] - 1)
            return lax.shift_right_arithmetic(top, lax.clz(lax.bitwise_or(args[0], dtype(1))))
        case "cast":
            return lax.convert_element_type(args[0], dtype)
        case "blank":
            return jnp.zeros(wire.detail.size, dtype)
        case "load":
            return settle(read(*args))
        case "contains":
            return _contains(*args)
        case "item":
            return args[0][wire.detail[0]]
    return _DIRECT[wire.op](*args)


def _contains(array: jax.Array, value: jax.Array) -> jax.Array:
    # XLA would split a reduction of more than 32 into steps that LLVM leaves scalar.
    differences = array ^ value
    while len(differences) > 32:
        differences = lax.min(*jnp.split(differences, 2))
    return settle(differences).min() == 0


@functools.lru_cache(maxsize=256)
def _table(entries: tuple[int, ...], type: Type) -> np.ndarray:
    is_short = type == "int" and max(map(abs, entries)) < 1 << 15
    # With a length that is a power of two, one AND keeps the index inside.
    entries += entries[-1:] * ((1 << (len(entries) - 1).bit_length()) - len(entries))
    return np.array(entries, np.int16 if is_short else DTYPES[type])


def _nth_of_16(word: jax.Array, n: jax.Array) -> jax.Array:
    """Like `nth_bit`, for a word of two bytes."""
    word = lax.convert_element_type(word, np.int32)
    left = n - lax.population_count(word & 255)
    is_low = left >> 20  # a mask, since no processor could predict a branch
    entry = (word * 8 + n) & is_low | ((word >> 8) * 8 + left) & ~is_low
    return lax.convert_element_type(read(_NTH_IN_BYTE, entry & 2047), np.int32) + (8 & ~is_low)


def nth_bit(word: jax.Array, n: jax.Array, type: Type = "u64") -> jax.Array:
    """Return the index of the set bit with `n` set bits below it: the byte by running counts, then a table."""
    dtype = DTYPES[type]

    def each_byte(byte: int) -> Any:
        return dtype(int.from_bytes(bytes([byte]) * (WIDTH[type] // 8)))

    def down(value: Any, places: Any) -> jax.Array:
        return lax.shift_right_logical(value, dtype(places) if isinstance(places, int) else places)

    both, add = lax.bitwise_and, lax.add
    counts = lax.sub(word, both(down(word, 1), each_byte(0x55)))
    counts = add(both(counts, each_byte(0x33)), both(down(counts, 2), each_byte(0x33)))
    running = lax.mul(both(add(counts, down(counts, 4)), each_byte(0x0F)), each_byte(1))
    n = lax.convert_element_type(n, dtype)
    passed = both(lax.sub(lax.bitwise_or(lax.mul(n, each_byte(1)), each_byte(0x80)), running), each_byte(0x80))
    start = both(lax.mul(lax.population_count(passed), dtype(8)), dtype(WIDTH[type] - 8))
    left = lax.sub(n, both(down(lax.shift_left(running, dtype(8)), start), dtype(255)))
    entry = both(add(lax.mul(down(word, start), dtype(8)), left), dtype(2047))
    within = read(_NTH_IN_BYTE, lax.convert_element_type(entry, np.int32))
    return add(lax.convert_element_type(start, np.int32), lax.convert_element_type(within, np.int32))


def random_below(bound: Any, noise: Any, *, wide: bool = True) -> jax.Array:
    """Return floor(bound * noise / 2**32), for a bound under 2**16."""
    cast, down = lax.convert_element_type, lax.shift_right_logical
    if wide:
        return cast(down(lax.mul(cast(noise, np.uint64), cast(bound, np.uint64)), np.uint64(32)), np.int32)
    bound, half = cast(bound, np.uint32), np.uint32(16)
    return cast(down(down(noise, half) * bound + down((noise & np.uint32(0xFFFF)) * bound, half), half), np.int32)


def random_bit(words: jax.Array, noise: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Return the number of a set bit of uint64[W], chosen evenly, and how many are set."""
    counts = lax.population_count(words).astype(np.int32)
    total = counts.sum(dtype=np.int32)
    index, left = lax.while_loop(
        lambda loop: (loop[1] >= read(counts, loop[0])) & (total > 0),
        lambda loop: (loop[0] + 1, loop[1] - read(counts, loop[0])),
        (scalar(0), random_below(total, noise)),
    )
    return index * 64 + nth_bit(read(words, index), left), total
