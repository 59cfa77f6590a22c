"""The compound Poisson sum of jumps that take fixed times only."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from .jumps import ZERO, Atoms

_MOST_POINTS = 1 << 22
_NEGLIGIBLE = 1e-16


def fixed_sum(jumps: Atoms) -> Atoms | None:
    """Its law, where `jumps` holds the expected number of each size. None if it is too large."""
    moving = (jumps.times > 0) & (jumps.masses > 0)
    if not moving.any():
        return ZERO
    jumps = Atoms(jumps.times[moving], jumps.masses[moving])
    return (_on_lattice(jumps) if jumps.times.size > 1 else None) or _enumerated(jumps)


def _on_lattice(jumps: Atoms) -> Atoms | None:
    """By one FFT, where the times are multiples of one step."""
    spread = 10 * math.sqrt(jumps.masses @ jumps.times**2) + 30 * jumps.times[-1]
    low = max(0.0, jumps.masses @ jumps.times - spread)
    step = _common_step(jumps, 2 * spread / _MOST_POINTS)
    if step is None:
        return None
    size, first = 1 << math.ceil(math.log2(2 * spread / step)), int(low / step)
    counts = np.bincount(np.rint(jumps.times / step).astype(np.int64), jumps.masses, size)
    exponent = np.fft.rfft(counts)
    masses = np.roll(np.fft.irfft(np.exp(exponent - exponent[0]), size), -first)
    kept = np.flatnonzero(masses > _NEGLIGIBLE)
    return Atoms((kept + first).astype(float) * step, masses[kept])


def _common_step(jumps: Atoms, least: float) -> float | None:
    shortest, parts = float(jumps.times[0]), 1
    for ratio in (jumps.times / shortest).tolist():
        near = Fraction(ratio).limit_denominator(_MOST_POINTS)
        parts = math.lcm(parts, near.denominator)
        if abs(near - ratio) > 1e-14 * ratio or shortest / parts < least:
            return None
    return shortest / parts


def _enumerated(jumps: Atoms) -> Atoms | None:
    """By adding the multiples of one time after another."""
    from scipy.stats import poisson

    total = ZERO
    for time, mean in zip(*jumps, strict=True):
        reach = 9 * math.sqrt(mean) + 20
        if total.times.size * 2 * reach > 4 * _MOST_POINTS:
            return None
        counts = np.arange(max(0, math.floor(mean - reach)), mean + reach)
        chances = poisson.pmf(counts, mean)
        likely = chances > _NEGLIGIBLE
        total = total.plus(Atoms(counts[likely] * time, chances[likely] / chances.sum()))
        likely = total.masses > _NEGLIGIBLE
        total = Atoms(total.times[likely], total.masses[likely])
    return total
