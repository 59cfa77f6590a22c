"""Semi-Markov processes whose laws are mixtures of Erlang laws, under every name that they have."""

from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.linalg import block_diag

import sojourn as sj
from trust import family, show
from trust.families.processes.graphs import Setting, random_chances, random_targets
from trust.families.processes.laws import spread
from trust.families.processes.measures import SemiMarkovComparison
from trust.families.processes.references.phase_chain import PhaseChain, Real, ladder

_MOST_PHASES = 28


class Phases(NamedTuple):
    """The first phase, the rates between phases, and those out of each by each exit."""

    entry: np.ndarray
    inner: np.ndarray
    leaving: np.ndarray

    @classmethod
    def erlang(cls, count, scale):
        first = np.eye(count, dtype=Real)[0]
        return cls(first, np.eye(count, k=1) / Real(scale), first[::-1, None] / scale)

    @classmethod
    def branching(cls, members, chances):
        entry = np.concatenate([p * m.entry for p, m in zip(chances, members, strict=True)])
        inner, leaving = (block_diag(*(m[k] for m in members)) for k in (1, 2))
        return cls(entry / entry.sum(), inner, leaving)

    def racing(self, other):
        mine, theirs = np.eye(len(self.entry)), np.eye(len(other.entry))
        return Phases(
            np.kron(self.entry, other.entry),
            np.kron(self.inner, theirs) + np.kron(mine, other.inner),
            np.c_[
                np.repeat(self.leaving, len(theirs), axis=0), np.tile(other.leaving, (len(mine), 1))
            ],
        )

    def after(self, age):
        rates = np.pad(self.inner, (0, 1))
        rates[:-1, -1] = self.leaving.sum(axis=1)
        left = self.entry @ ladder(rates, age)[0][0][:-1, :-1]
        return left / left.sum()


def _erlang(rng, mean, tables):
    count = int(rng.integers(1, 4))
    scale = mean / count
    if tables and rng.random() < 0.05:
        law = stats.chi2(2 * count, scale=scale / 2)
    elif tables and count == 2 and rng.random() < 0.05:
        law = sj.Hazard(lambda x: x / (x + scale) / scale)
    elif count == 1:
        law = [sj.Exponential(mean=scale), sj.Weibull(shape=1, scale=scale)][rng.integers(2)]
    else:
        law = sj.Gamma(shape=count, scale=scale)
    return law, Phases.erlang(count, scale)


def _law(rng, draw_mean, tables):
    if rng.random() < 0.85:
        return _erlang(rng, draw_mean(), tables)
    laws, members = zip(*(_erlang(rng, draw_mean(), tables) for _ in "ab"), strict=True)
    chances = random_chances(rng, 2)
    mixed = Phases.branching(members, chances)
    return sj.Mixture(laws, chances), mixed._replace(leaving=mixed.leaving.sum(1, keepdims=True))


def random_phase_type(rng, orders=9, tables=True):
    """A model, the exact chain of its phases, and its setting."""
    while True:
        size, unit = int(rng.integers(2, 6)), spread(rng, 1e-6, 1e6)
        stiffness, targets = 10 ** rng.uniform(0, orders), random_targets(rng, size)
        transitions, stays = [], []
        for i, out in enumerate(targets):
            own = [_law(rng, lambda: unit * spread(rng, 1, stiffness), tables) for _ in out]  # noqa: B023
            members, racing = [phases for _, phases in own], rng.random() < 0.5
            chances = [None] * len(out) if racing else random_chances(rng, len(out) or 1)
            for j, (law, _), p in zip(out, own, chances, strict=False):
                transitions.append(sj.Transition(f"s{i}", f"s{j}", law, probability=p))
            if not out:
                stays.append(Phases(np.ones(1, Real), np.zeros((1, 1)), np.zeros((1, 0))))
            else:
                stays.append(
                    reduce(Phases.racing, members) if racing else Phases.branching(members, chances)
                )
        if sum(len(stay.entry) for stay in stays) <= _MOST_PHASES:
            break
    setting = Setting.random(rng, targets)
    fastest = max(stay.leaving.sum(axis=1).max() for stay in stays)
    age = float(spread(rng, 1e-3, 300) / fastest) if rng.random() < 0.3 else 0.0
    exact = PhaseChain(
        np.repeat(np.arange(size), [len(stay.entry) for stay in stays]),
        block_diag(*(stay.inner for stay in stays)),
        np.vstack([s.leaving @ np.eye(size)[out] for s, out in zip(stays, targets, strict=True)]),
        block_diag(*(stay.entry for stay in stays)),
        block_diag(*(stay.after(age) if age else stay.entry for stay in stays)),
        setting.initial,
        float(unit * spread(rng, 0.1, 100 * stiffness)),
    )
    return sj.SemiMarkov(transitions, age=age, **setting.arguments()), exact, setting


@family(share=1000, quick=15)
def phase_types(rng):
    model, exact, setting = random_phase_type(rng)
    tol = show(float(rng.choice([1e-5, 1e-8, 1e-8, 1e-10])))
    SemiMarkovComparison(rng, show(model), exact, setting, tol).run(2)
