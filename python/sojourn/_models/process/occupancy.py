"""Where a process is at a time, and how much of the time it is up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ... import _checks as check
from ..._backend.markov_types import Answer
from ..._checks import DEFAULT_TOL
from ..._errors import ModelError
from ..._extras import extra
from ..._memory import require_memory
from ..._types import Array, ArrayLike, Floats, Mask
from ..solvers.dynamics import Demand, Dynamics, Run, at_any_time, demand, indicator
from .description import Description

_METHODS = ("auto", "volterra")


@dataclass(frozen=True, eq=False)
class Solution:
    """The probability of each state at each time, with the method and its estimated error."""

    t: Floats
    states: Sequence[str]
    probabilities: Array
    error: float
    method: str
    time_unit: str = "h"

    def plot(self, *, ax: Any = None) -> Any:
        """Plot the probabilities, as lines or for one time as bars, and return the axes."""
        from ..._report.plots.curves import of_states

        return of_states(self.t, self.states, self.probabilities, self.time_unit, ax)

    def to_pandas(self) -> Any:
        """A data frame with a row for each time and a column for each state."""
        pd = extra("pandas", "a data frame")
        rows = self.probabilities.reshape(-1, len(self.states))
        return pd.DataFrame(rows, pd.Index(np.ravel(self.t), name="t"), list(self.states))


def clipped(values: Array) -> Array:
    """Probabilities without the error that took them past 0 or 1."""
    return np.minimum(np.maximum(values, 0.0), 1.0)


def as_probability(answer: Answer, shape: tuple[int, ...], want: Demand) -> Floats:
    """One probability for each time of a question of that shape."""
    return want.met(answer, lambda values: check.shaped(clipped(values), shape))


def chance_in(dynamics: Dynamics, states: Mask, t: ArrayLike | None, want: Demand) -> Floats:
    if t is None:
        return want.met(dynamics.long_run(indicator(states), want), lambda p: min(p.item(), 1.0))
    times = check.times(t)
    return as_probability(dynamics.rate(times.ravel(), indicator(states), want), times.shape, want)


class Occupancy(Description):
    def probabilities(
        self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> Array:
        """The probability of each state at `t`, or in the long run, of shape `t.shape + (n,)`.

        Examples
        --------
        >>> sj.example("four_states").probabilities(3000).round(4).tolist()
        [0.9196, 0.0509, 0.004, 0.0255]
        """
        want = demand(tol, **run)
        if t is None:
            return want.met(self._dynamics.long_run(None, want), lambda p: clipped(p[0]))
        times = check.times(t)
        return want.met(
            self._distribution(self._dynamics, times, want),
            lambda values: clipped(values).reshape(*times.shape, len(self.states)),
        )

    def solve(
        self,
        t: ArrayLike | None = None,
        *,
        method: str | None = "auto",
        tol: float = DEFAULT_TOL,
        **run: Unpack[Run],
    ) -> Solution:
        """`probabilities`, with the method that was used and its estimated error.

        `method="volterra"` solves the Markov renewal equation in the time domain, for a Markov
        chain too.

        Examples
        --------
        >>> solution = sj.example("four_states").solve([500, 3000])
        >>> solution.probabilities.shape, solution.error < 1e-8
        ((2, 4), True)
        """
        if method is not None and method not in _METHODS:
            raise check.unknown("method", method, _METHODS, "solve")
        times, want = check.times(t), demand(tol, **run)
        dynamics = self._as_renewal() if method == "volterra" else self._dynamics
        answer = self._distribution(dynamics, times, want)

        def finish(values: Array) -> Solution:
            table = clipped(values).reshape(*times.shape, len(self.states))
            moments = check.shaped(times.copy(), times.shape)
            error = float(answer.error)
            return Solution(moments, self.states, table, error, answer.method, self.time_unit)

        return want.met(answer, finish)

    def _as_renewal(self) -> Dynamics:
        """The dynamics that solve the Markov renewal equation."""
        return self._dynamics

    def _distribution(self, dynamics: Dynamics, times: Array, want: Demand) -> Answer:
        size = len(self.states)
        what = f"A table of {times.size} times by {size} states"
        require_memory(24.0 * times.size * size, what, "Ask for fewer times.")
        return dynamics.rate(times.ravel(), None, want)

    def transition_matrix(
        self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> Array:
        """P_ij(t), the probability of state j at `t` from a start in i, at the model's `age`.

        The shape is `t.shape + (n, n)`.

        Examples
        --------
        >>> pump = sj.MarkovChain({("up", "down"): 0.1, ("down", "up"): 0.4})
        >>> pump.transition_matrix(2).round(4).tolist()
        [[0.8736, 0.1264], [0.5057, 0.4943]]
        """
        times, want, size = check.times(t), demand(tol, **run), len(self.states)
        what = f"The transition matrix of {size} states"
        require_memory(32.0 * times.size * size**2, what, "Use probabilities(t) for one start.")

        def limits() -> Answer:
            return self._dynamics.from_each_state(lambda started: started.long_run(None, want))

        try:
            answer = at_any_time(times.ravel(), lambda t: self._dynamics.matrices(t, want), limits)
        except ModelError as error:
            if not self.age:
                raise
            raise ModelError(
                f"transition_matrix starts in every state at the model's age, and {error} "
                "For new starts, use replace(age=0)."
            ) from None
        return want.met(answer, lambda values: clipped(values).reshape(*times.shape, size, size))

    def availability(
        self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> Floats:
        """The probability of being up at `t`, or the share of time up in the long run.

        Examples
        --------
        >>> round(sj.example("four_states").availability(), 6)
        0.968349
        """
        return chance_in(self._dynamics, self._up, t, demand(tol, **run))

    def unavailability(
        self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> Floats:
        """The probability of being down, computed directly so that a tiny one keeps its digits."""
        return chance_in(self._dynamics, ~self._up, t, demand(tol, **run))

    def _up_and_down(self, times: Array, tol: float) -> tuple[Array, Array]:
        want = demand(tol)
        both = want.met(self._dynamics.rate(times, indicator(self._up, ~self._up), want), clipped)
        return both[:, 0], both[:, 1]

    @property
    def _never_repaired(self) -> bool:
        (sources, targets), up = self._dynamics.edges, self._up
        return not (up[targets] > up[sources]).any() and bool((self._failed == ~up).all())

    @property
    def _has_stops(self) -> bool:
        return not (self._up | self._failed).all()

    def mean_availability(
        self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> Floats:
        """The expected share of [0, t] that is spent up.

        Examples
        --------
        >>> round(sj.example("four_states").mean_availability(8760), 4)
        0.9746
        """
        times, want = check.times(t), demand(tol, **run)
        dynamics, gauge = self._dynamics, indicator(self._up)

        def average(spans: Array) -> Answer:
            total = dynamics.transient(spans, gauge, want, True)
            empty = spans == 0
            values = total.values / np.where(empty, 1.0, spans)[:, None]
            if np.count_nonzero(empty):
                values[empty] = self._up_at_start(want)
            return total._replace(values=values)

        answer = at_any_time(times.ravel(), average, lambda: dynamics.long_run(gauge, want))
        return as_probability(answer, times.shape, want)

    def _up_at_start(self, want: Demand) -> float:
        return float(self.initial @ self._up)
