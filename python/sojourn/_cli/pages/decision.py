"""The report of a decision."""

from __future__ import annotations

from typing import Any

from ..._checks import DEFAULT_TOL
from ..._report.markup import table, tag
from ..._report.page import Page
from ..._report.plots.bars import bars
from . import shared
from .shared import percent, rounded

KIND = "Decision report"
_KEYS = {"expected": "Expected consequence", "cost": "Cost", "break_even": "Break-even cost"}


def fill(page: Page, model: Any, found: dict[str, Any], verdicts: list[Any]) -> None:
    options, best = found["options"], found["best"]
    limit = f" It stays the best while it costs less than {rounded(options[best]['break_even'])}."
    page.say(
        f"For a task of {rounded(model.duration, model.time_unit)}, the best option is “{best}”."
        + limit * (len(options) > 1),
        [("Best option", best), (_KEYS["expected"], rounded(options[best]["expected"]))],
    )
    shared.add_requirements(page, verdicts)
    rows = [(name, *(rounded(option[key]) for key in _KEYS)) for name, option in options.items()]
    page.answer.append(table(("Option", *_KEYS.values()), rows))
    ends = [option["probabilities"] for option in options.values()]
    states = dict.fromkeys(state for end in ends for state in end)
    rows = [(state, *(percent(end.get(state)) for end in ends)) for state in states]
    page.answer += [tag("h3", "How the task ends"), table(("State", *options), rows)]
    expected = {name: option["expected"] for name, option in options.items()}
    page.plot(
        "Each option, with its cost counted. The best is at the top.",
        lambda: bars(expected, _KEYS["expected"], None, "{:.6g}"),
    )
    shared.add_model(page, model)
    facts = {
        "Method": "Each option's process is solved to the end of the task, without simulation.",
        "Estimated error": f"Within {DEFAULT_TOL:g} in the probability of each state.",
    }
    shared.add_method(page, facts)
