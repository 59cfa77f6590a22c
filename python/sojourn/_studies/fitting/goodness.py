"""Tests of fit that allow for censoring: endings observed against endings expected, by age."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..._types import Array
from .state import Sample, StateFit

_MOST_BINS, _FEWEST_IN_BIN, _GRID = 10, 5, 4000


def chi_square_tail(statistic: float, freedom: float) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(freedom, max(statistic, 0))) if freedom >= 1 else math.nan


def exit_p_values(sample: Sample, found: StateFit) -> list[float]:
    """For each exit, the chance of a fit as poor if its law were true. NaN if untested."""
    if not all(exit_.family.keys for exit_ in found.exits) and found.exits[0].probability:
        return [math.nan] * len(found.exits)
    edges = [_edges(times) for times in sample.ended]
    grid = _grid(sample.all, edges)
    at_risk = np.diff(_exposure(sample.all, grid), prepend=0) / np.diff(grid, prepend=0)
    p_values = []
    for exit_, hazard, times, own in zip(
        found.exits, _hazard_steps(found, grid), sample.ended, edges, strict=True
    ):
        if not exit_.family.keys:
            p_values.append(math.nan)
            continue
        expected = np.cumsum(at_risk * hazard)[np.append(np.searchsorted(grid, own), -1)]
        freedom = len(expected) - len(exit_.theta)
        p_values.append(chi_square_tail(_deviance(times, own, expected), freedom))
    return p_values


def markov_p_value(samples: Iterable[Sample]) -> float:
    """The chance of stays so unlike those of a Markov chain, if they came from one.

    There each exit has a constant hazard, so its endings fall evenly over the total time on test.
    One statistic looks for a trend with age and one for any other shape; Bonferroni joins them.
    """
    from scipy.special import gammainc, gammaincc, ndtri

    trend, trends, shape, shapes = 0.0, 0, 0.0, 0
    for sample in samples:
        for times in sample.ended:
            edges = _edges(times)
            exposure = _exposure(sample.all, np.append(edges, sample.all[-1]))
            shape += _deviance(times, edges, exposure * len(times) / exposure[-1])
            shapes += len(edges)
            # The longest stay of all ends the time on test, and so says nothing.
            if len(inner := times[:-1] if times[-1] == sample.all[-1] else times):
                total = (math.log(exposure[-1]) - np.log(_exposure(sample.all, inner))).sum()
                tail = min(
                    gammainc(len(inner), max(total, 0)), gammaincc(len(inner), max(total, 0))
                )
                trend, trends = trend + ndtri(max(tail, 1e-300)) ** 2, trends + 1
    tails = [chi_square_tail(*test) for test in ((trend, trends), (shape, shapes)) if test[1]]
    return min(1.0, len(tails) * min(tails)) if tails else math.nan


def _edges(times: Array) -> Array:
    """Ages that part the endings into bins of about one size, and never part equal times."""
    bins = min(_MOST_BINS, len(times) // _FEWEST_IN_BIN)
    above = np.unique(
        np.searchsorted(times, times[np.arange(1, bins) * len(times) // max(bins, 1)])
    )
    above = above[above > 0]
    return (times[above - 1] + times[above]) / 2


def _grid(lengths: Array, edges: list[Array]) -> Array:
    """Every length, or of very many a choice that is densest in the tails."""
    if len(lengths) > _GRID:
        share = (1 - np.cos(np.linspace(0, np.pi, _GRID))) / 2
        lengths = lengths[(share * (len(lengths) - 1)).round().astype(int)]
    return np.unique(np.concatenate([lengths, *edges]))


def _exposure(lengths: Array, ages: Array) -> Array:
    """The total time that the stays spent below each age."""
    shorter = np.searchsorted(lengths, ages)
    return np.concatenate([[0], np.cumsum(lengths)])[shorter] + ages * (len(lengths) - shorter)


def _hazard_steps(found: StateFit, grid: Array) -> Array:
    """The hazard of each exit, integrated over each step of the grid."""
    with np.errstate(all="ignore"):
        logs = np.array([e.family.log_survival(e.theta, np.log(grid)).value for e in found.exits])
        logs = np.concatenate([np.zeros((len(logs), 1)), logs], axis=1)
        if found.exits[0].probability is None:
            return -np.diff(logs)
        joint = logs + np.log([[exit_.probability or 0] for exit_ in found.exits])
        survival = np.logaddexp.reduce(joint)
        leaving = np.exp(joint[:, :-1] - survival[:-1]) * -np.expm1(np.diff(logs))
        return np.nan_to_num(leaving / leaving.sum(axis=0)) * -np.diff(survival)


def _deviance(times: Array, edges: Array, expected_by_edge: Array) -> float:
    observed = np.diff(np.searchsorted(times, edges), prepend=0, append=len(times))
    expected = np.maximum(np.diff(expected_by_edge, prepend=0), 1e-100)
    ratios = np.maximum(observed, 1e-100) / expected
    return float(2 * (observed * np.log(ratios) - observed + expected).sum())
