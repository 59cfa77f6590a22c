"""The size of one jump: its fixed times, its continuous parts and their Laplace transforms.

A transform is taken on a `Line`: at s_k = (DAMPING + 2 pi i k) / period, for k below `terms`.
"""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._lazy import cached_property
from ..._types import Array
from .. import kernels
from ..law_types import Family, Part, Parts

Complex: TypeAlias = NDArray[np.complex128]

DAMPING = 26.0
"""What lies a period further on is folded back with the weight exp(-DAMPING)."""

_TAYLOR_TERMS = 19  # (pi / 2) ** 19 / 19! < 1e-13
_GAUSS_NODES = 8
_FEW_ATOMS = 8
_LONGEST = 1e100
_HALVINGS = 0.5 ** np.arange(1, 53)
_LEVELS = np.concatenate([[0, 1], _HALVINGS, 1 - _HALVINGS, np.arange(1, 32) / 32])


class Line(NamedTuple):
    period: float
    terms: int

    def arguments(self) -> Complex:
        """Each s_k, times the period."""
        return np.asarray(DAMPING + 2j * np.pi * np.arange(self.terms), complex)

    def transform(self, points: Array, weights: Array) -> Complex:
        """The sum of weights * exp(-s_k * points), by a Taylor series about the nearest cell."""
        inside = points < self.period
        phase, cells = points[inside] / self.period, 2 * self.terms
        nearest = np.rint(phase * cells)
        offset, cell = phase * cells - nearest, nearest.astype(np.int64) % cells
        moment = weights[inside] * np.exp(-DAMPING * phase)
        turn = -2j * np.pi * np.arange(self.terms) / cells
        total, factor = np.zeros(self.terms, complex), np.ones(self.terms, complex)
        for order in range(1, _TAYLOR_TERMS + 1):
            total += factor * np.fft.rfft(np.bincount(cell, moment, cells))[: self.terms]
            factor *= turn / order
            moment *= offset
        return total


class Atoms(NamedTuple):
    """A measure on single times, which rise."""

    times: Array
    masses: Array

    @classmethod
    def merged(cls, times: Array, masses: Array) -> Atoms:
        """Sorted, with the times that differ only by rounding made one."""
        order = np.argsort(times, kind="stable")
        rising = times[order]
        first = np.flatnonzero(np.diff(rising, prepend=-1.0) > 1e-13 * rising)
        return cls(rising[first], np.add.reduceat(masses[order], first))

    def plus(self, other: Atoms) -> Atoms:
        """The convolution."""
        times = np.add.outer(self.times, other.times)
        return Atoms.merged(times.ravel(), np.outer(self.masses, other.masses).ravel())

    def mass_less_transform(self, line: Line) -> Complex:
        """Millions of events multiply it, so it keeps its digits where it is small."""
        phases, s = self.times / line.period, line.arguments()
        if self.times.size <= _FEW_ATOMS:
            lost = (-m * np.expm1(-s * x) for x, m in zip(phases, self.masses, strict=True))
            return sum(lost, np.zeros(line.terms, complex))
        short = phases * abs(s[-1]) < 1
        lost_by_short = np.zeros(line.terms, complex)
        for order in range(_TAYLOR_TERMS, 0, -1):
            lost_by_short += self.masses[short] @ phases[short] ** order
            lost_by_short *= -s / order
        times, masses = self.times[~short], self.masses[~short]
        return masses.sum() - line.transform(times, masses) - lost_by_short

    def up_to(self, x: Array) -> Array:
        reached = np.searchsorted(self.times * (1 - 1e-13), x, side="right")
        return np.append(0.0, np.cumsum(self.masses))[reached]


ZERO = Atoms(np.zeros(1), np.ones(1))


class Split:
    """A law as its fixed times and the rest."""

    def __init__(self, parts: Parts) -> None:
        self.smooth = [part for part in parts if part.family != Family.ATOMS]
        self.smooth_mass = math.fsum(part.weight for part in self.smooth)
        fixed = [
            np.reshape(part.numbers, (2, -1)) * [[1], [part.weight]] + [[part.shift], [0]]
            for part in parts
            if part.family == Family.ATOMS
        ]
        self.atoms = Atoms.merged(*np.hstack([np.empty((2, 0)), *fixed]))
        self._transforms: dict[Line, tuple[Complex, Complex]] = {}

    def smooth_cdf(self, x: Array) -> Array:
        return sum((p.weight * -np.expm1(-_hazard(p, x)) for p in self.smooth), np.zeros(x.shape))

    def transforms(self, line: Line) -> tuple[Complex, Complex]:
        """The mass less the transform, of the atoms and of the rest."""
        if line not in self._transforms:
            lost = sum(
                (part.weight * _one_less_transform(part, line) for part in self.smooth),
                np.zeros(line.terms, complex),
            )
            self._transforms[line] = self.atoms.mass_less_transform(line), lost
        return self._transforms[line]


class Jump:
    """The sum of two independent times. It keeps the transforms that it was asked for."""

    def __init__(self, first: Parts, second: Parts | None = None) -> None:
        self.first = Split(first)
        self.second = Split(second or (Part(Family.ATOMS, 1.0, 0.0, (0.0, 1.0)),))
        self.atoms = self.first.atoms.plus(self.second.atoms)
        a, b = self.first.smooth_mass, self.second.smooth_mass
        self.smooth_mass = a + b - a * b

    def single_cdf(self, x: Array) -> Array:
        """P(the jump is at most x, and just one of its two times is fixed)."""
        total = np.zeros(x.shape)
        for smooth, fixed in ((self.first, self.second), (self.second, self.first)):
            if smooth.smooth:
                for time, mass in zip(*fixed.atoms, strict=True):
                    total += mass * smooth.smooth_cdf(x - time)
        return total

    def transforms(self, line: Line) -> tuple[Complex, Complex, Complex]:
        """The mass less the transform of the atoms and of the whole; and that of `single_cdf`."""
        (off_a, lost_a), (off_b, lost_b) = self.first.transforms(line), self.second.transforms(line)
        mass_a, mass_b = self.first.atoms.masses.sum(), self.second.atoms.masses.sum()
        a, b = mass_a - off_a, mass_b - off_b
        single = a * (self.second.smooth_mass - lost_b) + b * (self.first.smooth_mass - lost_a)
        first, second = lost_a + off_a, lost_b + off_b
        return off_a * mass_b + a * off_b, first + second - first * second, single

    @cached_property
    def narrowest(self) -> tuple[float, float, float]:
        """The weight, the interquartile range and the median of the part most like a fixed time."""
        found = [(0.0, math.inf, 1.0)]
        for own, other in ((self.first, self.second), (self.second, self.first)):
            for part in own.smooth:
                low, middle, high = _quantiles(part, np.array([0.25, 0.5, 0.75]))
                middle += other.atoms.times.max(initial=0)
                if high > low and middle > 0:
                    found.append((part.weight, float(high - low), float(middle)))
        return min(found, key=lambda entry: entry[1] / entry[2])


def _hazard(part: Part, x: Array) -> Array:
    return kernels("laws").hazard((part._replace(weight=1.0),), x.ravel()).reshape(x.shape)


def _quantiles(part: Part, levels: Array) -> Array:
    return kernels("laws").quantile((part._replace(weight=1.0),), levels)


def _log1p(z: Complex) -> Complex:
    """For a real part from 0 up. numpy's loses the digits of a small complex number."""
    x, y = z.real, z.imag
    return np.log1p(x * (2 + x) + y * y) / 2 + 1j * np.arctan2(y, 1 + x)


def _one_less_transform(part: Part, line: Line) -> Complex:
    """s times the transform of the survival function, which is bounded and loses no digits."""
    if part.family in (Family.EXPONENTIAL, Family.GAMMA):
        shape, scale = part.numbers if part.family == Family.GAMMA else (1, 1 / part.numbers[0])
        s = line.arguments() / line.period
        if scale < _LONGEST * line.period:
            return -np.expm1(-part.shift * s - shape * _log1p(scale * s))
    marks = _quantiles(part, _LEVELS)
    start, end = marks[0], min(marks[1], line.period)
    corners = np.add(part.numbers, part.shift) if part.family == Family.TRIANGULAR else []
    grid = np.arange(2 * line.terms) * (line.period / (2 * line.terms))
    edges = np.unique(np.concatenate([grid, marks, corners, start + line.period * _HALVINGS]))
    edges = np.append(edges[edges < end], end)
    edges = edges[: np.count_nonzero(_hazard(part, edges) < 80) + 1]
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_NODES)
    half = np.diff(edges)[:, None] / 2
    points = edges[:-1, None] + half * (1 + nodes)
    areas = np.exp(-_hazard(part, points)) * weights * (half / line.period)
    return line.arguments() * line.transform(points.ravel(), areas.ravel())
