"""The tests that read one number of a site: its count, its top piece, or which site it is.

Windows of several sites (`_matcher`) tell friend from enemy. Whatever else a pattern asks is such a test.
"""

from typing import Literal

import numpy as np

from ludjax.features._paths import Paths
from ludjax.features._pattern import ZONES, Element
from ludjax.features._walks import OFF
from ludjax.rules._engine import Engine

Aspect = Literal["count", "piece", "site"]  # a piece is 0 for none, and else 1 + its index in `engine.pieces`


def aspect_of(test: Element) -> Aspect:
    return "count" if test.kind in ("C", "C+") else "site" if test.kind in ("#", *ZONES) else "piece"


class Aspects:
    def __init__(self, engine: Engine, paths: Paths) -> None:
        self._engine, self._paths = engine, paths

    def is_beyond_windows(self, test: Element | str) -> bool:
        """Return whether a test at the end of a walk needs more than the contents that a window has."""
        if isinstance(test, str):
            return False
        return aspect_of(test) == "count" or (test.kind in ("P", "I") and self._engine.num_players > 2)

    def num_values(self, test: Element) -> int:
        """Return how many numbers a test must tell apart. Greater counts are all alike to it."""
        sizes = {
            "count": test.index + 2,
            "piece": 1 + len(self._engine.pieces),
            "site": len(self._engine.layout.bit_of),
        }
        return sizes[aspect_of(test)]

    def passes(self, test: Element, side: int, numbers: np.ndarray) -> np.ndarray:
        """Return for which numbers of its aspect a test holds, if `side` is to move. OFF is a place off the board."""
        if aspect_of(test) == "count":
            holds = numbers == test.index if test.kind == "C" else numbers >= test.index
        else:
            holds = np.isin(numbers, self._sites(test, side) if aspect_of(test) == "site" else self._pieces(test, side))
        return np.where(numbers == OFF, test.kind == "#", holds) != test.negated

    def _is_wanted(self, test: Element, side: int, owner: int) -> bool:
        teams = self._engine.teams
        return owner != 0 and (teams[owner - 1] == teams[side]) == (test.kind in ("f", "home"))

    def _pieces(self, test: Element, side: int) -> list[int]:
        pieces = list(enumerate(self._engine.pieces, start=1))
        if test.kind == "-" or (test.kind, test.index) == ("I", 0):
            return [0]
        if test.kind in ("P", "I"):
            return [n for n, piece in pieces if test.index == (piece.owner if test.kind == "P" else piece.number)]
        return [n for n, piece in pieces if self._is_wanted(test, side, piece.owner)]

    def _sites(self, test: Element, side: int) -> list[int]:
        if test.kind in ("#", "store"):
            return sorted(self._paths.stores) if test.kind == "store" else []
        regions = [
            region
            for number, region in enumerate(self._engine.regions)
            if (number == test.index if test.kind == "in" else self._is_wanted(test, side, region.owner))
        ]
        return [site for region in regions for part in region.parts for site in part]
