"""Sets of sites as words of bits."""

import dataclasses
import functools
import operator
from collections.abc import Iterable, Sequence

import jax

from ludjax.circuits import _wire
from ludjax.circuits._wire import Wire, any_of, constant, select, shift, single_bit

WORD = 64


@jax.tree_util.register_pytree_node_class
@dataclasses.dataclass(frozen=True)
class Bits:
    """A set of sites."""

    words: tuple[Wire, ...]

    def tree_flatten(self) -> tuple[tuple[Wire, ...], None]:
        return self.words, None

    @classmethod
    def tree_unflatten(cls, _: None, words: Iterable[Wire]) -> "Bits":
        return cls(tuple(words))

    @classmethod
    def fixed(cls, mask: int, num_words: int) -> "Bits":
        return cls(tuple(constant(mask >> WORD * i, "u64") for i in range(num_words)))

    @classmethod
    def of_one(cls, bit: Wire, num_words: int) -> "Bits":
        """Return the set of one bit, which is empty if that lies outside."""
        return cls(tuple(single_bit(bit - WORD * i, "u64") for i in range(num_words)))

    @property
    def possible(self) -> int:
        return sum(word.possible << WORD * i for i, word in enumerate(self.words))

    @property
    def value(self) -> int | None:
        """The set as an integer, if it is known at compile time."""
        return self.possible if all(word.value is not None for word in self.words) else None

    def __and__(self, other: "Bits | int") -> "Bits":
        other = other if isinstance(other, Bits) else Bits.fixed(other, len(self.words))
        return Bits(tuple(map(operator.and_, self.words, other.words)))

    def __or__(self, other: "Bits") -> "Bits":
        return Bits(tuple(map(operator.or_, self.words, other.words)))

    def __xor__(self, other: "Bits") -> "Bits":
        return Bits(tuple(map(operator.xor, self.words, other.words)))

    def __sub__(self, other: "Bits") -> "Bits":
        return Bits(
            tuple(a & ~b if a.possible & b.possible else a for a, b in zip(self.words, other.words, strict=True))
        )

    def when(self, condition: Wire) -> "Bits":
        """Return this set if `condition` holds, else the empty one."""
        return Bits(tuple(select(condition, word, 0) for word in self.words))

    def otherwise(self, condition: Wire, other: "Bits") -> "Bits":
        """Return this set if `condition` holds, else `other`."""
        return Bits(tuple(map(functools.partial(select, condition), self.words, other.words)))

    def shifted(self, places: int) -> "Bits":
        """Move every member up by `places` bits. The caller masks what lands outside the board."""
        if places == 0:
            return self
        numbered = list(enumerate(self.words))
        return Bits(
            tuple(any_of((shift(word, places + WORD * (j - i)) for j, word in numbered), "u64") for i, _ in numbered)
        )

    def all_at(self, offsets: Sequence[int]) -> "Bits":
        """Return the bits b for which every b + offset is a member. Offsets ascend from 0.

        Halving lets a run of four reuse the run of two.
        """
        if len(offsets) == 1:
            return self
        half = 1 << (len(offsets) - 1).bit_length() - 1
        rest = self.all_at([offset - offsets[half] for offset in offsets[half:]])
        return self.all_at(offsets[:half]) & rest.shifted(-offsets[half])

    def any(self) -> Wire:
        return any_of(self.words, "u64").nonzero()

    def count(self) -> Wire:
        return functools.reduce(operator.add, map(_wire.count, self.words))


def mask_of(bits: Iterable[int]) -> int:
    return functools.reduce(operator.or_, (1 << int(bit) for bit in bits), 0)


def members(mask: int) -> list[int]:
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]


@dataclasses.dataclass(frozen=True)
class Lanes:
    """A site that differs from bit to bit, so that one word operation tests it for many moves at once."""

    pairs: tuple[tuple[int, int], ...]  # (the lane's bit, the site's bit)

    @functools.cached_property
    def by_distance(self) -> dict[int, int]:
        """The lanes whose sites lie so many bits below them."""
        groups: dict[int, int] = {}
        for lane, site in self.pairs:
            groups[lane - site] = groups.get(lane - site, 0) | 1 << lane
        return groups

    def pull(self, sites: Bits) -> Bits:
        """Return the lanes whose site is in `sites`."""
        groups = self.by_distance.items()
        return functools.reduce(operator.or_, (sites.shifted(d) & lanes for d, lanes in groups), sites & 0)

    def spread(self, sites: Bits, inside: Bits) -> Bits:
        """Add the lanes of `inside` whose site is a member. Shifts build on each other, so it may go further."""
        for distance, lanes in sorted(self.by_distance.items()):
            sites |= sites.shifted(distance) & (inside & lanes)
        return sites
