"""The law of what a process earns over a span of time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ... import _checks as check
from ..._backend.markov_types import Answer
from ..._backend.renewal_types import Gauge
from ..._backend.reward_types import Earning, Totals
from ..._errors import ModelError
from ..._lazy import cached_property
from ..._quantiles import quantiles
from ..._types import EPSILON, Array, ArrayLike, Floats
from ..solvers.dynamics import Demand, Dynamics
from ..solvers.gauges import in_units

_AN_INSTANT = 1e-100


class RewardLaw:
    """The total earned over [0, t], with the methods of a scipy distribution.

    The law keeps what it has worked out, so further calls on it cost less than the first.

    Examples
    --------
    >>> pump = sj.MarkovChain({("up", "down"): 1e-3, ("down", "up"): 0.5}, up=["up"])
    >>> downtime = pump.reward_law("downtime", 8760)
    >>> round(downtime.mean(), 2), round(downtime.ppf(0.95), 2)
    (17.48, 32.72)
    """

    def __init__(
        self, dynamics: Dynamics, gauge: Gauge, t: float, want: Demand, title: str
    ) -> None:
        self._title = title
        self._dynamics, self._gauge, self._t, self._want = dynamics, gauge, t, want
        rates = gauge.states[0]
        lumps = np.zeros(len(dynamics.edges[0])) if gauge.edges is None else gauge.edges[0]
        self._earning = Earning(rates, lumps)
        self._low, self._high = t * float(rates.min()), t * float(rates.max())
        if not math.isfinite(self._high - self._low):
            raise ModelError(f"reward_law, t: over {t} the total overflows. Use larger units.")
        self._least = -math.inf if (lumps < 0).any() else self._low
        self._most = math.inf if (lumps > 0).any() else self._high

    @cached_property
    def _totals(self) -> Totals:
        return self._dynamics.reward_law(self._earning, self._t or _AN_INSTANT, self._want.tol)

    def _at_most(self, levels: Array, sharp: bool = True) -> Answer:
        # A product such as 0.1 * 3 may round to just above the number that it stands for.
        values = (levels >= self._most * (1 - math.copysign(4 * EPSILON, self._most))).astype(float)
        least = self._least * (1 - math.copysign(4 * EPSILON, self._least))
        inside = (levels >= least) & (values == 0) & np.isfinite(levels)
        if not inside.any():
            return Answer(values, 0.0, "bounds")
        nudge = 0.0 if self._t else 2 * _AN_INSTANT * np.abs(self._earning.rates).max()
        chances = self._totals.at_most(levels[inside] + nudge, sharp)
        values[inside] = chances.values.clip(0, 1)
        return Answer(values, chances.error + sharp * chances.blur, self._totals.method)

    def cdf(self, x: ArrayLike) -> Floats:
        """The probability that the total is at most `x`."""
        levels = check.floats(x, "x")
        answer = self._at_most(levels.ravel())
        return self._want.met(answer, lambda p: check.shaped(p, levels.shape))

    def sf(self, x: ArrayLike) -> Floats:
        """The probability that the total is above `x`."""
        levels = check.floats(x, "x")
        answer = self._at_most(levels.ravel())
        return self._want.met(answer, lambda p: check.shaped(1 - p, levels.shape))

    def ppf(self, q: ArrayLike) -> Floats:
        """The least total that is not passed, with probability `q` to within `tol`.

        At 0 and 1 it gives the bounds that the amounts set, which the total may never reach.
        """
        levels = check.probabilities(q, "q")
        totals = np.where(levels == 0, self._least, self._most)
        if (inner := (levels > 0) & (levels < 1)).any() and self._least < self._most:
            totals[inner] = self._quantiles(levels[inner])
        return check.shaped(totals, levels.shape)

    def _quantiles(self, levels: Array) -> Array:
        """The search may pass totals that are hard to judge: only those found must meet tol."""

        def tails(x: Array) -> Array:
            below = self._at_most(x, sharp=False).values
            return np.column_stack([below, 1 - below])

        levels = levels.clip(edge := min(self._want.tol, 1e-4) / 4, 1 - edge)
        stride = max(self._high - self._low, float(np.abs(self._earning.lumps).max(initial=0)))
        start = self._low
        while start > self._least and tails(np.array([start]))[0, 0] >= levels.min():
            start, stride = start - stride, 4 * stride
        found = quantiles(tails, levels, (start, start + stride), self._want.tol)
        rounded = np.array([float(f"{x:.11g}") for x in found])
        found = np.where(np.abs(rounded - found) <= 1e-12 * np.abs(found), rounded, found)
        found[np.abs(found) < 1e-290] = 0.0
        return self._want.met(self._at_most(found, sharp=False), lambda _: found)

    def median(self) -> float:
        """The least total with `cdf` at least one half."""
        return float(self.ppf(0.5))

    def mean(self) -> float:
        """The expected total: `accumulated_reward`."""
        gauge, unit = in_units(self._gauge)
        want = self._want._replace(tol=min(self._want.tol, check.DEFAULT_TOL))
        total = self._dynamics.transient(np.array([self._t]), gauge, want, True)
        return unit * want.met(total, np.ndarray.item)

    def plot(self, *, ax: Any = None) -> Any:
        """Plot the distribution function, and return the axes."""
        from ..._report.plots.laws import of_law

        return of_law(self, self._title, ax, points=120)

    def __repr__(self) -> str:
        return f"<the law of a total over [0, {self._t:g}]>"
