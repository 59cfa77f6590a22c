"""The time to the first failure of a system that is redundant and repaired, or dependent."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...._backend.markov_types import Answer
from ...._types import Array
from ...solvers.dynamics import Demand
from ..component import Component
from ..independent import Independent
from ..quadrature import mean_life
from .dependent import Dependent
from .gates import Gate, as_circuit, components_of, series
from .occupancy import shared_out, worst_of
from .stops import running_on, stopping
from .survival import Survival
from .wiring import Wiring, connected

_FINEST_INTEGRAL = 1e-10


class Decline:
    """A structure that stays down once it is, so that it has lasted just if it is up."""

    def __init__(self, wiring: Wiring) -> None:
        self._solver = Dependent(wiring)

    def lasting(self, start: float, durations: Array, want: Demand) -> Answer:
        both = self._solver.chances(start + durations, want)
        return both._replace(values=both.values[:, 0])


class FirstFailure:
    """Blocks in series that share nothing are solved apart, and their chances multiplied.

    A planned stop that takes the system down is its end, unless it is `excusing_stops`.
    """

    def __init__(self, wiring: Wiring, *, excusing_stops: bool = False) -> None:
        lone, blocks = _factors(wiring)
        if excusing_stops:
            lone, blocks = _joined_by_stops(wiring, lone, blocks)
            wiring = running_on(wiring, lone)
        self._wiring = wiring
        circuit = as_circuit([series(*lone)], len(wiring.parts))
        self._lone = Independent(circuit, wiring.alone(lone))
        self._blocks = [wiring.asking(series(*nodes)) for nodes in blocks]
        self._solvers = [
            Decline(block)
            if _only_declines(block)
            else Survival(block, excusing_stops=excusing_stops)
            for block in self._blocks
        ]

    def lasting(self, start: float, durations: Array, want: Demand) -> Answer:
        """The chance of being up from `start` on, for each duration."""
        count = max(len(self._solvers) + bool(self._lone.parts.others), 1)
        answers = [
            solver.lasting(start, durations, shared_out(want, k, count))
            for k, solver in enumerate(self._solvers)
        ]
        lone = self._lone.lasting(start, durations, want.tol / count)
        product = math.prod((answer.values for answer in answers), start=lone)
        return worst_of(np.clip(product, 0, 1), *answers)

    def mttf(self, want: Demand) -> Answer:
        lone = self._lone.parts
        if not self._solvers:
            return Answer(np.array(self._lone.mttf(want.tol)), 0.0, "")
        if len(self._solvers) == 1 and not lone.others and isinstance(self._solvers[0], Survival):
            at_first = self._lone.lasting(0, np.zeros(1), want.tol)[0]
            mean = self._solvers[0].mttf(float(lone.failure.sum()), want)
            return mean._replace(values=at_first * mean.values if at_first else np.array(0.0))
        fine = Demand(want.tol / 10, want.workers)

        def surviving(times: Array) -> Array:
            return fine.met(self.lasting(0, times, fine), np.asarray)

        at_first, for_ever = surviving(np.array([0, np.inf]))
        if for_ever > 0 or at_first == 0:
            return Answer(np.array(math.inf if for_ever else 0.0), 0.0, "")
        parts = self._wiring.alone(components_of(self._wiring.gates))
        scale, sharp = parts.shortest_life(want.tol), parts.keep_tails(apart=False)
        tol = max(want.tol / 10, min(want.tol, _FINEST_INTEGRAL))
        return Answer(np.array(mean_life(surviving, scale, tol, sharp)), want.tol, "quadrature")


def _factors(wiring: Wiring) -> tuple[list[int], list[list[int]]]:
    """The nodes that must all be up: components that share nothing, and sets of the others."""
    needed = _in_series(wiring.gates)
    shared = wiring.asking(series(*(node for node in needed if node < 0)))
    blocks = shared.gates.pop().inputs
    ties = [[~g, *gate.inputs] for g, gate in enumerate(shared.gates)]
    sets = connected([*ties, *wiring.groups()])
    set_of = {node: k for k, members in enumerate(sets) for node in members}
    factors: list[list[int]] = [[] for _ in sets]
    for node, known_as in zip([node for node in needed if node < 0], blocks, strict=True):
        factors[set_of[known_as]].append(node)
    for node in needed:
        if node >= 0 and node in set_of:
            factors[set_of[node]].append(node)
    return [node for node in needed if node >= 0 and node not in set_of], factors


def _joined_by_stops(
    wiring: Wiring, lone: list[int], blocks: list[list[int]]
) -> tuple[list[int], list[list[int]]]:
    """A block that goes down during a stop of its own is no failure if another stop has the system
    down already. So if any block has stops, all that have them make one block."""
    processes = stopping(wiring)
    tied = [nodes for nodes in blocks if stopping(wiring.asking(series(*nodes)))]
    if not tied:
        return lone, blocks
    joined = [*(i for i in lone if i in processes), *(node for nodes in tied for node in nodes)]
    return [i for i in lone if i not in processes], [joined, *(b for b in blocks if b not in tied)]


def _in_series(gates: Sequence[Gate]) -> list[int]:
    """The components and the other gates that the root reaches through gates in series."""
    needed = {-len(gates): None}
    for g in reversed(range(len(gates))):
        if ~g in needed and gates[g].is_series:
            del needed[~g]
            needed |= dict.fromkeys(gates[g].inputs)
    return list(needed)


def _only_declines(block: Wiring) -> bool:
    """Whether it cannot come back up, and is not just one small chain."""
    used, groups = components_of(block.gates), block.groups()
    parts = [block.parts[i] for i in used]
    if all(isinstance(part, float) for part in parts):
        return True
    if not all(isinstance(part, float) or part._never_repaired for part in parts):
        return False
    balking = (i for r in block.reserves if r.switch < 1 for i in r.units[r.needed :] if i in used)
    if any(getattr(block.parts[i], "repair", None) for i in balking):
        return False
    is_one_chain = len(groups) == 1 and all(
        i in groups[0] and isinstance(block.parts[i], Component) for i in used
    )
    return not is_one_chain and as_circuit(block.gates, len(block.parts)).coherent
