"""A choice between options by expected consequence, as in Rudnicki's decision tree."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

from .. import _checks as check
from .._checks import DEFAULT_TOL
from .._errors import ModelError, within
from .._models.decision import Decision, Option
from .._models.process.occupancy import clipped
from .._models.solvers.dynamics import Run, demand
from .._types import Array


@dataclass(frozen=True, eq=False)
class Choice:
    """What `decide` found. Each mapping is by the name of the option."""

    best: str
    """The option with the highest expected consequence; the first of equals."""
    expected: dict[str, float]
    """The expected consequence, less the cost."""
    probabilities: dict[str, Array]
    """The chance that the task ends in each state of the option's model."""
    break_even: dict[str, float]
    """The cost below which the option is the best, with the others' costs as they are."""

    def plot(self, *, ax: Any = None) -> Any:
        """Plot the expected consequence of each option, and return the axes."""
        from .._report.plots.bars import bars

        return bars(self.expected, "Expected consequence", ax, "{:.6g}")


def decide(
    options: Mapping[str, Option] | Decision,
    *,
    duration: float | None = None,
    consequences: Mapping[str, float] | None = None,
    stop_at: str | Iterable[str] | None = None,
    tol: float = DEFAULT_TOL,
    **run: Unpack[Run],
) -> Choice:
    """Choose the option with the highest expected consequence, less its cost.

    The task lasts `duration`, or until one of the states `stop_at` is first entered.
    `consequences` gives the worth of ending in each state: negative for a loss, and 0 if left out.
    `options` may also be a loaded file of the kind "decision"; the arguments then override it.

    Examples
    --------
    >>> wear = sj.example("engine_wear")
    >>> worn = wear.replace(initial="thirsty")
    >>> choice = sj.decide(
    ...     {"service": sj.Option(wear, cost=3000), "sail": sj.Option(worn)},
    ...     duration=720,
    ...     consequences={"thirsty": -2e3, "derated": -4e4, "stopped": -2e5},
    ...     stop_at=["derated", "stopped"],
    ... )
    >>> choice.best, round(choice.expected["service"]), round(choice.break_even["service"])
    ('service', -3143, 5267)
    """
    task: dict[str, Any] = {"duration": duration, "consequences": consequences, "stop_at": stop_at}
    if isinstance(options, Decision):
        decision = options.replace(**{k: v for k, v in task.items() if v is not None})
    elif duration is None:
        raise ModelError("decide: duration is missing. Give the length of the task.")
    else:
        decision = Decision(options, **task)
    want = demand(tol, **run)
    probabilities, expected = {}, {}
    for name, option in decision.options.items():
        worth, stops = decision._outcomes[name]
        with within(f'option "{name}"'):
            end = option.model._dynamics.stopped(stops).rate(
                check.times(decision.duration).ravel(), None, want
            )
        probabilities[name] = want.met(end, lambda values: clipped(values[0]))
        expected[name] = float(probabilities[name] @ worth - option.cost)
    break_even = {
        name: option.cost + expected[name] - _best_of_the_rest(expected, name)
        for name, option in decision.options.items()
    }
    return Choice(max(expected, key=expected.__getitem__), expected, probabilities, break_even)


def _best_of_the_rest(expected: Mapping[str, float], name: str) -> float:
    return max((value for other, value in expected.items() if other != name), default=-math.inf)
