"""The report of a simulation."""

from __future__ import annotations

from functools import partial
from typing import Any

from ..._models.incidents import Incidents
from ..._report.markup import table, tag
from ..._report.page import Page
from ..common import year
from ..summaries import simulation as summary
from . import shared
from .shared import percent, rounded

KIND = "Simulation report"


def fill(
    page: Page,
    model: Any,
    found: dict[str, Any],
    results: dict[str, Any],
    horizon: float,
    seed: int,
) -> None:
    """Both mappings are by mode, with "" for the whole. That leads, or else the mode most down."""
    unit = model.time_unit
    lead = "" if "" in found else max(found, key=lambda mode: found[mode]["downtime"]["value"])
    figures = found[lead]
    words, cards = _headline(figures, horizon, unit)
    page.say(shared.opening(len(found), lead) + words + _weakest(model, figures), cards)
    if len(found) > 1:
        rows = [
            (mode or "whole system", *summary.cells(f["mean_availability"], "mean_availability"))
            for mode, f in found.items()
        ]
        page.answer += [tag("h3", "Each mode"), table(("Mode", "Available", "95% interval"), rows)]
        page.answer.append(tag("h3", f"The mode {lead}" if lead else "The whole system"))
    page.answer += [table(rows[0], rows[1:]) for rows in summary.tables(figures, unit)]
    _add_plots(page, model, figures, results[lead], f", in the mode {lead}." if lead else ".")
    shared.add_model(page, model)
    error = "Each figure has its 95% interval."
    if mean := figures.get("mean_availability"):
        error += f" The standard error of the availability is {mean['standard_error']:.2g}."
    method = f"{figures['runs']:,} random histories of {horizon:g} {unit}, with the seed {seed}."
    if mean:
        method += " Each begins at the model's start, so the long run may differ."
    shared.add_method(page, {"Method": method, "Estimated error": error})


def _headline(figures: dict[str, Any], horizon: float, unit: str) -> tuple[str, list[Any]]:
    span = rounded(horizon, unit)
    if "downtime" not in figures:
        return "The model does not say which states are up, so it has no availability.", []
    down = rounded(figures["downtime"]["value"], unit)
    bad = rounded(figures["downtime_quantiles"]["0.95"]["value"], unit)
    tail = f" One run in twenty is down for more than {bad}."
    cards = [("Failures", rounded(figures["failures"]["value"]))]
    cards.append(("Chance of no failure", percent(figures["reliability"]["value"])))
    if (mean := figures.get("mean_availability")) is None:
        return f"Over {span}, repairs take {down} on average.{tail}", [("Repairs", down), *cards]
    up, low, high = map(percent, (mean["value"], *mean["interval"]))
    yearly = shared.down_a_year(figures["downtime"]["value"] / horizon, unit)
    if horizon < (year(unit) or 0):  # A shorter run does not tell what a year brings.
        yearly = ""
    words = (
        f"Over its first {span} it is available {up} of the time ({low} to {high}, with 95% "
        f"confidence), and down for {f'{yearly} a year' if yearly else down}.{tail}"
    )
    return words, [
        ("Availability", up),
        ("Down in a year" if yearly else "Down", yearly or down),
        *cards,
    ]


def _weakest(model: Any, figures: dict[str, Any]) -> str:
    shares = {name: e["value"] for name, e in figures.get("downtime_share", {}).items()}
    ranked = sorted((name for name in shares if shares[name] > 0), key=lambda n: -shares[n])[:3]
    names = shared.listed(
        [f"{shares[name]:.0%} to {shared.called(model, name)}" for name in ranked]
    )
    return f" Of the downtime, it owes {names}." * bool(ranked)


def _add_plots(page: Page, model: Any, figures: dict[str, Any], result: Any, ending: str) -> None:
    captions = {}
    if _weakest(model, figures):
        captions["downtime_share"] = "The weakest links"
    if "downtime" in figures:
        captions["downtime"] = "The downtime of one run"
    if isinstance(model, Incidents):
        captions["failures"] = "The failures of one run"
    elif "downtime" in figures:
        captions["availability"] = "The share of the runs that are up at each time"
        captions["reliability_at"] = "The share of the runs with no failure so far"
    if figures.get("state_share"):
        captions["state_share"] = "The time in each state"
    for name, caption in captions.items():
        page.plot(caption + ending, partial(result.plot, name))
