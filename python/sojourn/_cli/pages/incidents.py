"""The report of a ship's damages and failures."""

from __future__ import annotations

from typing import Any

from ..._report.markup import table, tag
from ..._report.page import Page
from ..._report.plots.bars import bars
from ..common import figure
from . import shared
from .shared import percent, rounded

KIND = "Report of damages and failures"
_HEADS = ("Damages", "Failures", "Chance of a failure", "Mean repair time")


def fill(page: Page, model: Any, found: dict[str, Any], verdicts: list[Any]) -> None:
    unit, ship, at = model.time_unit, found["ship"], found["at"]
    period = rounded(model.period, unit)
    times = {name: float(means["repair_time"]) for name, means in found["subsystems"].items()}
    weakest = sorted(filter(times.__getitem__, times), key=lambda name: -times[name])[:3]
    cells = _cells(ship, unit)
    page.say(
        f"In {period} of running the chance of a failure is {cells[2]}, and repairs take "
        f"{cells[3]} on average."
        + f" The most repair time goes to {shared.listed(weakest)}."
        * bool(weakest),
        zip(_HEADS, cells, strict=True),
    )
    shared.add_requirements(page, verdicts)
    rows = [(name, *_cells(means, unit)) for name, means in found["subsystems"].items()]
    page.answer += [tag("h3", "Each subsystem, in one period"), table(("Subsystem", *_HEADS), rows)]
    moments = [dict(zip(at, values, strict=True)) for values in zip(*at.values(), strict=True)]
    rows = [(figure(m["t"]), *_cells(m, unit), rounded(m["repair_time_95"], unit)) for m in moments]
    head = (f"Running ({unit})", *_HEADS, "95% point")
    page.answer += [tag("h3", "The whole ship"), table(head, rows)]
    page.plot(
        "The weakest links.", lambda: bars(times, f"Mean repair time in a period ({unit})", None)
    )
    page.plot("The chance of a damage and of a failure.", model.plot)
    page.plot(
        f"The total repair time of one period, in {unit}.",
        lambda: model.repair_time(tol=1e-4).plot(),
    )
    shared.add_model(page, model)
    facts = {
        "Method": "Events are Poisson streams, and the repair time is their compound sum.",
        "Estimated error": "Rounding only in means and chances; within 1e-06 in a point's chance.",
    }
    shared.add_method(page, facts, found["notes"])


def _cells(means: dict[str, Any], unit: str) -> list[str]:
    counts = [rounded(means[kind]) for kind in ("damages", "failures")]
    return [*counts, percent(means["failure_probability"]), rounded(means["repair_time"], unit)]
