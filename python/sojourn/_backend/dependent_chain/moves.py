"""The rules of a plant: which moves lead out of each state, and at what rates."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._types import Array, Indices
from ..markov_types import Chain
from .types import Codes, Plant, Reserve, Shock

Digits = NDArray[np.int32]
"""A row for each unit and a column for each state."""


class Moves(NamedTuple):
    """`sources` are columns of the digits, and `steps` are added to their codes."""

    sources: Indices
    steps: Codes
    rates: Array

    def where(self, chosen: NDArray[np.bool_] | Indices) -> Moves:
        return Moves(self.sources[chosen], self.steps[chosen], self.rates[chosen])


def joined(parts: Iterable[Moves]) -> Moves:
    return Moves(*map(np.concatenate, zip(*parts, strict=True)))


def all_moves(plant: Plant, digits: Digits) -> Moves:
    shocks = (shock_moves(plant, digits, shock) for shock in plant.shocks)
    moves = joined([single_moves(plant, digits), *shocks])
    return moves.where(moves.steps != 0)


def single_moves(plant: Plant, digits: Digits) -> Moves:
    """Every move that starts with one component: a failure, a repair or a step of a process."""
    steps = (
        _process_steps(unit.chain, digits[i], plant.strides[i : i + 1])
        for i, unit in enumerate(plant.units)
        if unit.chain is not None
    )
    return joined([*_failures(plant, digits), _repairs(plant, digits), *steps])


def shock_moves(plant: Plant, digits: Digits, shock: Shock) -> Moves:
    """Where a shock leads from each state. With no member left to fail, the step is 0."""
    working, struck = _working(plant, digits), list(shock.units)
    count = digits.shape[1]
    moves = Moves(
        np.arange(count), plant.strides[struck] @ working[struck], np.full(count, shock.rate)
    )
    for reserve in plant.reserves:
        hit = np.isin(reserve.units, struck)
        if hit.any() and reserve.switch < 1:
            running, waiting = _duties(reserve, working)
            waiting[hit] = 0
            moves = _start(plant, reserve, moves, running[hit].sum(axis=0)[moves.sources], waiting)
    return moves


def _working(plant: Plant, digits: Digits) -> Digits:
    return np.array(plant.radices, np.int32)[:, None] - 1 - digits


def _first(wanted: int, counts: Digits) -> Digits:
    """How many of each row are among the first `wanted`, counting down the rows."""
    before = np.cumsum(counts, axis=0, dtype=np.int32) - counts
    return np.minimum(counts, np.maximum(wanted - before, 0))


def _duties(reserve: Reserve, working: Digits) -> tuple[Digits, Digits]:
    """How many components of each of the reserve's units run, and how many wait."""
    able = working[list(reserve.units)]
    running = _first(reserve.needed, able)
    return running, able - running


def _moves_at(rates: Array, steps: Codes) -> Moves:
    """The moves of a table with a row of rates for each step."""
    sources, rows = np.nonzero(rates.T)
    return Moves(sources, steps[rows], rates[rows, sources])


def _failures(plant: Plant, digits: Digits) -> Iterator[Moves]:
    working = _working(plant, digits)
    own: Array = np.array([[unit.failure] for unit in plant.units])
    rates: Array = own * working
    for reserve in plant.reserves:
        members = list(reserve.units)
        running, waiting = _duties(reserve, working)
        rates[members] = own[members] * reserve.dormancy * waiting
        stops = _moves_at(own[members] * running, plant.strides[members])
        yield _start(plant, reserve, stops, np.ones(len(stops.rates), np.int64), waiting)
    yield _moves_at(rates, plant.strides)


def _repairs(plant: Plant, digits: Digits) -> Moves:
    served = digits.copy()
    for crews, members in zip(plant.crews, plant.pools(), strict=True):
        served[members] = _first(crews, digits[members])
    return _moves_at(np.array([[unit.repair] for unit in plant.units]) * served, -plant.strides)


def _process_steps(chain: Chain, states: Digits, stride: Codes) -> Moves:
    degrees = np.diff(chain.starts)[states]
    sources = np.repeat(np.arange(len(states)), degrees)
    edges = np.arange(len(sources)) + (chain.starts[states] - np.cumsum(degrees) + degrees)[sources]
    return Moves(sources, stride * (chain.targets[edges] - states[sources]), chain.rates[edges])


def _start(plant: Plant, reserve: Reserve, moves: Moves, vacant: Indices, waiting: Digits) -> Moves:
    """Branch each move by which waiting components fail to start, as they are called in order."""
    if reserve.switch == 1:
        return moves
    settled = []
    for unit, ready in zip(reserve.units, waiting, strict=True):
        settled.append(moves.where(vacant == 0))
        moves, vacant = moves.where(vacant > 0), vacant[vacant > 0]
        branch, refused, chance = _refusals(ready[moves.sources], vacant, reserve.switch)
        sources, steps, rates = moves.where(branch)
        moves = Moves(sources, steps + plant.strides[unit : unit + 1] * refused, rates * chance)
        vacant = np.maximum(vacant[branch] - (ready[sources] - refused), 0)
    moves = joined([*settled, moves])
    return moves.where(moves.rates > 0)


def _refusals(ready: Digits, vacant: Indices, switch: float) -> tuple[Indices, Indices, Array]:
    """Each entry, each number of its ready components that may fail to start, and that chance.

    The law is negative binomial where the vacancies get filled, and binomial where they do not.
    """
    entry = np.repeat(np.arange(len(ready)), ready + 1)
    refused = np.arange(len(entry)) - np.searchsorted(entry, entry)
    started = np.minimum(vacant[entry], ready[entry] - refused)
    free = started - (started == vacant[entry])  # the start that fills the last vacancy comes last
    log_factorial = np.array([math.lgamma(n + 1) for n in range(ready.max(initial=0) + 1)])
    log_chance = log_factorial[free + refused] - log_factorial[free] - log_factorial[refused]
    log_chance += refused * math.log1p(-switch)
    log_chance += started * math.log(switch) if switch else np.where(started, -np.inf, 0)
    return entry, refused, np.exp(log_chance)
