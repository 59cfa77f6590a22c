"""When a stay ends by each of its exits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...._errors import AccuracyError
from ...._types import EPSILON, Array
from ...instants import instants
from ...law_types import Parts
from ..laws import hazard
from .clock import Clock
from .series import GAUSS, GAUSS_WEIGHTS, LOBATTO, TERMS, fitting, tail

_OCTAVES = np.ldexp(1.0, np.arange(-1000, 1001)).astype(float)
_FARTHEST = 2.0**260
"""In long stays. A tail that reaches this far is taken for a power law."""
_MOST_PIECES = 20_000
_MOMENT_TOL = 3e-13

FROM_LOBATTO = fitting(LOBATTO)
_AT_GAUSS = chebyshev.chebvander(GAUSS, TERMS - 1).T
_SLOPE_AT_GAUSS = chebyshev.chebval(GAUSS, chebyshev.chebder(np.eye(TERMS)))
_INTEGRAL_TO_END = fitting(GAUSS) @ -chebyshev.chebval(
    LOBATTO, chebyshev.chebint(np.eye(TERMS), lbnd=1)
)


class Wins(NamedTuple):
    """The continuous part of each exit's law, on pieces from 0 on."""

    knots: Array
    slopes: Array
    """The density at each piece's Gauss points, times half its width: (exits, pieces, TERMS)."""

    @property
    def points(self) -> Array:
        return self.knots[:-1, None] + np.diff(self.knots)[:, None] * (GAUSS + 1) / 2

    @property
    def masses(self) -> Array:
        """The chance that each of `points` stands for."""
        return self.slopes * GAUSS_WEIGHTS

    @property
    def remaining(self) -> Array:
        """The chance between each Lobatto point and the end of its piece."""
        return self.slopes @ _INTEGRAL_TO_END


class Race:
    """The exits of one state: clocks that race, or of which one is drawn by `probabilities`."""

    def __init__(
        self, laws: Sequence[Parts], age: float, probabilities: Sequence[float] | None = None
    ) -> None:
        self.clocks = [Clock(parts, age) for parts in laws]
        self._laws, self._age, self._drawn = laws, age, probabilities
        left = self.survival(_OCTAVES) / max(self.survival(np.zeros(1))[0], 1e-300)
        self.typical = float(_OCTAVES[np.count_nonzero(left[:-1] > 0.5)])
        longest = float(_OCTAVES[np.count_nonzero(left[:-1] > 1e-280)])
        self.long = min(float(_OCTAVES[np.count_nonzero(left[:-1] > 1e-12)]), 2.0**400)
        """The unit of the moments. With a small shape, it is very far from the typical stay."""
        self.end = min(longest, self.long * _FARTHEST)

    def survival(self, x: Array) -> Array:
        each = np.array([clock.survival(x) for clock in self.clocks])
        return each.prod(axis=0) if self._drawn is None else np.dot(self._drawn, each)

    def _unopposed(self, exit: int, survivals: Sequence[Array]) -> Array:
        """The chance that the exit is taken if its clock rings, given each clock's survival."""
        start = np.full(survivals[exit].shape, 1.0 if self._drawn is None else self._drawn[exit])
        rivals = [*survivals[:exit], *survivals[exit + 1 :]] if self._drawn is None else []
        return math.prod(rivals, start=start)

    def atoms(self, exit: int) -> tuple[Array, Array]:
        """The fixed times of an exit, and the chance of each. The first listed wins a tie."""
        own = self.clocks[exit]
        survivals = [clock.survival(own.times, k > exit) for k, clock in enumerate(self.clocks)]
        return own.times, own.chances * self._unopposed(exit, survivals)

    def densities(self, x: Array) -> Array:
        """Of each exit, in a stay with no age."""
        survivals = [clock.survival(x) for clock in self.clocks]
        shares = np.array([self._unopposed(k, survivals) for k in range(len(survivals))])
        return np.where(shares > 0, shares * [clock.density(x) for clock in self.clocks], 0.0)

    def corners(self, exit: int) -> list[tuple[float, float]]:
        """Where the continuous part of an exit's cdf is not smooth, and to what order."""
        found = self.clocks[exit].corners()
        for k, rival in enumerate(self.clocks if self._drawn is None else []):
            if k != exit:
                found += [(x, 1.0) for x in rival.times.tolist()]
                found += [(x, order + 1) for x, order in rival.corners()]
        return found

    def wins(self, horizon: float, order: int, tol: float, floor: float = 1e-290) -> Wins:
        """Halves pieces until each exit's moments up to `order` are held to `tol` of themselves.

        A rare exit needs that, since it is taken often if the cycles are many.
        """
        knots = self._first_knots(min(horizon, self.end))
        low, high = knots[:-1], knots[1:]
        slopes, errors = self._pieces(low, high)
        limit = _MOST_PIECES + len(knots)
        while len(low) < limit:
            chances = np.abs(slopes @ GAUSS_WEIGHTS)
            rough = np.zeros(len(low), bool)
            for power in range(order + 1):
                reach = (high / self.long) ** power
                rough |= (errors * reach > tol * (chances @ reach)[:, None] + floor * reach).any(0)
            middle = (low + high) / 2
            rough &= high - low > 1e-300
            if not rough.any():
                rising = np.argsort(low)
                return self._with_instants(
                    Wins(np.append(low[rising], knots[-1]), slopes[:, rising])
                )
            halves = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
            low, high = np.append(low[~rough], halves[0]), np.append(high[~rough], halves[1])
            slopes, errors = (
                np.concatenate([old[:, ~rough], new], axis=1)
                for old, new in zip((slopes, errors), self._pieces(*halves), strict=True)
            )
        raise AccuracyError(
            f"the laws of one state are too rough to tabulate in {_MOST_PIECES} pieces. "
            "Use smoother laws, or simulate."
        )

    def _with_instants(self, wins: Wins) -> Wins:
        rivals = self._laws if self._drawn is None else []
        for pieces, won in instants(hazard, rivals, self._age, wins.knots):
            found = wins.masses[:, pieces].sum(axis=(1, 2))
            wins.slopes[:, pieces] *= np.where(found > 0, won / found, 1)[:, None, None]
        return wins

    def _first_knots(self, end: float) -> Array:
        corners = [x for clock in self.clocks for x, _ in clock.corners()]
        fixed = [clock.times for clock in self.clocks]
        knots = np.concatenate([[0.0, end], corners, *fixed, _OCTAVES[self.typical <= _OCTAVES]])
        return np.unique(knots[knots <= end])

    def _pieces(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Each exit's slopes on the pieces, and how far their error is above rounding.

        The rivals' survival is integrated against the series of the clock's cdf. No density is
        used, so an infinite one loses no mass; and both ends are sampled, so no narrow law hides.
        """
        x = low[:, None] + (high - low)[:, None] * (LOBATTO + 1) / 2
        x[:, -1] = high
        survivals = [c.smooth_survival(x) + c.fixed_survival(x[:, :1]) for c in self.clocks]
        blur = EPSILON * (self._age + high) / (high - low)
        slopes, errors = [], []
        for exit, clock in enumerate(self.clocks):
            (rung, rounding), unopposed = clock.rings(x), self._unopposed(exit, survivals)
            cdf, share = rung @ FROM_LOBATTO, unopposed @ FROM_LOBATTO
            slopes.append((cdf @ _SLOPE_AT_GAUSS) * (share @ _AT_GAUSS))
            product = tail(slopes[-1] @ _INTEGRAL_TO_END @ FROM_LOBATTO)
            error = product + tail(cdf) * unopposed[:, 0] + tail(share) * rung[:, -1]
            errors.append(error - 8 * unopposed[:, 0] * (rounding + blur * rung[:, -1]))
        return np.array(slopes), np.array(errors)


def race(laws: Sequence[Parts], age: float) -> Array:
    with np.errstate(all="ignore"):
        stay = Race(laws, age)
        wins = stay.wins(math.inf, 2, _MOMENT_TOL)
        return np.array([_outcome(stay, wins, exit) for exit in range(len(laws))]).T


def _outcome(stay: Race, wins: Wins, exit: int) -> tuple[float, float, float]:
    times, chances = stay.atoms(exit)
    x = np.append(wins.points, times[chances > 0]) / stay.long
    masses = np.append(wins.masses[exit], chances[chances > 0])
    last, before = (
        (x > _FARTHEST / 2**k) & (x < 2 * _FARTHEST / 2**k) & (masses != 0) for k in (1, 2)
    )

    def summed(terms: Array) -> float:
        """With the octaves beyond the table, as the geometric series of a power law."""
        if not (final := terms[last].sum()) > EPSILON**2 * (total := float(terms.sum())):
            return total
        ratio = final / terms[before].sum()
        return total + final * ratio / (1 - ratio) if ratio < 1 - 1e-9 else math.inf

    if not (chance := summed(masses)) > 0:
        return 0.0, 0.0, 0.0
    mean = summed(masses / chance * x)
    variance = summed(masses / chance * (x - mean) ** 2) if mean < math.inf else math.inf
    return chance, mean * stay.long, max(variance, 0.0) * stay.long * stay.long
