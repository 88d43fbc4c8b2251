"""How a position's fields are held in wires."""

from collections.abc import Sequence

from ludjax.circuits._flow import Binder, blank, cast, contains, load, loop, store, when
from ludjax.circuits._wire import TRUE, Wire, by_cases, constant, select, shift
from ludjax.core import _rules
from ludjax.core._fields import Field
from ludjax.lowering._bits import Bits
from ludjax.lowering._space import Space

# By each field's name: a wire for each of its numbers, or, for a field of sites, a set for each bit of its numbers.
# The holders' sets are the mover's, the other player's and nobody's, so that rules which are alike for both are one.
Position = dict[str, tuple]


def _is_flag(field: Field) -> bool:
    return field.high - field.low == 1 and field.holds != "site"


class Storage:
    def __init__(self, rules: _rules.Rules, space: Space) -> None:
        self.rules, self.space, self.schema = rules, space, rules.schema
        self.fields = [*self.schema.all.values()]
        greatest = {field: max(rules.start.get(field, [0])) for field in self.fields if field.per == "site"}
        for field, _, number in (term.args for term in rules.terms if term.op == "put"):
            is_copy = number.op == "get" and number.args[0] is field
            greatest[field] = max(greatest[field], 0 if is_copy else min(number.high, field.high))
        self.widths = {field: number.bit_length() for field, number in greatest.items()}
        self.widths[self.schema.holder] = self.schema.holder.high

    def constant(self, position: _rules.Position) -> Position:
        """Return a position of constant wires, with a blank history."""
        found: Position = {}
        for field in self.fields:
            numbers = position.get(field, field.blank)
            if field is self.schema.holder:
                mover = position.get(self.schema.mover, [1])[0]
                codes = [mover, 3 - mover, self.schema.nobody][: self.widths[field]]
                found[field.name] = tuple(self.space.fixed(s for s, n in enumerate(numbers) if n == c) for c in codes)
            elif field.per == "site":
                bits = range(self.widths[field])
                found[field.name] = tuple(
                    self.space.fixed(s for s, n in enumerate(numbers) if n >> b & 1) for b in bits
                )
            elif field.per == "past":
                found[field.name] = (blank(field.size, "u32[]"),)
            else:
                found[field.name] = tuple(self.stored(field, constant(number)) for number in numbers)
        return found

    def variables(self) -> Position:
        """Return the first position, with variables for the fields that can change from move to move."""
        position, binder = self.constant(self.rules.start), Binder()
        for field in self.fields:
            if field.is_kept and (field in self.rules.written or field is self.schema.holder):
                position[field.name] = tuple(
                    Bits(
                        (
                            *(
                                binder.variable((field.name, n, i), "u64", word.possible)
                                for i, word in enumerate(self.space.everywhere.words)
                            ),
                        )
                    )
                    if isinstance(own, Bits)
                    else binder.variable((field.name, n), own.type)
                    for n, own in enumerate(position[field.name])
                )
        return position

    # Numbers.

    def stored(self, field: Field, number: Wire) -> Wire:
        return number.equals(field.high) if _is_flag(field) else number

    def number(self, position: Position, field: Field, key: Wire | int = 0) -> Wire:
        """Return one of a field's numbers, or 0 for a key of -1."""
        key = key if isinstance(key, Wire) else constant(key)
        if field.per == "site":
            codes = self._seats(position) if field is self.schema.holder else [constant(1 << n) for n in range(32)]
            pairs = zip(position[field.name], codes, strict=False)
            return sum((select(self.space.has(plane, key), code, 0) for plane, code in pairs), constant(0))

        def entry(key: Wire) -> Wire:
            found = constant(0, position[field.name][0].type)
            for index, wire in enumerate(position[field.name]):
                found = select(key.equals(index), wire, found)
            return found

        found = by_cases(entry, key)
        return select(found, field.high, field.low) if _is_flag(field) else found

    def with_number(self, position: Position, field: Field, key: Wire, number: Wire) -> Position:
        old = position[field.name]
        if field.per == "past":
            return position | {field.name: (store(old[0], key, [cast(number, "u32")]),)}
        new = tuple(select(key.equals(index), self.stored(field, number), wire) for index, wire in enumerate(old))
        if field is not self.schema.mover:
            return position | {field.name: new}
        (own, other, *rest), turns = position["holder"], old[0] ^ new[0]
        return position | {"mover": new, "holder": (other.otherwise(turns, own), own.otherwise(turns, other), *rest)}

    # Sites.

    def plain_sites(self, position: Position, field: Field) -> tuple[int, ...]:
        """Return a field's numbers, in a position of constants."""
        codes = (
            [seat.value or 0 for seat in self._seats(position)]
            if field is self.schema.holder
            else [1 << n for n in range(32)]
        )
        masks = [plane.possible for plane in position[field.name]]
        return tuple(
            sum(code for code, mask in zip(codes, masks, strict=False) if mask >> bit & 1) for bit in self.space.bit_of
        )

    def _seats(self, position: Position) -> list[Wire]:
        (is_second,) = position["mover"]
        return [select(is_second, 2, 1), select(is_second, 1, 2), constant(self.schema.nobody)]

    def bits_of(self, position: Position, field: Field, number: Wire) -> tuple[list[Wire], Wire]:
        """Return which of a field's sets have a site that holds this number, and whether any site can hold it."""
        if field is self.schema.holder:
            bits = [number.equals(seat) for seat in self._seats(position)[: self.widths[field]]]
            return bits, by_cases(lambda case: ~case.below(0) & case.below(field.high + 1), number)
        bits = [by_cases(lambda case, n=n: (case & 1 << n).nonzero(), number) for n in range(self.widths[field])]
        return bits, by_cases(lambda case: ~case.below(0) & case.below(1 << self.widths[field]), number)

    def holding(self, position: Position, field: Field, bits: Sequence[Wire], may_be_zero: Wire) -> Bits:
        planes, sites = position[field.name], self.space.everywhere
        if field is self.schema.holder:
            for bit in bits:
                may_be_zero &= ~bit
            held = self.space.union(plane.when(bit) for plane, bit in zip(planes, bits, strict=True))
            return held | (sites - self.space.union(planes)).when(may_be_zero)
        for plane, bit in zip(planes, bits, strict=True):
            sites = (sites & plane).otherwise(bit, sites - plane)
        return sites

    def with_bits(self, position: Position, field: Field, sites: Bits, bits: Sequence[Wire]) -> Position:
        pairs = zip(position[field.name], bits, strict=True)
        return position | {
            field.name: tuple(p | sites if bit is TRUE else (p - sites) | sites.when(bit) for p, bit in pairs)
        }

    def owned(self, position: Position) -> list[Bits]:
        """Return the sites of P1's pieces, and of P2's."""
        (own, other, *_), (is_second,) = position["holder"], position["mover"]
        return [other.otherwise(is_second, own), own.otherwise(is_second, other)]

    # Earlier positions.

    def digest(self, position: Position, fields: Sequence[Field], tag: Wire) -> Wire:
        """Return an odd hash of 32 bits."""
        position, mixed = position | {"holder": (*self.owned(position), *position["holder"][2:])}, constant(1, "u64")
        parts = [part for field in fields for part in position[field.name]] + [tag] * (tag.value != 0)
        for word in (word for part in parts for word in (part.words if isinstance(part, Bits) else [part])):
            mixed = (mixed ^ shift(mixed, -29) ^ cast(word, "u64")) * 0x9E3779B97F4A7C15
        return cast(shift((mixed ^ shift(mixed, -32)) * 0xD6E8FEB86659FD93, -32), "int") | 1

    def has_seen(self, position: Position, field: Field, digest: Wire) -> Wire:
        return contains(position[field.name][0], cast(digest, "u32"))

    def tally(self, position: Position, field: Field, digest: Wire) -> Wire:
        def add(carry: tuple[Wire, Wire]) -> tuple[Wire, Wire]:
            return carry[0] + 1, carry[1] + select(
                load(position[field.name][0], carry[0]).equals(cast(digest, "u32")), 1, 0
            )

        def count(zero: Wire) -> Wire:
            return loop((zero, zero), lambda carry: carry[0].below(field.size), add)[1]

        return when(self.has_seen(position, field, digest), constant(0), count)
