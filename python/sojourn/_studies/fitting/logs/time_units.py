"""The units of time, and the ways in which the headers of a log spell them."""

from __future__ import annotations

import re

from .... import _checks as check
from ...._formats.tables import header_key
from ...._time_units import SECONDS, SPELT


def seconds_in(time_unit: str) -> int:
    if (unit := SPELT.get(time_unit.lower())) is None:
        raise check.unknown("unit of time", time_unit, SECONDS, "time_unit")
    return SECONDS[unit]


def name_and_unit(header: str) -> tuple[str, str | None]:
    """A header such as "Duration (days)" as its name and the unit of time that it gives."""
    key = header_key(header)
    if len(key) > 3 and key in SPELT:
        return key, SPELT[key]
    found = re.fullmatch(r"(.+?)(?:_?[(\[](.*)[)\]]|_([a-z]+))", key)
    if found and (unit := SPELT.get(found[2] or found[3])):
        return found[1], unit
    return re.sub(
        r"_?[(\[](utc|gmt|lt|local|[dhmsy]{1,4}([-:./_][dhmsy]{1,4})+)[)\]]$", "", key
    ), None
