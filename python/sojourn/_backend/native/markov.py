"""The Markov kernels of the native back end. `markov_types` says what they do.

`transient` and `limit` also take a `_core.markov.Generator`, which is applied without being stored.
Without `total`, `transient` takes infinite times too, and finds the limit from its last finite one.
"""

from __future__ import annotations

from ..._core import markov as core
from ..._types import Array, Progress
from ..markov_types import Answer, Chain, Limit

transition_matrices = core.transition_matrices
values_until_absorbed = core.values_until_absorbed


def transient(
    chain: Chain | core.Generator,
    initial: Array,
    times: Array,
    *,
    weights: Array | None,
    total: bool,
    tol: float,
    workers: int,
    progress: Progress,
) -> Answer:
    return Answer(*core.transient(chain, initial, times, weights, total, tol, workers, progress))


def limit(
    chain: Chain | core.Generator,
    initial: Array,
    *,
    weights: Array | None,
    tol: float,
    workers: int,
    progress: Progress,
) -> Limit:
    return Limit(*core.limit(chain, initial, weights, tol, workers, progress))
