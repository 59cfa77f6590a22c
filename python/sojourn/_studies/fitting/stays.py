"""The stays in a log, whether it has a row for each stay or for each change of state."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._formats.tables import header_key
from ..._types import Array, Indices, Mask
from .clocks import holds_clock, holds_dates
from .log import UNIT_HEADERS, Log
from .names import common_names, folded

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
RUNNING = -1
"""The target of a stay that was still running when the watch ended."""
_NO_STATE = {"na", "n/a", "nan", "none", "null", "-", "?", "censored", "end"}
_FLAGS = dict.fromkeys(("", "0", "no", "n", "false"), False) | dict.fromkeys(
    ("1", "yes", "y", "true", "x"), True
)
_MARKERS = ("status", "event", "observed", "fail", "complete", "cens", "suspen", "running", "delta")


class Stays(NamedTuple):
    """Stays whose start was seen. `openings` counts the units that begin in each state."""

    states: list[str]
    source: Indices
    target: Indices
    duration: Array
    openings: Indices


class _Rows(NamedTuple):
    """Stays in order of unit and time. The start of an `opening` one may not have been seen."""

    states: list[str]
    source: Indices
    target: Indices
    duration: Array
    opening: Mask
    unseen: Mask


def read_stays(log: Log, first_stay: str | None, end: Any) -> Stays:
    if first_stay not in (None, "whole", "partial"):
        raise check.unknown("choice", first_stay, ("whole", "partial"), "first_stay")
    _recast_spans(log)
    timed = any(role in log for role in ("time", "date", "start"))
    if not any(role in log for role in ("state", "from", "to")):
        hint = "Damages and failures are for fit_incidents, or --period."
        raise log.lacking("state", "from", hint=hint)
    if "state" in log and not timed and "duration" not in log and "end" not in log:
        raise log.lacking("time", "duration")
    if "duration" in log or "end" in log or not timed:
        if end is not None:
            raise ModelError("end: each stay in this log has its own length. Leave end out.")
        rows, partial = _from_stays(log), first_stay == "partial"
    else:
        rows, partial = _from_changes(log, end), first_stay != "whole"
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


def _from_stays(log: Log) -> _Rows:
    origin = _origin(log)
    states, (source, *targets) = common_names(log, origin, *["to"] * ("to" in log))
    start, duration, slack = _extents(log)
    unit = log.unit_codes()
    order = _in_order(unit, start, duration)
    source, unit, duration = source[order], unit[order], duration[order]
    opening = np.concatenate([[True], unit[1:] != unit[:-1]])
    closing = np.roll(opening, -1)
    if start is None and not targets:
        _refuse_counter(log, np.diff(duration)[~opening[1:]])
    target = targets[0][order] if targets else np.where(closing, RUNNING, np.roll(source, -1))
    target = _with_censoring(log, states, source, target, closing, order)
    unseen = opening & (source < 0)
    log.refuse_empty(origin, _in_file_order((source < 0) & ~unseen, order))
    resumed = ~opening & np.roll(target == RUNNING, 1)
    if start is not None:
        unseen |= opening & np.isnan(start := start[order])
        log.refuse_empty(_start_role(log), _in_file_order(np.isnan(start) & ~opening, order))
        unseen |= resumed
        gap = start - np.roll(start + duration, 1)
        _refuse_gaps(log, np.where(opening | (resumed & (gap > 0)), 0, gap), slack, order)
    if (blank := np.isnan(duration)).any():
        role = "duration" if "duration" in log else "end"
        log.refuse_empty(role, _in_file_order(blank & ~unseen & (target != RUNNING), order))
        if count := (blank & ~unseen).sum():
            log.note(f"running stays that have no {role}, and so add nothing: {count}.")
        duration = np.nan_to_num(duration)
    if (broken := ~opening & ~unseen & (source != np.roll(target, 1))).any():
        i = int(broken.argmax())
        last = "was still running" if resumed[i] else f'ended in "{states[target[i - 1]]}"'
        raise ModelError(
            f'{log.place(order[i])}: the stay is in "{states[source[i]]}", but the one before it, '
            f"on {log.place(order[i - 1])}, {last}. Add what is missing, or a column "
            + ('"start" to sort by.' if "unit" in log else '"unit" if there are several.')
        )
    return _Rows(states, source, target, duration, opening, unseen)


def _refuse_counter(log: Log, rises: Array) -> None:
    """Beside a column of states, "hours" may be the reading of a counter and not a length."""
    header = log["duration"].header
    vague = not folded(header).startswith(("duration", "sojourn")) and not log.is_named("duration")
    if vague and len(rises) > 2 and (rises >= 0).all():
        raise ModelError(
            f"{header}: the numbers never fall, so they may be times and not lengths. Give "
            f'columns={{"time": "{header}"}} or columns={{"duration": "{header}"}}.'
        )


def _start_role(log: Log) -> str:
    return next((role for role in ("start", "time", "date") if role in log), "")


def _extents(log: Log) -> tuple[Array | None, Array, float]:
    """The start and length of each stay, and by how much rounding may part two stays."""
    start = end = None
    duration = log.lengths("duration") if "duration" in log or "end" not in log else None
    if role := _start_role(log):
        start = log.moments(role)[0]
    if "end" in log:
        end, dated = log.moments("end")
        if dated and start is not None and "date" in log and log.dates_beside("end") is log["date"]:
            end = np.where(end < start, end + log.day, end)  # The stay runs past midnight.
    times = [values for values in (start, end) if values is not None]
    slack = 1e-13 * max((np.abs(np.nan_to_num(values)).max() for values in times), default=0)
    if duration is None:
        duration = times[-1] - (log.moments("start")[0] if start is None else start)
    elif times:
        slack += max(_last_place(duration), _last_place(times[0]))
        if end is not None and start is None:
            start = end - duration
        elif end is not None and (off := np.abs(end - times[0] - duration) > slack).any():
            i = int(off.argmax())
            raise ModelError(
                f"{log.place(i)}: the duration is {duration[i]:g}, but from start to end is "
                f"{end[i] - times[0][i]:g} {log.time_unit or 'h'}. Mend it, or give its time_unit."
            )
    if (negative := duration < 0).any():
        i = int(negative.argmax())
        raise ModelError(f"{log.place(i)}: the duration {duration[i]:g} is negative. Mend it.")
    return start, duration, slack


def _last_place(values: Array) -> float:
    """The step to which the values seem rounded: a day's hours, a minute, or a decimal place."""
    some = values[~np.isnan(values)][:1000]
    for step in (24, 1, 0.1, 1 / 60, 0.01, 1e-3, 1 / 3600, 1e-4, 1e-5, 1e-6):
        if len(some) and np.abs(some / step - np.round(some / step)).max() < 1e-5:
            return step if step < 24 or some.min() > 1e5 else 1
    return 1e-7 * min(float(np.abs(some).mean()) if len(some) else 0, 1)


def _refuse_gaps(log: Log, gap: Array, slack: float, order: Indices) -> None:
    if (off := np.abs(gap) > slack * (1 + 1e-9)).any():
        i = int(off.argmax())
        size = f"{abs(gap[i]):.6g} {log.time_unit or 'h'}"
        before = f"the one on {log.place(order[i - 1])}"
        found = (
            f"overlaps {before} by {size}" if gap[i] < 0 else f"starts {size} after {before} ends"
        )
        remedy = "Mend the times, or add the missing stay."
        if "duration" in log and not log.unit_given and off.sum() > len(off) / 3:
            remedy += ' If the durations are in days, say, give time_unit="d".'
        raise ModelError(f"{log.place(order[i])}: the stay {found}. {remedy}")


def _with_censoring(
    log: Log, states: list[str], source: Indices, target: Indices, closing: Mask, order: Indices
) -> Indices:
    """The targets, with the other ways in which logs mark a running stay."""
    for role in filter(log.__contains__, ("censored", "finished")):
        words, codes = log[role].labels()
        for k, word in enumerate(words):
            if folded(word) not in _FLAGS:
                place = log[role].place(int((codes == k).argmax()))
                raise ModelError(f'{place}: "{word}" is neither yes nor no. Write 1 or 0.')
        flags = np.array([_FLAGS[folded(word)] for word in words])[codes[order]]
        target = np.where(flags == (role == "censored"), RUNNING, target)
    for k, state in enumerate(states):
        if folded(state) in _NO_STATE and not (source == k).any() and (target == k).any():
            log.note(f'"{state}" is taken to mark a stay that was still running, and not a state.')
            target = np.where(target == k, RUNNING, target)
    loops = source == target
    if "unit" in log and (target != RUNNING).all() and loops.any() and closing[loops].all():
        log.note("a last stay that leads to its own state is taken as one that was still running.")
        target = np.where(loops, RUNNING, target)
    if (target != RUNNING).all():
        _question_markers(log)
    return target


def _question_markers(log: Log) -> None:
    """Survival tables mark running stays with a flag, whose 1 means either."""
    if any(role in log or log.is_named(role) for role in ("censored", "finished")):
        return
    for header in log.table.headers:
        if header_key(header).startswith(_MARKERS) and header != log[_origin(log)].header:
            words = {folded(word) for word in log.table[header].labels()[0]}
            if len(words) > 1 and (words <= _FLAGS.keys()):
                log.note(
                    f'"{header}" is passed over, and every stay is taken as finished. Give '
                    f'columns={{"censored": "{header}"}} if its 1 marks a running stay, or '
                    f'columns={{"finished": "{header}"}} if its 0 does.'
                )


def _origin(log: Log) -> str:
    return "from" if "from" in log or "state" not in log else "state"


def _refuse_midnights(log: Log, time: Array, unit: Indices) -> None:
    """Times of day with no dates cannot be sorted: a fall may be the next day."""
    column = log[_start_role(log)]
    if holds_clock(column) and time.max() <= log.day:
        order = np.argsort(unit, kind="stable")
        steps = np.diff(time[order]) * (np.diff(unit[order]) == 0)
        if (steps < 0).any():
            i = int(order[(steps < 0).argmax() + 1])
            raise ModelError(
                f'{column.place(i)}: "{column.text(i)}" is before the time above it, and may be '
                'on the next day. Add a column "date", or name it with columns={"date": "its '
                'header"}, or sort the rows.'
            )


def _from_changes(log: Log, end: Any) -> _Rows:
    role = "state" if "state" in log or "to" not in log else "to"
    states, (state, *left) = common_names(log, role, *["from"] * ("from" in log))
    time, dates = log.moments(_start_role(log))
    log.refuse_empty(_start_role(log), np.isnan(time))
    units, unit = log.units()
    if not dates:
        _refuse_midnights(log, time, unit)
    order = _in_order(unit, time, None)
    state, time, unit = state[order], time[order], unit[order]
    opening = np.concatenate([[True], unit[1:] != unit[:-1]])
    closing = np.roll(opening, -1)
    for k, name in enumerate(states):
        if folded(name) in _NO_STATE and closing[state == k].all():
            state = np.where(state == k, RUNNING, state)
    before = np.where(opening, RUNNING, np.roll(state, 1))
    if left and (broken := (before >= 0) & (left[0][order] != before)).any():
        i = int(broken.argmax())
        raise ModelError(
            f'{log.place(order[i])}: the change is from "{log["from"].text(order[i])}", but '
            f'{log.place(order[i - 1])} led to "{states[before[i]]}". Add the missing change.'
        )
    ends = log.ends(end, units, dates)
    if (late := time > ends[unit]).any():
        raise ModelError(f"end: it is before {log.place(order[late.argmax()])}. Give a later one.")
    last_seen = np.empty(len(units))
    last_seen[unit[closing]] = np.fmax(time[closing], ends[unit[closing]])
    open_ended = closing & (state >= 0) & (state != before) & np.isnan(ends[unit])
    if count := np.isin(state[open_ended], before[state != before]).sum():
        log.note(
            f"units whose last stay adds nothing, as the log does not say when it ends: {count}. "
            "Give end=, or close each unit with a row that has a time and no state."
        )
    changes = np.flatnonzero(opening | (state != before))
    last = np.roll(opening[changes], -1)
    duration = np.where(last, last_seen[unit[changes]], np.roll(time[changes], -1)) - time[changes]
    target = np.where(last, RUNNING, np.roll(state[changes], -1))
    stay = state[changes] >= 0
    changes = changes[stay]
    seen = left[0][order[changes]] >= 0 if left else np.zeros(len(changes), bool)
    resumed = (before[changes] < 0) & ~opening[changes] & ~seen
    # A difference of two dates carries the rounding of the whole time since 1970.
    digits = 15 - int(np.ceil(np.log10(max(np.abs(time).max(), 1e-290))))
    duration = duration[stay].round(digits) if dates else duration[stay]
    return _Rows(states, state[changes], target[stay], duration, opening[changes] & ~seen, resumed)


def _in_order(unit: Indices, time: Array | None, duration: Array | None) -> Indices:
    """The rows by unit and time. Ties keep the order of the file, unless it runs backwards."""
    order = np.arange(len(unit))
    if (unit[1:] < unit[:-1]).any():
        order = np.argsort(unit, kind="stable")
    if time is None:
        return order
    time = np.nan_to_num(time, nan=-1e300)
    steps = np.diff(time[order])[np.diff(unit[order]) == 0]
    if not (steps < 0).any():
        return order
    if not (steps > 0).any():
        order = order[::-1]
    shorter_first = () if duration is None else (duration[order] != 0,)
    return order[np.lexsort((*shorter_first, time[order], unit[order]))]


def _in_file_order(marked: Mask, order: Indices) -> Mask:
    found = np.zeros(len(marked), bool)
    found[order[marked]] = True
    return found


def _without_zeros(log: Log, duration: Array, target: Indices) -> Array:
    if not (zero := (duration == 0) & (target != RUNNING)).any():
        return duration
    half = duration[duration > 0].min() / 2
    log.note(
        f"finished stays of length 0: {zero.sum()}. They are taken as rounded, and given the "
        f"length {half:.6g}, half the shortest in the log. Finer times would fit better."
    )
    return np.where(zero, half, duration)
