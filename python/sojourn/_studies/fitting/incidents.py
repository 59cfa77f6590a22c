"""`Incidents` from the records of its streams."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._laws import Deterministic, Exponential, Law, as_law
from ..._models.incidents import Incidents
from ..._models.incidents.streams import KINDS
from ..._types import Array
from .goodness import exit_p_values
from .logs.log import Log
from .logs.records import Record
from .power_law import PowerLaw, fit_ageing, fit_steady
from .result import Fit, FitTable
from .state import Sample, block_diagonal, fit_state, law_named

Note = Callable[[str], None]


class _Repair(NamedTuple):
    law: Law
    family: str = "given"
    values: Mapping[str, float] = {}
    covariance: Array = np.eye(0)
    log_likelihood: float = 0.0
    p_value: float = math.nan


@dataclass(frozen=True)
class _Problem:
    records: list[Record]
    ageing: bool | str
    law: str
    given: dict[str, Law]
    settings: dict[str, Any]

    def solve(self, records: list[Record], note: Note) -> list[tuple[PowerLaw, _Repair]]:
        return [(self._stream(record, note), self._repair(record, note)) for record in records]

    def model(self, fits: list[tuple[PowerLaw, _Repair]]) -> Incidents:
        subsystems: dict[str, dict[str, Any]] = {}
        for record, (stream, repair) in zip(self.records, fits, strict=True):
            own = {"per_period": stream.per_period, "repair": repair.law, "shape": stream.shape}
            subsystems.setdefault(record.subsystem, {})[record.key] = own
        return Incidents(subsystems, **self.settings)

    def redraw(self, rng: np.random.Generator) -> Incidents:
        return self.model(self.solve([_resampled(r, rng) for r in self.records], lambda _: None))

    def _stream(self, record: Record, note: Note) -> PowerLaw:
        period = self.settings["period"]
        steady = fit_steady(record, period)
        if not record.counts.any():
            bound = 3 * period / (record.end - record.start).sum()
            note(
                f"{_path(record)} has no events, so its rate is 0 and intervals leave it out. "
                f"Up to {bound:.3g} a period would fit as well."
            )
        elif self.ageing:
            if record.times is not None and not record.times.all():
                note(f"{_path(record)} has an event at the age 0, so it is fitted with no ageing.")
            elif (aged := fit_ageing(record, period)) is not None:
                return steady if self.ageing == "auto" and steady.aic <= aged.aic else aged
            elif self.ageing != "auto":
                note(f"{_path(record)} has too few events or ages to show ageing, so it has none.")
        return steady

    def _repair(self, record: Record, note: Note) -> _Repair:
        path, times = _path(record), record.repairs
        for key in (path, record.subsystem, record.key):
            if key in self.given:
                return _Repair(self.given[key])
        known = record.counts * ~np.isnan(times) if record.times is None else np.ones(len(times))
        if not (total := float(known @ np.nan_to_num(times))):
            if "*" in self.given:
                return _Repair(self.given["*"])
            if known.any() or not record.counts.any():
                return _Repair(Deterministic(0))
            raise ModelError(
                f'{path}: the log has no repair times for it. Add a column "repair_time", or give '
                "its law with repair=."
            )
        if record.times is None:
            mean, count = total / known.sum(), known.sum()
            variance, value = np.array([[mean**2 / count]]), -count * (math.log(mean) + 1)
            return _Repair(Exponential(mean=mean), "exponential", {"mean": mean}, variance, value)
        if not times.all():
            half = times[times > 0].min() / 2
            note(f"{path}: repair times of 0 are taken as rounded, and given the length {half:g}.")
            times = np.maximum(times, half)
        sample = Sample([times], np.zeros(0))
        found = fit_state(sample, [self.law], False, [f"{path}.repair"], note)
        (exit_,), (p_value,) = found.exits, exit_p_values(sample, found)
        values, name = exit_.family.values(exit_.theta), exit_.family.name
        return _Repair(exit_.law, name, values, found.covariance, found.log_likelihood, p_value)


def fit_records(
    log: Log, records: list[Record], ageing: Any, law: str, repair: Any, settings: dict[str, Any]
) -> Fit:
    if ageing not in (True, False, "auto"):
        raise ModelError(f'ageing: {ageing!r:.80} is not known. Give True, False or "auto".')
    period = check.positive(settings["period"], "period")
    settings = {**settings, "period": period, "time_unit": log.time_unit or "h"}
    problem = _Problem(records, ageing, law_named(law), _given_laws(repair, records), settings)
    fits = problem.solve(records, log.note)
    pairs = zip(records, fits, strict=True)
    rows = [row for record, both in pairs for row in _rows(record, *both)]
    varied = [row for row in rows if row["standard_error"] > 0]
    parts = [part for both in fits for part in both]
    covariance = block_diagonal([part.covariance for part in parts if part.covariance.any()])
    value = sum(part.log_likelihood for part in parts)
    empirical = any(repair.family == "empirical" for _, repair in fits)
    model = problem.model(fits)
    estimates = model.parameters
    names = [f"{row['subsystem']}.{row['kind']}s.{row['parameter']}" for row in varied]
    return Fit(
        model,
        value,
        math.nan if empirical else 2 * (len(varied) - value),
        FitTable._of(rows),
        {name: estimates[name] for name in names},
        covariance,
        None,
        tuple(log.notes),
        problem.redraw if empirical else None,
        {_path(record): record for record in records},
    )


def _path(record: Record) -> str:
    return f"{record.subsystem}.{record.key}"


def _given_laws(repair: Any, records: list[Record]) -> dict[str, Law]:
    if not isinstance(repair, Mapping):
        return {} if repair is None else {"*": as_law(repair, "repair")}
    known = [*map(_path, records), *(record.subsystem for record in records), *KINDS, "*"]
    laws = {}
    for key, law in repair.items():
        if (name := key if key in known else f"{key}s") not in known:
            raise check.unknown("stream", key, dict.fromkeys(known), "repair")
        laws[name] = as_law(law, f'repair, "{key}"')
    return laws


def _resampled(record: Record, rng: np.random.Generator) -> Record:
    """A Poisson bootstrap of a record of events, in which one event is kept."""
    if record.times is None:
        return record._replace(counts=rng.poisson(record.counts).astype(float))
    times = rng.choice(record.times, max(rng.poisson(len(record.times)), 1))
    counts = rng.multinomial(len(times), record.counts / record.counts.sum()).astype(float)
    repairs = rng.choice(record.repairs, len(record.repairs))
    return record._replace(counts=counts, times=times, repairs=repairs)


def _rows(record: Record, stream: PowerLaw, repair: _Repair) -> Iterator[dict[str, Any]]:
    rates = {"per_period": stream.per_period} | ({"shape": stream.shape} if stream.shape else {})
    times = {f"repair.{key}": value for key, value in repair.values.items()}
    process = "power law" if stream.shape else "poisson"
    for law, values, part in ((process, rates, stream), (repair.family, times, repair)):
        errors = np.sqrt(np.diag(part.covariance)).tolist()
        for (key, estimate), error in zip(values.items(), errors, strict=True):
            yield {
                "subsystem": record.subsystem,
                "kind": KINDS[record.key],
                "count": int(record.counts.sum()),
                "exposure": float((record.end - record.start).sum()),
                "law": law,
                "parameter": key,
                "estimate": estimate,
                "standard_error": error,
                "p_value": part.p_value,
            }
