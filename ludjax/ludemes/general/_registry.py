"""The table of the general path's ludemes. Each is one function, entered here by its decorator."""

from collections.abc import Callable
from typing import Any, Literal

from ludjax._errors import LudjaxError
from ludjax.language._defines import missing_define_message
from ludjax.language._node import Node
from ludjax.language._vocabulary import ludeme_hint
from ludjax.ludemes._registry import Unit, full_name

Category = Literal["condition", "number", "numbers", "region", "moves", "equipment", "start", "end"]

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
        UNITS.setdefault(category, {}).update(dict.fromkeys(names, unit))
        return unit

    return register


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
