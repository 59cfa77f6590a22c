"""The report of a solved system or fault tree."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._checks import DEFAULT_TOL
from ..._models.solvers.dynamics import demand
from ..._models.system.parts import has_closed_form
from ..._report.markup import table, tag
from ..._report.page import Page
from ..._report.plots.bars import bars
from ..common import figure, share
from . import shared
from .shared import percent

KIND = "Availability report"
_WHOLE = ""


def fill(page: Page, model: Any, found: dict[str, Any], verdicts: list[Any]) -> None:
    """The headline is of the whole system, or else of its least available mode."""
    cases = ({_WHOLE: found} if found["long_run"] else {}) | found["modes"]
    worst = max(cases, key=lambda name: cases[name]["long_run"]["unavailability"])
    lead = _WHOLE if _WHOLE in cases else worst
    shown, case = model.mode(lead) if lead else model, cases[lead]
    times = case["at"]["t"]
    moment = float(times.max()) if times.size and not case["long_run"]["availability"] else None
    words, cards = _headline(model, case, moment)
    opening = shared.opening(len(cases), lead)
    page.say(opening + words + _weakest(model, case["weakest_links"]), cards)
    shared.add_requirements(page, verdicts)
    _add_tables(page, model, cases)
    _add_plots(page, shown, case, moment, f", in the mode {lead}." if lead else ".")
    shared.add_model(page, model)
    _add_method(page, shown, times, found["notes"])


def _headline(model: Any, case: dict[str, Any], moment: float | None) -> tuple[str, list[Any]]:
    down = case["long_run"]["unavailability"]
    if moment is not None:
        up = percent(case["at"]["availability"][case["at"]["t"].argmax()])
        when = figure(moment, model.time_unit)
        words = f"At {when} it is up with a chance of {up}. In the long run it ends up down."
        return words, [(f"Availability at {when}", up)]
    if model._numbers_fail and _is_constant(model):
        return f"The top event has a probability of {down:.6g}.", [("Top event", f"{down:.4g}")]
    words, cards = shared.long_run(case["long_run"], model.time_unit)
    return f"In the long run it is {words}", cards


def _is_constant(model: Any) -> bool:
    return all(isinstance(part, float) for part in model.components.values())


def _weakest(model: Any, links: list[dict[str, Any]]) -> str:
    names = shared.listed([shared.called(model, link["name"]) for link in links])
    return f" The weakest link{'s are' if len(links) > 1 else ' is'} {names}." * bool(links)


def _add_tables(page: Page, model: Any, cases: dict[str, Any]) -> None:
    unit = model.time_unit
    if model.modes:
        rows = [
            (
                name or "whole system",
                percent(case["long_run"]["availability"]),
                shared.down_a_year(case["long_run"]["unavailability"], unit),
                ", ".join(link["name"] for link in case["weakest_links"]),
            )
            for name, case in cases.items()
        ]
        head = ("Mode", "Availability", "Down in a year", "Weakest links")
        page.answer += [tag("h3", "Each mode"), table(head, rows)]
    at = [
        (name, figure(t), share(up), figure(down))
        for name, case in cases.items()
        for t, up, down in zip(*case["at"].values(), strict=True)
    ]
    if at:
        head = ("Mode", f"Time ({unit})", "Availability", "Unavailability")
        page.answer += [tag("h3", "At the times given"), table(head, at)]


def _add_plots(page: Page, model: Any, case: dict[str, Any], moment: Any, ending: str) -> None:
    def links() -> Any:
        values = model.importance("criticality", moment)
        named = {shared.called(model, name): value for name, value in values.items() if value > 0}
        return bars(named, "Criticality", None, "{:.1%}")

    if case["weakest_links"]:
        meaning = " A bar is the share of the downtime that would go if that part were never down."
        page.plot(f"The weakest links{ending}{'' if model._is_dependent else meaning}", links)
    if not _is_constant(model):
        shared.add_curve(page, model, None, f"From the start, as it settles{ending}")
        shared.add_curve(page, model, "reliability", f"The chance of no failure so far{ending}")


def _add_method(page: Page, model: Any, times: Any, notes: list[str]) -> None:
    method = "The components are independent, and the structure is evaluated exactly."
    if model._is_dependent:
        method = "Components that depend on each other are solved together, without simulation."
    facts = {"Method": method, "Tolerance": f"{DEFAULT_TOL:g} in a probability."}
    if all(map(has_closed_form, model.components.values())):
        answer = model._chances(np.append(times, np.inf), demand(DEFAULT_TOL))
        facts["Estimated error"] = f"{answer.error:.1g}." if answer.error else "Rounding only."
    else:
        facts["Estimated error"] = "Within the tolerance, which each component's solver checks."
    shared.add_method(page, facts, notes)
