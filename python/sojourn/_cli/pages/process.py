"""The report of a solved process."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._models.process import SemiMarkov
from ..._report.markup import table, tag
from ..._report.page import Page
from ..common import figure, if_answered, share, year
from ..summaries.process import AT_TIMES
from . import shared
from .shared import percent, rounded

KIND = "Availability report"
_MOST_STATES_PLOTTED = 2000
_MOST_STATES_FOR_A_LAW = 50


def fill(page: Page, model: Any, found: dict[str, Any], verdicts: list[Any]) -> None:
    long_run, at, unit = found["long_run"], found["at"], model.time_unit
    shares = long_run.get("probabilities")
    if long_run.get("availability") is None:
        page.say("The model has no availability. The notes under Method say why.")
    else:
        words, cards = shared.long_run(long_run, unit)
        life = long_run["mttf"]
        if life is not None and np.isfinite(life):
            words += f" The first failure comes after {rounded(life, unit)} on average."
        page.say(f"In the long run it is {words}{_weakest(model, shares)}", cards)
    shared.add_requirements(page, verdicts)
    if shares is not None:
        page.answer += [tag("h3", "Where the time goes"), _shares(model, shares)]
    rates = [(name, figure(rate)) for name, rate in long_run["reward_rates"].items()]
    page.answer.append(table(("Reward", f"In the long run, per {unit}"), rates))
    if len(at["t"]) and "availability" in at:
        rows = [(figure(t), *(share(at[k][i]) for k in AT_TIMES)) for i, t in enumerate(at["t"])]
        head = (f"Time ({unit})", *map(str.capitalize, AT_TIMES))
        page.answer += [tag("h3", "At the times given"), table(head, rows)]
    _add_plots(page, model)
    shared.add_model(page, model)
    _add_method(page, model, at["t"], list(found["notes"]))


def _weakest(model: Any, shares: Any) -> str:
    if shares is None or not (down := shares * ~model._up_mask).any():
        return ""
    worst = int(down.argmax())
    part = down[worst] / down.sum()
    amount = (
        "All of the downtime" if part == 1 else f"The largest part of the downtime, {part:.0%},"
    )
    return f" {amount} is spent in the state “{model.states[worst]}”."


def _shares(model: Any, shares: Any) -> Any:
    up = model._up_mask
    rows = (
        (
            model.states[i],
            "" if up is None else "up" if up[i] else "down",
            percent(shares[i]),
            shared.down_a_year(shares[i], model.time_unit),
        )
        for i in np.argsort(-shares, kind="stable")[:20].tolist()
    )
    return table(("State", "", "Share", "In a year"), rows, len(shares))


def _add_plots(page: Page, model: Any) -> None:
    if rated := model._up_mask is not None:
        shared.add_curve(page, model, None, "From the start, as it settles.")
        shared.add_curve(page, model, "reliability", "The chance of no failure so far.")
    if len(model.states) <= _MOST_STATES_PLOTTED:
        shared.add_curve(page, model, "probabilities", "The probability of each state.")
    if rated and len(model.states) <= _MOST_STATES_FOR_A_LAW and (span := year(model.time_unit)):
        tol = 1e-3 if isinstance(model, SemiMarkov) else None
        page.plot(
            f"The downtime of the first year, in {model.time_unit}.",
            lambda: model.reward_law("downtime", span, tol=tol).plot(),
        )


def _add_method(page: Page, model: Any, times: Any, notes: list[str]) -> None:
    kind = "A semi-Markov process" if isinstance(model, SemiMarkov) else "A Markov chain"
    facts = {"Model": f"{kind} of {len(model.states)} states, solved without simulation."}
    for title, t in (("In the long run", np.inf), ("At the times given", times)):
        if np.size(t) and (solved := if_answered(lambda t=t: model.solve(t), notes)):  # type: ignore[misc]
            method = f"Method: {solved.method}. " if solved.method else ""
            facts[title] = f"{method}Estimated error: {shared.error_words(solved.error)}"
    shared.add_method(page, facts, notes)
