"""Moves that name their sites outright: adding, removing, selecting, promoting, and going from one site to another."""

import dataclasses
from typing import Any

from ludjax.circuits._flow import when
from ludjax.circuits._wire import Wire
from ludjax.language._arguments import Arguments
from ludjax.language._node import Node
from ludjax.ludemes._bits import Bits
from ludjax.ludemes.general._offers import Rule, Sink, mentions, offer, offer_siteless
from ludjax.ludemes.general._parts import call, each_source, read_from, read_to
from ludjax.ludemes.general._registry import ludeme, misplaced
from ludjax.ludemes.general._scope import ROLES, Scope
from ludjax.ludemes.general._space import OFF


def _sites(scope: Scope, node: Node, condition: Node | None = None) -> tuple[Bits, Wire | None]:
    """Return the sites that meet (to if:...), and the one site if `node` is no region."""
    if scope.is_region(node):
        return scope.where("to", scope.region(node), condition), None
    site = scope.site(node)
    return scope.space.only(site).when(scope.binding(target=site).truth(condition)), site


def read_pieces(args: Arguments) -> tuple[list[Node | None], Node | None]:
    """Take `(piece ...)`. Return an expression for the number of each piece, and its state."""
    node = args.call("piece")
    if node is None:
        return [None], None
    with Arguments(node) as inner:
        given, state = inner.required("a piece's name or number"), inner.named("state")
    return [call(item, "id", item) if item.kind == "string" else item for item in given.items()], state


def suffix_of(scope: Scope, piece: Node | None) -> str:
    """Name the piece in the move's name, if the game has a choice of pieces to add."""
    adds = [node for move in scope.setting.calls("move Add", "move Shoot") for node in move.children]
    names = {name for node in adds if node.is_call("piece") for name in _names_in(scope, node)}
    own = _names_in(scope, piece) if piece else []
    return own[0] if len(own) == 1 and len(names) > 1 else ""


def _names_in(scope: Scope, node: Node) -> list[str]:
    strings = {part.value for part in node.descendants() if part.kind == "string"}
    return sorted({c.piece.name for c in scope.setting.components if strings & {c.name, c.piece.name}})


@ludeme("moves", "move Add", "add")
def add(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    (pieces, state), to, count = read_pieces(args), read_to(args, has_region=True), args.named("count")
    targets, target = _sites(scope, args.need(to.where, "(to ...) with sites"), to.condition)
    for piece in pieces:
        rule = Rule("add", piece, count, state, before=to.apply, suffix=suffix_of(scope, piece))
        if any(component.walks for component in scope.setting.components):
            result = _add_tiles(scope, sink, result, rule, targets)
        else:
            result = offer(scope, sink, result, rule, OFF, targets, target)
    return result


def _add_tiles(scope: Scope, sink: Sink, result: Any, rule: Rule, room: Bits) -> Any:
    """A large tile needs room for its whole walk. Its state says which walk, and how that is turned."""
    board, layout = scope.setting.board, scope.space.layout
    number, turns = (
        scope.number(rule.piece) if rule.piece else scope.position.mover,
        scope.setting.compass.names("Orthogonal"),
    )
    for component in scope.setting.components:
        is_it = number.equals(component.piece.number)
        if not component.walks:
            result = offer(scope, sink, result, rule, OFF, room.when(is_it))
        states = range(len(component.walks) * len(turns))
        for state in [s for s in states if rule.state is None or s == scope.fixed_number(rule.state)]:
            walk, turn = divmod(state, len(turns))
            covers = tuple(board.turned_walk(s, component.walks[walk], turn) or () for s in range(board.num_sites))
            fits = room.when(is_it)
            for n in range(component.walks[walk].count("F")):
                fits &= layout.lanes((site, path[n]) for site, path in enumerate(covers) if path).pull(
                    room & scope.empty
                )
            suffix = rule.suffix if rule.state else f"{rule.suffix}{state + 1}"
            further = tuple(tuple(set(path) - {site}) for site, path in enumerate(covers))
            result = offer(scope, sink, result, rule.replace(covers=further, suffix=suffix), OFF, fits)
    return result


@ludeme("moves", "move Remove", "remove")
def remove(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    targets, target = _sites(scope, args.required("a site or a region"))
    is_late = args.choice("at", "StartOfTurn", "EndOfTurn") == "EndOfTurn"
    return offer(scope, sink, result, Rule("capture" if is_late else "remove"), OFF, targets & scope.occupied, target)


@ludeme("moves", "move Promote", "promote")
def promote(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    pieces, _ = read_pieces(args) if any(child.is_call("piece") for child in args.node.children) else ([], None)
    role, where = args.symbol(*ROLES), args.optional() or call(args.node, "to")
    for piece in pieces or [args.need(None, "(piece ...)")]:
        assert piece is not None
        if role and piece.is_call("id") and len(piece.children) == 1:
            piece = dataclasses.replace(piece, children=(*piece.children, Node("symbol", role, piece.place)))
        scope.number(piece)
        suffix = "".join(_names_in(scope, piece)[:1]) if piece.is_call("id") else ""
        result = offer(scope, sink, result, Rule("promote", piece, suffix=suffix), OFF, *_sites(scope, where))
    return result


@ludeme("moves", "move Select", "select")
def select_sites(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    has_target = any(child.is_call("to") for child in args.node.children)
    start, to = read_from(args), read_to(args, has_region=True)
    if has_target:

        def from_site(scope: Scope, source: Wire, result: Any) -> Any:
            targets = _sites(scope, to.where or call(args.node, "to"), to.condition)
            return offer(scope, sink, result, Rule("select", before=to.apply), source, *targets)

        return each_source(scope, args, start, sink, result, from_site)
    sites, site = _sites(scope, start.where or call(args.node, "from"))
    sites = scope.space.where(sites, lambda s: scope.binding(source=s, target=s).truth(start.condition))
    return offer(scope, sink, result, Rule("select"), OFF, sites, site)


@ludeme("moves", "move", "fromTo")
def from_to(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    if args.optional("symbol"):
        raise misplaced("moves", args.node)
    start, to = read_from(args), read_to(args, has_region=True)
    rule, where = Rule("move", copies=args.named("copy"), before=to.apply), to.where or call(args.node, "to")
    if where.is_call("to") and "to" not in scope.variables and not mentions("to", start.where):
        args.need(None, "(to ...) with sites")

    def from_site(scope: Scope, source: Wire, result: Any) -> Any:
        def offered(result: Any) -> Any:
            return offer(scope, sink, result, rule, source, *_sites(scope, where, to.condition))

        return when(scope.space.has(scope.occupied, source), result, offered)

    return each_source(scope, args, start, sink, result, from_site)


@ludeme("moves", "move Pass", "pass")
def pass_turn(scope: Scope, args: Arguments, sink: Sink, result: Any) -> Any:
    return offer_siteless(scope, sink, result, "pass")
