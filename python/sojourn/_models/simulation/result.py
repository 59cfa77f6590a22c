"""What the runs of a process or a system show."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _checks as check
from ..._errors import LimitError, ModelError
from ..._estimates import Estimate, Outcome, Range, Sampled, proportion
from ..._types import Floats
from .layout import MOST_STATES_KEPT

if TYPE_CHECKING:
    from .tally import Tally

_FIGURES = (
    "mean_availability",
    "mean_unavailability",
    "reliability",
    "failures",
    "downtime",
    "time_to_failure",
    "availability",
    "unavailability",
    "reliability_at",
    "mission_reliability",
)
_SHOWN = ("mean_availability", "reliability", "failures", "downtime")


class Simulation:
    """The figures of `runs` histories over [0, `horizon`]. Each is an `Estimate`.

    Those that each run has a value of are an `Outcome`, which also has quantiles.
    """

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self.runs, self.horizon = tally.runs, tally.horizon
        self.at: Floats = check.shaped(tally.at, tally.at.shape)
        self.event_count = tally.events
        """The events handled in all runs."""

    @cached_property
    def mean_availability(self) -> Sampled:
        """The share of the horizon spent up."""
        return self._share_of_horizon(scale=-self.horizon, shift=1)

    @cached_property
    def mean_unavailability(self) -> Sampled:
        return self._share_of_horizon(scale=self.horizon, shift=0)

    def _share_of_horizon(self, scale: float, shift: float) -> Sampled:
        downtime, within = self._up.downtime, Range(0, 1)
        kept = None if downtime.kept is None else (shift + down / scale for down in downtime.kept)
        return Sampled(downtime.moments.mean(within, scale=scale, shift=shift), within, kept)

    @cached_property
    def reliability(self) -> Sampled:
        """The chance of no failure until the horizon."""
        return Sampled(proportion(self._up.survivors, self.runs), Range(0, 1), self._up.survived)

    @cached_property
    def failures(self) -> Outcome:
        """The number of failures of the whole. A planned stop is none, nor is starting down."""
        return Outcome(self._up.failures)

    @cached_property
    def downtime(self) -> Outcome:
        """The time spent down, planned stops included."""
        return Outcome(self._up.downtime)

    @cached_property
    def time_to_failure(self) -> Outcome:
        """The time of the first failure, or the horizon if none comes.

        Its mean is the mttf once the horizon is so long that `reliability` is 0.
        """
        return Outcome(self._up.time_to_failure)

    @cached_property
    def availability(self) -> Estimate:
        """The chance of being up at each of the times `at`."""
        return proportion(self.runs - self._up.counts()[0], self.runs)

    @cached_property
    def unavailability(self) -> Estimate:
        return proportion(self._up.counts()[0], self.runs)

    @cached_property
    def reliability_at(self) -> Estimate:
        """The chance of no failure until each of the times `at`."""
        return proportion(self.runs - self._up.counts()[1], self.runs)

    @cached_property
    def mission_reliability(self) -> Estimate:
        """The chance of being up throughout, from each of the times `at` to the horizon."""
        return proportion(self._up.counts()[2], self.runs)

    @cached_property
    def rewards(self) -> dict[str, Outcome]:
        """What each reward comes to. In a system, "engine.income" is that of a component."""
        return {name: Outcome(record) for name, (_, record) in self._tally.rewards.items()}

    @cached_property
    def downtime_share(self) -> dict[str, Estimate]:
        """Each component's share of the downtime, or that of each down state of a process."""
        if not self._up.sharers and not self._tally.states:
            raise _too_many_states("downtime_share")
        shares = self._up.shares.estimate()
        return {name: shares[i] for i, name in enumerate(self._tally.sharers)}

    @cached_property
    def state_share(self) -> dict[str, Estimate]:
        """The share of the horizon that a process spends in each state."""
        if not self._tally.states:
            if self._tally.sharers:
                raise ModelError("state_share: a system has no states. Use downtime_share.")
            raise _too_many_states("state_share")
        shares = self._tally.occupancy.mean(Range(0, 1), scale=self.horizon)
        return {name: shares[i] for i, name in enumerate(self._tally.states)}

    def plot(self, measure: str = "downtime", *, ax: Any = None) -> Any:
        """Plot one of the figures, or a reward, by its name, and return the axes.

        That of each run gives its distribution, one at the times `at` a curve, and a share bars.
        """
        from ..._report.plots.simulations import of_simulation

        return of_simulation(self, measure, ax)

    @property
    def _up(self) -> Tally:
        if not self._tally.has_up:
            raise ModelError(
                "up: the model does not say which states are up. Name them, as in "
                "replace(up=[...]), or ask for state_share or rewards."
            )
        return self._tally

    def _figure(self, name: str | None) -> Estimate:
        if name is None or name in _FIGURES:
            figure: Estimate = getattr(self, name or _FIGURES[0])
            return figure
        if name not in self.rewards:
            raise check.unknown("figure", name, [*_FIGURES, *self.rewards], "precision")
        return self.rewards[name]

    def __repr__(self) -> str:
        shown = {name: self._figure(name) for name in _SHOWN * self._tally.has_up} | self.rewards
        head = f"Simulation of {self.runs} runs over {self.horizon:g} {self._tally.time_unit}"
        return "\n  ".join([head, *(described(*pair) for pair in shown.items())])


def described(name: str, figure: Estimate) -> str:
    if np.ndim(figure.value):
        return f"{name}: {figure!r}"
    low, high = figure.interval()
    return f"{name}: {figure.value:.6g}, with 95% confidence {low:.6g} to {high:.6g}"


def _too_many_states(figure: str) -> LimitError:
    return LimitError(
        f"{figure}: the time in each state is kept for at most {MOST_STATES_KEPT} states. Give "
        "the process a Reward that earns 1 in the states of interest, and read `rewards`."
    )
