"""Columns of dates and of times of day, told apart and put together."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...._formats.tables import Column, header_key


def first_text(column: Column) -> str:
    return column.text(0) or column.text(int(column.empty().argmin()))


def holds_dates(column: Column) -> bool:
    text = first_text(column)
    if "date" in header_key(column.header) and re.fullmatch(r"(19|20)\d{6}", text):
        return True
    date = r"\d{1,4}[-/.] ?\d\d?[-/.] ?\d\d?(\d\d)?(?!\d)|.*[A-Za-z]{3}.*\d\d"
    return column.cells.dtype.kind == "M" or bool(re.match(date, text))


def holds_clock(column: Column) -> bool:
    """Whether it is written as 8:30."""
    return bool(re.match(r"\d+:\d", first_text(column)))


def holds_hours(dates: Column) -> bool:
    """Whether those dates come with a time of day, by the first and the last."""
    ends = (first_text(dates), dates.text(len(dates) - 1))
    return any(re.search(r"(?<![\d:])(?!00:00)\d\d?:\d\d", text) for text in ends)


def times_of_day(column: Column) -> list[str] | None:
    """Each cell as 8:30, if the column is written so or as a deck log's 0830."""
    if holds_clock(column):
        return column.texts().tolist()
    if column.cells.dtype.kind == "m":
        seconds = column.spans().tolist()
        return ["" if np.isnan(s) else _clock(s) for s in seconds]
    if not re.fullmatch(r"\d{4}", first_text(column)):
        return None
    names, codes = column.labels()
    if any(name.startswith("0") for name in names) and all(
        re.fullmatch(r"([01]\d|2[0-3])[0-5]\d|2400|", name) for name in names
    ):
        return np.array([name and f"{name[:2]}:{name[2:]}" for name in names])[codes].tolist()
    return None


def joined(dates: Column, times: list[str]) -> Column:
    """A column of dates and the times of day, as one. It is empty where the time is."""
    pairs = zip(dates.texts().tolist(), times, strict=True)
    texts = [clock and f"{re.sub(r'[T ]00:00:00[.0]*$', '', day)} {clock}" for day, clock in pairs]
    return replace(dates, cells=np.array([text.encode() for text in texts], "S"))


def _clock(seconds: float) -> str:
    return f"{seconds // 3600:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:09.6f}"
