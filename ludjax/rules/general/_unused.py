"""Compiling the rules that play never reaches, so that a fault in them is not ignored."""

from ludjax.circuits._flow import Binder
from ludjax.language._node import Node
from ludjax.ludemes.general._playing import applied
from ludjax.ludemes.general._scope import Scope
from ludjax.ludemes.general._sinks import has_move


def check_unused_rules(scope: Scope) -> None:
    setting, anything = scope.setting, Binder().variable(0, "int")
    names = dict.fromkeys(("from", "to", "between", "site", "value", "player"), anything)
    scope = scope.binding(**names, sites=scope.occupied)

    def unused(nodes: list[Node]) -> list[Node]:
        used = {node for node in nodes if id(node) in setting.compiled}
        return [node for node in dict.fromkeys(nodes) if node not in used]

    for node in unused([c.piece.moves for c in setting.components if c.piece.moves] + setting.skipped):
        has_move(scope, node)
    effects = (child for node in setting.calls("then", "apply") for child in node.children if child.label is None)
    for node in unused([item for effect in effects for item in effect.items()]):
        applied(scope, node, scope.position)
