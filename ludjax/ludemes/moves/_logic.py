"""Ludemes that combine moves."""

from ludjax.circuits._wire import FALSE, Wire
from ludjax.language._arguments import Arguments
from ludjax.ludemes._channels import KIND, Channel, by_source, in_branch, merged, origins
from ludjax.ludemes._registry import ludeme
from ludjax.ludemes._scope import Scope, any_site
from ludjax.ludemes.moves._parts import with_then


@ludeme("moves", "or", "and")
def either(scope: Scope, args: Arguments) -> list[Channel]:
    then = args.call("then")
    return with_then(then, merged(channel for node in args.rest() for channel in scope.moves(node)))


@ludeme("moves", "if")
def conditional(scope: Scope, args: Arguments) -> list[Channel]:
    then = args.call("then")
    condition, channels = scope.condition(args.required("a condition")), []
    for index, node in enumerate([args.required("moves"), args.optional()]):
        holds = scope.negate(condition) if index else condition
        if node is None:
            continue
        if isinstance(holds, Wire):
            channels += in_branch(scope.given(holds).moves(node), args.node, index, holds)
        else:
            assert scope.sources is not None
            channels += by_source(scope.replace(sources=scope.sources & holds).moves(node), args.node, index)
    return with_then(then, merged(channels))


@ludeme("moves", "priority")
def priority(scope: Scope, args: Arguments) -> list[Channel]:
    then, channels, found = args.call("then"), [], FALSE
    for index, node in enumerate(args.rest()):
        offered = scope.moves(node)
        channels += in_branch(offered, args.node, index, ~found)
        if scope.sources is None:
            found |= any_site([channel.lanes for channel in offered])
        elif all(channel.rule.act == "move" for channel in offered):
            scope = scope.replace(
                sources=scope.sources - origins(scope.layout, offered)
            )  # each piece has its own priority
        else:
            raise node.error("inside (forEach Piece), (priority ...) supports only moves from site to site")
    return with_then(then, merged(channels))


@ludeme("moves", "forEach Piece")
def for_each_piece(scope: Scope, args: Arguments) -> list[Channel]:
    then, names, given = args.call("then"), args.optional("string", "list"), args.optional("call")
    pieces = scope.equipment.pieces_of(scope.player + 1)
    if names:
        named = [piece for name in names.items() for piece in scope.equipment.pieces_named(name)]
        pieces = [piece for piece in pieces if piece in named]
    if scope.piece is not None:
        raise args.node.error("(forEach Piece) inside the moves of a piece is supported only in (then ...)")
    if given and not pieces:  # the rule is still checked
        scope.replace(reachable=False).of_piece(scope.equipment.pieces[0]).moves(given)
    channels = []
    for piece in pieces:
        if moves := given or piece.moves:
            own = by_source(scope.of_piece(piece).moves(moves), args.node, piece.kind)
            channels += [c.taking(KIND, piece.kind) if c.rule.act == "move" else c for c in own]
    return with_then(then, merged(channels))
