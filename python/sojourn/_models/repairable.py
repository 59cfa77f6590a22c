"""The measures that processes and systems share."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from .. import _checks as check
from .._checks import DEFAULT_TOL
from .._errors import ModelError
from .._laws import Law
from .._types import Array, ArrayLike, Floats
from .model import Model

if TYPE_CHECKING:
    from .simulation.events import Event
    from .simulation.result import Simulation
    from .simulation.sampling import Options

FEW_STATES = 200
"""A chain of so many states costs about the same at any time, however late."""


class Repairable(Model):
    """Something that is up or down at each moment."""

    preparation: Law | None

    @abstractmethod
    def availability(self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL) -> Floats: ...

    @abstractmethod
    def unavailability(self, t: ArrayLike | None = None, *, tol: float = DEFAULT_TOL) -> Floats: ...

    @abstractmethod
    def failure_frequency(self, *, tol: float = DEFAULT_TOL) -> float: ...

    def _stop_frequency(self, tol: float) -> float:
        """How often it goes from up to down in the long run, planned stops included."""
        return self.failure_frequency(tol=tol)

    def _frequencies(self, tol: float) -> tuple[float, float]:
        """Of failures and of all stops. Asking twice would double the work at each level."""
        return self.failure_frequency(tol=tol), self._stop_frequency(tol)

    def _up_and_down(self, times: Array, tol: float) -> tuple[Array, Array]:
        """The availability and the unavailability at one-dimensional times."""
        up, down = self.availability(times, tol=tol), self.unavailability(times, tol=tol)
        return np.asarray(up), np.asarray(down)

    @property
    def _never_repaired(self) -> bool:
        """Whether it is known to stay down once it is, and to be down only by a failure."""
        return False

    @property
    def _keeps_tails(self) -> bool:
        """Whether its reliability keeps its digits however small, and is cheap at any time."""
        return False

    @property
    def _has_stops(self) -> bool:
        """Whether it, or something that it is made of, has a down state that is no failure."""
        return False

    def readiness(
        self, *, within: ArrayLike, t: ArrayLike | None = None, tol: float = DEFAULT_TOL
    ) -> Floats:
        """Probability of being up at `t` and prepared to start `within` that long.

        G(t, tau) = A(t) P(preparation <= tau), after Girtler (1999). The two arrays broadcast.

        Examples
        --------
        >>> round(sj.example("four_states").readiness(within=6), 3)
        0.901
        """
        if self.preparation is None:
            raise ModelError(
                "readiness: the model has no preparation law. Give one, as in "
                "replace(preparation=Exponential(mean=1.5, shift=2))."
            )
        notice, moment = check.times(within, "within"), check.times(t)
        shape = check.broadcast(within=notice, t=moment)
        ready = self.availability(moment, tol=tol) * self.preparation.cdf(notice)
        return check.shaped(np.asarray(ready), shape)

    def simulate(
        self, horizon: float, *, at: ArrayLike | None = None, **options: Unpack[Options]
    ) -> Simulation:
        """Estimate the figures of [0, horizon] from random histories, whatever the model.

        Parameters
        ----------
        at
            The times of `availability` and the other curves; the horizon by default.
        runs
            The number of histories, 10,000 by default. Beside `precision`, the most to make.
        precision
            Go on until the 95% interval of `mean_availability` reaches no further than this from
            its value. A mapping such as {"failures": 0.01} names other figures.
        rng, workers
            A seed or a Generator, and the number of threads (-1 for all). One seed gives the same
            result with any number, and gives components of one name the same luck in any model.
        executor
            A Dask client or a `concurrent.futures` executor to make the same runs on.
        keep_runs
            Keep each run's downtime, failures and rewards, for `samples` and for differences.
        progress
            Is called with the share of the work that is done.

        Examples
        --------
        >>> year = sj.example("four_states").simulate(8760, rng=1)
        >>> low, high = year.mean_availability.interval()
        >>> low < sj.example("four_states").mean_availability(8760) < high
        True
        """
        from .simulation.sampling import Sampling
        from .simulation.tally import Tally

        horizon, sampling = float(check.positive(horizon, "horizon")), Sampling(options)
        return sampling.run(Tally(self, horizon, at, sampling.keep))

    def events(self, horizon: float, *, rng: Any = None) -> Iterator[Event]:
        """One history, lazily: the first run of `simulate` with the same seed.

        Each event has `time`, `component`, `event`, `repair_time` and `system_up`.

        Examples
        --------
        >>> next(sj.example("planned_overhaul").events(8760, rng=1)).event
        'overhaul'
        """
        from .simulation.events import events_of
        from .simulation.sampling import seed_of

        return events_of(self, float(check.positive(horizon, "horizon")), seed_of(rng))

    def plot(
        self, measure: str | None = None, t: ArrayLike | None = None, *, ax: Any = None
    ) -> Any:
        """Plot a measure over time with matplotlib, and return the axes.

        `measure` is "availability", "unavailability", "mean_availability", "reliability" or, for a
        process, "probabilities". By default it is the availability, or the unavailability if that
        is tiny. `t` is the end of the axis, or the times. By default it runs until it settles.
        """
        from .._report.plots.curves import of_model

        return of_model(self, measure, t, ax)

    def draw(self, *, ax: Any = None) -> Any:
        """Draw the state graph, block diagram or fault tree, and return the matplotlib axes."""
        from .._report.drawings import draw

        return draw(self, ax)

    def mean_up_time(self, *, tol: float = DEFAULT_TOL) -> float:
        """The mean length of an up period in the long run. A planned stop ends one too."""
        return self._mean_period("up", float(self.availability(tol=tol)), tol)

    def mean_down_time(self, *, tol: float = DEFAULT_TOL) -> float:
        """The mean length of a down period in the long run, planned stops included."""
        return self._mean_period("down", float(self.unavailability(tol=tol)), tol)

    def _mean_period(self, side: str, share: float, tol: float) -> float:
        if (stops := self._stop_frequency(tol)) > 0:
            return share / stops
        if share > 0:
            return math.inf
        raise ModelError(
            f"mean_{side}_time: in the long run the model is never {side}, so there is no such "
            "period. Use mttf() for the time to the first failure."
        )
