"""Replacing the branches that skip too little by selections.

XLA passes all that a branch reads and gives through memory. Only a finished program shows what a branch alone computes.
"""

import operator
from collections.abc import Collection, Sequence
from typing import Any

from ludjax.circuits._flow import is_array, rebuilt
from ludjax.circuits._schedule import Block, Schedule
from ludjax.circuits._wire import TRUE, Wire, ordered, select

_COST, _COST_OF_A_RESULT = 24, 3  # of a branch, in operations


def flattened(outputs: Sequence[Wire], likely: Collection[Wire] = ()) -> list[Wire]:
    """Return wires with the same values. The `likely` conditions hold too often for a branch to be of use.

    The loops and branches in a branch that is dropped take over its condition.
    """
    schedule, dropped = Schedule(outputs), set[Wire]()
    _choose(schedule, schedule.program, likely, dropped)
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


def _choose(schedule: Schedule, block: Block, likely: Collection[Wire], dropped: set[Wire]) -> tuple[int, int]:
    """Add the branches to drop. Return the operations that the block then has, and its loops and branches."""
    work, nodes = sum(bool(wire.args) and wire.op != "item" for wire in block.wires), 0
    for node in (wire for wire in block.wires if wire in schedule.live):
        inner, results = schedule.inner[node], schedule.inside(node)
        inner_work, inner_nodes = _choose(schedule, inner, likely, dropped)
        is_plain = node.op == "branch" and not any(map(is_array, [*results, *inner.wires]))
        is_cheap = inner_nodes <= 1 and inner_work <= _COST + _COST_OF_A_RESULT * len(results)
        if is_plain and (is_cheap or node.args[0] in likely):
            dropped.add(node)
            work, nodes = work + inner_work, nodes + inner_nodes
        else:
            nodes += 1
    return work, nodes
