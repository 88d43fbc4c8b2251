"""Deciding where each wire is computed, once loops and branches give a program several places."""

import dataclasses
from collections.abc import Iterable, Sequence

from ludjax.circuits._wire import Wire


@dataclasses.dataclass(eq=False)
class Block:
    """The whole program, the body of a loop, or the arm of a branch."""

    owner: Wire | None = None
    outer: "Block | None" = None
    depth: int = 0
    wires: list[Wire] = dataclasses.field(default_factory=list)  # arguments first


class Schedule:
    """Each wire is computed once, in the innermost block around its users, outside loops that do not change it."""

    def __init__(self, outputs: Sequence[Wire]) -> None:
        self.live = _live_results(outputs)
        self.program = Block()
        self.inner: dict[Wire, Block] = {}
        self.home: dict[Wire, Block] = dict.fromkeys(outputs, self.program)
        self.exported = set(outputs)  # read by a loop, by a branch or in another block
        order = self._ordered(outputs)
        for wire in reversed(order):
            self._place(wire)
        for wire in order:
            self.home[wire].wires.append(wire)
            self.exported.update(arg for arg in wire.args if self.home.get(arg) is not self.home[wire])

    def outside(self, node: Wire) -> list[Wire]:
        """Return a loop's first values, or a branch's results if its condition fails."""
        return [node.args[i + (node.op == "branch")] for i in self.live[node]]

    def inside(self, node: Wire) -> list[Wire]:
        """Return a loop's next values, or a branch's results if its condition holds."""
        return [node.args[(len(node.args) + 1) // 2 + i] for i in self.live[node]]

    def _arguments(self, wire: Wire) -> Sequence[Wire]:
        return [wire.args[0], *self.outside(wire), *self.inside(wire)] if wire in self.live else wire.args

    def _ordered(self, outputs: Iterable[Wire]) -> list[Wire]:
        done: dict[Wire, None] = {}
        stack = list(outputs)[::-1]
        while stack:
            waiting = [] if stack[-1] in done else [arg for arg in self._arguments(stack[-1]) if arg not in done]
            if waiting:
                stack += waiting[::-1]
            else:
                done[stack.pop()] = None
        return list(done)

    def _place(self, wire: Wire) -> None:
        block = self.home[wire]
        while block.outer and block.owner is not None and block.owner.op == "loop":
            if not wire.free.isdisjoint(block.owner.detail[0].free):
                break
            block = block.outer
        self.home[wire] = block
        if wire not in self.live:
            return self._use(wire.args, block)
        self.inner[wire] = Block(wire, block, block.depth + 1)
        self._use([wire.args[0], *self.outside(wire)], block)
        self._use(self.inside(wire), self.inner[wire])
        self.exported.update(self._arguments(wire))

    def _use(self, wires: Iterable[Wire], block: Block) -> None:
        for wire in wires:
            a, b = self.home.get(wire, block), block
            while a is not b:
                a, b = (a.outer or a, b) if a.depth > b.depth else (a, b.outer or b)
            self.home[wire] = a


def _live_results(outputs: Iterable[Wire]) -> dict[Wire, list[int]]:
    """Return, for each loop and branch that `outputs` need, which of its results they need."""
    live: dict[Wire, set[int]] = {}
    # Substitution can make several loops with the same variables.
    loops_of: dict[Wire, list[tuple[Wire, int]]] = {}
    seen, stack = set[Wire](), list(outputs)

    def need(node: Wire, index: int) -> None:
        if index not in live[node]:
            live[node].add(index)
            stack.extend((node.args[index + (node.op == "branch")], node.args[(len(node.args) + 1) // 2 + index]))

    while stack:
        if (wire := stack.pop()) in seen:
            continue
        seen.add(wire)
        for node, index in loops_of.get(wire, ()):
            need(node, index)
        if wire.op != "item":
            stack += wire.args
            continue
        if (node := wire.args[0]) not in live:
            live[node] = set()
            stack.append(node.args[0])
            for index, name in enumerate(node.detail or ()):
                loops_of.setdefault(name, []).append((node, index))
                if index == 0 or name in seen:
                    need(node, index)
        need(node, wire.detail[0])
    return {node: sorted(indices) for node, indices in live.items()}


def inputs_of(outputs: Sequence[Wire]) -> set[Wire]:
    """Return the variables that `outputs` need."""
    return {wire for wire in Schedule(outputs).home if wire.op == "bound"}
