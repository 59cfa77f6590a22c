"""One history, event by event."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..._backend import kernels
from ..._backend.simulation_types import UP, Entry, Seed
from ..repairable import Repairable
from .layout import Layout


class Event(NamedTuple):
    """Something that happens to a component."""

    time: float
    component: str
    event: str
    """A "failure" or the "repair" that ends it, the state that a process enters, or a "damage"."""
    repair_time: float | None
    """The work that a failure calls for, without any wait, or the stay in a down state."""
    system_up: bool | None
    """Whether the whole is up after it, if the model can tell."""


def events_of(model: Repairable, horizon: float, seed: Seed) -> Iterator[Event]:
    layout, kernel = Layout(model), kernels("simulation")
    knows_up = all(process.up is not None for process in layout.processes.values())

    def named(entry: Entry) -> Event:
        if (process := layout.processes.get(entry.unit)) is not None:
            event = process.states[entry.state]
        else:
            event = "repair" if entry.state == UP else "failure"
        repair_time = None if math.isnan(entry.repair_time) else entry.repair_time
        up = entry.system_up if knows_up else None
        return Event(entry.time, layout.names[entry.unit], event, repair_time, up)

    entries = kernel.history(kernel.prepare(layout.plan), horizon, seed)
    return (named(entry) for entry in entries)
