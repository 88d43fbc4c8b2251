"""Trace wires with loops, branches and arrays as JAX operations. Call this in 64-bit mode."""

from collections.abc import Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ludjax.circuits._emit import DTYPES, SHARE_FROM, operation
from ludjax.circuits._flow import is_array
from ludjax.circuits._native import after, only_if, read, settle, write
from ludjax.circuits._schedule import Block, Schedule
from ludjax.circuits._wire import Wire

Values = dict[Wire, Any]


def emit_flow(outputs: Sequence[Wire], inputs: Mapping[Wire, Any]) -> list[Any]:
    """`inputs` has the variables. It may also have a blank array's value, where what that holds does not matter."""
    schedule = Schedule(outputs)
    return _emit_block(schedule, schedule.program, dict(inputs), outputs)


def _emit_block(schedule: Schedule, block: Block, values: Values, results: Sequence[Wire]) -> list[Any]:
    stored = _worth_storing(schedule, block)
    for wire in block.wires:
        if wire.op == "loop":
            values[wire] = _loop(schedule, wire, values)
        elif wire.op == "branch":
            values[wire] = _branch(schedule, wire, values)
        elif wire.op != "bound" and (wire.op != "blank" or wire not in values):
            values[wire] = _operation(wire, [values[arg] for arg in wire.args])
        if wire in stored:
            is_truth = wire.type == "bool"
            values[wire] = settle(values[wire].astype(np.int32)) != 0 if is_truth else settle(values[wire])
    return [values[wire] for wire in results]


def _loop(schedule: Schedule, node: Wire, values: Values) -> dict[int, Any]:
    names = [node.detail[index] for index in schedule.live[node]]

    def body(carry: list[Any]) -> list[Any]:
        inner = values | dict(zip(names, carry, strict=True))
        return _emit_block(schedule, schedule.inner[node], inner, schedule.inside(node))

    last = lax.while_loop(lambda carry: carry[0], body, [values[wire] for wire in schedule.outside(node)])
    return dict(zip(schedule.live[node], last, strict=True))


def _branch(schedule: Schedule, node: Wire, values: Values) -> dict[int, Any]:
    before = schedule.outside(node)
    skipped = [values[wire] for wire in before]

    def arm(carry: list[Any]) -> list[Any]:
        inner = values | {wire: value for wire, value in zip(before, carry, strict=True) if is_array(wire)}
        return _emit_block(schedule, schedule.inner[node], inner, schedule.inside(node))

    if any(map(is_array, before)):
        results = only_if(values[node.args[0]], arm, skipped)
    else:
        results = lax.cond(values[node.args[0]], lambda: arm(skipped), lambda: skipped)
    return dict(zip(schedule.live[node], results, strict=True))


def _operation(wire: Wire, args: list[Any]) -> Any:
    match wire.op:
        case "item":
            return args[0][wire.detail[0]]
        case "from_highest":
            return lax.shift_right_arithmetic(np.uint64(1 << 63), lax.clz(lax.bitwise_or(args[0], np.uint64(1))))
        case "cast":
            return lax.convert_element_type(args[0], DTYPES[wire.type])
        case "quotient":
            return lax.div(*args)
        case "blank":
            return jnp.zeros(wire.detail.size, np.uint64 if wire.type == "u64[]" else np.uint32)
        case "load":
            return settle(read(*args))
        case "store":
            return write(*args)
        case "after":
            return after(*args)
        case "contains":
            return _contains(*args)
    return operation(wire, args, True)


def _contains(array: jax.Array, value: jax.Array) -> jax.Array:
    # XLA would split a reduction of more than 32 into steps that LLVM leaves scalar.
    differences = array ^ value
    while len(differences) > 32:
        differences = lax.min(*jnp.split(differences, 2))
    return settle(differences).min() == 0


def _worth_storing(schedule: Schedule, block: Block) -> set[Wire]:
    """XLA computes each result by itself from stored values alone, so work that several share is stored."""
    computed = {w for w in block.wires if w.args and w.op not in ("loop", "branch", "item", "load", "store")}
    feeds: dict[Wire, set[Wire]] = {wire: set() for wire in computed}
    stored = set()
    for wire in reversed(block.wires):
        users = {wire}
        if wire in computed:
            users = feeds[wire] | ({wire} & schedule.exported)
            if len(users) > 1 and _work(wire, computed) * (len(users) - 1) >= SHARE_FROM:
                stored.add(wire)
                users = {wire}
        for arg in () if wire in schedule.live else wire.args:
            if arg in computed:
                feeds[arg] |= users
    return stored


def _work(wire: Wire, computed: set[Wire]) -> int:
    seen, stack = set[Wire](), [wire]
    while stack and len(seen) < SHARE_FROM:
        if (wire := stack.pop()) in computed and wire not in seen:
            seen.add(wire)
            stack += wire.args
    return len(seen)
