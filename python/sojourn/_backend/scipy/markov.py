"""The Markov kernels of the scipy back end. `markov_types` says what they do."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_array, csgraph, csr_array

from ..._memory import require_memory
from ..._types import Array, Indices, Mask, Progress
from ..markov_types import Answer, Chain, Limit
from .chains.balance import ROUNDING, occupancy, stationary
from .chains.dense import Gth, exponential
from .chains.series import Question, exponential_action

_SMALL = 500


def _rates(chain: Chain) -> Any:
    # In scipy 1.12, `dijkstra` takes only indices of 32 bits.
    starts = chain.starts.astype(np.int32) if len(chain.rates) < 2**31 else chain.starts
    rates = csr_array((chain.rates, chain.targets, starts), (chain.size,) * 2, copy=True)
    rates.sum_duplicates()
    return rates


def _dense(rates: Any, rows: int) -> Array:
    needed = 8.0 * rates.shape[0] * (8 * rates.shape[0] + 4 * rows)
    require_memory(needed, "the matrix exponential", "Ask for fewer times at once.")
    return np.asarray(rates.toarray())


def _closed_classes(rates: Any) -> NDArray[np.int32]:
    count, component = csgraph.connected_components(rates, connection="strong")
    sources, targets = (component[ends] for ends in rates.nonzero())
    closed = np.ones(count, dtype=bool)
    closed[sources[sources != targets]] = False
    return np.where(closed, np.cumsum(closed) - 1, -1).astype(np.int32)[component]


def _reachable(rates: Any, initial: Array) -> Mask:
    steps = csgraph.dijkstra(rates, indices=np.flatnonzero(initial), unweighted=True, min_only=True)
    return np.asarray(np.isfinite(steps))


def _part(rates: Any, members: Indices) -> tuple[Any, Array]:
    """The rates among some states, and their rates into all the others."""
    outside = np.ones(rates.shape[0])
    outside[members] = 0
    rows = rates[members]
    return rows[:, members], rows @ outside


def _rising(progress: Progress) -> Progress:
    """Passes on the largest share so far, since a solve may take more than one attempt."""
    if progress is None:
        return None
    most = 0.0

    def tell(done: float) -> None:
        nonlocal most
        most = max(most, min(float(done), 1.0))
        progress(most)

    return tell


def _on_all_states(rates: Any, asked: Question) -> Answer:
    if rates.shape[0] > _SMALL:
        return exponential_action(
            rates, asked, lambda: _limit(rates, asked.initial, asked.tol / 8, None)
        )
    rows = exponential(
        _dense(rates, len(asked.times)), asked.initial[None], asked.times, asked.total
    )
    return Answer(asked.read(rows[:, 0].T).T, ROUNDING, "matrix exponential")


def _likeliest_first(rates: Any, initial: Array) -> Indices:
    """The reachable states, by the chance of the likeliest path to each."""
    costs = rates.copy()
    costs.data = (
        1e-3 + np.log(np.repeat(rates.sum(axis=1), np.diff(rates.indptr))) - np.log(rates.data)
    )
    distance = csgraph.dijkstra(costs, indices=np.flatnonzero(initial), min_only=True)
    return np.argsort(distance)[: np.isfinite(distance).sum()]


def _on_some_states(rates: Any, asked: Question, members: Indices) -> Answer:
    """The other states become one that absorbs, and its probability bounds the error."""
    inner, leaks = _part(rates, members)
    closed = block_array([[inner, leaks[:, None]], [None, csr_array((1, 1))]], format="csr")
    within = asked._replace(
        initial=np.append(asked.initial[members], 0), tol=asked.tol / 2, progress=None
    )
    if asked.weights is not None:
        kept = np.column_stack([asked.weights[:, members], asked.weights.min(axis=1)])
        weights = np.vstack([kept, np.arange(len(members) + 1) == len(members)])
        within = within._replace(weights=weights, judged=len(kept))
    part = _on_all_states(closed, within)
    values, left = part.values[:, :-1], np.abs(part.values[:, -1]) / asked.masses
    if asked.weights is None:
        values = np.zeros((len(asked.times), rates.shape[0]))
        values[:, members] = part.values[:, :-1]
    error = part.error + asked.tol * float((left / asked.room(values)).max())
    return Answer(values, error, part.method)


def _on_likely_states(rates: Any, asked: Question) -> Answer:
    order = _likeliest_first(rates, asked.initial)
    count = max(2 * int(np.count_nonzero(asked.initial)), _SMALL // 2)
    while count < len(order) / 4:
        answer = _on_some_states(rates, asked, order[:count])
        if answer.error <= asked.tol:
            return answer
        count *= 3
    if len(order) < rates.shape[0] / 2:
        return _on_some_states(rates, asked, order)
    return _on_all_states(rates, asked)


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
    asked = Question(initial, times, weights, total, tol, _rising(progress))
    if chain.size <= _SMALL:
        return _on_all_states(_rates(chain), asked)
    width = len(asked.read(initial))
    require_memory(
        32.0 * len(times) * width, "the table of answers", "Ask for fewer times at once."
    )
    values, later, mass = (
        np.tile(asked.read(initial) * (not total), (len(times), 1)),
        times > 0,
        initial.sum(),
    )
    if mass == 0 or not later.any():
        return Answer(values, ROUNDING, "uniformisation")
    require_memory(100.0 * len(chain.rates), "the solve of this chain", "Use fewer states.")
    answer = _on_likely_states(
        _rates(chain), asked._replace(initial=initial / mass, times=times[later])
    )
    values[later] = mass * (np.maximum(answer.values, 0) if weights is None else answer.values)
    return answer._replace(values=values)


def transition_matrices(chain: Chain, times: Array) -> Array:
    dense = _dense(_rates(chain), len(times) * chain.size)
    return exponential(dense, np.eye(chain.size), times, False)


def _limit(rates: Any, initial: Array, tol: float, progress: Progress) -> Limit:
    classes, reached = _closed_classes(rates), _reachable(rates, initial)
    sojourn, on_the_way, within, method = np.zeros(len(initial)), 0.0, ROUNDING, "GTH elimination"
    if (passing := np.flatnonzero(reached & (classes < 0))).size:
        sojourn[passing], on_the_way, method = occupancy(
            *_part(rates, passing), initial[passing], tol / 2, progress
        )
    shares = np.where(classes < 0, 0, initial + sojourn @ rates)
    for which in np.unique(classes[(shares > 0) & (np.diff(rates.indptr) > 0)]):
        members = np.flatnonzero(classes == which)
        x, error, method = stationary(_part(rates, members)[0], shares[members], tol / 2, progress)
        shares[members], within = shares[members].sum() * x, max(within, error)
    return Limit(shares, sojourn, classes, float(on_the_way + within), method)


def limit(
    chain: Chain,
    initial: Array,
    *,
    weights: Array | None,
    tol: float,
    workers: int,
    progress: Progress,
) -> Limit:
    require_memory(100.0 * len(chain.rates), "the long run of this chain", "Use fewer states.")
    return _limit(_rates(chain), initial, min(tol, 1e-10), _rising(progress))


def values_until_absorbed(chain: Chain, earnings: Array) -> Array:
    rates = _rates(chain)
    passing = np.flatnonzero(_closed_classes(rates) < 0)
    inner, leaks = _part(rates, passing)
    values = np.zeros(chain.size)
    values[passing] = Gth(_dense(inner, 0), leaks).solve_right(earnings[passing])
    return values
