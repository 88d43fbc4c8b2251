"""Compiling the rules that play never reaches, so that a fault in them is not ignored."""

from ludjax.circuits._wire import TRUE
from ludjax.ludemes._position import Position
from ludjax.ludemes._scope import Scope
from ludjax.rules._rules import Rules


def check_unused_rules(rules: Rules, position: Position) -> None:
    equipment = rules.equipment
    before = Scope(equipment, position, 0, reachable=False)
    after = before.replace(after_move=True, next_can_move=TRUE)

    def is_unused(node: object) -> bool:
        return node is not None and id(node) not in equipment.compiled

    for piece in equipment.pieces:
        if piece.moves and is_unused(piece.moves):
            before.replace(player=piece.owner - 1).of_piece(piece).moves(piece.moves)
    for index, phase in enumerate(rules.phases):
        if is_unused(phase.play):
            before.moves(phase.play)
        if phase.end and is_unused(phase.end):
            after.compile("end", phase.end)
        for change in phase.changes:
            rules.target(index, change)
            if is_unused(change.condition):
                after.truth(change.condition)
    # Effects are compiled for the moves that can be played, which leaves out those of (can Move ...), for one.
    moving = before.replace(variables=dict.fromkeys(("from", "to", "between"), position.last_to))
    for node in rules.node.descendants():
        effects = [child for child in node.children if child.label is None] if node.is_call("then", "apply") else []
        for effect in (item for child in effects for item in child.items()):
            if is_unused(effect):
                (after if node.value == "then" else moving).effect(effect, position, TRUE)
