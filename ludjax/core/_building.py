"""Making terms. Each function works out what is known already, and turns a test of each site into one of sets."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from ludjax.core._fields import Field
from ludjax.core._terms import (
    BUILDERS,
    EMPTY,
    FALSE,
    NOTHING,
    NOWHERE,
    OPERATORS,
    TRUE,
    Table,
    Term,
    applied,
    build,
    fresh,
    function,
    make,
    substituted,
    term_of,
    wrapped,
)

Body = Callable[[Term], Term]
Builder = TypeVar("Builder", bound=Callable[..., Term])


def builds(op: str) -> Callable[[Builder], Builder]:
    return lambda builder: BUILDERS.setdefault(op, builder)  # type: ignore[return-value]


def fixed(sites: Iterable[int]) -> Term:
    return term_of(frozenset(map(int, sites)))


def bare(term: Term) -> Term:
    return bare(term.args[1]) if term.op == "named" else term


# Of any type.


@builds("named")
def named(name: str, meaning: Term, *facts: Any) -> Term:
    """Give a term a name, by which a short cut or a sentence can know it. It means no more than `meaning`."""
    return meaning if meaning.op == "constant" else make("named", name, meaning, *facts)


@builds("if")
def if_(condition: Term, yes: Term | int, no: Term | int | None = None) -> Term:
    yes = term_of(yes)
    no = EMPTY[yes.type] if no is None else term_of(no)
    if condition.value is not None or yes is no:
        return no if condition is FALSE else yes
    if yes is condition and no is TRUE:
        return TRUE
    if condition.op == "not" and no is not EMPTY.get(no.type):
        return if_(condition.args[0], no, yes)
    return condition & yes if no is FALSE else make("if", condition, yes, no)


@builds("let")
def let(value: Term, body: Body) -> Term:
    """`body` gets what `value` is now, even where it looks at a later position."""
    if not value.reads:
        return body(value)
    inside = body(variable := fresh(value, value.type))
    return make("let", value, function(inside, variable)) if variable in inside.free else inside


@builds("suppose")
def suppose(effect: Term, term: Term) -> Term:
    if effect.writes.isdisjoint(term.reads) or term.op == "now":
        return term
    if term.op == "join" and term.type == "effect":
        return join(*(suppose(effect, part) for part in term.args))
    return make("suppose", effect, term)


@builds("join")
def join(*parts: Term) -> Term:
    type = parts[0].type
    if type != "truth":  # a condition stays as its author has grouped it
        parts = tuple(piece for part in parts for piece in (part.args if part.op == "join" else [part]))
    if type in ("truth", "region"):
        known = functools.reduce(lambda a, b: a | b, (p.value for p in parts if p.op == "constant"), EMPTY[type].value)
        parts = (TRUE,) if known is True else (*{p: None for p in parts if p.op != "constant"}, term_of(known))
    parts = tuple(part for part in parts if part is not EMPTY[type])
    return make("join", *parts) if len(parts) > 1 else parts[0] if parts else EMPTY[type]


def union(parts: Iterable[Term], type: str = "region") -> Term:
    return join(EMPTY[type], *parts)


@builds("meet")
def meet(*parts: Term) -> Term:
    if parts[0].type == "truth":
        parts = tuple(dict.fromkeys(part for part in parts if part is not TRUE))
        return FALSE if FALSE in parts else make("meet", *parts) if len(parts) > 1 else parts[0] if parts else TRUE
    parts = tuple(dict.fromkeys(piece for part in parts for piece in (part.args if part.op == "meet" else [part])))
    if (test := next((part for part in parts if part.op == "filter"), None)) is not None:  # it then tests fewer sites
        return _filtered(meet(test.args[0], *(part for part in parts if part is not test)), test.args[1])
    known = [part.value for part in parts if part.op == "constant"]
    parts = tuple(part for part in parts if part.op != "constant")
    if known and not any(frozenset.intersection(*known).issuperset(range(p.low, p.high + 1)) for p in parts):
        parts += (term_of(frozenset.intersection(*known)),)
    result = make("meet", *parts) if len(parts) > 1 else parts[0]
    return result if result.low <= result.high else NOWHERE


@builds("each")
def each(numbers: Term, body: Body) -> Term:
    """Join what `body` makes of each of a list's numbers, or of each of a region's sites."""
    numbers = members(numbers) if numbers.type == "region" else numbers
    if numbers.op == "single":
        return let(numbers.args[0], body)
    return _each(numbers, variable := fresh(numbers), body(variable))


def _each(numbers: Term, variable: Term, body: Term) -> Term:
    if numbers is EMPTY["numbers"] or body is EMPTY[body.type]:
        return EMPTY[body.type]
    if numbers.op == "single":
        return let(numbers.args[0], lambda value: substituted(body, {variable: value}))
    sites, parts = numbers.args[0], body.args if body.op == "join" else (body,)
    if numbers.op == "members" and body.type == "truth":
        return any_(_where(sites, variable, body))
    if numbers.op == "members" and body.type == "region":
        if sole_site(body) is variable:
            return _where(sites, variable, contains(body, variable, is_opened=True))
        if body.op == "row" and body.args[1] is variable:
            return image(body.args[0], sites)
    if all(p.op == "put" and variable not in p.args[2].free for p in parts) and len(body.writes) == len(parts):
        return join(*(put(p.args[0], _each(numbers, variable, p.args[1]), p.args[2]) for p in parts))
    if body.op == "if" and numbers.op == "members" and body.args[2] is EMPTY[body.type] and body.type != "moves":
        return _each(members(_where(sites, variable, body.args[0])), variable, body.args[1])
    return make("each", numbers, function(body, variable))


# Truths and numbers.


@builds("not")
def not_(truth: Term) -> Term:
    return (
        term_of(not truth.value)
        if truth.op == "constant"
        else truth.args[0]
        if truth.op == "not"
        else make("not", truth)
    )


@builds("equal")
def equal(a: Term, b: Term) -> Term:
    if a is b or a.high < b.low or b.high < a.low or a.low == a.high == b.low == b.high:
        return term_of(a is b or a.low == b.low)
    a, b = (b, a) if a.op == "constant" else (a, b)
    if _is_count(a) and b.op == "constant":
        return contains(holding(a.args[0], b), a.args[1]) if b.value else ~term_of(0).below(a)
    return ~any_(a.args[0]) if a.op == "count" and b.value == 0 else make("equal", a, b)


@builds("less")
def less(a: Term, b: Term) -> Term:
    if a is b or a.high < b.low or a.low >= b.high:
        return term_of(a.high < b.low)
    if _is_count(b) and a.op == "constant":
        return contains(fixed(range(b.args[0].size)) - fewer(b.args[0], a + 1), b.args[1])
    if _is_count(a) and b.op == "constant":
        return ~(b - 1).below(a)
    if a.op == "count" and b.value == 1:
        return ~any_(a.args[0])
    return any_(b.args[0]) if b.op == "count" and a.value == 0 else make("less", a, b)


def _is_count(number: Term) -> bool:
    """Comparing a site's count with a constant becomes a test of a set, which many sites can take at once."""
    return number.op == "get" and number.args[0].name == "count"


def _arithmetic(op: str, a: Term, b: Term) -> Term:
    if a.op == b.op == "constant":
        return term_of(wrapped(OPERATORS[op](a.value, b.value)))
    neutral = int(op in ("multiply", "divide"))
    return a if b.value == neutral else b if a.value == neutral and op in ("add", "multiply") else make(op, a, b)


BUILDERS.update({op: functools.partial(_arithmetic, op) for op in ("add", "subtract", "multiply", "divide")})


def smaller(a: Term, b: Term | int) -> Term:
    return if_(a.below(b), a, b) if a.high > term_of(b).low else a


def greater(a: Term, b: Term | int) -> Term:
    return if_(a.below(b), b, a)


def at_most(number: Term, most: int) -> Term:
    """Return the number if it lies from 0 to `most`, and else 0. Unlike `smaller`, this tightens the term's bounds."""
    return table(range(most + 1), 0, number)


@builds("any")
def any_(region: Term) -> Term:
    if region.op == "if" and region.args[2] is NOWHERE:
        return region.args[0] & any_(region.args[1])
    return term_of(bool(region.value)) if region.op == "constant" else make("any", region)


@builds("contains")
def contains(region: Term, site: Term, *, is_opened: bool = False) -> Term:
    """A region that is costly to find is not found, and the one site is tested."""
    if site.high < region.low or site.low > region.high:
        return FALSE
    if region.op == "constant" and site.high - site.low < len(region.value):
        inside = [number in region.value for number in range(site.low, site.high + 1)]
        if all(inside) or not any(inside):
            return term_of(all(inside))
    parts = functools.partial(contains, site=site, is_opened=is_opened)
    match region:
        case Term("only", (_, other)) if other is site or other.reads.isdisjoint(site.reads):
            return ~site.below(0) & site.below(region.args[0]) & site.equals(other)
        case Term("filter", (sites, test)):
            return parts(sites) & let(site, functools.partial(applied, test))
        case Term("join" | "meet" | "without" | "if") if is_opened or _has_filter(region):
            if region.op == "without":
                return parts(region.args[0]) & ~parts(region.args[1])
            return build(region.op, *(arg if arg.type == "truth" else parts(arg) for arg in region.args))
    return make("contains", region, site)


def _has_filter(region: Term) -> bool:
    is_compound = region.op in ("join", "meet", "without", "if")
    return region.op == "filter" or (is_compound and any(a.type == "region" and _has_filter(a) for a in region.args))


@builds("get")
def get(field: Field, key: Term | int = 0) -> Term:
    key = term_of(key)
    return term_of(0) if key.high < 0 or key.low >= field.size else make("get", field, key)


def is_set(field: Field, key: Term | int = 0) -> Term:
    return get(field, key).equals(1)


@builds("table")
def table(values: Sequence[int], missing: int, index: Term) -> Term:
    """Return `values[index]`, or `missing` for an index outside."""
    values = values if isinstance(values, Table) else Table(map(int, values))
    if index.op == "table":
        inner = [values[n] if 0 <= n < len(values) else missing for n in (*index.args[0], index.args[1])]
        return table(inner[:-1], inner[-1], index.args[2])
    if index.low >= 0 and values[index.low : index.high + 1] == (*range(index.low, min(index.high, len(values)) + 1),):
        return index if index.high < len(values) else make("table", values, missing, index)
    result = make("table", values, missing, index)
    return term_of(result.low) if result.low == result.high else result


@builds("count")
def count(region: Term) -> Term:
    return term_of(len(region.value)) if region.op == "constant" else make("count", region)


@builds("total")
def total(field: Field, sites: Term) -> Term:
    """Return the sum of a field's numbers on these sites."""
    return term_of(0) if sites is NOWHERE else make("total", field, sites)


def fold(how: str, numbers: Term) -> Term:
    """`how` is "sum", "product", "min", "max" or "first". The last three give -1 for no numbers."""
    numbers = members(numbers) if numbers.type == "region" else numbers
    return numbers.args[0] if numbers.op == "single" else make("fold", how, numbers)


BUILDERS["fold"] = fold


# Regions and lists.


@builds("only")
def only(size: int, site: Term) -> Term:
    if site.op == "constant" or site.high < 0:
        return fixed([site.high] * (0 <= site.high < size))
    return make("only", size, site)


def sole_site(region: Term) -> Term | None:
    """Return the one site that a region can hold, if its form shows that."""
    match region:
        case Term("only", (_, site)):
            return site
        case Term("filter" | "without", (part, _)):
            return sole_site(part)
        case Term("if", (_, part, other)) if other is NOWHERE:
            return sole_site(part)
        case Term("meet", parts):
            return next((site for site in map(sole_site, parts) if site is not None), None)
    return term_of(region.low) if region.op == "constant" and len(region.value) == 1 else None


@builds("holding")
def holding(field: Field, number: Term | int) -> Term:
    number = term_of(number)
    return NOWHERE if number.high < field.low or number.low > field.high else make("holding", field, number)


@builds("fewer")
def fewer(field: Field, number: Term | int) -> Term:
    """Return the sites whose number is less than this one."""
    number = term_of(number)
    return NOWHERE if number.high <= field.low else make("fewer", field, number)


@builds("row")
def row(rows: Table, index: Term) -> Term:
    """Return the region `rows[index]`, or no site for an index outside."""
    if index.op == "constant" or rows.span[1] < 0:
        return term_of(rows[index.low]) if 0 <= index.low < len(rows) else NOWHERE
    return make("row", rows, index)


@builds("image")
def image(rows: Table, sites: Term) -> Term:
    if sites.op == "constant":
        return fixed(other for site in sites.value if site < len(rows) for other in rows[site])
    return row(rows, sites.args[1]) if sites.op == "only" else make("image", rows, sites)


@builds("flood")
def flood(rows: Table, seeds: Term, inside: Term, most_steps: Term | None = None) -> Term:
    most_steps = term_of(len(rows)) if most_steps is None else most_steps
    if most_steps.op == "constant" and (most_steps.value <= 1 or seeds.op == inside.op == "constant"):
        for _ in range(min(most_steps.value, len(rows))):
            seeds |= image(rows, seeds) & inside
        return seeds
    return make("flood", rows, seeds, inside, most_steps)


@builds("without")
def without(region: Term, other: Term) -> Term:
    if region.op == other.op == "constant" or region is other:
        return NOWHERE if region is other else term_of(region.value - other.value)
    if region.op == "filter":
        return _filtered(region.args[0] - other, region.args[1])
    return region if other.high < region.low or region.high < other.low else make("without", region, other)


@builds("filter")
def where(sites: Term, test: Body) -> Term:
    """Return the sites for which `test` holds."""
    return _where(sites, variable := fresh(sites), test(variable))


def _where(sites: Term, variable: Term, truth: Term) -> Term:
    tests, within = [], fixed(range(sites.low, sites.high + 1))
    for part in conjuncts(truth):
        if (passing := _as_region(within, variable, part)) is None:
            tests.append(part)
        else:
            sites &= passing
    return _filtered(sites, function(meet(*tests), variable)) if tests else sites


def _filtered(sites: Term, test: Term) -> Term:
    return NOWHERE if sites is NOWHERE or test.args[-1] is FALSE else make("filter", sites, test)


def conjuncts(truth: Term) -> list[Term]:
    return [piece for part in bare(truth).args for piece in conjuncts(part)] if bare(truth).op == "meet" else [truth]


def _as_region(sites: Term, variable: Term, truth: Term) -> Term | None:
    """Return a region with those of `sites` for which `truth` holds of `variable`, if sets alone can tell."""
    match bare(truth):
        case _ if variable not in truth.free:
            return if_(truth, sites)
        case Term("contains", (region, site)) if site is variable and variable not in region.free:
            return region
        case Term("equal", (a, b)) if variable in (a, b) and variable not in (other := b if a is variable else a).free:
            return only(max(sites.high + 1, 0), other)
        case Term("not" | "meet" | "join" as op, args):
            parts = [_as_region(sites, variable, arg) for arg in args]
            if not any(part is None for part in parts):
                return sites - parts[0] if op == "not" else build(op, *parts)  # type: ignore[operator]
    return None


@builds("members")
def members(region: Term) -> Term:
    return EMPTY["numbers"] if region is NOWHERE else make("members", region)


def single(number: Term | int) -> Term:
    return make("single", term_of(number))


def range_(first: Term | int, last: Term | int) -> Term:
    return single(first) if term_of(first) is term_of(last) else make("range", term_of(first), term_of(last))


# Effects.


@builds("set")
def set_(field: Field, key: Term | int, number: Term | int) -> Term:
    key, number = term_of(key), term_of(number)
    number = if_(number, 1, 0) if number.type == "truth" else number
    return NOTHING if key.high < 0 or key.low >= field.size else make("set", field, key, number)


@builds("put")
def put(field: Field, sites: Term, number: Term | int) -> Term:
    return NOTHING if sites is NOWHERE else make("put", field, sites, term_of(number))


@builds("raise")
def raise_(field: Field, sites: Term, number: Term | int) -> Term:
    """Add to the numbers that the effects so far have left on these sites. No sum may leave the field's range."""
    number = term_of(number)
    return NOTHING if sites is NOWHERE or number.value == 0 else make("raise", field, sites, number)


@builds("insert")
def insert(field: Field, key: Term, number: Term) -> Term:
    """The numbers from `key` on move up by one. A key outside the field changes nothing, here and in `delete`."""
    return make("insert", field, key, number)


@builds("delete")
def delete(field: Field, key: Term) -> Term:
    return make("delete", field, key)


@builds("repeat")
def repeat(most: Term | int, condition: Term, effect: Term) -> Term:
    """Apply an effect while a condition holds, and at most so often. All three see the effects so far."""
    return NOTHING if condition is FALSE or effect is NOTHING else make("repeat", term_of(most), condition, effect)


def apart(numbers: Term) -> Term:
    """Mark a list of a few small numbers whose moves may have the same sites, and still differ in their effects."""
    return named("apart", members(numbers) if numbers.type == "region" else numbers)


def steps_of(effect: Term) -> tuple[Term, ...]:
    return effect.args if effect.op == "join" else () if effect is NOTHING else (effect,)


@builds("now")
def now(effect: Term) -> Term:
    """Let an effect see what the effects before it have done."""
    steps = steps_of(effect)
    seeing = max((n + 1 for n, step in enumerate(steps) if step.reads and bare(step).op != "now"), default=0)
    return join(make("now", join(*steps[:seeing])), *steps[seeing:]) if seeing else effect
