"""A quantity that each run has a value of: its mean, and its law over the runs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .. import _checks as check
from .._errors import ModelError
from .._types import Array, ArrayLike
from .estimate import Estimate
from .histogram import COARSE, EXACT, Histogram
from .intervals import Binomial, OrderStatistics
from .tallies import Moments, Range


class Record:
    """Collects a quantity of that shape from batches of runs, and with `keep` every value."""

    def __init__(
        self, within: Range, *, keep: bool, counts: bool = False, shape: tuple[int, ...] = ()
    ) -> None:
        self.moments, self.within = Moments(), within
        self.kept: list[Array] | None = [] if keep else None
        self.histograms: Any = np.empty(shape, object)
        for index in np.ndindex(shape):
            self.histograms[index] = Histogram(EXACT if keep or counts else COARSE, *within[:2])

    def add(self, batch: Array) -> None:
        self.moments.add(batch)
        for index in np.ndindex(self.histograms.shape):
            self.histograms[index].add(batch[index])
        if self.kept is not None:
            self.kept.append(batch.copy())


class Sampled(Estimate):
    """A mean over runs. With `keep_runs=True` it has `samples`, and can be subtracted."""

    def __init__(self, mean: Estimate, within: Range, batches: Iterable[Array] | None) -> None:
        super().__init__(mean._value, mean._error, mean._runs, mean._rule)
        self._within, self._batches = within, None if batches is None else list(batches)

    @property
    def samples(self) -> Array:
        """The value in each run, with the runs along the first axis."""
        if self._batches is None:
            raise ModelError("samples: the runs were not kept. Simulate with keep_runs=True.")
        return np.moveaxis(np.concatenate(self._batches, axis=-1), -1, 0)

    def __sub__(self, other: Sampled) -> Outcome:
        """The difference run by run. With one seed for both, it has far less noise than either."""
        if not isinstance(other, Sampled):
            return NotImplemented
        mine, theirs = self.samples, other.samples
        if mine.shape != theirs.shape:
            raise ModelError(
                f"difference: the samples have the shapes {mine.shape} and {theirs.shape}. "
                "Simulate both designs with the same runs and the same rng."
            )
        a, b = self._within, other._within
        within = Range(a.least - b.greatest, a.greatest - b.least, max(a.step, b.step))
        record = Record(within, keep=True, shape=mine.shape[1:])
        record.add(np.moveaxis(mine - theirs, 0, -1))
        return Outcome(record)


class Outcome(Sampled):
    """The mean of a quantity that each run has a value of, with that quantity's law.

    With `keep_runs=True` it has `samples`, and `a - b` compares two designs run by run.

    Examples
    --------
    >>> downtime = sj.example("planned_overhaul").simulate(8760, rng=1).downtime
    >>> downtime.ppf(0.5).value
    144.0
    """

    def __init__(self, record: Record) -> None:
        super().__init__(record.moments.mean(record.within), record.within, record.kept)
        self._histograms = record.histograms

    def ppf(self, q: ArrayLike) -> Estimate:
        """The quantile: the least value that a share `q` of the runs does not exceed."""
        levels = check.probabilities(q, "q")
        value, error = self._each(Histogram.quantile, 2, q=levels)
        return Estimate(value, error, self._runs, OrderStatistics(self._histograms, levels))

    def cdf(self, x: ArrayLike) -> Estimate:
        """The probability that a run gives at most `x`."""
        return self._share(*self._up_to(check.floats(x, "x")))

    def sf(self, x: ArrayLike) -> Estimate:
        """The probability that a run gives more than `x`."""
        return self._share(*self._runs - self._up_to(check.floats(x, "x"))[::-1])

    def pmf(self, x: ArrayLike) -> Estimate:
        """The probability that a run gives exactly `x`, such as a count."""
        points = check.floats(x, "x")
        upto, below = self._up_to(points), self._up_to(np.nextafter(points, -np.inf))
        count = np.rint(upto[1] - below[1])
        return self._share(count, count, upto[2] - below[0])

    def plot(self, *, ax: Any = None) -> Any:
        """Plot the distribution function over the runs, in its 95% band, and return the axes."""
        from .._report.plots.laws import of_outcome, require_one

        require_one(self._value.shape)
        return of_outcome(self, "Value in one run", ax)

    def _up_to(self, x: Array) -> Array:
        return self._each(Histogram.up_to, 3, x=x)

    def _each(self, read: Callable[[Histogram, float], Any], size: int, **argument: Array) -> Array:
        """What `read` gives for each entry of the argument, along a first axis."""
        shape = check.broadcast(**argument, outcome=self._histograms)
        pairs = np.broadcast(self._histograms, *argument.values())
        return np.array([read(*pair) for pair in pairs], float).T.reshape(size, *shape)

    def _share(self, fewest: Array, count: Array, most: Array) -> Estimate:
        share = count / self._runs
        error = np.sqrt(share * (1 - share) / self._runs)
        return Estimate(share, error, self._runs, Binomial(fewest, most, self._runs))
