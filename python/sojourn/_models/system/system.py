"""Components joined by a structure, and the measures of the whole."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ... import _checks as check
from ..._checks import DEFAULT_TOL
from ..._types import Array, ArrayLike, Floats
from .analysis import Analysis
from .independent import Solver


class System(Analysis):
    """Components, and a structure that says which of them must be up.

    A component is a constant availability, a `Component`, a process or another system. The
    structure is a name or a block: `series`, `parallel`, `at_least` or `network`. One name is one
    component wherever it appears. `blocks` gives names to blocks, `modes` gives a structure for
    each operating mode, and `descriptions` says in words what a name stands for.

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
    def _solver(self) -> Solver:
        """The one place that chooses how the system is solved."""
        return self._independent

    def availability(self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL) -> Floats:
        """The chance of being up at `t`, or in the long run."""
        times = check.times(t)
        return check.shaped(self._up_and_down(times.ravel(), tol)[0], times.shape)

    def unavailability(self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL) -> Floats:
        """The chance of being down at `t`, or in the long run. A tiny one keeps its digits."""
        times = check.times(t)
        return check.shaped(self._up_and_down(times.ravel(), tol)[1], times.shape)

    def _up_and_down(self, times: Array, tol: float) -> tuple[Array, Array]:
        both = self._solver.chances(times, check.tolerance(tol))
        return both[:, 0], both[:, 1]

    def failure_frequency(self, *, tol: float = DEFAULT_TOL) -> float:
        """Failures of the system per unit of time, in the long run."""
        return self._solver.frequencies(check.tolerance(tol))[0]

    def _stop_frequency(self, tol: float) -> float:
        return self._solver.frequencies(check.tolerance(tol))[1]

    def mean_availability(self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL) -> Floats:
        """The expected share of [0, t] for which the system is up."""
        times, tol = check.times(t), check.tolerance(tol)
        ends, places = np.unique(times, return_inverse=True)
        within = (ends > 0) & np.isfinite(ends)
        means = np.empty(ends.shape)
        if within.any():
            means[within] = self._solver.uptime(ends[within], tol) / ends[within]
        if not within.all():
            means[~within] = self._solver.chances(ends[~within], tol)[:, 0]
        return check.shaped(means.clip(0, 1)[places], times.shape)

    def reliability(self, t: ArrayLike, *, tol: float = DEFAULT_TOL) -> Floats:
        """The chance of no failure until `t`, with repairs going on meanwhile.

        Examples
        --------
        >>> round(sj.example("trawler").mode("nets_hydraulic").reliability(120), 4)
        0.5808
        """
        times = check.times(t)
        lasts = self._solver.lasting(0.0, times.ravel(), check.tolerance(tol))
        return check.shaped(lasts, times.shape)

    def mission_reliability(
        self, duration: ArrayLike, *, start: ArrayLike, tol: float = DEFAULT_TOL
    ) -> Floats:
        """The chance of being up throughout [start, start + duration]. The arrays broadcast."""
        durations, starts = check.times(duration, "duration"), check.times(start, "start")
        shape = check.broadcast(duration=durations, start=starts)
        durations, starts = (np.broadcast_to(a, shape).ravel() for a in (durations, starts))
        lasts, tol = np.empty(starts.shape), check.tolerance(tol)
        for moment in np.unique(starts).tolist():
            which = starts == moment
            lasts[which] = self._solver.lasting(moment, durations[which], tol)
        return check.shaped(lasts, shape)

    def mttf(self, *, tol: float = DEFAULT_TOL) -> float:
        """The mean time to the first failure: infinite if the system may never fail."""
        return self._solver.mttf(check.tolerance(tol))

    @property
    def _never_repaired(self) -> bool:
        return self._circuit.coherent and self._independent.parts.never_repaired
