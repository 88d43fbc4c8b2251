"""The tree of a description, after defines and options are expanded."""

import dataclasses
from collections.abc import Iterator
from typing import Any, Literal

from ludjax._errors import LudjaxError, Place

Kind = Literal["call", "list", "symbol", "string", "int", "float"]


@dataclasses.dataclass(frozen=True)
class Node:
    """`(value children...)`, `{children...}`, or an atom. `label` is the `name` of `name:node`."""

    kind: Kind
    value: Any
    place: Place = dataclasses.field(compare=False)
    children: tuple["Node", ...] = ()
    label: str | None = None

    def is_call(self, *names: str) -> bool:
        return self.kind == "call" and (not names or self.value in names)

    def is_symbol(self, *names: str) -> bool:
        return self.kind == "symbol" and (not names or self.value in names)

    def items(self) -> tuple["Node", ...]:
        """Return a list's children, or this node alone: Ludii takes either in most places."""
        return self.children if self.kind == "list" else (self,)

    def descendants(self) -> Iterator["Node"]:
        """Yield this node and all below it, in reading order."""
        yield self
        for child in self.children:
            yield from child.descendants()

    def error(self, message: str) -> LudjaxError:
        return LudjaxError(message, self.place)

    def brief(self) -> str:
        """Return a few characters that identify this node in a message."""
        if self.kind == "call":
            text = f"({self.value} ...)" if self.children else f"({self.value})"
        else:
            text = "{...}" if self.kind == "list" else str(dataclasses.replace(self, label=None))
        return f"{self.label}:{text}" if self.label else text

    def __str__(self) -> str:
        inner = [str(child) for child in self.children]
        if self.kind == "call":
            text = "(" + " ".join([self.value, *inner]) + ")"
        elif self.kind == "list":
            text = "{" + " ".join(inner) + "}"
        else:
            text = f'"{self.value}"' if self.kind == "string" else str(self.value)
        return f"{self.label}:{text}" if self.label else text
