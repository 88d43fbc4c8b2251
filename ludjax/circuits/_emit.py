"""Trace wires as JAX operations."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import jax
import numpy as np
from jax import lax

from ludjax.circuits._native import read
from ludjax.circuits._wire import WIDTH, Type, Wire, ordered

DTYPES: dict[Type, Any] = {"bool": np.bool_, "int": np.int32, "u32": np.uint32, "u64": np.uint64}

_DIRECT = {
    "and": lax.bitwise_and,
    "or": lax.bitwise_or,
    "xor": lax.bitwise_xor,
    "add": lax.add,
    "sub": lax.sub,
    "mul": lax.mul,
    "eq": lax.eq,
    "lt": lax.lt,
    "select": lax.select,
}

# [256 * 8]: the index of the nth set bit of a byte.
_NTH_IN_BYTE = np.array([([i for i in range(8) if byte >> i & 1] + [0] * 8)[:8] for byte in range(256)], np.uint8).ravel()


def emit(outputs: Sequence[Wire], inputs: Mapping[Wire, Any], *, wide: bool) -> list[Any]:
    """Compute `outputs` from the scalars in `inputs`. `wide` says that JAX's 64-bit mode is on."""
    values: dict[Wire, Any] = {}
    for wire in ordered(outputs):
        args = [values[arg] for arg in wire.args]
        values[wire] = inputs[wire] if wire.op == "variable" else _operation(wire, args, wide)
    return [values[wire] for wire in outputs]


def _operation(wire: Wire, args: list[Any], wide: bool) -> Any:
    dtype = DTYPES[wire.type]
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
            return nth_bit(*args, type=wire.args[0].type)
        case "lookup":
            return lax.convert_element_type(read(_table(wire.detail, wire.type), args[0]), dtype)
        case "random_below":
            return random_below(*args, wide=wide)
        case "fixpoint":
            return _fixpoint(wire, args, wide)
        case "item":
            return args[0][wire.detail[0]]
    return _DIRECT[wire.op](*args)


@functools.lru_cache(maxsize=256)
def _table(entries: tuple[int, ...], type: Type) -> np.ndarray:
    is_short = type == "int" and max(map(abs, entries)) < 1 << 15
    return np.array(entries, np.int16 if is_short else DTYPES[type])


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
    start = lax.mul(lax.population_count(passed), dtype(8))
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


def _fixpoint(wire: Wire, args: list[Any], wide: bool) -> list[Any]:
    names, state, body = wire.detail
    bound = dict(zip(names, args, strict=True))

    def again(carry: tuple[list[Any], Any]) -> tuple[list[Any], Any]:
        new = emit(body, bound | dict(zip(state, carry[0], strict=True)), wide=wide)
        return new, functools.reduce(lax.bitwise_or, map(lax.ne, new, carry[0]))

    return lax.while_loop(lambda carry: carry[1], again, ([bound[name] for name in state], np.True_))[0]
