"""A process as the flat arrays of a walk."""

from __future__ import annotations

from collections.abc import Callable
from itertools import accumulate

import numpy as np

from ..._backend.simulation_types import FAILED, STOPPED, UP, Walk
from ..._estimates import Range
from ..._laws import Exponential, Law
from ..._types import Array, Indices
from ..process import MarkovChain, SemiMarkov
from ..solvers.embedded import Exits

Process = MarkovChain | SemiMarkov


def walk_of(process: Process, number_of: Callable[[Law], int], occupancy: bool) -> Walk:
    size = len(process.states)
    sources, targets = process._dynamics.edges
    starts = np.searchsorted(sources, np.arange(size + 1)).astype(np.int64)
    if isinstance(process, MarkovChain):
        rates = process._dynamics.rates
        racing, age = np.zeros(size, bool), 0.0
        with np.errstate(divide="ignore", over="ignore"):
            scales = 1 / np.bincount(sources, rates, size).astype(float)
        laws = np.full(len(rates), number_of(Exponential(rate=1)), np.int64)
        reached = first_reached = _running_shares(rates, starts)
    else:
        exits = process._exits
        racing = np.array([stay.probabilities is None for stay in exits])
        scales, age = np.ones(size), process.age
        laws = np.array([number_of(law) for stay in exits for law in stay.laws], np.int64)
        first = [
            stay.after(age, name) if age and chance and stay.laws else stay
            for stay, name, chance in zip(exits, process.states, process.initial, strict=True)
        ]
        reached, first_reached = _reached(exits), _reached(first)
    initial = np.cumsum(process.initial)
    return Walk(
        initial / initial[-1],
        _conditions(process),
        racing,
        scales,
        starts,
        targets,
        laws,
        reached,
        first_reached,
        age,
        *_rewards(process, len(targets)),
        occupancy,
    )


def reward_ranges(process: Process, horizon: float) -> list[Range]:
    """What each reward can come to in a run."""
    ranges = []
    for states, edges in process._gauges.values():
        least, greatest = horizon * states.min(), horizon * states.max()
        fines, fees = (0, 0) if edges is None else (edges.min(initial=0), edges.max(initial=0))
        step = greatest - least + fees - fines
        ranges.append(Range(-np.inf if fines else least, np.inf if fees else greatest, step))
    return ranges


def _conditions(process: Process) -> Indices:
    """A process that names no up states is taken to be up, and is not asked about it."""
    if process._up_mask is None:
        return np.full(len(process.states), UP, np.int64)
    return np.select([process._up, process._failed], [UP, FAILED], STOPPED).astype(np.int64)


def _reached(exits: list[Exits]) -> Array:
    chances = (stay.probabilities or [0.0] * len(stay.laws) for stay in exits)
    return np.array([total for row in chances for total in accumulate(row)], float)


def _running_shares(rates: Array, starts: Indices) -> Array:
    """Cumulative shares within each state, so that a fast state costs a slow one no digits."""
    reached, counts = np.zeros(len(rates)), np.diff(starts)
    for count in np.unique(counts[counts > 0]).tolist():
        edges = starts[:-1][counts == count, None] + np.arange(count)
        sums = np.cumsum(rates[edges], axis=1)
        reached[edges] = sums / np.where(sums[:, -1:] > 0, sums[:, -1:], 1)
    return reached


def _rewards(process: Process, edges: int) -> tuple[Array, Array]:
    gauges = list(process._gauges.values())
    by_state = np.zeros((len(process.states), len(gauges)))
    by_edge = np.zeros((edges * any(gauge.edges is not None for gauge in gauges), len(gauges)))
    for k, gauge in enumerate(gauges):
        by_state[:, k] = gauge.states[0]
        if gauge.edges is not None:
            by_edge[:, k] = gauge.edges[0]
    return by_state, by_edge
