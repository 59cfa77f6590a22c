"""The law of a total as its atoms plus the rest, each from its Laplace transform."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..._errors import LimitError, ModelError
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
    """Sums of many amounts on no lattice are mostly slight, so the series first gets them too."""

    method = "double Laplace inversion"

    def __init__(self, process: Process, tol: float, most_numbers: float = MOST_NUMBERS) -> None:
        self._every = every = Paths(process)
        rates = np.unique(process.rates[every.states])
        self._low, self._high = rates[0] * process.t, rates[-1] * process.t
        spread = len(rates) > 1 and any(exit.times is None for _, _, exit in every.moves)
        self._signs = {int(np.sign(exit.lump)) for _, _, exit in every.moves} - {0}
        if spread and len(self._signs) > 1:
            raise ModelError(
                "reward_law: the states earn at different rates, and some transitions earn while "
                "others cost. Give all the transitions' amounts one sign, or use simulate."
            )
        self._tol = tol
        self._series = Series.to_meet(tol, max(process.holdings[i].noise for i in every.states))
        self._most_points = max(most_numbers / every.numbers, _FEWEST_POINTS)
        atomic = [paths for rate in rates if (paths := Paths(process, rate)).ends]
        share = (0.1 if spread else 0.35) * tol / max(len(atomic), 1)
        self._atoms = [Atoms(paths, self._series, share, self._most_points) for paths in atomic]
        self._has_rest, self._has_series = spread, len(rates) > 1 and len(self._signs) < 2
        self._octaves: dict[tuple[int, int, int], Continuous] = {}

    def at_most(self, levels: Array, sharp: bool) -> Chances:
        with np.errstate(all="ignore"):
            chances = self._best(levels, sharp)
        if not np.isfinite([*chances.values, chances.error]).all():
            raise LimitError(
                f"reward_law: t = {self._every.process.t:g} is too far from the lengths of the "
                "stays for floating point. Ask about a time nearer to them."
            )
        return chances

    def _best(self, levels: Array, sharp: bool) -> Chances:
        exact = [atoms for atoms in self._atoms if not atoms.scattered]
        within = self._sides(levels)[1] > 0
        if len(exact) == len(self._atoms) or not self._has_series or not within.any():
            return self._split(self._atoms, levels, sharp)
        tries = [self._split(exact, levels[within], sharp)]
        if not tries[0].error <= self._tol:
            tries.append(self._split(self._atoms, levels[within], sharp))
        best = min(tries, key=lambda each: each.error + sharp * each.blur)
        if within.all():
            return best
        ends, values = self._split(self._atoms, levels[~within], sharp), np.empty(len(levels))
        values[within], values[~within] = best.values, ends.values
        return max(best, ends, key=lambda c: c.error + sharp * c.blur)._replace(values=values)

    def _split(self, apart: Sequence[Atoms], levels: Array, sharp: bool) -> Chances:
        """With these atoms taken out of the series."""
        found = [atoms.at_most(levels, sharp) for atoms in apart]
        values = sum((each.values for each in found), np.zeros(len(levels)))
        error, blur = sum(each.error for each in found), sum(each.blur for each in found)
        if not self._has_rest and len(apart) == len(self._atoms):
            return Chances(values, error, blur)
        left = max(self._tol - 2 * error - sharp * blur, self._tol / 2)
        rest = self._rest(apart, levels, left)
        return Chances(values + rest.values, 2 * error + rest.error, blur)

    def _sides(self, levels: Array) -> tuple[Array, Array]:
        """The end of the range that each level is measured from, and its distance from there."""
        sides = np.where(levels - self._low <= self._high - levels, 1, -1)
        if self._signs:
            sides[:] = next(iter(self._signs))
        return sides, np.where(sides > 0, levels - self._low, self._high - levels)

    def _rest(self, apart: Sequence[Atoms], levels: Array, tol: float) -> Chances:
        """Each octave of distances has a series of its own."""
        sides, excess = self._sides(levels)
        inside = excess > 0
        excess = np.maximum(excess, _SMALLEST_EXCESS * (self._high - self._low))
        powers = np.ceil(np.log2(excess)).astype(int)
        values, error = np.zeros(len(levels)), 0.0
        for side, power in set(zip(sides[inside].tolist(), powers[inside].tolist(), strict=True)):
            if (key := (len(apart), side, power)) not in self._octaves:
                atomic, top = [atoms.paths for atoms in apart], math.ldexp(1, power)
                octave = Excess(self._every, atomic, side, top, self._series)
                self._octaves[key] = Continuous(octave, self._most_points)
            own = inside & (sides == side) & (powers == power)
            values[own], missed, _ = self._octaves[key].at_most(excess[own], tol)
            error = float(np.maximum(error, missed))
        mass = 1 - sum(atoms.mass() for atoms in apart)
        return Chances(np.where(sides > 0, values, mass - values), error)
