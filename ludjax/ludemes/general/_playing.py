"""Carrying out moves and effects, in Ludii's order: (do ...)'s first part, (apply ...), the move, (then ...)."""

import functools
from collections.abc import Callable

from ludjax.circuits._flow import when
from ludjax.circuits._wire import FALSE, TRUE, Wire, constant, select
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes.general import _changes
from ludjax.ludemes.general._offers import Change, Choice, Offer, Passing, Rule, Sink, generate, rules_of
from ludjax.ludemes.general._position import Position
from ludjax.ludemes.general._scope import Around, Scope
from ludjax.ludemes.general._setting import COVERED
from ludjax.ludemes.general._sinks import Seeking
from ludjax.ludemes.general._space import OFF


class Applying(Sink):
    """Plays every move that it is offered. Conditions read the scope's position, and changes go to the result."""

    def offer(self, scope: Scope, result: Position, offer: Offer) -> Position:
        rule, around = offer.rule, scope.around
        is_plain = rule and not (rule.before or rule.covers)
        if rule and is_plain and rule.act != "move" and not (around.thens or around.priors):
            return _act(scope, rule, OFF, OFF, offer.targets, result)

        def play(target: Wire, position: Position) -> Position:
            choice = Choice(rules_of([offer]), offer.number, offer.source, target)
            if rule is None:
                return self._within(scope, position, lambda p: carry_out(scope, choice, around, p, is_kept=False)[0])
            inner = scope.binding(target=target, **({"source": offer.source} if rule.act == "move" else {}))
            sites = scope.space.only(target)

            def change(position: Position) -> Position:
                position = _side_effects(choice, lambda _: inner, position)
                return _act(inner if rule.act == "move" else scope, rule, offer.source, target, sites, position)

            return self._within(scope, position, change)

        if offer.target is not None:
            return when(offer.targets.any(), result, functools.partial(play, offer.target))
        return scope.space.each(offer.targets, result, play)

    def effect(self, scope: Scope, result: Position, node: Node, change: Change) -> Position:
        return self._within(scope, result, change)

    def _within(self, scope: Scope, position: Position, change: Change) -> Position:
        for prior, its_scope in zip(scope.around.priors, scope.around.prior_scopes, strict=True):
            position = applied(its_scope, prior, position)
        position = change(position)
        for then in scope.around.thens:
            position = applied(scope.at(position), then, position)
        return position


def applied(scope: Scope, effect: Node, position: Position) -> Position:
    return generate(scope.apart(), effect, Applying(), position)


def carry_out(
    scope: Scope, choice: Choice, outer: Around, position: Position, *, is_kept: bool = True
) -> tuple[Position, Wire]:
    """Play a move without what `outer` adds to it. Also return whether it passes the checks that were deferred.

    A move that `is_kept` becomes the last move.
    """
    rules = {number: _without(rule, outer) for number, rule in choice.rules.items()}
    choice = choice._replace(rules=rules)
    for level in range(max(len(rule.priors) for rule in rules.values())):
        for (prior, rule), holds in choice.cases(functools.partial(_prior_at, level)):
            position = when(holds, position, functools.partial(applied, _bound(scope, choice, rule), prior))
        scope = scope.replace(position=position)
    position = _perform(choice, functools.partial(_bound, scope, choice), position)
    if is_kept:
        has_sites = choice.is_one_of(lambda rule: rule.has_sites)
        position = position.replace(
            # As in Ludii, a move that names one site both starts and ends there.
            last_from=select(has_sites, select(choice.source.equals(-1), choice.target, choice.source), OFF),
            last_to=select(has_sites, choice.target, OFF),
            was_pass=choice.is_one_of(lambda rule: rule.act == "pass"),
            moves=position.moves + 1,
        )
    passes = TRUE
    for level in range(max(len(rule.thens) for rule in rules.values()), 0, -1):
        for then, holds in choice.cases(lambda rule, n=level: rule.thens[-n] if n <= len(rule.thens) else None):  # type: ignore[misc]
            if then.label == "ifAfterwards":
                passes = when(holds & passes, passes, lambda _, c=then, p=position: afterwards(scope.at(p), c))  # type: ignore[misc]
            else:
                position = when(holds, position, functools.partial(applied, scope.at(position), then))
    return position, passes


def afterwards(scope: Scope, condition: Node) -> Wire:
    """Test ifAfterwards: just after a move. Ludii then takes the previous player for the next, in place of a replay."""
    position = _changes.without_captured(scope)
    again = position.again & scope.equal(position.previous, position.mover)
    return scope.replace(position=position.replace(again=again)).truth(condition)


def _without(rule: Rule, outer: Around) -> Rule:
    binding = rule.binding._replace(player=None) if outer.player else rule.binding
    thens = rule.thens[: len(rule.thens) - len(outer.thens)]
    return rule.replace(thens=thens, priors=rule.priors[len(outer.priors) :], binding=binding)


def _prior_at(level: int, rule: Rule) -> tuple[Node, Rule] | None:
    return (rule.priors[level], _binder(rule)) if level < len(rule.priors) else None


def _binder(rule: Rule) -> Rule:
    """Return a rule that binds variables as this one does, and is the same for as many rules as can be."""
    return rule if rule.binding.sought else Rule("move" if rule.act == "move" else "select", binding=rule.binding)


def _bound(scope: Scope, choice: Choice, rule: Rule) -> Scope:
    """Return the scope in which the move was offered, as far as its effects can tell."""
    binding = rule.binding
    variables = dict.fromkeys((*binding.sources, *["from"] * (rule.act == "move")), choice.source)
    variables |= dict.fromkeys((*binding.targets, "to"), choice.target)
    if binding.loop is not None:
        unknown = {name: scope.space.nothing if name == "sites" else OFF for name in binding.sought}
        seeking = Seeking(rule, choice.source, scope.space.only(choice.target))
        variables |= generate(scope.at(scope.position), binding.loop, seeking, (FALSE, unknown))[1]
    scope = scope.binding(**variables)
    return scope.as_player(scope.number(binding.player)) if binding.player else scope


def _side_effects(choice: Choice, scope_for: Callable[[Rule], Scope], position: Position) -> Position:
    for (passing, binder), holds in choice.cases(lambda rule: rule.passing and (rule.passing, _binder(rule))):
        position = when(holds, position, functools.partial(_pass_over, scope_for(binder), passing, choice))
    for (effect, binder), holds in choice.cases(lambda rule: rule.before and (rule.before, _binder(rule))):
        position = when(holds, position, functools.partial(applied, scope_for(binder), effect))
    return position


def _perform(choice: Choice, scope_for: Callable[[Rule], Scope], position: Position) -> Position:
    """Carry out the move's own effects, and the move."""
    scope_for = functools.cache(scope_for)
    position = _side_effects(choice, scope_for, position)
    for (rule, binder), holds in choice.cases(_bare):
        scope = scope_for(binder)
        sites = scope.space.only(choice.target)
        position = when(holds, position, functools.partial(_act, scope, rule, choice.source, choice.target, sites))
    return position


def _bare(rule: Rule) -> tuple[Rule, Rule]:
    bare = Rule(rule.act, rule.piece, rule.count, rule.state, rule.copies, rule.covers)
    return bare, Rule("select") if bare == Rule(rule.act) else _binder(rule)


def _act(scope: Scope, rule: Rule, source: Wire, target: Wire, sites: Bits, position: Position) -> Position:
    now, one = scope.replace(position=position), constant(1)
    number = scope.number(rule.piece) if rule.piece else scope.position.mover
    match rule.act:
        case "move":
            return _changes.moved(now, source, target, scope.truth(rule.copies) if rule.copies else FALSE)
        case "remove":
            return _changes.removed(now, sites)
        case "capture":
            return position.replace(to_clear=position.to_clear | sites)
        case "promote":
            return _changes.placed(scope.replace(position=_changes.removed(now, sites)), sites, number, one)
        case "add":
            position = _changes.added(now, sites, number, scope.number(rule.count) if rule.count else one)
    if rule.state:
        position = _changes.with_number(position, "states", sites, scope.number(rule.state))
    if rule.covers:
        cover = next(c.piece.number for c in scope.setting.components if c.piece.name == COVERED)
        further = scope.space.by_site(rule.covers.__getitem__, target)
        position = _changes.placed(scope.replace(position=position), further, constant(cover), one)
    return position


def _pass_over(scope: Scope, passing: Passing, choice: Choice, position: Position) -> Position:
    board, space, paths = scope.setting.board, scope.space, dict[tuple[int, int], tuple[int, ...]]()
    rays = ((s, ray) for s in range(board.num_sites) for name in passing.directions for ray in board.rays(s, name))
    for site, ray in rays:
        for n in range(1, min(passing.longest, len(ray))):
            if paths.setdefault((site, ray[n]), ray[:n]) != ray[:n]:
                raise passing.effect.error("an effect on the way is not supported where two ways lead to one site")

    def affect(site: Wire, position: Position) -> Position:
        return applied(scope.binding(between=site), passing.effect, position)

    by_pair = functools.partial(scope.setting.compass.by_pair, a=choice.source, b=choice.target, missing=-1)
    if passing.longest == 2:
        return affect(by_pair({ends: path[0] for ends, path in paths.items()}), position)
    sites = space.by_table(list(map(space.mask, paths.values())), by_pair({ends: n for n, ends in enumerate(paths)}))
    return space.each(scope.where("between", sites, passing.condition), position, affect)
