"""The operations of `Dynamics` for a Markov chain."""

from __future__ import annotations

from typing import Self

import numpy as np

from ..._backend import kernels
from ..._backend.markov_types import Answer, Chain, Limit
from ..._backend.renewal_types import Gauge
from ..._backend.reward_types import Earning, Totals
from ..._lazy import cached_property
from ..._types import EPSILON, Array, Indices, Mask
from .dynamics import Demand, Dynamics, Flows, indicator

_SHORT_SUM = 32
_RARE, _LEAST = 1e-10, 1e-240


def chain_of(size: int, sources: Indices, targets: Indices, rates: Array) -> Chain:
    """The edges that move the chain, from edges in the order of their sources."""
    moving = (rates > 0) & (sources != targets)
    starts = np.searchsorted(sources[moving], np.arange(size + 1))
    return Chain(starts.astype(np.int64), targets[moving].astype(np.int32), rates[moving])


class MarkovDynamics(Dynamics):
    """Edges are in the order of their sources. A self-loop earns rewards but is no move."""

    def __init__(self, sources: Indices, targets: Indices, rates: Array, initial: Array) -> None:
        self._sources, self._targets, self.rates = sources, targets, rates
        self.size, self.initial = len(initial), initial

    @property
    def edges(self) -> tuple[Indices, Indices]:
        return self._sources, self._targets

    @cached_property
    def chain(self) -> Chain:
        return chain_of(self.size, self._sources, self._targets, self.rates)

    def _weights(self, gauge: Gauge | None) -> Array | None:
        """What each state earns per unit of time, its moves included."""
        if gauge is None or gauge.edges is None:
            return None if gauge is None else gauge.states
        moves = [np.bincount(self._sources, self.rates * row, self.size) for row in gauge.edges]
        return gauge.states + np.array(moves)

    def _limit(self, weights: Array | None, want: Demand) -> Limit:
        return kernels("markov").limit(self.chain, self.initial, weights=weights, **want._asdict())

    def transient(self, times: Array, gauge: Gauge | None, want: Demand, total: bool) -> Answer:
        return kernels("markov").transient(
            self.chain,
            self.initial,
            times,
            weights=self._weights(gauge),
            total=total,
            **want._asdict(),
        )

    def long_run(self, gauge: Gauge | None, want: Demand) -> Answer:
        weights = self._weights(gauge)
        limit = self._limit(weights, want)
        values = limit.shares if weights is None else weights @ limit.shares
        if weights is not None and self.size > _SHORT_SUM:
            # A long sum that is nearly 1 has lost its last digits, which its complement has kept.
            likely = (values > 0.5) & ((weights == 0) | (weights == 1)).all(axis=1)
            values[likely] = 1 - (1 - weights[likely]) @ limit.shares
        return Answer(values[None], limit.error, limit.method)

    def until_settled(self, gauge: Gauge, want: Demand) -> Answer:
        weights = self._weights(gauge)
        assert weights is not None
        limit = self._limit(weights, want)
        return Answer((weights @ limit.sojourn)[None], limit.error, limit.method)

    def _checked_limit(self, want: Demand) -> Limit:
        limit = self._limit(None, want)
        return want.met(Answer(limit.shares, limit.error, limit.method), lambda _: limit)

    def flows(self, want: Demand) -> tuple[Flows, Flows]:
        limit = self._checked_limit(want)
        return (
            Flows(limit.shares, limit.shares[self._sources] * self.rates),
            Flows(limit.sojourn, limit.sojourn[self._sources] * self.rates),
        )

    def settling_variance(self, want: Demand) -> float:
        # E T^2 = 2 E T E T', where T' starts from where the time is spent.
        spent = self._checked_limit(want).sojourn
        if (mean := float(spent.sum())) == 0:
            return 0.0
        again = float(self.started(spent / mean)._checked_limit(want).sojourn.sum())
        return mean * (2 * again - mean)

    def throughout(self, up: Mask, start: float, durations: Array, want: Demand) -> Answer:
        half = want._replace(tol=want.tol / 2)
        before = self.rate(np.array([start]), None, half)
        onward = self.stopped(~up).started(before.values[0] / before.values[0].sum())
        after = onward.rate(durations, indicator(up), half)
        error = before.error + after.error
        # The distribution of a large chain has an absolute error, in which rare states are lost.
        if (kept := before.values[0, up].sum()) < _RARE:
            chance = self.rate(np.array([start]), indicator(up), half).values.item()
            error = max(error, abs(kept / chance - 1)) if chance > _LEAST else error
        return after._replace(error=error)

    def matrices(self, times: Array, want: Demand) -> Answer:
        values = kernels("markov").transition_matrices(self.chain, times)
        return Answer(values, self.size * EPSILON, "matrix exponential")

    def _leaving(self) -> Array:
        moving = self.rates * (self._sources != self._targets)
        return np.bincount(self._sources, moving, self.size).astype(float)

    def mean_returns(self, want: Demand) -> Array:
        limit = self.started(np.full(self.size, 1 / self.size))._checked_limit(want)
        class_share = np.bincount(limit.classes + 1, limit.shares)[limit.classes + 1]
        entries = limit.shares * self._leaving()
        never = np.full(self.size, np.inf)
        with np.errstate(over="ignore"):
            return np.divide(class_share, entries, out=never, where=entries > 0)

    def jumps(self) -> tuple[Array, Array]:
        leaving = self._leaving()[self._sources]
        stay = np.divide(1, leaving, out=np.zeros(len(leaving)), where=leaving > 0)
        return self.rates * (self._sources != self._targets) * stay, stay

    def started(self, initial: Array) -> Self:
        other = type(self)(self._sources, self._targets, self.rates, initial)
        other.chain = self.chain
        return other

    def stopped(self, targets: Mask) -> Self:
        rates = np.where(targets[self._sources], 0.0, self.rates)
        return type(self)(self._sources, self._targets, rates, self.initial)

    def returning(self, state: int) -> Self:
        back = (self._targets == state) & (self._sources != state)
        initial = np.zeros(self.size + 1)
        initial[state] = 1
        targets = np.where(back, self.size, self._targets)
        return type(self)(self._sources, targets, self.rates, initial)

    def reward_law(self, earning: Earning, t: float, tol: float) -> Totals:
        return kernels("reward").chain_law(*self.edges, self.rates, self.initial, earning, t, tol)
