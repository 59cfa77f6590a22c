"""The best parameters within bounds, or the best numbers of redundant units."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..._errors import ModelError
from ..._models.model import Model
from ..._types import Progress

if TYPE_CHECKING:
    from .result import Optimum


def optimise(
    model: Model,
    objective: str | Callable[[Any], float],
    bounds: Mapping[str, tuple[float, float]] | None = None,
    *,
    minimise: bool | None = None,
    subject_to: str | Iterable[str] | Mapping[Any, tuple[float | None, float | None]] = (),
    units: Mapping[str, tuple[int, int]] | None = None,
    needed: Mapping[str, int] | None = None,
    costs: Mapping[str, float] | None = None,
    budget: float | None = None,
    starts: int = 4,
    max_designs: int = 20_000,
    progress: Progress = None,
    **arguments: Any,
) -> Optimum:
    """The parameters within `bounds`, or the numbers of `units`, that make the objective best.

    Parameters
    ----------
    objective
        A measure, a formula of measures and parameters such as "9e5 * unavailability + 40 /
        dg1.mttr", or a function of the model. `arguments` such as `t=300` go to each measure.
    minimise
        By default availability is maximised, unavailability is minimised, and so on. A formula,
        a function or a reward needs True or False.
    subject_to
        Conditions such as "mttf >= 3000", or a mapping from objectives to (least, most).
    units, needed
        The (fewest, most) copies of a component, and how many of them must work: 1 by default.
    costs, budget
        The price of one unit, or of one of a parameter. Their total is "cost" in a formula, and
        may not pass the budget.
    starts
        From how many of the best points of a survey of the bounds to descend.
    max_designs
        The most choices of units to solve before giving up.

    Examples
    --------
    >>> best = sj.optimise(sj.example("planned_overhaul"), "availability", {"interval": (500, 9e3)})
    >>> round(best.parameters["interval"], 1), round(best.value, 6)
    (2585.5, 0.955378)
    """
    from ..measures import checked_model
    from .problem import Problem

    model = checked_model(model, "optimise")
    if (bounds is None) == (units is None):
        raise ModelError(
            'optimise: give either bounds, as in {"interval": (500, 9000)}, or units, as in '
            '{"pump": (1, 4)}.'
        )
    if progress is not None and not callable(progress):
        raise ModelError(f"progress: {progress!r} is not a function. Give one of the share done.")
    tell = progress or (lambda done: None)
    question = objective, minimise, subject_to, costs, budget, arguments
    if units is None:
        from .descent import Box, descend

        if needed is not None:
            raise ModelError("needed: it goes with units. Leave it out.")
        box = Box(model, bounds)
        best = descend(Problem(model, box.names, *question), box, starts, tell)
        ends = zip(box.low.tolist(), box.high.tolist(), strict=True)
        best = replace(best, _bounds=dict(zip(box.names, ends, strict=True)))
    else:
        from .branching import search
        from .designs import Designs

        designs = Designs(model, units, needed)
        best = search(Problem(model, designs.names, *question), designs, max_designs, tell)
    tell(1.0)
    return best
