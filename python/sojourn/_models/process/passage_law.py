"""The law of the time at which a process first enters a set of states."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _checks as check
from ..._backend.renewal_types import Gauge
from ..._errors import ModelError
from ..._quantiles import quantiles
from ..._types import Array, ArrayLike, Floats, Mask
from ..solvers.dynamics import Demand, Dynamics, indicator
from ..solvers.gauges import earned_in_all, entries, in_units
from .occupancy import as_probability, chance_in
from .states import StateSet

if TYPE_CHECKING:
    from .passages import Passages

_ROUNDING = 1e-12


class PassageLaw:
    """A time of first passage or of recurrence, with the methods of a scipy distribution.

    If the targets may never be reached the law is defective: `cdf(np.inf)` is below 1, and the
    mean is infinite. Each method takes `tol=`, by default the one that the law was asked with.
    """

    def __init__(
        self,
        process: Passages,
        dynamics: Dynamics,
        targets: Mask,
        want: Demand,
        returns_to: int | None = None,
    ) -> None:
        """`dynamics` never leave `targets`. A recurrence has one more state: the return."""
        self._process, self._dynamics, self._targets = process, dynamics, targets
        self._want, self._returns_to = want, returns_to

    def _demand(self, tol: float | None) -> Demand:
        return self._want if tol is None else self._want._replace(tol=check.tolerance(tol))

    def cdf(self, t: ArrayLike, *, tol: float | None = None) -> Floats:
        """The probability of having arrived by `t`."""
        return self._chance(self._targets, t, 0.0, self._demand(tol))

    def sf(self, t: ArrayLike, *, tol: float | None = None) -> Floats:
        """The probability of not having arrived by `t`, computed directly."""
        return self._chance(~self._targets, t, 1.0, self._demand(tol))

    def _chance(self, states: Mask, t: ArrayLike, before: float, want: Demand) -> Floats:
        times = check.floats(t, "t")
        answer = self._dynamics.rate(np.maximum(times.ravel(), 0), indicator(states), want)
        values = np.where(times.ravel() < 0, before, answer.values[:, 0])
        return as_probability(answer._replace(values=values), times.shape, want)

    def pdf(self, t: ArrayLike, *, tol: float | None = None) -> Floats:
        """The density of arrivals at `t`. A jump of `cdf` adds nothing to it."""
        times, want = check.floats(t, "t"), self._demand(tol)
        inside = (times >= 0) & np.isfinite(times)
        gauge = entries(self._dynamics, self._targets)

        def finish(values: Array) -> Floats:
            density = np.zeros(times.shape)
            density[inside] = np.maximum(values[:, 0], 0)
            return check.shaped(density, times.shape)

        return want.met(self._dynamics.rate(times[inside], gauge, want), finish)

    def ppf(self, q: ArrayLike, *, tol: float | None = None) -> Floats:
        """The least time by which the chance of having arrived is `q`; infinite if it never is."""
        levels, want = check.probabilities(q, "q"), self._demand(tol)
        reach = float(self.cdf(math.inf, tol=tol)) if self._may_miss(want) else 1.0
        rounding = 0 if reach == 1 else _ROUNDING * reach
        inner = levels < reach - rounding
        times = np.where(levels == 0, 0.0, math.inf)
        if (last := ~inner & (levels > 0) & (levels <= reach + rounding)).any():
            times[last] = self._latest()
        if inner.any():
            both = indicator(self._targets, ~self._targets)
            times[inner] = quantiles(
                lambda t: want.met(self._dynamics.rate(t, both, want), np.asarray),
                levels[inner],
                (0.0, self._time_scale(want)),
                want.tol,
            )
        return check.shaped(times, levels.shape)

    def median(self, *, tol: float | None = None) -> float:
        """The least time by which half have arrived."""
        return float(self.ppf(0.5, tol=tol))

    def mean(self, *, tol: float | None = None) -> float:
        """The expected time, which is infinite if the targets may never be reached."""
        want = self._demand(tol)
        return math.inf if self._may_miss(want) else self._time_to_settle(want)

    def var(self, *, tol: float | None = None) -> float:
        """The variance of the time, which is infinite if the mean is."""
        if math.isinf(self.mean(tol=tol)):
            return math.inf
        return max(self._dynamics.settling_variance(self._demand(tol)), 0.0)

    def std(self, *, tol: float | None = None) -> float:
        """The standard deviation of the time."""
        return math.sqrt(self.var(tol=tol))

    def ends_in(self, states: StateSet, *, tol: float | None = None) -> float:
        """The probability that the first target to be entered is one of `states`.

        Examples
        --------
        >>> chain = sj.MarkovChain({("sound", "worn"): 3, ("sound", "broken"): 1})
        >>> chain.first_passage(["worn", "broken"]).ends_in(["broken"])
        0.25
        """
        names = self._process._states
        ends = names.some(states, "ends_in")
        if self._returns_to is not None:
            ends = np.append(ends, ends[self._returns_to])
        if not (ends & self._targets).any():
            raise ModelError(
                f"ends_in: the passage cannot end in {names.in_words(ends[: len(names.names)])}. "
                f"Choose from its targets: {self._targets_in_words()}."
            )
        return float(chance_in(self._dynamics, ends & self._targets, None, self._demand(tol)))

    def reward(self, name: str, *, tol: float | None = None) -> float:
        """The expected reward earned on the way, with that of the last transition.

        Examples
        --------
        >>> engine = sj.example("four_states")
        >>> round(engine.first_passage(["failed"]).reward("downtime"), 1)
        163.8
        """
        want = self._demand(tol)
        gauge, unit = in_units(self._process._gauge(name, "reward"))
        states = (
            gauge.states if self._returns_to is None else np.pad(gauge.states, [(0, 0), (0, 1)])
        )
        on_the_way = Gauge(states * ~self._targets, gauge.edges)
        return unit * want.met(
            earned_in_all(self._dynamics, on_the_way, want, name), np.ndarray.item
        )

    def plot(self, *, ax: Any = None) -> Any:
        """Plot the chance of having arrived by each time, and return the axes."""
        from ..._report.plots.laws import of_law

        quantity = f"Time to reach {self._targets_in_words()} ({self._process.time_unit})"
        return of_law(self, quantity, ax, reached=float(self.cdf(np.inf)))

    def _may_miss(self, want: Demand) -> bool:
        missed = self._dynamics.long_run(indicator(~self._targets), want)
        return bool(want.met(missed, np.ndarray.item) > 0)

    def _time_to_settle(self, want: Demand) -> float:
        spent = self._dynamics.until_settled(indicator(~self._targets), want)
        return want.met(spent, np.ndarray.item)

    def _time_scale(self, want: Demand) -> float:
        """Where the search for a quantile starts."""
        scale = self._time_to_settle(want)
        return scale if 0 < scale < math.inf else 1.0

    def _latest(self) -> float:
        """The last moment at which a target can first be entered: the longest path to one."""
        sources, targets = self._dynamics.edges
        taken = (self._process._dynamics.jumps()[0] > 0) & ~self._targets[sources]
        stays = self._process._longest_stays()[taken]
        sources, targets = sources[taken], targets[taken]
        starts = self._dynamics.initial > 0
        age = self._process.age if self._returns_to is None else 0.0
        entered = np.where(starts & self._targets, 0.0, -math.inf)
        first = starts[sources] & (stays > age if age else True)
        np.maximum.at(entered, targets[first], stays[first] - age)
        for count in range(3 * len(entered)):
            before, reached = entered.copy(), entered[sources] >= 0
            np.maximum.at(entered, targets[reached], entered[sources[reached]] + stays[reached])
            if np.array_equal(entered, before):
                break
            if count >= len(entered):  # what still grows lies on or after a loop
                entered[entered > before] = math.inf
        return float(entered[self._targets].max())

    def _targets_in_words(self) -> str:
        if self._returns_to is None:
            return self._process._states.in_words(self._targets)
        return self._process.states[self._returns_to]

    def __repr__(self) -> str:
        kind = "first passage to" if self._returns_to is None else "recurrence of"
        return f"<the law of the {kind} {self._targets_in_words()}>"
