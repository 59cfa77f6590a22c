"""Asks the Markov kernels where a chain is, at finite times and in the long run."""

from __future__ import annotations

from typing import Any

from ...._backend import kernels
from ...._backend.markov_types import Answer
from ...._types import Array
from ...solvers.dynamics import Demand, at_any_time


def occupancy(
    chain: Any,
    initial: Array,
    times: Array,
    weights: Array | None,
    want: Demand,
    *,
    total: bool = False,
) -> Answer:
    """A row for each time, of weighted sums or of every state. `total` integrates over [0, t]."""
    solver, means = kernels("markov"), {"weights": weights, **want._asdict()}
    if not total and kernels("dependence").LIMIT_FROM_TRANSIENT:
        answer: Answer = solver.transient(chain, initial, times, total=False, **means)
        return answer

    def long_run() -> Answer:
        limit = solver.limit(chain, initial, **means)
        values = limit.shares if weights is None else weights @ limit.shares
        return Answer(values[None], limit.error, limit.method)

    return at_any_time(
        times,
        lambda finite: solver.transient(chain, initial, finite, total=total, **means),
        long_run,
    )


def worst_of(values: Array, *answers: Answer) -> Answer:
    """Values that were made from those answers, with the sum of their errors."""
    worst = max(answers, key=lambda answer: answer.error, default=Answer(values, 0.0, ""))
    return Answer(values, sum(answer.error for answer in answers), worst.method)


def shared_out(want: Demand, part: int, parts: int) -> Demand:
    """The share of the error, and of the progress, that falls to one of several solves."""
    tell = want.progress
    progress = None if tell is None else lambda done: tell((part + done) / parts)
    return Demand(want.tol / parts, want.workers, progress)
