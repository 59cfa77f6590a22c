"""A cumulative hazard H, turned into the table of `law_types.Family.TABLE`.

On the table's axes, log H against z = log x or the logit of x, a power law at either end is a
straight line. So infinite densities and heavy tails take few pieces, and go on past the last knot.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._backend import piecewise
from .._errors import ModelError
from .._types import Array
from .pieces import Curve, Pieces, bisect

FARTHEST = 230.0
"""The table ends at times of exp(-FARTHEST) and exp(FARTHEST) at the latest."""
LEAST, GREATEST = 1e-20, 100.0
"""The range of H that is tabulated, if the law's own formulas have digits there."""
SLIGHTEST, DEEPEST = 1e-290, 700.0
"""A light tail, unlike a power, is tabulated until H is about this and doubles end."""
_UNTIL_A_POWER = 30.0
"""In so much more of z, a tail such as (1 + x) ** -c comes to equal its power."""
FEW_PIECES = 400
"""A table of more is too costly to deepen."""
_LEAST_IF_NOISY, _GREATEST_IF_NOISY = 1e-13, 30.0
_CLOSEST = 1e-12
"""How near to an end of the range, relative to it, floats still tell enough times apart."""


class Axis(NamedTuple):
    """The map between the times from `low` to `high` and the whole line of z."""

    low: float = 0.0
    high: float = math.inf

    def x(self, z: Array) -> Array:
        if math.isinf(self.high):
            return self.low + np.exp(z)
        gap = (self.high - self.low) / (1 + np.exp(np.abs(z)))
        return np.where(z < 0, self.low + gap, self.high - gap)

    def z(self, x: Array) -> Array:
        return np.log((x - self.low) / (1 if math.isinf(self.high) else self.high - x))

    def stretch(self, z: Array) -> Array:
        """dx / dz."""
        if math.isinf(self.high):
            return np.exp(z)
        return (self.high - self.low) / (2 + 2 * np.cosh(z))

    def limits(self) -> tuple[float, float]:
        """The range of z over which x can be told from the ends."""
        unit = 1.0 if math.isinf(self.high) else self.high - self.low
        near = [max(_CLOSEST * abs(end) / unit, math.exp(-FARTHEST)) for end in self]
        return math.log(near[0]), FARTHEST if math.isinf(self.high) else -math.log(near[1])


def tabulate(
    hazard: Curve, axis: Axis, middle: float, limits: tuple[float, float], breaks: Array
) -> dict[str, Any]:
    """The arguments of a `Table`, from H as a function of x.

    `middle` is a z in the bulk of the law, and H is known between the `limits` of z. The knots
    start from `breaks`.
    """

    def at(z: Array) -> Array:
        return hazard(axis.x(z))

    def fitted(fixed: list[float], least: float, greatest: float) -> Pieces:
        knots = np.unique([*fixed, *breaks[(breaks > fixed[0]) & (breaks < fixed[-1])]])
        return bisect(lambda z: _fit(hazard, axis, z, least, greatest), knots, _excess)

    first = _edge(at, middle, limits[0], LEAST, _LEAST_IF_NOISY)
    last = _edge(at, middle, limits[1], GREATEST, _GREATEST_IF_NOISY)
    pieces = fitted([first, middle, last], LEAST, GREATEST)
    if len(pieces.knots) < FEW_PIECES and (far := _deep_edge(at, last, limits[1])) > last:
        with suppress(ModelError):
            pieces, last = _joined(pieces, fitted([last, far], SLIGHTEST, DEEPEST)), far
    if len(pieces.knots) < FEW_PIECES and (near := _slight_edge(at, first, limits[0])) < first:
        with suppress(ModelError):
            pieces, first = _joined(fitted([near, first], SLIGHTEST, DEEPEST), pieces), near
    inward = [min(1, (middle - first) / 8), -min(1, (last - middle) / 8)]
    x = axis.x(np.array([first, first + inward[0], last + inward[1], last]))
    z, h = axis.z(x), hazard(x)
    slopes = math.log(h[1] / h[0]) / (z[1] - z[0]), (h[3] - h[2]) / (z[3] - z[2])
    if not slopes[1] > 1e-6:
        raise ModelError(
            f"with a chance of {math.exp(-h[3]):.3g} the time never ends. Give a law that ends; "
            "for an event that may never come, add a branch to a state with no exit."
        )
    return {
        "knots": pieces.knots,
        "coefficients": pieces.coefficients,
        "slopes": [_snapped(max(slope, 1e-6)) for slope in slopes],
        "end": None if math.isinf(axis.high) else axis.high - axis.low,
    }


def _joined(early: Pieces, late: Pieces) -> Pieces:
    knots = np.append(early.knots, late.knots[1:])
    return Pieces(knots, np.vstack([early.coefficients, late.coefficients]))


def _snapped(slope: float) -> float:
    """A whole power decides whether a density or a moment is finite, so keep it whole."""
    return float(round(slope) if abs(slope - round(slope)) < 1e-9 else slope)


def _edge(hazard: Curve, middle: float, limit: float, goal: float, lesser_goal: float) -> float:
    """Going from `middle` to `limit`, about where H reaches its goal, or runs out of digits."""
    sign = math.copysign(1, limit - middle)
    for target in (goal, lesser_goal):
        inside, step, outside = middle, 0.25, None
        while inside != limit:
            if outside is None:
                ahead, step = inside + sign * step, 2 * step
                z = np.linspace(inside, ahead if sign * (limit - ahead) > 0 else limit, 17)
            elif abs(outside - inside) > 1e-14 * max(1, abs(inside)):
                z = np.linspace(inside, outside, 17)
            else:
                break
            h = hazard(z)
            short = (h > 0) & (sign * (target - h) > 0)
            if short.all():
                inside = float(z[-1])
                continue
            k = max(1, int(short.argmin()))
            if 0.7 < h[k] / target < 1.1:
                return float(z[k])
            inside, outside = float(z[k - 1]), float(z[k])
        else:
            return limit
    edge = float(hazard(np.array([inside]))[0])
    if (lost := edge if sign < 0 else math.exp(-edge)) > 1e-10:
        raise ModelError(
            f"the distribution function jumps or is undefined where a tail of {lost:.3g} is left. "
            "Give a continuous law, and put fixed times into a Mixture with Deterministic."
        )
    return inside


def _deep_edge(hazard: Curve, last: float, limit: float) -> float:
    """Where H nears `DEEPEST` or a heavy tail is a pure power, if H rises steadily from `last`."""
    inside, outside = last, min(limit, last + _UNTIL_A_POWER)
    for _ in range(8):
        h = hazard(z := np.linspace(inside, outside, 17))
        k = int(np.cumprod((h[1:] < DEEPEST) & (np.diff(h) > 0)).sum())
        if not h[0] > GREATEST / 2:
            break
        if 0.85 * DEEPEST < h[k] < DEEPEST or (k == 16 and outside < limit):
            return float(z[k])
        if k == 16:
            break
        inside, outside = z[k], z[k + 1]
    return last


def _slight_edge(hazard: Curve, first: float, limit: float) -> float:
    """Where H nears `SLIGHTEST` or has become a pure power, if it falls steadily from `first`."""
    inside, outside = first, max(limit, first - _UNTIL_A_POWER)
    for _ in range(8):
        h = hazard(z := np.linspace(inside, outside, 17))
        k = int(np.cumprod((h[1:] > SLIGHTEST) & (np.diff(h) < 0)).sum())
        if not h[0] < 2 * LEAST:
            break
        if k == 16 or h[k] < SLIGHTEST**0.85:
            return float(z[k])
        inside, outside = z[k], z[k + 1]
    return first


def _fit(hazard: Curve, axis: Axis, z: Array, least: float, greatest: float) -> Array:
    """Series of log H. Near an end, rounding x moves the nodes; fit where they really are."""
    x = axis.x(z)
    values = hazard(x.ravel()).reshape(x.shape)
    if np.isnan(values).any():
        raise ModelError(
            f"the distribution function is nan at {x[np.isnan(values)][0]:.6g}. "
            "Check the law's parameters."
        )
    logs = np.log(values.clip(least / 1e3, 2 * greatest))
    coefficients = piecewise.series(logs)
    half = (z[:, -1:] - z[:, :1]) / 2
    moved = np.abs(axis.z(x) - z).max(axis=1)
    if (redo := (moved > 1e-13) & (moved < 0.005 * half[:, 0])).any():
        points = ((axis.z(x) - z[:, :1]) / half - 1)[redo]
        matrices = chebyshev.chebvander(points, z.shape[1] - 1)
        coefficients[redo] = np.linalg.solve(matrices, logs[redo, :, None])[..., 0]
    return coefficients


def _excess(pieces: Pieces) -> tuple[Array, Array]:
    """Twelve digits of H are wanted; a small absolute error of the probability would do."""
    terms = pieces.coefficients
    error, spread = piecewise.neglected(terms), np.abs(terms[:, 1:]).sum(axis=1)
    worst = np.exp(np.clip(0, terms[:, 0] - spread, terms[:, 0] + spread))
    absolute = error * worst * np.exp(-worst) / 1e-13
    relative = error / (1e-13 + 4e-16 * np.abs(terms[:, 0]))
    slight = (np.diff(pieces.knots) < 1e-6) & (absolute < 1)
    return np.where(slight, 0.0, relative), absolute
