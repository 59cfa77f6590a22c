"""The operations of `Dynamics` for a semi-Markov process."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ..._backend import kernels
from ..._backend.markov_types import Answer
from ..._backend.renewal_types import Gauge, Question, Stay
from ..._backend.reward_types import Earning, Totals
from ..._lazy import cached_property
from ..._types import Array, Indices, Mask
from .dynamics import Demand, Dynamics, Flows, indicator
from .embedded import ERROR, METHOD, Embedded, Exits
from .onsets import with_onsets


class RenewalDynamics(Dynamics):
    """With an age, the kernels see one more state for each start: the rest of its first stay."""

    def __init__(
        self,
        names: Sequence[str],
        exits: Sequence[Exits],
        initial: Array,
        age: float,
        absorbing: Mask | None = None,
    ) -> None:
        self._names, self._exits, self._age = names, exits, age
        self.size, self.initial = len(initial), initial
        self._absorbing = absorbing
        self._aged: list[int] = np.flatnonzero(initial).tolist() if age > 0 else []

    @cached_property
    def edges(self) -> tuple[Indices, Indices]:
        sources = [i for i, exits in enumerate(self._exits) for _ in exits.targets]
        targets = [target for exits in self._exits for target in exits.targets]
        return np.array(sources, np.int64), np.array(targets, np.int64)

    @cached_property
    def _stays(self) -> list[Exits]:
        """The exits of each state as the kernels see them."""
        stays = list(self._exits)
        if self._absorbing is not None:
            for i in np.flatnonzero(self._absorbing).tolist():
                stays[i] = Exits((), ())
        for i in self._aged:
            stays.append(stays[i].after(self._age, self._names[i]))
        return stays

    @cached_property
    def _origins(self) -> tuple[Indices, Indices]:
        """For each state and each edge that the kernels see, the one that it stands for."""
        states = [*range(self.size), *self._aged]
        first = np.cumsum([0, *(len(exits.targets) for exits in self._exits)]).tolist()
        edges = [
            first[i] + k
            for i, stay in zip(states, self._stays, strict=True)
            for k in range(len(stay.targets))
        ]
        return np.array(states, np.int64), np.array(edges, np.int64)

    @property
    def _start(self) -> Array:
        if not self._aged:
            return self.initial
        return np.concatenate([np.zeros(self.size), self.initial[self._aged]])

    @property
    def _kernel(self) -> list[Stay]:
        return [stay.flat() for stay in self._stays]

    @cached_property
    def _embedded(self) -> Embedded:
        return Embedded([*self._names, *(self._names[i] for i in self._aged)], self._stays)

    def _solve(self, times: Array, gauge: Gauge | None, want: Demand, **more: Any) -> Answer:
        if gauge is None and self._aged:
            gauge = Gauge(np.eye(self.size))
        if gauge is not None and (self._aged or gauge.edges is not None):
            states, edges = self._origins
            moves = None if gauge.edges is None else gauge.edges[:, edges]
            gauge = Gauge(gauge.states[:, states], moves)
        question = Question(self._start, times, gauge, **more)
        answer = kernels("renewal").transient(self._kernel, question, want.tol, want.progress)
        if gauge is None or gauge.edges is None or question.total:
            return answer
        rates = with_onsets(answer.values, times, self._stays, self._start, gauge)
        return answer._replace(values=rates)

    def transient(self, times: Array, gauge: Gauge | None, want: Demand, total: bool) -> Answer:
        return self._solve(times, gauge, want, total=total)

    @cached_property
    def _flows(self) -> tuple[Flows, Flows]:
        lasting, passing = self._embedded.flows(self._start)
        return self._gathered(lasting), self._gathered(passing)

    def _gathered(self, flows: Flows) -> Flows:
        """The kernels' flows on this process's own states and edges."""
        if not self._aged and len(flows.edges) == len(self.edges[0]):
            return flows
        states, edges = self._origins
        return Flows(
            np.bincount(states, flows.states, self.size).astype(float),
            np.bincount(edges, flows.edges, len(self.edges[0])).astype(float),
        )

    def flows(self, want: Demand) -> tuple[Flows, Flows]:
        return self._flows

    def long_run(self, gauge: Gauge | None, want: Demand) -> Answer:
        lasting = self._flows[0]
        values = lasting.states.copy() if gauge is None else gauge.states.dot(lasting.states)
        if gauge is not None and gauge.edges is not None:
            values += gauge.edges.dot(lasting.edges)
        return Answer(values[None], ERROR, METHOD)

    def until_settled(self, gauge: Gauge, want: Demand) -> Answer:
        return Answer(self._embedded.vouched(self._flows[1].read(gauge))[None], ERROR, METHOD)

    def settling_variance(self, want: Demand) -> float:
        return self._embedded.settling_variance(self._start)

    def throughout(self, up: Mask, start: float, durations: Array, want: Demand) -> Answer:
        if math.isfinite(start):
            barred = ~up[self._origins[0]]
            return self._solve(
                start + durations, indicator(up), want, barred=barred, barred_from=start
            )
        # In the long run each state has always been entered at a steady rate, and what is
        # left has come to rest in states that are not entered again.
        lasting = self._flows[0]
        entries = np.bincount(self.edges[0], lasting.edges, self.size).astype(float)
        resting = np.where(entries > 0, 0.0, lasting.states)
        steady = type(self)(self._names, self._exits, resting, 0.0, ~up | (entries == 0))
        change = steady._solve(durations, indicator(up), want, past=entries * up)
        return change._replace(values=change.values + lasting.states[up & (entries > 0)].sum())

    def matrices(self, times: Array, want: Demand) -> Answer:
        return self.from_each_state(lambda started: started.transient(times, None, want, False))

    def mean_returns(self, want: Demand) -> Array:
        return self._embedded.vouched(self._embedded.mean_returns()[: self.size])

    def jumps(self) -> tuple[Array, Array]:
        count = len(self.edges[0])
        return self._embedded.chance[:count], self._embedded.mean[:count]

    def started(self, initial: Array) -> Self:
        return type(self)(self._names, self._exits, initial, self._age, self._absorbing)

    def stopped(self, targets: Mask) -> Self:
        absorbing = targets if self._absorbing is None else self._absorbing | targets
        return type(self)(self._names, self._exits, self.initial, self._age, absorbing)

    def returning(self, state: int) -> Self:
        exits = [
            exits._replace(targets=[self.size if j == state else j for j in exits.targets])
            for exits in self._exits
        ]
        initial = np.zeros(self.size + 1)
        initial[state] = 1
        return type(self)([*self._names, self._names[state]], [*exits, Exits((), ())], initial, 0.0)

    def reward_law(self, earning: Earning, t: float, tol: float) -> Totals:
        states, edges = self._origins
        seen = Earning(earning.rates[states], earning.lumps[edges])
        return kernels("reward").process_law(self._kernel, self._start, seen, t, tol)
