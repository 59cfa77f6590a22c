"""The law of the total repair time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import _checks as check
from ..._backend.compound_poisson import Jump, PoissonSum
from ..._errors import AccuracyError, ModelError
from ..._laws import Law
from ..._limits import LONGEST_TIME
from ..._types import Array, ArrayLike, Floats


class RepairTime:
    """The law of a total repair time, with the methods of a scipy distribution.

    It has the shape of the `periods` that it was asked for, and arguments broadcast against that.
    """

    def __init__(self, repairs: Sequence[Sequence[Law]], expected: Array, tol: float) -> None:
        """Each event of stream i takes the sum of `repairs[i]`; `expected[..., i]` of them come."""
        for law in (law for laws in repairs for law in laws):
            if law.sf(LONGEST_TIME) > 1e-3:
                raise ModelError(
                    f"repair_time: {law!r:.80} is too long to be summed. Give repair times below "
                    f"{LONGEST_TIME:g}."
                )
        self._jumps = [Jump(*(law._parts for law in laws)) for laws in repairs]
        self._expected, self._tol = expected, tol
        means = np.array([sum(law.mean() for law in laws) for laws in repairs])
        variances = np.array([sum(law.var() for law in laws) for laws in repairs])
        self._mean = np.asarray(np.where(expected > 0, means, 0.0) * expected).sum(axis=-1)
        self._variance = (np.where(expected > 0, variances + means**2, 0.0) * expected).sum(axis=-1)
        self._sums: dict[int, PoissonSum] = {}

    def mean(self) -> Floats:
        """The expected total."""
        return check.shaped(np.array(self._mean), self._mean.shape)

    def var(self) -> Floats:
        """The variance of the total."""
        return check.shaped(np.array(self._variance), self._mean.shape)

    def std(self) -> Floats:
        """The standard deviation of the total."""
        return self.var() ** 0.5

    def cdf(self, x: ArrayLike) -> Floats:
        """P(total <= x)."""
        return self._within_tol(*self._cdf(x))

    def sf(self, x: ArrayLike) -> Floats:
        """P(total > x), to the same absolute error as `cdf`."""
        values, error = self._cdf(x)
        return self._within_tol(1 - values, error)

    def ppf(self, q: ArrayLike) -> Floats:
        """The least x with P(total <= x) >= q."""
        levels, cases = self._paired(q=check.probabilities(q, "q"))
        values, worst = np.empty(levels.shape), 0.0
        for index in np.ndindex(levels.shape):
            case, level = int(cases[index]), float(levels[index])
            if level == 1:
                values[index] = math.inf if self._mean.flat[case] else 0.0
            else:
                values[index], error = self._sum(case).quantile(level, self._tol)
                worst = max(worst, error)
        return self._within_tol(values, worst)

    def median(self) -> Floats:
        """The least total with `cdf` at least one half."""
        return self.ppf(0.5)

    def plot(self, *, ax: Any = None) -> Any:
        """Plot the distribution function, and return the axes."""
        from ..._report.plots.laws import of_law, require_one

        require_one(self._mean.shape)
        return of_law(self, "Total repair time", ax)

    def __repr__(self) -> str:
        mean, std = (np.array2string(np.array(v), precision=4) for v in (self.mean(), self.std()))
        return f"RepairTime(mean={mean}, std={std})"

    def _cdf(self, x: ArrayLike) -> tuple[Array, float]:
        points, cases = self._paired(x=check.floats(x, "x"))
        values, worst = np.empty(points.shape), 0.0
        for case in np.unique(cases).tolist():
            which = cases == case
            values[which], error = self._sum(case).cdf(points[which], self._tol)
            worst = max(worst, error)
        return values, worst

    def _paired(self, **argument: Array) -> tuple[Array, Array]:
        """The argument, and the position among the periods that goes with each of its entries."""
        cases = np.arange(self._mean.size).reshape(self._mean.shape)
        shape = check.broadcast(**argument, periods=cases)
        (values,) = argument.values()
        return np.broadcast_to(values, shape), np.broadcast_to(cases, shape)

    def _sum(self, case: int) -> PoissonSum:
        if case not in self._sums:
            self._sums[case] = PoissonSum(
                self._jumps,
                self._expected.reshape(self._mean.size, len(self._jumps))[case],
                float(self._mean.flat[case]),
                math.sqrt(self._variance.flat[case]),
            )
        return self._sums[case]

    def _within_tol(self, values: Array, error: float) -> Floats:
        result = check.shaped(np.asarray(values), np.shape(values))
        if error > self._tol:
            raise AccuracyError(
                f"tol={self._tol:g} was not met: the estimated error is {error:.2g}. Give "
                "repair_time a larger tol, take this error's `best`, or use simulate.",
                result,
                error,
            )
        return result
