"""The simulation kernels of the native back end. `simulation_types` says what they do."""

from __future__ import annotations

from collections.abc import Iterator

from ..._core import simulation as core
from ..._types import Array
from ..law_types import Parts
from ..simulation_types import Batch, Entry, Results, Seed

_EVENTS_PER_READ = 256

prepare, incidents = core.Plan, core.incidents


def runs(prepared: core.Plan, horizon: float, times: Array, batch: Batch) -> Results:
    return Results(*core.runs(prepared, horizon, times, batch))


def history(prepared: core.Plan, horizon: float, seed: Seed) -> Iterator[Entry]:
    log = core.Log(prepared, horizon, seed)
    while log.going():
        yield from map(Entry._make, log.read(_EVENTS_PER_READ))


def draws(law: Parts, seed: Seed, source: int, lane: int) -> Iterator[float]:
    return iter(core.Draws(law, seed, source, lane).next, None)
