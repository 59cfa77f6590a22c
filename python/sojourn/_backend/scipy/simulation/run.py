"""One run of a plan: the loop over its events, and the books of the system."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...._errors import ModelError
from ... import simulation_types as flat
from .components import Components
from .processes import Processes
from .streams import Streams
from .world import World

_PATIENCE, _PATIENCE_PER_CLOCK, _LEAST_PROGRESS = 1 << 14, 16, 1e-13


class History:
    def __init__(self, plan: flat.Plan, horizon: float, streams: Streams) -> None:
        self._world = World(plan, horizon, streams)
        self._components, self._processes = Components(self._world), Processes(self._world)
        self.row, self.events = self._world.row, 0
        self.turns: list[float] = []
        """When the system went down, came back, went down, and so on."""
        self._blamed: int | None = None
        self._booked_until = self._checked_at = 0.0

    def entries(self) -> Iterator[flat.Entry]:
        """Makes the run. `row` and `turns` are complete once this has ended."""
        world = self._world
        self._start()
        yield from self._review(planned=True)
        while (clock := world.next_clock()) is not None:
            self.events += 1
            self._require_progress()
            if clock in self._processes.states:
                yield from self._review(planned=self._processes.move(clock) == flat.STOPPED)
            else:
                self._components.ring(clock)
                yield from self._review(planned=False)
        self._book(world.horizon)
        self._processes.finish()
        self.row[flat.DOWNTIME] = min(self.row[flat.DOWNTIME], world.horizon)
        self.row[flat.UP_SINCE] = math.inf if len(self.turns) % 2 else max(self.turns, default=0)

    def _start(self) -> None:
        world, gates = self._world, self._world.gates
        conditions = [
            self._components.start(i) if unit.walk == flat.NONE else self._processes.start(i)
            for i, unit in enumerate(world.plan.units)
        ]
        for i in world.in_turn([i for i, now in enumerate(conditions) if now != flat.UP]):
            gates.set(i, False)
            world.mark_failed(i, conditions[i] == flat.FAILED)
        self._components.start_groups()

    def _review(self, planned: bool) -> list[flat.Entry]:
        """Books the system, once all that an event brings about has happened."""
        world, up = self._world, self._world.gates.up[-1]
        self._book(min(world.now, world.horizon))
        if up == len(self.turns) % 2:
            self.turns.append(world.now)
            if not up and not planned:
                world.count_failure()
        if not up and not world.without_stops.up[-1]:
            world.end_life()
        self._blamed = world.gates.culprit()
        entries = [flat.Entry(*entry, up) for entry in world.log]
        world.log.clear()
        return entries

    def _book(self, until: float) -> None:
        if len(self.turns) % 2:
            self.row[flat.DOWNTIME] += until - self._booked_until
            if self._blamed is not None:
                self.row[self._world.plan.units[self._blamed].blame] += until - self._booked_until
        self._booked_until = until

    def _require_progress(self) -> None:
        world = self._world
        count = _PATIENCE + _PATIENCE_PER_CLOCK * len(world.due)
        if self.events % count:
            return
        if (passed := world.now - self._checked_at) <= _LEAST_PROGRESS * world.horizon:
            raise ModelError(
                f"simulate: {count} events took a time of {passed:.3g} at t = {world.now:.6g}, so "
                "the run would never reach the horizon. Lengthen the stays that follow one "
                "another there, or shorten the horizon."
            )
        self._checked_at = world.now
