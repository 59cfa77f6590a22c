"""The part of the law that has no atoms, by a double series that grows until it is accurate."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..._types import Array, Indices
from ..reward_types import Chances
from .excess import Excess
from .series import MOST_TERMS

_PHASES_AT_ONCE = 2**20
_PLAIN_GROWTH = 16
"""How many times its first size the plain series may reach before sheared ones are tried."""


class Grid:
    """A double series, summed in time. Its time axis runs along the slope `shear`.

    A kink or a steep front along that slope then needs many terms in the excess only.
    """

    def __init__(self, excess: Excess, shear: float, terms: Indices) -> None:
        self.shear, self.terms = shear, terms
        t, top = excess.spans
        time = excess.series.axis(t, int(terms[0]))
        self._axis = axis = excess.series.axis(top, int(terms[1]))
        spectra = excess.spectra(time.reach, axis.reach, shear)
        in_time, in_excess = time.frequencies, np.append(axis.frequencies, -axis.frequencies)
        weights = np.array([time.window, time.octave]) * np.exp(time.arguments * t)
        sums = np.zeros((2, len(in_excess)), complex)
        width = min(len(in_excess), excess.every.points_at_once)
        height = excess.every.points_at_once // width
        for k in range(0, len(in_time), height):
            for j in range(0, len(in_excess), width):
                rows, columns = slice(k, k + height), slice(j, j + width)
                block = excess.transform(spectra, in_time[rows, None], in_excess[columns], shear)
                sums[:, columns] += weights[:, rows] @ block
        v = axis.damping + 1j * in_excess
        sums *= 2 * np.exp(-1j * shear * t * in_excess) / (v * axis.period * time.period)
        (up, down), (up_octave, down_octave) = sums.reshape(2, 2, -1)
        self._series = np.array([up + down.conj(), up + down.conj(), up_octave, down_octave.conj()])
        self._series *= [axis.window, axis.octave, axis.window, axis.window]

    def read(self, x: Array) -> Array:
        """Three rows: the values, and their errors from the series in time and in the excess."""
        v = self._axis.arguments
        groups = np.array_split(x, math.ceil(len(x) * len(v) / _PHASES_AT_ONCE))
        value, in_excess, up, down = np.hstack(
            [self._series @ np.exp(np.outer(v, group)) for group in groups]
        )
        return np.array([value.real, np.abs(up + down.conj()), np.abs(in_excess)])


class Continuous:
    """P(no atom, and the excess is at most x). Each x is read from the grid that suits it best."""

    def __init__(self, excess: Excess, most_points: float) -> None:
        self._excess, self._most_points, self._series = excess, most_points, excess.series
        self._beats = excess.beats()
        terms = self._first_terms(0.0)
        self._blind = not self._affordable(terms)
        if self._blind:
            terms[:] = self._series.fewest_terms
        # The grids, and whether sheared ones were tried. Threads share it: replace, never change.
        self._kept = [Grid(excess, 0.0, terms)], False
        self._plain_until = _PLAIN_GROWTH * self._series.fewest_terms**2

    def _first_terms(self, shear: float) -> Indices:
        spans = np.array(self._excess.spans)
        terms = self._series.fewest_terms * np.array([max(shear * spans[0] / spans[1] / 3, 1), 1])
        for in_time, in_excess in self._beats:
            cycles = np.abs([in_time + shear * in_excess, in_excess]) * spans / (2 * np.pi)
            terms = np.maximum(terms, 2.5 * self._series.stretch * cycles)
        return 8 * np.ceil(terms.clip(0, 2 * MOST_TERMS) / 8).astype(np.int64)

    def _affordable(self, terms: Indices) -> bool:
        return bool(terms.max() <= MOST_TERMS and 2 * terms.prod() <= self._most_points)

    def at_most(self, x: Array, tol: float) -> Chances:
        allowed = max(tol - self._series.floor, self._series.floor / 10)
        grids, sheared = self._kept
        readings, spent = [grid.read(x) for grid in grids], 0.0
        while True:
            table = np.array(readings)
            errors = table[:, 1:].sum(axis=1)
            worst = errors.min(axis=0).argmax()
            if not errors[:, worst].min() > allowed or self._blind or spent > self._most_points:
                break
            if not sheared and grids[0].terms.prod() >= self._plain_until:
                grids, sheared = [grids[0], *self._sheared_grids(grids[0])], True
                readings += [grid.read(x) for grid in grids[1:]]
            elif (choice := self._refinement(grids, table[:, 1:, worst] / allowed)) is None:
                break
            else:
                k, terms = choice
                grids = [*grids[:k], Grid(self._excess, grids[k].shear, terms), *grids[k + 1 :]]
                readings[k], spent = grids[k].read(x), spent + terms.prod()
            self._kept = grids, sheared
        values = table[errors.argmin(axis=0), 0, np.arange(len(x))]
        error = 1.0 if self._blind else errors[:, worst].min() + self._series.floor
        return Chances(values, float(error))

    def _sheared_grids(self, plain: Grid) -> Iterator[Grid]:
        (t, top), drift = self._excess.spans, self._excess.drift()
        front = drift if top / 4 < drift * t < 2 * top else 0.0
        for shear in sorted({front, *self._excess.kink_slopes} - {0.0}):
            terms = np.maximum(self._first_terms(shear), [0, plain.terms[1]])
            if self._affordable(terms):
                yield Grid(self._excess, shear, terms)

    def _refinement(self, grids: list[Grid], misses: Array) -> tuple[int, Indices] | None:
        """The grid that is the most accurate for its size, and its next size."""
        costs = [g.terms.prod() for g in grids] * np.sqrt(2 * misses + 1).prod(axis=1)
        for k in np.argsort(costs).tolist():
            for share in (0.25, 1):
                doubled = misses[k] >= max(share * misses[k].max(), 0.5)
                if doubled.any() and self._affordable(terms := grids[k].terms << doubled):
                    return k, terms
        return None
