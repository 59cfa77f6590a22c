"""The Markov kernels of the native back end. `markov_types` says what they do.

`transient` and `limit` also take a `_core.markov.Generator`, which is applied without being stored.
"""

from __future__ import annotations

from ..._core import markov as core
from ..._types import Array, Progress
from ..markov_types import Answer, Chain, Limit

transition_matrices = core.transition_matrices
values_until_absorbed = core.values_until_absorbed


def _stored(chain: Chain | core.Generator) -> Chain:
    return chain if isinstance(chain, Chain) else Chain(*core.stored(chain))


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
    return Answer(
        *core.transient(_stored(chain), initial, times, weights, total, tol, workers, progress)
    )


def limit(
    chain: Chain | core.Generator,
    initial: Array,
    *,
    weights: Array | None,
    tol: float,
    workers: int,
    progress: Progress,
) -> Limit:
    return Limit(*core.limit(_stored(chain), initial, weights, tol, workers, progress))
