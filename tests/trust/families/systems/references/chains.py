"""A whole design as one dense chain, solved without a subtraction, so that all digits are kept."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from trust.families.systems.references.design import Process
from trust.families.systems.references.rules import Rules

_TERMS = 24


class Chain(NamedTuple):
    rates: np.ndarray
    initial: np.ndarray
    up: np.ndarray
    sound: np.ndarray
    """Whether it would be up without the planned stops that are under way."""
    failures: np.ndarray
    """Whether each move counts as a failure."""
    parts_up: dict | None = None

    def at(self, t):
        return self.initial @ (_limit(self.rates) if t == math.inf else _step(self.rates, t)[0])

    def mean(self, weights, t):
        return self.initial @ _step(self.rates, t, weights * 1.0)[1]

    def failure_rates(self):
        return (self.rates * self.failures).sum(axis=1)

    def stop_rates(self):
        return (self.rates @ ~self.up) * self.up

    def until_failure(self):
        return _ended(self.rates, self.initial, self.sound, self.failures)

    def until_down(self, start):
        return _ended(self.rates, self.at(start), self.up, False)

    def mean_life(self):
        """The mean time until the last state, by eliminating the others one by one."""
        rates, initial = self.rates.copy(), self.initial.copy()
        stays, mean = np.ones(len(rates)), 0.0
        for k in range(len(rates) - 1):
            later = slice(k + 1, None)
            if (leaving := rates[k, later].sum()) == 0 or stays[k] == math.inf:
                mean += math.inf if initial[k] else 0
                stays[later][rates[later, k] > 0] = math.inf
                continue
            stay, onward = stays[k] / leaving, rates[k, later] / leaving
            mean += initial[k] * stay
            initial[later] += initial[k] * onward
            stays[later] += rates[later, k] * stay
            rates[later, later] += np.outer(rates[later, k], onward)
        return mean


def _ended(rates, initial, alive, fatal):
    ending = fatal | ~alive
    count = int(alive.sum())
    inner = np.zeros((count + 1, count + 1))
    inner[:-1, :-1] = (rates * ~ending)[alive][:, alive]
    inner[:-1, -1] = (rates * ending).sum(axis=1)[alive]
    up = np.arange(count + 1) < count
    return Chain(inner, np.append(initial[alive], initial @ ~alive), up, up, None)


def _step(rates, t, weights=None):
    """exp(Qt), and from each state the mean of the weights over [0, t]."""
    leaving = rates.sum(axis=1)
    pace = leaving.max() or 1.0
    halvings = max(0, math.ceil(math.log2(4 * pace * t))) if t else 0
    x = pace * t / 2.0**halvings
    jump = rates / pace + np.diag(1 - leaving / pace)
    chances = math.exp(-x) * np.cumprod(np.r_[1, x / np.arange(1, _TERMS)])
    shares = np.cumsum((chances / np.arange(1, _TERMS + 1))[::-1])[::-1]
    step, mean, power = 0, 0, np.eye(len(rates))
    weights = np.zeros(len(rates)) if weights is None else weights
    for chance, share in zip(chances, shares, strict=True):
        step, mean, power = step + chance * power, mean + share * (power @ weights), power @ jump
    for _ in range(halvings):
        step, mean = _squared(step), (mean + step @ mean) / 2
    return step, mean


def _squared(step):
    twice = step @ step
    twice[twice < 1e-250] = 0
    return twice / twice.sum(axis=1, keepdims=True)


def _limit(rates):
    leaving = rates.sum(axis=1)
    pace = 2 * leaving.max() or 1.0
    step = rates / pace + np.diag(1 - leaving / pace)
    while True:
        step, before = _squared(step), step
        if (np.abs(step - before) <= 1e-13 * step).all():
            return step


def chain_of(part, fails=False):
    if isinstance(part, float):
        up = np.array([not fails, fails])
        return Chain(np.zeros((2, 2)), np.array([part, 1 - part]), up, up, np.zeros((2, 2), bool))
    if isinstance(part, Process):
        up, failed = (np.array(part.roles) == role for role in ("up", "failed"))
        return Chain(part.rates, np.eye(len(up))[0], up, ~failed, np.outer(~failed, failed))
    return _product(part)


def _product(design):
    """The chain of its units, times those of its other parts."""
    rules = Rules(design)
    own_rates, working = rules.chain()
    others = {
        name: chain_of(part, design.is_tree)
        for name, part in design.parts.items()
        if name not in rules.names
    }
    sizes = [len(own_rates), *(len(chain.rates) for chain in others.values())]
    first, *digits = np.indices(sizes).reshape(len(sizes), -1)
    parts_up = dict(zip(rules.names, working[first].T, strict=True))
    parts_sound = dict(parts_up)
    for (name, chain), digit in zip(others.items(), digits, strict=True):
        parts_up[name], parts_sound[name] = chain.up[digit], chain.sound[digit]

    def is_up(parts):
        return np.broadcast_to(design.is_up(parts), len(first))

    def spread(k, matrix):
        before, after = np.eye(math.prod(sizes[:k])), np.eye(math.prod(sizes[k + 1 :]))
        return np.kron(np.kron(before, matrix), after)

    up, rates = is_up(parts_up), spread(0, own_rates)
    failures = np.outer(up, ~up)
    for k, (name, chain) in enumerate(others.items(), 1):
        rates = rates + (moves := spread(k, chain.rates))
        if (chain.up != chain.sound).any():
            decides = is_up(parts_up | {name: np.True_}) & ~is_up(parts_up | {name: np.False_})
            counted = (spread(k, chain.failures) > 0) & decides[:, None]
            failures = np.where(moves > 0, counted, failures)
    initial = reduce(np.kron, [c.initial for c in others.values()], np.eye(len(own_rates))[0])
    return Chain(rates, initial, up, is_up(parts_sound), failures, parts_up)
