"""Taking moves apart: what offers them, and what they do.

A compiled move is just a rule's number and two sites. So each rule's effect is rewritten to depend on nothing else.
Where moves must be kept `apart` by a number, such as the die that they use, each value has a rule: a *variant*.
"""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from ludjax.circuits._wire import FALSE, TRUE, Wire, constant, lookup, select
from ludjax.core._building import (
    bare,
    contains,
    each,
    fold,
    if_,
    join,
    let,
    now,
    set_,
    single,
    sole_site,
    steps_of,
    suppose,
    union,
)
from ludjax.core._fields import MERIT, REFUSED, Field
from ludjax.core._rules import Rules
from ludjax.core._terms import NOTHING, OFF, Label, Term, applied, build, fresh, function, make, opened, substituted
from ludjax.lowering._contents import ANYTHING, contents
from ludjax.lowering._scope import Scope
from ludjax.lowering._space import table
from ludjax.lowering._storage import Position

# (what decides, the branch taken). Moves that took different branches at one decision are never legal together.
Branches = frozenset[tuple[Any, Any]]
KIND = "kind"  # a decision whose branches are sets of the kinds of piece that move
_VARIANT = Field("variant", size=64, is_kept=False)  # an offer that has been numbered sets these, and nothing else


class MoveRule(NamedTuple):
    label: Label
    steps: tuple[Term, ...]  # effects, of the catalogue's two variables and of the variant's
    variant: tuple[tuple[Term, int], ...] = ()  # variables, with their values


class Offered(NamedTuple):
    """What stands in an offer in place of its label."""

    rule: int
    branches: Branches
    source_holds: frozenset[str]
    between_holds: frozenset[str] | None  # of the one site that a hop passes
    target_holds: frozenset[str]
    variants: tuple[range, ...] = ()  # `rule` is the first of a run, with a rule for each combination of these


def variant_numbers(offer: Term) -> list[Term]:
    """Return the numbers that choose among the variants of an offer that has been numbered."""
    return [step.args[2] for step in steps_of(offer.args[3].args[-1])]


class _Leaf(NamedTuple):
    """An offer, with as much of what lies around it as has been taken in."""

    effect: Term
    offers_it: Callable[[], Term]  # whether it has the move in question
    known: dict[Term, Term]  # the variables that are one of the move's sites
    apart: tuple[tuple[Term, Term], ...] = ()  # the variables that make variants, each with the catalogue's for it


@dataclasses.dataclass(frozen=True)
class _Around:
    close: Callable[[_Leaf], _Leaf] = lambda leaf: leaf
    branches: Branches = frozenset()
    holds: Mapping[Term, frozenset[str]] = dataclasses.field(default_factory=dict)  # of the sites that variables are
    is_supposed: bool = False

    def inside(self, close: Callable[[_Leaf], _Leaf], *branches: tuple[Any, Any], **changes: Any) -> "_Around":
        outer, taken = self.close, self.branches | {*branches}
        return dataclasses.replace(self, close=lambda leaf: outer(close(leaf)), branches=taken, **changes)


def merit_step(merit: Term) -> Term:
    return now(set_(MERIT, 0, merit))


class Catalogue:
    def __init__(self, rules: Rules) -> None:
        self.game, self.rules = rules, list[MoveRule]()
        self.source, self.target = (fresh(rules.mark.args[0]) for _ in range(2))
        self.mark, self._numbers = applied(rules.mark, self.source, self.target), dict[MoveRule, int]()
        self._variant_names: dict[tuple[int, int, int], Term] = {}

    def numbered(self, moves: Term, around: _Around = _Around()) -> Term:
        """Return the moves with an `Offered` for each label, and without their effects."""
        moves = bare(moves)
        match moves:
            case Term("offer"):
                return self._offer(moves, around)
            case Term("then" | "best" as op, (part, later)):
                step = now(later) if op == "then" else merit_step(later)
                inner = self.numbered(part, around.inside(lambda leaf: leaf._replace(effect=join(leaf.effect, step))))
                return inner if op == "then" else make("best", inner, later)
            case Term("before" | "suppose" as op, (effect, part)):

                def close(leaf: _Leaf) -> _Leaf:
                    whole = join(effect if op == "before" else NOTHING, suppose(effect, leaf.effect))
                    return leaf._replace(effect=whole, offers_it=lambda: suppose(effect, leaf.offers_it()))

                return suppose(effect, self.numbered(part, around.inside(close, is_supposed=True)))
            case Term("if", (condition, *parts)):

                def provided(holds: Term) -> Callable[[_Leaf], _Leaf]:
                    return lambda leaf: leaf._replace(offers_it=lambda: holds & leaf.offers_it())

                pairs = zip(parts, (condition, ~condition), strict=True)
                return if_(
                    condition, *(self.numbered(p, around.inside(provided(own), (condition, own))) for p, own in pairs)
                )
            case Term("priority", parts):
                return build(
                    "priority", *(self.numbered(p, around.inside(lambda leaf: leaf, (moves, p))) for p in parts)
                )
            case Term("let" | "each" as op, (given, body)):
                variable, part = opened(body)
                sites = given.args[0] if given.op == "members" else None
                holds = {} if sites is None else {variable: contents(self.game.schema, sites)}
                kinds = (
                    sites.args[2:]
                    if sites is not None and sites.op == "named" and sites.args[0] == "pieces of kinds"
                    else ()
                )
                branches = [(KIND, kinds[1]), kinds] if kinds else []
                within = around.inside(
                    functools.partial(self._closed, op, given, variable), *branches, holds={**around.holds, **holds}
                )
                return make(op, given, function(self.numbered(part, within), variable))
            case Term("join", parts):
                return union((self.numbered(part, around) for part in parts), "moves")
        return moves

    def _offer(self, offer: Term, around: _Around) -> Term:
        label, source, targets, effect = offer.args
        ends = zip((sole_site(targets) if label.has_sites else None, source), (self.target, self.source), strict=True)
        known = {own: site for own, site in ends if own is not None and own.op == "variable"}
        whole = join(applied(effect, self.source, self.target), self.mark)
        leaf = _Leaf(
            whole,
            lambda: source.equals(self.source) & contains(targets, self.target if label.has_sites else OFF + 1),
            known,
        )
        leaf = around.close(leaf)
        steps, names = (*steps_of(self.game.before_move), *steps_of(leaf.effect)), [name for _, name in leaf.apart]
        variants = tuple(range(name.low, name.high + 1) for name in names)
        rules = [MoveRule(label, steps, (*zip(names, own, strict=True),)) for own in itertools.product(*variants)]
        if (number := self._numbers.setdefault(rules[0], len(self.rules))) == len(self.rules):
            self.rules += rules
        hurdles = targets.args[2] if targets.op == "named" and targets.args[0] == "over" else None
        holds = [around.holds.get(source, ANYTHING), None if hurdles is None else contents(self.game.schema, hurdles)]
        holds += [contents(self.game.schema, targets) if label.has_sites else ANYTHING]
        holds = [own and ANYTHING for own in holds] if around.is_supposed else holds
        noted = union((set_(_VARIANT, n, variable) for n, (variable, _) in enumerate(leaf.apart)), "effect")
        return build("offer", Offered(number, around.branches, *holds, variants), source, targets, lambda *_: noted)  # type: ignore[arg-type, call-arg]

    def _closed(self, op: str, given: Term, variable: Term, leaf: _Leaf) -> _Leaf:
        """Take in a `let` or an `each`. If the effect reads its variable, that is found again when the move is made."""

        def offers_it(value: Term) -> Term:
            return substituted(leaf.offers_it(), {variable: value})

        def with_value(step: Term) -> Term:
            if variable not in step.free or variable in leaf.known:
                return substituted(step, {variable: leaf.known.get(variable, variable)})
            value = given if op == "let" else fold("first", each(given, lambda own: if_(offers_it(own), single(own))))
            return let(value, lambda own: substituted(step, {variable: own}))

        if is_apart(given) and variable in leaf.effect.free and variable not in leaf.known:
            name = self._variant_names.setdefault((len(leaf.apart), given.low, given.high), fresh(given))
            return leaf._replace(
                effect=substituted(leaf.effect, {variable: name}),
                offers_it=lambda: each(given, name.equals) & offers_it(name),
                apart=((variable, name), *leaf.apart),
            )
        effect = union(map(with_value, steps_of(leaf.effect)), "effect")
        return leaf._replace(effect=effect, offers_it=lambda: build(op, given, offers_it))

    def carry_out(
        self,
        scope: Scope,
        choice: "Choice",
        steps_of: Callable[[MoveRule], Collection[Term]] | None = None,
        position: Position | None = None,
    ) -> tuple[Position, Wire]:
        """Return the position after a move's steps, and whether it passes their checks."""
        chosen = steps_of or (lambda rule: [step for step in rule.steps if MERIT not in step.writes])
        lists = {number: [*chosen(self.rules[number])] if number >= 0 else [] for number in choice.rules}
        position = (position or scope.position) | {REFUSED.name: (constant(0),), MERIT.name: (constant(0),)}
        scope = scope.binding(self._variant_of(choice))
        moved = set[int]()  # the rules whose steps so far may have changed the board
        while any(lists.values()):
            # Rules share the steps that they have in common, as far as their orders allow.
            heads = [steps[0] for steps in lists.values() if steps]
            step = next((head for head in heads if not any(head in steps[1:] for steps in lists.values())), heads[0])
            having = [number for number, steps in lists.items() if steps and steps[0] is step]
            lists |= {number: lists[number][1:] for number in having}
            holds, source, target = choice.among(self, having, step, position if moved.isdisjoint(having) else None)
            moved.update(having if self.game.schema.holder in step.writes else ())
            inner = scope.binding({self.source: source, self.target: target})
            position = scope.when(holds, position, functools.partial(inner.after, step))
        return position, position[REFUSED.name][0].equals(0)

    def _variant_of(self, choice: "Choice") -> dict[Term, Wire]:
        variants = [dict(rule.variant) for rule in self.rules]
        names = {name for number in choice.rules if number >= 0 for name in variants[number]}
        return {name: lookup((own.get(name, name.low) for own in variants), choice.number) for name in names}

    def is_idle_without_sites(self, step: Term) -> bool:
        return substituted(step, {self.source: OFF, self.target: OFF}) is NOTHING

    def has_checks(self, numbers: Collection[int]) -> bool:
        return any(REFUSED in step.writes for number in numbers for step in self.rules[number].steps)


def is_apart(numbers: Term) -> bool:
    return numbers.op == "named" and numbers.args[0] == "apart"


@dataclasses.dataclass(frozen=True)
class Choice:
    """One move, whose rule is one of a few. A move without a site has the target of site 0."""

    rules: Collection[int]
    number: Wire
    source: Wire
    target: Wire

    def is_one_of(self, wanted: Collection[int]) -> Wire:
        wanted = set(wanted).intersection(self.rules)
        if len(wanted) in (0, len(self.rules)):
            return TRUE if wanted else FALSE
        if len(wanted) == 1 or len(wanted) == len(self.rules) - 1:
            return (
                self.number.equals(min(wanted))
                if len(wanted) == 1
                else ~self.number.equals(min(set(self.rules) - wanted))
            )
        return table([number in wanted for number in range(max(self.rules) + 1)], self.number, 0, "bool")

    def has_sites(self, catalogue: Catalogue) -> Wire:
        return self.is_one_of(
            [number for number in self.rules if number < 0 or catalogue.rules[number].label.has_sites]
        )

    def among(
        self, catalogue: Catalogue, rules: Collection[int], step: Term, unmoved: Position | None
    ) -> tuple[Wire, Wire, Wire]:
        """Return whether to take a step that these rules have, and the two sites as it is to see them.

        `unmoved` is the position so far, if those rules have left its pieces where they were.
        """
        is_sited = all(catalogue.rules[number].label.has_sites for number in rules)
        return (
            self.is_one_of(rules),
            self.source,
            self.target if is_sited else select(self.has_sites(catalogue), self.target, -1),
        )
