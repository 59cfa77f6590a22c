"""From the time on a local clock to UTC."""

from __future__ import annotations

import datetime
from collections.abc import Callable

import numpy as np

from ..._errors import ModelError
from ..._types import Array

# Hours ahead of UTC. Names that several zones share, such as CST, IST and BST, are left out.
_NAMED = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3},
    **{"EST": -5, "EDT": -4, "MDT": -6, "PDT": -7, "JST": 9, "KST": 9, "SGT": 8, "HKT": 8},
}
_EPOCH = datetime.datetime(1970, 1, 1)
_DAY, _QUARTER = 86400, 900


def named_offset(name: str) -> int | None:
    return None if (hours := _NAMED.get(name.upper())) is None else 3600 * hours


def to_utc(local: Array, name: str, fault: Callable[[int, str], ModelError]) -> Array:
    """Seconds from 1970 on the clocks of a zone such as "Europe/Warsaw", as seconds in UTC."""
    import zoneinfo

    if name.upper() == "UTC":
        return local
    try:
        zone = zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ModelError(
            f'timezone: "{name}" is not known. Give a name such as "Europe/Warsaw"; '
            'on Windows, first run "pip install tzdata".'
        ) from None

    def offsets(times: Array, fold: int = 0) -> Array:
        found, codes = np.unique(times.clip(-6.2e10, 2.5e11), return_inverse=True)
        clocks = (_EPOCH + datetime.timedelta(seconds=time) for time in found.tolist())
        shifts = (zone.utcoffset(clock.replace(fold=fold)) for clock in clocks)
        return np.array([shift.total_seconds() if shift else 0.0 for shift in shifts])[codes]

    days = local // _DAY * _DAY
    ahead = offsets(days - _DAY)
    if len(near := np.flatnonzero(ahead != offsets(days + 2 * _DAY))):
        quarters = local[near] // _QUARTER * _QUARTER
        ahead[near] = offsets(quarters)
        if (twofold := ahead[near] != offsets(quarters, 1)).any():
            raise fault(
                int(near[twofold.argmax()]),
                f"is skipped or comes twice as the clocks of {name} change. "
                "Add its offset, such as +01:00",
            )
    return local - ahead
