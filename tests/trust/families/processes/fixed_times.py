"""Processes with fixed times, whose answers jump, have kinks, or never settle."""

import numpy as np

import sojourn as sj
from support.exact_processes import random_shifted_gammas
from trust import close, family, measure, show
from trust.families.processes.graphs import Setting, random_chances, random_targets, random_times
from trust.families.processes.laws import spread
from trust.families.processes.references.phase_chain import PhaseChain


@family(share=150, quick=3)
def shifted_gammas(rng):
    process, horizon = random_shifted_gammas(rng)
    unit, t = float(spread(rng, 1e-6, 1e6)), show(random_times(rng, horizon * rng.uniform(0.5, 1)))
    close(show(process.model(unit)).probabilities(t * unit), process.probabilities(t), abs=1e-8)


def _lattice_stay(rng, count):
    """The chance of each length under each exit's law, and of each length and exit together."""
    laws = np.zeros((count, 13))
    for k, law in enumerate(laws):  # Lengths differ between the exits, so that no race is tied.
        lengths = rng.choice(np.arange(1 + k, 13, count), rng.integers(1, 4), replace=False)
        law[lengths] = random_chances(rng, len(lengths))
    if rng.random() < 0.5:
        chances = random_chances(rng, count)
        return laws, chances, laws * np.c_[chances]
    lasting = laws[:, ::-1].cumsum(axis=1)[:, ::-1]
    ends = [laws[k] * np.delete(lasting, k, axis=0).prod(axis=0) for k in range(count)]
    return laws, [None] * count, np.array(ends)


class Lattice:
    """Every stay is a whole number of ticks, so that pairs (state, age) make a chain in steps."""

    def __init__(self, rng):
        size = int(rng.integers(2, 5))
        self.tick = float(rng.choice([1, 0.1, 1 / 3, spread(rng, 1e-6, 1e6)]))
        targets, transitions = random_targets(rng, size), []
        self.owner = np.repeat(np.arange(size), 12)
        self.staying, self.leaving = np.zeros((12 * size,) * 2), np.zeros((12 * size, size))
        longest = []
        for i, out in enumerate(targets):
            cells = 12 * i + np.arange(12)
            if not out:
                self.staying[cells, cells] = 1
                longest.append(12)
                continue
            laws, chances, ends = _lattice_stay(rng, len(out))
            for j, law, p in zip(out, laws, chances, strict=True):
                time = sj.Empirical(np.flatnonzero(law) * self.tick, weights=law[law > 0])
                transitions.append(sj.Transition(f"s{i}", f"s{j}", time, probability=p))
            lasting = ends.sum(axis=0)[::-1].cumsum()[::-1][1:]
            longest.append(np.count_nonzero(lasting))
            reached = np.where(lasting > 0, lasting, 1)
            self.staying[cells[:-1], cells[1:]] = lasting[1:] / reached[:-1]
            self.leaving[cells] = (ends[:, 1:] / reached).T @ np.eye(size)[out]
        setting = Setting.random(rng, targets)
        self.setting = setting._replace(
            earned=rng.integers(4, size=size) * 1.0,
            paid=(setting.paid != 0) * rng.integers(3, size=(size, size)) * self.tick,
        )
        age = rng.integers(min(longest)) * (rng.random() < 0.3)
        self.entry = np.eye(12 * size)[::12]
        self.start = np.roll(setting.initial @ self.entry, age)
        self.step = self.staying + self.leaving @ self.entry
        self.model = sj.SemiMarkov(transitions, age=age * self.tick, **self.setting.arguments())

    def walk(self, start, count, kept=1.0):
        cells = [start * kept]
        for _ in range(count):
            cells.append(cells[-1] @ self.step * kept)
        return np.array(cells)

    def totals(self, count):
        """The chance of each total after so many ticks, in units of a tick."""
        earned, paid = self.setting.earned.astype(int), self.setting.paid / self.tick
        chances = np.outer(np.eye(5 * count + 1)[0], self.start)
        by_amount = [self.leaving * (paid.round()[self.owner] == k) @ self.entry for k in range(3)]
        by_amount[0] += self.staying
        for _ in range(count):
            for i, rate in enumerate(earned):
                chances[:, self.owner == i] = np.roll(chances[:, self.owner == i], rate, axis=0)
            chances = sum(np.roll(chances @ step, k, axis=0) for k, step in enumerate(by_amount))
        return chances.sum(axis=1)


@family(share=300, quick=6)
def lattices(rng):
    """Asked at the very moments of the jumps, in units that doubles do not hold."""
    process, count = Lattice(rng), int(spread(rng, 3, 400))
    model, up = show(process.model), process.setting.up[process.owner]
    states = process.owner[:, None] == np.arange(len(model.states))
    t, cells = np.arange(count + 1) * process.tick, process.walk(process.start, count)
    with measure("probabilities"):
        close(model.probabilities(t), cells @ states, abs=1e-8)
        close(model.probabilities(t + process.tick / 2), cells @ states, abs=1e-8)
    with measure("long run"):
        chain = PhaseChain.of_rates(process.step, process.start)
        close(model.probabilities(), chain.settle(chain.start)[0] @ states, rel=1e-9)
    with measure("mission_reliability"):
        start = rng.integers(count)
        expected = process.walk(cells[start], count, up).sum(axis=1)
        close(model.mission_reliability(t, start=t[start]), expected, abs=1e-8)
    with measure("accumulated_reward"):
        earned, paid = process.setting.earned[process.owner], process.setting.paid[process.owner]
        each = cells @ (earned * process.tick + (process.leaving * paid).sum(axis=1))
        close(model.accumulated_reward("net", t[1:]), each.cumsum()[:-1], abs=3e-8 * t[1:])
    if rng.random() < 0.3:
        with measure("reward_law"):
            cdf = process.totals(count := min(count, 60)).cumsum()
            levels = show(np.searchsorted(cdf, rng.uniform(0, 0.999, 3)) - rng.integers(2, size=3))
            got = model.reward_law("net", t[count]).cdf(levels * process.tick)
            close(got, cdf[levels] * (levels >= 0), abs=1e-4)
