"""The table of supported ludemes. Each is one function, entered here by its decorator."""

from collections.abc import Callable
from typing import Any, Literal, TypeVar

from ludjax._errors import LudjaxError
from ludjax.language._defines import missing_define_message
from ludjax.language._node import Node
from ludjax.language._vocabulary import ludeme_hint

Category = Literal["condition", "number", "numbers", "region", "moves", "equipment", "start", "end"]
Unit = TypeVar("Unit", bound=Callable[..., Any])

UNITS: dict[Category, dict[str, Callable[..., Any]]] = {}
_NOUNS: dict[Category, str] = {
    "condition": "a condition",
    "number": "a number or a site",
    "numbers": "a list of numbers",
    "region": "a region",
    "moves": "a rule for moves or an effect",
    "equipment": "equipment",
    "start": "a start rule",
    "end": "an end rule",
}


def ludeme(category: Category, *names: str) -> Callable[[Unit], Unit]:
    """Register a unit under names such as "union" or "is Line"."""

    def register(unit: Unit) -> Unit:
        assert UNITS.setdefault(category, {}).keys().isdisjoint(names), f"{names} have a meaning already"
        UNITS[category].update(dict.fromkeys(names, unit))
        return unit

    return register


def full_name(node: Node) -> str:
    """Return "is Line" for `(is Line 3)`, and "union" for `(union ...)`."""
    first = node.children[0] if node.children else None
    return f"{node.value} {first.value}" if first and first.is_symbol() and not first.label else str(node.value)


def name_in(category: Category, node: Node) -> str | None:
    """Return the name under which `category` knows this call."""
    names = (full_name(node), node.value) if node.is_call() else ()
    return next((name for name in names if name in UNITS[category]), None)


def misplaced(category: Category, node: Node) -> LudjaxError:
    """Return the error for a node that is not of `category`."""
    if node.kind == "string":
        return node.error(f"expected {_NOUNS[category]}. {missing_define_message([node.value])}")
    hint = ludeme_hint(str(node.value), UNITS[category]) if node.is_call() else ""
    shown = f"({full_name(node)} ...)" if node.is_call() else node.brief()
    return node.error(f"{shown} is not supported as {_NOUNS[category]}{hint}")
