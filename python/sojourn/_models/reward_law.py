"""The law of what the states of a process earn over a span of time."""

from __future__ import annotations

import numpy as np

from .. import _checks as check
from .._backend.markov_types import Answer
from .._backend.renewal_types import Gauge
from .._quantiles import quantiles
from .._types import Array, ArrayLike, Floats
from .dynamics import Demand, Dynamics
from .gauges import in_units


class RewardLaw:
    """The total that the states earn over [0, t], with the methods of a scipy distribution."""

    def __init__(self, dynamics: Dynamics, earnings: Array, t: float, want: Demand) -> None:
        self._dynamics, self._earnings, self._t, self._want = dynamics, earnings, t, want
        self._least, self._most = t * float(earnings.min()), t * float(earnings.max())

    def _at_most(self, levels: Array) -> Answer:
        values = (levels >= self._most).astype(float)
        inside = (levels >= self._least) & (levels < self._most)
        if not inside.any():
            return Answer(values, 0.0, "bounds")
        answer = self._dynamics.reward_law(self._earnings, self._t, levels[inside], self._want)
        values[inside] = answer.values.ravel().clip(0, 1)
        return answer._replace(values=values)

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability that the total is at most `x`."""
        levels = check.floats(x, "x")
        return self._want.met(
            self._at_most(levels.ravel()), lambda p: check.shaped(p, levels.shape)
        )

    def sf(self, x: ArrayLike) -> Floats:
        """The probability that the total is above `x`."""
        return 1 - self.cdf(x)

    def ppf(self, q: ArrayLike) -> Floats:
        """The least total that is not passed, with probability `q`."""
        levels = check.probabilities(q, "q")

        def tails(x: Array) -> Array:
            return np.column_stack([below := self.cdf(x), 1 - below])

        totals = quantiles(tails, levels.ravel(), (self._least, self._most), self._want.tol)
        return check.shaped(totals, levels.shape)

    def mean(self) -> float:
        gauge, unit = in_units(Gauge(self._earnings[None]))
        want = self._want._replace(tol=min(self._want.tol, check.DEFAULT_TOL))
        total = self._dynamics.transient(np.array([self._t]), gauge, want, True)
        return unit * want.met(total, np.ndarray.item)
