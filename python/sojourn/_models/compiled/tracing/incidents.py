"""The twin of a ship's incidents."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from .... import _checks as check
from ...incidents import Incidents
from ...incidents.streams import Stream
from .laws import TracedLaw, trace_law
from .symbols import Number, Untraced, exp, expm1, log, log1p, sqrt, total
from .tracer import Tracer

_MOST_EVENTS = 1e15
_LONGEST_SUM = 200


class TracedStream(NamedTuple):
    per_period: Number
    shape: Number
    repairs: list[TracedLaw]


class TracedIncidents:
    def __init__(self, tracer: Tracer, model: Incidents) -> None:
        self._tracer, self._model = tracer, model
        self._period = tracer.number("period", model.period, check.positive)
        age = model._age
        self._age = 0.0 if age is None else tracer.number("age", age, check.non_negative)
        self._attempt = model.attempt and trace_law(tracer, model.attempt, "attempt")
        self._streams = {stream[:2]: self._traced(stream) for stream in model._streams}

    def _traced(self, stream: Stream) -> TracedStream:
        path, number = f"{stream.subsystem}.{stream.key}", self._tracer.number
        repairs = [trace_law(self._tracer, stream.repair, f"{path}.repair")]
        return TracedStream(
            number(f"{path}.per_period", stream.per_period, check.non_negative),
            1.0 if stream.shape is None else number(f"{path}.shape", stream.shape, check.positive),
            [*repairs, self._attempt] if self._attempt and stream.kind == "failure" else repairs,
        )

    def _growth(self, shape: Number, periods: float, age: Number) -> Number:
        """(age + periods)^shape - age^shape."""
        if shape == 1 or periods == 0:
            return periods
        if age == 0:
            return exp(shape * math.log(periods))
        self._tracer.require(0.0, age)
        return exp(shape * log(age + periods)) * -expm1(-shape * log1p(periods / age))

    def expected(
        self, arguments: Mapping[str, Any], periods: float
    ) -> list[tuple[Number, TracedStream]]:
        """The mean number of events of each stream that the arguments choose."""
        model, ages = self._model, arguments.get("ages")
        fleet: Mapping[Any, int] = model._fleet(arguments.get("ships"), ages)
        if ages is None:
            fleet = {self._age: sum(fleet.values())}
        found = []
        for stream in model._chosen(arguments.get("kind", "any"), arguments.get("subsystem")):
            traced = self._streams[stream[:2]]
            growth = total(
                ships * self._growth(traced.shape, periods, age / self._period)
                for age, ships in fleet.items()
            )
            found.append((traced.per_period * growth, traced))
        self._tracer.require(total(mean for mean, _ in found), _MOST_EVENTS)
        return found

    def figure(self, name: str, arguments: Mapping[str, Any], periods: float, k: float) -> Number:
        streams = self.expected(arguments, periods)
        mean = total(mean for mean, _ in streams)
        match name:
            case "probability":
                return -expm1(-mean)
            case "count.mean" | "count.var":
                return mean
            case "count.std":
                return sqrt(mean)
            case "count.pmf" | "count.cdf" if 0 <= k <= _LONGEST_SUM and k == int(k):
                self._tracer.require(mean, 700.0)
                terms = [exp(-mean)]
                for count in range(1, int(k) + 1):
                    terms.append(terms[-1] * mean / count)
                return terms[-1] if name == "count.pmf" else total(terms)
            case "repair_time.mean":
                return total(events * total(law.mean for law in s.repairs) for events, s in streams)
            case "repair_time.var" | "repair_time.std":
                variance = total(events * _mean_square(s.repairs) for events, s in streams)
                return variance if name == "repair_time.var" else sqrt(variance)
        raise Untraced("no method is known for it")


def _mean_square(laws: list[TracedLaw]) -> Number:
    mean = total(law.mean for law in laws)
    return total(law.moments[1] for law in laws) + mean * mean
