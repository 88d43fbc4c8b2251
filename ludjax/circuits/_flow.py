"""Loops, branches and small arrays as wires, for rules that no fixed expression can hold.

Like all wires they are pure. A loop's body is built once, on variables, and its results are further wires.
"""

import dataclasses
import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import jax

from ludjax.circuits import _wire
from ludjax.circuits._wire import FALSE, TRUE, Type, Wire, constant, count, make, select, serials

Tree = TypeVar("Tree")  # any pytree of wires

CHEAP = 32  # so few operations are cheaper to compute than to skip
_MOST_CONSTANT_ROUNDS = 10_000


@dataclasses.dataclass(frozen=True)
class Binder:
    """Names the variables of one loop, or the inputs of one program."""

    number: int = dataclasses.field(default_factory=lambda: next(serials))

    def variable(self, index: Hashable, type: Type, possible: int | None = None) -> Wire:
        wire = make("bound", type, (), (self, index), possible)
        if wire.value is None:
            wire.free = frozenset([self.number])
        return wire

    def like(self, tree: Tree) -> Tree:
        """Return a tree of this form with a variable for each wire."""
        leaves, structure = jax.tree.flatten(tree)
        return jax.tree.unflatten(structure, [self.variable(i, leaf.type) for i, leaf in enumerate(leaves)])


def is_array(wire: Wire) -> bool:
    return wire.type.endswith("[]")


def loop(first: Tree, goes_on: Callable[[Tree], Wire], body: Callable[[Tree], Tree]) -> Tree:
    """Apply `body` while `goes_on` holds. It must end for any input, since it may run where it is not needed."""
    entering, binder = goes_on(first), Binder()
    if entering is FALSE:
        return first
    variables = binder.like(first)
    following = body(variables)
    starts, structure = jax.tree.flatten(first)
    names, nexts = jax.tree.leaves(variables), jax.tree.leaves(following)
    unchanged = {name: start for name, start, new in zip(names, starts, nexts, strict=True) if new is name}
    kept = [i for i, name in enumerate(names) if name not in unchanged]
    rounds = substitute([goes_on(following), *(nexts[i] for i in kept)], unchanged)
    own = (binder.variable(-1, "bool"), *(names[i] for i in kept))
    results = loop_results(own, [entering, *(starts[i] for i in kept), *rounds])
    for i, result in zip(kept, results[1:], strict=True):
        starts[i] = result
    return jax.tree.unflatten(structure, starts)


def loop_results(variables: tuple[Wire, ...], args: Sequence[Wire]) -> list[Wire]:
    """`args` has the first value of each variable, then its next one. Variable 0 says whether the loop goes on."""
    values, nexts, own = list(args[: len(variables)]), args[len(variables) :], variables[0].free
    if all(arg.free <= own and not is_array(arg) for arg in args):
        for _ in range(_MOST_CONSTANT_ROUNDS):
            if values[0] is not TRUE:
                break
            values = substitute(nexts, dict(zip(variables, values, strict=True)))
    if values[0] is FALSE:
        return values
    node = make("loop", "bool", args, variables)
    node.free -= own
    return [make("item", name.type, (node,), (i, None)) for i, name in enumerate(variables)]


def when(condition: Wire, otherwise: Tree, change: Callable[[Tree], Tree], cheap: float = CHEAP) -> Tree:
    """Return `change(otherwise)` if `condition` holds. Else a loop, or more than `cheap` operations, are skipped."""
    if condition.value is not None:
        return change(otherwise) if condition.value else otherwise
    began = next(serials)
    olds, structure = jax.tree.flatten(otherwise)
    news = jax.tree.leaves(change(otherwise))
    changed = [i for i, (old, new) in enumerate(zip(olds, news, strict=True)) if old is not new]
    yes, no = [news[i] for i in changed], [olds[i] for i in changed]
    if any(map(is_array, yes)) or _is_costly(yes, began, cheap):
        results = branch_results([condition, *no, *yes])
    else:
        results = [select(condition, a, b) for a, b in zip(yes, no, strict=True)]
    for i, result in zip(changed, results, strict=True):
        olds[i] = result
    return jax.tree.unflatten(structure, olds)


def choose(condition: Wire, yes: Callable[[], Tree], no: Callable[[], Tree], cheap: float = CHEAP) -> Tree:
    """Return `yes()` or `no()`, and compute only one of them where that pays."""
    if condition.value is not None:
        return yes() if condition.value else no()
    began = next(serials)
    fallback = no()
    if _is_costly(jax.tree.leaves(fallback), began, cheap):
        blank = jax.tree.map(lambda wire: constant(0, wire.type), fallback)
        kept = [~condition, *jax.tree.leaves(blank), *jax.tree.leaves(fallback)]
        fallback = jax.tree.unflatten(jax.tree.structure(fallback), branch_results(kept))
    return when(condition, fallback, lambda _: yes(), cheap)


def branch_results(args: Sequence[Wire]) -> list[Wire]:
    """`args` has the condition, the results if it fails, and those if it holds."""
    size = len(args) // 2
    no, yes = args[1 : 1 + size], args[1 + size :]
    if args[0].value is not None:
        return list(yes if args[0].value else no)
    node = make("branch", "bool", args)
    return [
        a if a is b else make("item", a.type, (node,), (i, None), a.possible | b.possible)
        for i, (a, b) in enumerate(zip(yes, no, strict=True))
    ]


def _is_costly(wires: Iterable[Wire], since: int, cheap: float) -> bool:
    seen, stack = set[Wire](), list(wires)
    while stack:
        wire = stack.pop()
        if wire.serial > since and wire.args and wire not in seen:
            seen.add(wire)
            if wire.op in ("loop", "branch") or len(seen) > cheap:
                return True
            stack += wire.args
    return False


def substitute(outputs: Sequence[Wire], replacements: Mapping[Wire, Wire]) -> list[Wire]:
    """Return `outputs` with some variables of binders replaced, and folded again."""
    touched = frozenset[int]().union(*(name.free for name in replacements))
    new: dict[Wire, Any] = dict(replacements)  # a list of results for a loop or a branch
    stack = list(outputs)
    while stack:
        wire = stack[-1]
        if wire in new or touched.isdisjoint(wire.free):
            new.setdefault(stack.pop(), wire)
        elif waiting := [arg for arg in wire.args if arg not in new]:
            stack += waiting
        else:
            args = [new[arg] for arg in stack.pop().args]
            new[wire] = wire if all(map(operator.is_, args, wire.args)) else rebuilt(wire, args)
    return [new[wire] for wire in outputs]


def rebuilt(wire: Wire, args: list[Any]) -> Any:
    match wire.op:
        case "loop":
            # The old loop may live on beside this one, and no two may share a variable.
            variables = Binder().like(wire.detail)
            rounds = substitute(args[len(variables) :], dict(zip(wire.detail, variables, strict=True)))
            return loop_results(variables, [*args[: len(variables)], *rounds])
        case "branch":
            return branch_results(args)
        case "item":
            return args[0][wire.detail[0]]
        case "from_highest":
            return from_highest(args[0])
        case "cast":
            return cast(args[0], wire.type)
        case "quotient":
            return quotient(*args)
    return _wire.rebuild(wire, args)


# Operations on numbers and words.


def lowest(word: Wire) -> Wire:
    """Return the index of the lowest set bit, or 64."""
    return count((word - 1) & ~word)


def from_highest(word: Wire) -> Wire:
    """Return the highest set bit and all above it, or all bits if none is set."""
    if word.value is not None:
        return constant(-1 << (word.value | 1).bit_length() - 1, word.type)
    return make("from_highest", word.type, (word,))


def cast(wire: Wire, type: Type) -> Wire:
    if wire.type == type:
        return wire
    return constant(wire.value, type) if wire.value is not None else make("cast", type, (wire,))


def quotient(a: Wire, b: Wire) -> Wire:
    """Divide, rounding towards zero. Division by zero gives -1."""
    if a.value is None or b.value is None:
        return make("quotient", "int", (a, b))
    return constant(int(a.value / b.value) if b.value else -1)


# Arrays. Each version of one must be used by one write at most, or XLA copies it.


@dataclasses.dataclass(eq=False)
class Room:
    """The length of an array. It may grow until the array is traced."""

    size: int


def blank(room: Room | int, type: Type = "u64[]") -> Wire:
    return make("blank", type, (), room if isinstance(room, Room) else Room(room))


def load(array: Wire, index: Wire) -> Wire:
    return make("load", "u64" if array.type == "u64[]" else "u32", (array, index))


def store(array: Wire, index: Wire, values: Sequence[Wire], read_first: Sequence[Wire] = ()) -> Wire:
    """Write `values` from `index` on. `read_first` has what was loaded from `array` and does not lead to them."""
    for earlier in read_first:
        index = make("after", "int", (earlier, index))
    for offset, value in enumerate(values):
        array = make("store", array.type, (array, index + offset, value))
    return array


def contains(array: Wire, value: Wire) -> Wire:
    """Search an array whose length is a power of two, and at least 32."""
    return make("contains", "bool", (array, value))
