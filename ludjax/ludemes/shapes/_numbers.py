"""The constant numbers, points and lists of them in a board's description."""

import functools
import math
import operator
from collections.abc import Callable

import numpy as np

from ludjax.boards._geometry import Point
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.language._vocabulary import ludeme_hint

MAX_CORNERS = 256

_MAX_MAGNITUDE = 1_000_000
_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "min": min,
    "max": max,
}


def real(node: Node) -> float:
    """Return a length or an angle, in the single precision that Ludii reads it in."""
    return float(np.float32(_evaluate(node, whole=False)))


def integer(node: Node, what: str, minimum: int = -_MAX_MAGNITUDE) -> int:
    value = int(_evaluate(node, whole=True))
    if value < minimum:
        raise node.error(f"{what} must be at least {minimum}, but is {value}")
    return value


def items(node: Node, what: str, *lengths: int) -> tuple[Node, ...]:
    """Return the items of `{...}`, which must have one of `lengths` if any are given."""
    if node.kind != "list" or (lengths and len(node.children) not in lengths):
        raise node.error(f"expected {what}, but found {node.brief()}")
    for child in node.children:
        if child.label:
            raise child.error(f"expected {what}, but found {child.brief()} in the list")
    return node.children


def point(node: Node) -> Point:
    x, y, *height = map(real, items(node, "a point {x y}", 2, 3))
    if any(height):
        raise node.error("boards with layers are not supported: a point's third coordinate must be 0")
    return x, y


def polygon(node: Node) -> list[Point]:
    """Return the corners of `(poly {{x y} ...})`."""
    if not node.is_call("poly"):
        raise node.error(f"expected (poly ...), but found {node.brief()}")
    with Arguments(node) as arguments:
        corners = items(arguments.required("a list of points", "list"), "a list of points")
    if not 3 <= len(corners) <= MAX_CORNERS:
        raise node.error(f"(poly ...) needs from 3 to {MAX_CORNERS} points")
    return [point(corner) for corner in corners]


def _evaluate(node: Node, whole: bool) -> float:
    if node.kind == "int" or (node.kind == "float" and not whole):
        return _bounded(node.value, node)
    if not node.is_call(*_OPERATORS):
        hint = ludeme_hint(node.value, _OPERATORS) if node.is_call() else ""
        raise node.error(f"expected {'a whole' if whole else 'a'} number, but found {node.brief()}{hint}")
    with Arguments(node) as arguments:
        operands = [_evaluate(operand, whole) for operand in arguments.rest()]
    if len(operands) < 2 or (len(operands) > 2 and node.value in ("-", "/")):
        raise node.error(f"({node.value} ...) needs two numbers")
    if node.value == "/" and operands[1] == 0:
        raise node.error("division by zero")
    value = functools.reduce(lambda left, right: _bounded(_OPERATORS[node.value](left, right), node), operands)
    return math.trunc(value) if whole else value


def _bounded(value: float, node: Node) -> float:
    if not abs(value) <= _MAX_MAGNITUDE:
        raise node.error(f"a number in a board must lie within {_MAX_MAGNITUDE} of zero")
    return value
