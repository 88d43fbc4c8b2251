"""Sets of sites as words of bits."""

import dataclasses
import functools
import operator
from collections.abc import Callable, Iterable, Sequence

import jax

from ludjax.circuits import _wire
from ludjax.circuits._wire import Wire, any_of, constant, select, shift

WORD = 64
ANYTHING = frozenset("-fe")  # empty, friend, enemy


@jax.tree_util.register_pytree_node_class
@dataclasses.dataclass(frozen=True, eq=False)
class Bits:
    """A set of sites. A member holds one of `may_hold`; every site that holds one of `has_all` is a member.

    The two hints are how move ludemes tell what their base features should test.
    """

    words: tuple[Wire, ...]
    may_hold: frozenset[str] = ANYTHING
    has_all: frozenset[str] = frozenset()

    def tree_flatten(self) -> tuple[tuple[Wire, ...], None]:
        return self.words, None

    @classmethod
    def tree_unflatten(cls, _: None, words: Iterable[Wire]) -> "Bits":
        return cls(tuple(words))

    @classmethod
    def fixed(cls, mask: int, num_words: int) -> "Bits":
        words = tuple(constant(mask >> WORD * i, "u64") for i in range(num_words))
        return cls(words, ANYTHING if mask else frozenset())

    def holding(self, contents: Iterable[str]) -> "Bits":
        """Mark this set as exactly the sites that hold one of `contents`."""
        return Bits(self.words, frozenset(contents), frozenset(contents))

    @property
    def possible(self) -> int:
        return sum(word.possible << WORD * i for i, word in enumerate(self.words))

    @property
    def value(self) -> int | None:
        """The set as an integer, if it is known at compile time."""
        return self.possible if all(word.value is not None for word in self.words) else None

    def _pairwise(self, other: "Bits", combine: Callable[[Wire, Wire], Wire]) -> tuple[Wire, ...]:
        return tuple(map(combine, self.words, other.words))

    def __and__(self, other: "Bits | int") -> "Bits":
        other = other if isinstance(other, Bits) else Bits.fixed(other, len(self.words))
        return Bits(self._pairwise(other, operator.and_), self.may_hold & other.may_hold, self.has_all & other.has_all)

    def __or__(self, other: "Bits") -> "Bits":
        return Bits(self._pairwise(other, operator.or_), self.may_hold | other.may_hold, self.has_all | other.has_all)

    def __sub__(self, other: "Bits") -> "Bits":
        words = self._pairwise(other, lambda a, b: a & ~b if a.possible & b.possible else a)
        return Bits(words, self.may_hold - other.has_all, self.has_all - other.may_hold)

    def when(self, condition: Wire) -> "Bits":
        """Return this set if `condition` holds, else the empty one."""
        if condition.value is not None:
            return self if condition.value else self & 0
        return Bits(tuple(select(condition, word, 0) for word in self.words), self.may_hold)

    def otherwise(self, condition: Wire, other: "Bits") -> "Bits":
        """Return this set if `condition` holds, else `other`."""
        if condition.value is not None:
            return self if condition.value else other
        words = self._pairwise(other, functools.partial(select, condition))
        return Bits(words, self.may_hold | other.may_hold, self.has_all & other.has_all)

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
    def _lanes_by_distance(self) -> dict[int, int]:
        groups: dict[int, int] = {}
        for lane, site in self.pairs:
            groups[lane - site] = groups.get(lane - site, 0) | 1 << lane
        return groups

    def pull(self, sites: Bits) -> Bits:
        """Return the lanes whose site is in `sites`."""
        groups = self._lanes_by_distance.items()
        pulled = functools.reduce(operator.or_, (sites.shifted(d) & lanes for d, lanes in groups), sites & 0)
        # Lanes outside `pairs` are never read, so a lane that is its own site keeps the hints.
        return Bits(pulled.words, sites.may_hold, sites.has_all) if set(self._lanes_by_distance) == {0} else pulled

    def spread(self, sites: Bits, inside: Bits) -> Bits:
        """Add the lanes of `inside` whose site is a member. Shifts build on each other, so it may go further."""
        for distance, lanes in sorted(self._lanes_by_distance.items()):
            sites |= sites.shifted(distance) & (inside & lanes)
        return sites

    def push(self, lanes: Bits) -> Bits:
        """Return the sites of `lanes`."""
        groups = self._lanes_by_distance.items()
        return functools.reduce(operator.or_, ((lanes & mask).shifted(-d) for d, mask in groups), lanes & 0)
