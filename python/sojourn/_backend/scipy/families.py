"""The formulas of each family. `x` is the time after the shift, finite and not negative."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy import special

from ..._types import Array
from .. import piecewise
from ..law_types import TABLE_TERMS, Family, Part


class Formulas(Protocol):
    ends: tuple[float, float]
    """The least and the greatest time."""

    def hazard(self, x: Array) -> Array: ...
    def density(self, x: Array) -> Array: ...


def hazard_from(below: Array, above: Array) -> Array:
    """-log P(T > x), from whichever of P(T <= x) and P(T > x) has more digits."""
    return np.where(below < 0.5, -np.log1p(-np.minimum(below, 0.5)), -np.log(above))


class _Weibull:
    ends = 0.0, math.inf

    def __init__(self, shape: float, scale: float) -> None:
        self.shape, self.scale = shape, scale

    def hazard(self, x: Array) -> Array:
        return (x / self.scale) ** self.shape

    def density(self, x: Array) -> Array:
        survival = np.exp(-self.hazard(x))
        rate = self.shape / self.scale * (x / self.scale) ** (self.shape - 1)
        return np.where(survival > 0, rate * survival, 0.0)


class _Gamma:
    ends = 0.0, math.inf

    def __init__(self, shape: float, scale: float) -> None:
        self.shape, self.scale = shape, scale

    def _log_density(self, y: Array) -> Array:
        a = self.shape
        if a < 100:
            return special.xlogy(a - 1, y) - y - special.gammaln(a)
        # Stirling's series, in which the large terms have cancelled.
        d = (y - a) / a
        log_ratio = np.where(d < -0.5, np.log(y / a), np.log1p(d))
        stirling = (1 / 12 - (1 / 360 - 1 / (1260 * a * a)) / (a * a)) / a
        return (a - 1) * log_ratio - a * d - math.log(2 * math.pi * a) / 2 - stirling

    def _far_hazard(self, y: Array) -> Array:
        """Legendre's continued fraction, for where the survival underflows."""
        a, fraction = self.shape, np.zeros(len(y))
        for k in range(40, 0, -1):
            fraction = k * (a - k) / (y - a + 2 * k + 1 + fraction)
        return np.log((y - a + 1 + fraction) / y) - self._log_density(y)

    def hazard(self, x: Array) -> Array:
        y = x / self.scale
        hazard = hazard_from(special.gammainc(self.shape, y), special.gammaincc(self.shape, y))
        if (far := (hazard > 600) & np.isfinite(y)).any():
            hazard[far] = self._far_hazard(y[far])
        return hazard

    def density(self, x: Array) -> Array:
        y = x / self.scale
        return np.where(np.isfinite(y), np.exp(self._log_density(y)) / self.scale, 0.0)


class _LogNormal:
    ends = 0.0, math.inf

    def __init__(self, median: float, sigma: float) -> None:
        self.median, self.sigma = median, sigma

    def hazard(self, x: Array) -> Array:
        return -special.log_ndtr(-np.log(x / self.median) / self.sigma)

    def density(self, x: Array) -> Array:
        z = np.log(x / self.median) / self.sigma
        return np.where(x > 0, np.exp(-z * z / 2) / x / (self.sigma * math.sqrt(2 * math.pi)), 0.0)


class _Uniform:
    def __init__(self, low: float, high: float) -> None:
        self.ends = low, high

    def hazard(self, x: Array) -> Array:
        low, high = self.ends
        x = x.clip(low, high)
        return np.log1p((x - low) / (high - x))

    def density(self, x: Array) -> Array:
        low, high = self.ends
        return ((low <= x) & (x <= high)) / (high - low)


class _Triangular:
    def __init__(self, low: float, mode: float, high: float) -> None:
        self.ends, self.mode = (low, high), mode

    def _sides(self, x: Array) -> tuple[Array, Array]:
        """The height of each side's line at x, as a share of the peak."""
        low, high = self.ends
        rising = np.where(x < self.mode, (x - low) / (self.mode - low), 1.0)
        falling = np.where(x > self.mode, (high - x) / (high - self.mode), 1.0)
        return rising.clip(0), falling.clip(0)

    def hazard(self, x: Array) -> Array:
        (low, high), mode = self.ends, self.mode
        x = x.clip(low, high)
        rising, falling = self._sides(x)
        left, right = np.minimum(x, mode), np.maximum(x, mode)
        below = rising * (left - low) + (1 + falling) * (right - mode)
        above = falling * (high - right) + (1 + rising) * (mode - left)
        return np.log1p(below / above)

    def density(self, x: Array) -> Array:
        return 2 * np.minimum(*self._sides(x)) / (self.ends[1] - self.ends[0])


class _Atoms:
    """Unlike the others, takes the time before the shift, so that shift + time is hit exactly."""

    def __init__(self, numbers: Sequence[float], shift: float) -> None:
        times, self.chances = np.reshape(numbers, (2, -1))
        self.times, self.ends = shift + times, (times[0], times[-1])

    def hazard(self, x: Array) -> Array:
        below = np.append(0.0, self.chances.cumsum())
        above = np.append(self.chances[::-1].cumsum()[::-1], 0.0)
        return hazard_from(below, above)[np.searchsorted(self.times, x, "right")]

    def density(self, x: Array) -> Array:
        return np.zeros(len(x))


class _Table:
    def __init__(self, numbers: Sequence[float]) -> None:
        end, self.slope_below, self.slope_above = numbers[:3]
        pieces = (len(numbers) - 4) // (TABLE_TERMS + 1)
        self.ends, self.knots = (0.0, end), np.array(numbers[3 : 4 + pieces])
        self.coefficients = np.reshape(numbers[4 + pieces :], (pieces, TABLE_TERMS))

    def _z(self, x: Array) -> Array:
        end = self.ends[1]
        return np.log(x) if math.isinf(end) else np.log(x / (end - x).clip(0))

    def hazard(self, x: Array) -> Array:
        z = self._z(x)
        inside = z.clip(self.knots[0], self.knots[-1])
        log_hazard = piecewise.evaluate(self.knots, self.coefficients, inside)
        before = np.where(z < inside, self.slope_below * (z - inside), 0.0)
        after = np.where(z > inside, self.slope_above * (z - inside), 0.0)
        return np.exp(log_hazard + before) + after

    def density(self, x: Array) -> Array:
        end = self.ends[1]
        at = x.clip(1e-300, np.nextafter(end, 0))
        z, hazard = self._z(at), self.hazard(at)
        inside = z.clip(self.knots[0], self.knots[-1])
        slope = piecewise.evaluate(self.knots, self.coefficients, inside, derivative=True).clip(0)
        growth = hazard * np.where(z < inside, self.slope_below, slope)
        growth = np.where(z > inside, self.slope_above, growth)
        return np.where(x <= end, growth * np.exp(-hazard) * (1 / at + 1 / (end - at)), 0.0)


def formulas(part: Part) -> Formulas:
    match part.family:
        case Family.EXPONENTIAL:
            return _Weibull(1.0, 1 / part.numbers[0])
        case Family.WEIBULL:
            return _Weibull(*part.numbers)
        case Family.GAMMA:
            return _Gamma(*part.numbers)
        case Family.LOGNORMAL:
            return _LogNormal(*part.numbers)
        case Family.UNIFORM:
            return _Uniform(*part.numbers)
        case Family.TRIANGULAR:
            return _Triangular(*part.numbers)
        case Family.ATOMS:
            return _Atoms(part.numbers, part.shift)
        case Family.TABLE:
            return _Table(part.numbers)
