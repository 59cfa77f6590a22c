"""Small chains as dense matrices of rates. No step subtracts, so every entry keeps its digits."""

from __future__ import annotations

import math

import numpy as np

from ...._types import Array

_UNDERFLOWING = 1e-305


def _series(rates: Array, starts: Array, times: Array) -> tuple[Array, Array]:
    """starts exp(Q t) and its integral, by uniformisation, for times with few jumps in them."""
    from scipy.special import gammainc

    exits = rates.sum(axis=1)
    pace = exits.max() or 1 / max(times.max(), 1.0)
    jump = (rates + np.diag(pace - exits)) / pace
    mean = (pace * times)[:, None, None]
    at, spent = np.zeros((2, len(times), *starts.shape))
    chance, k = np.exp(-mean), 0
    while True:
        term = chance * starts
        at += term
        spent += gammainc(k + 1, mean) / pace * starts
        if not (term > 1e-17 * at + _UNDERFLOWING).any():
            return at, spent
        k += 1
        chance, starts = chance * mean / k, starts @ jump


def exponential(rates: Array, starts: Array, times: Array, total: bool) -> Array:
    """starts exp(Q t) for each time, or its integral: each binary digit of t takes one square."""
    longest = float(times.max(initial=0))
    if longest == 0:
        return np.repeat(starts[None] * (not total), len(times), axis=0)
    fastest = float(rates.sum(axis=1).max())
    span = 2.0 ** math.floor(math.log2(min(0.5 / fastest, longest) if fastest else longest))
    at, spent = _series(rates, starts, np.fmod(times, span))
    (whole,), (within,) = _series(rates, np.eye(len(rates)), np.array([span]))
    while span <= longest:
        odd = np.fmod(times, 2 * span) >= span
        spent[odd] += at[odd] @ within
        at[odd] = at[odd] @ whole
        if (span := 2 * span) > longest:
            break
        before, within, whole = whole, within + whole @ within, whole @ whole
        whole[whole < _UNDERFLOWING] = 0
        whole /= whole.sum(axis=1, keepdims=True)
        if (abs(whole - before) <= 1e-14 * whole).all():
            late = times >= span
            spent[late] += at[late] @ within
            at[late] = at[late] @ whole
            spent[late] += (times - np.fmod(times, span) - span)[late, None, None] * at[late]
            break
    return spent if total else at


class Gth:
    """The factors of A = diag(exits + leaks) - rates, after Grassmann, Taksar and Heyman."""

    def __init__(self, rates: Array, leaks: Array) -> None:
        factors = np.column_stack([rates, leaks])
        self._pivots = np.zeros(len(leaks))
        for k in range(len(leaks)):
            onward = factors[k, k + 1 :]
            self._pivots[k] = onward.sum()
            onward /= self._pivots[k] or 1
            rows = k + 1 + np.flatnonzero(factors[k + 1 :, k])
            factors[rows, k + 1 :] += np.outer(factors[rows, k], onward)
        self._factors = factors[:, :-1]

    def solve_left(self, start: Array) -> Array:
        """The x of x A = start."""
        x = start.astype(float)
        for k in range(len(x)):
            x[k] += x[:k] @ self._factors[:k, k]
        for k in reversed(range(len(x))):
            x[k] = (x[k] + x[k + 1 :] @ self._factors[k + 1 :, k]) / self._pivots[k]
        return x

    def solve_right(self, earnings: Array) -> Array:
        """The z of A z = earnings."""
        z = earnings.astype(float)
        for k in range(len(z)):
            z[k] = (z[k] + self._factors[k, :k] @ z[:k]) / self._pivots[k]
        for k in reversed(range(len(z))):
            z[k] += self._factors[k, k + 1 :] @ z[k + 1 :]
        return z

    def stationary(self) -> Array:
        """The stationary distribution of an irreducible chain with no leaks."""
        x = np.zeros(len(self._pivots))
        for k in reversed(range(len(x))):
            inflow = x[k + 1 :] @ self._factors[k + 1 :, k]
            if inflow >= self._pivots[k]:
                x *= self._pivots[k] / (inflow or 1)
                x[k] = 1
            else:
                x[k] = inflow / self._pivots[k]
        return x / float(x.sum())
