"""Integrals over time of a probability that may have jumps and many time scales."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np

from ..._errors import AccuracyError
from ..._types import Array

Curves: TypeAlias = Callable[[Array], Array]
"""Maps times to a row of values for each."""

_DEGREE = 16
_ROUNDS = 40
_MOST_PANELS = 200_000
_INSIDE = 1 - 1e-12
_FARTHEST = 1e60
"""How many times longer than the usual ones a rare life may be, and still be found."""


@cache
def _rule() -> tuple[Array, Array, Array]:
    """Clenshaw-Curtis on [0, 1]: nodes, weights, and the map to the last Chebyshev coefficients.

    The rule all but touches the ends, so that no jump can hide between two panels.
    """
    from numpy.polynomial import chebyshev

    x = chebyshev.chebpts2(_DEGREE + 1) * _INSIDE
    to_coefficients = np.linalg.inv(chebyshev.chebvander(x, _DEGREE)).astype(np.float64)
    means = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(_DEGREE + 1)])
    return (x + 1) / 2, means @ to_coefficients, to_coefficients[-3:]


def _panels(curves: Curves, known: Curves | None, left: Array, right: Array, slack: float) -> Array:
    """Rows of the two ends, the integral of the first curve, and its estimated error."""
    nodes, weights, tail = _rule()
    width = right - left
    values = curves((left[:, None] + width[:, None] * nodes).ravel())
    values = values.reshape(len(left), len(nodes), -1)
    areas = width[:, None] * (weights @ values)
    error = width * np.abs(values[:, :, 0] @ tail.T).max(axis=1)
    if known is not None:
        before, after = np.split(known(np.concatenate([left, right])), 2)
        falling = 1 + before.shape[1]
        missed = np.abs(after - before - areas[:, 1:falling]).sum(axis=1)
        rough = width * np.abs(tail @ values[:, :, falling:]).max(axis=1).sum(axis=1)
        error = np.maximum(error, np.maximum(missed - 2 * slack * right, rough))
    return np.column_stack([left, right, areas[:, 0], error])


def integrals(
    curves: Curves, ends: Array, allowed: Array, known: Curves | None = None, slack: float = 0
) -> Array:
    """The integral of the first curve from 0 to each of the rising `ends`, within `allowed`.

    `known(t)` gives the integrals of the next curves, to within `slack * t`. A panel on which the
    rule misses those has stepped over something, such as a short overhaul, and is split. Any curves
    after those never rise, so that they can hide nothing from the rule, and must be resolved too.
    """
    edges = np.unique(np.concatenate([[0], ends[-1] * 0.25 ** np.arange(10), ends]))
    panels = _panels(curves, known, edges[:-1], edges[1:], slack)
    for _ in range(_ROUNDS):
        left, right, area, error = panels.T
        last = np.searchsorted(right, ends)
        best, errors = area.cumsum()[last], error.cumsum()[last]
        if (errors <= allowed).all():
            return best
        if len(panels) > _MOST_PANELS:
            break
        room = np.where(errors > allowed, allowed / (last + 1), np.inf)
        room = np.minimum.accumulate(room[::-1])[::-1]
        split = error > room[np.searchsorted(ends, right)]
        cuts = np.linspace(left[split], right[split], 5)
        finer = _panels(curves, known, cuts[:-1].ravel(), cuts[1:].ravel(), slack)
        panels = np.concatenate([panels[~split], finer])
        panels = panels[np.lexsort((panels[:, 1], panels[:, 0]))]
    excess = float((errors / allowed).max())
    raise AccuracyError(
        f"the integral over time has {excess:.2g} times the error that tol allows. "
        "Ask for a larger tol, or use simulate().",
        best,
        float(errors.max()),
    )


def mean_life(surviving: Callable[[Array], Array], scale: float, tol: float, sharp: bool) -> float:
    """The integral of a survival function that falls to 0, to `tol` relative to its size.

    `scale` is a guess at that size. A function that is `sharp` keeps its digits however small, and
    is followed on in search of a slight chance of a very long life.
    """
    times: Array = np.ldexp(float(scale), np.arange(-60, 3))
    reach = times * surviving(times)
    while reach[-1] > (slight := tol * reach.max() / 100) or (
        sharp and _rises_again(surviving, times[-1], reach[-1], slight)
    ):
        if times[-1] > 1e290:
            return _heavy_tail(reach)
        further = times[-1] * 2.0 ** np.arange(1, 2 if len(times) < 80 else 20)
        times, reach = np.append(times, further), np.append(reach, further * surviving(further))
    if reach.max() == 0:
        return 0.0
    ends = times[times > tol * reach.max()]
    allowed = np.full(ends.shape, tol * reach.max() / 2)
    return float(integrals(lambda t: surviving(t)[:, None], ends, allowed)[-1])


def _rises_again(surviving: Callable[[Array], Array], t: float, reach: float, level: float) -> bool:
    """Whether t times the survival passes that level after t, where it is `reach`."""
    t, reach, end = float(t), float(reach), min(_FARTHEST * float(t), 1e290)
    while 0 < reach <= level:
        # The survival never rises, so that nothing can happen sooner.
        if (t := t * max(float(level) / reach, 2)) > end:
            return False
        reach = t * surviving(np.array([t])).item()
    return reach > level


def _heavy_tail(reach: Array) -> float:
    if reach[-1] >= reach[-20] * (1 - 1e-9):
        return math.inf
    raise AccuracyError(
        "mttf: the tail of the time to failure is too heavy to integrate. Use reliability(t).",
        float(reach.sum() * math.log(2)),
    )
