"""Exact integrals of a piecewise series against the series of a panel."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev

from ...._types import Array, Indices
from .series import GAUSS, GAUSS_WEIGHTS, TERMS, Piecewise, evaluate, ranges


def _quadrature(f: Piecewise, near: Array, widths: Array) -> tuple[Indices, Array, Array]:
    """Gauss rules for f(near + z) dz over [0, width], cut at the knots of f.

    Returns which interval each rule belongs to, its points z, and its weights for each function.
    Measuring from `near` keeps the digits of a tiny panel long ago and of a tiny piece just now.
    """
    first = np.searchsorted(f.knots, near, "right") - 1
    last = np.maximum(np.searchsorted(f.knots, near + widths, "left"), first + 1)
    owners, pieces = ranges(first, np.minimum(last, len(f.knots) - 1))
    low, high = f.knots[pieces] - near[owners], f.knots[pieces + 1] - near[owners]
    begin = low.clip(0, widths[owners])
    end = np.where(pieces == last[owners] - 1, widths[owners], high.clip(0, widths[owners]))
    half = (end - begin) / 2
    z = begin + np.outer(GAUSS + 1, half)
    y = (2 * (z - low) / np.diff(f.knots)[pieces] - 1).clip(-1, 1)
    return owners, z, evaluate(f.series[:, None, pieces], y) * np.outer(GAUSS_WEIGHTS, half)


def with_history(f: Piecewise, rate: Piecewise, end: float, backs: Array) -> tuple[Array, int]:
    """The integral of f(t - u) rate(u) du for each t = end - back after the rate's last knot.

    The second result counts the work.
    """
    near = (end - rate.knots[1:]) - backs[:, None]
    times, panels = np.nonzero(near < f.end)
    widths = np.diff(rate.knots)[panels]
    owners, z, weights = _quadrature(f, near[times, panels].clip(0), widths)
    rates = evaluate(rate.series[0, panels[owners]], 1 - 2 * z / widths[owners])
    sums = np.zeros((len(backs), len(f.series)))
    np.add.at(sums, times[owners], np.einsum("fgs,gs->sf", weights, rates))
    return sums.T, len(owners)


def with_basis(f: Piecewise, width: float, backs: Array) -> Array:
    """The same for each Chebyshev polynomial as the rate on the panel that holds the times.

    The shape is (functions, times, TERMS).
    """
    owners, z, weights = _quadrature(f, np.zeros(len(backs)), width - backs)
    basis = chebyshev.chebvander(1 - 2 * (backs[owners] + z).T / width, TERMS - 1)
    sums = np.zeros((len(backs), len(f.series), TERMS))
    np.add.at(sums, owners, weights.transpose(2, 0, 1) @ basis)
    return sums.transpose(1, 0, 2)
