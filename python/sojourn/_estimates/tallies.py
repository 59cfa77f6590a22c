"""Sums over runs. A batch of results has the runs along its last axis."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._types import Array, ArrayLike
from .estimate import Estimate
from .intervals import Binomial, Share, SkewedMean


class Range(NamedTuple):
    """What one run can give. An infinite end is taken to lie `step` beyond what was seen."""

    least: Any
    greatest: Any
    step: Any = 1.0


def proportion(count: ArrayLike, runs: int) -> Estimate:
    share = np.asarray(count) / runs
    return Estimate(share, np.sqrt(share * (1 - share) / runs), runs, Binomial(count, count, runs))


class Moments:
    """The first three moments, about the first run, so that equal runs give exactly no variance."""

    def __init__(self) -> None:
        self.runs = 0
        self._origin: Any = 0.0
        self._sums: Any = 0.0
        self._unit: Any = 0.0

    def add(self, batch: Array) -> None:
        if not self.runs:
            self._origin = batch[..., 0].copy()
        self.runs += batch.shape[-1]
        offset = batch - self._origin[..., None]
        if not np.all(self._unit):
            self._unit = np.where(self._unit, self._unit, _unit_of(offset))
        offset /= np.where(self._unit, self._unit, 1.0)[..., None]
        square = offset * offset
        self._sums += np.array([offset.sum(axis=-1), square.sum(axis=-1), _dot(square, offset)])

    def mean(self, within: Range, *, scale: float = 1.0, shift: float = 0.0) -> Estimate:
        """The mean of `shift + result / scale`, which lies `within` that range."""
        runs = self.runs
        first, second, third = self._sums / runs
        variance = np.maximum(second - first**2, 0.0)
        lean = third - 3 * first * second + 2 * first**3
        skewness = lean / np.maximum(variance**1.5, 1e-300) / math.copysign(runs**0.5, scale)
        error = np.sqrt(variance / (runs - 1)) * self._unit / abs(scale) if runs > 1 else math.inf
        mean = np.clip(shift + (self._origin + first * self._unit) / scale, *within[:2])
        beyond = np.where(variance > 0, np.inf, within.step)
        below = np.where(np.isinf(within.least), beyond, mean - within.least)
        above = np.where(np.isinf(within.greatest), beyond, within.greatest - mean)
        skewness = np.clip(skewness, -1, 1)
        rule = SkewedMean(mean, error, skewness, runs, below, above, *within[:2])
        return Estimate(mean, error, runs, rule)


class Shares:
    """Each row's share of the sum of all rows, with its error by the delta method."""

    def __init__(self) -> None:
        self._runs = 0
        self._sums: Any = 0.0
        self._whole_squared = self._unit = 0.0

    def add(self, batch: Array) -> None:
        self._unit = self._unit or float(_unit_of(batch).max(initial=0))
        if not 1e-50 < (self._unit or 1) < 1e50:
            batch = batch / self._unit
        whole = batch.sum(axis=0)
        self._runs += whole.size
        self._sums += np.array([batch.sum(axis=-1), _dot(batch, batch), _dot(batch, whole)])
        self._whole_squared += float(_dot(whole, whole))

    def estimate(self) -> Estimate:
        parts, squares, products = self._sums
        whole = parts.sum() or 1.0
        share = parts / whole
        residual = squares - 2 * share * products + share**2 * self._whole_squared
        error = np.sqrt(np.maximum(residual, 0.0)) / whole
        cases = whole**2 / self._whole_squared if self._whole_squared else 0.0
        return Estimate(share, error, self._runs, Share(share, error, cases))


def _unit_of(batch: Array) -> Array:
    """A power of two of the size of the values, in which their cubes neither overflow nor vanish.
    It is 0 while they all are."""
    largest = np.abs(batch).max(axis=-1)
    return np.ldexp(np.sign(largest), np.frexp(largest)[1] - 1)


def _dot(a: Array, b: Array) -> Array:
    """Along the runs, without BLAS, whose sums depend on its number of threads."""
    return np.einsum("...i,...i->...", a, b)
