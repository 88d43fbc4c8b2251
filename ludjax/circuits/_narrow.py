"""Rewrite 64-bit words as pairs of 32-bit ones, for callers that run JAX without 64-bit mode."""

import itertools
from collections.abc import Sequence
from typing import Any

from ludjax.circuits import _wire
from ludjax.circuits._flow import branch_results, cast, from_highest, is_array, loop_results, rebuilt
from ludjax.circuits._wire import Wire, constant, count, select, shift

Parts = tuple[Wire, ...]  # (low, high) for a 64-bit word, else the one wire


def _halves(value: int) -> tuple[int, int]:
    return value & 0xFFFFFFFF, value >> 32


def _flat(groups: Sequence[Parts]) -> list[Wire]:
    return [part for group in groups for part in group]


def can_narrow(wire: Wire) -> bool:
    """Return whether `narrow` does this operation cheaply. It lacks arrays, and arithmetic on words is long."""
    is_wide_cast = wire.op == "cast" and wire.args[0].type != "bool" and "u64" in (wire.type, wire.args[0].type)
    return not (is_array(wire) or is_wide_cast or (wire.op in ("add", "mul") and wire.type == "u64"))


def narrow(outputs: Sequence[Wire]) -> list[Parts]:
    parts: dict[Wire, Any] = {}  # a loop and a branch have a list, with the parts of each result
    for wire in _wire.ordered(outputs):
        args = [parts[arg] for arg in wire.args]
        if wire.op in ("loop", "branch"):
            is_loop = wire.op == "loop"
            flat = loop_results((*_flat(narrow(wire.detail)),), _flat(args)) if is_loop else branch_results(_flat(args))
            results = iter(flat)
            parts[wire] = [(*itertools.islice(results, len(own)),) for own in args[(len(args) + 1) // 2 :]]
        elif wire.op == "item":
            parts[wire] = args[0][wire.detail[0]]
        elif wire.type == "u64":
            parts[wire] = _word(wire, args)
        elif args and len(args[0]) == 2:
            parts[wire] = (_reading(wire, args),)
        else:
            parts[wire] = (rebuilt(wire, _flat(args)) if args else wire,)
    return [parts[wire] for wire in outputs]


def _word(wire: Wire, args: list[Parts]) -> Parts:
    match wire.op:
        case "constant":
            return tuple(constant(half, "u32") for half in _halves(wire.detail))
        case "bound":
            binder, index = wire.detail
            return tuple(binder.variable((index, i), "u32", half) for i, half in enumerate(_halves(wire.possible)))
        case "cast":
            (number,) = args[0]
            return cast(number, "u32"), select(
                number.below(0), constant(-1, "u32"), 0
            ) if number.type == "int" else constant(0, "u32")
        case "add":
            (low, high), (other_low, other_high) = args
            return low + other_low, high + other_high + cast((low + other_low).below(low), "u32")
        case "mul":
            (low, high), (other_low, other_high) = args
            return low * other_low, _high_of_product(low, other_low) + low * other_high + high * other_low
        case "sub":
            (low, high), (other_low, other_high) = args
            return low - other_low, high - other_high - cast(low.below(other_low), "u32")
        case "from_highest":
            low, high = args[0]
            return select(high.equals(0), from_highest(low), 0), from_highest(high)
        case "and" | "or" | "xor":
            return tuple(_wire.rebuild(wire, pair) for pair in zip(*args, strict=True))
        case "select":
            return tuple(select(args[0][0], yes, no) for yes, no in zip(*args[1:], strict=True))
        case "blend":
            return tuple(_wire.if_negative(args[0][0], yes, no) for yes, no in zip(*args[1:], strict=True))
        case "shift":
            (low, high), places = args[0], wire.detail
            if places > 0:
                return shift(low, places), shift(high, places) | shift(low, places - 32)
            return shift(low, places) | shift(high, places + 32), shift(high, places)
        case "single_bit":
            return tuple(_wire.single_bit(args[0][0] - start, "u32") for start in (0, 32))
        case "lookup":
            tables = zip(*map(_halves, wire.detail), strict=True)
            return tuple(_wire.lookup(table, args[0][0], "u32") for table in tables)
    raise NotImplementedError(wire.op)


def _high_of_product(a: Wire, b: Wire) -> Wire:
    (a_low, a_high), (b_low, b_high) = ((half & 0xFFFF, shift(half, -16)) for half in (a, b))
    first = a_high * b_low + shift(a_low * b_low, -16)
    second = a_low * b_high + (first & 0xFFFF)
    return a_high * b_high + shift(first, -16) + shift(second, -16)


def _reading(wire: Wire, args: list[Parts]) -> Wire:
    low, high = args[0]
    match wire.op:
        case "eq":
            return ((low ^ args[1][0]) | (high ^ args[1][1])).equals(0)
        case "cast":
            return cast(low, wire.type)
        case "count":
            return count(low) + count(high)
        case "nth_bit":
            (n,) = args[1]
            is_low = n.below(count(low)) | high.equals(0)
            within = _wire.nth_bit(select(is_low, low, high), select(is_low, n, n - count(low)))
            return within + select(is_low, 0, 32)
    raise NotImplementedError(wire.op)
