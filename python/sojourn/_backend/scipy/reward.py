"""The reward kernels of the scipy back end. `reward_types` says what they do."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import signal, sparse

from ..._types import Array, Indices
from .. import reward_law as totals
from ..reward_types import BELL_DECAY, BELL_REACH, STENCIL, Complex

_ENTRIES_AT_ONCE = 2**21


class _Steps:
    def spread(self, places: Array, weights: Array, size: int) -> Array:
        rings = np.zeros((len(weights), size))
        for offset in range(1 - BELL_REACH, BELL_REACH + 1):
            cells = np.floor(places).astype(np.int64) + offset
            bell = np.exp(-BELL_DECAY * (cells - places) ** 2)
            for ring, row in zip(rings, weights, strict=True):
                np.add.at(ring, cells % size, row * bell)
        return rings

    def interpolate(self, table: Complex, places: Array) -> Complex:
        offsets = range(1 - STENCIL // 2, STENCIL // 2 + 1)
        whole, part = np.divmod(places, 1)
        gaps = {k: part - k for k in offsets}
        values = np.zeros((len(table), len(places)), complex)
        for j in offsets:
            others = [k for k in offsets if k != j]
            weight = np.prod([gaps[k] for k in others], 0) / np.prod([j - k for k in others])
            at = whole.astype(np.int64) + j
            entries = table[:, np.abs(at)]
            values += weight * np.where(at < 0, entries.conj(), entries)
        return values

    def resolve(
        self,
        sources: Indices,
        targets: Indices,
        initial: Array,
        moves: Complex,
        losses: Complex,
        gains: Complex,
    ) -> Complex:
        size, count = losses.shape
        answer = np.empty(count, complex)
        width = max(_ENTRIES_AT_ONCE // (size + 2) ** 2, 1)
        for first in range(0, count, width):
            some = slice(first, first + width)
            # The columns are the gain, the loss and the states; row 0 is the start.
            rows = np.zeros((size + 1, size + 2, len(answer[some])), complex)
            rows[1:, 0], rows[1:, 1] = gains[:, some], losses[:, some]
            rows[0, 2:] = initial[:, None]
            for i, j, move in zip(sources, targets, moves, strict=True):
                rows[i + 1, j + 2] += move[some]
            for k in range(size, 0, -1):
                onward = rows[k, : k + 1] / rows[k, 1 : k + 1].sum(axis=0)
                for i in np.flatnonzero(rows[:k, k + 1].any(axis=1)):
                    rows[i, : k + 1] += rows[i, k + 1] * onward
            answer[some] = rows[0, 0]
        return answer

    def bernstein(
        self,
        sources: Indices,
        targets: Indices,
        chances: Array,
        initial: Array,
        earned: Array,
        counts: Array,
    ) -> Array:
        step = sparse.csr_array((chances, (sources, targets)), shape=(len(initial),) * 2)
        rates = np.unique(earned)
        bands = len(rates) - 1
        above = (earned >= rates[1:, None]).astype(float)[:, :, None]
        total = counts[0] * (initial @ above)
        for n, count in enumerate(counts[1:], 1):
            moved = np.array([step @ band for band in above])
            above = np.empty((bands, len(initial), n + 1))
            for c, rate in enumerate(rates):
                own = earned == rate
                edge = np.ones(own.sum())
                for h in range(c):
                    share = (rates[h + 1] - rates[h]) / (rate - rates[h])
                    above[h, own] = run = _blend(edge, moved[h, own], share)
                    edge = run[:, -1]
                edge = np.zeros(own.sum())
                for h in reversed(range(c, bands)):
                    share = (rates[h + 1] - rates[h]) / (rates[h + 1] - rate)
                    run = _blend(edge, moved[h, own, ::-1], share)
                    above[h, own], edge = run[:, ::-1], run[:, -1]
            lower, rise = total, np.arange(1, n + 1) / n
            total = count * (initial @ above)
            total[:, 1:] += lower * rise
            total[:, :-1] += lower * rise[::-1]
        return total


def _blend(first: Array, rows: Array, share: float) -> Array:
    """Runs that start at `first`, and at each step move by `share` towards the row's entry."""
    return signal.lfilter([1], [1, share - 1], np.column_stack([first, share * rows]))


steps = _Steps()
process_law = partial(totals.process_law, steps)
chain_law = partial(totals.chain_law, steps)
