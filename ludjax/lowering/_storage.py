"""How a position's fields are held in wires."""

from collections.abc import Iterable, Sequence

from ludjax.circuits._flow import Binder, blank, cast, contains, load, loop, store, when
from ludjax.circuits._wire import Wire, by_cases, constant, select, shift
from ludjax.core import _rules
from ludjax.core._fields import Field
from ludjax.lowering import _bytes, _planes
from ludjax.lowering._bits import WORD, Bits, mask_of
from ludjax.lowering._space import Space
from ludjax.lowering._widths import widths_of

# By each field's name: a wire for each of its numbers, or, for a field of sites or of buried pieces, its planes.
# A small board's counts are words of bytes instead.
# The holders have a set for each player, and then nobody's. Of two players the mover comes first, so that rules which
# are alike for both are one.
Position = dict[str, tuple]


def _is_flag(field: Field) -> bool:
    return field.high - field.low == 1 and field.holds != "site"


class Storage:
    def __init__(self, rules: _rules.Rules, space: Space) -> None:
        self.rules, self.space, self.schema = rules, space, rules.schema
        self.fields = [*self.schema.all.values()]
        self.widths = widths_of(rules)  # of the fields that are held in planes
        self.in_bytes = {self.schema.count} if _bytes.are_better(space, self.widths[self.schema.count]) else set()
        self.is_relative = self.schema.num_players == 2  # the holders' sets change places with the turn
        self.num_buried = rules.most_pieces * rules.has_stacks
        self._buried_words = max(1, -(-self.num_buried // WORD))

    def constant(self, position: _rules.Position) -> Position:
        """Return a position of constant wires, with a blank history."""
        found: Position = {}
        for field in self.fields:
            numbers = position.get(field, field.blank)
            if field is self.schema.holder:
                codes = self.holders(position.get(self.schema.mover, [1])[0])
                found[field.name] = tuple(self.space.fixed(s for s, n in enumerate(numbers) if n == c) for c in codes)
            elif field in self.in_bytes:
                found[field.name] = _bytes.fixed(self.space, numbers)
            elif field in self.widths:
                planes = ([key for key, n in enumerate(numbers) if n >> b & 1] for b in range(self.widths[field]))
                found[field.name] = tuple(self._fixed(field, keys) for keys in planes)
            elif field.per == "past":
                found[field.name] = (blank(field.size, "u32[]"),)
            else:
                found[field.name] = tuple(self.stored(field, constant(number)) for number in numbers)
        return found

    def _fixed(self, field: Field, keys: Iterable[int]) -> Bits:
        return self.space.fixed(keys) if field.per == "site" else Bits.fixed(mask_of(keys), self._buried_words)

    def variables(self) -> Position:
        """Return the first position, with variables for the fields that can change from move to move."""
        position, binder = self.constant(self.rules.start), Binder()

        def variable(field: Field, n: int, own: Bits | Wire) -> Bits | Wire:
            if isinstance(own, Wire):
                return binder.variable((field.name, n), own.type)
            every = self._fixed(field, range(field.size if field.per == "site" else self.num_buried))
            return Bits(
                tuple(binder.variable((field.name, n, i), "u64", w.possible) for i, w in enumerate(every.words))
            )

        for field in self.fields:
            if field.is_kept and (field in self.rules.written or field is self.schema.holder):
                position[field.name] = tuple(variable(field, n, own) for n, own in enumerate(position[field.name]))
        if self.rules.has_piles and not any(piece.owner for piece in self.rules.pieces):  # as seeds are
            position["holder"] = (*[self.space.nothing] * self.schema.num_players, position["holder"][-1])
        return position

    # Numbers.

    def stored(self, field: Field, number: Wire) -> Wire:
        return number.equals(field.high) if _is_flag(field) else number

    def number(self, position: Position, field: Field, key: Wire | int = 0) -> Wire:
        """Return one of a field's numbers, or 0 for a key of -1."""
        key = key if isinstance(key, Wire) else constant(key)
        if field in self.in_bytes:
            return _bytes.total(position[field.name], self.space.only(key))
        if field in self.widths:
            codes = self._seats(position) if field is self.schema.holder else [constant(1 << n) for n in range(32)]
            pairs = zip(self.bits_at(position, field, key), codes, strict=False)
            return sum((select(bit, code, 0) for bit, code in pairs), constant(0))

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
        if field.per == "buried":
            place = Bits.of_one(key, self._buried_words)
            return self.with_bits(position, field, place, self.bits_of(position, field, number)[0])
        new = tuple(select(key.equals(index), self.stored(field, number), wire) for index, wire in enumerate(old))
        if field is not self.schema.mover or not self.is_relative:
            return position | {field.name: new}
        (own, other, *rest), turns = position["holder"], old[0] ^ new[0]
        return position | {"mover": new, "holder": (other.otherwise(turns, own), own.otherwise(turns, other), *rest)}

    # Planes.

    def plain_numbers(self, position: Position, field: Field) -> tuple[int, ...]:
        """Return a field's numbers, in a position of constants."""
        if field not in self.widths or field in self.in_bytes:
            return tuple(self.number(position, field, key).value or 0 for key in range(field.size))
        is_holder = field is self.schema.holder
        codes = [seat.value or 0 for seat in self._seats(position)] if is_holder else [1 << n for n in range(32)]
        planes = [(code, plane.possible) for code, plane in zip(codes, position[field.name], strict=False)]
        bits = self.space.bit_of if field.per == "site" else range(field.size)
        return tuple(sum(code for code, mask in planes if mask >> bit & 1) for bit in bits) if planes else field.blank

    def planes(self, position: Position, field: Field) -> _planes.Planes:
        if field not in self.in_bytes:
            return position[field.name]
        return tuple(_bytes.plane(position[field.name], place) for place in range(self.widths[field]))

    def holders(self, mover: int) -> list[int]:
        """Return whose each of the holders' sets is, while this player is to move."""
        holders = [*range(1, self.schema.holder.high + 1)]
        return [2, 1, *holders[2:]] if self.is_relative and mover == 2 else holders

    def _seats(self, position: Position) -> list[Wire]:
        if not self.is_relative:
            return list(map(constant, self.holders(1)))
        return [select(position["mover"][0], *pair) for pair in zip(self.holders(2), self.holders(1), strict=True)]

    def bits_at(self, position: Position, field: Field, key: Wire) -> list[Wire]:
        """Return which of a field's sets have this site, or this buried piece."""
        if field.per == "site":
            return [self.space.has(plane, key) for plane in position[field.name]]
        return [(plane & Bits.of_one(key, self._buried_words)).any() for plane in position[field.name]]

    def bits_of(self, position: Position, field: Field, number: Wire) -> tuple[list[Wire], Wire]:
        """Return which of a field's sets have a site that holds this number, and whether any site can hold it."""
        if field is self.schema.holder:
            bits = [number.equals(seat) for seat in self._seats(position)]
            return bits, by_cases(lambda case: ~case.below(0) & case.below(field.high + 1), number)
        bits = _planes.binary(number, self.widths[field])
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
        return position | {field.name: _planes.written(position[field.name], sites, bits)}

    def owned(self, position: Position) -> list[Bits]:
        """Return the sites of each player's pieces."""
        if not self.is_relative:
            return [*position["holder"][: self.schema.num_players]]
        (own, other, *_), (is_second,) = position["holder"], position["mover"]
        return [other.otherwise(is_second, own), own.otherwise(is_second, other)]

    def side(self, position: Position) -> Wire:
        """Return the player to move, counted from 0."""
        return self.number(position, self.schema.mover) - 1

    # Earlier positions.

    def digest(self, position: Position, fields: Sequence[Field], tag: Wire) -> Wire:
        """Return an odd hash of 32 bits."""
        nobodys, mixed = position["holder"][self.schema.num_players :], constant(1, "u64")
        position = position | {"holder": (*self.owned(position), *nobodys)}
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
