"""Rewrite 64-bit words as pairs of 32-bit ones, for callers that run JAX without 64-bit mode."""

from collections.abc import Sequence

from ludjax.circuits import _wire
from ludjax.circuits._wire import Wire, constant, count, select, shift

Parts = tuple[Wire, ...]  # (low, high) for a 64-bit word, else the one wire


def _halves(value: int) -> tuple[int, int]:
    return value & 0xFFFFFFFF, value >> 32


def _flat(groups: Sequence[Parts]) -> list[Wire]:
    return [part for group in groups for part in group]


def narrow(outputs: Sequence[Wire]) -> list[Parts]:
    parts: dict[Wire, Parts] = {}
    for wire in _wire.ordered(outputs):
        args = [parts[arg] for arg in wire.args]
        if wire.op == "fixpoint":
            names, state, body = (_flat(narrow(wires)) for wires in wire.detail)
            parts[wire] = _wire.fixpoint(state, body, dict(zip(names, _flat(args), strict=True)))
        elif wire.op == "item":
            parts[wire] = args[0][2 * wire.detail[0] : 2 * wire.detail[0] + 2]
        elif wire.type == "u64":
            parts[wire] = _word(wire, args)
        elif args and len(args[0]) == 2:
            parts[wire] = (_reading(wire, args),)
        else:
            parts[wire] = (_wire.rebuild(wire, _flat(args)),)
    return [parts[wire] for wire in outputs]


def _word(wire: Wire, args: list[Parts]) -> Parts:
    match wire.op:
        case "constant":
            return tuple(constant(half, "u32") for half in _halves(wire.detail))
        case "variable":
            halves = enumerate(_halves(wire.possible))
            return tuple(_wire.variable(f"{wire.detail[0]}/{i}", "u32", half) for i, half in halves)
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


def _reading(wire: Wire, args: list[Parts]) -> Wire:
    low, high = args[0]
    match wire.op:
        case "eq":
            return ((low ^ args[1][0]) | (high ^ args[1][1])).equals(0)
        case "count":
            return count(low) + count(high)
        case "nth_bit":
            (n,) = args[1]
            is_low = n.below(count(low)) | high.equals(0)
            within = _wire.nth_bit(select(is_low, low, high), select(is_low, n, n - count(low)))
            return within + select(is_low, 0, 32)
    raise NotImplementedError(wire.op)
