"""Rows, columns and labels such as "C3", fitted to the positions of the sites."""

import collections
import math

import numpy as np

_SAME_LEVEL = 0.001


def rows_and_columns(positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the row and the column (each int[S]) of `positions` (float[S, 2])."""
    low, size = positions.min(axis=0), np.ptp(positions, axis=0)
    band_width = 0.6 * size.mean() / math.sqrt(len(positions))

    def best_bands(origin: np.ndarray, slopes: range) -> tuple[int, np.ndarray]:
        fits = {slope: _bands(_offsets(positions - origin, slope, size[0]), band_width) for slope in slopes}
        slope = min(slopes, key=lambda slope: fits[slope][0])
        return slope, fits[slope][1]

    # Rows may slope, and columns lean away from them, so that both follow the lines of a hexagonal board.
    row_slope, rows = best_bands(low + size * (0.5, -1), range(0, 61, 15))
    _, columns = best_bands(low + size * (-1, 0.5), range(row_slope + 90, row_slope + 121, 15))
    if len(set(zip(rows.tolist(), columns.tolist(), strict=True))) == len(positions):
        return rows, columns
    return _ranks(positions[:, 1]), _ranks(positions[:, 0])


def site_labels(rows: np.ndarray, columns: np.ndarray) -> tuple[str, ...]:
    """Return distinct labels for `rows` and `columns` (int[S]). Sites at one place are "A1", "A1_2", ..."""
    labels = []
    seen: collections.Counter[str] = collections.Counter()
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        label = f"{_letters(column)}{row + 1}"
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label}_{seen[label]}")
    return tuple(labels)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _offsets(positions: np.ndarray, degrees: int, width: float) -> np.ndarray:
    """Return the distances (float[S]) of `positions` (float[S, 2]) from a line through the origin."""
    if width < 1e-7:  # Ludii's line is as long as the board is wide, so here it is a point.
        return np.hypot(*positions.T)
    return np.abs(positions[:, 1] * math.cos(math.radians(degrees)) - positions[:, 0] * math.sin(math.radians(degrees)))


def _bands(offsets: np.ndarray, width: float) -> tuple[float, np.ndarray]:
    """Group `offsets` (float[S]) from the lowest up. Return a cost, and the band of each (int[S])."""
    order = np.argsort(offsets, kind="stable")
    totals: list[float] = []
    counts: list[int] = []
    for offset in offsets[order].tolist():
        if not counts or offset - totals[-1] / counts[-1] > width:
            totals.append(0.0)
            counts.append(0)
        totals[-1] += offset
        counts[-1] += 1
    bands = np.empty(len(offsets), dtype=int)
    bands[order] = np.repeat(np.arange(len(counts)), counts)
    # Few and tight bands are best. Ludii judges tightness by a band's last site alone.
    overhangs = offsets[order][np.cumsum(counts) - 1] - np.divide(totals, counts)
    return round(float(np.sum(overhangs**2 / counts)) + 0.01 * len(counts), 12), bands


def _ranks(values: np.ndarray) -> np.ndarray:
    """Number the distinct `values` (float[S]) from the lowest up: int[S]."""
    levels: list[float] = []
    for value in values.tolist():
        if all(abs(value - level) >= _SAME_LEVEL for level in levels):
            levels.append(value)
    return np.searchsorted(sorted(levels), values + _SAME_LEVEL) - 1  # The higher, of two levels in reach.
