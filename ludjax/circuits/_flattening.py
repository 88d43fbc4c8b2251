"""Replacing the branches that skip too little by selections.

XLA passes all that a branch reads and gives through memory. Only a finished program shows what a branch alone computes.
"""

import operator
from collections.abc import Sequence
from typing import Any

from ludjax.circuits._flow import is_array, rebuilt
from ludjax.circuits._schedule import Block, Schedule
from ludjax.circuits._wire import TRUE, Wire, ordered, select

_COST, _COST_OF_A_RESULT = 40, 4  # of a branch, in operations


def flattened(outputs: Sequence[Wire]) -> list[Wire]:
    """Return wires with the same values. What lies in a branch that is dropped takes over its condition."""
    schedule, dropped = Schedule(outputs), set[Wire]()
    _choose(schedule, schedule.program, dropped)
    new: dict[Wire, Any] = {}  # a list of results for a loop or a branch
    guarded = set[Wire]()

    def around(node: Wire) -> list[Wire]:
        owner = schedule.home[node].owner if node in schedule.live else None
        return [owner, *around(owner)] if owner in dropped else []

    def if_skipped(wire: Wire, node: Wire) -> Wire:
        """Return what a result is when the condition of a dropped branch fails, as far as that shows."""
        while wire.op == "item" and wire.args[0] in guarded and node in around(inner := wire.args[0]):
            wire = inner.args[wire.detail[0] + (inner.op == "branch")]
        return wire

    for wire in ordered(outputs):
        args = [new[arg] for arg in wire.args]
        if (outer := around(wire)) and all(node.args[0] in new for node in outer):
            guarded.add(wire)
            for node in outer:
                args[0] &= new[node.args[0]]
        if wire in dropped:
            size = len(args) // 2
            pairs = zip(wire.args[1 + size :], wire.args[1 : 1 + size], strict=True)
            new[wire] = [select(TRUE if if_skipped(a, wire) is b else args[0], new[a], new[b]) for a, b in pairs]
        else:
            new[wire] = wire if all(map(operator.is_, args, wire.args)) else rebuilt(wire, args)
    return [new[wire] for wire in outputs]


def _choose(schedule: Schedule, block: Block, dropped: set[Wire]) -> int:
    """Add the branches to drop. Return how many loops and branches are then left directly in the block."""
    left = 0
    for node in (wire for wire in block.wires if wire in schedule.live):
        inner, results = schedule.inner[node], schedule.inside(node)
        inside = _choose(schedule, inner, dropped)
        work = sum(bool(wire.args) and wire.op != "item" for wire in inner.wires)
        is_plain = node.op == "branch" and not any(map(is_array, [*results, *inner.wires]))
        if is_plain and inside <= 1 and work <= _COST + _COST_OF_A_RESULT * len(results):
            dropped.add(node)
        left += inside if node in dropped else 1
    return left
