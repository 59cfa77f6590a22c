"""The availability of a structure in which some components depend on each other."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...._backend.markov_types import Answer
from ...._types import Array, Mask
from ...solvers.dynamics import Demand
from ..independent import LONG_RUN, falls_by
from ..parts import Chances
from ..quadrature import integrals
from .gates import as_circuit, components_of, series
from .group import Group
from .junction import Junction, Reading
from .occupancy import shared_out, worst_of
from .wiring import Wiring

_SETTINGS_AT_ONCE = 256
_DOUBT = 1e4
"""A frequency keeps nine digits as the difference of figures up to so many times its size."""


class Dependent:
    """Each group is solved as a Markov chain, each other component alone, and all are joined."""

    def __init__(self, wiring: Wiring) -> None:
        wiring = wiring.asking(series(-len(wiring.gates)))  # a root that is inside no group
        self._wiring = wiring
        self._groups = [Group(wiring, members) for members in wiring.groups()]
        alone = components_of(wiring.gates).difference(*(g.members for g in self._groups))
        self._parts = wiring.alone(alone)
        self._junction = Junction(wiring.gates, len(wiring.parts), self._groups)
        self._is_one_group = len(self._groups) == 1 and not alone

    def _share(self, g: int, want: Demand) -> Demand:
        """Group g's share of the demand. The components that are alone have one between them."""
        return shared_out(want, g, max(len(self._groups) + bool(self._parts.others), 1))

    def _classes(self, times: Array, want: Demand, total: bool = False) -> list[Answer]:
        groups = enumerate(self._groups)
        return [group.chances(times, self._share(g, want), total=total) for g, group in groups]

    def _joined(
        self, times: Array, answers: list[Answer], tol: float
    ) -> Iterator[tuple[Array, Chances]]:
        """The system's two chances and its components', for one run of times after another."""
        first, junction = 0, self._junction
        for state in self._parts.at(times, tol):
            rows = slice(first, first := first + len(state.up))
            both = junction.read(junction.plan.evaluate, state, [a.values[rows] for a in answers])
            yield np.minimum(both, 1), state

    def chances(self, times: Array, want: Demand) -> Answer:
        """The availability and the unavailability, of shape (times, 2)."""
        answers = self._classes(times, want)
        runs = self._joined(times, answers, self._share(0, want).tol)
        return worst_of(np.concatenate([both for both, _ in runs]), *answers)

    def switched(self, settings: Mask, time: Array, want: Demand) -> Answer:
        """The availability at one time, with the last components up or down as each row says."""
        answers, junction = self._classes(time, want), self._junction
        (state,) = self._parts.at(time, self._share(0, want).tol)
        found = []
        for rows in np.array_split(settings, len(settings) // _SETTINGS_AT_ONCE + 1):
            up, down, *classes = (
                row.repeat(len(rows), axis=0) for row in (*state, *(a.values for a in answers))
            )
            up[:, -rows.shape[1] :], down[:, -rows.shape[1] :] = rows, ~rows
            found.append(junction.read(junction.plan.evaluate, Chances(up, down), classes)[:, 0])
        return worst_of(np.concatenate(found), *answers)

    def mean_availability(self, ends: Array, want: Demand) -> Answer:
        """Up to each of the rising, finite, positive `ends`."""
        if len(self._groups) == 1 and self._parts.constant:  # then it is linear in the classes
            (spent,) = self._classes(ends, want, total=True)
            means = spent._replace(values=spent.values / ends[:, None])
            runs = self._joined(ends, [means], want.tol)
            return spent._replace(values=np.concatenate([both[:, 0] for both, _ in runs]))
        fine = Demand(want.tol / 4, want.workers)
        columns = self._parts.watched

        def curves(times: Array) -> Array:
            answers = self._classes(times, fine)
            runs = self._joined(times, answers, self._share(0, fine).tol)
            values = np.concatenate(
                [np.c_[both[:, 0], state.up[:, columns]] for both, state in runs]
            )
            return fine.met(worst_of(values, *answers), np.asarray)

        known = (lambda times: self._parts.uptimes(times, fine.tol)) if columns else None
        uptime = integrals(curves, ends, 0.75 * want.tol * ends, known, fine.tol)
        return Answer(uptime / ends, want.tol, "quadrature")

    def frequencies(self, want: Demand) -> Answer:
        """How often it fails in the long run, and how often it goes down, planned or not."""
        wiring, junction, tol = self._wiring, self._junction, self._share(0, want).tol
        (state,) = self._parts.at(LONG_RUN, tol)
        if self._is_one_group:  # then its own chances play no part
            answers = [Answer(np.ones((1, self._groups[0].classes)), 0.0, "")]
        else:
            answers = self._classes(LONG_RUN, want)
        classes = [answer.values for answer in answers]
        coherent = as_circuit(wiring.gates, len(wiring.parts)).coherent

        def read(reading: Reading) -> Array:
            return junction.read(reading, state, classes)[0, : len(wiring.parts)]

        alone = falls_by(*self._parts.frequencies(tol), junction.plan, read, coherent=coherent)
        moves = []
        for g, group in enumerate(self._groups):
            share = self._share(g, want)
            if coherent or self._is_one_group:
                climb = group.climbing(junction.given_class(g, state, classes), share)
                gain, doubt = climb.values
                if self._is_one_group or doubt <= _DOUBT * (gain + alone[0]):
                    moves.append(climb._replace(values=gain))
                    continue
            moves.append(group.crossing(junction.falls(g, state, classes), share))
        both = np.add(alone, sum(answer.values.item() for answer in moves))
        return max((worst_of(both, *some) for some in (answers, moves)), key=lambda a: a.error)
