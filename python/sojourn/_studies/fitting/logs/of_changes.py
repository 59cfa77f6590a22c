"""A log with a row for each change of state."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...._errors import ModelError
from ...._types import Array, Indices
from .censoring import NO_STATE
from .clocks import holds_clock
from .log import Log
from .names import common_names, folded
from .rows import RUNNING, Rows, in_order, start_role


def _refuse_midnights(log: Log, time: Array, unit: Indices) -> None:
    """Times of day with no dates cannot be sorted: a fall may be the next day."""
    column = log[start_role(log)]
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


def from_changes(log: Log, end: Any) -> Rows:
    role = "state" if "state" in log or "to" not in log else "to"
    states, (state, *left) = common_names(log, role, *["from"] * ("from" in log))
    time, dates = log.moments(start_role(log))
    log.refuse_empty(start_role(log), np.isnan(time))
    units, unit = log.units()
    if not dates:
        _refuse_midnights(log, time, unit)
    order = in_order(unit, time, None)
    state, time, unit = state[order], time[order], unit[order]
    opening = np.concatenate([[True], unit[1:] != unit[:-1]])
    closing = np.roll(opening, -1)
    for k, name in enumerate(states):
        if folded(name) in NO_STATE and closing[state == k].all():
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
    return Rows(states, state[changes], target[stay], duration, opening[changes] & ~seen, resumed)
