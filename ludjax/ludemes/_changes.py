"""The ways in which a move changes sites, as effects."""

from ludjax.core._building import (
    contains,
    count,
    each,
    fixed,
    get,
    greater,
    holding,
    if_,
    join,
    let,
    now,
    put,
    raise_,
    range_,
    set_,
    union,
)
from ludjax.core._fields import Field
from ludjax.core._terms import FALSE, NOTHING, OFF, Term, term_of
from ludjax.language._node import Node
from ludjax.ludemes._equipment import Equipment, Need
from ludjax.ludemes._piles import (
    at_level,
    copied_level,
    heaped,
    if_there_is_room,
    known,
    level_moved,
    lifted,
    pushed,
    thinned,
    top_level,
    with_number_at_level,
)
from ludjax.ludemes._visits import counting_visits, forgetting_visit


def _in_hands(equipment: Equipment, sites: Term, count: Term | int, *, adds: bool = False) -> Term:
    """Set the counts of those sites that are in a hand, in a game without piles."""
    field, first = equipment.schema.in_hand, equipment.board.num_sites
    changes = (
        if_(contains(sites, term_of(first + n)), set_(field, n, get(field, n) + count if adds else count))
        for n in range(field.size)
    )
    return union(changes, "effect")


def _counted(equipment: Equipment, sites: Term, count: int) -> Term:
    return put(equipment.schema.count, sites, count) if equipment.has_piles else _in_hands(equipment, sites, count)


def noted(equipment: Equipment, sites: Term, is_changed: int = 1) -> Term:
    return put(equipment.schema.changed, sites, is_changed) if equipment.calls("sites LastTo") else NOTHING


def landing(equipment: Equipment, site: Term, source: Term | None = None) -> Term:
    """Note the sites for (last To afterConsequence:True) and (last From afterConsequence:True)."""
    is_asked = "afterConsequence" in equipment.labels
    sites = (
        set_(equipment.schema.landed, 0, site),
        set_(equipment.schema.departed, 0, site if source is None else source),
    )
    return if_(contains(equipment.everywhere, site), join(*sites)) if is_asked else NOTHING


def removed(equipment: Equipment, sites: Term) -> Term:
    """Remove a whole pile, or the top of a stack."""
    if equipment.has_stacks:
        return join(each(sites, lambda site: taken_from_stack(equipment, site)), noted(equipment, sites))
    emptied = (put(field, sites, 0) for field in equipment.carried)
    visits = each(sites, lambda site: forgetting_visit(equipment, get(equipment.schema.holder, site), site))
    return join(*emptied, _counted(equipment, sites, 0), noted(equipment, sites), visits)


def taken_from_stack(equipment: Equipment, site: Term, level: Term | None = None) -> Term:
    """Remove one piece. As in Ludii, the level that is the top now stays the top, whatever other effects do first."""

    def take(site: Term, lower: Term) -> Term:
        own = None if level is None else if_(lower.below(0), top_level(equipment, site), lower)
        holder = at_level(equipment, equipment.schema.holder, site, own)
        return join(forgetting_visit(equipment, holder, site), lifted(equipment, site, own))

    lower = OFF if level is None else if_(level.equals(top_level(equipment, site)), OFF, greater(level, 0))
    return known(site, lower, then=take)


def _placed(equipment: Equipment, sites: Term, number: Term) -> Term:
    """A number that is no piece's changes nothing."""
    sites = if_(equipment.is_piece(number), sites)
    return join(*(put(f, sites, value) for f, value in equipment.faces_of(number).items()), noted(equipment, sites))


def replaced(equipment: Equipment, sites: Term, number: Term) -> Term:
    """Put one piece of this number on `sites`, in place of whatever is there. Of a stack, only the top goes."""
    cleared = (put(field, sites, 0) for field in equipment.carried[1 + equipment.has_kinds :])
    counted = if_(equipment.is_piece(number), sites) if equipment.has_piles else sites
    counts = _counted(equipment, counted & equipment.vacant if equipment.has_stacks else counted, 1)
    return join(*cleared, _placed(equipment, sites, number), counts)


def added(equipment: Equipment, node: Node, sites: Term, number: Term, amount: Term) -> Term:
    """As in Ludii, a piece that is there already stays, and the count of a hand or a pile grows."""

    def add(number: Term, amount: Term) -> Term:
        return now(
            join(_placed(equipment, sites & equipment.vacant, number), _in_hands(equipment, sites, amount, adds=True))
        )

    def add_more(sites: Term, number: Term, amount: Term) -> Term:
        effect = heaped(equipment, sites, number, amount)
        if equipment.has_stacks:
            faces = equipment.faces_of(number)
            effect = each(sites, lambda site: each(range_(1, amount), lambda _: now(pushed(equipment, site, faces))))
        visits = each(sites, lambda site: counting_visits(equipment, equipment.holder_of(number), OFF, site, amount))
        return join(if_there_is_room(equipment, node, count(sites) * amount, effect), noted(equipment, sites), visits)

    if equipment.has_piles:
        equipment.need(Need.GROWTH)
        return known(if_(equipment.is_piece(number), sites), number, amount, then=add_more)
    # The mover changes only between moves, so what is known from that alone need not be looked up ahead.
    if number.reads <= {equipment.schema.mover}:
        return let(amount, lambda amount: add(number, amount))
    return let(number, lambda number: let(amount, lambda amount: add(number, amount)))


def with_number(
    equipment: Equipment, node: Node, field: Field, sites: Term, number: Term, level: Term | None = None
) -> Term:
    """Set the state or the value of `sites`, or of one level there. As in Ludii, a negative number changes nothing."""
    is_too_large = term_of(field.high).below(number)
    sites = if_(~number.below(0) & ~is_too_large, sites)
    if level is not None and equipment.has_stacks:
        change = each(sites, lambda site: with_number_at_level(equipment, field, site, level, number))
    elif equipment.has_stacks:  # an empty site has no level to keep it on
        change = known(sites, number, then=lambda sites, number: put(field, sites & equipment.occupied, number))
    else:
        change = put(field, sites, number)
    if is_too_large is FALSE:
        return change
    return join(change, if_(is_too_large, equipment.limit(node, f"a site's {field.name} is limited to {field.high:,}")))


def moved(equipment: Equipment, source: Term, target: Term, copies: Term = FALSE) -> Term:
    """Move one piece, with its state and value. It tops a stack, joins a pile of its kind, and replaces any other."""
    if equipment.has_piles:
        return join(_moved_among_several(equipment, source, target, copies), noted(equipment, equipment.only(target)))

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


def _moved_among_several(equipment: Equipment, source: Term, target: Term, copies: Term) -> Term:
    counts = equipment.schema.count

    def arrival(source: Term, target: Term) -> Term:
        if equipment.has_stacks:
            return copied_level(equipment, source, None, target, None)
        site, joins = equipment.only(target), equipment.what(source).equals(equipment.what(target))
        faces = (put(field, site, get(field, source)) for field in equipment.carried)
        return join(*faces, put(counts, if_(~joins, site), 0), raise_(counts, site, 1))

    def move(source: Term, target: Term) -> Term:
        effect = join(arrival(source, target), thinned(equipment, equipment.only(source), term_of(1)))
        return if_(contains(equipment.occupied, source) & ~source.equals(target), effect)

    def copy(source: Term, target: Term) -> Term:
        equipment.need(Need.GROWTH)
        effect = if_there_is_room(equipment, equipment.node, term_of(1), arrival(source, target))
        return if_(contains(equipment.occupied, source), effect)

    plain = level_moved(equipment, source, target) if equipment.has_stacks else known(source, target, then=move)
    return plain if copies is FALSE else if_(copies, known(source, target, then=copy), plain)


def without_captured(equipment: Equipment) -> Term:
    """Remove the pieces that were captured `at:EndOfTurn`, if the turn ends."""
    schema = equipment.schema
    if not any(
        child.is_symbol("EndOfTurn") for node in equipment.calls("remove", "move Remove") for child in node.children
    ):
        return NOTHING
    sites = if_(get(schema.again).equals(0), holding(schema.to_clear, 1))
    return now(join(removed(equipment, sites), put(schema.to_clear, sites, 0)))
