"""Replacing arithmetic on a few small numbers by tables of its results."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ludjax.circuits._flow import substitute
from ludjax.circuits._operations import DTYPES
from ludjax.circuits._wire import Wire, lookup, ordered

Columns = dict[Wire, np.ndarray]  # each wire's value in each of the same cases

_ON_COLUMNS: dict[str, Callable[..., Any]] = {"and": operator.and_, "or": operator.or_, "select": np.where}
_ON_COLUMNS |= {name: getattr(operator, name) for name in ("xor", "add", "sub", "mul", "eq", "lt")}
_ON_COLUMNS |= {
    "cast": np.asarray,
    "count": np.bitwise_count,
    "quotient": lambda a, b: np.where(b == 0, -1, np.trunc(a / np.where(b == 0, 1, b))),
    "single_bit": lambda n: (np.uint64(1) << (n & 63).astype(np.uint64)) * ((n >= 0) & (n < 64)),
}


def tabulated(outputs: Sequence[Wire], index: Wire, size: int) -> list[Wire]:
    """Return the outputs for an index in [0, size). Sets are left to their own tables, which are far smaller."""
    columns = columns_of(outputs, {index: np.arange(size, dtype=np.int32)}, ("int", "bool"))
    return looked_up(outputs, columns, index)


def looked_up(outputs: Sequence[Wire], columns: Columns, case: Wire) -> list[Wire]:
    """Return the outputs with tables for those of these wires that take more than one operation."""
    worked = {wire for wire in columns if any(arg.args and arg in columns for arg in wire.args) or wire.op == "item"}
    read = {*outputs, *(arg for wire in ordered(outputs) if wire not in worked for arg in wire.args)}
    tables = {wire: lookup(columns[wire].tolist(), case, wire.type) for wire in worked & read}
    return substitute(outputs, tables) if tables else list(outputs)


def columns_of(outputs: Sequence[Wire], given: Mapping[Wire, np.ndarray], types: Sequence[str]) -> Columns:
    """Work out all the wires of these types that depend on the given ones alone."""
    columns, size = dict(given), len(next(iter(given.values())))
    for wire in (wire for wire in ordered(outputs) if wire.type in types and wire not in given):
        op, args = wire.op, wire.args
        if op == "item" and args[0].op == "branch":
            parts, place = args[0].args, wire.detail[0] + 1
            op, args = "select", (parts[0], parts[len(parts) // 2 + place], parts[place])
        if wire.value is not None:
            columns[wire] = np.full(size, wire.value, DTYPES[wire.type])
        elif op in ("lookup", "shift", *_ON_COLUMNS) and all(arg in columns for arg in args):
            columns[wire] = _column(wire, op, [columns[arg] for arg in args]).astype(DTYPES[wire.type])
    return columns


def _column(wire: Wire, op: str, values: list[np.ndarray]) -> np.ndarray:
    if op == "lookup":
        return np.array(wire.detail, DTYPES[wire.type]).take(values[0], mode="clip")
    if op == "shift":
        return values[0] << wire.detail if wire.detail > 0 else values[0] >> -wire.detail
    return _ON_COLUMNS[op](*values)
