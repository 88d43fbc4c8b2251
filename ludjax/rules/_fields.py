"""A position as named numbers. Observations, texts and symmetries are made from these, whatever the engine."""

import dataclasses
import functools
import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from ludjax.circuits._wire import WIDTH, Wire
from ludjax.ludemes._bits import WORD, Bits
from ludjax.ludemes._equipment import Piece

NONE = "none"
Values = dict[str, Any]  # int32[..., N] for each field
Rows = list[list[int]]  # [N, K]: where the K bits of each of N numbers lie in a packed position; -1 for nowhere


@dataclasses.dataclass(frozen=True, eq=False)
class Field:
    """One number, or one for each site or player. If it has `codes`, its value is an index into those."""

    name: str
    per: Literal["game", "site", "player"]
    bits: np.ndarray  # int[2, N, K]: the rows if P1 is to move, and if P2 is
    is_read: bool  # the moves or the result can depend on it
    holds: Literal["number", "site", "piece", "player", "result"] = "number"
    codes: Mapping[str, int] = dataclasses.field(default_factory=dict)  # each value's word, and its stored bits

    @functools.cached_property
    def patterns(self) -> np.ndarray:
        """bool[V, K]: the bits of each code."""
        return np.array([[code >> k & 1 for k in range(self.bits.shape[2])] for code in self.codes.values()], bool)


class Fields:
    """An engine fills this in. `stored` are the variables of its packed position, in order."""

    def __init__(self, stored: Sequence[Wire], size: int, read: Collection[Wire]) -> None:
        starts = itertools.accumulate((max(WIDTH[wire.type], 32) for wire in stored), initial=0)
        self._start, self._size = dict(zip(stored, starts, strict=False)), size
        self._read = {place for wire in read for place in self.bits(wire) if place >= 0}
        self.named: dict[str, Field] = {}

    def bits(self, *wires: Wire) -> list[int]:
        return [self._start[w] + k if w in self._start else -1 for w in wires for k in range(WIDTH[w.type])]

    def of_sites(self, planes: Sequence[Bits], site_bits: Sequence[int]) -> Rows:
        return [[self.bits(plane.words[bit // WORD])[bit % WORD] for plane in planes] for bit in site_bits]

    def add(self, name: str, per: Any, rows: Rows, if_second: Rows | None = None, **meaning: Any) -> None:
        """A field of which nothing is stored is left out."""
        bits = np.array([rows, if_second or rows], np.int32)
        if (bits >= 0).any():
            name = _unused_word(name, self.named)
            self.named[name] = Field(name, per, bits, not self._read.isdisjoint(bits.ravel().tolist()), **meaning)

    def add_turn(self, position: Any, sites: Mapping[str, int]) -> None:
        """Add what both engines' positions have in common. `sites` has the code of each site, after that of none."""
        self.add("mover", "game", [self.bits(position.second)], holds="player", codes={"P1": 0, "P2": 1})
        results = {NONE: 0, "draw": 1, "P1": 1 | 1 << 1, "P2": -1}
        self.add("result", "game", [self.bits(position.done, position.outcome)], holds="result", codes=results)
        for name in ("last_from", "last_to"):
            self.add(name, "game", [self.bits(getattr(position, name))], holds="site", codes=sites)
        for name in ("again", "swapped", "moves", "turns", "moves_this_turn", "counter", "passes"):
            self.add(name, "game", [self.bits(getattr(position, name))])

    def read(self, packed: Any, names: Collection[str] | None = None) -> Values:
        """Read uint32[..., P], of NumPy or of JAX."""
        arrays = packed.__array_namespace__()

        def bits_at(places: np.ndarray) -> Any:
            return packed[..., places >> 5] >> (places & 31).astype(np.uint32) & (places >= 0).astype(np.uint32)

        is_second, values = bits_at(self.named["mover"].bits[0]) != 0, {}
        for field in map(self.named.__getitem__, self.named if names is None else names):
            bits = bits_at(field.bits[0])
            if not np.array_equal(*field.bits):
                bits = arrays.where(is_second, bits_at(field.bits[1]), bits)
            if field.codes:
                number = ((bits[..., None, :] != 0) == field.patterns).all(-1).argmax(-1)
            else:
                number = (bits << np.arange(bits.shape[-1], dtype=np.uint32)).sum(-1, dtype=np.uint32)
            values[field.name] = number.astype(np.int32)
        return values

    def write(self, values: Values) -> np.ndarray:
        """Undo `read`, in NumPy. What is in no field, such as a history, becomes zero."""
        is_second = values["mover"] != 0
        sides = np.zeros((2, *is_second.shape[:-1], 32 * self._size + 1), bool)  # the last bit stands for nowhere
        for name, field in self.named.items():
            number = values[name]
            bits = field.patterns[number] if field.codes else number[..., None] >> np.arange(field.bits.shape[2]) & 1
            for side, places in zip(sides, field.bits, strict=True):
                side[..., places] = bits
        return np.packbits(np.where(is_second, sides[1], sides[0])[..., :-1], -1, "little").view("<u4")

    @functools.cached_property
    def mask(self) -> np.ndarray:
        """uint32[P]: the bits of all fields, once they have been added."""
        places = np.concatenate([field.bits.ravel() for field in self.named.values()])
        return np.packbits(np.isin(np.arange(32 * self._size), places), bitorder="little").view("<u4")


def piece_codes(pieces: Sequence[Piece], stored: Sequence[int]) -> dict[str, int]:
    """Value n is the piece at n - 1, and has a word such as "Pawn1"."""
    codes = {NONE: 0}
    for piece, code in zip(pieces, stored, strict=True):
        codes[_unused_word(f"{piece.name}{piece.owner}", codes)] = code
    return codes


def _unused_word(name: str, taken: Collection[str]) -> str:
    word = re.sub(r"\W+", "_", name)
    return _unused_word(word + "_", taken) if word in taken else word
