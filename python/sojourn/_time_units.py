"""The units of time that are known by name. A model's `time_unit` may also be any other label."""

from __future__ import annotations

SECONDS = {
    "s": 1,
    "min": 60,
    "h": 3600,
    "d": 86_400,
    "week": 604_800,
    "month": 2_628_000,
    "year": 31_536_000,
}
_ALSO = {
    "s": ("sec", "secs", "second", "seconds"),
    "min": ("mins", "minute", "minutes"),
    "h": ("hr", "hrs", "hour", "hours"),
    "d": ("day", "days"),
    "week": ("w", "wk", "wks", "weeks"),
    "month": ("mo", "mos", "months"),
    "year": ("a", "y", "yr", "yrs", "years"),
}
SPELT = {word: unit for unit, words in _ALSO.items() for word in (unit, *words)}


def usual_name(time_unit: str) -> str:
    """The same for all spellings of a unit, such as "h" for "Hours"."""
    return SPELT.get(time_unit.strip().lower(), time_unit)
