"""The distribution function of a compound Poisson sum, to a checked error.

Its jumps and kinks come from the sums with at most one continuous time in them. Those are added
up directly. What is left is smooth enough for a damped Fourier series, whose period follows the
size of x, and whose length is doubled until it settles. Where events are many, x is counted from
the least sum that is likely, so that the length does not grow with their number.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..._types import Array
from .fixed_sums import fixed_sum
from .jumps import DAMPING, ZERO, Atoms, Complex, Jump, Line

_FEWEST_TERMS, _MOST_TERMS = 1 << 9, 1 << 19
_BEST_ERROR = 2e-11
_NEVER = 40.0  # exp(-40) is nothing beside 1
_BLOCK = 256
_DEVIATIONS = 8.0
"""A sum lies so many deviations below its mean with a chance under exp(-8 ** 2 / 2) = 1e-14."""


class PoissonSum:
    """The sum of a Poisson number of each kind of jump, with those mean numbers."""

    def __init__(self, jumps: Sequence[Jump], means: Array, mean: float, deviation: float) -> None:
        self._streams = [(j, float(m)) for j, m in zip(jumps, means, strict=True) if m > 0]
        self._count = math.fsum(means)
        self._mean, self._deviation = mean, deviation
        self._origin = mean - _DEVIATIONS * deviation if mean > 2 * _DEVIATIONS * deviation else 0.0
        self._series: dict[Line, list[Complex]] = {}
        fixed = Atoms.merged(
            np.concatenate([[], *(jump.atoms.times for jump, _ in self._streams)]),
            np.concatenate([[], *(m * jump.atoms.masses for jump, m in self._streams)]),
        )
        self._others = others = math.fsum(m * jump.smooth_mass for jump, m in self._streams)
        base = fixed_sum(fixed) if others < _NEVER else None
        self._all_fixed_sums = base is not None
        weight = math.exp(-(others if base else self._count))
        self._base = Atoms((base or ZERO).times, weight * (base or ZERO).masses)
        self.atoms = self._base
        """The values that have a probability of their own, as far as they are known."""
        if base is None:
            self.atoms = Atoms.merged(
                np.append(0.0, fixed.times), weight * np.append(1.0, fixed.masses)
            )

    def cdf(self, x: Array, tol: float) -> tuple[Array, float]:
        """P(sum <= x) for a one-dimensional x, and the estimated error."""
        values, error = (x >= 1e300).astype(float), _BEST_ERROR
        asked = np.flatnonzero((x >= 0) & (x < 1e300))
        values[asked] = self.atoms.up_to(x[asked]) + self._one_continuous_time(x[asked])
        x = x - self._origin
        asked = asked[x[asked] > 1e-290]
        octaves = np.frexp(np.maximum(x[asked], 4 * self._deviation if self._origin else 0))[1]
        for octave in np.unique(octaves).tolist():
            which = asked[octaves == octave]
            rest, missed = self._rest(x[which], math.ldexp(4.0, octave), tol)
            values[which] += rest
            error = max(error, missed)
        return values.clip(0, 1), error

    def quantile(self, level: float, tol: float) -> tuple[float, float]:
        """The least x with P(sum <= x) >= level, and the estimated error of that probability."""
        from scipy.optimize import brentq

        @cache
        def excess(x: float) -> float:
            return float(self.cdf(np.array([x]), tol)[0][0]) - level

        if excess(0.0) >= 0:
            return 0.0, 0.0
        low, high = self._bracket(level)
        while excess(high) < 0 and high < 1e290:
            low, high = high, 2 * high
        while excess(low) >= 0:
            low, high = low / 2, low
        if excess(high) < 0:
            return math.inf, 1 - level
        root = brentq(excess, low, high, xtol=1e-300, rtol=1e-12, maxiter=500)
        atom = self.atoms.times[np.abs(self.atoms.times - root).argmin()]
        root = float(atom) if abs(atom - root) <= 1e-11 * root else root
        return root, self.cdf(np.array([root]), tol)[1]

    def _bracket(self, level: float) -> tuple[float, float]:
        """A first guess at the two sides of a quantile: the normal one, less and plus a spread."""
        from scipy.special import ndtri

        if 0 < 4 * self._deviation < self._mean:
            guess = self._mean + self._deviation * float(np.clip(ndtri(level), -3, 8))
            return guess - self._deviation / 2, guess + self._deviation / 2
        high = self._mean if math.isfinite(self._mean) else 1.0
        return high / 2, high

    def _one_continuous_time(self, x: Array) -> Array:
        total = np.zeros(x.shape)
        if self._others > _NEVER + math.log(_NEVER):
            return total
        rows = max(1, (1 << 20) // self._base.times.size)
        for start in range(0, x.size, rows):
            left = x[start : start + rows, None] - self._base.times
            for jump, mean in self._streams:
                total[start : start + rows] += mean * (jump.single_cdf(left) @ self._base.masses)
        return total

    def _rest(self, x: Array, period: float, tol: float) -> tuple[Array, float]:
        values, errors = np.zeros(x.shape), np.full(x.shape, np.inf)
        if self._all_fixed_sums and not any(
            j.first.smooth + j.second.smooth for j, _ in self._streams
        ):
            return values, 0.0
        terms = self._terms_to_start(period)
        while terms <= _MOST_TERMS and (open_ := np.flatnonzero(errors > tol)).size:
            series = self._coefficients(Line(period, terms))
            coarse, middle, fine = (_summed(each, x[open_] / period) for each in series)
            values[open_] = fine
            errors[open_] = np.maximum(2 * abs(fine - middle), abs(middle - coarse) / 8)
            terms *= 2
        return values, float(errors.max())

    def _terms_to_start(self, period: float) -> int:
        """Enough to see the bulk of the law, and the comb that nearly fixed times make of it."""
        finest = self._deviation if period < 8 * (self._mean + 50 * self._deviation) else period
        shapes = [(mean, *jump.narrowest) for jump, mean in self._streams]
        blur = math.sqrt(sum(n * w * width**2 for n, w, width, _ in shapes if w > 0))
        for mean, weight, width, median in shapes:
            if 2 * width < median and period < 64 * (mean + 8) * median:
                tooth = max(width, blur if mean * weight > _NEVER else 0)
                finest = min(finest, tooth) if tooth < 2 * median else finest
        wanted = min(max(2 * period / max(finest, 1e-300), _FEWEST_TERMS), _MOST_TERMS)
        return 1 << math.ceil(math.log2(wanted))

    def _coefficients(self, line: Line) -> list[Complex]:
        """Those of the damped distribution function, less the terms that are added directly.

        They are filtered to a quarter, a half and the whole of their number.
        """
        if line not in self._series:
            lost_by_fixed, lost, single = sum(
                (mean * np.array(jump.transforms(line)) for jump, mean in self._streams),
                np.zeros((3, line.terms), complex),
            )
            moved = line.arguments() * (self._origin / line.period)
            if self._all_fixed_sums:
                direct = np.exp(moved - lost_by_fixed - self._others) * (1 + single)
            else:
                fixed = self._count - self._others - lost_by_fixed
                direct = np.exp(moved - self._count) * (1 + fixed + single)
            series = (np.exp(moved - lost) - direct) / line.arguments()
            self._series[line] = [_filtered(series[: line.terms // share]) for share in (4, 2, 1)]
        return self._series[line]


def _filtered(series: Complex) -> Complex:
    """With an exponential filter of order 8."""
    filtered = series * np.exp(-36 * (np.arange(series.size) / series.size) ** 8)
    filtered[0] /= 2
    return filtered


def _summed(series: Complex, phase: Array) -> Array:
    """The series at those shares of its period."""
    width = min(_BLOCK, series.size)
    table, total = series.reshape(-1, width), np.empty(phase.shape)
    for start in range(0, phase.size, _BLOCK):
        turns = 2j * np.pi * phase[start : start + _BLOCK, None]
        inner = np.exp(turns * np.arange(width)) @ table.T
        outer = np.exp(turns * np.arange(0, series.size, width))
        total[start : start + _BLOCK] = (inner * outer).sum(axis=1).real
    return 2 * np.exp(DAMPING * phase) * total
