"""Trace wires as JAX operations, with their loops and branches."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import jax
import numpy as np
from jax import lax

from ludjax.circuits._flow import is_array
from ludjax.circuits._narrow import narrow
from ludjax.circuits._native import only_if, settle
from ludjax.circuits._operations import operation
from ludjax.circuits._schedule import Block, Schedule
from ludjax.circuits._wire import Wire

Values = dict[Wire, Any]  # a JAX scalar or array for each variable

SHARE_FROM = 16  # a value is stored once that saves this many repeated operations


def run(outputs: Any, values: Mapping[Wire, Any], *, wide: bool = True) -> Any:
    """Trace a tree of wires. `values` has the variables, and may have a blank array's value, whatever that holds.

    `wide` says that JAX's 64-bit mode is on. Without it every 64-bit word, given or returned, is a (low, high) pair.
    """
    wires, structure = jax.tree.flatten(outputs)
    if wide:
        return jax.tree.unflatten(structure, _emit(wires, dict(values), wide))
    inputs: Values = {}
    for parts, value in zip(narrow(list(values)), values.values(), strict=True):
        inputs.update(zip(parts, value if len(parts) == 2 else [value], strict=True))
    groups = narrow(wires)
    flat = iter(_emit([part for parts in groups for part in parts], inputs, wide))
    return jax.tree.unflatten(structure, [(next(flat), next(flat)) if parts[1:] else next(flat) for parts in groups])


def _emit(outputs: Sequence[Wire], values: Values, wide: bool) -> list[Any]:
    schedule = Schedule(outputs)
    return _Emitter(schedule, wide).block(schedule.program, values, outputs)


@dataclasses.dataclass(frozen=True)
class _Emitter:
    schedule: Schedule
    wide: bool

    def block(self, block: Block, values: Values, results: Sequence[Wire]) -> list[Any]:
        stored = _worth_storing(self.schedule, block)
        for wire in block.wires:
            if wire.op == "loop":
                values[wire] = self._loop(wire, values)
            elif wire.op == "branch":
                values[wire] = self._branch(wire, values)
            elif wire.op != "bound" and (wire.op != "blank" or wire not in values):
                values[wire] = operation(wire, [values[arg] for arg in wire.args], self.wide)
            if wire in stored:
                is_truth = wire.type == "bool"
                values[wire] = settle(values[wire].astype(np.int32)) != 0 if is_truth else settle(values[wire])
        return [values[wire] for wire in results]

    def _loop(self, node: Wire, values: Values) -> dict[int, Any]:
        schedule = self.schedule
        names = [node.detail[index] for index in schedule.live[node]]

        def body(carry: list[Any]) -> list[Any]:
            inner = values | dict(zip(names, carry, strict=True))
            return self.block(schedule.inner[node], inner, schedule.inside(node))

        last = lax.while_loop(lambda carry: carry[0], body, [values[wire] for wire in schedule.outside(node)])
        return dict(zip(schedule.live[node], last, strict=True))

    def _branch(self, node: Wire, values: Values) -> dict[int, Any]:
        schedule, before = self.schedule, self.schedule.outside(node)
        skipped = [values[wire] for wire in before]

        def arm(carry: list[Any]) -> list[Any]:
            inner = values | {wire: value for wire, value in zip(before, carry, strict=True) if is_array(wire)}
            return self.block(schedule.inner[node], inner, schedule.inside(node))

        if any(map(is_array, before)):
            results = only_if(values[node.args[0]], arm, skipped)
        else:
            results = lax.cond(values[node.args[0]], lambda: arm(skipped), lambda: skipped)
        return dict(zip(schedule.live[node], results, strict=True))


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
