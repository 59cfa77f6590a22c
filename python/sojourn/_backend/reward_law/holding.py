"""The Laplace transforms of a stay: of each way out of it, and of its survival."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._memory import require_memory
from ..._types import Array
from ..law_types import Family
from ..renewal_types import Stay
from ..reward_types import BELL_DECAY, STENCIL, Complex, Steps
from .clocks import Clock, Sample, sample

Spectrum: TypeAlias = Callable[[Array], Complex]
"""From frequencies of any shape to a row for each exit, and a last one for the survival."""

FADED = 32.0
"""A time is left out once its damping has reached exp(-FADED)."""
_ENTRIES_PER_DAMPING = 40
_RADIANS_PER_CELL = 8.0
_NARROW = 0.25


class Exit(NamedTuple):
    """The continuous share of an edge, or with `times` and `chances` its fixed times."""

    target: int
    lump: float
    times: Array | None = None
    chances: Array = np.empty(0)


class Memoryless:
    noise = 4e-15
    may_repeat = False

    def __init__(self, exits: list[Exit], rates: Sequence[float]) -> None:
        self.exits, self._rate = exits, math.fsum(rates)
        self._numerators = np.array([*rates, 1.0])

    def spectrum(self, steps: Steps, damping: float, reach: float) -> Spectrum:
        return lambda w: np.multiply.outer(self._numerators, 1 / (self._rate + damping + 1j * w))

    def discounted(self, dampings: Array) -> Array:
        return np.outer(self._numerators, 1 / (self._rate + dampings))


class Tabulated:
    noise = 1e-11

    def __init__(self, stay: Stay, lumps: Sequence[float], end: float) -> None:
        given = stay.probabilities
        taken = [k for k in range(len(stay.laws)) if given is None or given[k] > 0]
        self._branches = None if given is None else [given[k] for k in taken]
        self._clocks = clocks = [Clock(stay.laws[k], stay.age) for k in taken]
        edges = [Exit(stay.targets[k], lumps[k]) for k in taken]
        self.exits = [edge for edge, clock in zip(edges, clocks, strict=True) if clock.continuous]
        for k, (edge, clock) in enumerate(zip(edges, clocks, strict=True)):
            chances = self._share(k, clock.times) * clock.chances
            if (met := (chances > 0) & (clock.times < end)).any():
                self.exits.append(edge._replace(times=clock.times[met], chances=chances[met]))
        knots = np.unique(np.concatenate([clock.knots(end) for clock in clocks]))
        running = np.array([clock.survival(knots) for clock in clocks])
        staying = running.prod(axis=0) if given is None else running.max(axis=0)
        self._knots = knots[: max(int((staying > 1e-18).sum()), 1) + 1]

    def _share(self, k: int, times: Array) -> Array | float:
        """The chance that clock k is the one that counts, if it rings at these times."""
        if self._branches is not None:
            return self._branches[k]
        return np.prod([c.survival(times) for j, c in enumerate(self._clocks) if j != k], axis=0)

    @property
    def may_repeat(self) -> bool:
        """Whether stays can be alike enough to keep a rhythm over many cycles."""
        if any(len(clock.times) or len(clock.continuous) > 1 for clock in self._clocks):
            return True
        times, weights = sample(self._clocks, self._branches, self._knots)
        mass, first, second = (weights[:-1] @ (times / self._knots[-1]) ** k for k in range(3))
        return bool((mass * second < (1 + _NARROW**2) * first**2).any())

    def _sample(self, end: float, widest: float) -> Sample:
        """With the fixed times as further nodes."""
        end = min(end, self._knots[-1])
        knots = np.union1d(self._knots[self._knots < end], np.arange(0, end, widest))
        times, smooth = sample(self._clocks, self._branches, np.append(knots, end))
        fixed = [(e.times, e.chances) for e in self.exits if e.times is not None]
        places = np.concatenate([times, *(at for at, _ in fixed)])
        weights = np.zeros((len(self.exits) + 1, len(places)))
        first, row = len(times), len(smooth) - 1
        weights[:row, :first], weights[-1, :first] = smooth[:-1], smooth[-1]
        for k, (at, chances) in enumerate(fixed):
            weights[row + k, first : first + len(at)] = chances
            first += len(at)
        return Sample(places, weights)

    def spectrum(self, steps: Steps, damping: float, reach: float) -> Spectrum:
        """For frequencies up to `reach`: a table by a non-uniform FFT, read between its entries."""
        spacing = damping / _ENTRIES_PER_DAMPING
        length = math.ceil(reach / spacing) + 2 * STENCIL
        size = min(odd << math.ceil(math.log2(4 * length / odd)) for odd in (1, 3, 5))
        require_memory(24.0 * size * (len(self.exits) + 1), "reward_law", "Ask for a larger tol.")
        times, weights = self._sample(FADED / damping, _RADIANS_PER_CELL / (reach + damping))
        places = times * (spacing * size / (2 * np.pi)) % size
        rings = steps.spread(places, weights * np.exp(-damping * times), size)
        angles = 2 * np.pi / size * np.arange(length)
        bell = math.sqrt(np.pi / BELL_DECAY) * np.exp(-(angles**2) / (4 * BELL_DECAY))
        table = np.fft.rfft(rings)[:, :length] * (1 / bell)
        return lambda w: steps.interpolate(table, w.ravel() / spacing).reshape(-1, *w.shape)

    def discounted(self, dampings: Array) -> Array:
        """The transforms at real arguments, to a few digits."""
        times, weights = self._sample(math.inf, self._knots[-1] / 16)
        return np.column_stack([weights @ np.exp(-s * times) for s in dampings]).clip(0)


Holding: TypeAlias = Memoryless | Tabulated


def holding(stay: Stay, lumps: Sequence[float], end: float) -> Holding:
    """Exact if the stay is a race of exponential times, or has no exit."""
    first = [law[0] for law in stay.laws]
    if (stay.probabilities is None or len(first) < 2) and all(
        len(law) == 1 and part.family == Family.EXPONENTIAL and part.shift <= stay.age
        for law, part in zip(stay.laws, first, strict=True)
    ):
        exits = [Exit(*pair) for pair in zip(stay.targets, lumps, strict=True)]
        return Memoryless(exits, [part.numbers[0] for part in first])
    return Tabulated(stay, lumps, end)
