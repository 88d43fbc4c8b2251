"""The ways in which a move changes sites, as effects."""

from ludjax.core._building import contains, fixed, get, holding, if_, join, let, now, put, set_, union
from ludjax.core._fields import Field
from ludjax.core._terms import FALSE, NOTHING, Term, term_of
from ludjax.language._node import Node
from ludjax.ludemes._equipment import Equipment


def _in_hands(equipment: Equipment, sites: Term, count: Term | int, *, adds: bool = False) -> Term:
    """Set the counts of those sites that are in a hand."""
    field, first = equipment.schema.in_hand, equipment.board.num_sites
    changes = (
        if_(contains(sites, term_of(first + n)), set_(field, n, get(field, n) + count if adds else count))
        for n in range(field.size)
    )
    return union(changes, "effect")


def noted(equipment: Equipment, sites: Term, is_changed: int = 1) -> Term:
    return put(equipment.schema.changed, sites, is_changed) if equipment.calls("sites LastTo") else NOTHING


def removed(equipment: Equipment, sites: Term) -> Term:
    emptied = (put(field, sites, 0) for field in equipment.carried)
    return join(*emptied, _in_hands(equipment, sites, 0), noted(equipment, sites))


def _placed(equipment: Equipment, sites: Term, number: Term) -> Term:
    """A number that is no piece's changes nothing."""
    schema, holder = equipment.schema, equipment.holder_of(number)
    sites, kind = if_(~holder.equals(-1), sites), equipment.of_piece(number, lambda component: component.piece.kind)
    kinds = put(schema.kind, sites, kind) if equipment.has_kinds else NOTHING
    return join(put(schema.holder, sites, holder), kinds, noted(equipment, sites))


def replaced(equipment: Equipment, sites: Term, number: Term) -> Term:
    """Put one piece of this number on `sites`, in place of whatever is there."""
    cleared = (put(field, sites, 0) for field in equipment.carried[1 + equipment.has_kinds :])
    return join(*cleared, _placed(equipment, sites, number), _in_hands(equipment, sites, 1))


def added(equipment: Equipment, sites: Term, number: Term, count: Term) -> Term:
    """As in Ludii, a piece that is there already stays, and in a hand its count grows."""

    def add(number: Term, count: Term) -> Term:
        return now(
            join(_placed(equipment, sites & equipment.vacant, number), _in_hands(equipment, sites, count, adds=True))
        )

    # The mover changes only between moves, so what is known from that alone need not be looked up ahead.
    if number.reads <= {equipment.schema.mover}:
        return let(count, lambda count: add(number, count))
    return let(number, lambda number: let(count, lambda count: add(number, count)))


def with_number(equipment: Equipment, node: Node, field: Field, sites: Term, number: Term) -> Term:
    """Set the state or the value of `sites`. As in Ludii, a negative number changes nothing."""
    is_too_large = term_of(field.high).below(number)
    change = put(field, if_(~number.below(0) & ~is_too_large, sites), number)
    if is_too_large is FALSE:
        return change
    return join(change, if_(is_too_large, equipment.limit(node, f"a site's {field.name} is limited to {field.high:,}")))


def moved(equipment: Equipment, source: Term, target: Term, copies: Term = FALSE) -> Term:
    """Move one piece, with its state and value, in place of what is on `target`."""

    def move(copies: Term) -> Term:
        in_hand = equipment.schema.in_hand
        first = equipment.board.num_sites
        is_real = contains(equipment.occupied, source)
        left, there = get(in_hand, source - first), get(in_hand, target - first)
        plenty = union(if_(~get(in_hand, n).below(2), fixed([first + n])) for n in range(in_hand.size))
        departure, arrival = if_(~copies, equipment.only(source) - plenty), if_(is_real, equipment.only(target))
        joins, stays = equipment.what(source).equals(equipment.what(target)), source.equals(target) & ~copies
        counts = if_(~copies, set_(in_hand, source - first, left - 1))
        counts = join(counts, set_(in_hand, target - first, if_(stays, there, if_(joins, there, 0) + 1)))
        changes = (join(put(f, departure, 0), put(f, arrival, get(f, source))) for f in equipment.carried)
        return now(join(*changes, if_(is_real, counts), noted(equipment, arrival)))

    return let(copies, move)


def without_captured(equipment: Equipment) -> Term:
    """Remove the pieces that were captured `at:EndOfTurn`, if the turn ends."""
    schema = equipment.schema
    if not any(
        child.is_symbol("EndOfTurn") for node in equipment.calls("remove", "move Remove") for child in node.children
    ):
        return NOTHING
    sites = if_(get(schema.again).equals(0), holding(schema.to_clear, 1))
    return now(join(removed(equipment, sites), put(schema.to_clear, sites, 0)))
