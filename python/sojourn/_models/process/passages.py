"""When a process first gets somewhere, and how often it comes back."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Unpack

import numpy as np

from ... import _checks as check
from ..._backend.markov_types import Answer
from ..._checks import DEFAULT_TOL
from ..._errors import ModelError
from ..._types import Array, ArrayLike, Floats, Mask
from ..solvers.dynamics import Demand, Run, at_any_time, demand
from ..solvers.gauges import entries
from .earnings import Earnings
from .occupancy import as_probability, chance_in
from .passage_law import PassageLaw
from .states import StateSet


class Passages(Earnings):
    def first_passage(
        self, targets: StateSet, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> PassageLaw:
        """The law of the time until one of `targets` is first entered; zero from inside them.

        Examples
        --------
        >>> passage = sj.example("engine_wear").first_passage(["derated", "stopped"])
        >>> round(passage.mean()), round(passage.sf(3000), 4)
        (12077, 0.8895)
        """
        return self._passage(self._states.some(targets, "first_passage"), demand(tol, **run))

    def _passage(self, targets: Mask, want: Demand) -> PassageLaw:
        return PassageLaw(self, self._dynamics.stopped(targets), targets, want)

    def recurrence(self, state: str, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]) -> PassageLaw:
        """The law of the time from one entry to `state` until the next.

        Examples
        --------
        >>> round(sj.example("four_states").recurrence("full").mean(), 1)
        2517.1
        """
        index, size = self._states.index(state, "recurrence"), len(self.states)
        back = np.arange(size + 1) == size
        return PassageLaw(self, self._dynamics.returning(index), back, demand(tol, **run), index)

    def mean_recurrence_times(self, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]) -> Array:
        """The mean time between entries to each state; infinite if it may not be entered again."""
        return self._dynamics.mean_returns(demand(tol, **run))

    def reliability(self, t: ArrayLike, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]) -> Floats:
        """The probability of no failure in [0, t], with repairs of lesser faults going on.

        Examples
        --------
        >>> round(sj.example("four_states").reliability(3000), 4)
        0.8484
        """
        if t is None:
            raise ModelError("reliability: t is None. Give a time.")
        failed = self._failed
        return chance_in(self._dynamics.stopped(failed), ~failed, t, demand(tol, **run))

    def mttf(self, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]) -> float:
        """The mean time to the first failure; infinite if there may be none."""
        return self._passage(self._failed, demand(tol, **run)).mean()

    def failure_frequency(self, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]) -> float:
        """How often the `failed` states are entered from outside them, in the long run."""
        return self._entry_rate(self._failed, demand(tol, **run))

    def _stop_frequency(self, tol: float) -> float:
        return self._entry_rate(~self._up, demand(tol))

    def _entry_rate(self, states: Mask, want: Demand) -> float:
        gauge = entries(self._dynamics, states)
        return want.met(self._dynamics.long_run(gauge, want), np.ndarray.item)

    def mission_reliability(
        self, duration: ArrayLike, *, start: ArrayLike, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> Floats:
        """The probability of being up throughout [start, start + duration].

        A planned stop ends a mission too. `start=np.inf` is a mission at a random moment in the
        long run. The two arrays broadcast.

        Examples
        --------
        >>> pump = sj.MarkovChain({("up", "down"): 0.01, ("down", "up"): 0.09}, up=["up"])
        >>> round(pump.mission_reliability(10, start=np.inf), 6)  # 0.9 exp(-0.1)
        0.814354
        """
        lengths, starts = check.times(duration, "duration"), check.times(start, "start")
        shape, want = check.broadcast(duration=lengths, start=starts), demand(tol, **run)
        lengths, starts = (np.broadcast_to(array, shape).ravel() for array in (lengths, starts))
        values, worst = np.empty(lengths.size), Answer(np.empty(0), 0.0, "")
        for moment in np.unique(starts).tolist():
            answer = self._throughout(moment, lengths[starts == moment], want)
            values[starts == moment] = answer.values[:, 0]
            worst = worst if answer.error <= worst.error else answer
        return as_probability(worst._replace(values=values), shape, want)

    def _throughout(self, start: float, durations: Array, want: Demand) -> Answer:
        return at_any_time(
            durations,
            lambda finite: self._dynamics.throughout(self._up, start, finite, want),
            lambda: self._up_for_ever(start, want),
        )

    def _up_for_ever(self, start: float, want: Demand) -> Answer:
        """The probability of being up from `start` on, as one row."""
        return self._dynamics.throughout(self._up, start, np.array([math.inf]), want)

    @abstractmethod
    def _longest_stays(self) -> Array:
        """The longest that a stay can last if it ends by each edge."""
