"""Readings of a semi-Markov process at a time, and their slopes by the adjoint method.

A change dQ of the kernel on an edge from i to j changes the reading by the convolution of the
entries to i, dQ, and what is gained by being new in j rather than staying in i. The first and the
last come from the solver. They are convolved on a lattice, and extrapolated in its step.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from ...._types import Array
from ... import tape_types as forms
from ...renewal_types import Gauge, Question, Stay
from .. import laws, renewal
from .block import Declined, Step, filled, pull
from .slopes import atoms, cdf_slopes, law_at

_CELLS = (1 << 11, 1 << 14, 1 << 17)
_AGREEMENT = 100
"""How many tolerances two extrapolations may differ by, relative to the size of their terms."""


class Renewal(Step):
    def __init__(self, form: forms.Renewal) -> None:
        self._form, self.width = form, len(form.states.base) // len(form.stays)

    def _kernel(self, v: Array) -> list[Stay]:
        return [
            Stay(
                stay.targets,
                [law_at(law, v) for law in stay.laws],
                filled(stay.probabilities, v).tolist() or None,
                float(v[stay.age]),
            )
            for stay in self._form.stays
        ]

    def _gauge(self, v: Array) -> tuple[Array, Array]:
        states, edges = (filled(part, v) for part in (self._form.states, self._form.edges))
        return states.reshape(self.width, -1), edges.reshape(self.width, -1)

    def _solve(
        self, v: Array, start: Array, times: Array, states: Array, edges: Array, total: bool
    ) -> Array:
        unit = max(np.abs(states).max(), np.abs(edges).max(initial=0)) or 1.0
        gauge = Gauge(states / unit, edges / unit if edges.size else None)
        answer = renewal.transient(
            self._kernel(v), Question(start, times, gauge, total), self._form.tol, None
        )
        if not answer.error <= self._form.tol:
            raise Declined
        return unit * answer.values

    def forward(self, v: Array) -> Array:
        form = self._form
        return self._solve(v, filled(form.initial, v), v[[form.time]], *self._gauge(v), form.total)[
            0
        ]

    def backward(self, v: Array, results: Array, g: Array, adjoints: Array) -> None:
        form, kernel = self._form, self._kernel(v)
        if len(form.edges.base) and not form.total:
            raise Declined("it reads the rate of moves at a moment. Ask for their total.")
        if any(any(atoms(law)) for stay in kernel for law in stay.laws):
            raise Declined(
                "the scipy back end does not differentiate a process with fixed times at a time. "
                "Use the native one."
            )
        for cells in _CELLS:
            if (slopes := self._extrapolated(v, g, cells)) is not None:
                adjoints += slopes
                return self._by_gauge(v, g, adjoints)
        raise Declined("the scipy back end cannot resolve it on its lattice. Use the native one.")

    def _by_gauge(self, v: Array, g: Array, adjoints: Array) -> None:
        form, (states, edges) = self._form, self._gauge(v)
        if len(form.states.slots) or len(form.edges.slots):
            each = np.hsplit(np.eye(states.shape[1] + edges.shape[1]), [states.shape[1]])
            read = self._solve(
                v, filled(form.initial, v), v[[form.time]], each[0], each[1], form.total
            )
            for part, amounts in zip(
                (form.states, form.edges), np.hsplit(read, [states.shape[1]]), strict=True
            ):
                pull(part, np.outer(g, amounts).ravel(), adjoints)

    def _extrapolated(self, v: Array, g: Array, cells: int) -> Array | None:
        form, size = self._form, len(self._form.stays)
        times, initial = np.linspace(0, v[form.time], cells + 1), filled(form.initial, v)
        states, edges = (g @ part for part in self._gauge(v))
        targets = np.array([j for stay in form.stays for j in stay.targets])
        into = np.equal.outer(np.arange(size), targets).astype(float)
        entries = self._solve(v, initial, times, np.zeros((size, size)), into, True).T
        worths = [
            self._solve(v, start, times, states[None], edges[None], form.total)[:, 0]
            for start in np.eye(size)
        ]
        staying = np.outer(states, times if form.total else np.ones(len(times)))
        paid = iter(edges) if len(edges) else iter(np.zeros(len(targets)))
        sums, sizes = np.zeros((3, len(v))), np.zeros(len(v))
        for i, (stay, own) in enumerate(zip(self._kernel(v), form.stays, strict=True)):
            gains = [next(paid) + worths[j] - staying[i] for j in stay.targets]
            for k, level in enumerate(sums):
                some = slice(None, None, 2**k)
                lagged = [_lagged(initial[i], entries[i, some], gain[some]) for gain in gains]
                for part, terms in _terms(stay, own, times[some], lagged):
                    pull(part, terms.sum(axis=1), level)
                    pull(
                        part._replace(factors=np.abs(part.factors)),
                        np.abs(terms).sum(axis=1) / 3,
                        sizes,
                    )
        fine, coarse = (4 * sums[:-1] - sums[1:]) / 3
        # Numbers are compared by what a relative change of each does.
        error, scale = (np.nanmax(np.abs(slopes * v)) for slopes in (fine - coarse, sizes))
        if error > _AGREEMENT * form.tol * scale:
            return None
        pull(form.initial, np.array(worths)[:, -1], fine)
        return fine


def _lagged(at_first: float, entries: Array, gain: Array) -> Array:
    """For a move after a stay that ends in each cell, its gain summed over all earlier entries."""
    count = len(entries) - 1
    middles = (gain[1:] + gain[:-1]) / 2
    later = fft.irfft(fft.rfft(np.diff(entries), 2 * count) * fft.rfft(middles, 2 * count))[:count]
    lagged = at_first * gain + np.append(0, later)
    return (lagged[1:] + lagged[:-1])[::-1] / 2


def _terms(
    stay: Stay, form: forms.StayForm, x: Array, gains: list[Array]
) -> Iterator[tuple[forms.Affine, Array]]:
    """Numbers of the stay, each with a row of what each cell adds to its slope."""
    age = np.array([stay.age])
    passed = [laws.hazard(law, age).item() for law in stay.laws]
    lasting = [
        np.exp(h - laws.hazard(law, age + x)) if h < math.inf else np.zeros(len(x))
        for h, law in zip(passed, stay.laws, strict=True)
    ]
    middles = [(s[1:] + s[:-1]) / 2 for s in lasting]
    wins = [-np.diff(s) * gain for s, gain in zip(lasting, gains, strict=True)]
    shares, racing = (
        stay.probabilities or [1.0] * len(gains),
        range(0 if stay.probabilities else len(gains)),
    )

    def others(*ignored: int) -> Array:
        return math.prod(
            (middles[k] for k in racing if k not in ignored), start=np.ones(len(x) - 1)
        )

    if stay.probabilities:
        yield form.probabilities, np.array(wins)
    for e, (law, own) in enumerate(zip(stay.laws, form.laws, strict=True)):
        if passed[e] > 600 and shares[e] < 1e-100:  # The age leaves this branch no chance.
            continue
        slopes = np.zeros((len(own.numbers.base) + 1, len(x)))
        if len(own.numbers.slots):
            slopes[:-1] = cdf_slopes(law, age + x)
        if stay.age:
            slopes[-1] = laws.density(law, age + x)
        slopes = (slopes - slopes[:, :1] * lasting[e]) * math.exp(passed[e])
        beaten = sum(wins[k] * others(e, k) for k in racing if k != e)
        terms = (
            shares[e] * np.diff(slopes) * others(e) * gains[e]
            - (slopes[:, 1:] + slopes[:, :-1]) / 2 * beaten
        )
        yield own.numbers, terms[:-1]
        by_age = forms.Affine(np.zeros(1), np.zeros(1, np.int64), np.ones(1), np.array([form.age]))
        yield by_age, terms[-1:] if stay.age else terms[-1:] * np.nan
