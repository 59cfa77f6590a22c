"""The likelihood of the stays in one state.

A stay that ends by exit j adds log p_j f_j(t), and a running one adds log sum_j p_j S_j(t). A
racing clock is the case of one exit, for which the stays that other clocks end count as running.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ..._types import Array
from .families import Family

_CHUNK = 8192


class Times(NamedTuple):
    """Logarithms of lengths, in rising order, and for how many stays each of them stands."""

    y: Array
    weight: Array | None = None

    @property
    def total(self) -> float:
        return len(self.y) if self.weight is None else float(self.weight.sum())

    def thinned(self, most: int) -> Times:
        """The means of runs of neighbours. Runs are short in the tails, where each stay counts."""
        if len(self.y) <= most:
            return self
        share = (1 - np.cos(np.linspace(0, np.pi, most + 1))) / 2
        edges = np.unique((share * len(self.y)).round().astype(int))
        return Times(np.add.reduceat(self.y, edges[:-1]) / np.diff(edges), np.diff(edges) * 1.0)

    def chunks(self) -> Iterator[tuple[Array, Array]]:
        for start in range(0, len(self.y), _CHUNK):
            y = self.y[start : start + _CHUNK]
            yield y, np.ones(len(y)) if self.weight is None else self.weight[start : start + _CHUNK]


class Likelihood:
    """A function of each exit's theta in turn, then of log(p_j / p_last) for all but the last."""

    def __init__(self, families: Sequence[Family], ended: Sequence[Times], running: Times) -> None:
        self.families, self.ended, self.running = families, ended, running
        edges = [0, *accumulate(len(family.keys) for family in families)]
        self.slices = [slice(*pair) for pair in pairwise(edges)]
        self.first_odds = edges[-1]
        self.size = edges[-1] + len(families) - 1
        self.counts = np.array([times.total for times in ended])

    def thinned(self, most: int) -> Likelihood:
        groups = zip(self.families, self.ended, strict=True)
        ended = [times.thinned(most) if family.keys else times for family, times in groups]
        return Likelihood(self.families, ended, self.running.thinned(most))

    def log_chances(self, theta: Array) -> Array:
        odds = np.append(theta[self.first_odds :], 0.0)
        return odds - np.logaddexp.reduce(odds)

    def __call__(self, theta: Array) -> tuple[float, Array, Array]:
        """The log-likelihood, its gradient and its Hessian."""
        gradient, hessian = np.zeros(self.size + 1), np.zeros((self.size + 1, self.size + 1))
        log_chances, odds = self.log_chances(theta), slice(self.first_odds, None)
        chances, total = np.exp(log_chances), self.counts.sum() + self.running.total
        value = self.counts @ log_chances
        gradient[odds] = self.counts - total * chances
        hessian[odds, odds] = total * (np.outer(chances, chances) - np.diag(chances))
        alone = len(self.families) == 1
        for family, own, times in zip(self.families, self.slices, self.ended, strict=True):
            parts = [(family.log_density, times), *[(family.log_survival, self.running)] * alone]
            for function, group in parts:
                for y, weight in group.chunks():
                    terms = function(theta[own], y)
                    value += terms.value @ weight
                    gradient[own] += terms.gradient @ weight
                    hessian[own, own] += terms.hessian @ weight
        if not alone:
            for y, weight in self.running.chunks():
                value += self._add_running(theta, log_chances, y, weight, gradient, hessian)
        return float(value), gradient[:-1], hessian[:-1, :-1]

    def _add_running(
        self, theta: Array, chances: Array, y: Array, weight: Array, gradient: Array, hessian: Array
    ) -> float:
        """Each running stay is shared among the exits, by the chance that it will take each."""
        groups = zip(self.families, self.slices, strict=True)
        terms = [family.log_survival(theta[own], y) for family, own in groups]
        joint = np.array([term.value for term in terms]) + chances[:, None]
        shares = np.exp(joint - (top := joint.max(axis=0)))
        shares /= (total := shares.sum(axis=0))
        scores = np.empty((self.size + 1, len(y)))
        for j, (term, own, share) in enumerate(zip(terms, self.slices, shares, strict=True)):
            odds = self.first_odds + j
            scores[own], scores[odds] = term.gradient * share, share
            weighted = scores[own] * weight
            hessian[own, own] += term.hessian @ (share * weight) + weighted @ term.gradient.T
            hessian[own, odds] += (cross := weighted.sum(axis=1))
            hessian[odds, own] += cross
            hessian[odds, odds] += share @ weight
        gradient += scores @ weight
        hessian -= (scores * weight) @ scores.T
        return float((top + np.log(total)) @ weight)
