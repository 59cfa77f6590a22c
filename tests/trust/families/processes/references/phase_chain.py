"""A process whose stays are made of exponential phases, solved in extended precision.

No step subtracts, so every entry keeps its digits. `test_references.py` holds it against mpmath,
which is a thousand times slower.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

Real = np.longdouble
_TERMS, _SHORT = 6, 2.0**-10


def stationary(rates):
    """Of an irreducible chain, by taking out one state after another."""
    rates = rates.astype(Real)
    for k in range(len(rates) - 1, 0, -1):
        rates[:k, k] /= rates[k, :k].sum()
        rates[:k, :k] += np.outer(rates[:k, k], rates[k, :k])
    shares = np.ones(len(rates), Real)
    for k in range(1, len(rates)):
        shares[k] = shares[:k] @ rates[:k, k]
    return shares / shares.sum()


def closure(rates):
    reach = (rates > 0) | np.eye(len(rates), dtype=bool)
    for _ in range(len(rates).bit_length()):
        reach = reach.astype(float) @ reach > 0
    return reach


def ladder(rates, horizon):
    """The transition matrix and its integral over the horizon, half of it, a quarter, ..."""
    leaving = rates.sum(axis=1)
    pace = leaving.max() or 1 / Real(horizon)
    halvings = max(math.ceil(math.log2(pace * horizon / _SHORT)), 40)
    mean = pace * horizon / Real(2) ** halvings
    counts = np.array([mean**k / math.factorial(k) for k in range(_TERMS + 1)])
    counts /= counts.sum()
    jump, power = (rates + np.diag(pace - leaving)) / pace, np.eye(len(rates), dtype=Real)
    step = area = 0
    for k in range(_TERMS + 1):
        step, area = step + counts[k] * power, area + counts[k + 1 :].sum() / pace * power
        power = power @ jump
    rungs = [(step, area)]
    for _ in range(halvings):
        step, area = step @ step, area + step @ area
        step /= step.sum(axis=1, keepdims=True)
        rungs.append((step, area))
    return rungs[::-1]


@dataclass(frozen=True, eq=False)
class PhaseChain:
    """Phase k belongs to the state `owner[k]`.

    `inner` has the rates between the phases of a stay, and `leaving` those from a phase to a
    state. Row i of `entry` is the first phase of a stay in i, and of `aged` that at time 0.
    Times are whole multiples of `horizon` / 2^40.
    """

    owner: np.ndarray
    inner: np.ndarray
    leaving: np.ndarray
    entry: np.ndarray
    aged: np.ndarray
    initial: np.ndarray
    horizon: float

    @classmethod
    def of_rates(cls, rates, initial, horizon=1.0):
        same = np.eye(len(rates), dtype=Real)
        return cls(
            np.arange(len(rates)), 0 * same, rates.astype(Real), same, same, initial, horizon
        )

    @property
    def size(self):
        return len(self.entry)

    @property
    def start(self):
        return self.initial @ self.aged

    @cached_property
    def rates(self):
        rates = self.inner + self.leaving @ self.entry
        np.fill_diagonal(rates, 0)
        return rates

    @cached_property
    def _ladder(self):
        return ladder(self.rates, self.horizon)

    def by_state(self, amounts):
        return amounts @ (self.owner[:, None] == np.arange(self.size))

    def evolve(self, start, t):
        """The chance of each phase at t, and the time spent in it until then."""
        if math.isinf(t):
            return self.settle(start)
        ticks, spent = round(t / self.horizon * 2**40), 0 * start
        for k, (step, area) in enumerate(self._ladder[:41]):
            if ticks >> (40 - k) & 1:
                start, spent = start @ step, spent + start @ area
        return start, spent

    def at(self, times, start=None):
        start = self.start if start is None else start
        return np.array([self.evolve(start, t)[0] for t in times])

    def spent(self, times):
        return np.array([self.evolve(self.start, t)[1] for t in times])

    @cached_property
    def _classes(self):
        reach = closure(self.rates)
        closed = (reach <= reach.T).all(axis=1)
        members = np.unique(reach[closed], axis=0)
        return reach, closed, [(m, stationary(self.rates[np.ix_(m, m)])) for m in members]

    @property
    def irreducible(self):
        return self._classes[0].all()

    def settle(self, start):
        """The long run, and the time spent in each phase before a closed class is entered."""
        reach, closed, classes = self._classes
        passing = reach[start > 0].any(axis=0) & ~closed
        spent, shares = np.zeros((2, len(start)), Real)
        if passing.any():  # One more state, which starts it all again, makes the rest irreducible.
            rates = np.pad(self.rates[np.ix_(passing, passing)], (0, 1))
            rates[:-1, -1], rates[-1, :-1] = self.rates[passing] @ closed, start[passing]
            cycle = stationary(rates)
            spent[passing] = cycle[:-1] / cycle[-1]
        arrivals = start + spent @ self.rates
        for members, own in classes:
            shares[members] = arrivals[members].sum() * own
        return shares, spent

    def earning(self, states, moves):
        """What each phase earns per unit of time, from amounts by state and by pair of states."""
        return states[self.owner] + (self.leaving * moves[self.owner]).sum(axis=1)

    def entering(self, mask):
        return (self.leaving @ mask) * ~mask[self.owner]

    def stopped(self, mask):
        going = ~mask[self.owner, None]
        return replace(self, inner=self.inner * going, leaving=self.leaving * going)

    def without_loops(self):
        return replace(self, leaving=self.leaving * (self.owner[:, None] != np.arange(self.size)))

    def returning(self, state):
        """Started anew in `state`, with the moves into it led to one more state."""
        leaving, entry = np.pad(self.leaving, (0, 1)), np.pad(self.entry, (0, 1))
        leaving[:, [state, -1]] = leaving[:, [-1, state]]
        entry[-1, -1] = 1
        owner, inner = np.append(self.owner, self.size), np.pad(self.inner, (0, 1))
        initial = np.eye(self.size + 1)[state]
        return PhaseChain(owner, inner, leaving, entry, entry, initial, self.horizon)

    def passage_moments(self, mask):
        """The mean and the variance of the time until `mask`, which the chain never leaves."""
        shares, spent = self.settle(self.start)
        if shares[~mask[self.owner]].any():
            return math.inf, math.inf
        return spent.sum(), 2 * self.settle(spent)[1].sum() - spent.sum() ** 2
