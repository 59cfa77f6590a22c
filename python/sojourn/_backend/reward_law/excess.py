"""The transform, in time and in the total, of the part of the law that has no atoms."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ..._types import Array
from ..reward_types import Complex
from .holding import Exit, Spectrum
from .paths import Paths
from .series import MOST_TERMS, Series

Spectra: TypeAlias = dict[int, Spectrum]

_RESONANT = 0.25
_MOST_KINKS = 6


class Excess:
    """How far the total lies above its least value, or with `side` -1 below its greatest.

    State i adds to it at a slope r_i >= 0, so the transform of a history in time (s) and in the
    excess (v) is the product of those of its stays at s + v r_i. The damping suits an excess from
    half of `top` to `top`.
    """

    def __init__(
        self, every: Paths, atoms: Sequence[Paths], side: int, top: float, series: Series
    ) -> None:
        self.every, self._atoms, self._side = every, atoms, side
        self._process, self.series = every.process, series
        signed = side * self._process.rates
        self._slopes = signed - signed[every.states].min()
        self.spans = self._process.t, top
        self._periods = series.stretch * np.array(self.spans)
        self._dampings = series.decay / self._periods

    @property
    def kink_slopes(self) -> list[float]:
        """The likeliest directions of kinks: the slopes of the states nearest to the start."""
        return list(dict.fromkeys(self._slopes[self.every.states].tolist()))[:_MOST_KINKS]

    def spectra(self, reach_in_time: float, reach_in_excess: float, shear: float = 0) -> Spectra:
        return {
            i: self._process.holdings[i].spectrum(
                self._process.steps,
                self._dampings @ [1, self._slopes[i]],
                reach_in_time + abs(self._slopes[i] - shear) * reach_in_excess,
            )
            for i in self.every.states
        }

    def transform(
        self, spectra: Spectra, in_time: Array, in_excess: Array, shear: float
    ) -> Complex:
        """Of the density, for a column of frequencies in time and a row of them in the excess.

        Each frequency in time is lowered by `shear` times that in the excess.
        """
        shape, v = (len(in_time), len(in_excess)), self._dampings[1] + 1j * in_excess
        frequencies = {
            r: in_time if r == shear else in_time + (r - shear) * in_excess
            for r in set(self._slopes[list(spectra)])
        }
        arguments = {r: self._dampings @ [1, r] + 1j * w for r, w in frequencies.items()}
        rows = {i: spectrum(frequencies[self._slopes[i]]) for i, spectrum in spectra.items()}
        losses = {i: arguments[self._slopes[i]] * rows[i][-1] for i in spectra}

        def move(i: int, row: int, exit: Exit) -> tuple[Complex, Complex | None]:
            if exit.lump == 0:
                return rows[i][row], None
            change = rows[i][row] * np.expm1(-self._side * exit.lump * v)
            return rows[i][row] + change, -change

        def transform(paths: Paths) -> Complex:
            def stay(i: int) -> tuple[Complex, Complex | float]:
                if paths.is_free(i):
                    return losses[i], rows[i][-1]
                continuous = sum(e.times is None for e in self._process.holdings[i].exits)
                return losses[i] + rows[i][:continuous].sum(axis=0), 0.0

            return paths.transform(shape, stay, move)

        whole = transform(self.every)
        for paths in self._atoms:
            whole -= transform(paths)
        return whole

    def drift(self) -> float:
        """The mean growth of the excess."""
        rows = {i: spectrum(np.zeros(1)) for i, spectrum in self.spectra(0, 0).items()}

        def stay(i: int) -> tuple[Complex, Complex]:
            lumps = [self._side * exit.lump for exit in self._process.holdings[i].exits]
            added = np.append(lumps, self._slopes[i]) @ rows[i]
            return self._dampings[0] * rows[i][-1], np.append(added, rows[i][-1])

        added, spent = self.every.transform((2,), stay, lambda i, k, _: (rows[i][k], None)).real
        return float(added / spent)

    def beats(self) -> list[tuple[float, float]]:
        """The first frequencies, in time and in the excess, at which the process keeps a rhythm.

        A series can look converged long before them. A beat needs the stays of varied length to
        be at frequency 0, so it is sought along the line on which those of each slope are.
        """
        if not any(self._process.holdings[i].may_repeat for i in self.every.states):
            return []
        visits = self._visits(self.spectra(0, 0), np.zeros((2, 1)))[0]
        count = math.ceil(min(MOST_TERMS, 2 * self.series.decay * visits))
        if count < self.series.fewest_terms:
            return []
        spectra, beats = self.spectra(*(2 * np.pi * count / self._periods)), []
        for slope in set(self._slopes[self.every.states]):
            step = 2 * np.pi / (self._periods * [slope, 1]).max()
            line = np.outer([-slope * step, step], np.arange(count))
            groups = np.array_split(line, math.ceil(count / self.every.points_at_once), axis=1)
            loud = np.hstack([self._visits(spectra, some) for some in groups]) > _RESONANT * visits
            beats += [tuple(line[:, k]) for k in np.flatnonzero(loud[1:] & ~loud[:-1])[:1]]
        return beats

    def _visits(self, spectra: Spectra, frequencies: Array) -> Array:
        """The modulus of the transform of the number of moves."""
        in_time, in_excess = frequencies
        rows = {i: f(in_time + self._slopes[i] * in_excess)[:-1] for i, f in spectra.items()}
        for i, row, exit in self.every.moves:
            rows[i][row] *= np.exp(-self._side * exit.lump * (self._dampings[1] + 1j * in_excess))
        out = {i: moves.sum(axis=0) for i, moves in rows.items()}
        return np.abs(
            self.every.transform(
                in_time.shape, lambda i: (1 - out[i], out[i]), lambda i, k, _: (rows[i][k], None)
            )
        )
