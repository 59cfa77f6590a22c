"""The rules of docs/dependence.md and of spares, applied to one state after another.

A time is exponential, or a gamma law that is taken as a whole number of exponential phases.
"""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from support.plants import calls
from trust.families.systems.references.design import Unit


class State(NamedTuple):
    phases: tuple
    """Of each unit's life from 0 up, or of its repair from -1 down."""
    stock: int
    waiting: tuple


class Rules:
    def __init__(self, design):
        self.names = [name for name, part in design.parts.items() if isinstance(part, Unit)]
        self._units = [design.parts[name] for name in self.names]
        self._crews = design.crews
        self._own = [1 / unit.life.scale if unit.life else 0.0 for unit in self._units]
        self._shocks, own = [], [*map(Fraction, self._own)]
        for names, beta in design.causes:
            if len(members := self._numbers(names)) > 1:
                rate = Fraction(beta) * Fraction(min(self._own[i] for i in members))
                self._shocks.append((members, float(rate)))
                own = [left - rate * (i in members) for i, left in enumerate(own)]
        self._own = [max(float(left), 0.0) for left in own]
        self._standbys = []
        for node in design.standbys:
            held_up = sum(design.parts[name] == float(not design.is_tree) for name in node.inputs)
            needed, dormancy, switch = node.options.values()
            needed = max(needed - held_up, 0)
            self._standbys.append((self._numbers(node.inputs), needed, dormancy, switch))
        users, self._stock, self._lead_time = design.spares or ((), 0, math.inf)
        self._users = self._numbers(users)

    def _numbers(self, names):
        return [self.names.index(name) for name in names if name in self.names]

    def chain(self):
        """The rates between the states that can be reached, and which units are up in each."""
        states = [State((0,) * len(self.names), self._stock, ())]
        numbers, edges = {states[0]: 0}, []
        for i, state in enumerate(states):
            for target, rate in self._moves(state):
                if rate > 0 and target != state:
                    if numbers.setdefault(target, len(states)) == len(states):
                        states.append(target)
                    edges.append((i, numbers[target], rate))
        rates = np.zeros((len(states),) * 2)
        for i, j, rate in edges:
            rates[i, j] += rate
        return rates, np.array([state.phases for state in states]) >= 0

    def _moves(self, state):
        speeds, duties = list(self._own), []
        for members, needed, dormancy, switch in self._standbys:
            working = [i for i in members if state.phases[i] >= 0]
            duties.append((working[:needed], working[needed:], switch))
            for i in working[needed:]:
                speeds[i] *= dormancy
        strikes, queue = list(self._shocks), []
        for i, (unit, phase) in enumerate(zip(self._units, state.phases, strict=True)):
            if phase < 0:
                queue += [i] * (unit.repair is not None and i not in state.waiting)
            elif unit.life and phase + 1 < unit.life.shape:
                yield _with_phase(state, i, phase + 1), speeds[i]
            else:
                strikes.append(([i], speeds[i]))
        for struck, rate in strikes:
            for failing, chance in _with_failed_starts(struck, duties):
                yield self._after_failures(state, failing), rate * chance
        for i in queue[: self._crews]:
            repair, phase = self._units[i].repair, state.phases[i]
            yield _with_phase(state, i, phase - 1 if -phase < repair.shape else 0), 1 / repair.scale
        if orders := self._stock - state.stock + len(state.waiting):
            stock = state.stock + (not state.waiting)
            yield State(state.phases, stock, state.waiting[1:]), orders / self._lead_time

    def _after_failures(self, state, failing):
        phases, stock, waiting = list(state.phases), state.stock, state.waiting
        for i in failing:
            if phases[i] >= 0:
                phases[i] = -1
                if i in self._users:
                    stock, waiting = (stock - 1, waiting) if stock else (0, (*waiting, i))
        return State(tuple(phases), stock, waiting)


def _with_phase(state, i, phase):
    return State((*state.phases[:i], phase, *state.phases[i + 1 :]), *state[1:])


def _with_failed_starts(struck, duties):
    branches = []
    for running, waiting, switch in duties:
        called = [i for i in waiting if i not in struck]
        outcomes = calls(called, sum(i in struck for i in running), switch)
        branches.append([([i for i in called if i in lost], p) for lost, p in outcomes])
    for outcome in itertools.product(*branches):
        lost = [i for failed, _ in outcome for i in failed]
        yield [*struck, *lost], math.prod(p for _, p in outcome)
