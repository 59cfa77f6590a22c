"""What `sojourn run` shows of a decision."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..._errors import ModelError
from ..._models.decision import Decision
from ..._studies.decide import decide
from ..._types import Array
from ..common import figure, share, table

_MOST_STATES_SHOWN = 50


def figures(decision: Decision, times: Array) -> dict[str, Any]:
    if times.size:
        raise ModelError("--at: a decision is judged at the end of its task. Change its duration.")
    choice = decide(decision)
    options = {
        name: {
            "expected": choice.expected[name],
            "cost": float(option.cost),
            "break_even": choice.break_even[name],
            "probabilities": dict(
                zip(option.model.states, choice.probabilities[name], strict=True)
            ),
        }
        for name, option in decision.options.items()
    }
    return {"duration": float(decision.duration), "best": choice.best, "options": options}


def paragraphs(decision: Decision, figures: dict[str, Any]) -> Iterator[str]:
    options, best = figures["options"], figures["best"]
    limit = figure(options[best]["break_even"])
    yield f"Best option: {best}" + (
        f", while it costs less than {limit}" if len(options) > 1 else ""
    )
    keys = ("expected", "cost", "break_even")
    rows = [(name, *(figure(option[key]) for key in keys)) for name, option in options.items()]
    yield table([("Option", "Expected consequence", "Cost", "Break-even cost"), *rows])
    ends = [option["probabilities"] for option in options.values()]
    states = dict.fromkeys(state for end in ends for state in end)
    if len(states) <= _MOST_STATES_SHOWN:
        rows = [(state, *(share(end.get(state)) for end in ends)) for state in states]
        yield table([("State at the end", *options), *rows])
