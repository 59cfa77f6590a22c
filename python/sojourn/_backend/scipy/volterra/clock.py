"""One law as a clock that has already run for some time."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...._types import EPSILON, Array
from ...law_types import Family, Part, Parts
from .. import laws
from .series import GAUSS, GAUSS_WEIGHTS


class Clock:
    """The rest of a law after `age`, split into its fixed times and its continuous part."""

    def __init__(self, parts: Parts, age: float) -> None:
        self.age = age
        self.spent = float(laws.hazard(parts, np.array([age]))[0]) if age > 0 else 0.0
        """The cumulative hazard at the age, whose rounding is in every chance."""
        smooth = [part for part in parts if part.family != Family.ATOMS]
        self._weight = sum(part.weight for part in smooth)
        self._smooth = tuple(part._replace(weight=part.weight / self._weight) for part in smooth)
        atoms = sorted(
            (part.shift + time - age, part.weight * chance)
            for part in parts
            if part.family == Family.ATOMS
            for time, chance in np.reshape(part.numbers, (2, -1)).T.tolist()
            if age == 0 or part.shift + time > age
        )
        self.times, chances = np.reshape(atoms, (-1, 2)).T
        self.chances = np.exp(np.log(chances) + self.spent)
        self._later = np.append(self.chances[::-1].cumsum()[::-1], 0.0)

    def _hazard(self, x: Array) -> Array:
        if not self._smooth:
            return np.full(x.shape, np.inf)
        return laws.hazard(self._smooth, self.age + x)

    def _left(self, hazard: Array) -> Array:
        return self._weight * np.exp(self.spent - hazard) if self._smooth else np.zeros_like(hazard)

    def smooth_survival(self, x: Array) -> Array:
        """The chance of ringing after x, and not at a fixed time."""
        return self._left(self._hazard(x))

    def fixed_survival(self, x: Array, inclusive: bool = False) -> Array:
        """The chance of ringing at a fixed time after x."""
        return self._later[np.searchsorted(self.times, x, "left" if inclusive else "right")]

    def survival(self, x: Array, inclusive: bool = False) -> Array:
        return self.smooth_survival(x) + self.fixed_survival(x, inclusive)

    def rings(self, x: Array) -> tuple[Array, Array]:
        """The continuous chance between each row's first time and its others; and its rounding."""
        hazard = self._hazard(x)
        left = self._left(hazard[:, :1])
        gains = hazard - hazard[:, :1]
        if self.age > 0 and (close := gains[:, -1] < 1e-3 * hazard[:, 0]).any():
            gains[close] = self._small_gains(x[close], gains[close], hazard[close, :1])
        chances = np.where(left > 0, left * -np.expm1(-gains), 0.0)
        return chances, np.where(left > 0, EPSILON * left * hazard[:, :1], 0.0)[:, 0]

    def _small_gains(self, x: Array, rough: Array, before: Array) -> Array:
        """Integrals of the hazard rate, in the rows where they differ only by rounding."""
        spans = x - x[:, :1]
        inner = self.age + x[:, :1, None] + spans[..., None] * (GAUSS + 1) / 2
        density, hazard = (f(self._smooth, inner) for f in (laws.density, laws.hazard))
        rates = (density * np.exp(hazard)) @ GAUSS_WEIGHTS / 2
        noise = 16 * EPSILON * (before + rates * (self.age + x))
        agrees = (np.abs(rates * spans - rough) < noise).all(axis=1, keepdims=True)
        return np.where(agrees, rates * spans, rough)

    def density(self, x: Array) -> Array:
        """Of a clock with no age."""
        return self._weight * laws.density(self._smooth, x)

    def corners(self) -> list[tuple[float, float]]:
        """Each x at which the cdf gains a term in (. - x) ** order, with that order."""
        found = [
            (part.shift + x - self.age, order)
            for part in self._smooth
            for x, order in _corners(part)
        ]
        start = [(0.0, 1.0)] if self.age > 0 and self._smooth else []
        return start + [(x, order) for x, order in found if 0 <= x < math.inf]


def _corners(part: Part) -> Iterator[tuple[float, float]]:
    match part.family:
        case Family.EXPONENTIAL:
            yield 0.0, 1.0
        case Family.WEIBULL | Family.GAMMA:
            yield 0.0, part.numbers[0]
        case Family.LOGNORMAL:
            yield 0.0, math.inf
        case Family.UNIFORM:
            yield from ((x, 1.0) for x in part.numbers)
        case Family.TRIANGULAR:
            yield from ((x, 2.0 if part.numbers.count(x) == 1 else 1.0) for x in part.numbers)
        case Family.TABLE:
            yield 0.0, part.numbers[1]
            yield part.numbers[0], max(part.numbers[2], 0.1)
