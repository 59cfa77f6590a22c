"""Small processes, and an independent solver for those whose laws are all Erlang."""

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.linalg import expm

import sojourn as sj


def alternating(life, repair, **settings):
    transitions = [sj.Transition("up", "down", life), sj.Transition("down", "up", repair)]
    return sj.SemiMarkov(transitions, **{"up": ["up"], **settings})


def pump(failure=0.01, repair=0.09, **settings):
    rates = {("up", "down"): failure, ("down", "up"): repair}
    return sj.MarkovChain(rates, **{"up": ["up"], **settings})


def racing(chain):
    """The same chain as a semi-Markov process."""
    clocks = [sj.Transition(*ends, sj.Exponential(rate=r)) for ends, r in chain.transitions.items()]
    settings = {
        key: getattr(chain, key) for key in ("states", "up", "failed", "initial", "rewards")
    }
    return sj.SemiMarkov(clocks, **settings)


both_kinds = pytest.mark.parametrize(
    "kind", [lambda chain: chain, racing], ids=["chain", "renewal"]
)


class Phases:
    """A process with branch probabilities and Erlang laws, as a dense chain on their phases.

    `branches` holds (source, target, probability, shape, scale), with states numbered from 0.
    """

    def __init__(self, branches):
        self.branches = branches
        self.size = 1 + max(max(branch[:2]) for branch in branches)
        self.state = np.array([b[0] for b in branches for _ in range(b[3])])
        self.entry = np.zeros((self.size, len(self.state)))
        self.leaving = np.zeros((len(self.state), self.size))
        self.inner = np.zeros((len(self.state),) * 2)
        first = 0
        for source, target, chance, shape, scale in branches:
            self.entry[source, first] = chance
            for k in range(first, first + shape):
                self.inner[k, k] = -1 / scale
                if k < first + shape - 1:
                    self.inner[k, k + 1] = 1 / scale
            first += shape
            self.leaving[first - 1, target] = 1 / scale
        self.generator = self.inner + self.leaving @ self.entry

    def __repr__(self):
        return f"Phases({self.branches})"

    def model(self, **settings):
        transitions = [
            sj.Transition(i, j, sj.Gamma(shape=shape, scale=scale), probability=chance)
            for i, j, chance, shape, scale in self.branches
        ]
        return sj.SemiMarkov(transitions, states=range(self.size), **settings)

    def start(self, age=0):
        """The phase in state 0, given that the stay has lasted `age`."""
        phases = self.entry[0] @ expm(self.inner * age)
        return phases / phases.sum()

    def at(self, t, age=0):
        if np.isfinite(t):
            return self.start(age) @ expm(self.generator * t)
        balance = np.vstack([self.generator.T, np.ones(len(self.state))])
        return np.linalg.lstsq(balance, np.eye(len(balance))[-1], rcond=None)[0]

    def integral(self, t, age=0):
        count = len(self.state)
        block = np.block([[self.generator, np.eye(count)], [np.zeros((count, 2 * count))]])
        return self.start(age) @ expm(block * t)[:count, count:]

    def before(self, target):
        """Which phases are outside the target state, and the generator among them."""
        outside = self.state != target
        return outside, self.generator[np.ix_(outside, outside)]


@st.composite
def erlang_processes(draw):
    """A ring of two to four states, each with one more branch to anywhere, itself included."""
    size, branches = draw(st.integers(2, 4)), []
    for i in range(size):
        chance = draw(st.sampled_from([0.2, 0.5, 0.9]))
        for j, p in (((i + 1) % size, chance), (draw(st.integers(0, size - 1)), 1 - chance)):
            shape, scale = draw(st.integers(1, 3)), draw(st.sampled_from([0.3, 1.0, 2.5]))
            branches.append((i, j, p, shape, scale))
    return Phases(branches)
