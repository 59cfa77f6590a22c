"""The action of exp(Q t) on large chains: uniformisation, and a resolvent series if stiff."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, sparse, special

from ...._types import Array, Progress
from ...markov_types import Answer, Limit
from .balance import ROUNDING, Elimination, TooDenseError

_STIFF_JUMPS, _SETTLING_JUMPS, _MOST_JUMPS = 3000, 512, 3_000_000
_AFFORDABLE_WORK = 3e8
_LEAST_RESOLVED_STATE, _LEAST_RESOLVED_SUM = 1e-12, 1e-240
_LIVES_PER_STEP, _TERMS, _MOST_STEPS = 40, 72, 64


class Question(NamedTuple):
    """Positive, finite times. The first `judged` rows of the weights must meet the tolerance."""

    initial: Array
    times: Array
    weights: Array | None
    total: bool
    tol: float
    progress: Progress
    judged: int | None = None

    def read(self, shares: Array) -> Array:
        return shares if self.weights is None else self.weights @ shares

    @property
    def masses(self) -> Array:
        return self.times if self.total else np.ones(len(self.times))

    def allowed(self, values: Array) -> Array:
        """The error that each sum may have: `tol` times its distance from the nearer extreme."""
        assert self.weights is not None
        masses, rows, values = (
            self.masses[:, None],
            self.weights[: self.judged],
            values[:, : self.judged],
        )
        side = np.minimum(values - rows.min(axis=1) * masses, rows.max(axis=1) * masses - values)
        floor = 16 * ROUNDING * np.abs(values) + _LEAST_RESOLVED_SUM * masses
        return np.asarray(np.maximum(self.tol * side, floor))

    def room(self, values: Array) -> Array:
        """For each time, the probability that may be misplaced."""
        if self.weights is None:
            return np.full(len(self.times), self.tol * _LEAST_RESOLVED_STATE)
        spans = np.maximum(np.ptp(self.weights[: self.judged], axis=1), 1e-100)
        return np.asarray((self.allowed(values) / spans).min(axis=1) / self.masses)

    def error(self, values: Array, gaps: Array) -> float:
        if self.weights is None:
            return float((gaps.sum(axis=1) / self.masses).max())
        return self.tol * float((gaps[:, : self.judged] / self.allowed(values)).max())


def _uniformised(rates: Any, asked: Question, limit: Callable[[], Limit], jumps: int) -> Answer:
    """Poisson sums of the steps of a discrete chain, which end early once it is at its limit."""
    exits = rates.sum(axis=1)
    pace = 1.02 * exits.max() or 1 / asked.times.max()
    step = sparse.csr_array((rates + sparse.diags_array(pace - exits)).T / pace)
    means, x = pace * asked.times, asked.initial
    values = np.zeros((len(means), len(asked.read(x))))
    unused = asked.masses.copy()
    chances = _poisson(means)
    for k in range(jumps):
        beyond = special.pdtrc(k, means)
        factors = beyond / pace if asked.total else next(chances)
        values += factors[:, None] * asked.read(x)
        unused -= factors
        x = step @ x
        x *= x > 1e-290
        x /= x.sum()
        if k % 16:
            continue
        if asked.progress:
            asked.progress(min(k / (means.max() + 8 * math.sqrt(means.max())), 1.0))
        if beyond.max() < asked.tol and (beyond <= asked.room(values) / 8).all():
            return Answer(values, asked.tol / 4, "uniformisation")
        if k >= _SETTLING_JUMPS and means.max() > 2 * k:
            settled = limit()
            rest = np.maximum(np.abs(x - settled.shares) - asked.tol / 4 * settled.shares, 0).sum()
            later = np.maximum(unused, 0) * (beyond > 0) if asked.total else beyond
            held = values + later[:, None] * asked.read(settled.shares)
            if settled.error <= asked.tol / 4 and (rest <= asked.room(held) / 4).all():
                return Answer(held, asked.tol * 3 / 4, "uniformisation")
    return Answer(
        values + np.maximum(unused, 0)[:, None] * asked.read(x), math.inf, "uniformisation"
    )


def _poisson(means: Array) -> Any:
    """The chances of 0, 1, ... events, as differences of the smaller tail, which sum to one."""
    k, below, above = 0, np.zeros(len(means)), np.ones(len(means))
    while True:
        less, more = special.pdtr(k, means), special.pdtrc(k, means)
        yield np.where(less < more, less - below, above - more)
        k, below, above = k + 1, less, more


def _coefficients(lives: Array, integral: bool) -> Array:
    """The Chebyshev series in w of exp(-x), or of its mean, for x = lives (1 - w) / (1 + w)."""
    x = lives[:, None] * np.tan(np.pi * (np.arange(128) + 0.5) / 256) ** 2
    series = fft.dct(-np.expm1(-x) / x if integral else np.exp(-x))[:, :_TERMS] / 128
    series[:, 0] /= 2
    return np.asarray(series * (np.abs(series) > ROUNDING / 8))


def _in_steps(rates: Any, asked: Question, steps: int) -> Array:
    """Times within a factor of ten, by Chebyshev polynomials in 2 R - I for a resolvent R."""
    length = asked.times.max() / steps
    pace = _LIVES_PER_STEP / length
    factors = Elimination(rates, np.full(rates.shape[0], pace))
    (whole,), (mean,) = (_coefficients(np.array([pace * length]), kind) for kind in (False, True))
    served_by = np.clip(np.ceil(asked.times / length - 1.1), 0, steps - 1)
    x, earned = asked.initial, np.zeros(len(asked.read(asked.initial)))
    values = np.zeros((len(asked.times), len(earned)))
    for step in range(steps):
        served = served_by == step
        spans = asked.times[served] - step * length
        series = _coefficients(pace * spans, asked.total) * (spans[:, None] if asked.total else 1)
        values[served] = earned * asked.total
        earlier, latest, x = 0 * x, x, 0 * x
        for k in range(_TERMS):
            reading = asked.read(latest)
            values[served] += series[:, k, None] * reading
            earned += length * mean[k] * reading
            x += whole[k] * latest
            image = 2 * pace * factors.solve_left(latest) - latest
            earlier, latest = latest, (2 if k else 1) * image - earlier
        x /= x.sum()
    return values


def _by_resolvent(rates: Any, asked: Question) -> Answer:
    """Each decade of times in more and more steps, until two results agree."""
    values = np.empty((len(asked.times), len(asked.read(asked.initial))))
    decades, worst = np.floor(np.log10(asked.times.max() / asked.times)), 0.0
    for decade in np.unique(decades):
        some = asked._replace(times=asked.times[decades == decade])
        steps, error, fine = 1, math.inf, _in_steps(rates, some, 1)
        while not error <= asked.tol and (steps := 2 * steps) <= _MOST_STEPS:
            coarse, fine = fine, _in_steps(rates, some, steps)
            error = some.error(fine, np.abs(fine - coarse))
        values[decades == decade] = fine
        worst = max(worst, math.inf if math.isnan(error) else error)
        if asked.progress:
            asked.progress(float(np.mean(decades <= decade)))
    return Answer(values, worst, "resolvent series")


def exponential_action(rates: Any, asked: Question, limit: Callable[[], Limit]) -> Answer:
    """Uniformisation if it ends or settles soon, or else the resolvent for the late times."""
    limit = cache(limit)
    jumps = rates.sum(axis=1).max() * asked.times
    late = (jumps > _STIFF_JUMPS / 2) & (jumps.max() * (rates.nnz + 10_000) > _AFFORDABLE_WORK)
    best = _uniformised(rates, asked, limit, _STIFF_JUMPS if late.any() else _MOST_JUMPS)
    if best.error <= asked.tol or not late.any():
        return best
    with suppress(TooDenseError), np.errstate(over="ignore", invalid="ignore"):
        stiff = _by_resolvent(rates, asked._replace(times=asked.times[late]))
        best.values[late] = stiff.values
        best = stiff._replace(values=best.values)
        if not late.all():
            early = _uniformised(
                rates, asked._replace(times=asked.times[~late]), limit, _MOST_JUMPS
            )
            best.values[~late] = early.values
            best = best._replace(error=max(best.error, early.error))
    if best.error <= asked.tol:
        return best
    plain = _uniformised(rates, asked, limit, _MOST_JUMPS)
    return plain if plain.error <= best.error else best
