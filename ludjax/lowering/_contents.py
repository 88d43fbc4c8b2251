"""What the sites of a region can hold. The first features test just that."""

from ludjax.core._building import bare
from ludjax.core._fields import Schema
from ludjax.core._interpreter import View
from ludjax.core._terms import Term

ANYTHING = frozenset("-fe")  # empty, friend, enemy
_EVERYTHING = ANYTHING | {"n"}  # or a piece of nobody's


def for_each_mover(schema: Schema, term: Term) -> tuple | None:
    """Return a term's value if P1 is to move, if P2 is, and so on; or None if it depends on more than that."""
    if term.free or not term.reads <= {schema.mover, schema.again}:
        return None
    return tuple(View({schema.mover: (mover,)}).value(term) for mover in range(1, schema.num_players + 1))


def contents(schema: Schema, region: Term) -> frozenset[str]:
    may_hold = _bounds(schema, region)[0] & (_EVERYTHING if schema.holder.high == schema.nobody else ANYTHING)
    return ANYTHING if "n" in may_hold else may_hold


def _letter(schema: Schema, holders: tuple | None) -> str | None:
    """Return what the sites of this holder are to every mover, if no other sites are that."""
    size = schema.num_players
    letters = {(0,) * size: "-", (*range(1, size + 1),): "f", (2, 1): "e", (schema.nobody,) * size: "n"}
    return letters.get(holders or ())


def _bounds(schema: Schema, region: Term) -> tuple[frozenset[str], frozenset[str]]:
    """Return what a member may hold, and what makes any site a member."""
    none = frozenset[str]()
    match bare(region):
        case Term("constant", (_, sites)):
            return _EVERYTHING if sites else none, _EVERYTHING if len(
                sites
            ) >= schema.size - schema.in_hand.size else none
        case Term("holding", (schema.holder, number)):
            known = _letter(schema, for_each_mover(schema, number))
            if known is None:
                return _EVERYTHING - ({"-"} if number.low > 0 else none), none
            return frozenset(known), frozenset(known)
        case Term("filter", (part, _)):
            return _bounds(schema, part)[0], none
        case Term("without", parts):
            (may, every), (other_may, other_every) = (_bounds(schema, part) for part in parts)
            return may - other_every, every - other_may
        case Term("meet" | "join" | "if" as op, parts):
            mays, everys = zip(*(_bounds(schema, part) for part in parts if part.type == "region"), strict=True)
            combine = {"meet": (frozenset.intersection,) * 2, "join": (frozenset.union,) * 2}
            first, second = combine.get(op, (frozenset.union, frozenset.intersection))
            return first(*mays), second(*everys)
        case Term("let" | "each", (_, function)):
            return _bounds(schema, function.args[-1])[0], none
    return _EVERYTHING, none
