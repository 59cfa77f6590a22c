"""The atoms of the law: exact in their places, and by inversion in time for their chances."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._errors import LimitError
from ..._lazy import cached_property
from ..._types import EPSILON, Array, Indices
from ..reward_types import Chances, Complex
from .holding import Exit
from .lattice import SAME, amounts, common_unit, greatest_sum, sudden_changes
from .paths import Paths
from .series import MOST_TERMS, Axis, Series

_FIRST_SITES = 2**11
_MOST_SITES = 2**19
_FEW_AMOUNTS = 6
_PHASES_AT_ONCE = 2**20


class Staircase(NamedTuple):
    """The chance of each multiple of `unit` from `first` on, or of a lower one."""

    unit: float
    first: int
    heights: Array
    error: float

    def at(self, x: Array) -> Array:
        sites = np.floor(x / self.unit) - self.first + 1
        return np.append(0.0, self.heights)[sites.clip(0, len(self.heights)).astype(np.int64)]


class Atoms:
    """The atoms from the histories of `paths`, on a lattice of totals.

    Amounts with a common unit lie on it exactly. Any others are rounded down and up, which gives
    two bounds, and the lattice is refined until those agree at the levels asked.
    """

    def __init__(self, paths: Paths, series: Series, tol: float, most_points: float) -> None:
        self.paths, self._series, self._tol, self._most_points = paths, series, tol, most_points
        self._added = amounts(paths)
        self._base = (paths.rate or 0.0) * paths.process.t
        self._terms = series.fewest_terms
        self._unit = common_unit(np.concatenate([np.empty(0), *self._added]))
        low, high = self._range(self._added)
        self._width = high - low
        self._on_lattice = self._fits(min(_MOST_SITES, most_points / self._terms) / 4)
        amounts_given = sum(np.count_nonzero(each) for each in self._added)
        self.scattered = not self._on_lattice and amounts_given > _FEW_AMOUNTS

    @cached_property
    def _finest(self) -> tuple[int, list[Staircase]]:
        """The number of sites, with the exact staircase or an upper and a lower one.

        They are replaced together, so that neither a thread nor Ctrl-C can part them.
        """
        return _FIRST_SITES, self._solve(self._on_lattice, _FIRST_SITES)

    def _range(self, added: Sequence[Array]) -> tuple[float, float]:
        below = greatest_sum(self.paths, added, -1, self._tol / 100)
        above = greatest_sum(self.paths, added, 1, self._tol / 100)
        if not math.isfinite(below + above):
            raise LimitError(
                "reward_law: amounts are earned on millions of transitions, which is past the "
                "limit of this method. Ask about a shorter time, or use simulate."
            )
        return -below, above

    def _fits(self, sites: float) -> bool:
        return self._width <= sites * self._unit or self._width == 0

    def at_most(self, levels: Array, sharp: bool) -> Chances:
        x = levels - self._base
        x = x + 2 * SAME * np.abs(x) + 4 * EPSILON * abs(self._base)
        sites, bounds = self._finest
        while True:
            most, least = bounds[0].at(x), bounds[-1].at(x)
            blur = float(np.abs(most - least).max()) / 2
            room = min(_MOST_SITES, self._most_points / self._terms)
            settled = blur <= self._tol or not (sharp or sites == _FIRST_SITES)
            if len(bounds) == 1 or settled or 2 * sites > room:
                return Chances((most + least) / 2, max(b.error for b in bounds), blur)
            sites = min(16 * sites, 2 ** int(math.log2(room)))
            bounds = self._solve(self._fits(room), sites)
            self._finest = sites, bounds

    def mass(self) -> float:
        _, bounds = self._finest
        return float(bounds[0].heights[-1] + bounds[-1].heights[-1]) / 2

    def _solve(self, exact: bool, sites: int) -> list[Staircase]:
        if exact:
            return [self._staircase(self._unit or 1.0, np.round)]
        unit = self._width / sites
        return [self._staircase(unit, np.floor), self._staircase(unit, np.ceil)]

    def _staircase(self, unit: float, rounded: Callable[[Array], Array]) -> Staircase:
        sites = [rounded(each / unit).astype(np.int64) for each in self._added]
        low, high = self._range([unit * each.astype(float) for each in sites])
        first = math.floor(low / unit)
        count = math.ceil(high / unit) - first + 1
        count = min(odd << max(math.ceil(math.log2(count / odd)), 0) for odd in (1, 3, 5))
        changes = sudden_changes(self.paths, sites, self._tol / 10)
        terms = self._terms
        while True:
            axis = self._series.axis(self.paths.process.t, terms)
            chances = self._inverted(axis, sites, count) + self._sharpening(axis, changes, count)
            heights, octave = np.roll(chances, -first, axis=1).cumsum(axis=1)
            error = float(np.abs(octave).max())
            finer = 2 * terms
            if not error > self._tol or finer > MOST_TERMS or finer * count > self._most_points:
                error += self._tol / 50 + math.exp(-self._series.decay) * heights[-1].real
                return Staircase(unit, first, heights.real, error)
            self._terms = terms = finer

    def _inverted(self, axis: Axis, sites: Sequence[Indices], count: int) -> Complex:
        """The chance of each site on a ring of `count`, and its last octave."""
        paths, process = self.paths, self.paths.process
        spectra = {
            i: process.holdings[i].spectrum(process.steps, axis.damping, axis.reach)
            for i in paths.ends
        }
        added = {(i, row): each for (i, row, _), each in zip(paths.moves, sites, strict=True)}
        turns = np.exp(-2j * np.pi / count * np.arange(count))

        def transform(s: Complex) -> Complex:
            rows = {i: spectrum(s.imag) for i, spectrum in spectra.items()}

            def stay(i: int) -> tuple[Complex | float, Complex | float]:
                return (s * rows[i][-1], rows[i][-1]) if i in rows else (1.0, 0.0)

            def move(i: int, row: int, exit: Exit) -> tuple[Complex, Complex | None]:
                where = added[i, row] % count
                if i in rows or exit.times is None:
                    if where[0] == 0:
                        return rows[i][row], None
                    turned = rows[i][row] * turns[where[0] * np.arange(count) % count]
                    return turned, rows[i][row] - turned
                ring = np.zeros((len(s), count), complex)
                np.add.at(ring.T, where, (exit.chances * np.exp(-s * exit.times)).T)
                ring = np.fft.fft(ring)
                return ring, -ring

            return paths.transform((len(s), count), stay, move)

        s = axis.arguments
        weights = np.array([axis.window, axis.octave]) * np.exp(s * process.t) * 2 / axis.period
        height = max(paths.points_at_once // count, 1)
        sums = np.zeros((2, count), complex)
        for k in range(0, len(s), height):
            sums += weights[:, k : k + height] @ transform(s[k : k + height, None])
        return np.fft.ifft(sums)

    def _sharpening(self, axis: Axis, changes: Array, count: int) -> Complex:
        """Takes the series of the jumps near t out, and puts the jumps themselves in."""
        t, terms = self.paths.process.t, len(axis.window)
        near = changes[np.abs(changes[:, 0] - t) < 24 * axis.period / terms]
        times, sites, sizes = near[np.argsort(-np.abs(near[:, 2]))[: _PHASES_AT_ONCE // terms]].T
        s = axis.arguments
        weights = np.array([axis.window, axis.octave]) * 2 / (axis.period * s)
        missing = -weights @ np.exp(np.outer(s, t - times))
        missing[0] += (times <= t * (1 + 10 * SAME)) + 1 / math.expm1(self._series.decay)
        rings = np.zeros((2, count), complex)
        np.add.at(rings.T, sites.astype(np.int64) % count, (missing * sizes).T)
        return rings
