"""A ship's damages and failures, and their exact laws."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np

from ... import _checks as check
from ..._checks import DEFAULT_TOL
from ..._errors import ModelError
from ..._laws import Law, as_law
from ..._parameter import Visit
from ..._types import Array, ArrayLike, Floats
from ..model import Model
from .repair_time import RepairTime
from .streams import Stream, checked_kind, checked_streams, grouped

if TYPE_CHECKING:
    from ..simulation.events import Event
    from ..simulation.sampling import Options
    from .simulation import IncidentSimulation

Subsystems: TypeAlias = str | Iterable[str] | None
"""One name, several, or None for the whole ship."""


class Incidents(Model):
    """Streams of damages and failures in each subsystem of a ship, after Gucma and Gralak.

    The crew mends a damage. A failure needs a yard, after the crew's `attempt` has failed. Each
    stream has `per_period`, its mean number of events in one `period` of running time, and a
    `repair` law. With a `shape`, a new ship expects `per_period * p ** shape` events in its first
    p periods. `age` is the running time that the ship has behind it. A repair uses up none.

    Every measure takes `subsystem=`, and for a fleet either `ships=`, a number of such ships, or
    `ages=`, the age of each ship.

    Examples
    --------
    >>> engine = {"failures": {"per_period": 0.139, "repair": sj.Uniform(low=168, high=2160)}}
    >>> ship = sj.Incidents({"main_engine": engine}, period=5000)
    >>> round(ship.probability("failure", periods=10), 4)
    0.7509
    """

    period: float
    attempt: Law | None
    _streams: tuple[Stream, ...]
    _age: float | None

    def __init__(
        self,
        subsystems: Mapping[str, Mapping[str, Mapping[str, Any]]],
        *,
        period: float,
        attempt: Any = None,
        age: float | None = None,
        name: str = "",
        time_unit: str = "h",
    ) -> None:
        self.__dict__.update(
            _streams=checked_streams(subsystems),
            period=check.positive(period, "period"),
            attempt=None if attempt is None else as_law(attempt, "attempt"),
            _age=None if age is None else check.non_negative(age, "age"),
            name=name if name == "" else check.text(name, "name"),
            time_unit=check.text(time_unit, "time_unit"),
        )

    @property
    def age(self) -> float:
        return self._age or 0.0

    @property
    def subsystems(self) -> dict[str, dict[str, dict[str, Any]]]:
        """A copy of the streams, as the constructor takes them."""
        return grouped(self._streams)

    def probability(
        self,
        kind: str = "any",
        periods: ArrayLike = 1,
        *,
        subsystem: Subsystems = None,
        ships: int | None = None,
        ages: ArrayLike | None = None,
    ) -> Floats:
        """Probability of at least one "damage", "failure" or "any" of them in so many periods.

        Examples
        --------
        >>> sj.example("bulk_carrier").probability("failure", periods=[0.1, 1, 10]).round(4)
        array([0.0321, 0.2782, 0.9616])
        """
        mean = self._expected(self._chosen(kind, subsystem), periods, ships, ages).sum(axis=-1)
        return check.shaped(np.asarray(-np.expm1(-mean)), mean.shape)

    def count(
        self,
        kind: str = "any",
        periods: ArrayLike = 1,
        *,
        subsystem: Subsystems = None,
        ships: int | None = None,
        ages: ArrayLike | None = None,
    ) -> Any:
        """The law of the number of events: a frozen `scipy.stats.poisson`.

        Examples
        --------
        >>> float(sj.example("bulk_carrier").count("failure", ships=77).ppf(0.95))
        34.0
        """
        from scipy.stats import poisson

        mean = self._expected(self._chosen(kind, subsystem), periods, ships, ages).sum(axis=-1)
        return poisson(check.shaped(np.asarray(mean), mean.shape))

    def repair_time(
        self,
        kind: str = "any",
        periods: ArrayLike = 1,
        *,
        subsystem: Subsystems = None,
        ships: int | None = None,
        ages: ArrayLike | None = None,
        tol: float = DEFAULT_TOL,
    ) -> RepairTime:
        """The law of the total repair time, with the crew's attempt before each failure's repair.

        Examples
        --------
        >>> hours = sj.example("bulk_carrier").repair_time(periods=1)
        >>> round(hours.mean(), 1), round(hours.ppf(0.95))
        (1191.5, 2528)
        """
        streams = self._chosen(kind, subsystem)
        expected = self._expected(streams, periods, ships, ages)
        return RepairTime([self._repair(s) for s in streams], expected, check.tolerance(tol))

    def simulate(
        self,
        horizon: ArrayLike | None = None,
        *,
        periods: ArrayLike | None = None,
        subsystem: Subsystems = None,
        ships: int | None = None,
        ages: ArrayLike | None = None,
        **options: Unpack[Options],
    ) -> IncidentSimulation:
        """Estimate the same figures from random histories, for a running time or so many `periods`.

        Either may be an array, and the default is one period. The options are those of a system's
        `simulate`. A plain `precision` is that of the chance of a failure.

        Examples
        --------
        >>> ship = sj.example("bulk_carrier").simulate(periods=[0.1, 1, 10], runs=100_000, rng=1)
        >>> ship.probability("failure").value.round(2)
        array([0.03, 0.28, 0.96])
        """
        from ..simulation.sampling import Sampling
        from .simulation import Tally

        streams, sampling = self._chosen("any", subsystem), Sampling(options)
        expected = self._expected(streams, self._spans(horizon, periods), ships, ages)
        return sampling.run(Tally(streams, self.attempt, expected, sampling.keep))

    def events(
        self,
        horizon: float | None = None,
        *,
        periods: float | None = None,
        subsystem: Subsystems = None,
        rng: Any = None,
    ) -> Iterator[Event]:
        """One ship's history, lazily: the first run of `simulate` with the same seed.

        Each event has `time`, `component`, `event` and `repair_time`.

        Examples
        --------
        >>> next(sj.example("bulk_carrier").events(5000, rng=1)).event
        'damage'
        """
        from ..simulation.sampling import seed_of
        from .simulation import history

        streams, span = self._chosen("any", subsystem), self._spans(horizon, periods)
        if span.ndim:
            raise ModelError(f"events: the horizon has the shape {span.shape}. Give one number.")
        self._expected(streams, span, None, None)
        end = float(span) * self.period if horizon is None else float(horizon)
        return history(
            streams, self.attempt, period=self.period, age=self.age, horizon=end, seed=seed_of(rng)
        )

    def plot(self, t: ArrayLike | None = None, *, ax: Any = None) -> Any:
        """Plot the chance of a damage and of a failure by each running time; return the axes."""
        from ..._report.plots.curves import of_incidents

        return of_incidents(self, t, ax)

    def _spans(self, horizon: ArrayLike | None, periods: ArrayLike | None) -> Array:
        """The length of a simulation in periods."""
        if horizon is not None and periods is not None:
            raise ModelError("horizon and periods are both given. Keep one of the two.")
        place, given = ("periods", periods) if horizon is None else ("horizon", horizon)
        spans = check.floats(1 if given is None else given, place)
        if not spans.size:
            raise ModelError(f"{place}: the array is empty. Give one number or more.")
        for extreme in (spans.min(), spans.max()):
            check.positive(float(extreme), place)
        return spans if horizon is None else np.asarray(spans / self.period)

    def _repair(self, stream: Stream) -> tuple[Law, ...]:
        """The times that add up to the repair of one event."""
        if self.attempt is None or stream.kind == "damage":
            return (stream.repair,)
        return stream.repair, self.attempt

    def _chosen(self, kind: str, subsystem: Subsystems) -> list[Stream]:
        kind = checked_kind(kind)
        known = names = list(dict.fromkeys(stream.subsystem for stream in self._streams))
        if subsystem is not None:
            names = (
                [subsystem] if isinstance(subsystem, str) else check.listed(subsystem, "subsystem")
            )
            for name in names:
                if name not in known:
                    raise check.unknown("subsystem", name, known, "subsystem")
        wanted = set(names)
        return [s for s in self._streams if s.subsystem in wanted and kind in (s.kind, "any")]

    def _expected(
        self, streams: list[Stream], periods: ArrayLike, ships: int | None, ages: ArrayLike | None
    ) -> Array:
        """The mean number of events, with the streams along a last axis."""
        spans = check.times(periods, "periods")
        check.number(float(spans.max(initial=0)), "periods")
        expected = np.zeros((*spans.shape, len(streams)))
        with np.errstate(over="ignore"):
            for age, count in self._fleet(ships, ages).items():
                for i, stream in enumerate(streams):
                    expected[..., i] += count * stream.expected(spans, age / self.period)
        if not expected.max(initial=0) < 1e15:
            raise ModelError(
                f"periods: more than 1e15 events are expected in {spans.max():g} periods. Check "
                "per_period, shape and the ship's age, which is a running time."
            )
        return expected

    def _fleet(self, ships: int | None, ages: ArrayLike | None) -> Mapping[float, int]:
        """How many ships there are of each age."""
        if ages is None:
            return {float(self.age): 1 if ships is None else check.count(ships, "ships")}
        given = check.times(ages, "ages").ravel()
        check.number(float(given.max(initial=0)), "ages")
        if given.size == 0 or ships not in (None, given.size):
            raise ModelError(f"ages: there are {given.size} of them. Give one for each ship.")
        return Counter(given.tolist())

    def _arguments(self) -> dict[str, Any]:
        return {
            "subsystems": self.subsystems,
            "period": self.period,
            "attempt": self.attempt,
            "age": self._age,
            "name": self.name,
            "time_unit": self.time_unit,
        }

    def _visit(self, visit: Visit) -> dict[str, Any]:
        return {
            "period": visit("period", self.period),
            "attempt": self.attempt and self.attempt._visit("attempt", visit),
            "age": None if self._age is None else visit("age", self._age),
            "subsystems": grouped(tuple(stream.visited(visit) for stream in self._streams)),
        }

    def __repr__(self) -> str:
        title = f"{self.name!r}, " if self.name else ""
        names = ", ".join(self.subsystems)
        return f"<Incidents {title}period {self.period:g} {self.time_unit}: {names:.200}>"
