"""Rows of numbers as *planes*: plane n is the set of the places whose number has bit n."""

from collections.abc import Iterable, Sequence

from ludjax.circuits._wire import FALSE, TRUE, Wire, by_cases, constant, select
from ludjax.lowering._bits import WORD, Bits

Planes = tuple[Bits, ...]


def binary(number: Wire, width: int, most: int | None = None) -> list[Wire]:
    """Return a number's lowest bits. `most` is given for one that is never negative, and never greater."""
    used = width if most is None else most.bit_length()
    return [by_cases(lambda case, n=n: (case & 1 << n).nonzero(), number) if n < used else FALSE for n in range(width)]


def weighted(numbers: Iterable[Wire]) -> Wire:
    """Return the sum of the numbers, the nth of them times 2**n."""
    return sum((number * (1 << n) for n, number in enumerate(numbers)), constant(0))


def written(planes: Planes, places: Bits, bits: Sequence[Wire]) -> Planes:
    pairs = zip(planes, bits, strict=True)
    return tuple(plane | places if bit is TRUE else (plane - places) | places.when(bit) for plane, bit in pairs)


def raised(planes: Planes, places: Bits, bits: Sequence[Wire]) -> Planes:
    """Add a number to those at some places. It is given by its bits, in two's complement."""
    sums, carry = [], places & 0
    if all(bit is TRUE for bit in bits):  # -1, which borrows as far as the lowest set bit
        for plane in planes:
            sums.append(plane ^ places)
            places -= plane
        return tuple(sums)
    for plane, bit in zip(planes, bits, strict=True):
        added = places.when(bit)
        sums.append(plane ^ added ^ carry)
        carry = (plane & added) | (carry & (plane ^ added))
    return tuple(sums)


def fewer(planes: Planes, places: Bits, bits: Sequence[Wire]) -> Bits:
    """Return the places whose number is less than the one with these bits."""
    at_least = places
    for plane, bit in zip(planes, bits, strict=True):
        if bit is not FALSE or at_least != places:
            at_least = (plane & at_least).otherwise(bit, plane | at_least)
    return places - at_least


def inserted(planes: Planes, index: Wire, bits: Sequence[Wire]) -> Planes:
    """Move the numbers from `index` on up by one place, and put a new one there."""
    if not planes:
        return planes
    before, place = _before(index, len(planes[0].words)), Bits.of_one(index, len(planes[0].words))
    pairs = zip(planes, bits, strict=True)
    return tuple((plane & before) | (plane - before).shifted(1) | place.when(bit) for plane, bit in pairs)


def deleted(planes: Planes, index: Wire) -> Planes:
    """Move the numbers after `index` down by one place."""
    if not planes:
        return planes
    before = _before(index, len(planes[0].words))
    return tuple((plane & before) | (plane.shifted(-1) - before) for plane in planes)


def _before(index: Wire, num_words: int) -> Bits:
    """Return the places before an index, and all of them for an index outside."""
    words = (word - 1 for word in Bits.of_one(index, num_words).words)
    return Bits(
        tuple(select(~index.below(0) & index.below(WORD * i), 0, own) if i else own for i, own in enumerate(words))
    )
