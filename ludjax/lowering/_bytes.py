"""The counts of a small board as bytes of a few words. One addition then sows, where planes need a chain of carries."""

from collections.abc import Iterable, Sequence

from ludjax.circuits._flow import cast
from ludjax.circuits._wire import Wire, any_of, constant, lookup, select, shift, single_bit
from ludjax.lowering._bits import Bits
from ludjax.lowering._space import Space

Words = tuple[Wire, ...]  # byte n has the number of the site whose bit is n

_MOST_BITS = 7  # of a number, and of the sum of all. Comparisons need the eighth.
_ONES = 0x0101010101010101
_TOPS = _ONES << _MOST_BITS
_GATHER = 0x0002040810204081  # a product with it has the top bit of each byte in its highest byte


def are_better(space: Space, width: int) -> bool:
    """Return whether numbers of so many bits take half as many words as they have planes, at most."""
    return width <= _MOST_BITS and 2 * _num_words(space) <= width


def fixed(space: Space, numbers: Sequence[int]) -> Words:
    whole = sum(number << 8 * bit for bit, number in zip(space.bit_of, numbers, strict=True))
    return Bits.fixed(whole, _num_words(space)).words


def written(words: Words, sites: Bits, number: Wire) -> Words:
    cleared = tuple(word & ~_spread(sites.words[0], index, 255) for index, word in enumerate(words))
    return raised(cleared, sites, number)


def raised(words: Words, sites: Bits, number: Wire) -> Words:
    return tuple(word + _spread(sites.words[0], index, 1) * cast(number, "u64") for index, word in enumerate(words))


def total(words: Words, sites: Bits) -> Wire:
    kept = (word & _spread(sites.words[0], index, 255) for index, word in enumerate(words))
    return cast(shift(sum(kept, constant(0, "u64")) * _ONES, -56), "int")


def at_least(words: Words, number: Wire) -> Bits:
    """The number lies from 0 to 128."""
    return _gathered((word | _TOPS) - cast(number, "u64") * _ONES for word in words)


def differing(words: Words, number: Wire) -> Bits:
    """The number lies from 0 to 127."""
    return at_least(tuple(word ^ cast(number, "u64") * _ONES for word in words), constant(1))


def plane(words: Words, place: int) -> Bits:
    return _gathered(shift(word, _MOST_BITS - place) for word in words)


def _num_words(space: Space) -> int:
    return max(space.bit_of) // 8 + 1


def _gathered(words: Iterable[Wire]) -> Bits:
    """Return the sites whose byte has its top bit set."""
    return Bits((any_of((shift(shift((word & _TOPS) * _GATHER, -56), 8 * i) for i, word in enumerate(words)), "u64"),))


def _spread(sites: Wire, index: int, byte: int) -> Wire:
    """Return one of the words, with this byte for each of the sites."""

    def of_mask(mask: int) -> int:
        return sum((mask >> 8 * index + n & 1) * byte << 8 * n for n in range(8))

    match sites.op:
        case "lookup":
            return lookup(map(of_mask, sites.detail), sites.args[0], "u64")
        case "single_bit":
            return single_bit(sites.args[0] * 8 - 64 * index, "u64") * byte
        case "select":
            return select(sites.args[0], *(_spread(arm, index, byte) for arm in sites.args[1:]))
    eight = cast(shift(sites, -8 * index) & 255, "int")
    return lookup((of_mask(mask << 8 * index) for mask in range(256)), eight, "u64")
