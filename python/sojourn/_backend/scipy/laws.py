"""Laws as mixtures of shifted families. `law_types` has the interface."""

from __future__ import annotations

import numpy as np

from ..._types import Array
from ..law_types import Family, Part, Parts
from .families import Formulas, formulas

_ROUNDING = 1e-13
"""A jump that ends this close to q counts as reaching it."""


def _hazard_of_part(part: Part, family: Formulas, x: Array) -> Array:
    if part.family == Family.ATOMS:
        return family.hazard(x)
    endless = np.isposinf(x)
    hazard = family.hazard(np.where(endless, 0.0, x - part.shift).clip(0))
    return np.where(endless, np.inf, hazard)


def _hazard(parts: Parts, families: list[Formulas], x: Array) -> Array:
    hazards = np.array([_hazard_of_part(*pair, x) for pair in zip(parts, families, strict=True)])
    return mixed(np.array([part.weight for part in parts]), hazards)


def mixed(weights: Array, hazards: Array) -> Array:
    """The cumulative hazard of a mixture, from a row of hazards for each of its parts."""
    if len(weights) == 1:
        return hazards[0] + 0.0
    below = weights @ -np.expm1(-hazards)
    late = -np.logaddexp.reduce(np.log(weights)[:, None] - hazards)
    return np.where(below < 0.5, -np.log1p(-below), late) + 0.0


def hazard(parts: Parts, x: Array) -> Array:
    with np.errstate(all="ignore"):
        return _hazard(parts, [formulas(part) for part in parts], np.ravel(x)).reshape(np.shape(x))


def density(parts: Parts, x: Array) -> Array:
    total = np.zeros(np.shape(x))
    with np.errstate(all="ignore"):
        for part in parts:
            inside = (x >= part.shift) & np.isfinite(x)
            total[inside] += part.weight * formulas(part).density(x[inside] - part.shift)
    return total


def quantile(parts: Parts, q: Array) -> Array:
    """By bisection on the bits of x, which rise with it."""
    families = [formulas(part) for part in parts]
    ends = np.array([family.ends for family in families]) + [[part.shift] for part in parts]
    least, greatest = ends.min() + 0.0, ends.max()
    jumps = any(part.family == Family.ATOMS for part in parts)
    flat = np.ravel(q)
    low = np.full(len(flat), least).view(np.int64) - 1
    high = np.full(len(flat), greatest).view(np.int64)
    with np.errstate(all="ignore"):
        wanted = -np.log1p(-flat) * (1 - _ROUNDING * jumps)
        while (high - low > 1).any():
            middle = high - (high - low) // 2
            reached = _hazard(parts, families, middle.view(float)) >= wanted
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
            low[low == high] -= 1
    return np.where(flat == 1, greatest, high.view(float)).reshape(np.shape(q))
