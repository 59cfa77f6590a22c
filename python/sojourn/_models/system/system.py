"""Components joined by a structure, and the measures of the whole."""

from __future__ import annotations

from itertools import compress
from typing import TYPE_CHECKING, Unpack

import numpy as np

from ... import _checks as check
from ..._backend.markov_types import Answer
from ..._checks import DEFAULT_TOL
from ..._lazy import cached_property
from ..._types import Array, ArrayLike, Floats
from ..repairable import Repairable
from ..solvers.dynamics import Demand, Run, demand
from .analysis import Analysis

if TYPE_CHECKING:
    from .dependence.dependent import Dependent
    from .dependence.first_failure import FirstFailure


class System(Analysis):
    """Components, and a structure that says which of them must be up.

    A component is a constant availability, a `Component`, a process or another system. The
    structure is a name or a block: `series`, `parallel`, `at_least` or `network`. One name is one
    component wherever it appears. `blocks` gives names to blocks, `modes` gives a structure for
    each operating mode, and `descriptions` says in words what a name stands for.

    Components are independent unless they share `crews`, are in a `standby` block or have
    `common_causes`.

    Examples
    --------
    >>> generators = {name: sj.Component(mttf=900, mttr=42) for name in "abc"}
    >>> plant = sj.System(
    ...     {"shaft": 0.999983, **generators}, sj.series("shaft", sj.at_least(2, *generators))
    ... )
    >>> round(plant.availability(), 6)
    0.994197
    """

    @cached_property
    def _dependent(self) -> Dependent:
        from .dependence.dependent import Dependent
        from .dependence.wiring import wiring_of

        return Dependent(wiring_of(self))

    @cached_property
    def _first_failure(self) -> FirstFailure | None:
        """The solver for the time to failure, unless the components alone tell it."""
        if not self._is_dependent and self._independent.ends_at_first_failure:
            return None
        from .dependence.first_failure import FirstFailure
        from .dependence.wiring import wiring_of

        return FirstFailure(wiring_of(self, flat=True))

    @cached_property
    def _despite_stops(self) -> FirstFailure | None:
        """The solver for the time to failure, if planned stops set that apart from the time up."""
        if not self._has_stops:
            return None
        from .dependence.first_failure import FirstFailure
        from .dependence.wiring import wiring_of

        return FirstFailure(wiring_of(self, flat=True), excusing_stops=True)

    def availability(
        self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> Floats:
        """The chance of being up at `t`, or in the long run."""
        return self._chance(0, check.times(t), demand(tol, **run))

    def unavailability(
        self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> Floats:
        """The chance of being down at `t`, or in the long run. A tiny one keeps its digits."""
        return self._chance(1, check.times(t), demand(tol, **run))

    def _chance(self, side: int, times: Array, want: Demand) -> Floats:
        answer = self._chances(times.ravel(), want)
        return want.met(answer, lambda both: check.shaped(both[:, side], times.shape))

    def _chances(self, times: Array, want: Demand) -> Answer:
        if self._is_dependent:
            return self._dependent.chances(times, want)
        return _checked(self._independent.chances(times, want.tol))

    def _up_and_down(self, times: Array, tol: float) -> tuple[Array, Array]:
        want = demand(tol)
        return want.met(self._chances(times, want), lambda both: (both[:, 0], both[:, 1]))

    def failure_frequency(self, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]) -> float:
        """Failures of the system per unit of time, in the long run."""
        return self._frequency(0, demand(tol, **run))

    def _stop_frequency(self, tol: float) -> float:
        return self._frequency(1, demand(tol))

    def _frequencies(self, tol: float) -> tuple[float, float]:
        if self._is_dependent:
            return super()._frequencies(tol)
        return self._independent.frequencies(tol)

    def _frequency(self, which: int, want: Demand) -> float:
        if self._is_dependent:
            return want.met(self._dependent.frequencies(want), lambda both: float(both[which]))
        return self._independent.frequencies(want.tol)[which]

    def mean_availability(
        self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> Floats:
        """The expected share of [0, t] for which the system is up."""
        times, want = check.times(t), demand(tol, **run)
        ends, places = np.unique(times, return_inverse=True)
        within = (ends > 0) & np.isfinite(ends)
        means, answers = np.empty(ends.shape), []
        if within.any():
            answers.append(self._means(ends[within], want))
            means[within] = answers[-1].values
        if not within.all():
            answers.append(self._chances(ends[~within], want))
            means[~within] = answers[-1].values[:, 0]
        return _finished(means.clip(0, 1)[places], times.shape, answers, want)

    def _means(self, ends: Array, want: Demand) -> Answer:
        if self._is_dependent:
            return self._dependent.mean_availability(ends, want)
        return _checked(self._independent.uptime(ends, want.tol) / ends)

    def reliability(self, t: ArrayLike, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]) -> Floats:
        """The chance of no failure until `t`, with repairs going on meanwhile.

        A planned stop of a component is no failure, even if it brings the system down.

        Examples
        --------
        >>> round(sj.example("trawler").mode("nets_hydraulic").reliability(120), 4)
        0.5808
        """
        times, want = check.times(t), demand(tol, **run)
        lasting = self._despite_stops.lasting if self._despite_stops else self._lasting
        answer = lasting(0.0, times.ravel(), want)
        return _finished(answer.values, times.shape, [answer], want)

    def mission_reliability(
        self, duration: ArrayLike, *, start: ArrayLike, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> Floats:
        """The chance of being up throughout [start, start + duration]. The arrays broadcast."""
        durations, starts = check.times(duration, "duration"), check.times(start, "start")
        shape = check.broadcast(duration=durations, start=starts)
        durations, starts = (np.broadcast_to(a, shape).ravel() for a in (durations, starts))
        lasts, want, answers = np.empty(starts.shape), demand(tol, **run), []
        for moment in np.unique(starts).tolist():
            which = starts == moment
            answers.append(self._lasting(moment, durations[which], want))
            lasts[which] = answers[-1].values
        return _finished(lasts, shape, answers, want)

    def _lasting(self, start: float, durations: Array, want: Demand) -> Answer:
        if self._first_failure:
            return self._first_failure.lasting(start, durations, want)
        return _checked(self._independent.lasting(start, durations, want.tol))

    def mttf(self, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]) -> float:
        """The mean time to the first failure: infinite if the system may never fail."""
        want = demand(tol, **run)
        if solver := self._despite_stops or self._first_failure:
            return want.met(solver.mttf(want), float)
        return self._independent.mttf(want.tol)

    @property
    def _has_stops(self) -> bool:
        parts = compress(self.components.values(), self._circuit.used)
        return any(isinstance(part, Repairable) and part._has_stops for part in parts)

    @property
    def _keeps_tails(self) -> bool:
        return self._parts([]).keep_tails(apart=self._first_failure is None)

    @property
    def _never_repaired(self) -> bool:
        if any(getattr(self.components[name], "repair", None) for name in self._balking):
            return False
        return self._circuit.coherent and self._parts([]).never_repaired


def _checked(values: Array) -> Answer:
    """Values from a solver that raises by itself where it misses its tolerance."""
    return Answer(values, 0.0, "")


def _finished(values: Array, shape: tuple[int, ...], answers: list[Answer], want: Demand) -> Floats:
    """The values in that shape, if all the answers that they came from are accurate enough."""
    worst = max(answers, key=lambda answer: answer.error, default=_checked(values))
    return want.met(worst, lambda _: check.shaped(values, shape))
