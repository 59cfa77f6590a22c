"""The choices of units, as ladders: lists of options along which the system only gets safer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._types import Array, Indices
from ..measures import Measure
from .designs import Designs
from .problem import Problem, answer


def ladders_of(problem: Problem, designs: Designs) -> list[Indices]:
    """Each has a row of counts for each rung. A design is the sum of one rung from each."""
    unit = np.eye(len(designs.names), dtype=np.int64)
    ladders = [np.outer(counts, row) for counts, row in zip(designs.ranges, unit, strict=True)]
    if (measure := _sole_measure(problem, designs)) is None:
        return ladders
    in_series = [j for j, name in enumerate(designs.names) if designs.is_in_series(name)]
    if len(in_series) < 2:
        return ladders
    losses = [_losses(designs, j, measure) for j in in_series]
    merged = _undominated([ladders[j] for j in in_series], losses, problem.prices)
    return [merged, *(ladder for j, ladder in enumerate(ladders) if j not in in_series)]


def _sole_measure(problem: Problem, designs: Designs) -> Measure | None:
    """The unavailability, if the problem asks only for less of it and for less cost."""
    used = problem.inputs_used() - {problem.cost.leaf}
    measure = problem.figure_at(min(used)) if len(used) == 1 else None
    if not isinstance(measure, Measure) or measure.name != "unavailability":
        return None
    capped = all(
        c.greater.operation == "number" and not c.equal and not c.lesser.operands
        for c in problem.conditions
    )
    plain = problem.sign > 0 and not problem.score.operands
    return measure if designs.more_is_safer and capped and plain else None


def _losses(designs: Designs, j: int, measure: Measure) -> Array:
    """-log availability of each count of units. These add up along a series."""
    down = [answer(measure, designs.alone(designs.names[j], n)) for n in designs.ranges[j]]
    return -np.log1p(-np.array(down))


def _undominated(ladders: Sequence[Indices], losses: Sequence[Array], prices: Array) -> Indices:
    """The combinations that no other beats in both cost and loss, cheapest first.

    This is Kettelle's dynamic programme: only these can be part of a best longer series.
    """
    rungs, total = np.zeros((1, len(prices)), np.int64), np.zeros(1)
    for ladder, loss in zip(ladders, losses, strict=True):
        cost = np.add.outer(rungs @ prices, ladder @ prices).ravel()
        total = np.add.outer(total, loss).ravel()
        order = np.lexsort((total, cost))
        record = np.minimum.accumulate(total[order])
        kept = order[np.concatenate([[True], record[1:] < record[:-1]])]
        rungs, total = rungs[kept // len(ladder)] + ladder[kept % len(ladder)], total[kept]
    return rungs
