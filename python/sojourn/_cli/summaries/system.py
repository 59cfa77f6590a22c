"""What `sojourn run` shows for a system or a fault tree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..._errors import ModelError
from ..._models.system.system import System
from ..._types import Array
from ..common import figure, if_answered, share, table, year

_WEAKEST = 3
_ENDS_DOWN = (
    "In the long run it is down. If that is because a component is never repaired, give it a "
    "repair, such as mttr, or ask for a time with --at."
)


def figures(model: System, times: Array) -> dict[str, Any]:
    notes: list[str] = []
    found: dict[str, Any] = {"long_run": {}, "at": {"t": times}}
    if model.structure is not None:
        found = _of_structure(model, times, notes)
    found["modes"] = {name: _of_structure(model.mode(name), times, notes) for name in model.modes}
    if not times.size and any(
        case["long_run"].get("availability") == 0 for case in (found, *found["modes"].values())
    ):
        notes.append(_ENDS_DOWN)
    return found | {"notes": notes}


def _of_structure(model: System, times: Array, notes: list[str]) -> dict[str, Any]:
    try:
        up = model.availability()
    except ModelError:
        if not times.size:
            raise
        up = if_answered(model.availability, notes)
    long_run: dict[str, Any] = {
        "availability": up,
        "unavailability": None if up is None else model.unavailability(),
        "failure_frequency": if_answered(model.failure_frequency, notes),
        "mean_up_time": None,
        "mean_down_time": None,
    }
    down, length = long_run["unavailability"], year(model.time_unit)
    long_run["downtime_a_year"] = None if down is None or length is None else down * length
    if long_run["failure_frequency"]:
        long_run["mean_up_time"] = model.mean_up_time()
        long_run["mean_down_time"] = model.mean_down_time()
    at: dict[str, Any] = {"t": times, "availability": times, "unavailability": times}
    if times.size:
        at |= {
            "availability": model.availability(times),
            "unavailability": model.unavailability(times),
        }
    # What is never repaired ends up down, whichever its weakest link is.
    moment = float(times.max()) if times.size and not long_run["availability"] else None
    return {
        "long_run": long_run,
        "at": at,
        "weakest_links": if_answered(lambda: _weakest_links(model, moment), notes) or [],
    }


def _weakest_links(model: System, t: float | None) -> list[dict[str, Any]]:
    """The components whose being down accounts for the most of the system's."""
    if not model.unavailability(t):
        return []
    values = model.importance("criticality", t)
    ranked = sorted(values, key=lambda name: -round(float(values[name]), 12))[:_WEAKEST]
    return [{"name": name, "criticality": values[name]} for name in ranked if values[name] > 0]


def paragraphs(model: System, found: dict[str, Any]) -> Iterator[str]:
    cases = ({"system": found} if found["long_run"] else {}) | found["modes"]
    first, unit = "mode" if model.modes else "", model.time_unit
    timed = any(case["long_run"]["failure_frequency"] for case in cases.values())
    spans = {"downtime_a_year": "down a year"} if timed and year(unit) else {}
    spans |= {"mean_up_time": "mean up time", "mean_down_time": "mean down time"} if timed else {}
    rows = [[first, "availability", "unavailability", *spans.values()]]
    for name, case in cases.items():
        run = case["long_run"]
        lengths = [figure(run[key], unit) for key in spans]
        rows.append([name, share(run["availability"]), figure(run["unavailability"]), *lengths])
    yield "In the long run\n" + table(rows)
    if found["at"]["t"].size:
        rows = [[first, f"t ({unit})", "availability", "unavailability"]]
        for name, case in cases.items():
            for t, up, down in zip(*case["at"].values(), strict=True):
                rows.append([name, figure(t), share(up), figure(down)])
        yield "At the times given\n" + table(rows)
    yield from _weakest_paragraph(model, cases)
    yield from found["notes"]


def _weakest_paragraph(model: System, cases: dict[str, Any]) -> Iterator[str]:
    rows = [
        [
            "" if rank else name,
            f"{link['criticality']:6.1%}",
            link["name"],
            model.descriptions.get(link["name"], ""),
        ]
        for name, case in cases.items()
        for rank, link in enumerate(case["weakest_links"])
    ]
    if rows:
        yield "Weakest links, by their criticality\n" + table(rows)
