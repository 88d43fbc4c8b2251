"""Where walks end, from every site and in every orientation at once."""

import functools
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ludjax.features._pattern import Feature, Walk
from ludjax.lowering._layout import Layout

OFF = -1
MAX_ROTATIONS = 16
_LUDII_TOLERANCE = 0.02  # within this of the middle, a turn counts as halfway between two edges

Frame = tuple[int, Fraction]  # 1 or -1 for a reflection, and the rotation
Frames = tuple[Frame, ...]


class LudiiFrames(Frames):
    """Orientations in which walks go as in Ludii: of two edges that are equally near, they take the lower index."""


class Ends(NamedTuple):
    """Each is int[S, frames, options]. A turn halfway between two edges gives two options; spare ones repeat."""

    site: np.ndarray  # OFF once the walk has left the board
    heading: np.ndarray  # twice the place, among the site's neighbours, that lies straight ahead
    x: np.ndarray  # on a lattice, the coordinates, which go on beyond the board
    y: np.ndarray


class Walker:
    def __init__(self, layout: Layout) -> None:
        self._lattice = layout.lattice
        around = layout.board.around
        # The last row of each table serves OFF.
        self._degree = np.array([*(max(len(sites), 1) for sites in around), len(around[0]) if self._lattice else 2])
        self._next = np.full((len(around) + 1, self._degree.max()), OFF)
        self._arrival = np.zeros_like(self._next)
        for site, others in enumerate(around):
            self._next[site, : len(others)] = others
            for slot, other in enumerate(others):
                if other != OFF and site in around[other]:
                    self._arrival[site, slot] = (2 * around[other].index(site) + len(around[other])) % (
                        2 * len(around[other])
                    )
        # As in the paper, the largest number of neighbours gives the number of rotations.
        self.num_rotations = min(int(self._degree[:-1].max()), MAX_ROTATIONS)
        self.turns = tuple(Fraction(k, self.num_rotations) for k in range(self.num_rotations))
        self.frames: Frames = tuple((sign, turn) for sign in (1, -1) for turn in self.turns)
        self._ludii_frames = LudiiFrames(self.frames)
        self._cached_ends = functools.lru_cache(maxsize=2048, typed=True)(self._ends)

    def frames_of(self, feature: Feature) -> Frames | None:
        """Return the orientations that a feature allows, or None for all."""
        if feature.reflect and feature.rotations is None:
            return self._ludii_frames if feature.meaning == "ludii" else None
        turns = self.turns if feature.rotations is None else feature.rotations
        frames = tuple((sign, turn) for sign in ((1, -1) if feature.reflect else (1,)) for turn in turns)
        # Ludii reflects the rotation too.
        return LudiiFrames((sign, sign * turn) for sign, turn in frames) if feature.meaning == "ludii" else frames

    def ends(self, walk: Walk, frames: Frames | None = None) -> Ends:
        # Hashing fractions is slow, and this is called for every element.
        return self._cached_ends(tuple((turn.numerator, turn.denominator) for turn in walk), frames)

    def _ends(self, walk: tuple[tuple[int, int], ...], chosen: Frames | None) -> Ends:
        frames = self.frames if chosen is None else chosen
        if not walk:
            site = np.broadcast_to(np.arange(len(self._next) - 1)[:, None, None], (len(self._next) - 1, len(frames), 1))
            x, y = (self._lattice[0][site, axis] if self._lattice else 0 * site for axis in (0, 1))
            return Ends(site, 0 * site, x, y)
        before = self._cached_ends(walk[:-1], chosen)
        signs, rotations = np.array(frames, float).T[..., None]
        degree = self._degree[before.site]
        is_ludii = isinstance(chosen, LudiiFrames)
        place = (before.heading // 2 if is_ludii else before.heading / 2) + signs * walk[-1][0] / walk[-1][1] * degree
        if len(walk) == 1:
            # As in Ludii, a pattern turns from edge to edge of its anchor. Frames repeat at a site with few.
            is_free = chosen in (None, self.frames[: self.num_rotations]) or (is_ludii and chosen == self.frames)
            place = place + (np.floor(rotations * degree + 1e-6) if is_free else rotations * degree)
        if is_ludii:
            return self._step(before, np.floor(place + 0.5 - _LUDII_TOLERANCE).astype(int))
        low, high = np.ceil(place - 0.5 - 1e-6).astype(int), np.floor(place + 0.5 + 1e-6).astype(int)
        if np.array_equal(low, high):
            return self._step(before, low)
        both = np.concatenate([np.stack(self._step(before, slot)) for slot in (low, high)], axis=-1)
        return Ends(*_distinct(both))

    def _step(self, before: Ends, slot: np.ndarray) -> Ends:
        slot = slot % self._degree[before.site]
        site = self._next[before.site, slot]
        if self._lattice is None:
            return Ends(site, self._arrival[before.site, slot], before.x, before.y)
        return Ends(site, 2 * slot, before.x + self._lattice[1][slot, 0], before.y + self._lattice[1][slot, 1])


def _distinct(options: np.ndarray) -> np.ndarray:
    """Drop as many repeated options of int[4, S, frames, options] as every site and frame allows."""
    keys = ((options[0] * 4096 + options[1]) * 4096 + options[2]) * 4096 + options[3]
    order = np.argsort(keys, axis=-1)
    repeats = np.diff(np.take_along_axis(keys, order, -1), axis=-1, prepend=np.iinfo(np.int64).min // 2) == 0
    order = np.take_along_axis(order, np.argsort(repeats, axis=-1, kind="stable"), -1)
    return np.take_along_axis(options, order[None, ..., : (~repeats).sum(-1).max()], -1)
