"""Integrals over the range of some laws, whose densities may be infinite at their corners."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from ...._types import Array
from ...law_types import Family, Parts
from .. import laws
from .block import Declined
from .slopes import atoms

_WIDEST_NODE = 4.5
_FINEST_STEP = 2.0**-9
_SIDED = (Family.UNIFORM, Family.TRIANGULAR)


def corners(law: Parts) -> list[float]:
    """The times between which the law is smooth, and on one scale."""
    found = [time for time, *_ in atoms(law)]
    for part in law:
        if part.family in _SIDED:
            found += [part.shift + number for number in part.numbers]
        elif part.family != Family.ATOMS:
            levels = np.array([0, 1e-3, 0.6, 1 - 1e-12, 1])
            found += laws.quantile((part._replace(weight=1.0),), levels).tolist()
    return found


def between(
    integrand: Callable[[Array], Array],
    cuts: Iterable[float],
    low: float,
    high: float,
    tol: float,
    beside: Array | float = 0.0,
) -> Array:
    """The tanh-sinh rule from cut to cut. The integrand gives a row for each integral.

    `beside` is the size of what each integral will be added to.
    """
    ends = np.unique([low, high, *(cut for cut in cuts if low < cut < high)])[:, None]
    left, right, step, before = ends[:-1], ends[1:], 0.25, None
    while step >= _FINEST_STEP:
        u = np.arange(-_WIDEST_NODE, _WIDEST_NODE + step / 2, step)
        fade = np.exp(-np.pi * np.sinh(np.abs(u)))
        inset = (right - left) * fade / (1 + fade)
        x = np.where(u < 0, left + inset, right - inset)
        inside = (x > left) & (x < right)
        terms = integrand(x[inside]) * (step * np.pi * np.cosh(u) * inset / (1 + fade))[inside]
        sums, sizes = terms.sum(axis=1), np.abs(terms).sum(axis=1)
        if before is not None and (np.abs(sums - before) <= tol * (sizes + beside)).all():
            return sums
        before, step = sums, step / 2
    raise Declined("the integrals of its laws did not converge.")
