"""The embedded chain of a process, as users see it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._types import Array
from ..solvers.dynamics import Demand, Dynamics
from ..solvers.markov import MarkovDynamics

_MOST_DENSE = 2048


@dataclass(frozen=True, eq=False)
class EmbeddedChain:
    """The states at the moments of change. An absorbing state leads to itself."""

    matrix: Any
    """p_ij, the chance that a stay in i ends in j. Sparse beyond 2048 states."""
    limit: Array
    """pi_j, the share of all entries that are to j, in the long run."""
    mean_stays: Array
    """E T_j, the mean length of a stay in each state."""


def mean_stays(dynamics: Dynamics) -> Array:
    """E T_i, which is infinite in an absorbing state."""
    sources, (chance, mean) = dynamics.edges[0], dynamics.jumps()
    left = np.bincount(sources, chance, dynamics.size) > 0
    return np.where(left, np.bincount(sources, chance * mean, dynamics.size), np.inf)


def embedded_chain(dynamics: Dynamics, want: Demand) -> EmbeddedChain:
    from scipy.sparse import coo_array

    (sources, targets), chance, size = dynamics.edges, dynamics.jumps()[0], dynamics.size
    absorbing = np.flatnonzero(np.bincount(sources, chance, size) == 0)
    places = np.append(sources, absorbing), np.append(targets, absorbing)
    matrix = coo_array((np.append(chance, np.ones(len(absorbing))), places), (size, size))
    # Taken as rates, the probabilities give a Markov chain with the same limit.
    limit = MarkovDynamics(sources, targets, chance, dynamics.initial).long_run(None, want)
    return EmbeddedChain(
        matrix.toarray() if size <= _MOST_DENSE else matrix.tocsr(),
        want.met(limit, np.ravel),
        mean_stays(dynamics),
    )
