"""The moments at which fixed times make a curve jump, which an even grid would step over."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from ..._models.process import SemiMarkov
from ..._models.system.component import Component
from ..._models.system.system import System
from ..._types import Array

_MOST_JUMPS, _MOST_FIXED_TIMES = 400, 8
_ASIDE = 1e-7


def around_jumps(model: Any, end: float) -> Array:
    """A time just before and just after each of the first jumps."""
    moments = np.unique(list(_jumps(model, end)))[:_MOST_JUMPS]
    times = np.outer(moments, [1 - _ASIDE, 1 + _ASIDE]).ravel()
    return times[times < end]


def _jumps(part: Any, end: float) -> Iterator[float]:
    if isinstance(part, System):
        for inner in part.components.values():
            yield from _jumps(inner, end)
    elif isinstance(part, Component) and not part._exponential:
        yield from _jumps(part._process(), end)
    elif isinstance(part, SemiMarkov):
        yield from islice(_arrivals(part, end), _MOST_JUMPS)


def _arrivals(process: SemiMarkov, end: float) -> Iterator[float]:
    """The times, in order, of the paths from the start that take fixed times only."""
    exits: dict[str, list[tuple[float, str]]] = {}
    for t in process.transitions:
        # The many small steps of an empirical law hide nothing.
        if len(fixed := t.time._fixed_times()) <= _MOST_FIXED_TIMES:
            exits.setdefault(t.source, []).extend((time, t.target) for time in fixed)
    waiting = sorted(
        (time - process.age, target)
        for i in np.flatnonzero(process.initial).tolist()
        for time, target in exits.get(process.states[i], ())
        if time >= process.age
    )
    seen = set(waiting)
    while waiting and waiting[0][0] < end:
        now, state = heapq.heappop(waiting)
        yield now
        for arrival in {(now + time, target) for time, target in exits.get(state, ())} - seen:
            seen.add(arrival)
            heapq.heappush(waiting, arrival)
