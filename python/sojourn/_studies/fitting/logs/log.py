"""The columns of a log, found by their roles, and its times in one unit."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

import numpy as np

from .... import _checks as check
from ...._errors import ModelError, warn, within
from ...._formats.tables import Column, TableOptions, header_key, read_table
from ...._limits import LONGEST_TIME
from ...._types import Array, Indices, Mask
from .clocks import first_text, holds_dates, holds_hours, joined, times_of_day
from .time_units import name_and_unit, seconds_in

_NUMBERED_DATES = {  # The years 2000 to 2039.
    "d": (36_526, 51_136, "the dates of a spreadsheet"),
    "s": (946_684_800, 2_208_988_800, "seconds since 1970"),
}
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
        named: Mapping[str, Any] | None,
        time_unit: str | None,
        options: Mapping[str, Any],
    ) -> None:
        known = [field.name for field in fields(TableOptions)]
        for key in options.keys() - known:
            raise check.unknown("argument", key, known, "fit")
        self._settled = settled = check.mapping(named, "columns")
        for role in settled.keys() - roles:
            raise check.unknown("role", role, roles, "columns")
        named = {
            role: "+".join(map(str, name)) if isinstance(name, list | tuple) else str(name)
            for role, name in settled.items()
            if name not in (None, "")
        }
        parts = [part for name in named.values() for part in {name, *name.split("+")}]
        expected = [*parts, *(name for names in roles.values() for name in names)]
        self._options = TableOptions(**options)
        self.table = table = read_table(source, self._options, expected=expected)
        self._columns = {role: self._named(role, name) for role, name in named.items()}
        taken = {table[part].header for part in parts if part in table}
        free = [header for header in table.headers if header not in taken]
        for role, names in roles.items():
            found = [
                h for name in names for h in free if name in (header_key(h), name_and_unit(h)[0])
            ]
            if found and role not in settled:
                self._columns[role] = table[header_key(found[0])]
                free.remove(found[0])
        self.unused = free
        self.unit_given = time_unit is not None
        self.time_unit = check.text(time_unit, "time_unit") if self.unit_given else ""
        self.notes: list[str] = []

    def _named(self, role: str, name: str) -> Column:
        """Several columns may name a unit together, as in "ship+engine"."""
        if role != "unit" or name in self.table or "+" not in name:
            return self.table[name]
        parts = [self.table[part] for part in name.split("+")]
        rows = zip(*(part.texts().tolist() for part in parts), strict=True)
        cells = np.array(["+".join(row).encode() * all(row) for row in rows], "S")
        return replace(parts[0], header=name, cells=cells)

    def recast(self, role: str, new: str) -> None:
        self._columns[new] = self._columns.pop(role)

    def __contains__(self, role: str) -> bool:
        return role in self._columns

    def lacking(self, *roles: str, hint: str = "") -> ModelError:
        """The error for a log that needs one of those columns."""
        wanted = " or ".join(f'"{role}"' for role in roles)
        return ModelError(
            f"headers: there is no column {wanted} among {self.table.headers}. Add one, or say "
            f'which it is with columns={{"{roles[0]}": "its header"}}. {hint}'.rstrip()
        )

    def __getitem__(self, role: str) -> Column:
        if role not in self._columns:
            raise self.lacking(role)
        if not len(self.table):
            raise ModelError("rows: there are none below the headers. Give a log with some.")
        return self._columns[role]

    @property
    def day(self) -> float:
        """The length of a day, in the unit of time."""
        return 86_400 / self._seconds_in_unit()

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
        for header in () if self.is_named("unit") else self.unused:
            if "unit" in self and header_key(header) not in UNIT_HEADERS:
                continue
            other = self.table[header].coded()
            pairs = len(np.unique(codes * len(codes) + other))
            if codes.max() + 1 < pairs <= len(codes) / 2 and not self.table[header].empty().any():
                usual = self["unit"].header if "unit" in self else ""
                both = f"{usual}+{header}" if usual else header
                self.note(
                    f'rows that differ in "{header}" are taken as one unit. Give '
                    f'columns={{"unit": "{both}"}} if they are not, or '
                    f'columns={{"unit": "{usual}"}} if they are.'
                )
                break
        return self["unit"].labels() if "unit" in self else ([""], codes)

    def lengths(self, role: str) -> Array:
        """A column of numbers or of h:mm:ss, in the unit of time. NaN for an empty cell."""
        column = self[role]
        if column.cells.dtype.kind == "m" or ":" in first_text(column):
            return column.spans() / self._seconds_in_unit()
        return self._converted(column, column.numbers())

    def moments(self, role: str) -> tuple[Array, bool]:
        """A column of numbers or of dates on one axis of time, and whether they are dates."""
        column = self._dated(role)
        if holds_dates(column):
            seconds = column.instants()
            return seconds / self._seconds_in_unit(), True
        values = self.lengths(role)
        if not self.unit_given and not name_and_unit(column.header)[1]:
            if "date" in header_key(column.header):
                raise ModelError(
                    f'{column.place(0)}: "{column.text(0)}" is a number and not a date. Give '
                    'time_unit="d" if these are the day numbers of a spreadsheet.'
                )
            low, high = np.fmin.reduce(values), np.fmax.reduce(values)
            for unit, (first, last, what) in _NUMBERED_DATES.items():
                if first <= low and high < last:
                    self.note(
                        f'the numbers under "{column.header}" are taken as hours, but could be '
                        f'{what}. Give time_unit="h" or time_unit="{unit}".'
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
        try:
            times = column.instants() / self._seconds_in_unit() if dates else column.numbers()
        except ModelError as error:
            raise ModelError(re.sub(r"^row \d+, ", "", str(error))) from None
        if None in given:
            return np.full(len(units), times[0])
        by_unit = dict(zip(map(str, given), times.tolist(), strict=True))
        for name in by_unit.keys() - units:
            raise check.unknown("unit", name, units, "end")
        return np.array([by_unit.get(name, np.nan) for name in units])

    def dates_beside(self, role: str) -> Column | None:
        """The column of dates to which those times may belong: "Start date" for "Start time"."""
        column = self[role]
        own = re.sub(r"(_?time)?$", "_date", name_and_unit(column.header)[0], count=1)
        dates = self.table.get(own) or self._columns.get("date")
        return dates if dates and not holds_dates(column) and holds_dates(dates) else None

    def _dated(self, role: str) -> Column:
        column = self[role]
        if role == "date" and not self.is_named("time") and not holds_hours(column):
            self._question_clocks()
        if (dates := self.dates_beside(role)) is None or name_and_unit(column.header)[1]:
            return column
        if (times := times_of_day(column)) is not None:
            if (blank := dates.empty() & ~column.empty()).any():
                raise ModelError(f"{dates.place(int(blank.argmax()))}: it is empty. Fill it in.")
            return joined(dates, times)
        if not (column.numbers(strict=False) > 2400).any() and "date" in self:
            raise ModelError(
                f'{column.place(0)}: "{column.text(0)}" beside a date may be a time of day or a '
                'running time. Write times of day as 08:30, or give columns={"date": ""}.'
            )
        return column

    def _question_clocks(self) -> None:
        for header in self.unused:
            if re.fullmatch(r"([01]?\d|2[0-4]):\d\d\b.{0,14}", first_text(self.table[header])):
                self.note(
                    f'"{header}" is passed over, so times are whole days. Give columns='
                    f'{{"time": "{header}"}} if it is the time of day, or columns={{"time": ""}}.'
                )

    def _converted(self, column: Column, values: Array) -> Array:
        if (huge := np.abs(values) > LONGEST_TIME).any():
            i = int(huge.argmax())
            raise ModelError(
                f"{column.place(i)}: {values[i]:g} is too large for a time. Give a finite one, "
                f"up to {LONGEST_TIME:g}."
            )
        if not (unit := name_and_unit(column.header)[1]):
            return values
        self.time_unit = self.time_unit or unit
        ratio = seconds_in(unit) / self._seconds_in_unit()
        return values if ratio == 1 else values * ratio

    def _seconds_in_unit(self) -> int:
        self.time_unit = self.time_unit or "h"
        return seconds_in(self.time_unit)
