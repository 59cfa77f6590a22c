"""Piecewise Chebyshev series, as the tables of laws use them."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev

from .._types import Array
from .law_types import TABLE_TERMS

_POINTS = -np.cos(np.linspace(0, np.pi, TABLE_TERMS))
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, TABLE_TERMS - 1))


def nodes(left: Array, right: Array) -> Array:
    """A row of interpolation points for each interval, its ends included."""
    return left[:, None] + (right - left)[:, None] * (1 + _POINTS) / 2


def series(values: Array) -> Array:
    """A row of coefficients for each row of values at the nodes."""
    return values @ _TO_SERIES.T


def neglected(coefficients: Array) -> Array:
    """The size of the last terms, which estimates the error of each row's series."""
    return np.abs(coefficients[:, -3:]).max(axis=1)


def evaluate(knots: Array, coefficients: Array, z: Array, derivative: bool = False) -> Array:
    """The piecewise series, or its derivative, at points between the first and the last knot."""
    piece = np.clip(np.searchsorted(knots, z, "right") - 1, 0, len(coefficients) - 1)
    half = (knots[piece + 1] - knots[piece]) / 2
    terms = np.moveaxis(coefficients[piece], -1, 0)
    if derivative:
        terms = chebyshev.chebder(terms) / half
    values = chebyshev.chebval((z - knots[piece]) / half - 1, terms, tensor=False)
    return np.asarray(values, dtype=np.float64)
