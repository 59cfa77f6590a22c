"""What the Markov renewal kernels take and return. Both back ends have these functions:

race(laws, age) -> Array of shape (3, len(laws))
    For each clock, the chance that it wins, and the mean and the variance of the rest of the
    stay if it does.
transient(kernel, question, tol, progress) -> Answer
    `values` has a row for each time, and a column for each state or each row of the gauge.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import NamedTuple, TypeAlias

from .._types import Array, Mask
from .law_types import Parts


class Stay(NamedTuple):
    """The exits of one state. With no `probabilities` the laws race. `age` of it has passed."""

    targets: Sequence[int]
    laws: Sequence[Parts]
    probabilities: Sequence[float] | None = None
    age: float = 0.0


Kernel: TypeAlias = Sequence[Stay]
"""One stay for each state. Edges are numbered through the stays in order."""


class Gauge(NamedTuple):
    """k things to read off a process, as what each state and each move earns."""

    states: Array
    """Earned per unit of time, of shape (k, states)."""
    edges: Array | None = None
    """Earned per move, of shape (k, edges)."""


class Question(NamedTuple):
    initial: Array
    """The chance of entering each state at time 0."""
    times: Array
    """One-dimensional and finite, in any order."""
    gauge: Gauge | None = None
    """What to read; None for the probability of each state."""
    total: bool = False
    """Read what is earned over [0, t], and not the rate at t."""
    past: Array | None = None
    """The steady rate at which each state was entered before time 0.

    The answer holds only the change that these entries cause after time 0. What they had left in
    each state by then, the rate times the mean stay, is for the caller to add.
    """
    barred: Mask | None = None
    """States that are never left after `barred_from`. The gauge must give them nothing."""
    barred_from: float = inf
