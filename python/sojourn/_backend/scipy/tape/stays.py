"""The blocks that read laws."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from ...._types import Array, Indices
from ... import tape_types as forms
from ...law_types import Family, Part, Parts
from .. import laws, renewal
from .block import Step, pull
from .quadrature import between, corners
from .slopes import atoms, cdf_slopes, law_at

_SAME_TIME = 1e-12
_LAST_HAZARD = 120
_ORDERS: dict[int, int] = {Family.WEIBULL: 0, Family.GAMMA: 0, Family.TABLE: 1}
"""Which of a family's numbers is the power with which its cdf starts."""


class Survival(Step):
    width = 2

    def __init__(self, form: forms.Survival) -> None:
        self._form = form

    def forward(self, v: Array) -> Array:
        hazard = laws.hazard(law_at(self._form.law, v), v[[self._form.time]]).item()
        return np.array([math.exp(-hazard), -math.expm1(-hazard)])

    def backward(self, v: Array, results: Array, g: Array, adjoints: Array) -> None:
        law, x = law_at(self._form.law, v), v[[self._form.time]]
        slopes, by_time = cdf_slopes(law, x)[:, 0], laws.density(law, x).item()
        for time, _, places in atoms(law):
            if math.isclose(time, x.item(), rel_tol=_SAME_TIME):
                slopes[places] = by_time = np.nan
        pull(self._form.law.numbers, (g[1] - g[0]) * slopes, adjoints)
        adjoints[self._form.time] += (g[1] - g[0]) * by_time


class Clocks:
    """Racing laws, given that none has rung by the age."""

    def __init__(self, clocks: Sequence[Parts], age: float) -> None:
        self.laws, self.age = clocks, age
        self.passed = [laws.hazard(law, np.array([age])).item() if age else 0.0 for law in clocks]

    def last(self, x: Array, *ignored: int) -> Array:
        """The chance that all the other clocks outlast x."""
        others = (j for j in range(len(self.laws)) if j not in ignored)
        return np.exp(sum((self.passed[j] - laws.hazard(self.laws[j], x) for j in others), 0 * x))

    def density(self, j: int, x: Array) -> Array:
        density = laws.density(self.laws[j], x)
        return np.where(np.isfinite(density), density, 0) * math.exp(self.passed[j])

    def atoms(self, j: int) -> list[tuple[Array, float, list[int]]]:
        return [
            (np.array([time]), chance * math.exp(self.passed[j]), places)
            for time, chance, places in atoms(self.laws[j])
            if time > self.age or not self.age
        ]

    def spikes(self) -> list[tuple[int, int, Part]]:
        """Each part that is alone in starting with an infinite density, with its clock and the
        place of its slopes."""
        found = []
        for j, law in enumerate(self.laws):
            firsts = accumulate((2 + len(part.numbers) for part in law), initial=0)
            for first, part in zip(firsts, law, strict=False):
                place = _ORDERS.get(part.family)
                if place is not None and part.numbers[place] < 1 and part.shift >= self.age:
                    found.append((j, first, part))
        starts = [part.shift for *_, part in found]
        return [spike for spike in found if starts.count(spike[2].shift) == 1]

    def end(self, rarest: float) -> float:
        """A time after which nothing counts, even beside the `rarest` chance of winning."""
        slight = min(math.exp(-_LAST_HAZARD), rarest * math.exp(-_LAST_HAZARD / 2))
        ends = [laws.quantile(law, np.ones(1)).item() for law in self.laws]
        x = np.array(
            [max(self.age, *(c for law in self.laws for c in corners(law) if c < math.inf))]
        )
        while math.isinf(min(ends)) and self.last(x).item() > slight:
            x *= 2
        return min(ends) if math.isfinite(min(ends)) else x.item()


class Race(Step):
    """The worth of a race is linear in the survival of each clock, which gives its slopes."""

    def __init__(self, form: forms.Race) -> None:
        self._form, self.width = form, len(form.laws) + 1

    def _is_outlived(self, v: Array) -> bool:
        """A branch that cannot last until the age has no chance, and so adds nothing."""
        (first, *rivals), age = self._form.laws, v[[self._form.age]]
        return not rivals and age[0] > 0 and math.isinf(laws.hazard(law_at(first, v), age)[0])

    def forward(self, v: Array) -> Array:
        if self._is_outlived(v):
            return np.zeros(2)
        clocks = [law_at(form, v) for form in self._form.laws]
        chances, means, _ = renewal.race(clocks, float(v[self._form.age]))
        return np.append(chances, chances[chances > 0] @ means[chances > 0])

    def backward(self, v: Array, results: Array, g: Array, adjoints: Array) -> None:
        if self._is_outlived(v):
            return
        race = Clocks([law_at(form, v) for form in self._form.laws], float(v[self._form.age]))
        end = race.end(results[:-1][results[:-1] > 0].min(initial=1))
        adjoints[self._form.age] -= g[-1]
        for e, (form, law) in enumerate(zip(self._form.laws, race.laws, strict=True)):
            # The survivals are divided by those at the age.
            factor, age = (g @ results - g[e]) * math.exp(race.passed[e]), np.array([race.age])
            adjoints[self._form.age] += factor * laws.density(law, age).item()
            if len(form.numbers.slots):
                by_age = factor * cdf_slopes(law, age)[:, 0] if race.age else 0
                slopes = _race_slopes(race, e, g, form.numbers.positions, end)
                pull(form.numbers, slopes + by_age, adjoints)


def _race_slopes(race: Clocks, e: int, g: Array, wanted: Indices, end: float) -> Array:
    law, rivals = race.laws[e], [j for j in range(len(race.laws)) if j != e]

    def gain(x: Array) -> Array:
        """What the worth gains per unit of time at x from clock e not having rung."""
        wins = sum((g[j] - g[e]) * race.last(x, e, j) * race.density(j, x) for j in rivals)
        return g[-1] * race.last(x, e) + wins

    # An infinite density is taken out of the integrand, with the factor that it has at its start.
    slopes, spikes = 0 * cdf_slopes(law, np.zeros(1))[:, 0], []
    unit = np.eye(len(slopes))
    for j, first, part in race.spikes():
        x, alone = np.array([max(np.nextafter(part.shift, math.inf), 1e-290)]), (part,)
        if j == e:
            factor = -unit[first + 1] * gain(x)
        else:
            share = (g[j] - g[e]) * race.last(x, e, j) * math.exp(race.passed[j])
            factor = share * cdf_slopes(law, x)[:, 0]
        left = np.exp(-laws.hazard(alone, np.array([race.age, end])))
        slopes[wanted] -= factor[wanted] * part.weight * (left[0] - left[1])
        spikes.append((factor, alone))

    def integrand(x: Array) -> Array:
        taken = sum(np.outer(factor, laws.density(alone, x)) for factor, alone in spikes)
        return (cdf_slopes(law, x) * gain(x) - taken)[wanted]

    cuts = [cut for clock in race.laws for cut in corners(clock)]
    slopes[wanted] -= between(integrand, cuts, race.age, end, 1e-8, np.abs(slopes[wanted]))
    for j in rivals:
        for x, chance, _ in race.atoms(j):
            slopes -= (g[j] - g[e]) * chance * race.last(x, e, j) * cdf_slopes(law, x)[:, 0]
    slopes *= math.exp(race.passed[e])
    for x, chance, places in race.atoms(e):
        slopes[places] += chance * gain(x).item()
    return slopes
