"""Confidence intervals. Each rule holds arrays that broadcast, and `tail` is the chance of a miss
on each side."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._types import Array

Bounds: TypeAlias = tuple[Array, Array]

_DOUBT = 8.0
"""With k runs that stand out, a run not yet seen may stand out (1 + _DOUBT / k) times as far."""


class Binomial(NamedTuple):
    """Clopper and Pearson's interval, for a count known to lie from `fewest` to `most`."""

    fewest: Any
    most: Any
    trials: Any

    def bounds(self, tail: float) -> Bounds:
        from scipy.special import betaincinv

        fewest, most, trials = np.broadcast_arrays(*self)
        low = betaincinv(np.maximum(fewest, 1e-9), trials - fewest + 1, tail)
        high = betaincinv(most + 1, np.maximum(trials - most, 1e-9), 1 - tail)
        return np.where(fewest > 0, low, 0.0), np.where(most < trials, high, 1.0)


class SkewedMean(NamedTuple):
    """Student's interval where the runs are many and alike, and a gamma interval where a few of
    them carry the mean, after Fay and Feuer (1997).

    The mean is read as a Poisson count of equal jumps with the same variance and skewness, and
    the far bound allows for one jump more. If no run differs, a share of unseen runs, bounded as
    by Clopper and Pearson, may lie as far as `below` and `above`.
    """

    mean: Any
    error: Any
    skewness: Any
    """That of the mean, and not of one run."""
    runs: Any
    below: Any
    above: Any
    least: Any
    greatest: Any

    def bounds(self, tail: float) -> Bounds:
        from scipy.special import gammaincinv, ndtri, stdtrit

        mean, error, skewness, runs, below, above, least, greatest = np.broadcast_arrays(*self)
        rising = skewness >= 0
        jumps = np.maximum(1 / np.maximum(skewness**2, 1e-10), 1.0)
        spread = np.where(np.isfinite(error) & (error > 0), error, 1.0)
        jump = spread / np.sqrt(jumps)
        room = np.where(rising, above, below) / runs / jump
        extra = np.clip(room, 1.0, 1 + _DOUBT / jumps)
        scale = (jumps + extra**2) / (jumps + extra)
        widening = stdtrit(np.maximum(runs - 1, 1), tail) / ndtri(tail)
        near = widening * jump * (jumps - gammaincinv(jumps, tail))
        far = widening * jump * (scale * gammaincinv((jumps + extra) / scale, 1 - tail) - jumps)
        unseen = -np.expm1(np.log(tail) / runs)
        down = np.where(error > 0, np.where(rising, near, far), unseen * below)
        up = np.where(error > 0, np.where(rising, far, near), unseen * above)
        down, up = (np.where(runs > 1, np.maximum(side, 0), np.inf) for side in (down, up))
        return np.maximum(mean - down, least), np.minimum(mean + up, greatest)


class Share(NamedTuple):
    """A ratio of sums, as a proportion of the number of trials that has its variance, after Korn
    and Graubard (1998). `cases` is the effective number of runs that add to the whole."""

    share: Any
    error: Any
    cases: Any

    def bounds(self, tail: float) -> Bounds:
        from scipy.special import ndtri, stdtrit

        share, error, cases = np.broadcast_arrays(*self)
        cases = np.maximum(cases, 1e-3)
        widening = stdtrit(np.maximum(cases - 1, 1), tail) / ndtri(tail)
        variance = np.maximum(error * widening, 1e-7) ** 2
        trials = np.where(error > 1e-7, np.maximum(share * (1 - share) / variance, cases), cases)
        low, high = Binomial(share * trials, share * trials, trials).bounds(tail)
        unseen = -np.expm1(np.log(tail) / cases)
        return np.minimum(low, 1 - unseen), np.maximum(high, unseen)


class OrderStatistics(NamedTuple):
    """The distribution-free interval of a quantile, between two ranks of a Histogram."""

    histogram: Any
    level: Any

    def bounds(self, tail: float) -> Bounds:
        from scipy.stats import binom

        histograms: Any
        histograms, levels = np.broadcast_arrays(*self)
        low, high = np.empty(levels.shape), np.empty(levels.shape)
        for index in np.ndindex(levels.shape):
            histogram, level = histograms[index], levels[index]
            first, last = binom.ppf([tail, 1 - tail], histogram.runs, level)
            low[index] = histogram.ranked(int(first))[0]
            high[index] = histogram.ranked(int(last) + 1)[2]
        return low, high


Rule: TypeAlias = Binomial | SkewedMean | Share | OrderStatistics
