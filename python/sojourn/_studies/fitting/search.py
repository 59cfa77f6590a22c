"""The highest maximum of a likelihood, and the best of several families by AIC."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ..._errors import AccuracyError
from ..._types import Array
from .families import Family
from .likelihood import Likelihood, Times

_SKETCH = 400
_MOST_STEPS = 200


class Maximum(NamedTuple):
    likelihood: Likelihood
    theta: Array
    value: float
    hessian: Array

    @property
    def aic(self) -> float:
        return 2 * (len(self.theta) - self.value)

    def covariance(self) -> Array:
        return _inverse(-self.hessian)


def best_by_aic(
    choices: Sequence[Sequence[Family]], ended: Sequence[Times], running: Times
) -> Maximum:
    """From one family for all exits, change one exit's family at a time while the AIC falls."""
    tried: dict[tuple[Family, ...], Maximum | None] = {}

    def aic(families: tuple[Family, ...]) -> float:
        if families not in tried:
            tried[families] = _highest(Likelihood(families, ended, running))
        return found.aic if (found := tried[families]) else math.inf

    alike = range(max(map(len, choices)))
    best = min((tuple(own[min(k, len(own) - 1)] for own in choices) for k in alike), key=aic)
    while True:
        before = best
        for j, own in enumerate(choices):
            best = min([best, *((*best[:j], family, *best[j + 1 :]) for family in own)], key=aic)
        if best == before:
            break
    if (found := tried[best]) is None:
        raise AccuracyError("the likelihood has no maximum that can be found. Try another law.")
    return found


def _highest(likelihood: Likelihood) -> Maximum | None:
    """Climb a thinned likelihood from every start, and the true one from the best summits."""
    sketch = likelihood.thinned(_SKETCH)
    summits = [found for start in _starts(sketch) if (found := _climb(sketch, start))]
    summits.sort(key=lambda found: -found.value)
    margin = 1 + 1e-3 * (likelihood.counts.sum() + likelihood.running.total)
    rivals = [
        found
        for k, found in enumerate(summits)
        if found.value > summits[0].value - margin
        and (k == 0 or found.value < summits[k - 1].value - 1e-5)
    ]
    climbed = filter(None, (_climb(likelihood, found.theta) for found in rivals[:3]))
    return max(climbed, key=lambda found: found.value, default=None)


def _starts(likelihood: Likelihood) -> Iterator[Array]:
    """The maxima differ in which exits claim the running stays, so deal those out in many ways."""
    families, ended, running = likelihood.families, likelihood.ended, likelihood.running
    if len(families) == 1:
        yield _guess(families[0], ended[0], running)
        return
    size, exits = len(running.y), range(len(families))
    weight = np.ones(size) if running.weight is None else running.weight
    rank = (np.cumsum(weight) - weight / 2) / max(running.total, 1)
    usual = np.outer(likelihood.counts / likelihood.counts.sum(), np.ones(size))
    only = np.eye(len(families))[:, :, None] * np.ones(size)
    deals = [usual]
    if size:
        deals += [np.where(rank >= cut, only[j], usual) for j in exits for cut in (0, 0.5, 0.9)]
        deals.append(0 * usual)
        if len(families) <= 4:
            deals += [np.where(rank > 0.7, only[j], only[k]) for j, k in permutations(exits, 2)]
    alone: dict[tuple[int, bytes], Array] = {}
    for deal in deals:
        claims = deal * weight
        for j, claim in enumerate(claims):
            if (j, claim.tobytes()) not in alone:
                own = Times(running.y[claim > 0], claim[claim > 0])
                guess = _guess(families[j], ended[j], own)
                found = _climb(Likelihood([families[j]], [ended[j]], own), guess, 1e-2)
                alone[j, claim.tobytes()] = found.theta if found else guess
        odds = np.log(likelihood.counts + claims.sum(axis=1))
        thetas = [alone[j, claim.tobytes()] for j, claim in enumerate(claims)]
        yield np.concatenate([*thetas, odds[:-1] - odds[-1]])


def _guess(family: Family, ended: Times, running: Times) -> Array:
    """From the moments of the logarithms, widened until the longest stay is within reach."""
    mean = float(np.average(ended.y, weights=ended.weight))
    spread = math.sqrt(np.average((ended.y - mean) ** 2, weights=ended.weight))
    longest = max(ended.y[-1], running.y.max(initial=-np.inf))
    if len(family.keys) == 1:
        parts = [times for times in (ended, running) if len(times.y)]
        total = sum(np.exp(y - longest) @ weight for part in parts for y, weight in part.chunks())
        return np.array([longest + math.log(total / ended.total)])
    return family.guess(mean, max(spread, (longest - mean) / 4, 1e-9))


def _climb(likelihood: Likelihood, theta: Array, close: float = 1e-13) -> Maximum | None:
    """Newton's method, with the Hessian made negative and steps halved until they gain."""
    with np.errstate(all="ignore"):
        value, gradient, hessian = likelihood(theta)
        for _ in range(_MOST_STEPS):
            if not math.isfinite(value + hessian.sum()):
                return None
            step = _inverse(-hessian) @ gradient
            if (gain := float(gradient @ step)) <= close:
                break
            step /= max(1, np.abs(step).max() / 2)
            if gain < 1e-7:  # The values can no longer tell, but the gradient can.
                return Maximum(likelihood, theta + step, value + gain / 2, hessian)
            for _ in range(40):
                trial = likelihood(theta + step)
                if trial[0] > value and np.isfinite(trial[2]).all():
                    break
                step /= 2
            else:
                if gain > 1e-3:
                    return None
                break
            theta, (value, gradient, hessian) = theta + step, trial
        else:
            return None
    return Maximum(likelihood, theta, value, hessian)


def _inverse(matrix: Array) -> Array:
    """The inverse of a symmetric matrix whose eigenvalues are first made positive."""
    scale = 1 / np.sqrt(np.maximum(np.abs(np.diag(matrix)), 1e-100))
    values, vectors = np.linalg.eigh(matrix * np.outer(scale, scale))
    vectors *= scale[:, None]
    return vectors / np.maximum(np.abs(values), 1e-12) @ vectors.T
