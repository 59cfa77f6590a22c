"""The entries that happen at fixed moments: those reached from time 0 by fixed times alone."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...._errors import AccuracyError
from ...._types import Array, Indices
from ...renewal_types import Question
from .network import Network
from .series import latest, ranges

_MOST_MOVES = 2_000_000
_PAIRS_AT_ONCE = 50_000


class Events(NamedTuple):
    """Chances at rising times, each of a state or an edge."""

    times: Array
    places: Indices
    chances: Array

    def of(self, place: int) -> Events:
        chosen = self.places == place
        return Events(self.times[chosen], self.places[chosen], self.chances[chosen])

    def by(self, t: Array) -> Array:
        """The sum of the chances up to each time."""
        return np.append(0.0, self.chances.cumsum())[np.searchsorted(self.times, t, "right")]

    def spread(self, f: Callable[[Array], Array], end: float, t: Array, cutoff: Array) -> Array:
        """The sum of chance * f(t - time) over the events from t - `end` to `cutoff`."""
        first = np.searchsorted(self.times, t - end, "left")
        last = np.searchsorted(self.times, cutoff, "right")
        sums = np.zeros((len(f(t[:0])), len(t)))
        step = max(_PAIRS_AT_ONCE // int((last - first).max(initial=1).clip(1)), 1)
        for k in range(0, len(t), step):
            owners, events = ranges(first[k : k + step], last[k : k + step])
            lags = np.maximum(t[k + owners] - self.times[events], 0.0)
            np.add.at(sums.T, k + owners, (f(lags) * self.chances[events]).T)
        return sums


class Atoms(NamedTuple):
    entries: Events
    moves: Events
    lost: float
    """The chance of the entries that were too unlikely to follow."""


def follow(network: Network, question: Question, negligible: float) -> Atoms:
    """Takes the moments in order. Time is counted in whole ticks, so that no rounding piles up."""
    delays = {i: table.atoms for i, table in network.tables.items()}
    ticks = max((Fraction(x).denominator for row in delays.values() for x, _, _ in row), default=1)
    steps = {i: [(int(Fraction(x) * ticks), e, p) for x, e, p in row] for i, row in delays.items()}
    end, targets = int(Fraction(network.horizon) * ticks), network.targets.tolist()
    closing = float(latest(question.barred_from))
    due: dict[int, dict[int, float]] = {0: {}}
    moments, entries, moves, lost, work = [0], [], [], 0.0, 0
    arriving = defaultdict(float, {i: p for i, p in enumerate(question.initial.tolist()) if p})
    while moments:
        now = moments[0]
        time = now / ticks
        while moments and moments[0] <= now + (now >> 51):
            for edge, chance in due.pop(heapq.heappop(moments)).items():
                moves.append((time, edge, chance))
                if time <= closing or not _bars(question, network.sources[edge]):
                    arriving[targets[edge]] += chance
        for state, chance in arriving.items():
            if chance < negligible:
                lost += chance
                continue
            entries.append((time, state, chance))
            for delay, edge, share in steps.get(state, ()):
                if (then := now + delay) <= end:
                    if then not in due:
                        due[then] = defaultdict(float)
                        heapq.heappush(moments, then)
                    due[then][edge] += chance * share
                    work += 1
        arriving.clear()
        if work > _MOST_MOVES:
            raise AccuracyError(
                f"the fixed times lead to more than {_MOST_MOVES:,} moves by t={time:g}, which is "
                "more than the scipy back end follows. Ask at an earlier time, or simulate."
            )
    return Atoms(_events(entries), _events(moves), lost)


def _bars(question: Question, state: int) -> bool:
    return question.barred is not None and bool(question.barred[state])


def _events(rows: list[tuple[float, int, float]]) -> Events:
    times, places, chances = np.reshape(rows, (-1, 3)).T
    return Events(times, places.astype(np.int64), chances)
