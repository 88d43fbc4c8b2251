"""Lowering terms one at a time: the forms that any type can take, and effects."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ludjax.circuits import _flow
from ludjax.circuits._wire import TRUE, Wire, constant
from ludjax.core._building import sole_site
from ludjax.core._fields import MERIT, REFUSED, Field
from ludjax.core._rules import Rules
from ludjax.core._terms import Term
from ludjax.lowering import _bytes, _planes
from ludjax.lowering._layout import Layout
from ludjax.lowering._space import Space, Tree, always, within
from ludjax.lowering._storage import Position, Storage

Handler = TypeVar("Handler", bound=Callable[..., Any])
Leaf = Callable[["Scope", Term, Tree], Tree]

_HANDLERS: dict[str, Callable[..., Any]] = {}


def lowers(*ops: str) -> Callable[[Handler], Handler]:
    """Register how an operation is lowered. A handler gets the scope and the term, and for an effect the position."""

    def register(handler: Handler) -> Handler:
        _HANDLERS.update(dict.fromkeys(ops, handler))
        return handler

    return register


class Lowering:
    """What all of one game's scopes share. More than `cheap` operations are skipped where they are not needed."""

    def __init__(self, rules: Rules, layout: Layout, cheap: float) -> None:
        self.rules, self.cheap, self.space = rules, cheap, Space(layout, rules.schema.size)
        self.storage = Storage(rules, self.space)
        self.values: dict[tuple, Any] = {}
        self.ready_made: dict[Term, Callable[[Position], Wire]] = {}  # truths whose wires are there already
        # Other games are lowered with bounds on their numbers, more channels and fewer branches. That would change
        # the actions' numbers and the order of moves with which these were released.
        self.is_classic = rules.schema.num_players == 2 and not rules.has_piles and not rules.rolls
        self.reasons: list[str] = []  # for the loops that have been made, the latest last


@dataclasses.dataclass(frozen=True)
class Scope:
    lowering: Lowering
    position: Position
    variables: Mapping[Term, Any] = dataclasses.field(default_factory=dict)

    @property
    def space(self) -> Space:
        return self.lowering.space

    @property
    def storage(self) -> Storage:
        return self.lowering.storage

    def at(self, position: Position) -> "Scope":
        return Scope(self.lowering, position, self.variables)

    def binding(self, variables: Mapping[Term, Any]) -> "Scope":
        return Scope(self.lowering, self.position, {**self.variables, **variables})

    def inside(self, function: Term, *values: Any) -> tuple["Scope", Term]:
        """Return the scope inside a function, and its body."""
        return self.binding(dict(zip(function.args, values, strict=False))), function.args[-1]

    def loops(self, reason: str) -> None:
        self.lowering.reasons.append(reason)

    def when(self, condition: Wire, otherwise: Tree, change: Callable[[Tree], Tree]) -> Tree:
        return _flow.when(condition, otherwise, change, self.lowering.cheap)

    def value(self, term: Term) -> Any:
        """Return a wire for a truth or a number, and bits for a region."""
        if term.op == "variable":
            return self.variables[term]
        names = [field.name for field in term.reads] + ["mover"] * (self.storage.schema.holder in term.reads)
        key = (term, *(self.variables[name] for name in term.free), *(self.position.get(name) for name in names))
        if key not in self.lowering.values:
            known = self.lowering.ready_made.get(term)
            self.lowering.values[key] = known(self.position) if known else _HANDLERS[term.op](self, term)
            if not self.lowering.is_classic and term.type == "number" and (term.op == "get" or not term.free):
                self.space.bounds.setdefault(self.lowering.values[key], range(term.low, term.high + 1))
        return self.lowering.values[key]

    def index(self, term: Term, size: int) -> Wire:
        """Return a number if it lies in [0, size), and else -1."""
        return self.value(term) if term.low >= -1 and term.high < size else within(self.value(term), size)

    def site(self, term: Term) -> Wire:
        return self.index(term, self.space.size)

    def key(self, field: Field, term: Term) -> Wire:
        return self.site(term) if field.per == "site" else self.value(term)

    def binary(self, number: Term, width: int) -> list[Wire]:
        return _planes.binary(self.value(number), width, number.high if number.low >= 0 else None)

    def through(self, term: Term, result: Tree, leaf: Leaf, goes_on: Callable[[Tree], Wire] = always) -> Tree:
        """Fold `leaf` over the parts of a term of any type, while `goes_on` holds of the result."""

        def of(scope: Scope, part: Term, result: Tree) -> Tree:
            return scope.through(part, result, leaf, goes_on)

        match term:
            case Term("constant", (_, ())):
                return result
            case Term("named", (_, meaning, *_)):
                return of(self, meaning, result)
            case Term("join", parts):
                for part in parts:
                    result = self.when(goes_on(result), result, functools.partial(of, self, part))
                return result
            case Term("if", (condition, yes, no)):
                result = self.when(self.value(condition), result, functools.partial(of, self, yes))
                return self.when(~self.value(condition), result, functools.partial(of, self, no))
            case Term("let", (value, function)):
                return of(*self.inside(function, self.value(value)), result)
            case Term("suppose", (effect, part)):
                return of(self.at(self.after(effect, self.position)), part, result)
            case Term("each") if term.type not in ("effect", "moves"):
                return self.each(term, result, of, goes_on)
        return leaf(self, term, result)

    def each(self, term: Term, result: Tree, body: Leaf, goes_on: Callable[[Tree], Wire] = always) -> Tree:
        """Fold `body` over what an `each` makes of its numbers."""
        numbers, function = term.args

        def of_number(number: Wire, result: Tree) -> Tree:
            return body(*self.inside(function, number), result)

        return self.over(numbers, result, of_number, goes_on, in_order=term.type in ("effect", "numbers"))

    def over(
        self,
        numbers: Term,
        result: Tree,
        body: Callable[[Wire, Tree], Tree],
        goes_on: Callable[[Tree], Wire],
        *,
        in_order: bool,
    ) -> Tree:
        """Fold `body` over a list."""

        def leaf(scope: Scope, part: Term, result: Tree) -> Tree:
            if part.op == "single":
                return body(scope.value(part.args[0]), result)
            if part.op == "range":
                self.loops("it goes through a range of numbers")
                first, last = map(scope.value, part.args)
                return _flow.loop(
                    (first, result), lambda c: ~last.below(c[0]) & goes_on(c[1]), lambda c: (c[0] + 1, body(*c))
                )[1]
            sites, only = scope.value(part.args[0]), sole_site(part.args[0])
            if only is not None or sites.possible.bit_count() == 1:
                site = constant(self.space.sites(sites.possible)[0]) if only is None else scope.site(only)
                return self.when(sites.any(), result, functools.partial(body, site))
            self.loops("it goes through sites one by one")
            return self.space.each(sites, result, body, goes_on, in_order=in_order)

        return self.through(numbers, result, leaf, goes_on)

    def after(self, effect: Term, position: Position) -> Position:
        """Return `position` as the effect changes it. The effect reads this scope's position, and not that one."""
        return self.through(effect, position, lambda scope, part, now: _HANDLERS[f"{part.op} effect"](scope, part, now))

    def changing(
        self, fields: frozenset[Field], position: Position, loop: Callable[[Position, Callable], Position]
    ) -> Position:
        """Run a loop on the fields that change alone. It gets those, and a wrapper for a step on the whole position."""
        names = {field.name for field in fields - {MERIT}} | (
            {"holder"} if self.storage.schema.mover in fields else set()
        )

        def step(change: Callable[[Position], Position], part: Position) -> Position:
            return {name: wires for name, wires in change(position | part).items() if name in part}

        return position | loop({name: position[name] for name in names & position.keys()}, step)

    def bits_of(self, field: Field, number: Term, position: Position) -> tuple[list[Wire], Wire]:
        """Like `Storage.bits_of`. A number that is read from the same field is never put together."""
        if number.op == "get" and number.args[0] is field and position["mover"] == self.position["mover"]:
            return self.storage.bits_at(self.position, field, self.key(field, number.args[1])), TRUE
        return self.storage.bits_of(position, field, self.value(number))


@lowers("set effect")
def _set(scope: Scope, term: Term, position: Position) -> Position:
    field, key, number = term.args
    if field in (REFUSED, MERIT):
        return position | {field.name: (scope.value(number),)}
    return scope.storage.with_number(position, field, scope.value(key), scope.value(number))


@lowers("put effect")
def _put(scope: Scope, term: Term, position: Position) -> Position:
    field, sites, number = term.args
    if field in scope.storage.in_bytes:
        return position | {field.name: _bytes.written(position[field.name], scope.value(sites), scope.value(number))}
    return scope.storage.with_bits(position, field, scope.value(sites), scope.bits_of(field, number, position)[0])


@lowers("raise effect")
def _raise(scope: Scope, term: Term, position: Position) -> Position:
    field, sites, number = term.args
    old = position[field.name]
    if field in scope.storage.in_bytes:
        return position | {field.name: _bytes.raised(old, scope.value(sites), scope.value(number))}
    return position | {field.name: _planes.raised(old, scope.value(sites), scope.binary(number, len(old)))}


@lowers("insert effect")
def _insert(scope: Scope, term: Term, position: Position) -> Position:
    field, key, number = term.args
    bits = scope.bits_of(field, number, position)[0]
    return position | {field.name: _planes.inserted(position[field.name], scope.value(key), bits)}


@lowers("delete effect")
def _delete(scope: Scope, term: Term, position: Position) -> Position:
    field, key = term.args
    return position | {field.name: _planes.deleted(position[field.name], scope.value(key))}


@lowers("repeat effect")
def _repeat(scope: Scope, term: Term, position: Position) -> Position:
    most, condition, effect = term.args

    def loop(first: Position, step: Callable) -> Position:
        return _flow.loop(
            (scope.at(position).value(most), first),
            lambda carry: ~carry[0].below(1) & scope.at(position | carry[1]).value(condition),
            lambda carry: (carry[0] - 1, step(lambda now: scope.at(now).after(effect, now), carry[1])),
        )[1]

    scope.loops("it repeats an effect")
    return scope.changing(term.writes, position, loop)


@lowers("now effect")
def _now(scope: Scope, term: Term, position: Position) -> Position:
    return scope.at(position).after(term.args[0], position)


@lowers("each effect")
def _each(scope: Scope, term: Term, position: Position) -> Position:
    def loop(first: Position, step: Callable) -> Position:
        return scope.each(term, first, lambda inner, body, part: step(functools.partial(inner.after, body), part))

    return scope.changing(term.writes, position, loop)
