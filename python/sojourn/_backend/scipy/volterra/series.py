"""Chebyshev series on [-1, 1], and functions that are pieced together from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ...._types import EPSILON, Array, Indices

TERMS = 16

GAUSS, GAUSS_WEIGHTS = legendre.leggauss(TERMS)
"""Exact for the product of two series."""
LOBATTO = chebyshev.chebpts2(TERMS)
RADAU = np.append(np.sort(legendre.legroots([0] * (TERMS - 1) + [-1, 1]).real)[:-1], 1.0)
"""Collocation at these points, of which the last is the end, damps what it cannot resolve."""


def fitting(points: Array) -> Array:
    """`values @ fitting(points)` is the series through values at the points."""
    return np.linalg.inv(chebyshev.chebvander(points, len(points) - 1)).T.astype(float)


def evaluate(series: Array, y: Array) -> Array:
    """Series along the last axis, whose other axes broadcast with `y`."""
    terms = np.ascontiguousarray(np.moveaxis(series, -1, 0))
    # Clenshaw's recurrence, in place: most of a solve is spent here.
    latter, former, product = np.zeros((3, *np.broadcast_shapes(terms.shape[1:], y.shape)))
    twice = 2 * y
    for term in terms[:0:-1]:
        np.subtract(term, former, out=former)
        former += np.multiply(twice, latter, out=product)
        latter, former = former, latter
    return terms[0] + y * latter - former


def _mean_so_far() -> Array:
    """Turns a series into that of its mean over [-1, y]."""
    points = chebyshev.chebpts1(TERMS + 1)
    inner = np.outer(points + 1, GAUSS + 1) / 2 - 1
    return chebyshev.chebval(inner, np.eye(TERMS + 1)) @ GAUSS_WEIGHTS / 2 @ fitting(points)


_MEAN_SO_FAR = _mean_so_far()


def tail(series: Array) -> Array:
    """The size of the last terms, which stands for that of the terms left out."""
    return np.abs(series[..., -3:]).max(axis=-1)


def latest(t: Array | float) -> Array:
    """The latest time that is still the moment `t`: 0.1 + 0.2 and 0.3 differ only by rounding."""
    return np.multiply(t, 1 + 8 * EPSILON)


def ranges(first: Indices, last: Indices) -> tuple[Indices, Indices]:
    """Every pair (i, k) with first[i] <= k < last[i]."""
    counts = np.maximum(last - first, 0)
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (first - counts.cumsum() + counts)[owners]


@dataclass(frozen=True)
class Piecewise:
    """Some functions on the same pieces. Outside the knots each keeps its value at that end."""

    knots: Array
    series: Array
    """Of shape (functions, pieces, terms)."""

    @property
    def end(self) -> float:
        return float(self.knots[-1])

    def __call__(self, x: Array) -> Array:
        """Of shape (functions, len(x)). At a knot the later piece holds."""
        piece, _, y = self._place(x)
        return evaluate(self.series[:, piece], y)

    def area(self, x: Array) -> Array:
        """The integral from the first knot, which keeps its digits however small x is."""
        piece, into, y = self._place(x)
        means = self.series @ _MEAN_SO_FAR[: self.series.shape[-1]]
        whole = np.pad((means.sum(axis=-1) * np.diff(self.knots)).cumsum(axis=-1), [(0, 0), (1, 0)])
        return whole[:, piece] + into * evaluate(means[:, piece], y)

    def _place(self, x: Array) -> tuple[Indices, Array, Array]:
        """The piece of each x, how far into it that is, and the same on [-1, 1]."""
        piece = (np.searchsorted(self.knots, latest(x), "right") - 1).clip(0, len(self.knots) - 2)
        low, high = self.knots[piece], self.knots[piece + 1]
        into = x.clip(low, high) - low
        return piece, into, 2 * into / (high - low) - 1

    def combined(self, weights: Array) -> Piecewise:
        """One weighted sum of the functions for each row of `weights`."""
        return Piecewise(self.knots, np.tensordot(weights, self.series, 1))

    def derivative(self) -> Piecewise:
        slopes = chebyshev.chebder(self.series, axis=-1)
        return Piecewise(self.knots, slopes * (2 / np.diff(self.knots))[:, None])

    def integral(self) -> Piecewise:
        """From the first knot."""
        series = chebyshev.chebint(self.series, lbnd=-1, axis=-1) * np.diff(self.knots)[:, None] / 2
        series[:, 1:, 0] += series[:, :-1].sum(axis=-1).cumsum(axis=-1)
        return Piecewise(self.knots, series)
