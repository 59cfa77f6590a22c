"""Dates, times of day and lengths of time, in the forms that people write.

Cells that differ only in their digits share a shape. Each shape is matched once, and the digits of
all its cells are then read at the places that the match gives.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from ..._errors import ModelError
from ..._types import Array, Indices
from .cells import Cells, as_matrix, distinct
from .options import TableOptions
from .zones import named_offset, to_utc

Fault: TypeAlias = Callable[[int, str], ModelError]
"""The error for a cell, from its index and what is wrong with it."""

_SHAPE = bytes.maketrans(b"123456789", b"000000000")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_CLOCK = r"(?P<H>0{1,2}):(?P<M>00)(?::(?P<S>00)(?:[.,](?P<f>0+))?)?"
_TIME = (
    rf"(?:(?:T|,? +){_CLOCK}(?:[ _]*(?P<half>[ap])\.?m\b\.?)?)? *"
    r"(?:(?:UTC|GMT)?(?P<sign>[+-])(?P<zH>0{1,2}):?(?P<zM>00)?(?:\[.*\])?"
    r"|(?P<zone>[a-z][a-z/_-]*))?"
)
_DATES = [
    re.compile(r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?" + form + _TIME, re.IGNORECASE)
    for form in (
        r"(?P<Y>0000)[-/.](?P<m>0{1,2})[-/.](?P<d>0{1,2})",
        r"(?P<Y>0000)(?P<m>00)(?P<d>00)",
        r"(?P<a>0{1,2})(?P<mark>[-/.]) ?(?P<b>0{1,2})(?P=mark) ?(?P<Y>0000|00)",
        r"(?P<d>0{1,2})\.?[- ](?P<month>[a-z]{3,9})\.?,?[- ](?P<Y>0000|00)",
        r"(?P<month>[a-z]{3,9})\.? (?P<d>0{1,2}),? (?P<Y>0000)",
    )
]
_SPAN = re.compile(r"(?P<minus>-)?(?:(?P<d>0{1,9}) days?,? )?" + _CLOCK.replace("{1,2}", "{1,9}"))


class _Shape:
    """The cells that one match describes."""

    def __init__(self, match: re.Match[str], where: Indices, cells: Cells) -> None:
        self.where, self.words = where, match.groupdict("")
        self._match, self._digits = match, as_matrix(cells[where])

    def __getitem__(self, field: str) -> Indices:
        value = np.zeros(len(self.where), np.int64)
        if self.words.get(field):
            start, end = self._match.span(field)
            for j in range(start, min(end, start + 9)):
                value = 10 * value + (self._digits[:, j] - 48)
        return value

    def seconds(self, hours: Indices) -> Array:
        fraction = self["f"] / 10 ** min(len(self.words["f"]), 9)
        return 3600 * hours + 60 * self["M"] + self["S"] + fraction


def _shapes(cells: Cells, forms: list[re.Pattern[str]], fault: Fault, why: str) -> Iterator[_Shape]:
    found, codes = distinct(np.frombuffer(cells.tobytes().translate(_SHAPE), cells.dtype))
    for code, shape in enumerate(found.tolist()):
        if shape:
            where = np.flatnonzero(codes == code)
            # One character for each byte. Beyond ASCII, only a no-break space can be meant.
            text = re.sub(rb"[\x80-\xff]", b"_", shape).decode()
            if not (match := next(filter(None, (form.fullmatch(text) for form in forms)), None)):
                raise fault(int(where[0]), why)
            yield _Shape(match, where, cells)


def to_spans(cells: Cells, fault: Fault) -> Array:
    """Lengths such as 26:30 (hours and minutes), in seconds. An empty cell gives NaN."""
    seconds = np.full(len(cells), np.nan)
    for shape in _shapes(cells, [_SPAN], fault, "is not a length of time. Write it as h:mm:ss"):
        length = shape.seconds(24 * shape["d"] + shape["H"])
        seconds[shape.where] = -length if shape.words["minus"] else length
    return seconds


def to_instants(cells: Cells, options: TableOptions, fault: Fault) -> Array:
    """Seconds from 1970, in UTC if the cells or the options give a zone. NaN for an empty cell."""
    why = "is not a date. Write it as 2025-03-31 or 2025-03-31 14:30"
    shapes = list(_shapes(cells, _DATES, fault, why))
    day_first = _is_day_first([shape for shape in shapes if "a" in shape.words], options, fault)
    seconds, zoned = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    for shape in shapes:

        def here(i: int, why: str, where: Indices = shape.where) -> ModelError:
            return fault(int(where[i]), why)

        local, words = _on_the_clock(shape, day_first, here), shape.words
        if words["sign"]:
            local -= (3600 * shape["zH"] + 60 * shape["zM"]) * (-1 if words["sign"] == "-" else 1)
        elif (offset := named_offset(words["zone"])) is not None:
            local -= offset
        elif words["zone"] and "/" not in words["zone"]:
            raise here(0, "has a zone that is not known here. Write its offset, such as +02:00")
        elif zone := words["zone"] or options.timezone:
            local = to_utc(local, zone, here)
        seconds[shape.where] = local
        zoned[shape.where] = bool(words["sign"] or words["zone"] or options.timezone)
    if zoned.any() and (bare := ~zoned & ~np.isnan(seconds)).any():
        raise fault(
            int(bare.argmax()),
            'has no time zone, and other rows have one. Give timezone="Europe/Warsaw", say',
        )
    return seconds


def _is_day_first(shapes: list[_Shape], options: TableOptions, fault: Fault) -> bool:
    if options.dates:
        return options.dates == "day-first"
    day_first = any((shape["a"] > 12).any() for shape in shapes)
    if day_first or any((shape["b"] > 12).any() for shape in shapes):
        return day_first
    for shape in shapes:
        if shape.words["mark"] != "." and (differ := shape["a"] != shape["b"]).any():
            raise fault(
                int(shape.where[differ.argmax()]),
                "may have the day or the month first, and no other row settles it. "
                'Give dates="day-first" or dates="month-first"',
            )
    return True


def _on_the_clock(shape: _Shape, day_first: bool, fault: Fault) -> Array:
    words, year, month, day, hour = shape.words, shape["Y"], shape["m"], shape["d"], shape["H"]
    order = ""
    if "a" in words:
        day, month = (shape["a"], shape["b"]) if day_first else (shape["b"], shape["a"])
        order = f" with the {'day' if day_first else 'month'} first"
    elif name := words.get("month", "").lower():
        month += next((k for k, full in enumerate(_MONTHS, 1) if full.startswith(name)), 0)
    if len(words["Y"]) == 2:
        year += np.where(year < 69, 2000, 1900)
    wrong = (month < 1) | (month > 12) | (day < 1) | (shape["M"] > 59) | (shape["S"] > 60)
    if words["half"]:
        wrong |= hour > 12
        hour = hour % 12 + 12 * (words["half"].lower() == "p")
    months = 12 * (year - 1970) + month - 1
    first, following = (
        (months + k).astype("M8[M]").astype("M8[D]").astype(np.int64) for k in (0, 1)
    )
    clock = shape.seconds(hour)
    if (wrong := wrong | (day > following - first) | (clock > 86400)).any():
        raise fault(int(wrong.argmax()), f"is no date and time of the calendar{order}. Mend it")
    return 86400.0 * (first + day - 1) + clock
