"""Processes whose state probabilities are known exactly, by methods the solver does not use."""

import heapq
from collections import defaultdict
from fractions import Fraction

import numpy as np
from scipy.special import gammainc

import sojourn as sj


class ShiftedGammas:
    """Every stay is a fixed time plus a gamma time of one scale, so every sum of stays is too.

    `exits[i]` lists (target, probability, shift, shape); a shape of 0 makes the stay fixed.
    """

    def __init__(self, exits, scale):
        self.exits, self.scale = exits, scale

    def law(self, shift, shape, unit):
        if shape == 0:
            return sj.Deterministic(float(shift) * unit)
        return sj.Gamma(shape=float(shape), scale=self.scale * unit, shift=float(shift) * unit)

    def model(self, unit=1.0, **options):
        transitions = [
            sj.Transition(f"s{i}", f"s{j}", self.law(shift, shape, unit), probability=p)
            for i, exits in enumerate(self.exits)
            for j, p, shift, shape in exits
        ]
        states = [f"s{i}" for i in range(len(self.exits))]
        return sj.SemiMarkov(transitions, states=states, initial="s0", **options)

    def cdf(self, shift, shape, t):
        rest = t - float(shift)
        if shape == 0:
            return (rest >= -1e-15 * t) * 1.0
        return gammainc(float(shape), np.maximum(rest, 0) / self.scale)

    def probabilities(self, t):
        """Sums over all paths, merged where they have the same total shift and shape."""
        start = (Fraction(0), Fraction(0), Fraction(0), 0)
        waiting, masses = [start], defaultdict(float, {start: 1.0})
        result = np.zeros((len(t), len(self.exits)))
        result[:, 0] = 1
        while waiting:
            *_, shift, shape, i = key = heapq.heappop(waiting)
            mass = masses.pop(key)
            for j, p, lag, more in self.exits[i]:
                made = mass * p * self.cdf(shift + lag, shape + more, t)
                result[:, i] -= made
                result[:, j] += made
                key = (shift + lag + shape + more, shift + lag, shape + more, j)
                if made.max() > 1e-18:
                    if key not in masses:
                        heapq.heappush(waiting, key)
                    masses[key] += mass * p
        return result


def random_shifted_gammas(rng):
    """A small random graph with fixed, singular, smooth or narrow stays, and a horizon for it."""
    size = int(rng.integers(2, 5))
    base = Fraction(str(rng.choice(["0.125", "0.3", "0.5", "1", "2.5", "40", "3000", "100000"])))
    shifts = [0, 0, Fraction(1), Fraction(3, 10), Fraction(2**0.5)][: rng.choice([1, 3, 4, 5])]
    fixed = rng.choice([0, 0.3, 0.9]) if len(shifts) > 1 else 0
    exits = []
    for i in range(size):
        count = int(rng.integers(0 if i > 1 else 1, 3))
        chances = rng.dirichlet(np.ones(count)) if count else []
        if count == 2 and rng.random() < 0.3:
            chances = [1 - 1e-4, 1e-4]
        targets = [(i + 1) % size, int(rng.integers(size))]
        exits.append([])
        for j, p in zip(targets, chances, strict=False):
            if rng.random() < fixed:
                exits[i].append((j, p, shifts[rng.integers(2, len(shifts))], 0))
            else:
                shape = base * int(rng.integers(1, 4))
                exits[i].append((j, p, shifts[rng.integers(len(shifts))], shape))
    scale = float(rng.choice([1e-3, 0.3, 1] if len(shifts) > 1 else [1])) / float(base)
    means = [float(shift + shape * scale) for out in exits for _, _, shift, shape in out]
    horizon = min(means) * rng.choice([3, 10, 30]) if min(means) > 0.1 else 3.0
    return ShiftedGammas(exits, scale), horizon


class Phases:
    """Racing Erlang clocks, which make a Markov chain on the phases of all clocks of a state.

    `exits[i]` lists (target, phases, mean).
    """

    def __init__(self, exits):
        self.exits = exits
        self.cells = [
            (i, phases)
            for i, out in enumerate(exits)
            for phases in np.ndindex(*(count for _, count, _ in out))
        ]

    def model(self, **options):
        transitions = [
            sj.Transition(f"s{i}", f"s{j}", sj.Gamma(shape=count, scale=mean / count))
            for i, out in enumerate(self.exits)
            for j, count, mean in out
        ]
        states = [f"s{i}" for i in range(len(self.exits))]
        return sj.SemiMarkov(transitions, states=states, initial="s0", **options)

    def generator(self):
        index = {cell: k for k, cell in enumerate(self.cells)}
        q = np.zeros((len(index), len(index)))
        for (i, phases), k in index.items():
            for e, (j, count, mean) in enumerate(self.exits[i]):
                onward = (i, (*phases[:e], phases[e] + 1, *phases[e + 1 :]))
                q[k, index.get(onward, index[j, (0,) * len(self.exits[j])])] += count / mean
        np.fill_diagonal(q, 0)
        return q - np.diag(q.sum(axis=1))

    def chain(self, up=("s0",)):
        names = [f"s{i} {phases}" for i, phases in self.cells]
        working = [name for name in names if name.split()[0] in up]
        return sj.MarkovChain.from_generator(
            self.generator(), states=names, initial=names[0], up=working
        )

    def probabilities(self, t):
        owner = np.array([i for i, _ in self.cells])
        return self.chain().probabilities(t) @ (owner[:, None] == np.arange(len(self.exits)))


def random_phases(rng, orders=9):
    """A small random graph whose time scales are up to `orders` apart, and a horizon for it."""
    size, spread = int(rng.integers(2, 6)), rng.uniform(0, orders)
    exits = []
    for i in range(size):
        targets = [(i + 1) % size, *rng.integers(size, size=2).tolist()]
        count = rng.integers(0 if i > 2 else 1, 4)
        exits.append(
            [(j, int(rng.integers(1, 4)), 10 ** rng.uniform(0, spread)) for j in targets[:count]]
        )
    return Phases(exits), 10 ** rng.uniform(0, spread + 2)
