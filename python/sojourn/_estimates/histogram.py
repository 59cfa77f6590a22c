"""The law of a simulated quantity, in memory that does not grow with the runs."""

from __future__ import annotations

import math

import numpy as np

from .._types import Array, Indices

COARSE, EXACT = 11, 52
"""Bits kept after the leading one. COARSE gives cells of at most 0.05% of their value."""


class Histogram:
    """Counts by cell of a floating-point grid. A value on the grid is counted apart, exactly."""

    def __init__(self, bits: int, least: float, greatest: float) -> None:
        self.runs = 0
        self._dropped, self._least, self._greatest = EXACT - bits, least, greatest
        # Keys, their counts, and keys still to count: replaced at once, as readers also merge.
        none = np.zeros(0, np.int64)
        self._held: tuple[Indices, Indices, list[Indices]] = none, none, []
        self._merged_runs = 0

    def add(self, values: Array) -> None:
        bits = np.abs(values).view(np.int64)
        if self._dropped:  # The highest dropped bit becomes a mark: the value is inside its cell.
            rest = bits & ((1 << self._dropped) - 1)
            bits = bits - rest + (np.minimum(rest, 1) << (self._dropped - 1))
        keys, _, pending = self._held
        pending.append(np.where(values < 0, -bits, bits))
        self.runs += values.size
        if self.runs - self._merged_runs > 2 * keys.size:
            self._merge()

    def ranked(self, rank: int) -> tuple[float, float, float]:
        """A lower bound, an estimate and an upper bound of the value of that rank, from 1 up."""
        if not 1 <= rank <= self.runs:
            end = self._least if rank < 1 else self._greatest
            return end, end, end
        lows, highs, reached = self._cells()
        cell = int(np.searchsorted(reached, rank)) - 1
        low, high = float(lows[cell]), float(highs[cell])
        into = (rank - 0.5 - reached[cell]) / (reached[cell + 1] - reached[cell])
        return low, low + float(into) * (high - low), high

    def up_to(self, x: float) -> tuple[float, float, float]:
        """A lower bound, an estimate and an upper bound of the number of values at most x."""
        lows, highs, reached = self._cells()
        cell = int(np.searchsorted(highs, x, side="right"))
        whole = float(reached[cell])
        if cell == lows.size or x <= lows[cell]:
            return whole, whole, whole
        inside = float(reached[cell + 1]) - whole
        return whole, whole + inside * (x - lows[cell]) / (highs[cell] - lows[cell]), whole + inside

    def quantile(self, level: float) -> tuple[float, float]:
        """The sample's quantile, and its standard error from the slope of the law around it."""
        middle = self.runs * level
        rank = max(1, math.ceil(middle - 1e-9))
        spread = math.sqrt(middle * (1 - level))
        low, high = (
            max(1, rank - math.ceil(2 * spread)),
            min(self.runs, rank + math.ceil(2 * spread)),
        )
        slope = (self.ranked(high)[1] - self.ranked(low)[1]) / max(high - low, 1)
        return self.ranked(rank)[1], spread * slope

    def _cells(self) -> tuple[Array, Array, Indices]:
        """The ends of each cell in use, and the count below each with the total after them."""
        keys, counts = self._merge()
        size, half = np.abs(keys), (1 << self._dropped) >> 1
        inner, outer = (np.copysign((size + s * (size & half)).view(float), keys) for s in (-1, 1))
        ends = np.clip(np.sort([inner, outer], axis=0), self._least, self._greatest)
        return ends[0], ends[1], np.append(0, np.cumsum(counts))

    def _merge(self) -> tuple[Indices, Indices]:
        keys, counts, pending = self._held
        if not pending:
            return keys, counts
        more, repeats = np.unique(np.concatenate(pending), return_counts=True)
        keys, counts = np.append(keys, more), np.append(counts, repeats)
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        first = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        keys, counts = keys[first], np.add.reduceat(counts[order], first)
        self._held, self._merged_runs = (keys, counts, []), self.runs
        return keys, counts
