"""How ludemes hand their moves to whoever asks for them.

A ludeme for moves is called with a sink and a result so far, and folds each of its offers into the result. So one
ludeme serves to list legal moves, to answer (can Move ...), and to act as an effect.
"""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple

from ludjax.circuits._flow import when
from ludjax.circuits._wire import FALSE, TRUE, Wire, constant
from ludjax.language._node import Node
from ludjax.ludemes._bits import ANYTHING, Bits
from ludjax.ludemes.general._position import Position
from ludjax.ludemes.general._scope import Scope
from ludjax.ludemes.general._space import OFF, table

Act = Literal["move", "add", "remove", "capture", "promote", "select", "pass", "swap"]
Change = Callable[[Position], Position]


class Passing(NamedTuple):
    """An effect on the sites between a move's ends."""

    effect: Node
    condition: Node | None
    directions: tuple[str, ...]
    longest: int  # of the move


class Binding(NamedTuple):
    """How to find again the variables that a move's effects read, from its two sites alone."""

    sources: tuple[str, ...] = ()
    targets: tuple[str, ...] = ()
    sought: tuple[str, ...] = ()  # these are found by going through `loop` again
    loop: Node | None = None
    player: Node | None = None


@dataclasses.dataclass(frozen=True)
class Rule:
    """What a move does. With its source and its target, it says all about the move."""

    act: Act  # "capture" removes at the end of the turn
    piece: Node | None = None  # the number of the piece that is added, or promoted to
    count: Node | None = None
    state: Node | None = None
    copies: Node | None = None
    covers: tuple[tuple[int, ...], ...] = ()  # the further sites of a large tile, for each target
    before: Node | None = None  # an effect before the piece moves
    passing: Passing | None = None
    suffix: str = ""  # of the move's name
    binding: Binding = Binding()  # noqa: RUF009 - it cannot change
    in_longest: bool = False  # legal only if it begins one of the longest turns
    priors: tuple[Node, ...] = ()
    thens: tuple[Node, ...] = ()

    @property
    def has_sites(self) -> bool:
        return self.act not in ("pass", "swap")

    def replace(self, **changes: Any) -> "Rule":
        return dataclasses.replace(self, **changes)


class Offer(NamedTuple):
    """Moves of one rule from one source. A move without a site has the target of bit 0."""

    number: Wire  # of the rule
    source: Wire  # -1 for a move that names one site
    targets: Bits
    target: Wire | None = None  # if there is one at most
    rule: Rule | None = None  # None for what a filter has left of `origins`
    origins: tuple["Offer", ...] = ()
    source_holds: frozenset[str] = ANYTHING

    @property
    def leaves(self) -> tuple["Offer", ...]:
        return self.origins or (self,)


class Choice(NamedTuple):
    """One move, whose rule is one of a few."""

    rules: dict[int, Rule]
    number: Wire
    source: Wire
    target: Wire

    def is_one_of(self, is_wanted: Callable[[Rule], bool]) -> Wire:
        wanted = {number for number, rule in self.rules.items() if is_wanted(rule)}
        if len(wanted) in (0, len(self.rules)):
            return TRUE if wanted else FALSE
        if len(wanted) == 1:
            return self.number.equals(min(wanted))
        return table([n in wanted for n in range(max(self.rules) + 1)], self.number, 0, "bool")

    def cases(self, key: Callable[[Rule], Any]) -> list[tuple[Any, Wire]]:
        """Return each key but None that a rule has, with whether the move's rule has it."""
        keys = [k for k in dict.fromkeys(map(key, self.rules.values())) if k is not None]
        return [(k, self.is_one_of(lambda rule, k=k: key(rule) == k)) for k in keys]  # type: ignore[misc]


def rules_of(offers: Iterable[Offer]) -> dict[int, Rule]:
    return {leaf.number.value or 0: leaf.rule for offer in offers for leaf in offer.leaves if leaf.rule}


class Sink:
    wanted: Bits | None = None  # other targets make no difference
    target: Wire | None = None  # the one site of `wanted`, if it has one
    needs_one = False  # only whether there is a move matters
    defers_checks = False  # it tests ifAfterwards: by itself, when it plays a move
    defers_longest = False  # `keep_longest` follows, so that several (max Moves ...) share one search

    def offer(self, scope: Scope, result: Any, offer: Offer) -> Any:
        raise NotImplementedError

    def effect(self, scope: Scope, result: Any, node: Node, change: Change) -> Any:
        """Take a move that names no site, such as (set Var ...)."""
        raise node.error(f"{node.brief()} is supported as an effect, but not as a move to choose")

    def goes_on(self, result: Any) -> Wire:
        return TRUE


def generate(scope: Scope, node: Node, sink: Sink, result: Any) -> Any:
    return when(sink.goes_on(result), result, lambda result: scope.compile("moves", node, sink, result))


def each_site(scope: Scope, node: Node, sites: Bits, sink: Sink, result: Any, body: Callable[..., Any]) -> Any:
    """Call `body(scope, site, result)` for each member. `node` is the ludeme that does so."""
    inner = scope.inside(loop=scope.around.loop or node, repeats=scope.around.repeats * sites.possible.bit_count())
    return scope.space.each(sites, result, lambda site, result: body(inner, site, result), sink.goes_on)


def mentions(name: str, *nodes: Node | None) -> bool:
    """Return whether the nodes read this variable."""
    parts = (part for node in nodes if node for part in node.descendants())
    if name == "player":
        return any(part.is_symbol("Player") for part in parts)
    return any(part.is_call(name) and not part.children for part in parts)


def offer(
    scope: Scope, sink: Sink, result: Any, rule: Rule, source: Wire, targets: Bits, target: Wire | None = None
) -> Any:
    """Offer moves, with all that the ludemes around them add."""
    around, variables = scope.around, scope.variables
    nodes = (rule.piece, rule.count, rule.state, rule.copies, rule.before, *(rule.passing or (None, None))[:2])
    own = {"to", *["from"] * (rule.act == "move"), *["between"] * (rule.passing is not None)}
    read = [name for name in variables if name not in own and mentions(name, *nodes, *around.priors)]
    sources = tuple(name for name in read if variables[name] is source)
    as_target = tuple(name for name in read if variables[name] is target and name not in sources)
    sought = tuple(name for name in read if name not in sources + as_target)
    binding = Binding(sources, as_target, sought, around.loop if sought else None, around.player)
    rule = rule.replace(binding=binding, in_longest=around.in_longest, priors=around.priors, thens=around.thens)
    is_own = bool(scope.pieces) and source is variables.get("from") and not around.player
    if around.priors:
        targets = Bits(targets.words)
    number = constant(scope.setting.rule_numbers.setdefault(rule, len(scope.setting.rule_numbers)))
    holds = frozenset("f") if is_own else ANYTHING
    return sink.offer(scope, result, Offer(number, source, narrowed(sink, targets), target, rule, (), holds))


def offer_siteless(scope: Scope, sink: Sink, result: Any, act: Act) -> Any:
    return offer(scope, sink, result, Rule(act), OFF, Bits.fixed(1, scope.space.num_words))


def narrowed(sink: Sink, targets: Bits) -> Bits:
    return targets if sink.wanted is None else targets & sink.wanted


def sited_targets(offer: Offer) -> Bits:
    choice = Choice(rules_of([offer]), offer.number, offer.source, OFF)
    return offer.targets.when(choice.is_one_of(lambda rule: rule.has_sites))
