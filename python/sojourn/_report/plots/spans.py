"""The choice of a time axis: long enough for a curve to settle, and no longer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..._models.process import Process
from ..._models.system.component import Component
from ..._models.system.system import System
from ..._types import Array

_POINTS, _GROWTH, _MOST_STEPS = 48, 4, 24
_SETTLED = 0.02
"""The distance from the limit, as a share of the greatest, that the eye takes for none."""
_MOST_CROSSINGS = 12
_NOISE = 1e-6


def settling_time(curve: Callable[[Array], Any], limit: Any, first: float) -> float:
    """When the curves have come to their `limit` for good, or have swung about it six times.

    The window grows from `first`, so that no time far beyond the answer is ever solved for.
    """
    end, times, gaps = first, np.zeros(1), np.reshape(curve(np.zeros(1)) - limit, (1, -1))
    for _ in range(_MOST_STEPS):
        # Uneven steps do not fall in with the period of a cycle.
        more = times[-1] + (end - times[-1]) * np.linspace(0, 1, _POINTS + 1)[1:] ** 1.1
        times = np.append(times, more)
        gaps = np.vstack([gaps, np.reshape(curve(more) - limit, (_POINTS, -1))])
        sizes = np.abs(gaps).max(axis=1)
        if sizes.max() <= _NOISE * np.min(np.abs(limit)):
            return first
        seen = np.flatnonzero(sizes > _SETTLED * sizes.max())
        widest = gaps[seen, np.abs(gaps).max(axis=0).argmax()]
        crossings = np.flatnonzero(np.diff(np.sign(widest)))
        if len(crossings) >= _MOST_CROSSINGS:
            return float(times[seen[crossings[_MOST_CROSSINGS - 1]]])
        if times[seen[-1]] < end / 2:
            return 1.25 * float(times[seen[-1] + 1])
        end *= _GROWTH
    return first


def time_scale(model: Any) -> float:
    """A time in which something happens, from which to search."""
    return min((t for t in _scales(model) if 0 < t < math.inf), default=1.0)


def _scales(part: Any) -> Iterator[float]:
    if isinstance(part, System):
        for inner in part.components.values():
            yield from _scales(inner)
    elif isinstance(part, Component):
        means = [law.mean() for law in (part.life, part.repair) if law is not None]
        yield min(means, default=0) if part._exponential else sum(means)
    elif isinstance(part, Process):
        stays = part._dynamics.jumps()[1]
        stays = stays[(stays > 0) & np.isfinite(stays)]
        # Where a law has a memory, a quiet spell says nothing until the longest stay is over.
        remembers = not hasattr(part._dynamics, "rates")
        yield float(stays.max(initial=0) if remembers else stays.min(initial=math.inf))
