"""Ludemes that change the position, inside (apply ...) and (then ...)."""

from ludjax.circuits._wire import Wire
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits, Lanes
from ludjax.ludemes._position import Position
from ludjax.ludemes._registry import ludeme, name_in
from ludjax.ludemes._scope import Scope, Truth


def _affected(scope: Scope, node: Node, when: Truth) -> Bits:
    """Return the sites that `node` names in the lanes where `when` holds."""
    if name_in("site", node) and isinstance(site := scope.site(node), Lanes):
        return site.push(scope.lanes(when))
    return scope.region(node).when(anywhere(when))


def anywhere(when: Truth) -> Wire:
    return when if isinstance(when, Wire) else when.any()


def _plain(node: Node) -> Node:
    if node.is_call("then", "apply"):
        raise node.error(f"({node.value} ...) inside an effect is not supported")
    return node


@ludeme("effect", "then", "apply", "and", "or")
def sequence(scope: Scope, args: Arguments, position: Position, when: Truth) -> Position:
    if args.node.value == "apply":
        when = scope.both(when, scope.condition(args.named("if")))
    for node in args.rest() or [args.need(None, "an effect")]:
        position = scope.effect(_plain(node), position, when)
    return position


@ludeme("effect", "if")
def conditional(scope: Scope, args: Arguments, position: Position, when: Truth) -> Position:
    condition, yes, no = scope.condition(args.required("a condition")), args.required("an effect"), args.optional()
    for node, holds in ((yes, condition), (no, scope.negate(condition))):
        if node is not None:
            position = scope.given(holds).effect(_plain(node), position, scope.both(when, holds))
    return position


@ludeme("effect", "remove")
def remove(scope: Scope, args: Arguments, position: Position, when: Truth) -> Position:
    sites = _affected(scope, args.required("a site or a region"), when)
    if args.choice("at", "StartOfTurn", "EndOfTurn") == "EndOfTurn":
        return position.replace(to_clear=position.to_clear | (sites & scope.occupied))
    return position.without(sites)


@ludeme("effect", "convert")
def convert(scope: Scope, args: Arguments, position: Position, when: Truth) -> Position:
    if scope.reachable and not scope.equipment.pieces_of(scope.player + 1):
        raise args.node.error("(convert ...) needs a piece for each player")
    sites = _affected(scope, args.required("a site or a region"), when) & scope.occupied
    return position.without(sites).adding(True, 0, sites)


@ludeme("effect", "promote")
def promote(scope: Scope, args: Arguments, position: Position, when: Truth) -> Position:
    with Arguments(args.need(args.call("piece"), "(piece ...)")) as inner:
        name = inner.required("a piece's name", "string")
    sites = _affected(scope, args.required("a site", "call", "int"), when) & scope.occupied
    args.symbol("Mover")
    own = [piece for piece in scope.equipment.pieces_named(name) if piece.owner == scope.player + 1]
    if not own and scope.reachable:
        raise name.error("only promotion to a piece of the mover is supported")
    return position.without(sites).adding(True, own[0].kind, sites) if own else position


@ludeme("effect", "moveAgain")
def move_again(scope: Scope, args: Arguments, position: Position, when: Truth) -> Position:
    if not scope.after_move:
        raise args.node.error("(moveAgain) belongs in (then ...)")
    return position.replace(again=position.again | anywhere(when))
