"""The derivatives of a law's cdf: for each part by its weight, its shift and its numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from ...._types import Array
from ...law_types import Family, Part, Parts
from ...tape_types import LawForm
from .. import laws
from .block import Declined, filled

_STEP = 1 / 16
_NODES = np.arange(-3.5, 4.5, _STEP).tolist()
"""A double-exponential rule for the half line."""


def law_at(form: LawForm, v: Array) -> Parts:
    numbers = filled(form.numbers, v)
    if np.isnan(numbers).any():
        raise Declined
    pieces = np.split(numbers, np.cumsum(np.add(form.counts, 2))[:-1])
    return tuple(
        Part(family, float(piece[0]), float(piece[1]), tuple(piece[2:].tolist()))
        for family, piece in zip(form.families, pieces, strict=True)
    )


def atoms(law: Parts) -> Iterator[tuple[float, float, list[int]]]:
    """The time and the chance of each atom, and the places of the slopes that move it."""
    first = 0
    for part in law:
        count = len(part.numbers) // 2 if part.family == Family.ATOMS else 0
        for k in range(count):
            chance = part.weight * part.numbers[count + k]
            yield part.shift + part.numbers[k], chance, [first + 1, first + 2 + k]
        first += 2 + len(part.numbers)


def cdf_slopes(law: Parts, x: Array) -> Array:
    """A row for each number. Those of the times of atoms and of a table's numbers are zero."""
    rows = []
    for part in law:
        alone = (part._replace(weight=1.0),)
        below, density = -np.expm1(-laws.hazard(alone, x)), laws.density(alone, x)
        inside = (x > part.shift) & np.isfinite(density) & (density > 0)
        own = np.zeros((1 + len(part.numbers), len(x)))
        if inside.any():
            found = _by_numbers(part.family, part.numbers, x[inside] - part.shift, density[inside])
            own[: 1 + len(found), inside] = [-density[inside], *found]
        rows += [below[None], part.weight * own]
    return np.vstack(rows)


def _by_numbers(family: Family, numbers: Sequence[float], x: Array, density: Array) -> list[Array]:
    match family, numbers:
        case Family.EXPONENTIAL, [rate]:
            return [density * x / rate]
        case Family.WEIBULL, [shape, scale]:
            return [density * x * np.log(x / scale) / shape, -density * x / scale]
        case Family.GAMMA, [shape, scale]:
            return [_gamma_by_shape(shape, x / scale), -density * x / scale]
        case Family.LOGNORMAL, [median, sigma]:
            return [-density * x / median, -density * x * np.log(x / median) / sigma]
        case Family.UNIFORM, [low, high]:
            return [-density * (high - x) / (high - low), -density * (x - low) / (high - low)]
        case Family.TRIANGULAR, [low, mode, high]:
            foot, other = np.where(x < mode, [[low], [high]], [[high], [low]])
            tail = density * (x - foot) / 2
            by_mode, by_other = -tail / (mode - foot), -tail / (other - foot)
            by_foot = -density - by_mode - by_other
            return [
                np.where(x < mode, by_foot, by_other),
                by_mode,
                np.where(x < mode, by_other, by_foot),
            ]
    return []


def _gamma_by_shape(shape: float, x: Array) -> Array:
    """The integral of the density times log u - digamma over the smaller tail, with u = x e^s."""
    side = np.where(x < shape, -1.0, 1.0)
    width = 1 / np.maximum(np.abs(x - shape), np.minimum(math.sqrt(shape), shape))
    offset = np.log(x) - special.digamma(shape)
    tail = np.zeros(len(x))
    for u in _NODES:
        s = math.exp(u - math.exp(-u))
        step = np.minimum(side * width * s, 600)
        weight = _STEP * s * (1 + math.exp(-u))
        tail += weight * (offset + step) * np.exp(shape * step - x * np.expm1(step))
    return -side * width * tail * np.exp(shape * np.log(x) - x - special.gammaln(shape))
