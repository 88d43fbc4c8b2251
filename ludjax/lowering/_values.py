"""Truths, numbers and regions as wires."""

import functools
import operator
from collections.abc import Callable
from typing import Any

from ludjax.circuits._flow import choose, loop, substitute
from ludjax.circuits._wire import FALSE, TRUE, Wire, constant, select
from ludjax.core._building import bare, conjuncts, fixed, holding, meet, sole_site
from ludjax.core._terms import Table, Term
from ludjax.lowering import _bytes, _patterns, _planes
from ludjax.lowering._bits import Bits
from ludjax.lowering._lanes import ARITHMETIC, InLanes, NeedsLoopError
from ludjax.lowering._scope import Scope, lowers
from ludjax.lowering._space import always, table

_FOLDS: dict[str, tuple[int, Callable[[Wire, Wire], Wire]]] = {
    "sum": (0, operator.add),
    "product": (1, operator.mul),
    "min": (-1, lambda a, b: select(a.below(b), a, b)),
    "max": (-1, lambda a, b: select(a.below(b), b, a)),
    "first": (-1, lambda a, _: a),
}


@lowers("constant")
def _constant(scope: Scope, term: Term) -> Any:
    if term.type == "region":
        return scope.space.fixed(term.value)
    return constant(term.value, "bool" if term.type == "truth" else "int")


@lowers("if")
def _if(scope: Scope, term: Term) -> Any:
    condition, yes, no = term.args
    return choose(scope.value(condition), lambda: scope.value(yes), lambda: scope.value(no), scope.lowering.cheap)


@lowers("named", "let", "suppose")
def _inside(scope: Scope, term: Term) -> Any:
    first, second, *_ = term.args
    if term.op == "let":
        return Scope.value(*scope.inside(second, scope.value(first)))
    return (scope.at(scope.after(first, scope.position)) if term.op == "suppose" else scope).value(second)


@lowers("join", "meet")
def _connective(scope: Scope, term: Term) -> Any:
    is_join = term.op == "join"
    if term.type == "region":
        return functools.reduce(operator.or_ if is_join else operator.and_, map(scope.value, term.args))
    truth = scope.value(term.args[0])
    for part in term.args[1:]:
        truth = scope.when(truth ^ is_join, constant(is_join, "bool"), lambda _, part=part: scope.value(part))  # type: ignore[misc]
    return truth


@lowers("each")
def _each(scope: Scope, term: Term) -> Any:
    first, goes_on = (FALSE, Wire.__invert__) if term.type == "truth" else (scope.space.nothing, always)
    return scope.each(term, first, lambda inner, body, found: found | inner.value(body), goes_on)  # type: ignore[arg-type]


# Truths and numbers.


@lowers("not")
def _not(scope: Scope, term: Term) -> Wire:
    return ~scope.value(term.args[0])


@lowers(*ARITHMETIC)
def _arithmetic(scope: Scope, term: Term) -> Wire:
    a, b = term.args
    if term.op not in ("equal", "less"):
        return ARITHMETIC[term.op](scope.value(a), scope.value(b))
    if term.op == "equal" and a.op == "tally" and b.value == 0:
        return ~scope.storage.has_seen(scope.position, a.args[0], scope.value(a.args[1]))
    return ARITHMETIC[term.op](_beside(scope, a, b), _beside(scope, b, a))


def _beside(scope: Scope, number: Term, other: Term) -> Wire:
    """Return a number that compares with `other` as this one does. Groups are counted no further than that needs."""
    match bare(number):
        case Term("count", (Term("leaders") as leaders,)) if other.high < number.high:
            return _groups(scope, leaders, constant(0), lambda _, n: n + 1, lambda n: n.below(other.high + 1))
    return scope.value(number)


@lowers("contains")
def _contains(scope: Scope, term: Term) -> Wire:
    match term.args:  # one byte is quicker to read than all are to compare
        case Term("holding", (field, number)), site if field in scope.storage.in_bytes and number.low > 0:
            return scope.storage.number(scope.position, field, scope.site(site)).equals(scope.value(number))
        case Term("without", (every, Term("fewer", (field, number)))), site if (
            field in scope.storage.in_bytes and number.low > 0 and every is fixed(range(field.size))
        ):
            return ~scope.storage.number(scope.position, field, scope.site(site)).below(scope.value(number))
    return scope.space.has(scope.value(term.args[0]), scope.site(term.args[1]))


@lowers("covers")
def _covers(scope: Scope, term: Term) -> Wire:
    figures, site, pieces = term.args
    site, pieces = scope.site(site), scope.value(pieces)
    if (is_off := site.below(0)).value is None:  # then nothing is covered, whatever the pieces are
        pieces = Bits(tuple(substitute(pieces.words, {is_off: FALSE})))
    return _patterns.covers(scope.space, figures, site, pieces)


@lowers("get")
def _get(scope: Scope, term: Term) -> Wire:
    field, key = term.args
    return scope.storage.number(scope.position, field, scope.key(field, key))


@lowers("total")
def _total(scope: Scope, term: Term) -> Wire:
    field, sites = term.args
    if field in scope.storage.in_bytes:
        return _bytes.total(scope.position[field.name], scope.value(sites))
    return _planes.weighted((plane & scope.value(sites)).count() for plane in scope.position[field.name])


def _padded(scope: Scope, values: Table, missing: Any, index: Term) -> tuple[Table, Wire]:
    """Return a table and an index of -1 or more inside it. A few more entries are cheaper than a test."""
    extra = index.high + 1 - len(values)
    values = Table((*values, *[missing] * extra)) if 0 < extra <= scope.space.size else values
    return values, scope.index(index, len(values))


@lowers("table")
def _table(scope: Scope, term: Term) -> Wire:
    return table(*_padded(scope, *term.args), term.args[1])


@lowers("count")
def _count(scope: Scope, term: Term) -> Wire:
    if term.args[0].op == "leaders":
        return _groups(scope, term.args[0], constant(0), lambda _, total: total + 1, always)
    return scope.value(term.args[0]).count()


@lowers("fold")
def _fold(scope: Scope, term: Term) -> Wire:
    how, numbers = term.args
    if how == "first" and numbers.op == "members":
        return scope.space.first(scope.value(numbers.args[0]))
    neutral, combine = _FOLDS[how]

    def add(number: Wire, carry: tuple[Wire, Wire]) -> tuple[Wire, Wire]:
        return select(carry[1] | (neutral >= 0), combine(carry[0], number), number), TRUE

    goes_on = (lambda carry: ~carry[1]) if how == "first" else always
    return scope.over(numbers, (constant(neutral), FALSE), add, goes_on, in_order=how == "first")[0]


@lowers("digest")
def _digest(scope: Scope, term: Term) -> Wire:
    return scope.storage.digest(scope.position, term.args[0], scope.value(term.args[1]))


@lowers("tally")
def _tally(scope: Scope, term: Term) -> Wire:
    return scope.storage.tally(scope.position, term.args[0], scope.value(term.args[1]))


# Regions.


@lowers("only")
def _only(scope: Scope, term: Term) -> Bits:
    return scope.space.only(scope.index(term.args[1], term.args[0]))


@lowers("holding")
def _holding(scope: Scope, term: Term) -> Bits:
    field, number = term.args
    if field in scope.storage.in_bytes:
        others = _bytes.differing(scope.position[field.name], scope.value(number))
        return (scope.space.everywhere - others).when(~scope.index(number, 1 << scope.storage.widths[field]).below(0))
    bits, exists = scope.bits_of(field, number, scope.position)
    may_be_zero = (
        FALSE if number.low > 0 or number.high < 0 else TRUE if number.op == "get" else scope.value(number).equals(0)
    )
    sites = scope.storage.holding(scope.position, field, bits, may_be_zero)
    return sites if field is scope.storage.schema.holder else sites.when(exists)


@lowers("fewer")
def _fewer(scope: Scope, term: Term) -> Bits:
    field, number = term.args
    stored, sites, width = scope.position[field.name], scope.space.everywhere, scope.storage.widths[field]
    if field in scope.storage.in_bytes:
        found = sites - _bytes.at_least(stored, scope.value(number))
    else:
        found = _planes.fewer(stored, sites, scope.binary(number, width))
    if number.high >> width:
        found = found.otherwise(scope.value(number).below(1 << width), sites)
    return found.when(~scope.value(number).below(0)) if number.low < 0 else found


@lowers("row")
def _row(scope: Scope, term: Term) -> Bits:
    return scope.space.by_table(*_padded(scope, scope.space.masks(term.args[0]), 0, term.args[1]))


def _image(scope: Scope, rows: Table, sites: Term) -> Bits:
    if (site := sole_site(sites)) is None:
        return scope.space.steps(rows).pull(scope.value(sites))
    return scope.space.by_table(*_padded(scope, scope.space.masks(rows), 0, site)).when(scope.value(sites).any())


lowers("image")(lambda scope, term: _image(scope, *term.args))


@lowers("without")
def _without(scope: Scope, term: Term) -> Bits:
    region, other = term.args
    if other is holding(scope.storage.schema.holder, 0):
        return scope.value(region) & scope.space.union(scope.position["holder"])
    return scope.value(region) - scope.value(other)


@lowers("reach")
def _reach(scope: Scope, term: Term) -> Bits:
    rays, index, obstacles = term.args
    return _patterns.reach(scope.space, *_padded(scope, rays, (), index), scope.value(obstacles))


@lowers("flood")
def _flood(scope: Scope, term: Term) -> Bits:
    rows, seeds, inside, most_steps = term.args
    steps, start, sites = scope.space.steps(rows), scope.value(seeds), scope.value(inside)
    if len(steps.by_distance) > 1 or most_steps.low < len(rows):
        scope.loops("it spreads from site to site")
    if most_steps.low < len(rows):
        return _patterns.flood_up_to(steps, start, sites, scope.value(most_steps))
    if sole_site(seeds) is None:
        return _patterns.flood(steps, start, sites, start.any())
    near = _image(scope, rows, seeds) & sites  # a table has the first step, and a lone piece needs no more
    return _patterns.flood(steps, start | near, sites, near.any())


def _groups(
    scope: Scope, leaders: Term, result: Any, body: Callable, goes_on: Callable, *, in_order: bool = False
) -> Any:
    """Fold `body` over one seed of each group."""
    (rows, seeds, inside), space = leaders.args, scope.space
    steps, sites = space.steps(rows), scope.value(inside)
    in_order |= set(steps.pairs) != {pair[::-1] for pair in steps.pairs}
    scope.loops("it goes through groups")

    def step(carry: tuple[Bits, Any]) -> tuple[Bits, Any]:
        seed = space.only(space.first(carry[0], in_order=in_order))
        return carry[0] - _patterns.flood(steps, seed, sites), body(seed, carry[1])

    return loop((scope.value(seeds), result), lambda carry: carry[0].any() & goes_on(carry[1]), step)[1]


@lowers("leaders")
def _leaders(scope: Scope, term: Term) -> Bits:
    return (
        _groups(scope, term, scope.space.nothing, operator.or_, always, in_order=True)
        & scope.value(term.args[1]).possible
    )


@lowers("filter")
def _filter(scope: Scope, term: Term, *, needs_one: bool = False) -> Bits:
    """Test all the sites at once as far as the condition allows, and then one by one."""
    (variable, truth), space, sites, tests = term.args[1].args, scope.space, scope.value(term.args[0]), []
    if (site := sole_site(term.args[0])) is not None:
        return sites.when(
            scope.when(sites.any(), FALSE, lambda _: scope.binding({variable: scope.site(site)}).value(truth))
        )
    lanes = InLanes.of_own_sites(scope, space.sites(sites.possible), variable)
    for part in conjuncts(truth) if sites.possible else ():
        try:
            sites &= lanes.truth(part)
        except NeedsLoopError as error:
            scope.loops(f"it tests sites one by one, because {error}")
            tests.append(part)

    def keep(site: Wire, kept: Bits) -> Bits:
        return kept | space.only(site).when(scope.binding({variable: site}).value(meet(*tests)))

    return (
        sites & space.each(sites, space.nothing, keep, (lambda kept: ~kept.any()) if needs_one else always)
        if tests
        else sites
    )


def any_site(scope: Scope, region: Term) -> Wire:
    """Return whether a region has a member. Not all of it may have to be found."""
    if region.op == "filter":
        return _filter(scope, region, needs_one=True).any()
    match region:
        case Term("meet", (Term("image", (rows, Term("flood", (own, seeds, inside, most)))), *goals)) if (
            rows == own and most.low >= len(rows)
        ):
            scope.loops("it spreads from site to site")
            near, goal, sites = _image(scope, rows, seeds), scope.value(meet(*goals)), scope.value(inside)
            grows = ~(near & goal).any() & (near & sites).any()
            start = scope.value(seeds) | (near & sites)
            return (near & goal).any() | _patterns.flood_touches(scope.space.steps(rows), start, sites, goal, grows)
    return scope.value(region).any()
