"""Ludemes that combine moves, or go through pieces, sites, directions and numbers."""

import functools
from collections.abc import Callable
from typing import Any

from ludjax.boards._board import COMPASS
from ludjax.circuits._flow import loop, when
from ludjax.circuits._wire import FALSE, TRUE, Wire, any_of, constant
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes.general._groups import each_group
from ludjax.ludemes.general._offers import Rule, Sink, each_site, generate, offer
from ludjax.ludemes.general._parts import call, read_between, read_from, read_range, read_to
from ludjax.ludemes.general._registry import ludeme
from ludjax.ludemes.general._scope import ROLES, Scope
from ludjax.ludemes.general._setting import Component
from ludjax.ludemes.general._sinks import Gathering, Watching, has_move
from ludjax.ludemes.general._space import OFF
from ludjax.ludemes.general._ways import facings_at, headings, relation, spans, take_directions, ways


def _branch(scope: Scope, holds: Wire, node: Node, sink: Sink, result: Any) -> Any:
    if holds is FALSE:
        scope.setting.skipped.append(node)
    return when(holds, result, functools.partial(generate, scope, node, sink))


@ludeme("moves", "or", "and", "then", "apply")
def all_of(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    holds, nodes = scope.truth(args.named("if") if args.node.value == "apply" else None), args.rest()
    scope = scope.inside(is_alone=False) if len(nodes) > 1 else scope
    return when(holds, result, lambda r: functools.reduce(lambda r, node: generate(scope, node, sink, r), nodes, r))


@ludeme("moves", "if")
def conditional(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    holds, yes, no = scope.truth(args.required("a condition")), args.required("moves"), args.optional()
    result = _branch(scope, holds, yes, sink, result)
    return _branch(scope, ~holds, no, sink, result) if no else result


@ludeme("moves", "priority")
def priority(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    *earlier, last = args.rest() or [args.need(None, "moves")]
    found = FALSE
    for node in earlier:
        if sink.needs_one:
            result = generate(scope, node, sink, result)
        else:
            result, found = _branch(scope, ~found, node, Watching(sink), (result, found))
    return _branch(scope, ~found, last, sink, result)


@ludeme("moves", "forEach Piece")
def for_each_piece(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    names, role, whose = args.optional("string", "list"), args.symbol(*ROLES), args.call("player")
    given, container, setting = args.optional("call"), args.named("container"), scope.setting
    who = whose or (Node("symbol", role, args.node.place) if role not in (None, "Mover") else None)
    player = scope.number(who) if who else scope.position.mover
    named = [c for name in names.items() for c in setting.named(name)] if names else setting.components
    owners = (1, 2) if player.value is None else (player.value,)
    alike: dict[Node, list[Component]] = {}
    for component in named:
        if component.owner in owners and (moves := given or component.piece.moves):
            alike.setdefault(moves, []).append(component)
    sites = scope.owned(player) & scope.container(container)
    inner = scope.as_player(player).inside(player=who) if who and owners != (0,) else scope
    for moves, components in alike.items():

        def body(scope: Scope, site: Wire, result: Any, moves: Node = moves) -> Any:
            pieces = tuple(alike[moves]) if player is scope.position.mover else ()
            return generate(scope.binding(source=site).replace(pieces=pieces), moves, sink, result)

        result = each_site(inner, args.node, sites & scope.pieces_where(components.__contains__), sink, result, body)
    return result


def _with(variable: str, moves: Node, sink: Sink) -> Callable[[Scope, Any, Any], Any]:
    return lambda scope, value, result: generate(scope.binding(**{variable: value}), moves, sink, result)


def _looping(scope: Scope, args: Arguments, rounds: int) -> Scope:
    return scope.inside(loop=scope.around.loop or args.node, repeats=scope.around.repeats * rounds)


@ludeme("moves", "forEach Site")
def for_each_site(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    sites, moves, otherwise = scope.region(args.required("a region")), args.required("moves"), args.named("noMoveYet")
    if otherwise is None:
        return each_site(scope, args.node, sites, sink, result, _with("site", moves, sink))
    watching = Watching(sink)
    result, found = each_site(scope, args.node, sites, watching, (result, FALSE), _with("site", moves, watching))
    return _branch(scope, ~found, otherwise, sink, result)


@ludeme("moves", "forEach Player")
def for_each_player(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    body = _with("player", args.required("moves"), sink)
    return functools.reduce(lambda r, player: body(_looping(scope, args, 1), constant(player), r), (1, 2), result)


@ludeme("moves", "forEach Value")
def for_each_value(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    least, most = args.named("min"), args.named("max")
    numbers = None if least and most else args.required("numbers, or min: and max:")
    body = functools.partial(_with("value", args.required("moves"), sink), _looping(scope, args, scope.space.size))
    if numbers:
        return scope.fold(numbers, result, body)
    assert least is not None and most is not None
    first, end = scope.number(least), scope.number(most) + 1

    def goes_on(carry: tuple[Wire, Any]) -> Wire:
        return carry[0].below(end) & carry[0].below(first + 10_000)

    return loop((first, result), goes_on, lambda carry: (carry[0] + 1, body(*carry)))[1]


@ludeme("moves", "forEach Group")
def for_each_group(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    direction, condition = relation(args), args.named("if")
    body = functools.partial(_with("sites", args.required("moves"), sink), _looping(scope, args, scope.space.size))
    return each_group(scope, direction, condition, result, body)


@ludeme("moves", "forEach Direction")
def for_each_direction(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    start, between, to, directions = read_from(args), read_between(args), read_to(args), take_directions(args)
    moves = to.split_apply()[1] or args.required("moves")
    if start.condition or between.apply or to.split_apply()[0]:
        raise args.node.error("(forEach Direction ...) supports no (from if:), (between (apply)) or (apply if:)")
    piece, space = scope.site(call(args.node, "from")), scope.space
    source, facings = scope.site(start.where) if start.where else piece, facings_at(scope, piece)
    if "to" in scope.variables:  # the piece faces the way that it has just come
        is_step = space.has(spans(scope, {"All": TRUE}, piece, 0, 1), scope.variables["to"])
        bearing, names = scope.setting.compass.bearing(piece, scope.variables["to"]), scope.setting.compass.names("All")
        turned = {name: is_step & bearing.equals(COMPASS.index(name)) for name in names}
        facings = {w: turned.get(w, FALSE) | (facings.get(w, FALSE) & ~is_step) for w in {**turned, **facings}}
    given = ways(scope, directions, source, facings)
    least, most = read_range(scope, between.range, constant(1), constant(1))
    if most.value == 1:
        sites = scope.where("to", spans(scope, given, source, 0, 1), to.condition)
    else:
        rays = {h: h.up_to(source, most).when(holds) for h, holds in headings(scope, given).items()}
        too_near = space.union(heading.up_to(source, least - 1) for heading in rays)
        blocked = too_near - scope.where("between", too_near, between.condition)
        blocked |= space.complement(scope.where("to", space.union(rays.values()), to.condition))
        sites = space.union(heading.split(source, ray, blocked)[0] for heading, ray in rays.items()) - too_near
    sites = sites.when(any_of(facings_at(scope, piece).values()))
    return each_site(scope, args.node, sites, sink, result, _with("to", moves, sink))


@ludeme("moves", "append", "allCombinations")
def as_one_move(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    parts = args.rest() or [args.need(None, "moves")]
    if args.node.value == "allCombinations" and len(parts) != 2:
        raise args.node.error("(allCombinations ...) needs two rules for moves")
    # The move has the name of its first part.
    target = scope.space.first(generate(scope.apart(), parts[0], Gathering(sources=False), scope.space.nothing))
    targets = scope.space.only(target)
    for part in parts[1:] if args.node.value == "allCombinations" else ():
        targets = targets.when(has_move(scope, part))
    return offer(scope, sink, result, Rule("select", before=call(args.node, "and", *parts)), OFF, targets, target)
