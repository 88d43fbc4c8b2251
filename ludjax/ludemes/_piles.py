"""Sites that hold several pieces: a *pile* of one kind, or a *stack* whose pieces may differ.

An effect here reads its arguments in the position before the move, and the sites as the effects so far have left them.
"""

from collections.abc import Callable

from ludjax.core._building import (
    contains,
    count,
    delete,
    each,
    fewer,
    fold,
    get,
    greater,
    if_,
    insert,
    join,
    let,
    now,
    put,
    raise_,
    range_,
    row,
    set_,
    single,
    smaller,
    sole_site,
    total,
    where,
)
from ludjax.core._fields import Field
from ludjax.core._terms import OFF, Term, term_of
from ludjax.language._node import Node
from ludjax.ludemes._equipment import Equipment, Need

PieceTest = Callable[[Term], Term]  # of a piece's number


def known(*terms: Term, then: Callable[..., Term]) -> Term:
    """Work out the terms now, and let the effect that `then` makes of them see the effects before it."""

    def bind(values: tuple[Term, ...]) -> Term:
        if len(values) == len(terms):
            return now(then(*values))
        return let(terms[len(values)], lambda value: bind((*values, value)))

    return bind(())


def if_there_is_room(equipment: Equipment, node: Node, more: Term, effect: Term) -> Term:
    """Apply an effect that brings so many more pieces into play."""
    if equipment.most_pieces is None:  # the start rules are being played, and they decide the limit
        return effect
    stop = equipment.limit(node, f"at most {equipment.most_pieces:,} pieces can be in play at once in this game")
    fits = total(equipment.schema.count, equipment.everywhere).below(term_of(equipment.most_pieces + 1) - more)
    return if_(more.below(1) | fits, effect, stop)


# Piles.


def heaped(equipment: Equipment, sites: Term, number: Term, amount: Term) -> Term:
    """Add to the pile on each site. On an empty one, it is of the piece with this number."""
    equipment.need(Need.PILES)

    def heap(sites: Term, number: Term, amount: Term) -> Term:
        sites = if_(~amount.below(1), sites)
        # Where all pieces are the same, it is quicker not to ask which sites are empty.
        begun = sites if len(equipment.components) == 1 else sites & equipment.vacant
        faces = (put(field, begun, value) for field, value in equipment.faces_of(number).items())
        return join(*faces, raise_(equipment.schema.count, sites, amount))

    return known(sites, number, amount, then=heap)


def thinned(equipment: Equipment, sites: Term, amount: Term) -> Term:
    """Take so many from the pile on each site, or all that it has."""
    equipment.need(Need.PILES)
    counts = equipment.schema.count

    def thin(sites: Term, amount: Term) -> Term:
        if (site := sole_site(sites)) is not None:  # one number is cheaper than a comparison of all
            left = greater(equipment.count_at(site) - amount, 0)
            return join(
                *(put(field, if_(left.equals(0), sites), 0) for field in equipment.carried), put(counts, sites, left)
            )
        emptied = sites & fewer(counts, amount + 1)
        cleared = (put(field, emptied, 0) for field in (*equipment.carried, counts))
        return join(*cleared, raise_(counts, sites - emptied, term_of(0) - amount))

    if sites.op == "only":
        return known(sites.args[1], amount, then=lambda site, amount: thin(equipment.only(site), amount))
    return known(sites, amount, then=thin)


def pile_moved(equipment: Equipment, node: Node, source: Term, target: Term, amount: Term) -> Term:
    """Move so many at once. As in Ludii, that many arrive even if fewer leave, and none on a pile of another kind."""

    def move(source: Term, target: Term, amount: Term) -> Term:
        def arrive(number: Term) -> Term:
            takes = equipment.everywhere
            if len(equipment.components) > 1:
                takes = equipment.vacant | equipment.with_piece(number)
            return now(heaped(equipment, equipment.only(target) & takes, number, amount))

        def leave(number: Term) -> Term:
            return join(thinned(equipment, equipment.only(source), amount), arrive(number))

        is_real = ~equipment.count_at(source).equals(0) & ~amount.below(0)
        effect = let(equipment.what(source) if len(equipment.components) > 1 else term_of(1), leave)
        return if_(is_real, if_there_is_room(equipment, node, amount - equipment.count_at(source), effect))

    return known(source, target, amount, then=move)


# Stacks. Levels count from 0 at the bottom.


def top_level(equipment: Equipment, site: Term) -> Term:
    return equipment.count_at(site) - 1


def _first_buried(equipment: Equipment, site: Term) -> Term:
    earlier = row(equipment.earlier_sites, site)
    return total(equipment.schema.count, earlier) - count(earlier & equipment.occupied)


def _place_among_buried(equipment: Equipment, site: Term, level: Term) -> Term:
    is_buried = ~level.below(0) & level.below(top_level(equipment, site))
    return if_(is_buried, _first_buried(equipment, site) + level, OFF)


def at_level(equipment: Equipment, field: Field, site: Term, level: Term | None) -> Term:
    """Return the holder, kind, state or value of one piece of a stack. Without a level, that is the top one."""
    if level is None or not equipment.has_stacks:
        return get(field, site)
    buried = get(equipment.schema.buried[field], _place_among_buried(equipment, site, level))
    return if_(level.equals(top_level(equipment, site)), get(field, site), buried)


def piece_at_level(equipment: Equipment, site: Term, level: Term) -> Term:
    schema = equipment.schema
    holder, kind = (at_level(equipment, field, site, level) for field in (schema.holder, schema.kind))
    return equipment.piece_of(holder, kind, lambda component: component.piece.number)


def levels_with(equipment: Equipment, site: Term, test: PieceTest) -> Term:
    """Return the list of a site's levels whose piece passes the test."""
    levels = range_(0, top_level(equipment, site))
    return each(levels, lambda level: if_(test(piece_at_level(equipment, site, level)), single(level)))


def length_of(numbers: Term) -> Term:
    return fold("sum", each(numbers, lambda _: single(1)))


def stacks_with(equipment: Equipment, sites: Term, test: PieceTest) -> Term:
    """Return those of the sites with several pieces of which one passes the test."""
    tall = sites - fewer(equipment.schema.count, 2)
    return where(tall, lambda site: each(levels_with(equipment, site, test), lambda level: ~level.below(0)))


def count_in_stacks(equipment: Equipment, sites: Term, test: PieceTest) -> Term:
    return length_of(each(sites & equipment.occupied, lambda site: levels_with(equipment, site, test)))


def with_number_at_level(equipment: Equipment, field: Field, site: Term, level: Term, number: Term) -> Term:
    def change(site: Term, level: Term, number: Term) -> Term:
        top = put(field, if_(level.equals(top_level(equipment, site)), equipment.only(site)), number)
        return join(top, set_(equipment.schema.buried[field], _place_among_buried(equipment, site, level), number))

    return known(site, level, number, then=change)


def pushed(equipment: Equipment, site: Term, faces: dict[Field, Term], level: Term | None = None) -> Term:
    """Put a piece on a stack, or into it at a level. All is read in the position that this effect sees."""
    schema, height = equipment.schema, equipment.count_at(site)
    is_top = term_of(True) if level is None else level.below(0) | ~level.below(height)
    sunk = height - 1 if level is None else if_(is_top, height - 1, level)
    place = if_(height.equals(0), OFF, _first_buried(equipment, site) + sunk)

    def push(field: Field) -> Term:
        face = faces.get(field, term_of(0))
        below = insert(schema.buried[field], place, if_(is_top, get(field, site), face))
        return join(below, put(field, if_(is_top, equipment.only(site)), face))

    return join(*map(push, equipment.carried), raise_(schema.count, equipment.only(site), 1))


def lifted(equipment: Equipment, site: Term, level: Term | None = None) -> Term:
    """Take one piece out of a stack: the top one, unless a level is given. It is read as by `pushed`."""
    schema, top = equipment.schema, top_level(equipment, site)
    level = top if level is None else level
    exists = ~level.below(0) & ~top.below(level)
    place = if_(exists & ~top.equals(0), _first_buried(equipment, site) + smaller(level, top - 1), OFF)

    def lift(field: Field) -> Term:
        uncovered = if_(exists & level.equals(top), equipment.only(site))
        return join(put(field, uncovered, get(schema.buried[field], place)), delete(schema.buried[field], place))

    return join(*map(lift, equipment.carried), raise_(schema.count, if_(exists, equipment.only(site)), -1))


def copied_level(equipment: Equipment, source: Term, level: Term | None, target: Term, to_level: Term | None) -> Term:
    """As in Ludii, a piece that leaves a hand keeps its state and value only if its level is given."""
    faces = {field: at_level(equipment, field, source, level) for field in equipment.carried}
    for field in equipment.carried[1 + equipment.has_kinds :] if level is None else ():
        faces[field] = if_(contains(equipment.on_board, source), faces[field], 0)
    return pushed(equipment, target, faces, to_level)


def level_moved(
    equipment: Equipment, source: Term, target: Term, level: Term | None = None, to_level: Term | None = None
) -> Term:
    """Move one piece from a stack to another. A negative level, like none, stands for the top."""

    def move(source: Term, target: Term, chosen: Term, place: Term) -> Term:
        own = None if level is None else if_(chosen.below(0), top_level(equipment, source), chosen)
        exists = greater(chosen, 0).below(equipment.count_at(source))
        arrival = copied_level(equipment, source, own, target, None if to_level is None else place)
        departure = (
            now(lifted(equipment, source)) if own is None else known(own, then=lambda n: lifted(equipment, source, n))
        )
        return if_(exists & ~source.equals(target), join(arrival, departure))

    return known(source, target, OFF if level is None else level, OFF if to_level is None else to_level, then=move)


def stack_moved(equipment: Equipment, source: Term, target: Term, amount: Term | None = None) -> Term:
    """Move the top pieces of a stack onto another, in their order. Without an amount, move all."""

    def move(source: Term, target: Term, wanted: Term) -> Term:
        height = equipment.count_at(source)
        number = height if amount is None else smaller(wanted, height)
        return let(
            height - number,
            lambda level: each(range_(1, number), lambda _: level_moved(equipment, source, target, level)),
        )

    return known(source, target, OFF if amount is None else amount, then=move)
