"""What a log of incidents says of each stream: counts with their exposure, or event times."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .... import _checks as check
from ...._errors import ModelError
from ...._models.incidents.streams import KINDS
from ...._types import Array, Indices
from .log import UNIT_HEADERS, Log
from .names import common_names, folded

ROLES = {
    "unit": UNIT_HEADERS,
    "subsystem": ("subsystem", "component", "system"),
    "kind": ("kind", "event", "type"),
    "count": ("count", "events", "number"),
    "damages": ("damages",),
    "failures": ("failures",),
    "exposure": ("exposure", "running_time"),
    "age": ("age", "start"),
    "time": ("time", "running_hours", "hours"),
    "repair_time": ("repair_time", "repair", "duration"),
}
_KEYS = {word: key for key, kind in KINDS.items() for word in (key, kind)}


class Record(NamedTuple):
    """One stream, watched from each `start` to each `end`, with `counts` events in between."""

    subsystem: str
    key: str
    start: Array
    end: Array
    counts: Array
    times: Array | None
    """When the events came, if that is known."""
    repairs: Array
    """The repair times; or for counts the mean repair time of each row, with NaN for none."""


def read_records(log: Log, end: Any) -> list[Record]:
    counted = any(role in log for role in ("count", *KINDS))
    if not counted and "time" not in log:
        raise log.lacking("time", "count", hint="Times are running times, and not dates.")
    if counted and end is not None:
        raise ModelError("end: each count in this log has its own exposure. Leave end out.")
    records = list(_from_counts(log) if counted else _from_events(log, end))
    if not any(record.counts.any() for record in records):
        raise ModelError("rows: the log holds no damage and no failure. Give one with some.")
    return records


def _from_counts(log: Log) -> Iterator[Record]:
    names, subsystem = _subsystems(log)
    log.refuse_empty("subsystem", subsystem < 0)
    exposure = _not_negative(log, "exposure" if "exposure" in log or "time" not in log else "time")
    age = _not_negative(log, "age") if "age" in log else np.zeros(len(exposure))
    repairs = _repairs(log)
    wide = [key for key in KINDS if key in log and "count" not in log]
    kind = None if wide else _kinds(log, ())
    for k, name in enumerate(names):
        for key in wide or KINDS:
            column = log[key if wide else "count"]
            counts = column.numbers()
            rows = (subsystem == k) & (~np.isnan(counts) if kind is None else kind == key)
            whole = (counts < 2**53) & (counts >= 0) & (counts == counts.round())
            if (bad := rows & (~whole | ((counts > 0) & (exposure == 0)))).any():
                i = int(bad.argmax())
                raise ModelError(
                    f'{column.place(i)}: "{column.text(i)}" in an exposure of {exposure[i]:g} is '
                    "no count. Give a whole number, 0 or more, and an exposure above 0."
                )
            if (rows := rows & (exposure > 0)).any():
                end = age[rows] + exposure[rows]
                yield Record(name, key, age[rows], end, counts[rows], None, repairs[rows])


def _from_events(log: Log, end: Any) -> Iterator[Record]:
    names, subsystem = _subsystems(log)
    time, kind = _not_negative(log, "time"), _kinds(log, ("start", "end"))
    event = np.isin(kind, list(KINDS))
    log.refuse_empty("subsystem", event & (subsystem < 0))
    units, unit = log.units()
    starts, ends = np.zeros(len(units)), log.ends(end, units, False)
    for bounds, word in ((starts, "start"), (ends, "end")):
        rows = np.flatnonzero(kind == word)
        if (twice := np.bincount(unit[rows], minlength=1) > 1).any():
            first, second = rows[unit[rows] == twice.argmax()][:2]
            raise ModelError(
                f'{log.place(second)}: the unit has its "{word}" on {log.place(first)}. Keep one.'
            )
        bounds[unit[rows]] = time[rows]
    if np.isnan(ends).any():
        name = units[int(np.isnan(ends).argmax())]
        raise ModelError(
            f"end: the log does not say how long {name or 'the ship'} was watched. Give end=, or "
            'a row of the kind "end" with its running time.'
        )
    if (outside := (time < starts[unit]) | (time > ends[unit])).any():
        i = int(outside.argmax())
        raise ModelError(
            f"{log.place(i)}: the time {time[i]:g} is outside the watch, from "
            f"{starts[unit[i]]:g} to {ends[unit[i]]:g}. Mend it, or give a later end."
        )
    if not (watched := ends > starts).any():
        raise ModelError("end: no unit was watched for any time. Give a later end.")
    repairs = _repairs(log)
    for k, name in enumerate(names):
        for key in KINDS:
            if (rows := (subsystem == k) & (kind == key) & watched[unit]).any():
                counts = np.bincount(unit[rows], minlength=len(units))[watched].astype(float)
                known = repairs[rows & ~np.isnan(repairs)]
                yield Record(name, key, starts[watched], ends[watched], counts, time[rows], known)


def _subsystems(log: Log) -> tuple[list[str], Indices]:
    if "subsystem" not in log:
        return ["ship"], np.zeros(len(log.table), np.int64)
    names, (codes,) = common_names(log, "subsystem")
    return names, codes


def _kinds(log: Log, others: tuple[str, ...]) -> Any:
    """For each row "damages", "failures" or one of the `others`. With no such column, failures."""
    if "kind" not in log:
        for header in () if log.is_named("kind") else log.unused:
            if _KEYS.keys() & map(folded, log.table[header].labels()[0]):
                raise ModelError(
                    f"{header}: the column seems to tell damages from failures. Give columns="
                    f'{{"kind": "{header}"}}, or columns={{"kind": ""}} to count all as failures.'
                )
        return np.full(len(log.table), "failures")
    words, codes = log["kind"].labels()
    known = _KEYS | {word: word for word in others}
    for k, word in enumerate(words):
        if folded(word) not in known:
            place = log["kind"].place(int((codes == k).argmax()))
            raise check.unknown("kind", word, [*KINDS.values(), *others], place)
    return np.array([known[folded(word)] for word in words])[codes]


def _repairs(log: Log) -> Array:
    if "repair_time" not in log:
        return np.full(len(log.table), np.nan)
    return _not_negative(log, "repair_time", needed=False)


def _not_negative(log: Log, role: str, needed: bool = True) -> Array:
    values = log.lengths(role)
    log.refuse_empty(role, np.isnan(values) & needed)
    if (negative := values < 0).any():
        i = int(negative.argmax())
        raise ModelError(f"{log[role].place(i)}: {values[i]:g} is negative. Give 0 or more.")
    return values
