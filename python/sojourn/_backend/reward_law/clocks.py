"""How a stay ends, as weights on a mesh that resolves its laws."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..._types import EPSILON, Array
from .. import kernels
from ..instants import instants
from ..law_types import Family, Parts

_NODES = 12
_RESOLVED = 1e-12
_MOST_CELLS = 50_000


def _lobatto() -> tuple[Array, Array, Array, Array]:
    """Nodes and weights on [0, 1], and what turns values into drops and into the last terms."""
    top = legendre.Legendre.basis(_NODES - 1)
    x = np.concatenate([[-1], np.sort(top.deriv().roots().real), [1]])
    weights = 2 / (_NODES * (_NODES - 1) * top(x) ** 2)
    terms = np.linalg.inv(legendre.legvander(x, _NODES - 1))
    slopes = legendre.legvander(x, _NODES - 2) @ legendre.legder(terms)
    return (x + 1) / 2, weights / 2, -(weights[:, None] * slopes).T, terms[-2:].T


_PLACES, _WEIGHTS, _DROPS, _LAST_TERMS = _lobatto()


class Clock:
    """What is left of a law once `age` has passed: fixed times, and continuous parts."""

    def __init__(self, parts: Parts, age: float) -> None:
        self._hazard, self.parts, self.age = kernels("laws").hazard, parts, age
        self._spent = float(self._hazard(parts, np.array([age]))[0]) if age > 0 else 0.0
        self.continuous = [part for part in parts if part.family != Family.ATOMS]
        times, chances = [np.empty(0)], [np.empty(0)]
        for part in parts:
            if part.family == Family.ATOMS:
                at, shares = np.reshape(part.numbers, (2, -1))
                ahead = (at + part.shift > age) | (age == 0)
                times.append(at[ahead] + part.shift - age)
                chances.append(np.exp(np.log(part.weight * shares[ahead]) + self._spent))
        self.times, which = np.unique(np.concatenate(times), return_inverse=True)
        self.chances = np.bincount(which, np.concatenate(chances), len(self.times)).astype(float)
        self._later = np.append(self.chances[::-1].cumsum()[::-1], 0.0)

    def fixed_after(self, x: Array) -> Array:
        return self._later[np.searchsorted(self.times, x, side="right")]

    def curve(self, nodes: Array) -> tuple[Array, Array]:
        """The continuous parts' survival at the first node of each row, and its change from it."""
        first, change = np.zeros((len(nodes), 1)), np.zeros(nodes.shape)
        for part in self.continuous:
            alone = (part._replace(weight=1.0),)
            hazard = self._hazard(alone, self.age + nodes.ravel()).reshape(nodes.shape)
            hazard = np.minimum(hazard - self._spent, 1e3)
            start = part.weight * np.exp(-hazard[:, :1])
            first += start
            change += start * np.expm1(hazard[:, :1] - hazard)
        return first, change

    def survival(self, x: Array) -> Array:
        return self.curve(x[:, None])[0][:, 0] + self.fixed_after(x)

    def knots(self, end: float) -> Array:
        """Cells up to `end`, on each of which the survival is a polynomial to 12 digits."""
        seeds = [np.array([0.0, end]), self.times]
        for start in {max(part.shift - self.age, 0.0) for part in self.continuous}:
            halved = np.unique(start + np.ldexp(end, -np.arange(0, 1000)))
            risen = -self.curve(np.append(start, halved)[None])[1][0, 1:]
            seeds += [np.array([start]), halved[max(int((risen < 1e-14).sum()) - 1, 0) :]]
        found = [np.unique(np.concatenate(seeds).clip(0, end))]
        low, high = found[0][:-1], found[0][1:]
        while 0 < len(low) < _MOST_CELLS and self.continuous:
            change = self.curve(_nodes(low, high))[1]
            noise = 16 * EPSILON * (self._spent + (self.age + high) / (high - low)) * -change[:, -1]
            rough = np.abs(change @ _LAST_TERMS).max(axis=1) > _RESOLVED + noise
            cuts = np.linspace(low[rough], high[rough], 5, axis=1)
            found.append(cuts.ravel())
            low, high = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
            low, high = low[high > low + 1e-300], high[high > low + 1e-300]
        return np.unique(np.concatenate(found))


def _nodes(low: Array, high: Array) -> Array:
    nodes = low[:, None] + (high - low)[:, None] * _PLACES
    nodes[:, -1] = high
    return nodes


class Sample(NamedTuple):
    times: Array
    weights: Array
    """A row for the continuous part of each clock that has one; then the survival's integral."""


def sample(clocks: list[Clock], branches: list[float] | None, knots: Array) -> Sample:
    """No density is used: the weights come from the survival, so each cell has its exact mass."""
    nodes = _nodes(knots[:-1], knots[1:])
    drops, running = [], []
    for clock in clocks:
        first, change = clock.curve(nodes)
        drops.append(change @ _DROPS)
        running.append(first + change + clock.fixed_after(knots[:-1])[:, None])
    if branches is None:
        rows = [np.prod([drop, *running[:k], *running[k + 1 :]], 0) for k, drop in enumerate(drops)]
        staying = np.prod(running, axis=0)
        laws = [clock.parts for clock in clocks]
        for cells, won in instants(kernels("laws").hazard, laws, clocks[0].age, knots):
            for row, mass in zip(rows, won, strict=True):
                if (found := row[cells].sum()) > 0:
                    row[cells] *= mass / found
    else:
        rows = [chance * drop for chance, drop in zip(branches, drops, strict=True)]
        staying = np.tensordot(branches, running, 1)
    rows = [row for row, clock in zip(rows, clocks, strict=True) if clock.continuous]
    rows.append(staying * np.diff(knots)[:, None] * _WEIGHTS)
    return Sample(nodes.ravel(), np.reshape(rows, (len(rows), -1)))
