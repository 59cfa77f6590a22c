"""The measures of a structure whose components are independent."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..._backend import backend_name, kernels
from ..._backend.structure_types import Circuit, Plan
from ..._errors import ModelError
from ..._types import Array
from ..process.process import Process
from .circuit import in_series
from .parts import Chances, Parts
from .quadrature import integrals, mean_life

LONG_RUN = np.array([np.inf])


def falls_by(
    failures: Array, stops: Array, plan: Plan, read: Callable[[Any], Array], *, coherent: bool
) -> tuple[float, float]:
    """How often components that change so often fail a structure, and bring it down at all.

    `read` applies a method of the plan to the long run.
    """
    birnbaum = read(plan.birnbaum)
    if coherent:
        return float(birnbaum @ failures), float(birnbaum @ stops)
    decisive = read(plan.decisive)
    by_failure = (decisive + birnbaum) / 2
    return float(decisive @ stops - by_failure @ (stops - failures)), float(decisive @ stops)


class Independent:
    """Each component is solved alone, and the compiled structure joins them."""

    def __init__(self, circuit: Circuit, parts: Parts) -> None:
        self.circuit = circuit
        self.parts = parts
        self._plans: dict[str, Plan] = {}

    @property
    def plan(self) -> Plan:
        """The structure, compiled once for each back end."""
        if (name := backend_name()) not in self._plans:
            self._plans[name] = kernels("structure").plan(self.circuit)
        return self._plans[name]

    def joined(self, runs: Iterable[Chances]) -> Array:
        plan = self.plan
        return np.minimum(np.concatenate([plan.evaluate(*run) for run in runs]), 1)

    def chances(self, times: Array, tol: float) -> Array:
        return self.joined(self.parts.at(times, tol))

    def frequencies(self, tol: float) -> tuple[float, float]:
        """Each change of a component, times the chance that it then brings the system down."""
        (state,) = self.parts.at(LONG_RUN, tol)
        failures, stops = self.parts.frequencies(tol)
        if not (stops.any() or failures.any()):
            return 0.0, 0.0
        coherent = self.circuit.coherent
        return falls_by(failures, stops, self.plan, lambda f: f(*state)[0], coherent=coherent)

    def uptime(self, ends: Array, tol: float) -> Array:
        fine, columns = tol / 4, self.parts.watched

        def curves(times: Array) -> Array:
            runs = self.parts.at(times, fine)
            return np.concatenate([np.c_[self.joined([r])[:, 0], r.up[:, columns]] for r in runs])

        known = (lambda times: self.parts.uptimes(times, fine)) if columns else None
        return integrals(curves, ends, 0.75 * tol * ends, known, fine)

    @property
    def ends_at_first_failure(self) -> bool:
        """Whether it lasts just if enough components do, so that `lasting` and `mttf` are exact."""
        if self.circuit.coherent:
            return in_series(self.circuit) or self.parts.never_repaired
        return self.parts.constant

    def lasting(self, start: float, durations: Array, tol: float) -> Array:
        if not self.ends_at_first_failure:
            raise ModelError(
                "the time to the first failure has no exact method for this system, in which a "
                "component can come back before the system fails. Use simulate()."
            )
        return self.joined(self.parts.surviving(start, durations, tol))[:, 0]

    def mttf(self, tol: float) -> float:
        parts = self.parts
        at_first, for_ever = self.lasting(0, np.array([0, np.inf]), tol)
        if for_ever > 0:
            return math.inf
        if at_first == 0:
            return 0.0
        if in_series(self.circuit) and not parts.others:
            return float(at_first / parts.failure.sum())
        if in_series(self.circuit) and not parts.simple.size and len(parts.others) == 1:
            ((model, columns),) = parts.others
            if len(columns) == 1 and isinstance(model, Process):  # the rest are constants
                return float(at_first / model.reliability(0, tol=tol) * model.mttf(tol=tol))
        scale, sharp = parts.shortest_life(tol), parts.keep_tails(apart=True)
        return mean_life(lambda t: self.lasting(0, t, tol / 10), scale, tol, sharp)
