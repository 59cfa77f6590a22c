"""Simulated damages and failures: the runs, what they show, and one history."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import accumulate, repeat, takewhile
from typing import Any

import numpy as np

from ... import _checks as check
from ..._backend import kernels
from ..._backend.simulation_types import CHANCE, LIFE, REPAIR, Batch, Results, Seed, Source
from ..._estimates import Estimate, Outcome, Range, Record, Sampled, Shares, proportion
from ..._executors import Recipe
from ..._laws import Exponential, Law
from ..._types import Array
from ..simulation.events import Event
from ..simulation.result import described
from ..simulation.sampling import source_of
from .streams import KINDS, Stream, checked_kind

_KINDS = (*KINDS.values(), "any")
_FIGURES = ("reliability", "failures", "damages", "downtime")


class Tally:
    """`expected` is the mean number of events until each horizon, with the streams last."""

    def __init__(
        self, streams: Sequence[Stream], attempt: Law | None, expected: Array, keep: bool
    ) -> None:
        self.shape, self.runs = expected.shape[:-1], 0
        by_stream = expected.reshape(math.prod(self.shape), len(streams)).T
        self._order = np.argsort(by_stream.sum(axis=0), kind="stable")
        self._levels = by_stream[:, self._order]
        self._sources = [_source(stream, attempt) for stream in streams]
        self.columns, self.outcomes = max(2 * expected.size, 1), 6 * self._order.size
        self._members = {k: [s.kind == k or k == "any" for s in streams] for k in _KINDS}
        self.subsystems = list(dict.fromkeys(stream.subsystem for stream in streams))
        self._owners = [self.subsystems.index(stream.subsystem) for stream in streams]
        self.counts, self.times, self.shares = {}, {}, Shares()
        for kind, members in self._members.items():
            pairs = zip(streams, members, strict=True)
            longest = max((_long_repair(s, attempt) for s, member in pairs if member), default=0.0)
            most = math.inf if any(members) else 0
            self.counts[kind] = Record(Range(0, most), keep=keep, counts=True, shape=self.shape)
            self.times[kind] = Record(Range(0, most, longest), keep=keep, shape=self.shape)
        self.hits = {kind: np.zeros(self.shape, np.int64) for kind in _KINDS}

    @property
    def recipe(self) -> Recipe:
        return Recipe(partial, (_runs, self._sources, self._levels))

    def make(self, batch: Batch) -> Results:
        return _runs(self._sources, self._levels, batch)

    def add(self, found: Results) -> None:
        by_stream, runs = np.ascontiguousarray(found.table.transpose(1, 3, 2, 0)), len(found.table)
        self.runs += runs
        for kind, members in self._members.items():
            total = by_stream[np.array(members, bool)].sum(axis=0)[:, np.argsort(self._order)]
            counts, times = total.reshape(2, *self.shape, runs)
            self.counts[kind].add(counts)
            self.times[kind].add(times)
            self.hits[kind] += np.count_nonzero(counts, axis=-1)
        by_subsystem = np.zeros((len(self.subsystems), runs))
        for owner, (_, times) in zip(self._owners, by_stream, strict=True):
            by_subsystem[owner] += times[-1:].sum(axis=0)
        self.shares.add(by_subsystem)

    def result(self) -> IncidentSimulation:
        return IncidentSimulation(self)


def _runs(sources: list[Source], levels: Array, batch: Batch) -> Results:
    table = kernels("simulation").incidents(sources, levels, batch)
    return Results(table, np.zeros(0, np.int64), 0)


class IncidentSimulation:
    """The figures of `runs` histories of a ship or a fleet, each in the shape of the horizon.

    A `kind` is "damage", "failure" or "any".
    """

    def __init__(self, tally: Tally) -> None:
        self._tally, self.runs = tally, tally.runs

    def probability(self, kind: str = "any") -> Estimate:
        """The chance of at least one event."""
        return proportion(self._tally.hits[checked_kind(kind)], self.runs)

    def count(self, kind: str = "any") -> Outcome:
        """The number of events."""
        return Outcome(self._tally.counts[checked_kind(kind)])

    def repair_time(self, kind: str = "any") -> Outcome:
        """The total repair time, with the crew's attempt before each failure's repair."""
        return Outcome(self._tally.times[checked_kind(kind)])

    @property
    def reliability(self) -> Sampled:
        """The chance of no failure."""
        chance = proportion(self.runs - self._tally.hits["failure"], self.runs)
        counts = self._tally.counts["failure"].kept
        return Sampled(chance, Range(0, 1), counts and [(count == 0) * 1.0 for count in counts])

    @property
    def failures(self) -> Outcome:
        return self.count("failure")

    @property
    def damages(self) -> Outcome:
        return self.count("damage")

    @property
    def downtime(self) -> Outcome:
        """The total repair time of both kinds."""
        return self.repair_time()

    @cached_property
    def downtime_share(self) -> dict[str, Estimate]:
        """Each subsystem's share of the repair time, until the longest horizon."""
        shares = self._tally.shares.estimate()
        return {name: shares[i] for i, name in enumerate(self._tally.subsystems)}

    def plot(self, measure: str = "downtime", *, ax: Any = None) -> Any:
        """Plot "downtime", "failures", "damages" or "downtime_share" at the longest horizon."""
        from ..._report.plots.simulations import of_incidents

        return of_incidents(self, measure, ax)

    def _figure(self, name: str | None) -> Estimate:
        if name is not None and name not in _FIGURES:
            raise check.unknown("figure", name, _FIGURES, "precision")
        figure: Estimate = getattr(self, name or _FIGURES[0])
        return figure

    def __repr__(self) -> str:
        lines = (described(name, self._figure(name)) for name in _FIGURES)
        return "\n  ".join([f"Simulation of {self.runs} runs", *lines])


def history(
    streams: Sequence[Stream],
    attempt: Law | None,
    *,
    period: float,
    age: float,
    horizon: float,
    seed: Seed,
) -> Iterator[Event]:
    """The events of run 0, in the order of their times."""
    draws: Any = kernels("simulation").draws
    unit_rate = Exponential(rate=1)._parts

    def events_of(stream: Stream) -> Iterator[Event]:
        source, repair, tried = _source(stream, attempt)
        last = float(stream.expected(np.array(horizon / period), age / period))
        levels = takewhile(last.__ge__, accumulate(draws(unit_rate, seed, source, LIFE)))
        attempts = draws(tried, seed, source, CHANCE) if tried else repeat(0.0)
        for level, *work in zip(
            levels, draws(repair, seed, source, REPAIR), attempts, strict=False
        ):
            time = min(period * stream.periods_until(level, age / period), horizon)
            yield Event(time, stream.subsystem, stream.kind, sum(work), None)

    return heapq.merge(*map(events_of, streams), key=lambda event: event.time)


def _source(stream: Stream, attempt: Law | None) -> Source:
    tried = attempt._parts if attempt is not None and stream.kind == "failure" else None
    return Source(source_of(stream.subsystem, stream.key), stream.repair._parts, tried)


def _long_repair(stream: Stream, attempt: Law | None) -> float:
    """What an event may take, for the interval of runs that have seen none."""
    laws = [stream.repair] if attempt is None else [stream.repair, attempt]
    return sum(max(law.mean(), float(law.ppf(0.99))) for law in laws)
