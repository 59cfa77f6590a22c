"""A Markov chain as the explicit formats hold it: numbered states, edges, labels and rewards."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..._types import Array, Indices, Mask

MOST_STATES = 2**31 - 1


class Earnings(NamedTuple):
    """Per unit of time in each state, and per move along each edge. None is all zeros."""

    states: Array | None
    edges: Array | None


class Explicit(NamedTuple):
    """Edges are in the order of their sources, and may be repeated or be self-loops.

    `notes` holds what the format has no place for, such as the names of the states.
    """

    size: int
    sources: Indices
    targets: Indices
    rates: Array
    labels: dict[str, Mask]
    rewards: dict[str, Earnings]
    notes: dict[str, Any]
