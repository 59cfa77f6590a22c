"""The Markov kernels of the scipy back end. `markov_types` says what they do."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from ..._memory import require_memory
from ..._types import Array, Indices, Mask, Progress
from ..markov_types import Answer, Chain, Limit
from .markov_dense import Gth, exponential

_ROUNDING = 4 * float(np.finfo(float).eps)


def _rates(chain: Chain) -> Any:
    rates = csr_array((chain.rates, chain.targets, chain.starts), (chain.size,) * 2, copy=True)
    rates.sum_duplicates()
    return rates


def _dense(chain: Chain, rows: int) -> Array:
    needed = 8.0 * chain.size * (8 * chain.size + 4 * rows)
    require_memory(needed, "the matrix exponential", "Ask for fewer times at once.")
    return np.asarray(_rates(chain).toarray())


def _closed_classes(rates: Any) -> NDArray[np.int32]:
    count, component = csgraph.connected_components(rates, connection="strong")
    sources, targets = (component[ends] for ends in rates.nonzero())
    closed = np.ones(count, dtype=bool)
    closed[sources[sources != targets]] = False
    return np.where(closed, np.cumsum(closed) - 1, -1).astype(np.int32)[component]


def _reachable(rates: Any, initial: Array) -> Mask:
    steps = csgraph.dijkstra(rates, indices=np.flatnonzero(initial), unweighted=True, min_only=True)
    return np.asarray(np.isfinite(steps))


def _factors(rates: Any, members: Indices) -> Gth:
    outside = np.ones(rates.shape[0])
    outside[members] = 0
    rows = rates[members]
    return Gth(rows[:, members].toarray(), rows @ outside)


def transient(
    chain: Chain,
    initial: Array,
    times: Array,
    *,
    weights: Array | None,
    total: bool,
    tol: float,
    workers: int,
    progress: Progress,
) -> Answer:
    rows = exponential(_dense(chain, len(times)), initial[None], times, total)[:, 0]
    return Answer(rows if weights is None else rows @ weights.T, _ROUNDING, "matrix exponential")


def transition_matrices(chain: Chain, times: Array) -> Array:
    return exponential(_dense(chain, len(times) * chain.size), np.eye(chain.size), times, False)


def limit(
    chain: Chain,
    initial: Array,
    *,
    weights: Array | None,
    tol: float,
    workers: int,
    progress: Progress,
) -> Limit:
    rates = _rates(chain)
    classes, reached = _closed_classes(rates), _reachable(rates, initial)
    sojourn = np.zeros(chain.size)
    if (passing := np.flatnonzero(reached & (classes < 0))).size:
        sojourn[passing] = _factors(rates, passing).solve_left(initial[passing])
    shares = np.where(classes < 0, 0, initial + sojourn @ rates)
    for which in np.unique(classes[(shares > 0) & (np.diff(chain.starts) > 0)]):
        members = np.flatnonzero(classes == which)
        shares[members] = shares[members].sum() * _factors(rates, members).stationary()
    return Limit(shares, sojourn, classes, _ROUNDING, "GTH elimination")


def values_until_absorbed(chain: Chain, earnings: Array) -> Array:
    rates = _rates(chain)
    passing = np.flatnonzero(_closed_classes(rates) < 0)
    values = np.zeros(chain.size)
    values[passing] = _factors(rates, passing).solve_right(earnings[passing])
    return values
