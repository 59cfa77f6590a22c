"""What both forms of a log come to: its stays in order of unit and time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...._types import Array, Indices, Mask
from .log import Log

RUNNING = -1
"""The target of a stay that was still running when the watch ended."""


class Rows(NamedTuple):
    """Stays in order of unit and time. The start of an `opening` one may not have been seen."""

    states: list[str]
    source: Indices
    target: Indices
    duration: Array
    opening: Mask
    unseen: Mask


def origin_role(log: Log) -> str:
    return "from" if "from" in log or "state" not in log else "state"


def start_role(log: Log) -> str:
    return next((role for role in ("start", "time", "date") if role in log), "")


def in_order(unit: Indices, time: Array | None, duration: Array | None) -> Indices:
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
