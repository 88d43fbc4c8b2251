"""Terms for many sites at once: each bit of a set is a *lane*, in which the variables have values of their own.

This is what makes a rule a few whole-board operations. A term that it cannot hold is left to a loop.
"""

import dataclasses
import functools
import itertools
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ludjax.circuits._flow import quotient
from ludjax.circuits._wire import Wire, constant, select
from ludjax.core._building import fewer, fixed, holding
from ludjax.core._terms import OPERATORS, Table, Term, build, term_of, wrapped
from ludjax.lowering import _patterns
from ludjax.lowering._bits import Bits
from ludjax.lowering._scope import Scope
from ludjax.lowering._space import within

# A number that is the same in all lanes, or int[L], which is known in each before the game starts.
Value = Wire | np.ndarray
Cases = list[tuple[Bits, Value]]  # the lanes in which a number has each value

ARITHMETIC: dict[str, Callable[[Wire, Wire], Wire]] = {"add": operator.add, "subtract": operator.sub}
ARITHMETIC |= {"multiply": operator.mul, "divide": quotient, "equal": Wire.equals, "less": Wire.below}
_MOST_CASES, _MOST_DISTANCES, _MOST_WORK = 40, 16, 200
_REASONS = {
    "flood": "it asks about a site's group",
    "leaders": "it asks about groups",
    "suppose": "it asks about another position for each site",
    "each": "it goes through a list for each site",
    "fold": "it goes through a list for each site",
}


class NeedsLoopError(Exception):
    """Says why a term cannot be worked out for all sites at once."""


def _beyond(term: Term) -> NeedsLoopError:
    return NeedsLoopError(_REASONS.get(term.op, "what it asks of one site is no shift of what it asks of the next"))


@dataclasses.dataclass(frozen=True)
class InLanes:
    scope: Scope
    sites: Sequence[int]  # [L]: the site whose bit each lane is
    varying: Mapping[Term, Cases]
    every: Bits
    work: Iterator[int]  # counts the terms that have been lowered

    @classmethod
    def of_own_sites(
        cls, scope: Scope, sites: Sequence[int], variable: Term, values: Sequence[int] | None = None
    ) -> "InLanes":
        """The variable stands for each lane's site, or for `values`."""
        every = scope.space.fixed(sites)
        return cls(
            scope, sites, {variable: [(every, np.array(sites if values is None else values))]}, every, itertools.count()
        )

    def _varies(self, term: Term) -> bool:
        return not term.free.isdisjoint(self.varying)

    def _inside(self, function: Term, cases: Cases) -> tuple["InLanes", Term]:
        return dataclasses.replace(self, varying={**self.varying, function.args[0]: cases}), function.args[-1]

    def _unwrapped(self, term: Term) -> tuple["InLanes", Term]:
        """Go past what only gives a term its surroundings."""
        if next(self.work) > _MOST_WORK:
            raise NeedsLoopError("it would take more bit operations than a loop does")
        match term:
            case Term("named", (_, meaning, *_)):
                return self._unwrapped(meaning)
            case Term("let", (value, function)) if not self._varies(value):
                scope, body = self.scope.inside(function, self.scope.value(value))
                varying = {name: cases for name, cases in self.varying.items() if name is not function.args[0]}
                return dataclasses.replace(self, scope=scope, varying=varying)._unwrapped(body)
            case Term("let", (value, function)) if value.type == "number":
                return InLanes._unwrapped(*self._inside(function, self.number(value)))
            case Term("suppose", (effect, part)) if not self._varies(effect):
                scope = self.scope.at(self.scope.after(effect, self.scope.position))
                return dataclasses.replace(self, scope=scope)._unwrapped(part)
        return self, term

    def _where(self, holds: Any) -> Bits:
        return self.scope.space.fixed(itertools.compress(self.sites, holds))

    def pulled(self, sites: Bits, site: Value) -> Bits:
        """Return the lanes whose site is a member."""
        space = self.scope.space
        if isinstance(site, Wire):
            return self.every.when(space.has(sites, within(site, space.size)))
        return space.lanes(zip(self.sites, site.tolist(), strict=True)).pull(sites)

    def _for_cases(self, cases: Cases, lanes_of: Callable[[Value], Bits]) -> Bits:
        return self.scope.space.union(lanes & lanes_of(value) for lanes, value in cases)

    def _connected(self, term: Term, lanes_of: Callable[[Term], Bits]) -> Bits:
        """Lower one of the forms that truths and regions share."""
        if term.op == "join":
            return self.scope.space.union(map(lanes_of, term.args))
        if term.op == "if":
            condition, yes, no = term.args
            if not self._varies(condition):
                holds = self.scope.value(condition)
                return (
                    lanes_of(yes if holds.value else no)
                    if holds.value is not None
                    else lanes_of(yes).otherwise(holds, lanes_of(no))
                )
            lanes, other = lanes_of(yes), lanes_of(no)
            return (
                (lanes & self.truth(condition)) | (other - self.truth(condition)) if (lanes | other).possible else lanes
            )
        lanes = self.every
        for part in term.args:
            lanes &= lanes_of(part) if lanes.possible else lanes
        return lanes

    def truth(self, term: Term) -> Bits:
        """Return the lanes in which it holds."""
        inner, term = self._unwrapped(term) if self._varies(term) else (self, term)
        if not inner._varies(term):
            return self.every.when(inner.scope.value(term))
        match term:
            case Term("not", (part,)):
                return self.every - inner.truth(part)
            case Term("join" | "meet" | "if"):
                return inner._connected(term, inner.truth)
            case Term("contains", (region, site)):
                return self._for_cases(inner.number(site), functools.partial(inner.member, region))
            case Term("equal" | "less", (a, b)) if inner._is_count_beside(a, b) or inner._is_count_beside(b, a):
                return inner._compared_count(term.op, a, b)
            case Term("equal" | "less", (a, b)):
                others = inner.number(b)
                return self._for_cases(
                    inner.number(a), lambda x: self._for_cases(others, lambda y: self._compared(term.op, x, y))
                )
            case Term("any", (region,)) if region.type == "region":
                return self.scope.space.union(inner.member(region, site) for site in inner._candidates(region))
            case Term("covers", (figures, site, pieces)) if not inner._varies(pieces):
                covered = _patterns.all_covered(self.scope.space, figures, inner.scope.value(pieces))
                return self._for_cases(inner.number(site), functools.partial(self.pulled, covered))
        raise _beyond(term)

    def _is_count_beside(self, number: Term, other: Term) -> bool:
        return number.op == "get" and number.args[0] is self.scope.storage.schema.count and not self._varies(other)

    def _compared_count(self, op: str, a: Term, b: Term) -> Bits:
        """Compare each lane's count with one number. A count has too many values to take them case by case."""
        is_first = self._is_count_beside(a, b)
        (field, site), other = (a.args, b) if is_first else (b.args, a)
        every = fixed(range(field.size))
        if op == "equal":
            passing, if_off = holding(field, other), other.equals(0)
        elif is_first:
            passing, if_off = fewer(field, other), ~other.below(1)
        else:
            passing, if_off = every - fewer(field, other + 1), other.below(0)
        inside, passes = (
            self._for_cases(self.number(site), functools.partial(self.member, own)) for own in (every, passing)
        )
        return passes | (self.every - inside).when(self.scope.value(if_off))

    def _compared(self, op: str, a: Value, b: Value) -> Bits:
        if isinstance(a, Wire) and isinstance(b, Wire):
            return self.every.when(ARITHMETIC[op](a, b))
        if not isinstance(a, Wire) and not isinstance(b, Wire):
            return self._where(OPERATORS[op](a, b))
        known, wire = (b, a) if isinstance(a, Wire) else (a, b)
        low, high = int(known.min()) - 1, int(known.max()) + 1  # type: ignore[union-attr]
        if high - low > 4 * self.scope.space.size:
            raise NeedsLoopError("it compares numbers that lie far apart")
        masks = Table(
            self._where(OPERATORS[op](*((n, known) if wire is a else (known, n)))).possible
            for n in range(low, high + 1)
        )
        assert isinstance(wire, Wire)
        clipped = select(wire.below(low), low, select(wire.below(high), wire, high))
        return self.scope.space.by_table(masks, clipped - low)

    def _known(self, number: Wire) -> Value:
        return number if number.value is None else np.full(len(self.sites), number.value)

    def number(self, term: Term) -> Cases:
        inner, term = self._unwrapped(term) if self._varies(term) else (self, term)
        if not inner._varies(term):
            return [(self.every, self._known(inner.scope.value(term)))]
        cases = [(lanes, value) for lanes, value in inner._cases(term) if lanes.possible]
        if len(cases) > _MOST_CASES:
            raise NeedsLoopError("a number in it can take many values")
        return cases

    def _cases(self, term: Term) -> Cases:
        scope = self.scope
        match term:
            case Term("variable"):
                return self.varying[term]
            case Term("if", (condition, yes, no)):
                holds = self.truth(condition)
                cases = [(lanes & holds, value) for lanes, value in self.number(yes)]
                return self._merged(cases + [(lanes - holds, value) for lanes, value in self.number(no)])
            case Term("table", (values, missing, index)):
                table = np.array([*values, missing])
                return [
                    (lanes, table[np.where((own >= 0) & (own < len(values)), own, -1)])
                    for lanes, own in self._fixed(index)
                ]
            case Term("add" | "subtract" | "multiply" | "divide", (a, b)):
                pairs = itertools.product(self.number(a), self.number(b))
                return self._merged(
                    [case for x, y in pairs for case in self._combined(term.op, x[0] & y[0], x[1], y[1])]
                )
            case Term("get", (field, site)) if field.per == "site" and scope.storage.widths[field] <= 4:
                numbers = range(
                    field.high + 1 if field is scope.storage.schema.holder else 1 << scope.storage.widths[field]
                )
                sets = {n: scope.value(holding(field, n)) for n in numbers if n}
                found = [
                    (self._for_cases(self.number(site), functools.partial(self.pulled, own)), n)
                    for n, own in sets.items()
                ]
                found.append((self.every - scope.space.union(lanes for lanes, _ in found), 0))
                return [(lanes, self._known(constant(n))) for lanes, n in found]
            case Term("count", (region,)):
                counts = [self.every]
                for lanes in (self.member(region, site) for site in self._candidates(region)):
                    before = itertools.pairwise([scope.space.nothing, *counts, scope.space.nothing])
                    counts = [(fewer & lanes) | (same - lanes) for fewer, same in before]
                return [(lanes, self._known(constant(n))) for n, lanes in enumerate(counts)]
        raise _beyond(term)

    def _merged(self, cases: Cases) -> Cases:
        """Unite the cases of one value, and those whose lanes are known."""
        found: dict[Any, tuple[Bits, Any]] = {}
        value: Any
        for lanes, value in cases:
            key = value if isinstance(value, Wire) else value.tobytes() if lanes.value is None else None
            old, earlier = found.get(key, (self.scope.space.nothing, value))
            is_new = np.isin(self.sites, self.scope.space.sites(lanes.possible)) if key is None else None
            found[key] = old | lanes, value if is_new is None else np.where(is_new, value, earlier)
        return list(found.values())

    def _combined(self, op: str, lanes: Bits, a: Value, b: Value) -> Cases:
        if not isinstance(a, Wire) and not isinstance(b, Wire):
            return [
                (lanes, np.array([wrapped(OPERATORS[op](*pair)) for pair in zip(a.tolist(), b.tolist(), strict=True)]))
            ]
        parts = [
            [(self.every, x)] if isinstance(x, Wire) else [(self._where(x == n), constant(n)) for n in np.unique(x)]
            for x in (a, b)
        ]
        return [(lanes & p & q, self._known(ARITHMETIC[op](x, y))) for (p, x), (q, y) in itertools.product(*parts)]

    def _fixed(self, term: Term) -> list[tuple[Bits, np.ndarray]]:
        cases = self.number(term)
        if any(isinstance(value, Wire) for _, value in cases):
            raise NeedsLoopError("it looks up a site that depends on the position")
        return cases  # type: ignore[return-value]

    def member(self, region: Term, site: Value) -> Bits:
        """Return the lanes in which the region holds the site."""
        inner, region = self._unwrapped(region) if self._varies(region) else (self, region)
        if not inner._varies(region):
            return self.pulled(inner.scope.value(region), site)
        match region:
            case Term("join" | "meet" | "if"):
                return inner._connected(region, lambda part: inner.member(part, site))
            case Term("without", (part, other)):
                lanes = inner.member(part, site)
                return lanes - inner.member(other, site) if lanes.possible else lanes
            case Term("filter", (part, test)):
                lanes = inner.member(part, site)
                return lanes & InLanes.truth(*inner._inside(test, [(self.every, site)])) if lanes.possible else lanes
            case Term("only", (size, other)):
                is_same = self._for_cases(inner.number(other), lambda own: self._compared("equal", own, site))
                return is_same & self.pulled(self.scope.space.fixed(range(size)), site)
            case Term("holding" | "fewer" as op, (field, number)):
                cases = [
                    (lanes & self._where(own == n), int(n))
                    for lanes, own in inner._fixed(number)
                    for n in np.unique(own)
                ]
                return self.scope.space.union(
                    lanes & inner.member(build(op, field, term_of(n)), site) for lanes, n in cases
                )
            case Term("row", (rows, index)):
                return self._for_cases(inner._fixed(index), lambda own: self._in_row(rows, own, site))  # type: ignore[arg-type]
            case Term("reach", (rays, index, obstacles)):
                return self._for_cases(inner._fixed(index), lambda own: inner._in_sight(rays, own, obstacles, site))  # type: ignore[arg-type]
        raise _beyond(region)

    def _in_row(self, rows: Table, index: np.ndarray, site: Value) -> Bits:
        space, own = self.scope.space, [rows[n] if 0 <= n < len(rows) else () for n in index.tolist()]
        if not isinstance(site, Wire):
            return self._where(map(operator.contains, own, site.tolist()))
        masks = Table(self._where(other in row for row in own).possible for other in range(space.size))
        return space.by_table(masks, within(site, space.size))

    def _in_sight(self, rays: Table, index: np.ndarray, obstacles: Term, site: Value) -> Bits:
        space = self.scope.space
        if isinstance(site, Wire):  # look back from the one site
            back = (
                None
                if self._varies(obstacles) or len(rays) > space.size
                else space.derived(_patterns.seen_from_afar, rays)
            )
            if back is None:
                raise NeedsLoopError("its rays cannot be followed backwards")
            return self.pulled(
                _patterns.reach(space, back, within(site, space.size), self.scope.value(obstacles)), index
            )
        pairs = zip(index.tolist(), site.tolist(), strict=True)
        paths = [
            [ray[: ray.index(end)] for ray in (rays[n] if 0 <= n < len(rays) else ()) if end in ray] for n, end in pairs
        ]
        found = space.nothing
        for ways in itertools.zip_longest(*paths):
            lanes = self._where(way is not None for way in ways)
            for crossed in itertools.zip_longest(*(way or () for way in ways), fillvalue=-1):
                lanes -= self.member(obstacles, np.array(crossed))
            found |= lanes
        return found

    def _candidates(self, region: Term) -> list[np.ndarray]:
        """Return a few different sites for each lane, among which are all that the region can hold."""
        bit_of, by_distance = self.scope.space.bit_of, dict[int, np.ndarray]()
        for lane, sites in enumerate(self._possible(region)):
            for site in sites:
                by_distance.setdefault(bit_of[site] - bit_of[self.sites[lane]], np.full(len(self.sites), -1))[lane] = (
                    site
                )
            if len(by_distance) > _MOST_DISTANCES:
                raise NeedsLoopError("it looks at many sites from each site")
        return list(by_distance.values())

    def _possible(self, region: Term) -> list[frozenset[int]]:
        inner, region = self._unwrapped(region) if self._varies(region) else (self, region)
        if not inner._varies(region):
            return [frozenset(self.scope.space.sites(inner.scope.value(region).possible))] * len(self.sites)
        match region:
            case Term("without" | "filter", (part, _)):
                return inner._possible(part)
            case Term("join" | "meet" | "if", parts):
                combine = frozenset.intersection if region.op == "meet" else frozenset.union
                return list(map(combine, *(inner._possible(part) for part in parts if part.type == "region")))
            case Term("only" | "row" | "reach" as op, (table, index, *_)):
                rows = (
                    [[n] for n in range(table)]
                    if op == "only"
                    else table
                    if op == "row"
                    else [sum(own, ()) for own in table]
                )
                numbers = zip(*(own.tolist() for _, own in inner._fixed(index)), strict=True)
                return [frozenset(site for n in own if 0 <= n < len(rows) for site in rows[n]) for own in numbers]
        raise _beyond(region)
