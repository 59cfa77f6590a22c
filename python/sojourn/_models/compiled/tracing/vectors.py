"""Long vectors in which some entries are symbols."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...._backend.tape_types import Affine
from ...._types import Array, ArrayLike, Indices
from .symbols import Number, Symbol, total
from .tracer import Tracer

_NONE = np.zeros(0, np.int64)


def fixed(values: ArrayLike) -> Affine:
    return Affine(np.array(values, float).ravel(), _NONE, np.zeros(0), _NONE)


def vector(numbers: Sequence[Number]) -> Affine:
    base = np.array([0.0 if isinstance(x, Symbol) else x for x in numbers], float)
    found = [(i, x.slot) for i, x in enumerate(numbers) if isinstance(x, Symbol)]
    positions, slots = np.array(found, np.int64).reshape(-1, 2).T
    return Affine(base, positions.copy(), np.ones(len(found)), slots.copy())


def entry(tracer: Tracer, v: Affine, position: int) -> Number:
    which = v.positions == position
    terms = zip(v.factors[which].tolist(), v.slots[which].tolist(), strict=True)
    return total(Symbol(tracer, slot) * factor for factor, slot in terms) + float(v.base[position])


def scattered(v: Affine, places: Indices, factors: Array, size: int) -> Affine:
    """The vector that gets `factors[i]` times entry i at `places[i]`."""
    used, kept = factors != 0, factors[v.positions] != 0
    base = np.bincount(places[used], (v.base * factors)[used], size).astype(float)
    at = v.positions[kept]
    return Affine(base, places[at], v.factors[kept] * factors[at], v.slots[kept])


def masked(v: Affine, factors: ArrayLike) -> Affine:
    size = len(v.base)
    return scattered(v, np.arange(size), np.asarray(factors, float), size)


def picked(v: Affine, chosen: Indices) -> Affine:
    """The entries at those places, none of which may be listed twice."""
    places, factors = np.zeros(len(v.base), np.int64), np.zeros(len(v.base))
    places[chosen], factors[chosen] = np.arange(len(chosen)), 1
    return scattered(v, places, factors, len(chosen))


def added(a: Affine, b: Affine) -> Affine:
    both = joined([a._replace(base=np.zeros(0)), b])
    return both._replace(base=a.base + b.base)


def joined(parts: Sequence[Affine]) -> Affine:
    """One after another."""
    starts = np.cumsum([0, *(len(v.base) for v in parts)])
    moved = [v._replace(positions=v.positions + s) for v, s in zip(parts, starts, strict=False)]
    return Affine(*map(np.concatenate, zip(fixed([]), *moved, strict=True)))


def possible(v: Affine) -> Indices:
    """The places that need not hold zero."""
    return np.flatnonzero((v.base != 0) | (np.bincount(v.positions, minlength=len(v.base)) > 0))
