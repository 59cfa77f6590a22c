"""What the Markov kernels take and return. Both back ends have these functions:

transient(chain, initial, times, *, weights, total, tol, workers, progress) -> Answer
    `times` is one-dimensional, finite and in any order. `weights` is None for every state's
    probability, or has shape (k, n) for k weighted sums. `values` has shape (len(times), n or k).
    With `total`, each value is integrated over [0, t].
transition_matrices(chain, times) -> Array of shape (len(times), n, n)
limit(chain, initial, *, weights, tol, workers, progress) -> Limit
    `weights`, if given, are the sums of `shares` and `sojourn` that `tol` must hold for.
values_until_absorbed(chain, earnings) -> Array of shape (n,)
    From each state, the expected total earned at `earnings` per unit of time before a closed
    class is entered; 0 inside one. For small chains.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Array, Indices


class Chain(NamedTuple):
    """Positive off-diagonal rates in compressed rows. A row may name a target more than once."""

    starts: Indices
    targets: NDArray[np.int32]
    rates: Array

    @property
    def size(self) -> int:
        return len(self.starts) - 1


class Answer(NamedTuple):
    """`error` is the estimate to hold against `tol`; a kernel returns its best even above it."""

    values: Array
    error: float
    method: str


class Limit(NamedTuple):
    """Where a chain ends up from an initial distribution."""

    shares: Array
    """The limiting distribution."""
    sojourn: Array
    """The expected total time in each transient state; 0 in the closed classes."""
    classes: NDArray[np.int32]
    """Which closed class each state is in, counted from 0; -1 for a transient state."""
    error: float
    method: str
