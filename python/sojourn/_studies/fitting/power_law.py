"""A Poisson process whose mean count by the age a is rate * a ** shape, after Crow (1974)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._errors import ModelError
from ..._limits import LONGEST_TIME
from ..._types import Array
from .goodness import chi_square_tail
from .logs.records import Record

_SHAPES = (0.02, 50.0)


class PowerLaw(NamedTuple):
    """`covariance` is of the events in the first period and, if it is fitted, of the shape."""

    per_period: float
    shape: float | None
    covariance: Array
    log_likelihood: float
    p_value: float

    @property
    def aic(self) -> float:
        return 2 * (len(self.covariance) - self.log_likelihood)


def fit_steady(record: Record, period: float) -> PowerLaw:
    exposure = (record.end - record.start) / period
    if exposure.sum() < 1 / LONGEST_TIME:
        raise ModelError(
            f"{record.subsystem}.{record.key}: it was watched for only {exposure.sum():g} periods. "
            "Check the times in the log."
        )
    rate = record.counts.sum() / exposure.sum()
    value, p_value = _judged(record, period, rate, None, rate * exposure)
    return PowerLaw(float(rate), None, np.array([[rate / exposure.sum()]]), value, p_value)


def fit_ageing(record: Record, period: float) -> PowerLaw | None:
    """None if the record does not tell the shape. The rate has a closed form for each shape."""
    from scipy.optimize import brentq

    total, oldest = record.counts.sum(), record.end.max()
    ends, starts = record.end / oldest, record.start / oldest
    seen = record.counts > 0

    def exposures(shape: float, order: int = 0) -> Array:
        """The mean counts at a rate of 1, or that derivative of them by the shape."""
        late, early = (a**shape * np.log(np.where(a > 0, a, 1)) ** order for a in (ends, starts))
        return late - early

    def slope(shape: float) -> float:
        means, changes = exposures(shape), exposures(shape, 1)
        if record.times is None:
            own = record.counts[seen] @ (changes[seen] / np.maximum(means[seen], 1e-300))
        else:
            own = total / shape + np.log(record.times / oldest).sum()
        return float(own - total * changes.sum() / means.sum()) if means.any() else math.nan

    if total < 3 or not slope(_SHAPES[0]) > 1e-9 or not slope(_SHAPES[1]) < -1e-9:
        return None
    shape = brentq(slope, *_SHAPES, xtol=1e-13)
    bend = (slope(shape * (1 + 1e-5)) - slope(shape * (1 - 1e-5))) / (2e-5 * shape)
    means = exposures(shape)
    rate = total / means.sum() * (period / oldest) ** shape
    by_shape = math.log(period / oldest) - exposures(shape, 1).sum() / means.sum()
    direction = np.array([rate * by_shape, 1])
    covariance = np.diag([rate**2 / total, 0]) - np.outer(direction, direction) / bend
    value, p_value = _judged(record, period, rate, shape, means * total / means.sum())
    return PowerLaw(float(rate), shape, covariance, value, p_value)


def _judged(
    record: Record, period: float, rate: float, shape: float | None, means: Array
) -> tuple[float, float]:
    """The log-likelihood, and Pearson's test on the counts by row, or on the events by age."""
    from scipy.special import gammaln, xlogy

    counts, power = record.counts, shape or 1.0
    if record.times is None:
        value = (xlogy(counts, means) - gammaln(counts + 1)).sum() - counts.sum()
    else:
        value = xlogy(power - 1, record.times / period).sum()
        value += counts.sum() * (math.log(rate * power / period) - 1)
        bins = int(min(10, max(counts.sum() // 5, 1)))
        edges = record.end.max() * np.linspace(0, 1, bins + 1) ** (1 / power)
        counts = np.histogram(record.times, edges)[0] * 1.0
        by_edge = [((np.clip(e, record.start, record.end) / period) ** power).sum() for e in edges]
        means = rate * np.diff(by_edge)
    counts, means = counts[means > 0], means[means > 0]
    freedom = len(means) - 1 - (shape is not None) if len(means) and means.mean() >= 1 else 0
    return float(value), chi_square_tail(float(((counts - means) ** 2 / means).sum()), freedom)
