"""Which pairs of sites an offer can ever join, read from its wires. There may be too many, but never too few."""

from collections.abc import Mapping

import numpy as np

from ludjax.circuits._wire import Wire
from ludjax.lowering._bits import WORD, Bits
from ludjax.lowering._space import Space

_MOST_VALUES = 1100  # a number that can take more is unknown


def routes_of(
    space: Space, source: Wire, targets: Bits, among: Bits | None = None, given: Mapping[Wire, int] = {}
) -> list[tuple[int, int]]:
    """Return each (source, target). The source is -1 for a move that names one site, and else lies `among` these."""

    def bounds(num_cases: int, more: dict[Wire, np.ndarray]) -> _Bounds:
        return _Bounds(space, {wire: np.full((num_cases, 1), n) for wire, n in given.items()} | more, num_cases)

    known = bounds(1, {}).numbers(source) if among is None else np.array(space.sites(among.possible), int)
    sources = np.arange(space.size) if known is None else np.unique(known)
    sources = sources if source.value == -1 else sources[(sources >= 0) & (sources < space.size)]
    rows, ends = np.nonzero(bounds(len(sources), {source: sources[:, None]}).members(targets))
    return list(zip(sources[rows].tolist(), ends.tolist(), strict=True))


class _Bounds:
    """Works on R cases at once. In each, some numbers are given."""

    def __init__(self, space: Space, given: dict[Wire, np.ndarray], num_cases: int) -> None:
        self._space, self._size = space, num_cases
        self._numbers: dict[Wire, np.ndarray | None] = dict(given)
        self._words: dict[Wire, np.ndarray] = {}

    def members(self, sites: Bits) -> np.ndarray:
        """Return bool[R, sites]."""
        words, bits = np.stack([self.word(word) for word in sites.words], 1), np.array(self._space.bit_of)
        return words[:, bits // WORD] >> (bits % WORD).astype(np.uint64) & np.uint64(1) != 0

    def word(self, wire: Wire) -> np.ndarray:
        """Return uint64[R]: the bits that can be set."""
        if wire not in self._words:
            self._words[wire] = np.full(self._size, wire.possible, np.uint64) & self._find_word(wire)
        return self._words[wire]

    def _find_word(self, wire: Wire) -> np.ndarray | np.uint64:
        args = wire.args
        if wire.op == "and":
            return self.word(args[0]) & self.word(args[1])
        if wire.op in ("or", "select") or (wire.op == "xor" and args[1].value is None):
            return self.word(args[-2]) | self.word(args[-1])
        if wire.op == "shift":
            places = np.uint64(abs(wire.detail))
            return self.word(args[0]) << places if wire.detail > 0 else self.word(args[0]) >> places
        if wire.op == "item" and args[0].op == "branch":
            no, yes = _results_of(wire)
            return self.word(no) | self.word(yes)
        if wire.op in ("lookup", "single_bit") and (index := self.numbers(args[0])) is not None:
            if wire.op == "lookup":
                return np.bitwise_or.reduce(np.array(wire.detail, np.uint64).take(index, mode="clip"), 1)
            bits = (np.uint64(1) << (index % WORD).astype(np.uint64)) * ((index >= 0) & (index < WORD))
            return np.bitwise_or.reduce(bits, 1)
        return np.uint64(wire.possible)

    def numbers(self, wire: Wire) -> np.ndarray | None:
        """Return int[R, any]: the values that a number can take, or None."""
        if wire not in self._numbers:
            found, bounds = self._find_numbers(wire), self._space.bounds.get(wire)
            if bounds and len(bounds) <= (_MOST_VALUES if found is None else found.shape[1] - 1):
                found = np.tile(bounds, (self._size, 1))
            self._numbers[wire] = None if found is None or found.shape[1] > _MOST_VALUES else found
        return self._numbers[wire]

    def _find_numbers(self, wire: Wire) -> np.ndarray | None:
        if wire.value is not None:
            return np.full((self._size, 1), wire.value)
        if wire in self._space.ranges:
            members = self.members(self._space.ranges[wire])
            order = np.argsort(~members, axis=1, kind="stable")[:, : max(members.sum(1).max(initial=0), 1)]
            return np.where(np.take_along_axis(members, order, 1), order, -1)
        if (site := self._space.sites_of_bits.get(wire)) in self._space.ranges:
            sites = self.numbers(site)
            return None if sites is None else np.array([*self._space.bit_of, -1])[sites]
        if wire.op == "lookup":
            index = self.numbers(wire.args[0])
            values = np.array(wire.detail)
            return np.tile(np.unique(values), (self._size, 1)) if index is None else values.take(index, mode="clip")
        if wire.op not in ("select", "add", "sub", "mul") and not (wire.op == "item" and wire.args[0].op == "branch"):
            return None
        a, b = map(self.numbers, _results_of(wire) if wire.op == "item" else wire.args[-2:])
        if a is None or b is None or (wire.op in ("add", "sub", "mul") and a.shape[1] * b.shape[1] > _MOST_VALUES):
            return None
        if wire.op in ("select", "item"):
            return np.concatenate([a, b], 1)
        combine = {"add": np.add, "sub": np.subtract, "mul": np.multiply}[wire.op]
        return combine(a[:, :, None], b[:, None]).reshape(self._size, a.shape[1] * b.shape[1])


def _results_of(item: Wire) -> tuple[Wire, Wire]:
    args, index = item.args[0].args, item.detail[0] + 1
    return args[index], args[len(args) // 2 + index]
