"""The stays in a log, whether it has a row for each stay or for each change of state."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .... import _checks as check
from ...._errors import ModelError
from ...._types import Array, Indices
from .clocks import holds_clock, holds_dates
from .log import UNIT_HEADERS, Log
from .of_changes import from_changes
from .of_stays import from_stays
from .rows import RUNNING

ROLES = {
    "unit": UNIT_HEADERS,
    "from": ("from", "from_state", "state_from"),
    "to": ("to", "to_state", "state_to", "next_state"),
    "state": ("state", "new_state", "status"),
    "duration": ("duration", "sojourn", "sojourn_time", "hours", "days", "minutes", "years"),
    "start": ("start", "start_time", "start_date", "begin"),
    "end": ("end", "end_time", "end_date", "stop"),
    "time": (
        "time",
        "timestamp",
        "datetime",
        "date_time",
        "date/time",
        "date_and_time",
        "running_hours",
    ),
    "date": ("date",),
    "censored": ("censored",),
    "finished": ("finished",),
}


class Stays(NamedTuple):
    """Stays whose start was seen. `openings` counts the units that begin in each state."""

    states: list[str]
    source: Indices
    target: Indices
    duration: Array
    openings: Indices


def read_stays(log: Log, first_stay: str | None, end: Any) -> Stays:
    if first_stay not in (None, "whole", "partial"):
        raise check.unknown("choice", first_stay, ("whole", "partial"), "first_stay")
    _recast_spans(log)
    timed = any(role in log for role in ("time", "date", "start"))
    if not any(role in log for role in ("state", "from", "to")):
        hint = (
            "A list of lives needs the columns unit, from, to and duration. Damages and failures "
            "are for fit_incidents, or --period."
        )
        raise log.lacking("state", "from", hint=hint)
    if "state" in log and not timed and "duration" not in log and "end" not in log:
        raise log.lacking("time", "duration")
    if "duration" in log or "end" in log or not timed:
        if end is not None:
            raise ModelError("end: each stay in this log has its own length. Leave end out.")
        rows, partial = from_stays(log), first_stay == "partial"
    else:
        rows, partial = from_changes(log, end), first_stay != "whole"
    states, source, target, duration, opening, unseen = rows
    openings = np.bincount(source[opening & (source >= 0)], minlength=len(states))
    if (unseen := unseen | opening if partial else unseen).any():
        source, target, duration = source[~unseen], target[~unseen], duration[~unseen]
        log.notes.append(
            f"stays left out because their start was not seen: {unseen.sum()}."
            + ' If each unit\'s first row is a true change, give first_stay="whole".'
            * (partial and not first_stay)
        )
    if not (target != RUNNING).any() or not duration.any():
        raise ModelError(
            "rows: the log has no finished stay with a length and a start that was seen. Give a "
            'longer log, or first_stay="whole" if the first stays began with the log.'
        )
    return Stays(states, source, target, _without_zeros(log, duration, target), openings)


def _recast_spans(log: Log) -> None:
    """Beside a column of states, "from" and "to" may say when each stay began and ended."""
    if not all(role in log for role in ("state", "from", "to")) or "start" in log or "end" in log:
        return
    untimed = not any(role in log for role in ("duration", "time", "date"))
    if not log.is_named("from") and (
        untimed or holds_dates(log["from"]) or holds_clock(log["from"])
    ):
        log.recast("from", "start")
        log.recast("to", "end")


def _without_zeros(log: Log, duration: Array, target: Indices) -> Array:
    if not (zero := (duration == 0) & (target != RUNNING)).any():
        return duration
    half = duration[duration > 0].min() / 2
    log.note(
        f"finished stays of length 0: {zero.sum()}. They are taken as rounded, and given the "
        f"length {half:.6g}, half the shortest in the log. Finer times would fit better."
    )
    return np.where(zero, half, duration)
