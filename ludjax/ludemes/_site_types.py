"""Ludii lets a ludeme say whether it means cells or vertices. Saying what the board uses anyway changes nothing."""

import dataclasses

from ludjax.language._node import Node
from ludjax.ludemes._registry import full_name
from ludjax.ludemes.shapes._board import BOARDS, site_type


def without_site_types(game: Node) -> Node:
    """Drop each Cell or Vertex that is the default where it stands. Any other stays, for its ludeme to refuse."""
    default = next((site_type(node) for node in game.descendants() if node.is_call(*BOARDS)), "Cell")
    on_vertices = default != "Cell"
    has_hands = any(node.is_call("hand") for node in game.descendants())

    def cleaned(node: Node) -> Node:
        if not node.children or node.is_call(*BOARDS):
            return node
        is_of_hand = has_hands and (
            node.is_call("count", "is", "what") or "hand" in str(node).lower() or "container:" in str(node)
        )
        types = (default, "Cell") if is_of_hand else (default,)
        children = [c for c in node.children if c.label not in (None, "on") or not c.is_symbol(*types)]
        if node.is_call("count", "no") and len(children) < len(node.children) and full_name(node).endswith("Pieces"):
            # With the type of a board of vertices, Ludii leaves the hands out.
            children = list(node.children) if has_hands and on_vertices else children
        if on_vertices and full_name(node) in ("count Cell", "who Cell"):
            children = list(node.children)
        return dataclasses.replace(node, children=tuple(map(cleaned, children)))

    return cleaned(game)
