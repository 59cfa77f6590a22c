"""The table of a continuous scipy distribution."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._errors import ModelError
from .._types import Array
from .pieces import Curve, running_integral
from .tabulate import Axis, tabulate

_NEGLIGIBLE = 1e-55


class Source(NamedTuple):
    """A distribution's functions, under one set of names. Without a `cdf`, the `pdf` is summed."""

    pdf: Curve
    cdf: Curve | None
    sf: Curve
    ppf: Curve
    support: tuple[float, float]


def table_of(source: Source, zero: float) -> tuple[dict[str, Any], float]:
    """A table of the part above `zero`, and the time on the source's axis where it starts."""
    low, high = source.support
    if low < zero:
        start = float(source.ppf(np.array(1e-25)))
        low = start if zero < start < high else zero
    axis = Axis(low, high)
    quartiles = axis.z(source.ppf(np.array([0.25, 0.5, 0.75]))).clip(*axis.limits())
    if not quartiles[0] < quartiles[1] < quartiles[2]:
        raise ModelError("its quartiles cannot be told apart. Use Deterministic for a fixed time.")
    below, above, limits = _tails(source, axis, quartiles)

    def hazard(x: Array) -> Array:
        early = axis.z(x) < quartiles[1]
        values = np.empty(len(x))
        if early.any():
            values[early] = -np.log1p(-below(x[early]))
        if not early.all():
            values[~early] = -np.log(above(x[~early]).clip(0))
        return values

    return tabulate(hazard, axis, float(quartiles[1]), limits, quartiles), low


def _tails(
    source: Source, axis: Axis, quartiles: Array
) -> tuple[Curve, Curve, tuple[float, float]]:
    """P(T <= x) and P(T > x), each with its own digits, and the range of z where they hold."""
    first, last = axis.limits()
    middle = axis.x(quartiles[1:2])
    if (cdf := source.cdf) is None:
        below, first = _summed(source.pdf, axis, quartiles, -1)
        above, last = _summed(source.pdf, axis, quartiles, 1)
        if not abs((total := (below(middle) + above(middle))[0]) - 1) < 1e-9:
            raise ModelError(f"its density integrates to {total:.12g}. Scale it to give 1.")
        return below, above, (first, last)
    cut = cdf(np.array(axis.low)) if axis.low > source.support[0] else 0.0
    above = source.sf
    if math.isinf(axis.high) and _loses_digits(source, axis, quartiles):
        summed, end = _summed(source.pdf, axis, quartiles, 1)
        if abs(summed(middle) - source.sf(middle))[0] < 1e-11:
            above, last = summed, end
    return lambda x: cdf(x) - cut, above, (first, last)


def _loses_digits(source: Source, axis: Axis, quartiles: Array) -> bool:
    """Whether the sf runs out before the density does, as it will if it is just 1 - cdf."""
    z = _outward(source.pdf, axis, quartiles, 1)[-3:]
    return not (source.sf(axis.x(z)) > 0).all() or source.sf(axis.x(z[-1:]))[0] * 2**53 % 1 == 0


def _outward(pdf: Curve, axis: Axis, quartiles: Array, side: int) -> Array:
    """Knots in z from the median to where the density on one side is negligible."""
    limit = axis.limits()[side > 0]
    knots, step = [quartiles[1]], min(abs(quartiles[1 + side] - quartiles[1]), 1.0)
    least = step / 64
    while knots[-1] != limit and step > least:
        z = knots[-1] + side * step * np.arange(1, 5)
        z = np.minimum(z, limit) if side > 0 else np.maximum(z, limit)
        mass = pdf(axis.x(z)) * axis.stretch(z)
        sound = int(np.cumprod((mass > _NEGLIGIBLE / 1e10) & np.isfinite(mass)).sum())
        knots.extend(dict.fromkeys(z[:sound]))
        if sound and mass[sound - 1] < _NEGLIGIBLE:
            break
        step = min(2 * step, 4.0) if sound == len(z) else step / 4
    return np.array(knots)


def _summed(pdf: Curve, axis: Axis, quartiles: Array, side: int) -> tuple[Curve, float]:
    """The mass beyond x on one side, summed from the outside in; and the outermost z."""

    def mass(inward: Array) -> Array:
        z = -side * inward
        return np.nan_to_num(pdf(axis.x(z)) * axis.stretch(z), posinf=0.0)

    knots = np.unique(-side * np.append(_outward(pdf, axis, quartiles, side), quartiles[1 + side]))
    step = min(1.0, knots[1] - knots[0])
    first, second = mass(knots[0] + np.array([0, step]))
    beyond = first * step / math.log(second / first) if second > first > 0 else 0.0
    integral, _ = running_integral(mass, knots, beyond)
    return lambda x: integral(-side * axis.z(x)), float(-side * knots[0])
