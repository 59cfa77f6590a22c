"""The rules of docs/dependence.md, applied to every set of failed components one by one."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from scipy.linalg import expm

import sojourn as sj


@dataclass
class Plant:
    """A structure is a name, or (k, inputs), or ("standby", names, needed, dormancy, switch)."""

    rates: dict
    structure: object
    crews: int | None = None
    causes: list = field(default_factory=list)
    constants: dict = field(default_factory=dict)

    def system(self):
        parts = {n: sj.Component(failure_rate=a, repair_rate=b) for n, (a, b) in self.rates.items()}
        causes = [sj.CommonCause(names, beta=beta) for names, beta in self.causes]
        return sj.System(
            parts | self.constants, block(self.structure), crews=self.crews, common_causes=causes
        )


def block(node):
    if isinstance(node, str):
        return node
    if node[0] == "standby":
        return sj.standby(*node[1], needed=node[2], dormancy=node[3], switch=node[4])
    return sj.at_least(node[0], *map(block, node[1]))


def is_up(node, down):
    if isinstance(node, str):
        return node not in down
    return sum(is_up(i, down) for i in node[1]) >= node[2 if node[0] == "standby" else 0]


def standbys(node):
    if isinstance(node, str):
        return []
    return [node[1:]] if node[0] == "standby" else [s for i in node[1] for s in standbys(i)]


def calls(waiting, vacant, switch):
    """Each set of spares that may fail to start, with its chance."""
    if not vacant or not waiting:
        return [(frozenset(), 1.0)]
    started = [(lost, p * switch) for lost, p in calls(waiting[1:], vacant - 1, switch)]
    refused = calls(waiting[1:], vacant, switch)
    return started + [(lost | {waiting[0]}, p * (1 - switch)) for lost, p in refused]


def moves(plant, down):
    own = {name: failure for name, (failure, _) in plant.rates.items()}
    events = [(set(names), beta * min(own[n] for n in names)) for names, beta in plant.causes]
    for names, rate in events:
        own |= {name: own[name] - rate for name in names}
    duties = []
    for names, needed, dormancy, switch in standbys(plant.structure):
        working = [name for name in names if name not in down]
        duties.append((set(working[:needed]), working[needed:], switch))
        own |= {name: own[name] * dormancy for name in working[needed:]}
    found = defaultdict(float)
    for struck, rate in events + [({n}, rate) for n, rate in own.items() if n not in down]:
        branches = [
            calls([n for n in waiting if n not in struck], len(running & struck), switch)
            for running, waiting, switch in duties
        ]
        for outcome in product(*branches):
            after = down.union(struck, *(lost for lost, _ in outcome))
            found[after] += rate * np.prod([p for _, p in outcome])
    queue = [name for name, (a, b) in plant.rates.items() if name in down and a and b]
    for name in queue[: plant.crews]:
        found[down - {name}] += plant.rates[name][1]
    return found


class Brute:
    def __init__(self, plant):
        names = [*plant.rates, *plant.constants]
        self.states = [
            frozenset(n for n, bit in zip(names, bits, strict=True) if bit)
            for bits in product([0, 1], repeat=len(names))
        ]
        number = {state: i for i, state in enumerate(self.states)}
        self.q = np.zeros((len(number),) * 2)
        for state, i in number.items():
            for target, rate in moves(plant, state).items():
                self.q[i, number[target]] += rate
        self.q -= np.diag(self.q.sum(axis=1))
        self.up = np.array([is_up(plant.structure, state) for state in self.states])
        new = dict.fromkeys(plant.rates, 1.0) | plant.constants
        self.initial = np.array(
            [np.prod([1 - p if n in state else p for n, p in new.items()]) for state in self.states]
        )

    def at(self, t):
        if np.isfinite(t):
            return self.initial @ expm(self.q * t)
        step = expm(self.q)
        for _ in range(24):
            step = np.maximum(step @ step, 0)
            step /= step.sum(axis=1, keepdims=True)
        return self.initial @ step

    def availability(self, t):
        return self.at(t) @ self.up

    def mean_availability(self, t):
        wider = np.pad(self.q, (0, 1))
        wider[:-1, -1] = self.up
        return self.initial @ expm(wider * t)[:-1, -1] / t

    def frequency(self):
        return self.at(np.inf)[self.up] @ self.q[self.up][:, ~self.up].sum(axis=1)

    def mission(self, duration, start):
        return (self.at(start)[self.up] @ expm(self.q[self.up][:, self.up] * duration)).sum()

    def mttf(self):
        """None if it may never fail."""
        inside = self.q[self.up][:, self.up]
        time = np.linalg.lstsq(-inside.T, self.initial[self.up], rcond=1e-13)[0]
        return time.sum() if np.allclose(-time @ inside, self.initial[self.up], 0, 1e-9) else None
