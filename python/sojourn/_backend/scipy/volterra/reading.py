"""What a gauge reads off the entries at fixed moments and the continuous flow."""

from __future__ import annotations

import numpy as np

from ...._types import Array
from ...renewal_types import Gauge
from .atoms import Atoms, Events
from .march import Flow
from .network import Network
from .series import Piecewise, latest


class Reading:
    """Each method returns a row for each row of its weights, and a column for each time."""

    def __init__(self, network: Network, atoms: Atoms, flow: Flow, times: Array) -> None:
        self._network, self._atoms, self._flow, self._t = network, atoms, flow, times
        self._cutoff = latest(times)
        self._entered = [
            (state, table, entries)
            for state, table in network.tables.items()
            if len((entries := atoms.entries.of(state)).times)
            and network.smooth_chances[table.edges].any()
        ]

    def of(self, gauge: Gauge, total: bool) -> Array:
        values = self._states(gauge.states, total)
        if gauge.edges is not None:
            values += self._moves(gauge.edges) if total else self._move_rates(gauge.edges)
        return values.T

    def _states(self, weights: Array, total: bool) -> Array:
        network, flow, t = self._network, self._flow, self._t
        waiting = flow.waiting.combined(weights[:, network.sources])
        resting = flow.rates.combined(weights * network.rest).integral()
        smooth = Piecewise(waiting.knots, waiting.series + resting.series)
        values = (smooth.area(t) if total else smooth(t)) + self._steps(weights, total)
        for state, table, entries in self._entered:
            survival = table.smooth.combined(np.ones((1, len(table.smooth.series))))
            f, end = survival.area if total else survival, survival.end
            staying = entries.spread(f, end, t, self._cutoff)[0]
            if total:
                staying += f(np.array([end]))[0] * entries.by(np.nextafter(t - end, -np.inf))
            values += np.outer(weights[:, state], staying)
        return values

    def _steps(self, weights: Array, total: bool) -> Array:
        """Entries at fixed moments that wait for a fixed time, or for none within the horizon."""
        network, (entries, moves, _) = self._network, self._atoms
        fixed = np.bincount(network.sources, network.chances - network.smooth_chances, network.size)
        times = np.append(entries.times, moves.times)
        states = np.append(entries.places, network.sources[moves.places])
        changes = np.append(
            entries.chances * (fixed + network.rest)[entries.places], -moves.chances
        )
        order = np.argsort(times, kind="stable")
        times = np.append(0.0, times[order])
        levels = np.pad((weights[:, states] * changes)[:, order].cumsum(axis=1), [(0, 0), (1, 0)])
        last = np.searchsorted(times, self._cutoff, "right") - 1
        if not total:
            return levels[:, last]
        areas = np.pad((levels[:, :-1] * np.diff(times)).cumsum(axis=1), [(0, 0), (1, 0)])
        return areas[:, last] + levels[:, last] * (self._t - times[last])

    def _onward(self, weights: Array) -> Piecewise:
        """The rate at which the continuous entries commit themselves to weighted moves."""
        network = self._network
        per_entry = np.zeros((network.size, len(weights)))
        np.add.at(per_entry, network.sources, (weights * network.chances).T)
        return self._flow.rates.combined(per_entry.T)

    def _moves(self, weights: Array) -> Array:
        t, moves = self._t, self._atoms.moves
        values = self._onward(weights).area(t) - self._flow.waiting.combined(weights)(t)
        for row, paid in zip(values, weights, strict=True):
            row += Events(moves.times, moves.places, moves.chances * paid[moves.places]).by(
                self._cutoff
            )
        for _, table, entries in self._entered:
            left = np.outer(self._network.smooth_chances[table.edges], entries.by(self._cutoff))
            left -= entries.spread(table.smooth, table.smooth.end, t, self._cutoff)
            values += weights[:, table.edges] @ left
        return values

    def _move_rates(self, weights: Array) -> Array:
        t = self._t
        values = self._onward(weights)(t) - self._flow.waiting.combined(weights).derivative()(t)
        values[:, t == 0] = 0.0
        for _, table, entries in self._entered:
            if table.race.clocks[0].age:
                rates = -entries.spread(
                    table.smooth.derivative(), table.smooth.end, t, self._cutoff
                )
            else:
                rates = entries.spread(table.race.densities, table.smooth.end, t, self._cutoff)
            paid = weights[:, table.edges, None]
            values += np.where(paid != 0, paid * rates, 0.0).sum(axis=1)
        return values
