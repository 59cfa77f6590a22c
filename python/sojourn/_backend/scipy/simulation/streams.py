"""Streams of uniform numbers from numpy's Philox, and the times that they stand for."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate, count

import numpy as np
from scipy.special import gammainccinv, ndtri

from ...law_types import Family, Part, Parts
from ...simulation_types import Seed
from ..laws import hazard

_BLOCKS = 8
_SECTIONS = 256


class Streams:
    """The streams of one run."""

    def __init__(self, seed: Seed) -> None:
        self.run = 0
        self._generator = np.random.Philox(key=np.array(seed, np.uint64))
        self._state = self._generator.state

    def uniform(self, source: int, lane: int) -> Iterator[float]:
        for block in count(0, _BLOCKS):
            self._state["state"]["counter"] = np.array([block, lane, source, self.run], np.uint64)
            self._generator.state = self._state
            bits = self._generator.random_raw(4 * _BLOCKS) >> np.uint64(12)
            yield from ((bits + 0.5) * 2.0**-52).tolist()

    def of(self, law: Parts | None, source: int, lane: int) -> Iterator[float]:
        """Times of a law. With none, they never end."""
        return (time_of(law, u) if law else math.inf for u in self.uniform(source, lane))


def time_of(law: Parts, survival: float) -> float:
    """Of a mixture, the number first picks a part, and what is left of it picks the time."""
    for part in reversed(law):
        if survival <= part.weight or part is law[0]:
            break
        survival -= part.weight
    return part.shift + _unshifted(part, min(max(survival / part.weight, 2**-53), 1 - 2**-53))


def rest_of(law: Parts, survival: float, age: float) -> float:
    """What is left of a time that has lasted `age`."""
    level = hazard(law, np.array([age]))[0] - math.log(survival)
    return max(_time_of_hazard(law, level) - age, 0.0)


def _unshifted(part: Part, survival: float) -> float:
    match part.family, part.numbers:
        case Family.EXPONENTIAL, (rate,):
            return -math.log(survival) / rate
        case Family.WEIBULL, (shape, scale):
            return scale * math.exp(min(math.log(-math.log(survival)) / shape, 709))
        case Family.GAMMA, (shape, scale):
            return scale * float(gammainccinv(shape, survival))
        case Family.LOGNORMAL, (median, sigma):
            return median * math.exp(min(-sigma * float(ndtri(survival)), 709))
        case Family.UNIFORM, (low, high):
            return low + (high - low) * (1 - survival)
        case Family.TRIANGULAR, (low, mode, high):
            if (below := (1 - survival) * (high - low)) < mode - low:
                return low + math.sqrt(below * (mode - low))
            return high - math.sqrt(survival * (high - low) * (high - mode))
        case Family.ATOMS, numbers:
            reached = list(accumulate(numbers[len(numbers) // 2 : -1]))
            return float(numbers[bisect_left(reached, 1 - survival)])
    return _time_of_hazard((part._replace(weight=1.0, shift=0.0),), -math.log(survival))


def _time_of_hazard(law: Parts, level: float) -> float:
    """The least time whose cumulative hazard reaches the level, by a search among its bits."""
    low, high = -1, int(np.float64(np.inf).view(np.int64))
    while high - low > 1:
        tried = np.arange(high, low, -max((high - low) // _SECTIONS, 1), dtype=np.int64)
        reached = np.append(hazard(law, tried.view(float)) >= level, False)
        first_miss = int(reached[1:].argmin()) + 1
        high = int(tried[first_miss - 1])
        low = int(tried[first_miss]) if first_miss < len(tried) else low
    return float(np.int64(high).view(float))
