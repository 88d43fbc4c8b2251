"""A game's end rules as a flat list of cases, in the order in which they apply."""

import dataclasses
from collections.abc import Iterator

from ludjax.language._node import Node


@dataclasses.dataclass(frozen=True)
class EndCase:
    conditions: tuple[Node, ...]  # all must hold
    verdict: Node  # (result ...) or (byScore ...)
    each: str | None = None  # "Player" or "NonMover", inside (forEach ...)

    def players(self, mover: int) -> tuple[int | None, ...]:
        """Return whom `Player` stands for, in turn. `mover` is 1 or 2."""
        return (None,) if self.each is None else (3 - mover,) if self.each == "NonMover" else (1, 2)


def end_cases(rule: Node, conditions: tuple[Node, ...] = (), each: str | None = None) -> Iterator[EndCase]:
    inner = rule.children
    if rule.is_call("result", "byScore"):
        yield EndCase(conditions, rule, each)
        return
    if rule.is_call("if"):
        conditions, inner = (*conditions, inner[0]), inner[1:]
    elif rule.is_call("forEach"):
        each = inner[0].value
        conditions += tuple(dataclasses.replace(child, label=None) for child in inner if child.label == "if")
    for child in inner:
        if child.label is None:
            yield from end_cases(child, conditions, each)


def operands(condition: Node) -> list[Node]:
    """Return the parts of an `(and ...)` or an `(or ...)`, and none of any other condition."""
    return [item for child in condition.children for item in child.items()] if condition.is_call("and", "or") else []
