"""A log with a row for each stay."""

from __future__ import annotations

import numpy as np

from ...._errors import ModelError
from ...._types import Array, Indices, Mask
from .censoring import with_censoring
from .log import Log
from .names import common_names, folded
from .rows import RUNNING, Rows, in_order, origin_role, start_role


def from_stays(log: Log) -> Rows:
    origin = origin_role(log)
    states, (source, *targets) = common_names(log, origin, *["to"] * ("to" in log))
    start, duration, slack = _extents(log)
    unit = log.unit_codes()
    order = in_order(unit, start, duration)
    source, unit, duration = source[order], unit[order], duration[order]
    opening = np.concatenate([[True], unit[1:] != unit[:-1]])
    closing = np.roll(opening, -1)
    if start is None and not targets:
        _refuse_counter(log, np.diff(duration)[~opening[1:]])
    target = targets[0][order] if targets else np.where(closing, RUNNING, np.roll(source, -1))
    target = with_censoring(log, states, source, target, closing, order)
    unseen = opening & (source < 0)
    log.refuse_empty(origin, _in_file_order((source < 0) & ~unseen, order))
    resumed = ~opening & np.roll(target == RUNNING, 1)
    if start is not None:
        unseen |= opening & np.isnan(start := start[order])
        log.refuse_empty(start_role(log), _in_file_order(np.isnan(start) & ~opening, order))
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
    return Rows(states, source, target, duration, opening, unseen)


def _refuse_counter(log: Log, rises: Array) -> None:
    """Beside a column of states, "hours" may be the reading of a counter and not a length."""
    header = log["duration"].header
    vague = not folded(header).startswith(("duration", "sojourn")) and not log.is_named("duration")
    if vague and len(rises) > 2 and (rises >= 0).all():
        raise ModelError(
            f"{header}: the numbers never fall, so they may be times and not lengths. Give "
            f'columns={{"time": "{header}"}} or columns={{"duration": "{header}"}}.'
        )


def _extents(log: Log) -> tuple[Array | None, Array, float]:
    """The start and length of each stay, and by how much rounding may part two stays."""
    start = end = None
    duration = log.lengths("duration") if "duration" in log or "end" not in log else None
    if role := start_role(log):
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


def _in_file_order(marked: Mask, order: Indices) -> Mask:
    found = np.zeros(len(marked), bool)
    found[order[marked]] = True
    return found
