"""Where the rates of entry are likely not to be smooth.

These are hints for placing the ends of panels. One that is missed costs time, and no accuracy.
"""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np

from ...._types import EPSILON
from ...renewal_types import Question
from .atoms import Events
from .network import Network
from .series import TERMS

_HIGHEST_ORDER = 7
_MOST_KINKS = 20_000
_FAINTEST = 1e-12


class Kink(NamedTuple):
    """From `time` on, the entries to `state` gain about weight * (lag / length) ** order."""

    order: float
    time: float
    state: int
    weight: float
    log_size: float
    """order * log(length)"""


class Kinks:
    def __init__(self, network: Network, question: Question, entries: Events) -> None:
        found = _propagated(network, _seeds(network, question, entries))
        table = np.reshape([kink for kink in found if kink.order > 0], (-1, 5))
        self._orders, self._times, _, self._weights, self._log_sizes = table[
            table[:, 1].argsort()
        ].T

    def within(self, start: float, end: float, tol: float) -> float | None:
        """The first of the strongest kinks inside a panel, if they could spoil it."""
        margins = start * (1 + 64 * EPSILON), end * (1 - 64 * EPSILON)
        inside = slice(*np.searchsorted(self._times, margins, "right"))
        growth = self._orders[inside] * math.log((end - start) / TERMS) - self._log_sizes[inside]
        effects = self._weights[inside] * np.exp(np.minimum(growth, 0.0))
        strong = effects > max(tol / 10, effects.max(initial=0.0) / 1000)
        return float(self._times[inside][strong][0]) if strong.any() else None


def _seeds(network: Network, question: Question, entries: Events) -> list[Kink]:
    likeliest = np.argsort(-entries.chances)[: _MOST_KINKS // 4]
    seeds = [
        Kink(0.0, float(entries.times[k]), int(entries.places[k]), float(entries.chances[k]), 0.0)
        for k in likeliest
    ]
    if question.past is not None or question.barred is not None:
        time = 0.0 if question.barred is None else question.barred_from
        lengths = np.log(network.means.clip(1e-300)).tolist()
        seeds += [Kink(1.0, time, state, 1.0, length) for state, length in enumerate(lengths)]
    return seeds


def _steps(network: Network, state: int) -> list[Kink]:
    """The kinks that one entry to the state at time 0 causes in the next states."""
    if (table := network.tables.get(state)) is None:
        return []
    steps = [Kink(0.0, x, int(network.targets[e]), p, 0.0) for x, e, p in table.atoms]
    areas = table.smooth.area(table.smooth.knots[-1:])[:, 0]
    for exit, edge in enumerate(range(table.edges.start, table.edges.stop)):
        if (chance := network.smooth_chances[edge]) > 0 and areas[exit] > 0:
            target, length = int(network.targets[edge]), math.log(areas[exit] / chance)
            corners = table.race.corners(exit)
            steps += [Kink(order, x, target, chance, order * length) for x, order in corners]
    return steps


def _propagated(network: Network, seeds: list[Kink]) -> list[Kink]:
    """Lowest order first, since each continuous law on the way smooths a kink."""
    steps = [_steps(network, state) for state in range(network.size)]
    pending, found = sorted(seeds), dict[tuple[int, str], Kink]()
    while pending and len(found) < _MOST_KINKS:
        kink = heapq.heappop(pending)
        if found.setdefault((kink.state, f"{kink.time:.13e}"), kink) is not kink:
            continue
        for step in steps[kink.state] if len(pending) < 10 * _MOST_KINKS else ():
            order, time = kink.order + step.order, kink.time + step.time
            weight, size = kink.weight * step.weight, kink.log_size + step.log_size
            if 0 < order <= _HIGHEST_ORDER and time < network.horizon and weight > _FAINTEST:
                heapq.heappush(pending, Kink(order, time, step.state, weight, size))
    return list(found.values())
