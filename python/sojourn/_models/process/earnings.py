"""What a process earns: the rate, the expected total, and the law of the total."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from ... import _checks as check
from ..._backend.renewal_types import Gauge
from ..._checks import DEFAULT_TOL
from ..._errors import ModelError
from ..._types import Array, ArrayLike, Floats
from ..solvers.dynamics import Run, at_any_time, demand, indicator
from ..solvers.gauges import earned_in_all, in_units
from .occupancy import Occupancy
from .reward_law import RewardLaw

_BUILT_IN = ("uptime", "downtime")


class Earnings(Occupancy):
    _REWARD_LAW_TOL = DEFAULT_TOL

    def _gauge(self, name: str, place: str) -> Gauge:
        if isinstance(name, str) and name in self._gauges:
            return self._gauges[name]
        if not isinstance(name, str) or name not in _BUILT_IN:
            raise check.unknown("reward", name, [*self._gauges, *_BUILT_IN], place)
        return indicator(self._up if name == "uptime" else ~self._up)

    def reward_rate(
        self, name: str, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> Floats:
        """What is earned per unit of time at `t`, on average, or in the long run.

        A transition at a fixed time pays a lump, which has no rate at that moment:
        `accumulated_reward` and the long run count it.

        Examples
        --------
        >>> round(sj.example("four_states").reward_rate("income"), 2)
        829.27
        """
        times, want = check.times(t), demand(tol, **run)
        gauge, unit = in_units(self._gauge(name, "reward_rate"))
        answer = self._dynamics.rate(times.ravel(), gauge, want)
        return want.met(answer, lambda values: _amounts(values, unit, times))

    def accumulated_reward(
        self, name: str, t: ArrayLike, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> Floats:
        """The expected total earned over [0, t].

        Examples
        --------
        >>> round(sj.example("four_states").accumulated_reward("downtime", 8760), 1)
        222.4
        """
        if t is None:
            raise ModelError("accumulated_reward: t is None. Give a time.")
        times, want = check.times(t), demand(tol, **run)
        gauge, unit = in_units(self._gauge(name, "accumulated_reward"))
        answer = at_any_time(
            times.ravel(),
            lambda finite: self._dynamics.transient(finite, gauge, want, True),
            lambda: earned_in_all(self._dynamics, gauge, want, name),
        )
        return want.met(answer, lambda values: _amounts(values, unit, times))

    def reward_law(self, name: str, t: float, *, tol: float | None = None) -> RewardLaw:
        """The law of what the states and the transitions earn over [0, t].

        `tol` is 1e-8 by default for a Markov chain, and 1e-4 for a semi-Markov process.

        Examples
        --------
        >>> pump = sj.MarkovChain({("up", "down"): 1e-3, ("down", "up"): 0.5}, up=["up"])
        >>> round(pump.reward_law("downtime", 8760).sf(40), 4)
        0.0124
        """
        gauge = self._gauge(name, "reward_law")
        horizon = float(check.non_negative(t, "reward_law, t"))
        want = demand(self._REWARD_LAW_TOL if tol is None else tol)
        title = f"Total {name} over {horizon:g} {self.time_unit}"
        return RewardLaw(self._dynamics, gauge, horizon, want, title)


def _amounts(values: Array, unit: float, times: Array) -> Floats:
    with np.errstate(over="ignore"):
        return check.shaped(unit * values, times.shape)
