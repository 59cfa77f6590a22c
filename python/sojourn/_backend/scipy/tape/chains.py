"""Readings of a Markov chain, and their slopes by the adjoint method."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import linalg, sparse, stats

from ...._types import Array, Mask
from ... import tape_types as forms
from ...markov_types import Chain, Limit
from ...tape_types import Reading
from .. import markov
from .block import Declined, Step, filled, pull

_ALWAYS_DENSE, _DENSE_UP_TO = 64, 1000
_FEW_STEPS, _MOST_MOVES = 100, 1e10
_SAME_END = 1e-9


class Markov(Step):
    def __init__(self, form: forms.Markov) -> None:
        self._form, self._size = form, len(form.initial.base)
        self._sources = np.repeat(np.arange(self._size), np.diff(form.starts))
        self.width = len(form.weights.base) // self._size or self._size

    def _weights(self, v: Array) -> Array | None:
        weights = filled(self._form.weights, v)
        return weights.reshape(-1, self._size) if len(weights) else None

    def _chain(self, rates: Array, stops: Mask | None = None) -> Chain:
        kept = rates > 0 if stops is None else (rates > 0) & ~stops[self._sources]
        starts = np.searchsorted(self._sources[kept], np.arange(self._size + 1))
        return Chain(starts.astype(np.int64), self._form.targets[kept], rates[kept])

    def _means(self, weights: Array | None) -> dict[str, Any]:
        return {"weights": weights, "tol": self._form.tol, "workers": 1, "progress": None}

    def _limit(self, rates: Array, initial: Array, weights: Array | None = None) -> Limit:
        return markov.limit(self._chain(rates), initial, **self._means(weights))

    def forward(self, v: Array) -> Array:
        form, weights = self._form, self._weights(v)
        rates, initial = filled(form.rates, v), np.maximum(filled(form.initial, v), 0)
        if not np.isfinite(rates).all():
            raise Declined
        if form.reading in (Reading.AT, Reading.TOTAL):
            total, times = form.reading == Reading.TOTAL, v[[form.time]]
            answer = markov.transient(
                self._chain(rates), initial, times, total=total, **self._means(weights)
            )
            values, error = answer.values[0], answer.error
        else:
            limit = self._limit(rates, initial, weights)
            amounts, error = limit.shares, limit.error
            if form.reading == Reading.SETTLING:
                if weights is None or weights[:, limit.shares > 0].any():
                    raise Declined
                amounts = limit.sojourn
            values = amounts if weights is None else weights @ amounts
        if not error <= form.tol:
            raise Declined
        return values

    def backward(self, v: Array, results: Array, g: Array, adjoints: Array) -> None:
        form, weights = self._form, self._weights(v)
        rates, initial = filled(form.rates, v), np.maximum(filled(form.initial, v), 0)
        span = v[form.time] if form.reading == Reading.TOTAL else 1.0
        # Taking the mean off the weights changes no slope by a rate, and saves its digits.
        mean = g @ results / (span * initial.sum())
        mean = 0 if form.reading == Reading.SETTLING or not math.isfinite(mean) else mean
        row = (g if weights is None else g @ weights) - mean
        if form.reading == Reading.LONG_RUN:
            by_rate, by_initial, by_weight = self._long_run(rates, initial, row)
        elif form.reading == Reading.SETTLING:
            by_rate, by_initial, by_weight = self._settling(rates, initial, row)
        else:
            steps = rates.max(initial=0) * v[form.time]
            if form.reading == Reading.TOTAL and steps > _MOST_MOVES:
                raise Declined("rounding would spoil it over so many moves. Ask for the long run.")
            dense = self._size <= (_DENSE_UP_TO if steps > _FEW_STEPS else _ALWAYS_DENSE)
            solve = self._dense if dense else self._uniformised
            by_rate, by_initial, by_weight = solve(rates, initial, row, v[form.time])
        pull(form.rates, by_rate, adjoints)
        pull(form.initial, by_initial + mean * span, adjoints)
        if weights is not None:
            pull(
                form.weights, np.where(g[:, None] == 0, 0, np.outer(g, by_weight)).ravel(), adjoints
            )

    def _generator(self, rates: Array) -> Any:
        rows, columns = np.tile(self._sources, 2), np.append(self._form.targets, self._sources)
        return sparse.csr_array((np.append(rates, -rates), (rows, columns)), (self._size,) * 2)

    def _gains(self, worth: Array) -> Array:
        return worth[self._form.targets] - worth[self._sources]

    def _dense(self, rates: Array, initial: Array, row: Array, t: float) -> tuple[Array, ...]:
        """A total is the last entry of a chain whose generator has the weights as a last column."""
        n, total = self._size, self._form.reading == Reading.TOTAL
        generator = np.pad(self._generator(rates).toarray(), (0, 1))
        generator[:n, n] = row * total
        start, end = np.append(initial, 0), np.append(row * (not total), total)
        squarings = max(math.frexp(t * rates.sum())[1] + 2, 0)
        step = math.ldexp(t, -squarings)
        moved, slopes = linalg.expm_frechet(generator * step, np.outer(end, start) * step)
        for _ in range(squarings):
            moved, slopes = moved @ moved, moved @ slopes + slopes @ moved
            moved[:n] /= moved[:n, :n].sum(axis=1, keepdims=True)
            slopes[:n, :n] -= slopes.diagonal()[:n].copy()  # only differences in a column count
        by_rate = slopes[self._form.targets, self._sources] - slopes[self._sources, self._sources]
        return by_rate, (moved @ end)[:n], (slopes[n] if total else start @ moved)[:n]

    def _uniformised(self, rates: Array, initial: Array, row: Array, t: float) -> tuple[Array, ...]:
        generator = self._generator(rates)
        pace = 1.02 * max(-generator.diagonal().min(), 1 / max(t, 1e-280))
        counts = np.arange(int(pace * t + 12 * math.sqrt(pace * t)) + 30)
        if self._form.reading == Reading.TOTAL:
            weights = stats.poisson.sf(counts, pace * t) / pace
        else:
            weights = stats.poisson.pmf(counts, pace * t)
        forwards = generator.T.tocsr() / pace

        def terms(first: Array, count: int) -> list[Array]:
            made = [first]
            while len(made) < count:
                made.append(made[-1] + forwards @ made[-1])
            return made

        span, firsts = math.isqrt(len(counts)) + 1, [initial]
        while len(firsts) * span < len(counts):
            firsts.append(terms(firsts[-1], span + 1)[-1])
        by_rate, later, by_weight = np.zeros(len(rates)), np.zeros(self._size), np.zeros(self._size)
        for stretch, first in reversed(list(enumerate(firsts))):
            some = weights[stretch * span :][:span]
            for weight, term in zip(some[::-1], terms(first, len(some))[::-1], strict=True):
                by_rate += term[self._sources] * self._gains(later) / pace
                later = later + generator @ later / pace + weight * row
                by_weight += weight * term
        return by_rate, later, by_weight

    def _until(self, rates: Array, stops: Mask, earnings: Array) -> Array:
        return markov.values_until_absorbed(self._chain(rates, stops), earnings)

    def _flows(self, rates: Array, worth: Array | Mask) -> Array:
        return np.bincount(self._sources, rates * worth[self._form.targets], self._size).astype(
            float
        )

    def _long_run(self, rates: Array, initial: Array, row: Array) -> tuple[Array, ...]:
        """A move changes where the chain ends up, and the bias h, which solves Q h = end - row."""
        shares, sojourn, classes, *_ = self._limit(rates, initial)
        spread = self._limit(rates, np.full(self._size, 1 / self._size)).shares
        ends, anchors = np.zeros(self._size), np.zeros(self._size, bool)
        for members in (np.flatnonzero(classes == c) for c in range(classes.max() + 1)):
            ends[members] = spread[members] @ row[members] / spread[members].sum()
            anchors[members[spread[members].argmax()]] = True
        if classes.max() == 0:
            ends[:] = ends[anchors]
        else:
            ends += self._until(rates, classes >= 0, self._flows(rates, ends))
        bias, changes = self._until(rates, anchors, row - ends), self._gains(ends)
        by_rate = sojourn[self._sources] * changes + shares[self._sources] * self._gains(bias)
        jumps = (shares[self._sources] > 0) & (np.abs(changes) > _SAME_END * np.abs(row).max())
        return np.where(jumps, np.nan, by_rate), ends, shares

    def _settling(self, rates: Array, initial: Array, row: Array) -> tuple[Array, ...]:
        """What is still to be earned is found as a difference from the most visited state."""
        shares, sojourn, classes, *_ = self._limit(rates, initial)
        closed, anchor = classes >= 0, sojourn.argmax()
        stops, endless = closed | (np.arange(self._size) == anchor), closed & (row != 0)
        earned = self._until(rates, stops, row)
        ended, trapped = (
            s + self._until(rates, stops, self._flows(rates, s)) for s in (closed, endless)
        )
        gain, leak = (row + self._flows(rates, earned))[anchor], self._flows(rates, ended)[anchor]
        whole = 0 if closed[anchor] else gain / leak
        rest, sources, targets = earned - ended * whole, self._sources, self._form.targets
        jumps = (sojourn[sources] > 0) & (trapped[targets] > 0)
        jumps |= (shares[sources] > 0) & (classes[sources] != classes[targets])
        return (
            np.where(jumps, np.nan, sojourn[sources] * self._gains(rest)),
            np.where(trapped > 0, np.nan, whole + rest),
            np.where(shares > 0, np.nan, sojourn),
        )
