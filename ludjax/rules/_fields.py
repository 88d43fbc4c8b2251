"""A position as named numbers. Observations, texts, symmetries and stored positions are made from these."""

import dataclasses
import functools
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ludjax.circuits._flow import is_array
from ludjax.circuits._wire import WIDTH, Wire
from ludjax.core._outcomes import POINT_BITS
from ludjax.lowering._bits import WORD, Bits
from ludjax.lowering._program import Program

NONE = "none"
UNDER = "under"  # begins the names of the fields of buried pieces, which are in the order of their sites
Values = dict[str, Any]  # int32[..., N] for each field
Rows = list[list[int]]  # [N, K]: where the K bits of each of N numbers lie in a packed position; -1 for nowhere


@dataclasses.dataclass(frozen=True, eq=False)
class Field:
    """One number, or one for each site, player, die or buried piece. With `codes`, a value is an index into those."""

    name: str
    per: Literal["game", "site", "player", "die", "buried"]
    bits: np.ndarray  # int[2, N, K]: the rows if P1 is to move, and if another player is
    is_read: bool  # the moves or the result can depend on it
    holds: Literal["number", "site", "piece", "player", "result"] = "number"
    codes: Mapping[str, int] = dataclasses.field(default_factory=dict)  # each value's word, and its stored bits
    span: range = range(-(2**31), 2**31)  # of a number without codes

    @functools.cached_property
    def patterns(self) -> np.ndarray:
        """bool[V, K]: the bits of each code."""
        return np.array([[code >> k & 1 for k in range(self.bits.shape[2])] for code in self.codes.values()], bool)


class HandSite(NamedTuple):
    label: str
    field: str  # has its count, and begins the names of its other fields
    place: int  # in those fields


class Fields:
    """`stored` are the variables of the packed position, in order."""

    def __init__(self, stored: Sequence[Wire], size: int, read: Collection[Wire]) -> None:
        starts = itertools.accumulate((max(WIDTH[wire.type], 32) for wire in stored), initial=0)
        self._start, self._size = dict(zip(stored, starts, strict=False)), size
        self._read = {place for wire in read for place in self.bits(wire) if place >= 0}
        self.named: dict[str, Field] = {}
        self.hand_sites: dict[int, HandSite] = {}

    def bits(self, *wires: Wire) -> list[int]:
        return [self._start[w] + k if w in self._start else -1 for w in wires for k in range(WIDTH[w.type])]

    def of_site(self, planes: Sequence[Bits], bit: int) -> list[int]:
        words = (plane.words[bit // WORD] for plane in planes)
        return [self._start[word] + bit % WORD if word in self._start else -1 for word in words]

    def add(self, name: str, per: Any, rows: Rows, if_second: Rows | None = None, **meaning: Any) -> None:
        """A field of which nothing is stored is left out."""
        bits = np.array([rows, if_second or rows], np.int32)
        if (bits >= 0).any():
            name = _unused_word(name, self.named)
            is_read = meaning.pop("matters", True) and not self._read.isdisjoint(bits.ravel().tolist())
            self.named[name] = Field(name, per, bits, is_read, **meaning)

    def read(self, packed: Any, names: Collection[str] | None = None) -> Values:
        """Read uint32[..., P], of NumPy or of JAX."""
        arrays = packed.__array_namespace__()

        def bits_at(places: np.ndarray) -> Any:
            return packed[..., places >> 5] >> (places & 31).astype(np.uint32) & (places >= 0).astype(np.uint32)

        is_second, values = bits_at(self.named["mover"].bits[0, :, :1]) != 0, {}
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


def fields_of(program: Program, size: int) -> Fields:
    fields = Fields([field for field in program.fields if not is_array(field)], size, _read_by_rules(program))
    _add_sites(fields, program)
    _add_buried(fields, program)
    _add_numbers(fields, program)
    return fields


def _piece_codes(program: Program, code_of_holder: Callable[[int], int], width: int) -> dict[str, int]:
    """Value n is the piece at n - 1, with a word like "Pawn1". Its kind follows so many bits for its holder."""
    codes = {NONE: 0}
    for piece in program.rules.pieces:
        holder = code_of_holder(piece.owner or program.rules.schema.nobody)
        codes[_unused_word(f"{piece.name}{piece.owner}", codes)] = holder | piece.kind << width
    return codes


def _add_sites(fields: Fields, program: Program) -> None:
    """Add the board's fields, and then the hands'."""
    rules, seen, space, schema = program.rules, program.position, program.space, program.rules.schema
    codes = _piece_codes(program, lambda holder: 1 << holder - 1, len(seen["holder"]))
    orders = (np.argsort(program.storage.holders(mover)) for mover in (1, 2))
    planes = {"piece": [(*(seen["holder"][n] for n in order), *seen["kind"]) for order in orders]}
    others = (f for f in schema.all.values() if f.per == "site" and f.name not in ("holder", "kind", "count"))
    planes |= {field.name: [seen[field.name]] * 2 for field in others}

    def rows_of(sets: Sequence[Bits], sites: Iterable[int | None]) -> Rows:
        return [[-1] * len(sets) if site is None else fields.of_site(sets, space.bit_of[site]) for site in sites]

    def count_on(site: int | None) -> list[int]:
        width = program.storage.widths[schema.count] if rules.has_piles else 32
        if site is None:
            return [-1] * width
        if not rules.has_piles:
            return fields.bits(seen["hand"][site - rules.board.num_sites])
        if program.storage.in_bytes:
            return fields.bits(*seen["count"])[8 * space.bit_of[site] :][:width]
        return fields.of_site(seen["count"], space.bit_of[site])

    def add(prefix: str, per: str, sites: Sequence[int | None], **more: Any) -> None:
        for name, sides in planes.items():
            meaning: dict[str, Any] = {"holds": "piece", "codes": codes, **more} if name == "piece" else {}
            fields.add(prefix + name, per, *(rows_of(sets, sites) for sets in sides), **meaning)

    add("", "site", range(rules.board.num_sites))
    if rules.has_piles:
        fields.add("count", "site", [*map(count_on, range(rules.board.num_sites))])
    players = range(1, schema.nobody)
    for owners, title in ((players, "hand"), ((0,), "neutral_hand"), ((schema.nobody,), "shared_hand")):
        hands = [rules.hands.get(owner, ()) for owner in owners]
        for place in range(max(map(len, hands))):
            hand, per = title + str(place + 1) * (place > 0), "player" if len(owners) > 1 else "game"
            sites = [own[place] if place < len(own) else None for own in hands]
            for index, (owner, site) in enumerate(zip(owners, sites, strict=True)):
                fields.hand_sites |= {} if site is None else {site: HandSite(f"{hand}_P{owner}", hand, index)}
            fields.add(hand, per, [*map(count_on, sites)])
            add(f"{hand}_", per, sites, matters=len(rules.pieces) > schema.num_players)


def _add_buried(fields: Fields, program: Program) -> None:
    holder, kind, state, value = (program.position[field.name] for field in program.rules.schema.buried.values())

    def rows_of(sets: Sequence[Bits]) -> Rows:
        return [fields.of_site(sets, index) for index in range(program.storage.num_buried)]

    fields.add(UNDER, "buried", rows_of((*holder, *kind)), holds="piece", codes=_piece_codes(program, int, len(holder)))
    fields.add(f"{UNDER}_state", "buried", rows_of(state))
    fields.add(f"{UNDER}_value", "buried", rows_of(value))


def _add_numbers(fields: Fields, program: Program) -> None:
    rules, seen, schema = program.rules, program.position, program.rules.schema
    players = {f"P{player}": player for player in range(1, schema.nobody)}
    if schema.num_players == 2:
        fields.add("mover", "game", [fields.bits(*seen["mover"])], holds="player", codes={"P1": 0, "P2": 1})
        results = {NONE: 0, "draw": 1, "P1": 1 | 1 << 1, "P2": -1}
        fields.add("result", "game", [fields.bits(*seen["done"], *seen["outcome"])], holds="result", codes=results)
    else:
        fields.add("mover", "game", [fields.bits(*seen["mover"])], holds="player", codes=players)
        fields.add("result", "game", [fields.bits(*seen["done"])], holds="result", codes={NONE: 0, "over": 1})
        digits = np.reshape(fields.bits(*seen["outcome"]), (-1, POINT_BITS))[: len(players)]
        signed = digits[:, np.minimum(np.arange(32), POINT_BITS - 1)].tolist()
        fields.add("points", "player", signed, matters=False, span=range(1 - len(players), len(players)))
    labels = {NONE: -1} | {label: site for site, label in enumerate(rules.board.labels)}
    labels |= {own.label: site for site, own in fields.hand_sites.items()}
    words = {"site": labels, "player": {NONE: 0} | players, "number": {}}
    for field in schema.all.values():
        if field.per in ("game", "player", "die") and field.name not in ("mover", "done", "outcome", "trail"):
            rows, codes = list(map(fields.bits, seen[field.name])), words[field.holds]
            span, matters = range(field.low, field.high + 1), field.name != "limit"
            fields.add(field.name, field.per, rows, holds=field.holds, codes=codes, span=span, matters=matters)


def _read_by_rules(program: Program) -> set[Wire]:
    """Return the variables that moves or results can depend on, other than by way of the history."""
    waiting, read = [*program.wires("holder", "kind", "done", "outcome"), *program.legal], set[Wire]()
    while waiting:
        if (wire := waiting.pop()) not in read and wire.type != "u32[]":
            read.add(wire)
            waiting += [program.next_value[wire]] if wire in program.next_value else wire.args
    return read & program.next_value.keys()


def _unused_word(name: str, taken: Collection[str]) -> str:
    word = re.sub(r"\W+", "_", name)
    return _unused_word(word + "_", taken) if word in taken else word
