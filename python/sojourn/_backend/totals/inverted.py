"""The law of a total as its atoms plus the rest, each from its Laplace transform."""

from __future__ import annotations

import math

import numpy as np

from ..._errors import ModelError
from ..._types import Array
from ..reward_types import Chances
from .atoms import Atoms
from .continuous import Continuous
from .excess import Excess
from .paths import Paths, Process
from .series import Series

MOST_NUMBERS = 1e8
"""Transforms of exits and stays in one series: a few seconds of work."""
_FEWEST_POINTS = 2**18
_SMALLEST_EXCESS = 1e-100


class Inverted:
    method = "double Laplace inversion"

    def __init__(self, process: Process, tol: float, most_numbers: float = MOST_NUMBERS) -> None:
        self._every = every = Paths(process)
        rates = np.unique(process.rates[every.states])
        self._ends = rates[0] * process.t, rates[-1] * process.t
        self._atomic = [paths for rate in rates if (paths := Paths(process, rate)).ends]
        self._spread = len(rates) > 1 and any(exit.times is None for _, _, exit in every.moves)
        self._signs = {int(np.sign(exit.lump)) for _, _, exit in every.moves} - {0}
        if self._spread and len(self._signs) > 1:
            raise ModelError(
                "reward_law: the states earn at different rates, and some transitions earn while "
                "others cost. Give all the transitions' amounts one sign, or use simulate."
            )
        self._tol = tol
        self._series = Series.to_meet(tol, max(process.holdings[i].noise for i in every.states))
        self._most_points = max(most_numbers / every.numbers, _FEWEST_POINTS)
        share = (0.1 if self._spread else 0.35) * tol / max(len(self._atomic), 1)
        self._atoms = [Atoms(p, self._series, share, self._most_points) for p in self._atomic]
        self._octaves: dict[tuple[int, int], Continuous] = {}

    def at_most(self, levels: Array, sharp: bool) -> Chances:
        found = [atoms.at_most(levels, sharp) for atoms in self._atoms]
        values = sum((each.values for each in found), np.zeros(len(levels)))
        error, blur = sum(each.error for each in found), sum(each.blur for each in found)
        if not self._spread:
            return Chances(values, error, blur)
        rest = self._continuous(levels, max(self._tol - 2 * error - sharp * blur, self._tol / 2))
        return Chances(values + rest.values, 2 * error + rest.error, blur)

    def _continuous(self, levels: Array, tol: float) -> Chances:
        """Each level is measured from the nearer end, in an octave with a series of its own."""
        low, high = self._ends
        sides = np.where(levels - low <= high - levels, 1, -1)
        if self._signs:
            sides[:] = next(iter(self._signs))
        excess = np.where(sides > 0, levels - low, high - levels)
        inside = excess > 0
        excess = np.maximum(excess, _SMALLEST_EXCESS * (high - low))
        powers = np.ceil(np.log2(excess)).astype(int)
        values, error = np.zeros(len(levels)), 0.0
        for key in set(zip(sides[inside].tolist(), powers[inside].tolist(), strict=True)):
            side, power = key
            if key not in self._octaves:
                octave = Excess(self._every, self._atomic, side, math.ldexp(1, power), self._series)
                self._octaves[key] = Continuous(octave, self._most_points)
            own = inside & (sides == side) & (powers == power)
            values[own], missed, _ = self._octaves[key].at_most(excess[own], tol)
            error = float(np.maximum(error, missed))
        mass = 1 - sum(atoms.mass() for atoms in self._atoms)
        return Chances(np.where(sides > 0, values, mass - values), error)
