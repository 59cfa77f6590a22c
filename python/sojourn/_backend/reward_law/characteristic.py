"""The law of what a small chain earns over very many moves, from its characteristic function.

Such a law is smooth, and narrow beside its range. So a short Fourier series holds it, over the
window outside which Chernoff's bound leaves nothing.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..._types import EPSILON, Array
from ..reward_types import Chances

MOST_STATES = 24
_FEWEST_TERMS, _MOST_TERMS = 32, 256
_TAYLOR_TERMS = 10


class Characteristic:
    method = "characteristic function"

    def __init__(self, rates: Array, initial: Array, earned: Array, t: float, tol: float) -> None:
        """`rates` is the matrix of the moves, with nothing on its diagonal."""
        self._moves, self._initial, self._tol = rates * t, initial, tol
        self._earned = earned * t

    def _transform(self, tilts: Any, centre: float) -> Any:
        """E exp(v (total - centre)) for each real or imaginary v, by scaling and squaring.

        What each row's sum exceeds 1 by is carried apart, or its rounding would double each time.
        """
        size, leaving = len(self._initial), self._moves.sum(axis=1)
        gains = np.multiply.outer(tilts, self._earned - centre)[..., None]
        halvings = max(math.ceil(math.log2(16 * (leaving.max() + np.abs(gains).max()))), 0)
        short = (self._moves + np.eye(size) * (gains - leaving[:, None])) / 2.0**halvings
        series = np.eye(size)
        for k in range(_TAYLOR_TERMS, 1, -1):
            series = np.eye(size) + short @ series / k
        step, surplus = np.eye(size) + short @ series, series @ gains / 2.0**halvings
        for _ in range(halvings):
            step, surplus = step @ step, surplus + step @ surplus
            sums, near = step.sum(axis=2, keepdims=True), np.abs(surplus) < 0.5
            step *= np.where(near, (1 + surplus) / sums, 1)
            surplus = np.where(near, surplus, sums - 1)
        return step.sum(axis=2) @ self._initial

    def _window(self) -> tuple[float, float]:
        low, high = self._earned.min(), self._earned.max()
        slight = 1e-12 / (high - low)
        mean = low + self._transform(np.array([1j * slight]), low).imag.item() / slight
        tilts = 2.0 ** np.arange(3, 50) / (high - low)
        growth = self._transform(np.append(-tilts, tilts), mean).reshape(2, -1)
        reaches = np.where(growth > 0.5, np.log(growth * 100 / self._tol) / tilts, np.inf)
        below, above = reaches.min(axis=1)
        return max(mean - below, low), min(mean + above, high)

    @cached_property
    def _series(self) -> tuple[float, float, Any, float]:
        """The centre and the width of the window, the terms, and their error."""
        with np.errstate(all="ignore"):
            low, high = self._window()
            centre, width, count = (low + high) / 2, 1.01 * (high - low), _FEWEST_TERMS
            # Stays of many phases are nearly fixed, and so the terms can rise again this far out.
            lull = 2 + math.sqrt(len(self._initial))
            error, terms = math.inf, np.empty(0, complex)
            last = np.array([2j * np.pi * _MOST_TERMS]) / width
            fades = np.isfinite(last) and abs(self._transform(last, centre)) < self._tol
            while fades and not error < self._tol and count <= _MOST_TERMS:
                k = np.arange(len(terms), math.ceil(lull * count)) + 1
                terms = np.append(terms, self._transform(2j * np.pi / width * k, centre))
                rounding = 100 * EPSILON * (abs(centre) / width + count)
                error = 4 * np.abs(terms[count:]).max() + self._tol / 25 + rounding
                count *= 2
        return centre, width, terms, error

    def at_most(self, levels: Array, sharp: bool) -> Chances:
        centre, width, terms, error = self._series
        if not error < self._tol:
            return Chances(np.zeros(len(levels)), math.inf)
        y = ((levels - centre) / width).clip(-0.5, 0.5)
        values = 0.5 + y
        for k, term in enumerate(terms, 1):
            values -= (term * (np.exp(-2j * np.pi * k * y) - (-1) ** k)).imag / (np.pi * k)
        return Chances(values, error)
