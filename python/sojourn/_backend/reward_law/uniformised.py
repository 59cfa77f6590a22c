"""The law of what the states of a Markov chain earn, as a polynomial between each two rates."""

from __future__ import annotations

import math

import numpy as np

from ..._lazy import cached_property
from ..._types import EPSILON, Array, Indices
from ..reward_types import Chances, Steps


def _likely(mean: float, variance: float) -> tuple[int, int]:
    """The range that holds a Poisson or a binomial count, but for 1e-16."""
    reach = 8.5 * math.sqrt(variance) + 25
    return max(math.floor(mean - reach), 0), math.ceil(mean + reach)


def _from_ratios(ratios: Array) -> Array:
    """Probabilities from the ratio of each to the one before."""
    logs = np.append(0.0, np.log(np.maximum(ratios, 1e-300)).cumsum())
    chances = np.exp(logs - logs.max())
    return chances / chances.sum()


class Uniformised:
    method = "uniformisation"

    def __init__(
        self,
        steps: Steps,
        moves: tuple[Indices, Indices, Array],
        initial: Array,
        earned: Array,
        t: float,
    ) -> None:
        self._steps, self._moves, self._initial, self._earned = steps, moves, initial, earned
        self._leaving = np.bincount(moves[0], moves[2], len(initial))
        self._pace = float(self._leaving.max()) or 1 / t
        self._mean_steps = self._pace * t
        self._breaks = np.unique(earned) * t

    @property
    def work(self) -> float:
        """About how many products it takes."""
        steps = self._mean_steps + 8.5 * math.sqrt(self._mean_steps) + 25
        per_step = len(self._moves[0]) / 4 + 3 * len(self._initial)
        return max(len(self._breaks) - 1, 1) * per_step * steps * steps / 2

    @cached_property
    def _coefficients(self) -> Array:
        first, last = _likely(self._mean_steps, self._mean_steps)
        counts = np.zeros(last + 1)
        counts[first:] = _from_ratios(self._mean_steps / np.arange(first + 1, last + 1))
        (sources, targets, rates), every = self._moves, np.arange(len(self._initial))
        return self._steps.bernstein(
            np.append(sources, every),
            np.append(targets, every),
            np.append(rates, self._pace - self._leaving) / self._pace,
            self._initial,
            self._earned,
            counts,
        )

    def at_most(self, levels: Array, sharp: bool) -> Chances:
        breaks = self._breaks
        bands = np.searchsorted(breaks - 4 * EPSILON * np.abs(breaks), levels, side="right") - 1
        values = (bands >= 0).astype(float)
        for k in np.flatnonzero((bands >= 0) & (bands < len(breaks) - 1)):
            low, high = breaks[bands[k] : bands[k] + 2]
            values[k] -= self._polynomial(bands[k], max(levels[k] - low, 0), high - levels[k])
        return Chances(values, 2 * EPSILON * (self._mean_steps + 25))

    def _polynomial(self, band: int, past: float, short: float) -> float:
        """At a level that is `past` the band's start and `short` of its end."""
        coefficients = self._coefficients[band]
        degree, share = len(coefficients) - 1, past / (past + short)
        first, last = _likely(degree * share, degree * share * (1 - share))
        k = np.arange(first, min(last, degree))
        chances = _from_ratios((degree - k) / (k + 1) * (past / short))
        return float(chances @ coefficients[first : first + len(chances)])
