"""Independent units that a circuit joins: the twin of `Independent`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...._backend.structure_types import Circuit
from ...._backend.tape_types import Structure
from .components import Constant, TracedComponent
from .repairable import Unit
from .symbols import Number, Pair, Untraced, total
from .tracer import Tracer

SURE: Pair = (1.0, 0.0)


def _block(tracer: Tracer, circuit: Circuit, pairs: Sequence[Pair], birnbaum: bool) -> Structure:
    up, down = (tracer.slots([pair[side] for pair in pairs]) for side in (0, 1))
    return Structure(circuit, up, down, birnbaum)


def joined(tracer: Tracer, circuit: Circuit, pairs: Sequence[Pair]) -> Pair:
    up, down = tracer.run(_block(tracer, circuit, pairs, False), 2)
    return up, down


def birnbaum(tracer: Tracer, circuit: Circuit, pairs: Sequence[Pair]) -> Sequence[Number]:
    return tracer.run(_block(tracer, circuit, pairs, True), len(pairs))


class Units:
    """A unit that is not `used` is taken to be up."""

    def __init__(self, units: Sequence[Unit], used: Sequence[int]) -> None:
        self._count, self.used = len(units), {i: units[i] for i in used}
        self.solved = sum(not _has_closed_form(unit) for unit in self.used.values())
        """How many need a solver, and so share the error."""

    def each(self, ask: Callable[[Unit, float], Pair], tol: float, other: Pair) -> list[Pair]:
        share, used = tol / max(1, self.solved), self.used
        return [ask(used[i], share) if i in used else other for i in range(self._count)]

    def chances(self, t: Number, tol: float) -> list[Pair]:
        return self.each(lambda unit, share: unit.chances(t, share), tol, SURE)

    def weighed_frequencies(self, weights: Sequence[Number], tol: float) -> tuple[Number, Number]:
        rates = self.each(lambda unit, share: unit.frequencies(share), tol, (0.0, 0.0))
        failures, stops = (
            total(weight * rate[k] for weight, rate in zip(weights, rates, strict=False))
            for k in (0, 1)
        )
        return failures, stops

    @property
    def failure_rate(self) -> Number:
        return total(u.failure for u in self.used.values() if isinstance(u, TracedComponent))


class Independent(Unit):
    def __init__(self, tracer: Tracer, circuit: Circuit, units: Sequence[Unit]) -> None:
        self._tracer, self._circuit = tracer, circuit
        self.units = Units(units, np.flatnonzero(circuit.used).tolist())

    def joined(self, pairs: Sequence[Pair]) -> Pair:
        return joined(self._tracer, self._circuit, pairs)

    def chances(self, t: Number, tol: float) -> Pair:
        return self.joined(self.units.chances(t, tol))

    def lasting(self, start: float, duration: Number, tol: float) -> Pair:
        pairs = self.units.each(lambda unit, share: unit.lasting(start, duration, share), tol, SURE)
        return self.joined(pairs)

    def birnbaum(self, pairs: Sequence[Pair]) -> Sequence[Number]:
        return birnbaum(self._tracer, self._circuit, pairs)

    def frequencies(self, tol: float) -> tuple[Number, Number]:
        if not self._circuit.coherent:
            raise Untraced("it is a frequency of a tree with NOT or XOR gates")
        return self.units.weighed_frequencies(self.birnbaum(self.units.chances(math.inf, tol)), tol)


def _has_closed_form(unit: Unit) -> bool:
    return isinstance(unit, Constant) or (isinstance(unit, TracedComponent) and unit.exponential)
