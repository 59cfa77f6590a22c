"""The rate of moves at time 0, and wherever a density starts infinite.

The renewal kernels differentiate a polynomial, which cannot follow a power of the time there. But
a path whose laws start as a x^p / p! and b x^q / q! starts as a b x^(p + q) / (p + q)!, so the
leading powers follow from the graph. A fixed time is the power 0.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._backend import kernels
from ..._backend.law_types import Family, Part
from ..._backend.renewal_types import Gauge
from ..._laws import Law
from ..._types import Array
from .embedded import Exits

_PROBES = np.array([1e-120, 1e-100])
_DIGITS = 6
_SAME_TIME = 2e-15
_NEGLIGIBLE = 1e-16
_MOST_TERMS = 20_000


class Term(NamedTuple):
    """A cdf that gains strength * (x - time)^order / order!, on paths of this chance."""

    time: float
    order: float
    strength: float
    chance: float


def with_onsets(
    values: Array, times: Array, stays: Sequence[Exits], start: Array, gauge: Gauge
) -> Array:
    """The kernel's rates `values`, with those that the leading powers settle put right."""
    assert gauge.edges is not None
    steep = any(_may_be_steep(p) for stay in stays for law in stay.laws for p in law._parts)
    if not times.size or not (steep or times.min() == 0):
        return values
    terms = [list(_of_stay(stay)) for stay in stays]
    steep = any(0 < term.order < 1 for own in terms for _, term in own)
    end = float(times.max()) * (1 + _SAME_TIME) if steep else 0.0
    moves, held, complete = _follow(stays, terms, start, end, gauge.edges)
    values = values.copy()
    at_zero = gauge.states @ held + moves.get((0.0, 1.0), 0.0)
    if complete and np.isfinite(at_zero).all():
        values[times == 0] = at_zero
    for (time, order), earned in sorted(moves.items(), key=lambda item: -item[0][1]):
        if order < 1 and (now := np.abs(times - time) <= _SAME_TIME * time).any():
            values[now] = np.where(earned != 0, np.copysign(np.inf, earned), values[now])
    return values


def _may_be_steep(part: Part) -> bool:
    if part.family == Family.TABLE:
        return round(part.numbers[1], _DIGITS) < 1
    return part.family in (Family.WEIBULL, Family.GAMMA) and part.numbers[0] < 1


def _follow(
    stays: Sequence[Exits],
    terms: Sequence[Sequence[tuple[int, Term]]],
    start: Array,
    end: float,
    paid: Array,
) -> tuple[dict[tuple[float, float], Array], Array, bool]:
    """What moves earn by time and order, the chances at time 0, and whether those are complete."""
    firsts = np.cumsum([0, *(len(stay.targets) for stay in stays)]).tolist()
    waiting = {(0.0, 0.0, i): (start[i], start[i]) for i in np.flatnonzero(start).tolist()}
    queue, held = sorted(waiting), start.astype(float)
    moves: dict[tuple[float, float], Array] = defaultdict(lambda: np.zeros(len(paid)))
    left = _MOST_TERMS + 4 * sum(map(len, terms))
    while queue and left > 0:
        time, order, state = key = heapq.heappop(queue)
        strength, chance = waiting.pop(key)
        for k, term in terms[state] if chance > _NEGLIGIBLE or time == order == 0 else ():
            when, power, left = time + term.time, round(order + term.order, _DIGITS), left - 1
            if when > end or power > 1 or (power == 1 and when > 0):
                continue
            amount, target = strength * term.strength, stays[state].targets[k]
            if power > 0:
                moves[when, power] += amount * paid[:, firsts[state] + k]
            elif when == 0:
                held[state] -= amount
                held[target] += amount
            if amount != 0:
                if (key := (when, power, target)) not in waiting:
                    heapq.heappush(queue, key)
                before = waiting.get(key, (0.0, 0.0))
                waiting[key] = before[0] + amount, before[1] + chance * term.chance
    return moves, held, not queue or queue[0][0] > 0


def _of_stay(stay: Exits) -> Iterator[tuple[int, Term]]:
    """The terms of each exit, up to the first power."""
    for k, law in enumerate(stay.laws):
        terms = list(_of_law(law, stay.age))
        if stay.probabilities is not None:
            shares = np.full(len(terms), stay.probabilities[k])
        else:
            at = np.array([stay.age, *(stay.age + term.time for term in terms)])
            hazards = sum((c._hazard(at) for j, c in enumerate(stay.laws) if j != k), 0 * at)
            shares = np.exp((hazards[0] if stay.age else 0.0) - hazards[1:])
        for term, share in zip(terms, shares.tolist(), strict=True):
            if share > 0:
                yield k, term._replace(strength=share * term.strength, chance=share * term.chance)


def _of_law(law: Law, age: float) -> Iterator[Term]:
    left = float(law.sf(age)) if age else 1.0
    if left < 1e-290:  # a smooth start, whose strength only the kernel can work out
        yield Term(0.0, 1.0, math.nan, 1.0)
        return
    for part in law._parts:
        weight, numbers, alone = part.weight / left, part.numbers, part._replace(weight=1.0)
        if part.family == Family.ATOMS:
            count = len(numbers) // 2
            for time, chance in zip(numbers[:count], numbers[count:], strict=True):
                if not age or part.shift + time > age:
                    yield Term(part.shift + time - age, 0.0, weight * chance, weight * chance)
        elif age > part.shift:
            density = kernels("laws").density((alone,), np.array([age * (1 + _SAME_TIME)]))
            yield Term(0.0, 1.0, weight * density.item(), 1.0)
        else:
            near, far = kernels("laws").hazard((alone._replace(shift=0.0),), _PROBES).tolist()
            if near > 0:
                order = math.log(far / near) / math.log(_PROBES[1] / _PROBES[0])
                if part.family in (Family.WEIBULL, Family.GAMMA):
                    order = numbers[0]
                if (order := round(order, _DIGITS)) <= 1:
                    strength = weight * far / float(_PROBES[1]) ** order * math.gamma(order + 1)
                    yield Term(part.shift - age, order, strength, weight)
