"""The twin of a process."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from .... import _checks as check
from ...._lazy import cached_property
from ...._types import Mask
from ...process import MarkovChain, SemiMarkov
from ...process.process import Process
from ...process.rates import Rates as RateArrays
from . import vectors
from .laws import trace_law
from .motion import Rates, Row, Stay, Stays, inside, lasting
from .repairable import TracedModel
from .symbols import Number, Pair, varies
from .tracer import Tracer
from .vectors import fixed, vector


class TracedProcess(TracedModel):
    def __init__(self, tracer: Tracer, model: Process, prefix: str = "") -> None:
        self.tracer, self.model, self._prefix = tracer, model, prefix
        age = model._given["age"]
        age = 0.0 if age is None else tracer.number(f"{prefix}age", age, check.non_negative)
        self.motion: Rates | Stays
        if isinstance(model, MarkovChain):
            self.motion = self._rates(model)
        else:
            assert isinstance(model, SemiMarkov)
            never = np.zeros(len(model.states), bool)
            self.motion = Stays(tracer, self._stays(model), fixed(model.initial), age, never)
            if age != 0:
                for i in np.flatnonzero(model.initial).tolist():
                    self.motion.stays[i].after(age)  # for its guards, whatever the measure
        law = model.preparation
        self.preparation = trace_law(tracer, law, f"{prefix}preparation") if law else None
        self._rewards = {name: self._reward(name) for name in model.rewards}

    def _rates(self, model: MarkovChain) -> Rates:
        given, number = model._rates, self.tracer.number
        values = given.rates.tolist() if isinstance(given, RateArrays) else given.values()
        rates = [
            number(f"{self._prefix}{a}->{b}.rate", value, check.non_negative)
            for (a, b), value in zip(given, values, strict=True)
        ]
        if not isinstance(given, RateArrays) or model._order_given:
            index = model._states.index
            ends = [(index(a, "transitions"), index(b, "transitions")) for a, b in given]
            rates = [rates[k] for k in sorted(range(len(ends)), key=ends.__getitem__)]
        return Rates(self.tracer, *model._dynamics.edges, vector(rates), fixed(model.initial))

    def _stays(self, model: SemiMarkov) -> list[Stay]:
        paths: dict[str, list[str]] = {name: [] for name in model.states}
        given: dict[str, list[float]] = {name: [] for name in model.states}
        for path, move in zip(model._paths(), model.transitions, strict=True):
            paths[move.source].append(self._prefix + path)
            given[move.source] += [] if move.probability is None else [move.probability]
        stays = []
        for name, exits in zip(model.states, model._exits, strict=True):
            pairs = zip(exits.laws, paths[name], strict=True)
            laws = [trace_law(self.tracer, law, path) for law, path in pairs]
            places = [f"{path}.probability" for path in paths[name]]
            shares = self.tracer.shares(places, given[name]) if given[name] else None
            stays.append(Stay(self.tracer, exits.targets, laws, shares))
            stays[-1].refuse_ties()
        return stays

    def _reward(self, name: str) -> Row:
        model, reward, path = self.model, self.model.rewards[name], f"{self._prefix}{name}"
        gauge, (sources, targets) = model._gauges[name], model._dynamics.edges
        index, number = model._states.index, self.tracer.number
        states = fixed(gauge.states)
        if isinstance(reward.states, Mapping) and reward.states:
            earned: list[Number] = gauge.states[0].tolist()
            for state, amount in reward.states.items():
                earned[index(state, name)] = number(f"{path}.{state}", amount, check.number)
            states = vector(earned)
        if not isinstance(reward.transitions, Mapping) or not reward.transitions:
            return Row(states, None if gauge.edges is None else fixed(gauge.edges))
        paid: list[Number] = [0.0] * len(sources)
        for (a, b), amount in reward.transitions.items():
            for e in np.flatnonzero((sources == index(a, name)) & (targets == index(b, name))):
                paid[e] = number(f"{path}.{a}->{b}", amount, check.number)
        return Row(states, vector(paid) if varies(*paid) or any(paid) else None)

    def reward(self, name: str) -> Row:
        return self._rewards.get(name) or Row(fixed(self.model._gauge(name, "reward").states))

    def entries(self, states: Mask) -> Row:
        """Counts the moves into a set of states from outside it."""
        sources, targets = self.model._dynamics.edges
        return Row(fixed(np.zeros(len(states))), fixed(states[targets] > states[sources]))

    @cached_property
    def markov(self) -> Rates | None:
        return self.motion if isinstance(self.motion, Rates) else self.motion.markov

    def chance(self, up: bool, t: Number, tol: float) -> Number:
        return self.motion.read(inside(self.model._up == up), t, tol)[0]

    def chances(self, t: Number, tol: float) -> Pair:
        up, down = self.motion.read(inside(self.model._up, ~self.model._up), t, tol)
        return up, down

    def lasting(self, start: float, duration: Number, tol: float) -> Pair:
        lasts = lasting(self.motion, self.model._up, start, duration, tol)
        return lasts, 1 - lasts

    def frequencies(self, tol: float) -> tuple[Number, Number]:
        rows = self.entries(self.model._failed), self.entries(~self.model._up)
        failures, stops = self.motion.read(rows, math.inf, tol)
        return failures, stops

    def mean_availability(self, t: float, tol: float) -> Number:
        return self.motion.read(inside(self.model._up), t, tol, total=True)[0] / t

    def reliability(self, t: float, tol: float) -> Number:
        failed = self.model._failed
        return self.motion.stopped(failed).read(inside(~failed), t, tol)[0]

    def mttf(self, tol: float) -> Number:
        return Passage(self, self.model._failed).mean(tol)


class Passage:
    """The twin of a `PassageLaw`. A recurrence has one more state: the return."""

    def __init__(self, process: TracedProcess, goal: Mask | int) -> None:
        self._process, self._goal = process, goal
        if isinstance(goal, int):
            size = len(process.model.states)
            self._motion, self._targets = (
                process.motion.returning(goal),
                np.arange(size + 1) == size,
            )
        else:
            self._motion, self._targets = process.motion.stopped(goal), goal

    def chance(self, arrived: bool, t: float, tol: float) -> Number:
        if t < 0:
            return float(not arrived)
        return self._motion.read(inside(self._targets == arrived), t, tol)[0]

    def density(self, t: float, tol: float) -> Number:
        if not 0 <= t < math.inf:
            return 0.0
        dynamics = self._process.model._dynamics
        sources, targets = (
            dynamics.returning(self._goal) if isinstance(self._goal, int) else dynamics
        ).edges
        arriving = fixed(self._targets[targets] > self._targets[sources])
        return self._motion.read([Row(fixed(0 * self._targets), arriving)], t, tol)[0]

    def mean(self, tol: float) -> Number:
        return self._motion.read(inside(~self._targets), math.inf, tol, total=True)[0]

    def ends_in(self, states: Mask, tol: float) -> Number:
        ends = np.append(states, states[self._goal]) if isinstance(self._goal, int) else states
        return self._motion.read(inside(ends & self._targets), math.inf, tol)[0]

    def reward(self, name: str, tol: float) -> Number:
        states, edges = self._process.reward(name)
        padded = vectors.joined([states, fixed(np.zeros(len(self._targets) - len(states.base)))])
        row = Row(vectors.masked(padded, ~self._targets), edges)
        return self._motion.read([row], math.inf, tol, total=True)[0]
