"""Races in a span too short for doubles to divide.

Laws of a small shape that begin together have much of their mass in such a span, so their race is
followed in the logarithm of the time since they began.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from .._types import Array
from .law_types import Family, Part, Parts

Hazard: TypeAlias = Callable[[Parts, Array], Array]

_SHARE, _WIDTH = 1e-7, 1e-250
"""An instant is so short beside its time, and beside all doubles."""
_LOG_EARLIEST = -600.0
"""Nearer to its start, every law follows its leading term."""
_NODES, _PANELS = 16, 80


def _hazard_at_logs(hazard: Hazard, part: Part, logs: Array) -> Array:
    known = hazard((part,), np.exp(np.maximum(logs, _LOG_EARLIEST)))
    if part.family == Family.LOGNORMAL:
        median, sigma = part.numbers
        standard = (logs - math.log(median)) / sigma
        return hazard((part._replace(numbers=(1.0, 1.0)),), np.exp(standard.clip(-50, 50)))
    place = {Family.WEIBULL: 0, Family.GAMMA: 0, Family.TABLE: 1}.get(part.family)
    fall = np.exp(
        np.minimum(logs - _LOG_EARLIEST, 0) * (1 if place is None else part.numbers[place])
    )
    return -np.log1p(np.expm1(-known) * fall) if part.family == Family.GAMMA else known * fall


def _course(
    hazard: Hazard, parts: Parts, age: float, start: float, logs: Array
) -> tuple[float, Array]:
    """A clock's survival at `start`, and its continuous mass from there to each exp(log) later."""
    spent = hazard(parts, np.array([age]))[0] if age > 0 else 0.0
    running, rung = 0.0, np.zeros(len(logs))
    for part in parts:
        since, alone = start - (part.shift - age), part._replace(weight=1.0, shift=0.0)
        before = hazard((alone,), np.array([max(since, 0.0)]))[0]
        running += (left := part.weight * np.exp(spent - before))
        if part.family == Family.ATOMS or left == 0:
            continue
        if since == 0:
            rung -= left * np.expm1(-_hazard_at_logs(hazard, alone, logs))
        else:
            rung -= left * np.expm1(before - hazard((alone,), (since + np.exp(logs)).clip(0)))
    return running, rung


def _wins(hazard: Hazard, laws: Sequence[Parts], age: float, start: float, width: float) -> Array:
    from numpy.polynomial import legendre

    nodes, weights = legendre.leggauss(_NODES)
    slopes = legendre.legvander(nodes, _NODES - 2) @ legendre.legder(
        np.linalg.inv(legendre.legvander(nodes, _NODES - 1))
    )
    depths = np.append(0, 0.25 * 1.3 ** np.arange(_PANELS))
    logs = math.log(width) - depths[:-1, None] - np.outer(np.diff(depths), (1 - nodes) / 2)
    courses = [_course(hazard, parts, age, start, logs.ravel()) for parts in laws]
    running = np.array([first - rung for first, rung in courses])
    masses = [(rung.reshape(logs.shape) @ slopes.T * weights).ravel() for _, rung in courses]
    return np.array([own @ np.delete(running, k, 0).prod(axis=0) for k, own in enumerate(masses)])


def instants(
    hazard: Hazard, laws: Sequence[Parts], age: float, knots: Array
) -> Iterator[tuple[slice, Array]]:
    """The pieces that make up each instant, and the continuous wins of each clock there."""
    starts = Counter(
        start
        for parts in laws
        for start in {part.shift - age for part in parts if part.family != Family.ATOMS}
    )
    for start, count in starts.items():
        end = start + _SHARE * (age + start) + _WIDTH
        first, last = np.searchsorted(knots, [start, end], side="right") - 1
        if count > 1 and last > first >= 0 and knots[first] == start:
            yield slice(first, last), _wins(hazard, laws, age, start, knots[last] - start)
