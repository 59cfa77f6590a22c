"""The time until a structure of Markov components is first down, from the states it is up in."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...._backend import kernels
from ...._backend.dependent_chain.listing import chain_on, listed_states
from ...._backend.dependent_chain.space import Space, initial_chances
from ...._backend.markov_types import Answer, Chain
from ...._types import Array
from ...solvers.dynamics import Demand
from .gates import as_circuit, components_of
from .logic import Logic
from .lumping import lumped
from .occupancy import occupancy, shared_out, worst_of
from .stops import Stops, stopping
from .wiring import Wiring, connected


class Survival:
    """A chain on the states in which the structure is up, with one more for having been down.

    With `excusing_stops`, it also has the states in which only planned stops keep it down, and the
    last one is for having failed.
    """

    def __init__(self, wiring: Wiring, *, excusing_stops: bool = False) -> None:
        units = lumped(wiring, sorted(components_of(wiring.gates).union(*wiring.groups())))
        self._plant = units.plant
        logic = Logic(wiring.gates, units, whole=True)
        coherent = as_circuit(wiring.gates, len(wiring.parts)).coherent
        stops = Stops(wiring, units) if excusing_stops and stopping(wiring) else None

        def may_be_up(digits: Sequence[Any]) -> Any:
            if coherent or len(digits) == len(units.members):
                up = logic.values(digits)[-len(wiring.gates)]
                return up | stops.up_without(digits) if stops else up
            return True

        self._digits = listed_states(self._plant, may_be_up)
        self._chain = chain_on(self._plant, self._digits, leaky=True)
        if stops:
            self._chain = stops.ending_at_failures(self._chain, self._digits)
        self._up = np.append(np.ones(self._digits.shape[1]), 0)[None]

    def lasting(self, start: float, durations: Array, want: Demand) -> Answer:
        """The chance of being up from `start` on, for each duration."""
        before = self._at(start, shared_out(want, 0, 2))
        later = shared_out(want, 1, 2) if start else want
        after = occupancy(self._chain, before.values, durations, self._up, later)
        return worst_of(after.values[:, 0], before, after)

    def mttf(self, other_failures: float, want: Demand) -> Answer:
        """The mean time until it is down, or until a failure that comes at that rate."""
        chain = _also_leaking(self._chain, other_failures) if other_failures else self._chain
        limit = kernels("markov").limit(
            chain, self._at(0, want).values, weights=self._up, **want._asdict()
        )
        mean = math.inf if limit.shares[:-1].any() else limit.sojourn.sum()
        return Answer(np.array(mean), limit.error, limit.method)

    def _at(self, time: float, want: Demand) -> Answer:
        """The chance of each state of the chain. Independent sets of units are solved apart."""
        plant, answers = self._plant, []
        if time == 0:
            chances = initial_chances(plant, self._digits)
        else:
            chances = np.ones(self._digits.shape[1])
            ties: list[Sequence[int]] = [*plant.pools(), *(r.units for r in plant.reserves)]
            ties += [shock.units for shock in plant.shocks]
            sets = connected([*ties, *([unit] for unit in range(len(plant.units)))])
            for k, units in enumerate(sets):
                space, share = Space(plant.part(units)), shared_out(want, k, len(sets))
                answer = occupancy(space.generator, space.initial(), np.array([time]), None, share)
                codes = space.plant.strides @ self._digits[units]
                chances *= np.maximum(answer.values[0, space.numbers(codes)], 0)
                answers.append(answer._replace(values=np.empty(0)))
        return worst_of(np.append(chances, max(1 - chances.sum(), 0)), *answers)


def _also_leaking(chain: Chain, rate: float) -> Chain:
    """The chain with one more move from every state to the last."""
    last, ends = chain.size - 1, chain.starts[1:-1]
    starts = chain.starts + np.minimum(np.arange(chain.size + 1), last)
    return Chain(starts, np.insert(chain.targets, ends, last), np.insert(chain.rates, ends, rate))
