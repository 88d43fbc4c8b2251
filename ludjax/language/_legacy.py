"""The 2019 syntax of the paper's first figure, rewritten ludeme by ludeme into today's."""

import dataclasses
import itertools
from collections.abc import Callable, Mapping

from ludjax.language._arguments import Arguments
from ludjax.language._node import Node

_SHAPES = ("disc", "cross")
_RESULTS = ("win", "loss", "draw")


def modernise(game: Node) -> Node:
    """Return `game` in today's syntax. The older one is known by a `(play {(player ...)})` right under the game."""
    listed = (
        item for play in game.children if play.is_call("play") for child in play.children for item in child.items()
    )
    if not any(item.is_call("player") for item in listed):
        return game
    rewrites = {"play": _players, "equipment": _equipment, "rules": _rules}
    return _rewrite_children(game, rewrites)


def _rewrite_children(node: Node, rewrites: Mapping[str, Callable[[Node], Node]]) -> Node:
    """Whatever has no rewrite is kept, for the compiler to accept or refuse."""
    children = (rewrites[child.value](child) if child.is_call(*rewrites) else child for child in node.children)
    return dataclasses.replace(node, children=tuple(children))


def _call(at: Node, head: str, *children: Node | str) -> Node:
    nodes = tuple(Node("symbol", child, at.place) if isinstance(child, str) else child for child in children)
    return Node("call", head, at.place, nodes, at.label)


def _players(node: Node) -> Node:
    with Arguments(node) as arguments:
        players = arguments.rest()
    for number, player in enumerate(players, start=1):
        if player != _call(node, "player", Node("string", f"P{number}", node.place)):
            raise player.error(f'in the older syntax, player {number} is written (player "P{number}")')
    return _call(node, "players", Node("int", len(players), node.place))


def _equipment(node: Node) -> Node:
    with Arguments(node) as arguments:
        items = arguments.rest()
    owners = (f"P{number}" for number in itertools.count(1))
    rewrites = {"board": _board} | dict.fromkeys(_SHAPES, lambda piece: _piece(piece, next(owners)))
    return _call(node, "equipment", _rewrite_children(Node("list", None, node.place, tuple(items)), rewrites))


def _board(node: Node) -> Node:
    # Today's one board always has this name, so no other can be kept.
    default_name = Node("string", "Board", node.place)
    return dataclasses.replace(node, children=tuple(child for child in node.children if child != default_name))


def _piece(node: Node, owner: str) -> Node:
    with Arguments(node) as arguments:
        return _call(node, "piece", arguments.required("a name", "string"), owner)


def _rules(node: Node) -> Node:
    return _rewrite_children(node, {"moves": _moves, "end": _end})


def _moves(node: Node) -> Node:
    with Arguments(node) as arguments:
        to = arguments.need(arguments.call("to"), "(to Mover (empty))")
    with Arguments(to) as arguments:
        if arguments.symbol("Mover") is None:
            arguments.need(None, "Mover")
        empty = arguments.need(arguments.call("empty"), "(empty)")
    Arguments(empty).finish()
    return _call(node, "play", _call(to, "move", "Add", _call(to, "to", _call(empty, "sites", "Empty"))))


def _end(node: Node) -> Node:
    with Arguments(node) as arguments:
        line = arguments.need(arguments.call("line"), "(line length:n)")
        result = arguments.need(arguments.call("result"), "(result ...)")
    with Arguments(line) as arguments:
        length = dataclasses.replace(arguments.need(arguments.named("length"), "length:"), label=None)
    outcome = (
        dataclasses.replace(child, value=child.value.title()) if child.is_symbol(*_RESULTS) else child
        for child in result.children
    )
    return _call(node, "end", _call(node, "if", _call(line, "is", "Line", length), _call(result, "result", *outcome)))
