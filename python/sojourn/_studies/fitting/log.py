"""The columns of a log, found by their roles, and its times in one unit."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ... import _checks as check
from ..._errors import ModelError, warn, within
from ..._formats.tables import Column, TableOptions, header_key, read_table
from ..._types import Array, Indices, Mask

_UNITS: dict[str, tuple[Any, ...]] = {
    "s": (1, "sec", "secs", "second", "seconds"),
    "min": (60, "mins", "minute", "minutes"),
    "h": (3600, "hr", "hrs", "hour", "hours"),
    "d": (86_400, "day", "days"),
    "week": (604_800, "w", "wk", "weeks"),
    "month": (2_628_000, "mo", "months"),
    "year": (31_536_000, "a", "y", "yr", "years"),
}
_SPELT = {str(word): unit for unit, (_, *words) in _UNITS.items() for word in (unit, *words)}
_SERIAL_DATES = (36_526, 51_136)  # A spreadsheet's numbers for the years 2000 to 2039.
UNIT_HEADERS = ("unit", "unit_id", "ship", "vessel", "engine", "machine", "asset", "id")


@contextmanager
def naming(source: Any) -> Iterator[None]:
    with within(os.fsdecode(source) if isinstance(source, str | os.PathLike) else ""):
        yield


class Log:
    """A table in which each of the `roles` is played by the first of its headers that is there.

    `named` gives other headers. `time_unit` is the unit wanted, which else the headers tell.
    """

    def __init__(
        self,
        source: Any,
        roles: Mapping[str, tuple[str, ...]],
        named: Mapping[str, str] | None,
        time_unit: str | None,
        options: Mapping[str, Any],
    ) -> None:
        known = [field.name for field in fields(TableOptions)]
        for key in options.keys() - known:
            raise check.unknown("argument", key, known, "fit")
        self._settled = settled = check.mapping(named, "columns")
        for role in settled.keys() - roles:
            raise check.unknown("role", role, roles, "columns")
        named = {role: str(name) for role, name in settled.items() if name not in (None, "")}
        expected = [*named.values(), *(name for names in roles.values() for name in names)]
        self._options = TableOptions(**options)
        self.table = table = read_table(source, self._options, expected=expected)
        self._columns = {role: table[name] for role, name in named.items()}
        taken = {column.header for column in self._columns.values()}
        free = [header for header in table.headers if header not in taken]
        for role, names in roles.items():
            found = [h for name in names for h in free if name in (header_key(h), _split(h)[0])]
            if found and role not in settled:
                self._columns[role] = table[header_key(found[0])]
                free.remove(found[0])
        self._unused = free
        self.unit_given = time_unit is not None
        self.time_unit = check.text(time_unit, "time_unit") if self.unit_given else ""
        self.notes: list[str] = []

    def __contains__(self, role: str) -> bool:
        return role in self._columns

    def __getitem__(self, role: str) -> Column:
        if role not in self._columns:
            raise ModelError(
                f'headers: there is no column "{role}" among {self.table.headers}. '
                f'Add one, or say which it is with columns={{"{role}": "its header"}}.'
            )
        if not len(self.table):
            raise ModelError("rows: there are none below the headers. Give a log with some.")
        return self._columns[role]

    def is_named(self, role: str) -> bool:
        return role in self._settled

    def place(self, i: Any) -> str:
        return self.table.place(int(i))

    def note(self, message: str) -> None:
        self.notes.append(message)
        warn(message)

    def refuse_empty(self, role: str, empty: Mask) -> None:
        if empty.any():
            raise ModelError(f"{self[role].place(int(empty.argmax()))}: it is empty. Fill it in.")

    def unit_codes(self) -> Indices:
        """The unit of each row, by order of first mention. With no such column there is one."""
        if "unit" not in self:
            return np.zeros(len(self.table), np.int64)
        self.refuse_empty("unit", self["unit"].empty())
        return self["unit"].coded()

    def units(self) -> tuple[list[str], Indices]:
        """Their names too, for a log in which units that are mixed up would not show as a fault."""
        codes = self.unit_codes()
        for header in () if self.is_named("unit") else self._unused:
            if "unit" in self and header_key(header) not in UNIT_HEADERS:
                continue
            other = self.table[header].coded()
            pairs = len(np.unique(codes * len(codes) + other))
            if codes.max() + 1 < pairs <= len(codes) / 2 and not self.table[header].empty().any():
                usual = self["unit"].header if "unit" in self else ""
                self.note(
                    f'rows that differ in "{header}" are taken as one unit. Give '
                    f'columns={{"unit": "{header}"}} if they are not, or '
                    f'columns={{"unit": "{usual}"}} if they are.'
                )
                break
        return self["unit"].labels() if "unit" in self else ([""], codes)

    def lengths(self, role: str) -> Array:
        """A column of numbers or of h:mm:ss, in the unit of time. NaN for an empty cell."""
        column = self[role]
        if column.cells.dtype.kind == "m" or ":" in _first_text(column):
            return column.spans() / self._seconds_in_unit()
        return self._converted(column, column.numbers())

    def moments(self, role: str) -> tuple[Array, bool]:
        """A column of numbers or of dates on one axis of time, and whether they are dates."""
        column = self[role]
        if role == "time" and "date" in self and re.match(r"\d+:\d", _first_text(column)):
            column = _joined(self["date"], column)
        if self._holds_dates(column):
            seconds = column.instants()
            return seconds / self._seconds_in_unit(), True
        values = self.lengths(role)
        serial = (values >= _SERIAL_DATES[0]) & (values < _SERIAL_DATES[1]) | np.isnan(values)
        if not self.unit_given and not _split(column.header)[1]:
            if "date" in header_key(column.header):
                raise ModelError(
                    f'{column.place(0)}: "{column.text(0)}" is a number and not a date. Give '
                    'time_unit="d" if these are the day numbers of a spreadsheet.'
                )
            if serial.all() and not np.isnan(values).all():
                self.note(
                    f'the numbers under "{column.header}" are taken as hours, but could be the '
                    'dates of a spreadsheet. Give time_unit="h" or time_unit="d".'
                )
        return values, False

    def ends(self, end: Any, units: list[str], dates: bool) -> Array:
        """When the watch on each unit ended, from one time or a time for each. NaN if unknown."""
        if end is None:
            return np.full(len(units), np.nan)
        given = dict(end.items()) if hasattr(end, "items") else {None: end}
        column = read_table({"end": list(given.values())}, self._options)["end"]
        if len(column) < len(given):
            raise ModelError(f"end: {end!r:.80} holds no time. Give a number or a date.")
        with within("end"):
            times = column.instants() / self._seconds_in_unit() if dates else column.numbers()
        if None in given:
            return np.full(len(units), times[0])
        by_unit = dict(zip(map(str, given), times.tolist(), strict=True))
        for name in by_unit.keys() - units:
            raise check.unknown("unit", name, units, "end")
        return np.array([by_unit.get(name, np.nan) for name in units])

    def _holds_dates(self, column: Column) -> bool:
        text = _first_text(column)
        if "date" in header_key(column.header) and re.fullmatch(r"(19|20)\d{6}", text):
            return True
        date = r"\d{1,4}[-/.] ?\d\d?[-/.] ?\d\d?(\d\d)?(?!\d)|.*[A-Za-z]{3}.*\d\d"
        return column.cells.dtype.kind == "M" or bool(re.match(date, text))

    def _converted(self, column: Column, values: Array) -> Array:
        if np.isinf(values).any():
            place = column.place(int(np.isinf(values).argmax()))
            raise ModelError(f"{place}: the number is infinite. Give a finite one.")
        if not (unit := _split(column.header)[1]):
            return values
        self.time_unit = self.time_unit or unit
        ratio = _UNITS[unit][0] / self._seconds_in_unit()
        return values if ratio == 1 else values * ratio

    def _seconds_in_unit(self) -> int:
        self.time_unit = self.time_unit or "h"
        if (unit := _SPELT.get(self.time_unit.lower())) is None:
            raise check.unknown("unit of time", self.time_unit, _UNITS, "time_unit")
        return _UNITS[unit][0]


def _split(header: str) -> tuple[str, str | None]:
    """A header such as "Duration (days)" as its name and the unit of time that it gives."""
    key = header_key(header)
    if len(key) > 3 and key in _SPELT:
        return key, _SPELT[key]
    found = re.fullmatch(r"(.+?)(?:_?[(\[](.*)[)\]]|_([a-z]+))", key)
    if found and (unit := _SPELT.get(found[2] or found[3])):
        return found[1], unit
    return key, None


def _first_text(column: Column) -> str:
    return column.text(0) or column.text(int(column.empty().argmin()))


def _joined(dates: Column, times: Column) -> Column:
    """A column of dates and one of times of day, as one."""
    pairs = zip(dates.texts().tolist(), times.texts().tolist(), strict=True)
    texts = [f"{re.sub(r'[T ]00:00:00[.0]*$', '', day)} {clock}".strip() for day, clock in pairs]
    return replace(dates, cells=np.array([text.encode() for text in texts], "S"))
