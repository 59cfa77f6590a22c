"""One law as a clock that has already run for some time."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...._types import EPSILON, Array
from ...law_types import Family, Part, Parts
from .. import laws
from .series import GAUSS, GAUSS_WEIGHTS

_CANCELLING = 0.03
"""Below this share of the hazard at the age, a difference of hazards has lost digits."""


class _Rest:
    """One continuous part of a law, after `age`."""

    def __init__(self, part: Part, age: float) -> None:
        self.part, self._age = part, age
        self.spent = float(laws.hazard((part,), np.array([age]))[0]) if age > 0 else 0.0
        powers = {Family.EXPONENTIAL: 1.0, Family.WEIBULL: part.numbers[0]}
        self._power = powers.get(part.family)
        self.blur = self.spent if self._power is None else 0.0
        """The hazard whose rounding may be in a gain."""

    def gain(self, x: Array) -> Array:
        """What the cumulative hazard gains from the age to x later."""
        gain = laws.hazard((self.part,), self._age + x) - self.spent
        if self.spent > 0 and (close := gain < _CANCELLING * self.spent).any():
            gain[close] = self._small_gain(x[close], gain[close]).clip(0)
        return gain

    def _small_gain(self, x: Array, rough: Array) -> Array:
        if self._power is not None:
            return self.spent * np.expm1(self._power * np.log1p(x / (self._age - self.part.shift)))
        alone = (self.part._replace(weight=1.0),)
        inner = self._age + x[:, None] * (GAUSS + 1) / 2
        rate = (laws.density(alone, inner) * np.exp(laws.hazard(alone, inner))) @ GAUSS_WEIGHTS / 2
        # The rule misses a corner of the law, which then shows as more than rounding.
        noise = 16 * EPSILON * (self.spent + rate * self._age)
        return np.where(np.abs(rate * x - rough) < noise, rate * x, rough)


class Clock:
    """The rest of a law after `age`, split into its fixed times and its continuous part."""

    def __init__(self, parts: Parts, age: float) -> None:
        self.age = age
        self.spent = float(laws.hazard(parts, np.array([age]))[0]) if age > 0 else 0.0
        """The cumulative hazard at the age, whose rounding is in every chance."""
        smooth = [part for part in parts if part.family != Family.ATOMS]
        total = sum(part.weight for part in smooth)
        self._smooth = tuple(part._replace(weight=part.weight / total) for part in smooth)
        rests = [_Rest(part, age) for part in smooth]
        self._rests = [rest for rest in rests if rest.spent < math.inf]
        self._shares = np.array([r.part.weight * np.exp(self.spent - r.spent) for r in self._rests])
        self._weight = float(self._shares.sum())
        self._blur = max((rest.blur for rest in self._rests), default=0.0)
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
        """Of the continuous part, since the age."""
        if self._weight == 0:
            return np.full(x.shape, np.inf)
        gains = np.array([rest.gain(x.ravel()) for rest in self._rests])
        return laws.mixed(self._shares / self._weight, gains).reshape(x.shape)

    def _left(self, hazard: Array) -> Array:
        return self._weight * np.exp(-hazard)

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
        chances = np.where(left > 0, left * -np.expm1(hazard[:, :1] - hazard), 0.0)
        return chances, np.where(left > 0, EPSILON * left * (self._blur + hazard[:, :1]), 0.0)[:, 0]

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
