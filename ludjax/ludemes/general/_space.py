"""Sites as numbers and as sets. Sites are numbered as in Ludii: the board's, then the hands'. -1 is no site."""

import functools
import operator
from collections.abc import Callable, Iterable, Sequence

from ludjax.circuits._flow import Binder, Tree, loop, lowest, substitute, when
from ludjax.circuits._wire import FALSE, TRUE, Type, Wire, any_of, constant, is_choice, lookup, select, single_bit
from ludjax.ludemes._bits import WORD, Bits, mask_of, members
from ludjax.ludemes._layout import Layout

OFF = constant(-1)


def table(entries: Sequence[int], index: Wire, missing: int = 0, type: Type = "int") -> Wire:
    """Return `entries[index]`, or `missing` for an index of -1."""
    if is_choice(index):
        return select(index.args[0], *(table(entries, arg, missing, type) for arg in index.args[1:]))
    return lookup((missing, *entries), index + 1, type)


def within(number: Wire, size: int) -> Wire:
    """Return the number if it lies in [0, size), else -1."""
    if is_choice(number):
        return select(number.args[0], within(number.args[1], size), within(number.args[2], size))
    return select(number.below(0) | ~number.below(size), OFF, number)


class Space:
    """It remembers what the wires that it has made stand for, so that later rules can take short cuts."""

    def __init__(self, layout: Layout, num_hand_sites: int) -> None:
        self.layout, self.num_board_sites = layout, layout.board.num_sites
        self.size = self.num_board_sites + num_hand_sites
        self.bit_of = layout.bit_of + [max(layout.bit_of) + 1 + index for index in range(num_hand_sites)]
        self.site_of = {bit: site for site, bit in enumerate(self.bit_of)}
        self._is_in_order = self.bit_of == list(range(self.size))
        self.num_words = max(self.bit_of) // WORD + 1
        self.nothing, self.board = self.fixed(()), self.fixed(range(self.num_board_sites))
        self.everywhere = self.fixed(range(self.size))
        self.ranges: dict[Wire, Bits] = {}  # the set that a loop takes each of its sites from
        self._bits: dict[Wire, Wire] = {}  # the bit of each site that was found by its bit
        self.sites_of_bits: dict[Wire, Wire] = {}  # the reverse
        self._tests: dict[Wire, tuple[Bits, Wire]] = {}  # the results of `has`
        self._tables: dict[tuple, Bits] = {}
        self._floods: dict[tuple, Bits] = {}

    def fixed(self, sites: Iterable[int]) -> Bits:
        return Bits.fixed(self.mask(sites), self.num_words)

    def mask(self, sites: Iterable[int]) -> int:
        return mask_of(self.bit_of[site] for site in sites)

    def sites(self, mask: int) -> list[int]:
        return sorted(self.site_of[bit] for bit in members(mask) if bit in self.site_of)

    def union(self, sets: Iterable[Bits]) -> Bits:
        return functools.reduce(operator.or_, sets, self.nothing)

    def bit(self, site: Wire) -> Wire:
        if self._is_in_order:
            return site
        return self._bits[site] if site in self._bits else table(self.bit_of, site, -1)

    def site_at(self, bit: Wire) -> Wire:
        """Undo `bit`, for a bit that stands for a site."""
        if self._is_in_order:
            return bit
        site = lookup((self.site_of.get(b, -1) for b in range(self.num_words * WORD)), bit)
        self._bits[site], self.sites_of_bits[bit] = bit, site
        return site

    def only(self, site: Wire) -> Bits:
        bit = self.bit(site)
        return Bits(tuple(single_bit(bit - WORD * i, "u64") for i in range(self.num_words)))

    def has(self, sites: Bits, site: Wire) -> Wire:
        result = (sites & self.only(site)).any()
        if result.value is None:
            self._tests[result] = (sites, site)
        return result

    def by_table(self, masks: Sequence[int], index: Wire) -> Bits:
        """Return the set `masks[index]`, or no site for -1."""
        if (key := (tuple(masks), index)) not in self._tables:
            words = ([mask >> WORD * i & (1 << WORD) - 1 for mask in masks] for i in range(self.num_words))
            self._tables[key] = Bits(tuple(table(word, index, 0, "u64") for word in words))
        return self._tables[key]

    def by_site(self, sites_of: Callable[[int], Iterable[int]], site: Wire) -> Bits:
        """Return `sites_of(site)` for a site of the board, and no site for any other."""
        masks = [self.mask(sites_of(s)) if s < self.num_board_sites else 0 for s in range(self.size)]
        return self.by_table(masks, site)

    def first(self, sites: Bits) -> Wire:
        """Return the member with the lowest bit, or -1."""
        return select(sites.any(), self.site_at(_lowest_bit(sites)), OFF)

    def each(
        self,
        sites: Bits,
        result: Tree,
        body: Callable[[Wire, Tree], Tree],
        goes_on: Callable[[Tree], Wire] = lambda _: TRUE,
    ) -> Tree:
        """Fold `body` over the members."""
        if sites.value is not None and sites.value.bit_count() == 1:
            return body(constant(self.sites(sites.value)[0]), result)
        used = [i for i, word in enumerate(sites.words) if word.possible]

        def step(carry: tuple[list[Wire], Tree]) -> tuple[list[Wire], Tree]:
            words, left, is_first = dict(zip(used, carry[0], strict=True)), [], TRUE
            site = self.site_at(_lowest_bit(Bits(tuple(words.get(i, w) for i, w in enumerate(sites.words)))))
            self.ranges[site] = sites
            for word in carry[0]:
                left.append(select(is_first, word & (word - 1), word))
                is_first &= word.equals(0)
            return left, body(site, carry[1])

        first = ([sites.words[i] for i in used], result)
        return loop(first, lambda carry: any_of(carry[0], "u64").nonzero() & goes_on(carry[1]), step)[1]

    def where(self, sites: Bits, holds: Callable[[Wire], Wire]) -> Bits:
        """Return the members for which `holds`: by whole words as far as the condition allows, then site by site."""
        site = Binder().variable(0, "int")
        tests = []
        for part in _conjuncts(holds(site)):
            if (passing := self._as_set(part, site, {})) is None:
                tests.append(part)
            else:
                sites &= passing

        def keep(member: Wire, kept: Bits) -> Bits:
            passes = TRUE
            for test in tests:
                passes = when(passes, FALSE, lambda _, test=test: substitute([test], {site: member})[0])  # type: ignore[misc]
            return kept | self.only(member).when(passes)

        return sites & self.each(sites, self.nothing, keep) if tests else sites

    def _as_set(self, truth: Wire, site: Wire, known: dict[Wire, Bits | None]) -> Bits | None:
        """Return all the values of `site` for which `truth` holds, if no loop is needed to find them."""
        if truth not in known:
            known[truth] = self._find_set(truth, site, known)
        return known[truth]

    def _find_set(self, truth: Wire, site: Wire, known: dict[Wire, Bits | None]) -> Bits | None:
        if site.free.isdisjoint(truth.free):
            return self.everywhere.when(truth)
        if truth.op == "eq" and ~truth in self._tests:
            failing = self._as_set(~truth, site, known)
            return None if failing is None else self.complement(failing)
        if truth in self._tests:
            sites, tested = self._tests[truth]
            if all(site.free.isdisjoint(word.free) for word in sites.words):
                if tested is site:
                    return sites
                if (images := self._for_each_site(tested, site)) is not None:
                    pairs = ((s, image) for s, image in enumerate(images[: self.num_board_sites]) if image >= 0)
                    return self.layout.lanes(pairs).pull(sites) if max(images) < self.num_board_sites else None
        if (values := self._for_each_site(truth, site)) is not None:
            return self.fixed(s for s, value in enumerate(values) if value)
        if truth in self._tests:
            return None
        if truth.op == "eq" and site in truth.args:
            other = truth.args[truth.args[0] is site]
            return self.only(within(other, self.size)) if site.free.isdisjoint(other.free) else None
        operands = _operands(truth)
        parts = [part for arg in operands if (part := self._as_set(arg, site, known)) is not None]
        if not operands or len(parts) < len(operands):
            return None
        if truth.op == "item":
            return (parts[0] & parts[1]) | (parts[2] - parts[0])
        if truth.op == "xor":
            return self.complement(parts[0]) if operands[1] is TRUE else (parts[0] - parts[1]) | (parts[1] - parts[0])
        return parts[0] & parts[1] if truth.op == "and" else parts[0] | parts[1]

    def complement(self, sites: Bits) -> Bits:
        return self.everywhere.holding("-fe") - sites

    def _for_each_site(self, wire: Wire, site: Wire) -> list[int] | None:
        """Return the wire's value for each site, if it depends on nothing else."""
        if wire.free != site.free:
            return None
        return [substitute([wire], {site: constant(s)})[0].value or 0 for s in range(self.size)]

    def around(self, sites: Bits, direction: str) -> Bits:
        """Return the sites that are one step from a member."""
        return self.layout.neighbours(direction).pull(sites)

    def flood(self, seeds: Bits, inside: Bits, direction: str, stop_at: Bits | None = None) -> Bits:
        """Return `seeds` and all that is joined to them through `inside`; or a part, once it is next to `stop_at`."""
        key = (seeds.words, inside.words, direction, stop_at.words if stop_at else None)

        def grow(carry: tuple[Bits, Wire]) -> tuple[Bits, Wire]:
            if stop_at is None:
                grown = self.layout.neighbours(direction).spread(carry[0], inside)
                return grown, (grown - carry[0]).any()
            border = self.around(carry[0], direction)
            new = (border & inside) - carry[0]
            return carry[0] | new, new.any() & (~(border & stop_at).any() if stop_at else TRUE)

        if key not in self._floods:
            self._floods[key] = loop((seeds, seeds.any()), lambda carry: carry[1], grow)[0] & self.everywhere
        return self._floods[key]


def _lowest_bit(sites: Bits) -> Wire:
    used = [(word, constant(WORD * i)) for i, word in enumerate(sites.words) if word.possible]
    word, start = used[-1] if used else (sites.words[0], constant(0))
    for earlier, its_start in reversed(used[:-1]):
        word, start = select(earlier.nonzero(), earlier, word), select(earlier.nonzero(), its_start, start)
    return lowest(word) + start


def _operands(truth: Wire) -> Sequence[Wire]:
    """Return the two sides of a connective, or a branch's condition with the result if it holds and if it fails."""
    if truth.op == "item" and (branch := truth.args[0]).op == "branch":
        index = truth.detail[0] + 1
        return branch.args[0], branch.args[len(branch.args) // 2 + index], branch.args[index]
    return truth.args if truth.op in ("and", "or", "xor") else ()


def _conjuncts(truth: Wire) -> list[Wire]:
    operands = _operands(truth)
    is_conjunction = truth.op == "and" or (len(operands) == 3 and operands[2] is FALSE)
    return [*_conjuncts(operands[0]), *_conjuncts(operands[1])] if is_conjunction else [truth]
