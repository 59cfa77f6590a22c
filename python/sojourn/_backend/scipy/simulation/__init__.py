"""The simulation kernels in plain Python, on one thread. `simulation_types` says what they do."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate, repeat

import numpy as np

from ...._types import Array
from ...law_types import Family, Part, Parts
from ...simulation_types import (
    CHANCE,
    LIFE,
    REPAIR,
    SAME_TIME,
    Batch,
    Entry,
    Plan,
    Results,
    Seed,
    Source,
)
from .run import History
from .streams import Streams

_UNIT_RATE = (Part(Family.EXPONENTIAL, 1.0, 0.0, (1.0,)),)


def prepare(plan: Plan) -> Plan:
    return plan


def runs(plan: Plan, horizon: float, times: Array, batch: Batch) -> Results:
    table, down, events = np.empty((batch.runs, plan.columns)), np.zeros(len(times), np.int64), 0
    for i, streams in enumerate(_each_run(batch)):
        run = History(plan, horizon, streams)
        for _ in run.entries():
            pass
        table[i] = run.row
        down += np.searchsorted(run.turns, times * SAME_TIME, side="right") % 2
        events += run.events
    return Results(table, down, events)


def history(plan: Plan, horizon: float, seed: Seed) -> Iterator[Entry]:
    return History(plan, horizon, Streams(seed)).entries()


def incidents(sources: list[Source], levels: Array, batch: Batch) -> Array:
    table = np.empty((batch.runs, *levels.shape, 2))
    for i, streams in enumerate(_each_run(batch)):
        for s, (source, repair, attempt) in enumerate(sources):
            arrivals = accumulate(streams.of(_UNIT_RATE, source, LIFE))
            repairs = streams.of(repair, source, REPAIR)
            attempts = streams.of(attempt, source, CHANCE) if attempt else repeat(0.0)
            arrival, count, time = next(arrivals), 0, 0.0
            for k, level in enumerate(levels[s].tolist()):
                while arrival <= level:
                    time += next(repairs) + next(attempts)
                    arrival, count = next(arrivals), count + 1
                table[i, s, k] = count, time
    return table


def draws(law: Parts, seed: Seed, source: int, lane: int) -> Iterator[float]:
    return Streams(seed).of(law, source, lane)


def _each_run(batch: Batch) -> Iterator[Streams]:
    streams = Streams(batch.seed)
    for i in range(batch.runs):
        streams.run = batch.first + i
        yield streams
        if batch.progress is not None:
            batch.progress((i + 1) / batch.runs)
