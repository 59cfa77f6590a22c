"""The balance equations of large chains, by sweeps or by an elimination that never subtracts."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...._types import EPSILON, Array, Mask, Progress
from .dense import Gth

ROUNDING = 4 * EPSILON
_SMALL, _DENSE_ENOUGH, _LARGEST_DENSE = 200, 0.03, 5000
_MOST_ENTRIES = 2e7
_BATCH, _MOST_BATCHES = 6, 400
_UNRESOLVED = 1e-250


class TooDenseError(Exception):
    """The elimination would fill too much memory."""


def _inverse(rates: Array, leaks: Array) -> Array:
    """The inverse of diag(exits + leaks) - rates, by halves. The diagonal of `rates` is ignored."""
    if len(leaks) <= 1:
        return np.diag(1 / leaks)
    a, b = slice(len(leaks) // 2), slice(len(leaks) // 2, None)
    first = _inverse(rates[a, a], leaks[a] + rates[a, b].sum(axis=1))
    onward, back = first @ rates[a, b], rates[b, a] @ first
    second = _inverse(rates[b, b] + rates[b, a] @ onward, leaks[b] + back @ leaks[a])
    return np.block([[first + onward @ (second @ back), onward @ second], [second @ back, second]])


def _unlinked(rates: Any) -> Mask:
    """The states that have fewer links than all their neighbours, so that no two are linked."""
    links = (rates + rates.T).tocsr()
    size = links.shape[0]
    key = np.diff(links.indptr) + np.random.default_rng(size).random(size)
    lowest = np.full(size, np.inf)
    np.minimum.at(lowest, links.indices, np.repeat(key, np.diff(links.indptr)))
    return np.asarray(key < lowest)


class Elimination:
    """Factors of A = diag(exits + leaks) - rates: unlinked states go first, a set at a time."""

    def __init__(self, rates: Any, leaks: Array, most_entries: float = _MOST_ENTRIES) -> None:
        self._rounds = []
        while len(leaks) > _SMALL and rates.nnz < _DENSE_ENOUGH * len(leaks) ** 2:
            if rates.nnz > most_entries or (
                len(leaks) > _LARGEST_DENSE and rates.nnz > 80 * len(leaks)
            ):
                raise TooDenseError
            if len(leaks) <= _LARGEST_DENSE and rates.nnz > 40 * len(leaks):
                break
            gone = _unlinked(rates)
            out, staying = rates[gone][:, ~gone], rates[~gone]
            pivots, into = out.sum(axis=1) + leaks[gone], staying[:, gone]
            onward = sparse.diags_array(1 / pivots) @ out
            rates = staying[:, ~gone] + into @ onward
            rates = (sparse.triu(rates, 1) + sparse.tril(rates, -1)).tocsr()
            leaks = leaks[~gone] + into @ (leaks[gone] / pivots)
            self._rounds.append((gone, pivots, onward.T, into.T))
        if len(leaks) > _LARGEST_DENSE:
            raise TooDenseError
        self._last = _inverse(rates.toarray(), leaks)

    def solve_left(self, start: Array) -> Array:
        """The x of x A = start."""
        held = []
        for gone, _, onward, _ in self._rounds:
            held.append(start[gone])
            start = start[~gone] + onward @ start[gone]
        x = start @ self._last
        for gone, pivots, _, into in reversed(self._rounds):
            later, x = x, np.empty(len(gone))
            x[~gone], x[gone] = later, (held.pop() + into @ later) / pivots
        return x


def _swept(
    rates: Any, start: Array, tol: float, batches: int, progress: Progress
) -> tuple[Array, float]:
    """The stationary distribution, as the times spent between two visits to a likely state.

    Gauss-Seidel sweeps add non-negative terms. Once a batch of them is at most r times the one
    before in every entry, so are all later ones, and a geometric series bounds the rest.
    """
    exits = rates.sum(axis=1)
    x = start / start.sum()
    for _ in range(100):
        x = (x + (x @ rates) / exits) / 2
    anchor = int(np.argmax(x * exits))
    x = np.eye(1, len(exits), anchor)[0]
    rates = rates @ sparse.diags_array(1 - x)
    forward = sparse.csc_array(sparse.diags_array(exits) - sparse.triu(rates, 1).T)
    solve = splu(forward, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1).solve
    backward = sparse.csr_array(sparse.tril(rates, -1).T)
    source, x, before, error = x * exits, 0 * x, 0 * x, math.inf
    for _ in range(batches):
        batch = np.zeros(len(x))
        for _ in range(_BATCH):
            batch += (term := solve(source))
            source = backward @ term
        x += batch
        counts = batch > _UNRESOLVED
        ratio = np.max(batch[counts] / np.maximum(before[counts], 1e-300), initial=0)
        if ratio < 1:
            error = 2 * ratio / (1 - ratio) * np.max(batch[counts] / x[counts], initial=0)
        if error + ROUNDING <= tol:
            break
        if progress:
            progress(math.log(min(error, 1)) / math.log(min(tol, 0.1)))
        before = batch
    return x / x.sum(), error + ROUNDING


def _faint(rates: Any) -> float:
    """A leak too faint to change a digit, which makes the matrix of a closed class invertible."""
    return 1e-270 * max(float(rates.data.max(initial=0)), 1e-10)


def _solved(swept: Any, eliminated: Any, tol: float) -> tuple[Array, float, str]:
    """Sweeps if they are quick, elimination if it fits, and otherwise sweeps with patience."""
    x, error = swept(_MOST_BATCHES // 8)
    if error > tol:
        try:
            return eliminated(), ROUNDING, "GTH elimination"
        except TooDenseError:
            x, error = swept(_MOST_BATCHES)
    return x, error, "Gauss-Seidel sweeps"


def stationary(
    rates: Any, start: Array, tol: float, progress: Progress
) -> tuple[Array, float, str]:
    """The stationary distribution of an irreducible chain, its relative error and the method."""
    size = len(start)
    if size <= _SMALL:
        return Gth(rates.toarray(), np.zeros(size)).stationary(), ROUNDING, "GTH elimination"

    def eliminated() -> Array:
        factors, x = Elimination(rates, np.full(size, _faint(rates))), start
        for _ in range(2):
            x = factors.solve_left(x)
            x /= x.sum()
        return x

    return _solved(lambda batches: _swept(rates, start, tol, batches, progress), eliminated, tol)


def occupancy(
    rates: Any, leaks: Array, start: Array, tol: float, progress: Progress
) -> tuple[Array, float, str]:
    """The time spent in each state before a leak, its relative error and the method."""
    if len(start) <= _SMALL:
        return Gth(rates.toarray(), leaks).solve_left(start), ROUNDING, "GTH elimination"

    def swept(batches: int) -> tuple[Array, float]:
        # The times are the shares of a chain that starts again after each leak.
        pace = leaks.max() / start.sum()
        closed = sparse.block_array(
            [[rates, leaks[:, None]], [pace * start[None], None]], format="csr"
        )
        x, error = _swept(closed, np.append(start, 0), tol, batches, progress)
        return (x[:-1] / (pace * x[-1]), error) if x[-1] > _UNRESOLVED else (x[:-1], math.inf)

    return _solved(swept, lambda: Elimination(rates, leaks).solve_left(start), tol)
