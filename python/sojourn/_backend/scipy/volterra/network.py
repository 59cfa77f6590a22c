"""A kernel as tables, as far as one question needs it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...._types import Array
from ...renewal_types import Kernel, Question, Stay
from .race import FROM_LOBATTO, Race
from .series import Piecewise

_NEVER_MATTERS = 1e-30
"""A chance per stay."""


class Table(NamedTuple):
    """The exits of one state, within the horizon."""

    race: Race
    edges: slice
    waiting: Piecewise
    """The chance that a stay ends by each exit, and later than x."""
    smooth: Piecewise
    """The same without the fixed times."""
    atoms: list[tuple[float, int, float]]
    """The delay, the edge and the chance of each fixed time."""


class Network:
    """The tables of the states that can be entered and left, and arrays over states and edges."""

    def __init__(self, kernel: Kernel, question: Question, horizon: float, tol: float) -> None:
        self.size, self.horizon = len(kernel), horizon
        counts = [len(stay.targets) for stay in kernel]
        self.sources = np.repeat(np.arange(self.size), counts)
        self.targets = np.array([j for stay in kernel for j in stay.targets], np.int64)
        self.chances, self.smooth_chances = np.zeros((2, len(self.sources)))
        self.rest = np.ones(self.size)
        """The chance that a stay outlasts the horizon."""
        self.means = np.full(self.size, horizon)
        self.tables: dict[int, Table] = {}
        entered = question.initial if question.past is None else question.initial + question.past
        # A stay that began in the past may have lasted for any time.
        reach = horizon if question.past is None else math.inf
        pending = np.flatnonzero(entered).tolist()
        while pending:
            if (state := pending.pop()) not in self.tables and counts[state]:
                first = sum(counts[:state])
                edges = slice(first, first + counts[state])
                self._add(state, kernel[state], edges, reach, tol)
                pending += self.targets[edges][self.chances[edges] > 0].tolist()

    def _add(self, state: int, stay: Stay, edges: slice, reach: float, tol: float) -> None:
        race = Race(stay.laws, stay.age, stay.probabilities) if not stay.age else _aged(stay)
        wins = race.wins(reach, 1, tol, _NEVER_MATTERS)
        knots, remaining = wins.knots, wins.remaining
        smooth = remaining @ FROM_LOBATTO
        smooth[:, :-1, 0] += _from_each_on(remaining[:, 1:, 0])
        waiting, atoms = smooth.copy(), []
        self.smooth_chances[edges] = self.chances[edges] = remaining[:, :, 0].sum(axis=1)
        for exit, edge in enumerate(range(edges.start, edges.stop)):
            times, chances = race.atoms(exit)
            times, chances = (a[(times <= knots[-1]) & (chances > 0)] for a in (times, chances))
            later = np.append(_from_each_on(chances), 0.0)
            waiting[exit, :, 0] += later[np.searchsorted(times, knots[:-1], "right")]
            self.chances[edge] += later[0]
            atoms += [(t, edge, p) for t, p in zip(times.tolist(), chances.tolist(), strict=True)]
        areas = np.abs(waiting[:, :, 0]) * np.diff(knots)
        count = _pieces_that_matter(waiting[:, :, 0], areas, self.chances[edges], tol)
        self.rest[state] = race.survival(knots[-1:])[0]
        self.means[state] = areas.sum() + self.rest[state] * self.horizon
        cut = (Piecewise(knots[: count + 1], series[:, :count]) for series in (waiting, smooth))
        self.tables[state] = Table(race, edges, next(cut), next(cut), atoms)


def _aged(stay: Stay) -> Race:
    """An exit that is never drawn may have a law that cannot reach the age; any other will do."""
    if stay.probabilities is None:
        return Race(stay.laws, stay.age)
    spare = stay.laws[int(np.argmax(stay.probabilities))]
    laws = [law if p > 0 else spare for law, p in zip(stay.laws, stay.probabilities, strict=True)]
    return Race(laws, stay.age, stay.probabilities)


def _from_each_on(terms: Array) -> Array:
    return terms[..., ::-1].cumsum(axis=-1)[..., ::-1]


def _pieces_that_matter(heights: Array, areas: Array, chances: Array, tol: float) -> int:
    """All but a tail that adds nothing to any exit's chance or mean."""
    high = heights > 1e-3 * tol * chances[:, None]
    wide = _from_each_on(areas) > 1e-3 * tol * areas.sum(axis=1, keepdims=True)
    return min(int(np.flatnonzero((high | wide).any(axis=0)).max(initial=0)) + 2, areas.shape[1])
