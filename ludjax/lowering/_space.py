"""Sites as numbers and as sets of bits, with the hands' sites after the board's. -1 is no site."""

import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from ludjax.circuits._flow import loop, lowest
from ludjax.circuits._wire import TRUE, Type, Wire, any_of, by_cases, constant, lookup, select
from ludjax.core._terms import Table
from ludjax.lowering._bits import WORD, Bits, Lanes, mask_of, members
from ludjax.lowering._layout import Layout

Tree = TypeVar("Tree")  # any pytree of wires

OFF = constant(-1)


def always(_: object) -> Wire:
    return TRUE


def table(entries: Sequence[int], index: Wire, missing: int = 0, type: Type = "int") -> Wire:
    """Return `entries[index]`, or `missing` for an index of -1."""
    return lookup((missing, *entries), index + 1, type)


def within(number: Wire, size: int) -> Wire:
    """Return the number if it lies in [0, size), else -1."""
    return by_cases(lambda case: select(case.below(0) | ~case.below(size), OFF, case), number)


class Space:
    """It remembers what the wires that it has made stand for, so that later rules can take short cuts."""

    def __init__(self, layout: Layout, size: int) -> None:
        self.layout, self.size = layout, size
        self.bit_of = layout.bit_of + [max(layout.bit_of) + 1 + n for n in range(size - len(layout.bit_of))]
        self.site_of = {bit: site for site, bit in enumerate(self.bit_of)}
        self.num_words, self.ascends = max(self.bit_of) // WORD + 1, self.bit_of == sorted(self.bit_of)
        self.nothing, self.everywhere = self.fixed(()), self.fixed(range(size))
        self.board = self.fixed(range(layout.board.num_sites))
        self.ranges: dict[Wire, Bits] = {}  # the set that a loop takes each of its sites from
        self.sites_of_bits: dict[Wire, Wire] = {}  # the site of each bit that a loop has found
        self.bounds: dict[Wire, range] = {}  # the values that a number can take
        self.known: dict[tuple[Bits, Wire], Wire] = {}  # results of `has` that the rules guarantee
        self._only: dict[Wire, Bits] = {}
        # Cached for each instance, so that they die with the game.
        self.masks, self.steps = functools.cache(self._masks), functools.cache(self._steps)
        self.by_table = functools.cache(self._by_table)
        self.derived = functools.cache(lambda make, rows: make(self, rows))

    def fixed(self, sites: Iterable[int]) -> Bits:
        return Bits.fixed(self.mask(sites), self.num_words)

    def mask(self, sites: Iterable[int]) -> int:
        return mask_of(self.bit_of[site] for site in sites)

    def sites(self, mask: int) -> list[int]:
        return sorted(self.site_of[bit] for bit in members(mask) if bit in self.site_of)

    def union(self, sets: Iterable[Bits]) -> Bits:
        return functools.reduce(operator.or_, sets, self.nothing)

    def lanes(self, pairs: Iterable[tuple[int, int]]) -> Lanes:
        """Return lanes from pairs of site numbers. A pair without a site is left out."""
        return Lanes(tuple((self.bit_of[lane], self.bit_of[site]) for lane, site in pairs if 0 <= site < self.size))

    def _masks(self, rows: Table) -> Table:
        return Table(map(self.mask, rows))

    def _steps(self, rows: Table) -> Lanes:
        """Pulling a set through these gives the sites that are in the rows of its members."""
        return self.lanes((other, site) for site, own in enumerate(rows) for other in own)

    def _by_table(self, masks: Table, index: Wire) -> Bits:
        """Return the set `masks[index]`, or no site for -1."""
        words = ([mask >> WORD * i & (1 << WORD) - 1 for mask in masks] for i in range(self.num_words))
        return Bits(tuple(table(word, index, 0, "u64") for word in words))

    def with_bit(self, bit: Wire) -> Bits:
        return Bits.of_one(bit, self.num_words)

    def only(self, site: Wire) -> Bits:
        if site not in self._only:
            is_own_bit = self.bit_of == [*range(self.size)]
            self._only[site] = by_sets(self.with_bit, site if is_own_bit else table(self.bit_of, site, -1))
        return self._only[site]

    def looked_up(self, sites: Sequence[int], index: Wire) -> Wire:
        """Return `sites[index]`. Its set then comes from a table too, which saves a step."""
        site, bits = lookup(sites, index), [self.bit_of[own] if own >= 0 else -1 for own in sites]
        masks = (
            Bits((lookup((1 << bit if bit >= 0 else 0 for bit in bits), index, "u64"),))
            if self.num_words == 1
            else None
        )
        self._only[site] = masks or self.with_bit(lookup(bits, index))
        return site

    def site_at(self, bit: Wire) -> Wire:
        """Return the site of a bit that stands for one."""
        if self.bit_of == [*range(self.size)]:
            return bit
        site = lookup((self.site_of.get(b, -1) for b in range(self.num_words * WORD)), bit)
        self._only[site], self.sites_of_bits[bit] = self.with_bit(bit), site
        return site

    def has(self, sites: Bits, site: Wire) -> Wire:
        return self.known[sites, site] if (sites, site) in self.known else (sites & self.only(site)).any()

    def first(self, sites: Bits, *, in_order: bool = True) -> Wire:
        """Return the lowest member, or -1. Without `in_order` any member will do, and there must be one."""
        if not in_order or self.ascends:
            site = self.site_at(_lowest_bit(sites))
            return select(sites.any(), site, OFF) if in_order else site
        return self.each(sites, OFF, lambda site, low: select(low.below(0) | site.below(low), site, low))

    def each(
        self,
        sites: Bits,
        result: Tree,
        body: Callable[[Wire, Tree], Tree],
        goes_on: Callable[[Tree], Wire] = always,
        *,
        in_order: bool = False,
    ) -> Tree:
        """Fold `body` over the members: by their numbers if `in_order`, and else by their bits."""
        used = [i for i, word in enumerate(sites.words) if word.possible]

        def step(carry: tuple[list[Wire], Tree]) -> tuple[list[Wire], Tree]:
            rest = Bits(
                tuple(dict(zip(used, carry[0], strict=True)).get(i, word) for i, word in enumerate(sites.words))
            )
            site, left, is_first = self.first(rest, in_order=in_order and not self.ascends), [], TRUE
            self.ranges[site] = sites
            for word in carry[0]:
                left.append(select(is_first, word & (word - 1), word))
                is_first &= word.equals(0)
            if in_order and not self.ascends:
                left = [(rest - self.only(site)).words[i] for i in used]
            return left, body(site, carry[1])

        first = ([sites.words[i] for i in used], result)
        return loop(first, lambda carry: any_of(carry[0], "u64").nonzero() & goes_on(carry[1]), step)[1]


def by_sets(make: Callable[[Wire], Bits], number: Wire) -> Bits:
    """Return `make(number)`, worked out apart for each constant that the number can be."""
    size = len(make(constant(0)).words)
    return Bits(tuple(by_cases(lambda case, i=i: make(case).words[i], number) for i in range(size)))


def _lowest_bit(sites: Bits) -> Wire:
    used = [(word, constant(WORD * i)) for i, word in enumerate(sites.words) if word.possible]
    word, start = used[-1] if used else (sites.words[0], constant(0))
    for earlier, its_start in reversed(used[:-1]):
        word, start = select(earlier.nonzero(), earlier, word), select(earlier.nonzero(), its_start, start)
    return lowest(word) + start
