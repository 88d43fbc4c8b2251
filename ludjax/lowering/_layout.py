"""Which bit stands for which site."""

import itertools
from collections.abc import Iterable

import numpy as np

from ludjax.boards._board import Board
from ludjax.lowering._bits import WORD, Bits, mask_of


class Layout:
    """Numbers the sites so that few shifts cover all steps and few words hold the board."""

    def __init__(self, board: Board, *, keeps_order: bool = False) -> None:
        """With `keeps_order`, a site's bit is its number wherever that is no worse."""
        self.board = board
        # [S, 2] whole coordinates (x, y) and [D, 2] steps, if the board is a part of one lattice.
        self.lattice = _find_lattice(board, keeps_order)
        if self.lattice:
            self.stride = int(self.lattice[0][:, 0].max()) + 1
            bits = self.lattice[0] @ (1, self.stride)
        else:
            grid = np.asarray(board.rows) * (int(np.max(board.columns)) + 1) + np.asarray(board.columns)
            candidates = [np.arange(board.num_sites)] + [grid] * (len(set(grid.tolist())) == board.num_sites)
            bits = min(candidates, key=lambda candidate: _cost(board, candidate))
        self.bit_of: list[int] = (bits - bits.min()).tolist()
        self.site_of = {bit: site for site, bit in enumerate(self.bit_of)}
        self.num_words = max(self.bit_of) // WORD + 1
        self.nowhere = self.num_words * WORD  # the bit number that stands for no site
        self.everywhere = Bits.fixed(self.mask(range(board.num_sites)), self.num_words)

    def mask(self, sites: Iterable[int]) -> int:
        return mask_of(self.bit_of[site] for site in sites)


def _cost(board: Board, bits: np.ndarray) -> int:
    distances = {bits[a] - bits[b] for a, around in enumerate(board.around) for b in around if b >= 0}
    num_words = int(np.ptp(bits)) // WORD + 1
    return (len(distances) + 1) * (2 * num_words - 1)


def _find_lattice(board: Board, keeps_order: bool) -> tuple[np.ndarray, np.ndarray] | None:
    degree = len(board.around[0])
    if degree not in (4, 6) or any(len(around) != degree for around in board.around):
        return None
    around = np.array(board.around)
    moves = [(board.positions[around[:, k]] - board.positions)[around[:, k] >= 0] for k in range(degree)]
    if any(len(move) == 0 or np.ptp(move, axis=0).max() > 1e-3 for move in moves):
        return None
    steps = np.array([move[0] for move in moves])
    if np.abs(steps + np.roll(steps, degree // 2, axis=0)).max() > 1e-3:
        return None
    points = np.concatenate([board.positions - board.positions[0], steps])
    found: list[tuple[int, int, np.ndarray, np.ndarray]] = []
    for first, second in itertools.permutations(steps[: degree // 2], 2):
        if abs(np.linalg.det([first, second])) < 1e-6:
            return None
        exact = np.linalg.solve(np.array([first, second]).T, points.T).T
        whole = np.rint(exact).astype(int)
        if np.abs(exact - whole).max() > 1e-2:
            return None
        sites = whole[:-degree] - whole[:-degree].min(axis=0)
        bits = sites @ (1, sites[:, 0].max() + 1)
        is_preferred = keeps_order and (bits == np.arange(len(bits))).all()
        found.append((int(np.ptp(bits)), len(found) - degree**2 * int(is_preferred), sites, whole[-degree:]))
    span, _, sites, whole_steps = min(found)
    is_compact = span < 4 * board.num_sites + WORD and len(set(map(tuple, sites))) == board.num_sites
    return (sites, whole_steps) if is_compact else None
