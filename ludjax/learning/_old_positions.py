"""The positions in a snapshot of format 1, which are packed as the first two releases packed them.

The order of their fields is known. Which fields a game had is not, so the likeliest choices are tried until one gives
positions that follow one another, and that have as many moves as were stored with them.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ludjax.core._fields import HISTORY
from ludjax.core._rules import Piece, Position
from ludjax.learning._experience import Stored
from ludjax.lowering._layout import Layout
from ludjax.rules._engine import Engine, State
from ludjax.rules._game import Game, engine_of

_MOST_SURPRISES = 3  # fields that a position had though it has none now, or the other way round
_MOST_READINGS = 300
_TRUTHS = ("mover", "swapped", "again", "was_pass", "stalemated", "triggered")
_COUNTS = ("moves", "turns", "moves_this_turn", "counter", "passes")


class _Slot(NamedTuple):
    name: str
    width: int  # in words of 32 bits


class _Form(NamedTuple):
    """How one of the two old engines packed a position."""

    is_by_side: bool  # the mover's things come first, and then the other player's
    bit_of: list[int]
    kinds: list[int]  # of each piece
    slots: list[_Slot]


def kinds_by_name(pieces: Sequence[Piece]) -> list[int]:
    """Return each piece's kind in the old engine with loops."""
    keys = [(piece.name, piece.owner == 0) for piece in pieces]
    return [[*dict.fromkeys(keys)].index(key) for key in keys]


def kinds_by_owner(pieces: Sequence[Piece]) -> list[int]:
    """Return each piece's kind in the old engine with bits."""
    return [sum(other.owner == piece.owner for other in pieces[:n]) for n, piece in enumerate(pieces)]


def migrated(game: Game, buffer: Sequence[Stored]) -> tuple[Stored, ...] | None:
    """Return the entries with today's packing and actions, or None if no reading fits them."""
    engine, rows = engine_of(game), np.array([entry.packed for entry in buffer], np.uint32).view(np.int32)
    for form in itertools.islice(_readings(engine, rows), _MOST_READINGS):
        found = []
        for entry, row in zip(buffer, rows, strict=True):
            if (position := _position(engine, form, row)) is None:
                break
            packed = engine.packing.packed(position)
            legal = np.flatnonzero(game.legal_mask(State._of_packed(packed)))
            # Without its history, a position may have more moves. Both numberings are in the order of the sites.
            is_among = engine.forbids_repeats and np.isin(entry.actions, legal).all()
            if not is_among and len(legal) != len(entry.actions):
                break
            ranks = np.argsort(np.argsort(entry.actions))
            found.append(entry._replace(packed=packed, actions=entry.actions if is_among else legal[ranks]))
        else:
            return tuple(found)
    return None


def _readings(engine: Engine, rows: np.ndarray) -> Iterator[_Form]:
    forms = [*_whole_forms(engine)]
    for surprises in range(_MOST_SURPRISES + 1):
        for form, certain, likely in forms:
            names = [name for name in dict.fromkeys(slot.name for slot in form.slots) if name not in certain]
            for changed in itertools.combinations(names, surprises):
                present = certain | likely.symmetric_difference(changed)
                slots = [slot for slot in form.slots if slot.name in present]
                if sum(slot.width for slot in slots) == rows.shape[1] and _is_plausible(slots, rows):
                    yield form._replace(slots=slots)


def _whole_forms(engine: Engine) -> Iterator[tuple[_Form, set[str], set[str]]]:
    """Yield a form with every field that it could have, then the names of those that it had, and that it likely had."""
    rules, schema, program = engine.rules, engine.rules.schema, engine.program
    kept = {name for name in program.position if not set(program.wires(name)).isdisjoint(program.fields)}
    certain = {"holder", "kind", "hand", "mover", "last_to", "moves", "done", "outcome"}

    def numbers(*names: str) -> list[_Slot]:
        return [_Slot(name, 1) for name in names]

    bit_of, kinds = Layout(rules.board).bit_of, kinds_by_owner(rules.pieces)
    width, hand = 2 * (max(bit_of) // 64 + 1), max(len(rules.hands.get(player, ())) for player in (1, 2))
    side = [*[_Slot("holder", width)] * (max(kinds) + 1), _Slot("hand", hand)]
    side += numbers("phase", "stalemated", "score", "player_value")
    slots = [*side, *side, *numbers("mover", "swapped", "again", "last_from", "last_to", *_COUNTS)]
    slots += [_Slot("visited", width), _Slot("to_clear", width), *numbers("done", "outcome")]
    yield _Form(True, bit_of, kinds, slots), certain, kept | {"last_from", *["again"] * ("previous" in kept)}

    bit_of, kinds = Layout(rules.board, keeps_order=True).bit_of, kinds_by_name(rules.pieces)
    bit_of = [*bit_of, *range(max(bit_of) + 1, max(bit_of) + 1 + schema.in_hand.size)]
    width, others = 2 * (max(bit_of) // 64 + 1), sorted(schema.all)
    for state_bits, value_bits in itertools.product(_plane_counts("state", 8, kept), _plane_counts("value", 12, kept)):
        planes = {
            "holder": schema.holder.high,
            "kind": max(kinds).bit_length(),
            "state": state_bits,
            "value": value_bits,
        }
        slots = [_Slot(name, width) for name, count in planes.items() for _ in range(count)]
        slots += [_Slot("hand", schema.in_hand.size), *numbers("mover", "previous", "swapped", "last_from", "last_to")]
        slots += numbers("was_pass", *_COUNTS)
        slots += [_Slot(name, 2) for name in ("phase", "score", "player_value", "stalemated", "triggered")]
        slots += numbers(*(name for name in others if name.split()[0] == "var"))
        slots += [_Slot(name, width) for name in others if name.split()[0] == "remembered" for _ in range(5)]
        slots += [_Slot("pending", width), *numbers("pending_value", "num_pending")]
        slots += [_Slot("visited", width), _Slot("to_clear", width), *numbers("trail", "repeats", "done", "outcome")]
        form = _Form(False, bit_of, kinds, [*slots, _Slot("history", HISTORY)])
        had = certain | {"state", "value", "swapped", "last_from"}
        yield form, had, kept | {"moves_this_turn"}
        yield form, had, kept | {slot.name for slot in slots} - {"visited"}  # rules that look ahead kept everything


def _plane_counts(name: str, most: int, kept: set[str]) -> Sequence[int]:
    return (1, 2, most, *range(3, most)) if name in kept else (0, 1, 2, most)


def _columns(slots: Sequence[_Slot], rows: np.ndarray) -> dict[str, list[np.ndarray]]:
    found: dict[str, list[np.ndarray]] = {}
    for slot, words in zip(slots, np.split(rows, np.cumsum([slot.width for slot in slots]), -1), strict=False):
        found.setdefault(slot.name, []).append(words)
    return found


def _is_plausible(slots: Sequence[_Slot], rows: np.ndarray) -> bool:
    columns = _columns(slots, rows)
    moves, movers = columns["moves"][0][:, 0], columns["mover"][0][:, 0]
    return bool(
        all(np.isin(columns.get(name, []), (0, 1)).all() for name in _TRUTHS)
        and 2 * (np.diff(moves) > 0).sum() >= len(moves) - 1
        and (moves >= 0).all()
        and not movers[moves == 0].any()
    )


def _position(engine: Engine, form: _Form, row: np.ndarray) -> Position | None:
    """Return None if the row cannot be a position in this form."""
    rules, schema, columns = engine.rules, engine.rules.schema, _columns(form.slots, row)
    mover, position = 1 + int(columns["mover"][0][0]), dict(rules.start)

    def on_sites(planes: Sequence[np.ndarray]) -> list[int]:
        bits = [np.unpackbits(np.ascontiguousarray(plane).view(np.uint8), bitorder="little") for plane in planes]
        return [sum(int(own[bit]) << n for n, own in enumerate(bits)) for bit in form.bit_of]

    for name, parts in columns.items():
        field = schema.all[name]
        if field.per == "site" and name not in ("holder", "kind"):
            position[field] = (*on_sites(parts), *field.blank)[: field.size]
        elif field.per in ("game", "player") and name != "trail":
            position[field] = tuple(np.concatenate(parts[:: 1 if mover == 1 else -1]).tolist())
    position[schema.mover], hands = (mover,), np.concatenate(columns["hand"]).tolist()
    if form.is_by_side:
        size, sites = max(form.kinds) + 1, {bit: site for site, bit in enumerate(form.bit_of)}
        codes = [1 << kind + size * (p.owner != mover) for p, kind in zip(rules.pieces, form.kinds, strict=True)]
        contents = on_sites(columns["holder"])
        counts = {player: columns["hand"][player != mover].tolist() for player in (1, 2)}
        hands = [count for owner, own in rules.hands.items() for count in counts.get(owner, [])[: len(own)]]
        held = zip(hands, range(len(contents), schema.size), strict=False)
        stock = [rules.piece_on(rules.start, site) if count else None for count, site in held]
        position[schema.previous] = (0 if position[schema.moves] == (0,) else 3 - mover,)
        if position.pop(schema.again, (0,)) == (1,):
            position[schema.previous] = (mover,)
        for field in (schema.last_from, schema.last_to):
            position[field] = (sites.get(position[field][0], -1) if field.name in columns else -1,)
    else:
        stock, shift = [], schema.holder.high
        codes = [1 << (p.owner + 2) % 3 | kind << shift for p, kind in zip(rules.pieces, form.kinds, strict=True)]
        contents = on_sites([*columns["holder"], *columns.get("kind", [])])
    known: dict[int, Piece | None] = {0: None} | dict(zip(codes, rules.pieces, strict=True))
    if not known.keys() >= set(contents) or len(contents) + len(stock) != schema.size:
        return None
    pieces = [*map(known.get, contents), *stock]
    position[schema.holder] = tuple(piece.owner or schema.nobody if piece else 0 for piece in pieces)
    position[schema.kind], position[schema.in_hand] = tuple(piece.kind if piece else 0 for piece in pieces), (*hands,)
    is_in_range = all(field.low <= n <= field.high for field, numbers in position.items() for n in numbers)
    return position if is_in_range else None
