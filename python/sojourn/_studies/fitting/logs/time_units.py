"""The units of time, and the ways in which the headers of a log spell them."""

from __future__ import annotations

import re
from typing import Any

from .... import _checks as check
from ...._formats.tables import header_key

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


def seconds_in(time_unit: str) -> int:
    if (unit := _SPELT.get(time_unit.lower())) is None:
        raise check.unknown("unit of time", time_unit, _UNITS, "time_unit")
    return _UNITS[unit][0]


def name_and_unit(header: str) -> tuple[str, str | None]:
    """A header such as "Duration (days)" as its name and the unit of time that it gives."""
    key = header_key(header)
    if len(key) > 3 and key in _SPELT:
        return key, _SPELT[key]
    found = re.fullmatch(r"(.+?)(?:_?[(\[](.*)[)\]]|_([a-z]+))", key)
    if found and (unit := _SPELT.get(found[2] or found[3])):
        return found[1], unit
    return re.sub(
        r"_?[(\[](utc|gmt|lt|local|[dhmsy]{1,4}([-:./_][dhmsy]{1,4})+)[)\]]$", "", key
    ), None
