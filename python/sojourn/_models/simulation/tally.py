"""Runs a process or a system, and sums the runs up in memory that does not grow with them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ... import _checks as check
from ..._backend import kernels
from ..._backend import simulation_types as flat
from ..._errors import ModelError
from ..._estimates import Moments, Range, Record, Shares
from ..._executors import Recipe
from ..._types import Array, ArrayLike, Indices
from ..repairable import Repairable
from .layout import Layout
from .result import Simulation
from .walks import reward_ranges


class Tally:
    def __init__(self, model: Repairable, horizon: float, at: ArrayLike | None, keep: bool) -> None:
        self.horizon, self.time_unit = horizon, model.time_unit
        self.at = _checked_times(horizon if at is None else at, horizon)
        self._times, self._places = np.unique(self.at, return_inverse=True)
        layout = Layout(model)
        self._prepared = kernels("simulation").prepare(layout.plan)
        self.recipe = Recipe(_runner, (layout.plan, horizon, self._times))
        self.columns = layout.plan.columns
        self.runs = self.events = self.survivors = 0
        self.downtime = Record(Range(0, horizon), keep=keep)
        self.failures = Record(Range(0, math.inf), keep=keep, counts=True)
        self.time_to_failure = Record(Range(0, horizon), keep=keep)
        self.survived: list[Array] | None = [] if keep else None
        self._counts = np.zeros((3, self._times.size), np.int64)
        self.shares, self.occupancy = Shares(), Moments()
        self._lay_out_rewards(layout, keep)
        self._lay_out_shares(layout)
        self.outcomes = 4 + len(self.rewards)

    def _lay_out_rewards(self, layout: Layout, keep: bool) -> None:
        self.rewards: dict[str, tuple[int, Record]] = {}
        for unit, process in layout.processes.items():
            prefix = f"{layout.names[unit]}." if layout.components else ""
            pairs = zip(process.rewards, reward_ranges(process, self.horizon), strict=True)
            for column, (name, within) in enumerate(pairs, layout.plan.units[unit].first_reward):
                self.rewards[prefix + name] = column, Record(within, keep=keep)

    def _lay_out_shares(self, layout: Layout) -> None:
        """Downtime is shared among a system's components, or among a process's down states."""
        self.has_up, self.sharers = True, layout.components
        self.states: tuple[str, ...] = ()
        self._share_columns: slice | Indices
        self._share_columns = slice(flat.OWN_COLUMNS, flat.OWN_COLUMNS + len(self.sharers))
        if layout.components or not layout.processes:
            return
        process, walk = layout.processes[0], layout.plan.walks[0]
        self.has_up = process.up is not None
        if walk.occupancy:
            self.states = tuple(process.states)
            down = np.flatnonzero(walk.conditions != flat.UP)
            self.sharers = tuple(self.states[i] for i in down.tolist())
            self._share_columns = self.columns - len(self.states) + down

    def make(self, batch: flat.Batch) -> flat.Results:
        return kernels("simulation").runs(self._prepared, self.horizon, self._times, batch)

    def add(self, found: flat.Results) -> None:
        rows = found.table.T
        columns = [flat.DOWNTIME, flat.FAILURES, flat.FIRST_FAILURE, flat.UP_SINCE]
        downtime, failures, first_failure, up_since = np.ascontiguousarray(rows[columns])
        self.runs += len(found.table)
        self.events += found.events
        self.survivors += int(np.isinf(first_failure).sum())
        if self.survived is not None:
            self.survived.append(np.isinf(first_failure) * 1.0)
        self.downtime.add(downtime)
        self.failures.add(failures)
        self.time_to_failure.add(np.minimum(first_failure, self.horizon))
        self._counts += [found.down, self._by_then(first_failure), self._by_then(up_since)]
        self.shares.add(rows[self._share_columns])
        if self.states:
            self.occupancy.add(rows[-len(self.states) :])
        for column, record in self.rewards.values():
            record.add(rows[column].copy())

    def _by_then(self, moments: Array) -> Indices:
        """How many of the moments have come by each of the times."""
        first = np.searchsorted(self._times * flat.SAME_TIME, moments)
        return np.cumsum(np.bincount(first, minlength=self._times.size + 1))[:-1]

    def counts(self) -> Indices:
        """For each of `at`, the runs that are down, have failed, and stay up from then on."""
        return self._counts[:, self._places.ravel()].reshape(3, *self.at.shape)

    def result(self) -> Simulation:
        return Simulation(self)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_prepared": None, "recipe": None}


def _runner(plan: flat.Plan, horizon: float, times: Array) -> Callable[[flat.Batch], flat.Results]:
    simulation = kernels("simulation")
    return partial(simulation.runs, simulation.prepare(plan), horizon, times)


def _checked_times(at: ArrayLike, horizon: float) -> Array:
    times = check.times(at, "at").copy()
    if (last := times.max(initial=0)) > horizon:
        raise ModelError(
            f"at: {last} is past the horizon, {horizon}. Give earlier times, or a longer horizon."
        )
    return times
