"""What `sojourn run` shows of a ship's damages and failures."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._models.incidents import Incidents
from ..._types import Array, ArrayLike
from ..common import figure, if_answered, share, table

_PERIODS = np.array([0.1, 0.5, 1, 2, 5, 10])
_QUANTILES = {"repair_time_median": 0.5, "repair_time_95": 0.95}
_SHOWN_TOL = 1e-6
_HEADS = ("damages", "P(damage)", "failures", "P(failure)", "repair time")


def figures(model: Incidents, times: Array) -> dict[str, Any]:
    """One period of each subsystem, and the ship up to each time: 0.1 to 10 periods by default."""
    periods = times / model.period if times.size else _PERIODS
    notes: list[str] = []
    total = model.repair_time(periods=periods, tol=_SHOWN_TOL)
    levels = np.array(list(_QUANTILES.values()))[:, None]
    quantiles = if_answered(lambda: total.ppf(levels), notes)
    if quantiles is None:
        quantiles = [[None] * periods.size] * levels.size
    return {
        "period": model.period,
        "age": model.age,
        "subsystems": {name: _means(model, 1, name) for name in model.subsystems},
        "ship": _means(model, 1, None),
        "at": {
            "t": times if times.size else periods * model.period,
            "periods": periods,
            **_means(model, periods, None),
            **dict(zip(_QUANTILES, quantiles, strict=True)),
        },
        "notes": notes,
    }


def paragraphs(model: Incidents, found: dict[str, Any]) -> Iterator[str]:
    unit, at = model.time_unit, found["at"]
    age = f", from an age of {figure(model.age, unit)}" if model.age else ""
    rows = [*found["subsystems"].items(), ("whole ship", found["ship"])]
    yield f"Means over one period of {figure(model.period, unit)}{age}\n" + table(
        [("subsystem", *_HEADS), *((name, *_cells(means, unit)) for name, means in rows)]
    )
    moments = [dict(zip(at, values, strict=True)) for values in zip(*at.values(), strict=True)]
    yield (
        "The whole ship, with the mean, the median and the 95% point of its repair time\n"
        + table(
            [
                ("periods", *_HEADS, "median", "95%"),
                *(
                    (
                        figure(m["periods"]),
                        *_cells(m, unit),
                        *(figure(m[k], unit) for k in _QUANTILES),
                    )
                    for m in moments
                ),
            ]
        )
    )
    yield from found["notes"]


def _means(model: Incidents, periods: ArrayLike, subsystem: str | None) -> dict[str, Any]:
    found = {}
    for kind in ("damage", "failure"):
        found[f"{kind}s"] = model.count(kind, periods, subsystem=subsystem).args[0]
        found[f"{kind}_probability"] = model.probability(kind, periods, subsystem=subsystem)
    return found | {"repair_time": model.repair_time("any", periods, subsystem=subsystem).mean()}


def _cells(means: dict[str, Any], unit: str) -> Iterator[str]:
    for kind in ("damage", "failure"):
        yield figure(means[f"{kind}s"])
        yield share(means[f"{kind}_probability"])
    yield figure(means["repair_time"], unit)
