"""The report of a sweep."""

from __future__ import annotations

from typing import Any

from ..._report.markup import table, tag
from ..._report.page import Page, note
from ..common import figure
from . import shared
from .shared import percent

KIND = "Sweep report"


def fill(page: Page, model: Any, result: Any, chances: dict[int, float], is_fleet: bool) -> None:
    good, measure, worst = result.rows - result.bad_rows, result.measure, result.worst
    shown = percent if result._lead.is_chance else figure
    cards = [("Ships" if is_fleet else "Rows", f"{result.rows:,}")]
    words = f"Rows solved: {good:,} of {result.rows:,}."
    if result._lead.is_chance and is_fleet and worst:
        ships = result._count.ships
        expected = f"{result.expected_available:,.2f}"
        words = f"Of {ships:,} ships, {expected} are expected to be up"
        words += "." if measure == "availability" else f", by {measure}."
        cards += [("Expected to be up", expected)]
        cards += [("On average", percent(result.expected_available / ships))]
    if worst:
        name = f"“{worst[0].name}”" if worst[0].name else f"row {worst[0].row + 1}"
        words += f" The worst is {name}, where {measure} is {shown(worst[0].value)}."
        cards.append(("The worst", shown(worst[0].value)))
    page.say(words, cards)
    if first := result._summary.first_error:
        page.answer.append(tag("p", f"Rows with no answer: {result.bad_rows:,}.", kind="failed"))
        page.answer.append(note(f"The first is row {first[0] + 1}: {first[1]}"))
    if is_fleet:
        rows = [(f"{k:,}", percent(chance)) for k, chance in chances.items()]
        page.answer.append(table(("Ships up, at least", "Chance"), rows))
    if worst:
        unit = model.time_unit if measure == "availability" else ""
        lines = [(str(r + 1), n, shown(v), shared.down_a_year(1 - v, unit)) for r, n, v in worst]
        head = ("Row", "Name", measure, "Down in a year")
        page.answer += [tag("h3", "The worst rows"), table(head, lines)]
        page.plot(f"The {measure} of the rows.", result.plot)
    page.model.append(note("Each row changes some parameters of this model."))
    shared.add_model(page, model)
    facts = {
        "Method": "Each row is solved without simulation."
        + " The ships are taken to be independent." * is_fleet,
        "Parameters set": ", ".join(result._varied),
        "Estimated error": "Each row is within its tolerance, by default 1e-08 in a probability.",
    }
    shared.add_method(page, facts)
