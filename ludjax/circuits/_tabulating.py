"""Replacing arithmetic on one small number by tables of its results."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ludjax.circuits._flow import substitute
from ludjax.circuits._wire import Wire, lookup, ordered

_ON_COLUMNS: dict[str, Callable[..., Any]] = {"and": operator.and_, "or": operator.or_, "select": np.where}
_ON_COLUMNS |= {name: getattr(operator, name) for name in ("xor", "add", "sub", "mul", "eq", "lt")}


def tabulated(outputs: Sequence[Wire], index: Wire, size: int) -> list[Wire]:
    """Return the outputs for an index in [0, size). Sets are left to their own tables, which are far smaller."""
    columns, tables = {index: np.arange(size, dtype=np.int32)}, dict[Wire, Wire]()
    for wire in ordered(outputs):
        if wire.type not in ("int", "bool") or not all(arg in columns for arg in wire.args):
            continue
        args = [columns[arg] for arg in wire.args]
        if wire.value is not None:
            columns[wire] = np.full(size, wire.value, np.int32)
        elif wire.op == "lookup" or wire.op in _ON_COLUMNS:
            column = np.take(wire.detail, args[0], mode="clip") if wire.op == "lookup" else _ON_COLUMNS[wire.op](*args)
            columns[wire] = column.astype(np.int32)
            if any(arg.args for arg in wire.args):
                tables[wire] = lookup(columns[wire].tolist(), index, wire.type)
    return substitute(outputs, tables) if tables else list(outputs)
