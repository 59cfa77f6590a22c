"""Laplace inversion as a damped Fourier series, cut off smoothly."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ..reward_types import Complex

MOST_TERMS = 2**16
_CUT = 0.6
_OCTAVES_TO_ERROR = 3.0
"""An unresolved jump leaves an error of 2.3 times what the last octave adds; all else less."""


class Series(NamedTuple):
    """A function is damped by exp(-`decay`) over a period of `stretch` times the range asked."""

    decay: float
    stretch: float
    floor: float
    """The error from later periods and from rounding, which more terms do not lessen."""

    @classmethod
    def to_meet(cls, tol: float, noise: float) -> Series:
        """For two inversions in a row, of transforms whose relative error is `noise`."""
        tol = min(max(tol, 100 * noise), 1e-4)
        decay = math.log(20 / tol)
        stretch = min(max(2 * decay / math.log(tol / (10 * noise)), 2.0), 8.0)
        return cls(decay, stretch, 2 * math.exp(-decay) + noise * math.exp(2 * decay / stretch))

    @property
    def fewest_terms(self) -> int:
        return 8 * round(self.stretch * self.decay / 3)

    def axis(self, span: float, terms: int) -> Axis:
        period = self.stretch * span
        steepness = math.sqrt(self.decay * (1 + 1 / self.stretch) + 2) / (1 - _CUT)
        return Axis(period, self.decay / period, *_windows(terms, steepness))


@lru_cache(maxsize=32)
def _windows(terms: int, steepness: float) -> tuple[Array, Array]:
    falling = np.array([math.erfc(steepness * (k / terms - _CUT)) / 2 for k in range(terms)])
    octave = falling.copy()
    octave[: (terms + 1) // 2] -= falling[::2]
    falling[0] /= 2
    return falling, _OCTAVES_TO_ERROR * octave


class Axis(NamedTuple):
    period: float
    damping: float
    window: Array
    """The weight of each frequency from 0 up. That of 0 is halved: it has no mirror image."""
    octave: Array
    """Weights whose sum has the error for its modulus. Being one-sided, it ignores the phase."""

    @property
    def frequencies(self) -> Array:
        return 2 * np.pi / self.period * np.arange(len(self.window), dtype=float)

    @property
    def arguments(self) -> Complex:
        return np.asarray(self.damping + 1j * self.frequencies, complex)

    @property
    def reach(self) -> float:
        return 2 * np.pi / self.period * len(self.window)
