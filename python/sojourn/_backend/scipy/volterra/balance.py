"""The linear system of one panel: what enters each state is what the edges bring to it."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from ...._types import Array, Mask
from .network import Network
from .series import TERMS


class Balance:
    """Only the `open` edges deliver.

    In each class of states that reach one another, the busiest state's equation is replaced by
    the sum over the class. The moves within the class cancel from it on paper, so a panel may span
    any number of cycles and lose no probability to rounding.
    """

    def __init__(self, network: Network, open_: Mask) -> None:
        self._network, self._edges = network, np.flatnonzero(open_ & (network.chances > 0))
        ends = network.sources[self._edges], network.targets[self._edges]
        graph = sparse.csr_matrix((np.ones(len(self._edges)), ends), shape=(network.size,) * 2)
        self._classes = csgraph.connected_components(graph, connection="strong")[1]

    def _members(self, busy: Array) -> Array:
        """The states that each equation sums over."""
        members = np.eye(len(busy))
        rising = np.lexsort((busy, self._classes))
        busiest = rising[np.append(np.diff(self._classes[rising]) != 0, True)]
        members[busiest] = self._classes[busiest, None] == self._classes
        return members

    def solve(self, counted: Array, held: Array, brought: Array, busy: Array) -> Array:
        """The series of each state's rate of entry.

        At each node of the panel, `counted` turns a series into the entries so far, and `held[e]`
        into those that wait to leave by edge e. `brought[e]` has come by e from earlier entries.
        """
        network, members = self._network, self._members(busy)
        into = np.zeros((network.size, len(network.sources)))
        into[:, self._edges] = members[:, network.targets[self._edges]]
        leaving = members * network.rest
        np.add.at(
            leaving.T, network.sources, ((members[:, network.sources] - into) * network.chances).T
        )
        (rows, states), (more_rows, edges) = np.nonzero(leaving), np.nonzero(into)
        blocks = np.concatenate([leaving[rows, states, None, None] * counted, held[edges]])
        rows, states = np.append(rows, more_rows), np.append(states, network.sources[edges])
        scales = np.zeros((network.size, TERMS))
        np.maximum.at(scales, rows, np.abs(blocks).max(axis=2))
        within = np.arange(TERMS)
        i, j = np.broadcast_arrays(
            TERMS * rows[:, None, None] + within[:, None], TERMS * states[:, None, None] + within
        )
        matrix = sparse.csc_matrix(
            ((blocks / scales[rows, :, None]).ravel(), (i.ravel(), j.ravel()))
        )
        return linalg.splu(matrix).solve((into @ brought / scales).ravel()).reshape(-1, TERMS)
