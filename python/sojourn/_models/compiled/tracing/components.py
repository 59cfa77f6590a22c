"""The twins of a system's plain parts: constants and components."""

from __future__ import annotations

import math

import numpy as np

from .... import _checks as check
from ...._laws import Law
from ...._lazy import cached_property
from ...repairable import Repairable
from ...system import parts
from ...system.component import _CHECKS, LIFE_KEYS, REPAIR_KEYS, Component
from .laws import TracedLaw, exponential, trace_law
from .motion import Stay, Stays, inside, lasting
from .repairable import Unit
from .symbols import Number, Pair, Symbol, exp, expm1, ratio_of, varies
from .tracer import Tracer
from .vectors import fixed

_UP = np.array([True, False])


class Constant(Unit):
    def __init__(self, number: Number, fails: bool) -> None:
        self.number = number
        self.pair = (1 - number, number) if fails else (number, 1 - number)

    def chances(self, t: Number, tol: float) -> Pair:
        return self.pair

    def lasting(self, start: float, duration: Number, tol: float) -> Pair:
        return self.pair

    def frequencies(self, tol: float) -> tuple[Number, Number]:
        return 0.0, 0.0


class Solved(Unit):
    """A part with no chosen parameter, which is solved once and for all where that can be done."""

    def __init__(self, part: Component | Repairable, twin: Unit) -> None:
        self._part, self.twin = part, twin

    def chances(self, t: Number, tol: float) -> Pair:
        if isinstance(t, Symbol):
            return self.twin.chances(t, tol)
        up, down = parts._chances(self._part, np.array([t]), tol)
        return up.item(), down.item()

    def lasting(self, start: float, duration: Number, tol: float) -> Pair:
        if isinstance(duration, Symbol):
            return self.twin.lasting(start, duration, tol)
        up, down = parts._lasting(self._part, start, np.array([duration]), tol)
        return up.item(), down.item()

    def frequencies(self, tol: float) -> tuple[Number, Number]:
        if isinstance(self._part, Component):
            return self.twin.frequencies(tol)
        return self._part.failure_frequency(tol=tol), self._part._stop_frequency(tol)


class TracedComponent(Unit):
    """`failure` and `repair` are one over the mean times, as in `Component`."""

    def __init__(self, tracer: Tracer, part: Component, prefix: str) -> None:
        self._tracer = tracer
        self._laws: dict[str, TracedLaw] = {}
        numbers: dict[str, Number] = {}
        for key, value in part._given.items():
            if isinstance(value, Law):
                self._laws[key] = trace_law(tracer, value, f"{prefix}.{key}")
            else:
                numbers[key] = tracer.number(f"{prefix}.{key}", value, _CHECKS[key])  # type: ignore[arg-type]
        failure, repair = (self._rate(keys, numbers) for keys in (LIFE_KEYS, REPAIR_KEYS))
        self._share = share = numbers.get("availability")
        self._pace: Number | None = None
        """The sum of the two rates, where the share gives it in fewer operations."""
        if share is not None and failure is not None:
            if varies(share, failure) or share != 1:
                tracer.require(share, 1.0)
                tracer.require(0.0, failure)
                repair = failure * share / (1 - share)
                self._pace = failure / (1 - share)
        elif share is not None and repair is not None:
            tracer.require(0.0, share)
            tracer.require(0.0, repair)
            failure = repair * (1 - share) / share
        self.failure: Number = failure or 0.0
        self.repair: Number = repair or 0.0
        self.exponential = all(law.rate is not None for law in self._laws.values())

    def _rate(self, keys: tuple[str, str, str], numbers: dict[str, Number]) -> Number | None:
        rate, mean, law = keys
        if law not in self._laws:
            return 1 / numbers[mean] if mean in numbers else numbers.get(rate)
        if (time := self._laws[law].moments[0]) == math.inf:
            return 0.0
        self._tracer.require(0.0, time)
        self._tracer.require(time, math.inf)
        return 1 / time

    def _law(self, key: str, rate: Number) -> TracedLaw | None:
        return self._laws.get(key) or (None if rate == 0 else exponential(self._tracer, rate))

    @cached_property
    def _life(self) -> TracedLaw | None:
        return self._law("life", self.failure)

    @cached_property
    def _motion(self) -> Stays | None:
        """The process of two states, unless the first life tells all."""
        if self._life is None or (repair := self._law("repair", self.repair)) is None:
            return None
        stays = Stay(self._tracer, [1], [self._life]), Stay(self._tracer, [0], [repair])
        return Stays(self._tracer, stays, fixed(_UP), 0.0, np.zeros(2, bool))

    def _first_life(self, t: Number) -> Pair:
        return (1.0, 0.0) if self._life is None else self._life.survival(t)

    def _long_run(self) -> Pair:
        if self._share is not None:
            return self._share, 1 - self._share
        (failures, life), (repairs, stop) = ratio_of(self.failure), ratio_of(self.repair)
        up, down = repairs * life, failures * stop
        if up == 0 or down == 0:
            self._tracer.require(0.0, up + down)
            return float(down == 0), float(up == 0)
        whole = 1 / (up + down)
        return up * whole, down * whole

    def chances(self, t: Number, tol: float) -> Pair:
        if not self.exponential:
            if self._motion is None:
                return self._first_life(t)
            if t != math.inf:
                up, down = self._motion.read(inside(_UP, ~_UP), t, tol)
                return up, down
        elif self.failure == 0:
            return 1.0, 0.0
        elif self.repair == 0 and t != math.inf:
            return exp(-t * self.failure), -expm1(-t * self.failure)
        up, down = self._long_run()
        if t == math.inf:
            return up, down
        decay = (self._pace or self.failure + self.repair) * -t
        return up + down * exp(decay), -down * expm1(decay)

    def lasting(self, start: float, duration: Number, tol: float) -> Pair:
        if self.exponential:
            if self.failure == 0:
                return 1.0, 0.0
            if duration == math.inf:
                self._tracer.require(0.0, self.failure)
                return 0.0, 1.0
            up, down = self.chances(start, tol) if start else (1.0, 0.0)
            exposure = self.failure * -duration
            return up * exp(exposure), down - up * expm1(exposure)
        if start == 0 or self._motion is None:
            return self._first_life(math.inf if start == math.inf else start + duration)
        lasts = lasting(self._motion, _UP, start, duration, tol)
        return lasts, 1 - lasts

    def frequencies(self, tol: float) -> tuple[Number, Number]:
        cycles = 0.0 if self.failure == 0 else self.failure * self._long_run()[0]
        return cycles, cycles


def constant(tracer: Tracer, value: float, path: str, fails: bool) -> Constant:
    return Constant(tracer.number(path, value, check.probability), fails)
