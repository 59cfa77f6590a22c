"""The families of laws that can be fitted: log-densities, log-survivals and their derivatives.

Each takes the logarithms of the times, and a vector `theta` of logarithms of its parameters.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ... import _laws as laws
from ..._types import Array

_HALF_LOG_2PI = math.log(2 * math.pi) / 2


class Terms(NamedTuple):
    """A value for each time, with its derivatives by theta. The times are the last axis."""

    value: Array
    gradient: Array
    hessian: Array


class Family(ABC):
    name: str
    keys: tuple[str, ...]
    """The law's parameters. Their logarithms are `logs @ theta`."""
    logs: Array

    @abstractmethod
    def guess(self, mean: float, spread: float) -> Array:
        """A theta whose logarithm of the time has about this mean and standard deviation."""

    @abstractmethod
    def log_density(self, theta: Array, y: Array) -> Terms: ...

    @abstractmethod
    def log_survival(self, theta: Array, y: Array) -> Terms: ...

    @abstractmethod
    def law(self, theta: Array) -> laws.Law: ...

    def values(self, theta: Array) -> dict[str, float]:
        return dict(zip(self.keys, np.exp(self.logs @ theta).tolist(), strict=True))


class _Exponential(Family):
    name, keys, logs = "exponential", ("mean",), np.eye(1)

    def guess(self, mean: float, spread: float) -> Array:
        return np.array([mean + np.euler_gamma])

    def log_density(self, theta: Array, y: Array) -> Terms:
        value, gradient, hessian = self.log_survival(theta, y)
        return Terms(value - theta[0], gradient - 1, hessian)

    def log_survival(self, theta: Array, y: Array) -> Terms:
        x = np.exp(y - theta[0])
        return Terms(-x, x[None], -x[None, None])

    def law(self, theta: Array) -> laws.Law:
        return laws.Exponential(**self.values(theta))


class _LocationScale(Family):
    """z = (log t - theta[0]) / exp(theta[1]) has a fixed law."""

    @abstractmethod
    def _density(self, z: Array) -> tuple[Array, Array, Array]:
        """The log-density of z, and two derivatives."""

    @abstractmethod
    def _survival(self, z: Array) -> tuple[Array, Array, Array]: ...

    def log_density(self, theta: Array, y: Array) -> Terms:
        z = (y - theta[0]) * (rate := np.exp(-theta[1]))
        value, gradient, hessian = _by_theta(z, rate, *self._density(z))
        gradient[1] -= 1
        return Terms(value - y - theta[1], gradient, hessian)

    def log_survival(self, theta: Array, y: Array) -> Terms:
        z = (y - theta[0]) * (rate := np.exp(-theta[1]))
        return _by_theta(z, rate, *self._survival(z))


def _by_theta(z: Array, rate: float, value: Array, slope: Array, bend: Array) -> Terms:
    both = slope + z * bend
    cross = rate * both
    hessian = np.array([[rate * rate * bend, cross], [cross, z * both]])
    return Terms(value, np.array([-rate * slope, -z * slope]), hessian)


class _Weibull(_LocationScale):
    name, keys, logs = "weibull", ("shape", "scale"), np.array([[0.0, -1], [1, 0]])

    def guess(self, mean: float, spread: float) -> Array:
        width = spread * math.sqrt(6) / math.pi
        return np.array([mean + np.euler_gamma * width, math.log(width)])

    def _density(self, z: Array) -> tuple[Array, Array, Array]:
        tail = -np.exp(z)
        return z + tail, 1 + tail, tail

    def _survival(self, z: Array) -> tuple[Array, Array, Array]:
        tail = -np.exp(np.minimum(z, 200))
        return tail, tail, tail

    def law(self, theta: Array) -> laws.Law:
        return laws.Weibull(**self.values(theta))


class _LogNormal(_LocationScale):
    name, keys, logs = "lognormal", ("median", "sigma"), np.eye(2)

    def guess(self, mean: float, spread: float) -> Array:
        return np.array([mean, math.log(spread)])

    def _density(self, z: Array) -> tuple[Array, Array, Array]:
        return -z * z / 2 - _HALF_LOG_2PI, -z, np.full(len(z), -1.0)

    def _survival(self, z: Array) -> tuple[Array, Array, Array]:
        from scipy.special import erfcx, log_ndtr

        hazard = math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))
        return log_ndtr(-z), -hazard, hazard * (z - hazard)

    def law(self, theta: Array) -> laws.Law:
        return laws.LogNormal(**self.values(theta))


class _Gamma(Family):
    """theta holds the mean and the shape, whose estimates are nearly independent."""

    name, keys, logs = "gamma", ("shape", "scale"), np.array([[0.0, 1], [1, -1]])
    _STEP = 2e-4

    def guess(self, mean: float, spread: float) -> Array:
        return np.array([mean + math.log1p(spread**2 / 2), math.log(spread**-2 + 0.5 / spread)])

    def log_density(self, theta: Array, y: Array) -> Terms:
        from scipy.special import digamma, gammaln, zeta

        shape, u = np.exp(theta[1]), y - theta[0]
        excess = shape * np.expm1(u)
        core = shape * u - excess
        value = core + shape * (theta[1] - 1) - gammaln(shape) - y
        by_shape = core + shape * (theta[1] - digamma(shape))
        bend = by_shape + shape * (1 - shape * zeta(2, shape))
        hessian = np.array([[-excess - shape, excess], [excess, bend]])
        return Terms(value, np.array([excess, by_shape]), hessian)

    def log_survival(self, theta: Array, y: Array) -> Terms:
        """The derivatives by the shape have no handy form, so they are differences."""
        u, step = y - theta[0], self._STEP
        below, (value, hazard), above = (_tail(theta[1] + k * step, u) for k in (-1, 0, 1))
        by_shape, cross = ((above[k] - below[k]) / (2 * step) for k in (0, 1))
        by_mean = hazard * (np.exp(theta[1]) * np.expm1(u) - hazard)
        bend = (above[0] - 2 * value + below[0]) / step**2
        return Terms(
            value, np.array([hazard, by_shape]), np.array([[by_mean, cross], [cross, bend]])
        )

    def law(self, theta: Array) -> laws.Law:
        return laws.Gamma(**self.values(theta))


def _tail(log_shape: float, u: Array) -> tuple[Array, Array]:
    """The log-survival of a gamma law of mean 1 at exp(u), and its hazard in u."""
    from scipy.special import gammaincc, gammaln

    shape = np.exp(log_shape)
    x = shape * np.exp(u)
    density = shape * (u + log_shape) - x - gammaln(shape)
    value = np.log(np.maximum(survival := gammaincc(shape, x), 1e-300))
    if (far := survival < 1e-290).any():  # Two terms of the continued fraction.
        gap = x[far] - shape
        value[far] = density[far] - np.log(gap + 1 + (shape - 1) / (gap + 3))
    return value, np.exp(density - value)


class Observed(Family):
    """A law on the observed times, with no parameter left to fit."""

    keys, logs = (), np.eye(0)
    _SAME = 1e-7

    def __init__(self, times: Array, weights: Array) -> None:
        self.name = "empirical" if len(times) > 1 else "deterministic"
        self._times, self._weights = times, weights / weights.sum()
        self._reach = np.log(times) + self._SAME

    def guess(self, mean: float, spread: float) -> Array:
        return np.zeros(0)

    def log_density(self, theta: Array, y: Array) -> Terms:
        return self._looked_up(self._weights, y)

    def log_survival(self, theta: Array, y: Array) -> Terms:
        return self._looked_up(np.cumsum(self._weights[::-1])[::-1], y)

    def _looked_up(self, chances: Array, y: Array) -> Terms:
        value = np.append(np.log(chances), -np.inf)[np.searchsorted(self._reach, y)]
        return Terms(value, np.zeros((0, len(y))), np.zeros((0, 0, len(y))))

    def law(self, theta: Array) -> laws.Law:
        if len(self._times) == 1:
            return laws.Deterministic(float(self._times[0]))
        return laws.Empirical(self._times, weights=self._weights)


EXPONENTIAL = _Exponential()
FAMILIES: dict[str, Family] = {
    family.name: family for family in (EXPONENTIAL, _Weibull(), _Gamma(), _LogNormal())
}
