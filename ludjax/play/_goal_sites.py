"""The sites that end rules speak of."""

from ludjax.boards._board import REGIONS, SIDES
from ludjax.language._node import Node
from ludjax.rules._engine import Engine


def parts_of(engine: Engine, owner: int | None, name: str = "") -> list[tuple[int, ...]]:
    """Return the parts of the equipment's regions. With an owner, a part of the name is enough."""
    found = [r for r in engine.regions if (r.owner == owner and name in (r.name or "") if owner else r.name == name)]
    return [tuple(engine.layout.sites(part)) for region in found for part in region.parts]


def fixed_sites(engine: Engine, node: Node, owner: int | None) -> tuple[int, ...]:
    """Return the sites of a simple `(sites ...)`, and none for any other. `owner` is the player it begins with."""
    if not node.is_call("sites") or not node.children or any(child.label for child in node.children):
        return ()
    board, (first, *rest) = engine.layout.board, node.children
    if first.is_symbol(*REGIONS):
        parts = [tuple(board.region(first.value))]
    elif first.is_symbol("Side") and rest and rest[-1].is_symbol(*SIDES):
        parts = [tuple(board.side(rest[-1].value))]
    elif first.kind == "string":
        parts = parts_of(engine, None, first.value)
    else:
        parts = parts_of(engine, owner, "".join(n.value for n in rest if n.kind == "string")) if owner else []
    return tuple(sorted({site for part in parts for site in part}))
