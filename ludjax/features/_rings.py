"""A policy's *near* features, which look only at the sites around a move, as one table look-up for each move.

The *ring* of a site is its neighbours, with the diagonal ones on a square board. A ring's *code* has a digit for each
of its sites: 0 if it is empty, 1 or 2 for a piece of that player, and 3 for a piece of nobody's. Moves whose rings lie
alike share a *block* of the table, with the summed weights for every code. A piece that is placed in the ring of the
last move is a *reply*, and has a block for each way that the last move can lie.
"""

import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import jax
import numpy as np

from ludjax._errors import LudjaxError
from ludjax.features._algebra import anchored_at_target
from ludjax.features._instances import LAST_TARGET, Geometry, mix
from ludjax.features._pattern import Feature, Walk
from ludjax.features._walks import OFF

MAX_RING = 8
MAX_ENTRIES = 1 << 23  # beyond this, rings lose their diagonals, and then all their sites
USUAL_WEIGHT, GREATEST_WEIGHT = 1 << 14, 1 << 26  # weights are whole numbers from 1, in proportion to exp(logit)
_ALIGNED = 8
_NOT_LAST = MAX_RING


class RingTables(NamedTuple):
    """For B bits of the board with `nowhere`, C choices as in `Options`, and rings of up to K sites.

    An *entry* has a move's block in its low 32 bits, then its target's bit in 16, and that again if it is a placement.
    """

    weights: jax.Array  # int32[2**n]: for each block and code. Its first number is 0, and stands for no move.
    moves: jax.Array  # int64[2, C]: the entries of each player's choices
    replies: jax.Array | None  # int64[2, B, K]: those of the replies to a move to each bit
    is_reply: jax.Array | None  # uint64[2**n]: the same as sets of bits, each with a spare word for `nowhere`
    starts: jax.Array  # uint32[B]: the first of the W codes that each bit is a digit of
    steps: jax.Array  # int32[B, W]: what it counts in each


class _Local(NamedTuple):
    """A near feature's I instances."""

    action: np.ndarray  # int[I]
    allowed: np.ndarray  # uint8[I, 2, digits]: for each player to move, a bit for each value that a digit may have
    last: np.ndarray  # int[I]: the place of the last move in the ring, or _NOT_LAST
    hashes: np.ndarray  # uint64[A]: equal for actions with equal instances


def _entry(block: Any, target: Any, placed: Any) -> Any:
    return np.int64(block) + (np.int64(target) << 32) + (np.int64(placed) << 48)


def _padded(array: np.ndarray) -> np.ndarray:
    return np.pad(array, (0, (1 << (len(array) - 1).bit_length()) - len(array)))


class Rings:
    """The rings of one game, of `reach` 2 with diagonals, 1 without, or 0."""

    def __init__(self, geometry: Geometry, reach: int) -> None:
        self._geometry, engine, walker = geometry, geometry.engine, geometry.walker
        self._walks: list[Walk] = [(turn,) for turn in walker.turns if reach > 0]
        if reach > 1 and walker.num_rotations == 4:
            self._walks += [(turn, Fraction(bend, 4)) for bend in (1, -1) for turn in walker.turns]
        kinds = [kind for kind in engine.move_kinds() if kind.act not in ("pass", "swap")]
        self._ring = self._find_rings()  # int[S, K]
        self._has_centre = any(kind.target_holds != {"-"} for kind in kinds)
        self._moves_friends = all(kind.source_holds == {"f"} for kind in kinds if kind.act == "move")
        # int[S, digits]
        self._sites = np.column_stack([self._ring, *[np.arange(geometry.num_sites)] * self._has_centre]).astype(int)
        self._base = 3 + any(piece.owner == 0 for piece in engine.pieces)
        self._num_codes = self._base ** self._sites.shape[1]
        offsets = np.array([[0], [engine.second_offset]])
        # int[2, B]: the action of each placement, or -1
        self._placing = np.where(engine.placements < 0, -1, engine.action_of[engine.placements + offsets])
        self.local = functools.cache(self._local)
        self._active = functools.lru_cache(maxsize=1 << 14)(self._active_codes)

    def _find_rings(self) -> np.ndarray:
        geometry, nothing = self._geometry, np.full((self._geometry.num_sites, 1), OFF)
        ends = np.column_stack([nothing, *(geometry.walker.ends(walk).site[:, 0] for walk in self._walks)])
        rings = [[s for s in dict.fromkeys(row) if s not in (OFF, site)] for site, row in enumerate(ends.tolist())]
        size = min(MAX_RING, max(map(len, rings)))
        return np.array([(ring + [OFF] * size)[:size] for ring in rings], int).reshape(len(rings), size)

    def _digit_values(self, contents: int, side: int) -> int | None:
        """Return the digits, as bits, that stand for these contents, or None if digits cannot tell them."""
        num_kinds, yes, no = self._geometry.num_kinds, contents & 1, ~contents & 1
        for piece in self._geometry.engine.pieces:
            passes = contents >> 1 + piece.kind + num_kinds * (piece.holder != side + 1) & 1
            yes, no = yes | passes << (piece.owner or 3), no | (1 - passes) << (piece.owner or 3)
        return None if yes & no else yes

    def _local(self, feature: Feature) -> _Local | None:
        """Return None for a feature that is not near."""
        geometry, form = self._geometry, anchored_at_target(self._geometry, feature)
        if feature.probes or any(map(geometry.aspects.is_beyond_windows, feature.elements)):
            return None
        if any(e.kind in "#RN" and (form.target != () or e.walk not in [(), *self._walks]) for e in form.elements):
            return None
        found = geometry.instances(feature)
        target, source = geometry.target[found.action], geometry.source[found.action]
        allowed = np.full((len(target), 2, self._sites.shape[1]), 15, np.uint8)
        last, possible = np.full(len(target), _NOT_LAST), np.ones(len(target), bool)
        for test, site in zip(found.tests, found.site.T, strict=True):
            places = (self._sites[target] == site[:, None]) & (site != OFF)[:, None]
            if isinstance(test, str):
                places = places[:, : self._ring.shape[1]]
                if test != LAST_TARGET or not (places.any(1) & np.isin(found.action, self._placing)).all():
                    return None
                last = places.argmax(1) if places.size else last
                continue
            values = [self._digit_values(geometry.allowed(test, side), side) for side in (0, 1)]
            is_seen = places.any(1) | (site == OFF)
            is_empty, is_friend = site == target, (site == source) & self._moves_friends
            if values[0] is None or values[1] is None or not (is_seen | is_empty | is_friend).all():
                return None
            if (is_friend & ~is_seen).any() and values[0] >> 1 & 1 != values[1] >> 2 & 1:
                return None
            possible &= is_seen | (values[0] >> is_friend.astype(int) & 1 != 0)
            allowed &= np.where(places[:, None], np.array(values, np.uint8)[:, None], np.uint8(15))
        action, allowed, last = found.action[possible], allowed[possible], last[possible]
        digits = allowed.reshape(len(action), 2 * allowed.shape[2]).astype(np.int64)
        own = functools.reduce(lambda hashes, column: mix(hashes + mix(column)), digits.T, mix(last))
        _, firsts = np.unique(mix(own + mix(action)), return_index=True)
        hashes = np.zeros(len(geometry.actions), np.uint64)
        np.add.at(hashes, action[firsts], own[firsts])
        return _Local(action[firsts], allowed[firsts], last[firsts], hashes)

    def classes(self, features: Sequence[Feature]) -> tuple[np.ndarray, np.ndarray]:
        """Return an action of each class that the near features treat alike, and int[A]: each action's class."""
        keys = np.isin(np.arange(len(self._geometry.actions)), self._placing).astype(np.uint64)
        for local in filter(None, map(self.local, features)):
            keys = mix(keys + local.hashes)
        return np.unique(keys, return_index=True, return_inverse=True)[1:]

    def num_entries(self, features: Sequence[Feature]) -> int:
        examples = self.classes(features)[0]
        return 2 * self._num_codes * (len(examples) + self._ring.shape[1] * np.isin(examples, self._placing).sum())

    def _active_codes(self, instances: tuple[bytes, ...]) -> np.ndarray:
        """Return packed bool[codes]: where any of these rows of `allowed` holds."""
        active = np.zeros(self._num_codes, bool)
        for allowed in instances:
            digits = [np.array([mask >> value & 1 for value in range(self._base)], bool) for mask in allowed]
            active |= functools.reduce(lambda low, high: np.outer(high, low).ravel(), digits, np.ones(1, bool))
        return np.packbits(active)

    def _logits(self, near: list[tuple[_Local, float]], action: int, side: int) -> np.ndarray:
        """Return float32[blocks, codes]: for a move that is no reply, and then for each place of the last move."""
        places = [_NOT_LAST, *range(self._ring.shape[1] * (action in self._placing))]
        logits = np.zeros((len(places), self._num_codes), np.float32)
        for local, weight in near:
            own = np.flatnonzero(local.action == action)
            for block, place in enumerate(places if (local.last[own] != _NOT_LAST).any() else places[:1]):
                if rows := sorted({local.allowed[i, side].tobytes() for i in own if local.last[i] == place}):
                    logits[block] += np.float32(weight) * np.unpackbits(
                        self._active(tuple(rows)), count=self._num_codes
                    )
        logits[1:] += logits[0]
        return logits

    def tables(self, features: Sequence[Feature], weights: np.ndarray) -> RingTables:
        """`weights` is float[F] or float[2, F]."""
        (examples, class_of), blocks = self.classes(features), []
        for side, own in enumerate(np.broadcast_to(weights, (2, len(features))).tolist()):
            near = [(local, weight) for local, weight in zip(map(self.local, features), own, strict=True) if local]
            blocks += [self._logits(near, action, side) for action in examples.tolist()]
        starts = np.cumsum([1, *(block.size for block in blocks)])
        block_of = starts[:-1].reshape(2, -1)[:, class_of]  # [2, A]
        logits = np.concatenate(blocks).ravel()
        usual = np.median(blocks[np.bincount(class_of).argmax()][0])
        whole = (USUAL_WEIGHT * np.exp((logits - usual).clip(-20, 20))).clip(1, GREATEST_WEIGHT).astype(np.int32)
        padded = _padded(np.concatenate([np.zeros(1, np.int32), whole]))
        replies, is_reply = self._replies(block_of)
        with jax.enable_x64(True):
            return RingTables(*jax.device_put((padded, self._moves(block_of), replies, is_reply, *self._steps)))

    def _moves(self, block_of: np.ndarray) -> np.ndarray:
        engine, layout = self._geometry.engine, self._geometry.layout
        bits, moves = np.array([*layout.bit_of, layout.nowhere]), []
        for side, first in enumerate((0, engine.second_offset)):
            actions = engine.action_of[first : first + engine.num_bits]
            targets = bits[self._geometry.target[actions]]
            placed = np.where(np.isin(np.arange(engine.num_bits), engine.placements[side]), targets, layout.nowhere)
            entries = _entry(block_of[side, actions], targets, placed)
            moves.append(np.concatenate([entries, entries[engine.placements[side]]]))
        return np.array(moves)

    def _replies(self, block_of: np.ndarray) -> tuple[np.ndarray, np.ndarray] | tuple[None, None]:
        layout, size = self._geometry.layout, self._ring.shape[1]
        if not size or (self._placing < 0).all():
            return None, None
        replies = np.full((2, layout.nowhere + 1, size), _entry(0, layout.nowhere, 0))
        is_reply = np.zeros((2, layout.nowhere + 1, layout.nowhere + 64), bool)
        for side, site, place in np.ndindex(2, len(self._ring), size):
            bit, last = layout.bit_of[site], layout.bit_of[self._ring[site, place]]
            action, count = self._placing[side, bit], is_reply[side, last].sum()
            if self._ring[site, place] != OFF and action >= 0 and count < size:
                replies[side, last, count] = _entry(block_of[side, action] + (1 + place) * self._num_codes, bit, bit)
                is_reply[side, last, bit] = True
        return replies, _padded(np.packbits(is_reply, bitorder="little").view(np.uint64))

    @functools.cached_property
    def _steps(self) -> tuple[np.ndarray, np.ndarray]:
        layout = self._geometry.layout
        bits, steps = np.array(layout.bit_of), np.zeros((layout.nowhere + 1, 2 * layout.nowhere), np.int32)
        for digit, sites in enumerate(self._sites.T):
            steps[bits[sites[sites != OFF]], bits[sites != OFF]] = self._base**digit
        starts = (steps != 0).argmax(1) & -_ALIGNED
        width = ((steps != 0) * (np.arange(steps.shape[1]) - starts[:, None])).max() + _ALIGNED & -_ALIGNED
        return starts.astype(np.uint32), np.take_along_axis(steps, starts[:, None] + np.arange(width), 1)


_rings = functools.cache(Rings)


def rings_for(geometry: Geometry, features: Sequence[Feature]) -> Rings:
    """Return the widest rings whose table is small enough for these features."""
    if geometry.engine.num_players > 2:
        raise LudjaxError("guided play-outs are for games of two players")
    fitting = (_rings(geometry, reach) for reach in (2, 1))
    return next((own for own in fitting if own.num_entries(features) <= MAX_ENTRIES), None) or _rings(geometry, 0)


def are_near(geometry: Geometry, features: Sequence[Feature]) -> np.ndarray:
    """Return bool[F]: which features a guided play-out follows."""
    if geometry.engine.num_players > 2:
        return np.zeros(len(features), bool)
    rings = rings_for(geometry, features)
    return np.array([rings.local(feature) is not None for feature in features], bool)
