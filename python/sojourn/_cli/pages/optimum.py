"""The report of a search for the best parameters or numbers of units."""

from __future__ import annotations

from functools import partial
from typing import Any

from ..._report.markup import table
from ..._report.page import Page, note
from ..common import figure, if_answered
from . import shared

KIND = "Optimisation report"
_MOST_PLOTS = 6


def fill(page: Page, model: Any, best: Any, minimised: bool, ranges: dict[str, Any]) -> None:
    problem = best._problem
    notes: list[str] = []
    choices = [f"{name} = {figure(value)}" for name, value in best.parameters.items()]
    where = shared.listed(choices) if len(choices) <= 4 else "the choices below"
    words = f"The {'least' if minimised else 'greatest'} {problem.title} is {best.value:.7g}"
    words += f", with {where}."
    cards = [(name, figure(value)) for name, value in best.parameters.items()][:2]
    if hasattr(model, "availability") and (after := _long_run(best.model, notes)):
        more, shown = shared.long_run(after, model.time_unit)
        words, cards = f"{words} In the long run it is then {more}", cards + shown
        if before := _long_run(model, notes):
            words += f" As given, it is {shared.long_run(before, model.time_unit)[0]}"
    page.say(words, cards)
    rows = []
    for name, value in best.parameters.items():
        low, high = ranges[name]
        edge = {low: "at the lower bound", high: "at the upper bound"}.get(value, "")
        rows.append((name, figure(value), figure(low), figure(high), edge))
    head = ("Units" if best._bounds is None else "Parameter", "Best", "From", "To", "")
    page.answer.append(table(head, rows))
    page.answer.append(
        table(("Figure", "Value"), [(k, f"{v:.9g}") for k, v in best.figures.items()])
    )
    if best._bounds is None:
        page.plot("The best number of each unit.", best.plot)
        method = "Branch and bound over the numbers of units."
    else:
        others = ", with the others at their best" * (len(best.parameters) > 1)
        for name in list(best.parameters)[:_MOST_PLOTS]:
            page.plot(f"The objective along {name}{others}.", partial(best.plot, name))
        method = "A survey of the bounds, then descents from its best points. A narrow optimum "
        method += "between the points of the survey can be missed."
    page.model.append(note("This is the best model."))
    shared.add_model(page, best.model)
    facts = {
        "Method": method,
        "Evaluations": f"{best.evaluations:,} of the model.",
        "Conditions": "; ".join(dict.fromkeys(c.text for c in problem.conditions)),
        "Estimated error": "Each measure is within its tolerance, by default 1e-08 in a chance.",
    }
    shared.add_method(page, facts, notes)


def _long_run(model: Any, notes: list[str]) -> Any:
    keys = ("availability", "unavailability")
    return if_answered(lambda: {key: getattr(model, key)() for key in keys}, notes)
