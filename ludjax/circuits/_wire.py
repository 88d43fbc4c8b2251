"""Scalar expressions with constant folding and sharing.

Rules are first built as wires and only then traced. Equal expressions are one object, so the two players' rules
collapse into one wherever they agree, and JAX never traces an operation whose result is known or unused.
"""

import functools
import itertools
import operator
import threading
import weakref
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

Type = Literal["bool", "int", "u32", "u64", "u32[]", "u64[]"]
WIDTH: dict[Type, int] = {"bool": 1, "int": 32, "u32": 32, "u64": 64, "u32[]": 32, "u64[]": 64}

serials = itertools.count(1)

_interned: "weakref.WeakValueDictionary[tuple, Wire]" = weakref.WeakValueDictionary()
_interning = threading.Lock()  # several threads may compile at once


class Wire:
    """One scalar. `possible` has a one for each bit of a word or a truth value that can ever be set."""

    __slots__ = ("__weakref__", "args", "detail", "free", "op", "possible", "serial", "type")
    op: str
    type: Type
    args: tuple["Wire", ...]
    detail: Any
    possible: int
    free: frozenset[int]  # the loops whose variables it reads
    serial: int  # later wires have greater ones

    @property
    def value(self) -> int | None:
        """The value, if it is known at compile time."""
        return self.detail if self.op == "constant" else None

    def __bool__(self) -> bool:
        raise TypeError("a wire has no value at compile time")

    def _like(self, other: "Wire | int") -> "Wire":
        return other if isinstance(other, Wire) else constant(other, self.type)

    def __and__(self, other: "Wire | int") -> "Wire":
        return _and(self, self._like(other))

    def __or__(self, other: "Wire | int") -> "Wire":
        return _or(self, self._like(other))

    def __xor__(self, other: "Wire | int") -> "Wire":
        return _xor(self, self._like(other))

    def __invert__(self) -> "Wire":
        return self ^ ones(self.type)

    def __add__(self, other: "Wire | int") -> "Wire":
        return arithmetic("add", self, self._like(other))

    def __sub__(self, other: "Wire | int") -> "Wire":
        return arithmetic("sub", self, self._like(other))

    def __mul__(self, other: "Wire | int") -> "Wire":
        return arithmetic("mul", self, self._like(other))

    def equals(self, other: "Wire | int") -> "Wire":
        return _compare("eq", self, self._like(other))

    def below(self, other: "Wire | int") -> "Wire":
        return _compare("lt", self, self._like(other))

    def nonzero(self) -> "Wire":
        return ~self.equals(0)


def ones(type: Type) -> int:
    return (1 << WIDTH[type]) - 1


def make(op: str, type: Type, args: Sequence[Wire] = (), detail: Any = None, possible: int | None = None) -> Wire:
    if possible == 0 and op != "constant" and type != "int":
        return constant(0, type)
    key = (op, type, *map(id, args), detail)
    wire = _interned.get(key)
    if wire is None:
        wire = Wire()
        wire.op, wire.type, wire.args, wire.detail = op, type, tuple(args), detail
        wire.possible = ones(type) if possible is None or type == "int" else possible
        wire.serial, wire.free = next(serials), frozenset()
        for arg in args:
            if not arg.free <= wire.free:
                wire.free = wire.free | arg.free if wire.free else arg.free
        with _interning:
            wire = _interned.setdefault(key, wire)
    return wire


def constant(value: int, type: Type = "int") -> Wire:
    value = int(value) & ones(type)
    if type == "int" and value >> 31:
        value -= 1 << 32
    return make("constant", type, (), value, value)


TRUE, FALSE = constant(1, "bool"), constant(0, "bool")


def _and(a: Wire, b: Wire) -> Wire:
    if a.value is not None:
        a, b = b, a
    if b.value is not None:
        if a.value is not None:
            return constant(a.value & b.value, a.type)
        if a.possible & ~b.value == 0:
            return a
        if a.op == "and" and a.args[1].value is not None:
            return a.args[0] & (a.args[1].value & b.value)
    for x, y in ((a, b), (b, a)):  # one mask will do
        if x.op == "and" and (mask := x.args[1].value) is not None and y.value is None:
            if y.possible & ~mask == 0:
                return x.args[0] & y
            if y.op == "and" and y.args[1].value is not None:
                return x.args[0] & y.args[0] & (mask & y.args[1].value)
    if _opposite(a, b):
        return constant(0, a.type)
    return a if a is b else make("and", a.type, (a, b), None, a.possible & b.possible)


def _or(a: Wire, b: Wire) -> Wire:
    if a.value is not None:
        a, b = b, a
    if b.value is not None and a.value is not None:
        return constant(a.value | b.value, a.type)
    if a is b or b.value == 0:
        return a
    if b.value is not None and a.possible & ~b.value == 0:
        return b
    if _opposite(a, b):
        return constant(-1, a.type)
    if a.op == b.op == "select" and a.args[0] is b.args[0]:
        for x, y in ((a, b), (b, a)):
            if x.args[2].value == 0 and y.args[1].value == 0:
                return select(a.args[0], x.args[1], y.args[2])
    return make("or", a.type, (a, b), None, a.possible | b.possible)


def _xor(a: Wire, b: Wire) -> Wire:
    if a.value is not None:
        a, b = b, a
    if b.value is not None:
        if a.value is not None:
            return constant(a.value ^ b.value, a.type)
        if b.value == 0:
            return a
        if a.op == "xor" and a.args[1].value is not None:
            return a.args[0] ^ (a.args[1].value ^ b.value)
    if a is b or _opposite(a, b):
        return constant(0 if a is b else -1, a.type)
    return make("xor", a.type, (a, b), None, a.possible | b.possible)


def _opposite(a: Wire, b: Wire) -> bool:
    return any(x.op == "xor" and x.args[0] is y and x.args[1].value == ones(x.type) for x, y in ((a, b), (b, a)))


def shift(word: Wire, places: int) -> Wire:
    """Shift towards the high bits, or the low ones if `places` is negative."""
    possible = (word.possible << places if places > 0 else word.possible >> -places) & ones(word.type)
    if word.value is not None:
        return constant(possible, word.type)
    return make("shift", word.type, (word,), places, possible) if places else word


_FOLD: dict[str, Callable[[int, int], int]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "eq": operator.eq,
    "lt": operator.lt,
}


def is_choice(wire: Wire, depth: int = 3) -> bool:
    """Return whether this selects among a few constants, as the number of the player to move does."""
    if wire.op != "select" or depth == 0:
        return False
    return all(arm.value is not None or is_choice(arm, depth - 1) for arm in wire.args[1:])


def by_cases(function: Callable[..., Wire], *wires: Wire) -> Wire:
    """Return `function(*wires)`, worked out apart for each constant that a choice among them can be."""
    condition = next((wire.args[0] for wire in wires if is_choice(wire)), None)
    if condition is None:
        return function(*wires)

    def assuming(wire: Wire, arm: int) -> Wire:
        if not is_choice(wire):
            return wire
        if wire.args[0] is condition:
            return assuming(wire.args[arm], arm)
        return select(wire.args[0], assuming(wire.args[1], arm), assuming(wire.args[2], arm))

    return select(condition, *(by_cases(function, *(assuming(wire, arm) for wire in wires)) for arm in (1, 2)))


def arithmetic(op: str, a: Wire, b: Wire) -> Wire:
    if a.value is not None and b.value is not None:
        return constant(_FOLD[op](a.value, b.value), a.type)
    if a is b and op == "sub":
        return constant(0, a.type)
    if a.value is not None and op != "sub":
        a, b = b, a
    if b.value == (op == "mul"):
        return a
    if op == "mul" and b.value == 0:
        return b
    is_alike = is_choice(a) and is_choice(b) and a.args[0] is b.args[0]
    if is_alike or any(is_choice(x) and y.value is not None for x, y in ((a, b), (b, a))):
        return by_cases(functools.partial(arithmetic, op), a, b)
    return make(op, a.type, (a, b))


def _compare(op: str, a: Wire, b: Wire) -> Wire:
    if a is b or (a.value is not None and b.value is not None):
        return constant(_FOLD[op](a.value or 0, b.value or 0), "bool")
    if all(wire.value is not None or is_choice(wire) for wire in (a, b)):
        return by_cases(functools.partial(_compare, op), a, b)
    return make(op, "bool", (b, a) if op == "eq" and a.value is not None else (a, b))


def select(condition: Wire, yes: Wire | int, no: Wire | int) -> Wire:
    """Return `yes` if `condition` holds, else `no`. Plain numbers take the other side's type, or int."""
    like = yes if isinstance(yes, Wire) else no if isinstance(no, Wire) else constant(0)
    yes, no = like._like(yes), like._like(no)
    if condition.value is not None or yes is no:
        return no if condition.value == 0 else yes
    if condition.op == "xor" and condition.args[1] is TRUE:
        return select(condition.args[0], no, yes)
    if yes.op == "select" and yes.args[0] is condition:
        return select(condition, yes.args[1], no)
    if no.op == "select" and no.args[0] is condition:
        return select(condition, yes, no.args[2])
    if yes.type == "bool":
        return (condition & yes) | (~condition & no)
    if yes.op == "select" and yes.args[2] is no and no.value == 0 and not is_choice(yes):
        return select(condition & yes.args[0], yes.args[1], no)
    if yes.op == no.op == "and" and yes.args[1] is no.args[1]:
        return select(condition, yes.args[0], no.args[0]) & yes.args[1]
    return make("select", yes.type, (condition, yes, no), None, yes.possible | no.possible)


def if_negative(number: Wire, yes: Wire, no: Wire) -> Wire:
    """Select without a branch, for a choice that no processor can predict. `number` is below 2**20 in size."""
    return make("blend", yes.type, (number, yes, no), None, yes.possible | no.possible)


def count(word: Wire) -> Wire:
    """Return the number of set bits."""
    return constant(word.value.bit_count()) if word.value is not None else make("count", "int", (word,))


def single_bit(index: Wire, type: Type) -> Wire:
    """Return a word with that bit set, or zero if the index lies outside the word."""
    if index.value is not None:
        return constant(1 << index.value if 0 <= index.value < WIDTH[type] else 0, type)
    return make("single_bit", type, (index,))


def nth_bit(word: Wire, n: Wire) -> Wire:
    """Return the index of the set bit that has `n` set bits below it."""
    return make("nth_bit", "int", (word, n))


def lookup(table: Iterable[int], index: Wire, type: Type = "int") -> Wire:
    """Return `table[index]`. An index outside the table gives any of its entries."""
    entries = tuple(map(int, table))
    if is_choice(index):
        return by_cases(lambda case: lookup(entries, case, type), index)
    if index.value is not None or len(set(entries)) == 1:
        return constant(entries[max(0, min(index.value or 0, len(entries) - 1))], type)
    return make("lookup", type, (index,), entries, functools.reduce(operator.or_, entries))


def random_below(bound: Wire, noise: Wire) -> Wire:
    """Turn 32 random bits into a number in [0, bound), for a bound under 2**16."""
    return make("random_below", "int", (bound, noise))


def any_of(wires: Iterable[Wire], type: Type = "bool") -> Wire:
    return functools.reduce(operator.or_, wires, constant(0, type))


def ordered(outputs: Iterable[Wire]) -> list[Wire]:
    """Return every wire that `outputs` depend on, arguments first."""
    done: dict[Wire, None] = {}
    stack = list(outputs)[::-1]
    while stack:
        waiting = [] if stack[-1] in done else [arg for arg in stack[-1].args if arg not in done]
        if waiting:
            stack += waiting[::-1]
        else:
            done[stack.pop()] = None
    return list(done)


def rebuild(wire: Wire, args: Sequence[Wire]) -> Wire:
    """Return the same operation on other arguments, folded again."""
    match wire.op:
        case "and" | "or" | "xor":
            return {"and": _and, "or": _or, "xor": _xor}[wire.op](*args)
        case "add" | "sub" | "mul":
            return arithmetic(wire.op, *args)
        case "eq" | "lt":
            return _compare(wire.op, *args)
        case "select":
            return select(*args)
        case "shift":
            return shift(args[0], wire.detail)
        case "count":
            return count(args[0])
        case "single_bit":
            return single_bit(args[0], wire.type)
        case "lookup":
            return lookup(wire.detail, args[0], wire.type)
    return make(wire.op, wire.type, args, wire.detail, wire.possible)
