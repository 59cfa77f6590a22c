"""The report of a model fitted to a log."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from ..._report.markup import table, tag
from ..._report.page import Page
from ..._studies.fitting.result import shown_cell
from . import shared
from .shared import percent

KIND = "Report of a fit"
_MOST_PLOTS = 12


def fill(page: Page, model: Any, fit: Any, figures: dict[str, Any], notes: list[str]) -> None:
    words, cards = _headline(model, figures)
    if (markov := fit.markov) is not None and not math.isnan(markov.p_value):
        words += f" A Markov chain would {'do' if markov.adequate else 'not do'} for these stays."
    page.say(words, cards)
    columns = [[shown_cell(key, cell) for cell in fit.table[key].tolist()] for key in fit.table]
    head = [key.replace("_", " ").capitalize() for key in fit.table]
    page.answer += [tag("h3", "The estimates"), table(head, zip(*columns, strict=True))]
    if hasattr(model, "states"):
        for state in list(fit._data)[:_MOST_PLOTS]:
            caption = f"The stays in “{state}”: the fitted law beside the Kaplan-Meier estimate."
            page.plot(caption, partial(fit.plot, state))
    else:
        page.plot("The events in the log, beside those that the model expects.", fit.plot)
    shared.add_model(page, model)
    aic = "" if math.isnan(fit.aic) else f", AIC {fit.aic:.8g}"
    interval = "the delta method" if fit._redraw is None else "a bootstrap"
    facts = {
        "Method": f"Maximum likelihood: log-likelihood {fit.log_likelihood:.8g}{aic}.",
        "Estimated error": f"Each estimate has its standard error. An interval is by {interval}. "
        "A small p value says that the law does not fit.",
    }
    shared.add_method(page, facts, (text[:1].upper() + text[1:] for text in notes))


def _headline(model: Any, figures: dict[str, Any]) -> tuple[str, list[tuple[str, str]]]:
    found = next(iter(figures.values()), None)
    if found is None or found["value"] is None:
        return "The model is fitted. The notes under Method say why it has no availability.", []
    value = percent(found["value"])
    if "availability" in figures:
        long_run = {"availability": found["value"], "unavailability": model.unavailability()}
        words, cards = shared.long_run(long_run, model.time_unit)
        words = f"By this log, in the long run it is {words}"
    else:
        words = f"By this log, the chance of a failure in one period is {value}."
        cards = [("Chance of a failure", value)]
    if found["interval"] is not None:
        span = " to ".join(map(percent, found["interval"]))
        words += f" With {100 * found['confidence']:g}% confidence, the true figure is {span}."
    return words, cards
