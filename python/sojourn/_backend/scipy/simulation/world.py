"""What the units of a run share: the clocks, the streams, the gates and the results."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence

from ... import simulation_types as flat
from ...simulation_types import NONE
from .gates import Gates
from .streams import Streams, time_of


class World:
    """Each unit has a clock, and after them each shock and each stock."""

    def __init__(self, plan: flat.Plan, horizon: float, streams: Streams) -> None:
        self.plan, self.horizon, self.now = plan, horizon, 0.0
        self.gates, self.row = Gates(plan.circuit), [0.0] * plan.columns
        stops = any(flat.STOPPED in walk.conditions for walk in plan.walks)
        self.without_stops = Gates(plan.circuit) if stops else self.gates
        """The same gates, with planned stops taken as up."""
        self.row[flat.FIRST_FAILURE] = math.inf
        self.log: list[tuple[float, int, int, float]] = []
        owners: list[flat.Unit | flat.Shock | flat.Stock] = [
            *plan.units,
            *plan.shocks,
            *plan.stocks,
        ]
        self._sources = [owner.source for owner in owners]
        self.due = [(math.inf, False)] * len(self._sources)
        self._agenda: list[tuple[float, bool, int, float]] = []
        self._end = horizon * flat.SAME_TIME
        self._streams = streams
        self._open: dict[tuple[int, int], Iterator[float]] = {}

    def uniform(self, clock: int, lane: int) -> float:
        if (clock, lane) not in self._open:
            self._open[clock, lane] = self._streams.uniform(self._sources[clock], lane)
        return next(self._open[clock, lane])

    def draw(self, clock: int, lane: int, law: int) -> float:
        return math.inf if law == NONE else time_of(self.plan.laws[law], self.uniform(clock, lane))

    def schedule(self, clock: int, time: float, up: bool) -> None:
        """At times that agree to twelve digits, a down period ends before an up period does."""
        self.due[clock] = time, up
        if time < math.inf and _rounded(time) <= self._end:
            heapq.heappush(self._agenda, (_rounded(time), up, clock, time))

    def next_clock(self) -> int | None:
        while self._agenda:
            _, up, clock, time = heapq.heappop(self._agenda)
            if self.due[clock] == (time, up):
                self.now, self.due[clock] = max(self.now, time), (math.inf, up)
                return clock
        return None

    def record(self, unit: int, state: int, repair_time: float = math.nan) -> None:
        self.log.append((min(self.now, self.horizon), unit, state, repair_time))

    def mark_failed(self, unit: int, failed: bool) -> None:
        if self.without_stops is not self.gates:
            self.without_stops.set(unit, not failed)

    def count_failure(self) -> None:
        self.row[flat.FAILURES] += 1
        self.end_life()

    def end_life(self) -> None:
        self.row[flat.FIRST_FAILURE] = min(self.row[flat.FIRST_FAILURE], self.now)

    def in_turn(self, units: Sequence[int]) -> list[int]:
        """An order that differs from run to run, so that units share the blame."""
        first = self._streams.run % max(len(units), 1)
        return [*units[first:], *units[:first]]


def _rounded(time: float) -> float:
    """Down to 41 bits."""
    fraction, exponent = math.frexp(time)
    return math.ldexp(math.floor(fraction * 2**41), exponent - 41)
