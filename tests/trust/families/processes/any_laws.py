"""Semi-Markov processes with laws of every kind, against quadrature and simulation."""

import math
from typing import NamedTuple

import numpy as np

import sojourn as sj
from trust import close, family, measure, show
from trust.families.processes import laws
from trust.families.processes.graphs import Setting, random_chances, random_targets
from trust.families.processes.laws import random_clock, spread
from trust.families.processes.measures import NINE_DIGITS, Comparison
from trust.families.processes.references.histories import histories, sampling_error
from trust.families.processes.references.phase_chain import PhaseChain
from trust.families.processes.references.races import Stay


class Sketch(NamedTuple):
    stays: list
    setting: Setting
    age: float
    horizon: float

    def model(self):
        transitions = [
            sj.Transition(f"s{i}", f"s{j}", clock.law, probability=stay.chances and stay.chances[k])
            for i, stay in enumerate(self.stays)
            for k, (j, clock) in enumerate(zip(stay.targets, stay.clocks, strict=True))
        ]
        return sj.SemiMarkov(transitions, age=self.age, **self.setting.arguments())


def random_sketch(rng, targets, *, orders=9, kinds=laws.EVERY, branching=0.4, factor=1.0):
    """The clocks of a state are mostly near enough to race, and now and then share a shift."""
    unit, stiffness, stays = factor * spread(rng, 1e-6, 1e6), 10 ** rng.uniform(0, orders), []
    for out in targets:
        scale, clocks = float(unit * spread(rng, 1, stiffness)), []
        shared = scale * rng.random() * (rng.random() < 0.1)
        for _ in out:
            own = scale * spread(rng, 0.3, 3) if rng.random() < 0.7 else unit * stiffness
            own = float(own * rng.uniform(1, 1.1))
            shift = shared or own * float(spread(rng, 0.01, 10)) * (rng.random() < 0.2)
            clocks.append(random_clock(rng, own, shift, kinds))
        branches = out and rng.random() < branching
        stays.append(Stay(out, clocks, random_chances(rng, len(out)) if branches else None))
    setting, age = Setting.random(rng, targets), 0.0
    if rng.random() < 0.3:
        age = float(unit * spread(rng, 0.01, 10 * stiffness))
        while min(stays[i].sf(age) for i in np.flatnonzero(setting.initial)) < 1e-12:
            age /= 2
    return Sketch(stays, setting, age, float(unit * spread(rng, 0.3, 30 * stiffness)))


def mean_chain(sketch):
    """A chain with the same mean stays and branch chances. An aged stay is a second phase."""
    size = len(sketch.stays)
    starts = np.flatnonzero(sketch.setting.initial).tolist() if sketch.age else []
    owner = np.array([*range(size), *starts])
    leaving = np.zeros((len(owner), size), np.longdouble)
    for k, i in enumerate(owner):
        exits = list(sketch.stays[i].exits(sketch.age * (k >= size)))
        mean = sum(times @ masses for times, masses in exits)
        for j, (_, masses) in zip(sketch.stays[i].targets, exits, strict=True):
            leaving[k, j] += masses.sum() / np.longdouble(mean)
    entry = np.eye(size, len(owner))
    aged = entry.copy()
    aged[starts] = np.eye(len(owner))[size:]
    inner = np.zeros((len(owner),) * 2)
    return PhaseChain(owner, inner, leaving, entry, aged, sketch.setting.initial, 1.0)


class MeansComparison(Comparison):
    """Only what follows from the means of the stays."""

    def renewing(self):
        return self.exact

    def moments(self, law, expected):
        self.lasting(law.mean(), expected[0])


@family(share=700, quick=10)
def long_runs(rng):
    sketch = random_sketch(rng, random_targets(rng, int(rng.integers(2, 5))))
    MeansComparison(rng, show(sketch.model()), mean_chain(sketch), sketch.setting).run(0)


@family(share=500, quick=10)
def two_stays(rng):
    """One stay after another, whose convolution is a single integral."""
    first, second = ([1, *rng.integers(1, 3, rng.integers(3))], [2] * rng.integers(1, 3))
    sketch = random_sketch(rng, [[int(j) for j in first], second, []])
    sketch = sketch._replace(setting=sketch.setting._replace(initial=np.eye(3)[0]))
    model, (a, b, _), age = show(sketch.model()), sketch.stays, sketch.age
    typical = sum(np.median(stay.clocks[0].draw(rng, 3)) for stay in (a, b))
    t = show(np.array([sketch.horizon, typical * rng.uniform(0.5, 1.5)]))
    expected = []
    for time in t:
        marks = [(age + time - origin, -x) for c in b.clocks for origin, x in c.landmarks()]
        marks.append((age + time, np.zeros(1)))
        # The landmarks of a law of a small shape are too far apart on this scale.
        near = -time * 0.4 ** np.arange(36)
        marks += [(age + time - part.shift, near) for c in b.clocks for part in c.parts]
        between = sum(
            masses[times <= time] @ b.sf(time - times[times <= time])
            for j, (times, masses) in zip(a.targets, a.exits(age, marks), strict=True)
            if j == 1
        )
        still = a.sf(age, time) / (a.sf(age) if age else 1)
        expected.append([still, between, 1 - still - between])
    with measure("probabilities"):
        close(model.probabilities(t), expected, abs=1e-8)
    with measure("variance of a stay"):
        times, masses = map(np.concatenate, zip(*a.exits(age), strict=True))
        mean, stay = times @ masses, model.first_passage(["s1", "s2"])
        close(stay.mean(), mean, rel=NINE_DIGITS)
        close(stay.std(), math.hypot(*np.sqrt(masses) * (times - mean)), rel=1e-9, abs=1e-14 * mean)


def _aged_ends(shapes, scales, age, by):
    """The wins of Weibull clocks and the chance of none, in the variable log(time / age)."""
    spent, last = (age / scales) ** shapes, math.log(by / age)
    edges = last * np.union1d(np.linspace(0, 1, 400), 1.5 ** np.arange(-250.0, 0))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    u = (edges[:-1, None] + half * (1 + nodes)).ravel()
    gains = spent * np.expm1(np.outer(u, shapes))
    masses = (half * weights).ravel() * np.exp(-gains.sum(axis=1))
    return [*masses @ (shapes * (spent + gains)), math.exp(-spent @ np.expm1(shapes * last))]


@family(share=200, quick=5)
def flat_races(rng):
    """Weibull laws of shapes down to 1e-5, most of whose mass lies beyond the range of doubles.

    In the time x ** power they have usual shapes, and the same clock wins.
    """
    power, count = spread(rng, 1e-5, 1), rng.integers(2, 4)
    shapes, scales = spread(rng, 0.3, 3, count), spread(rng, 1e-6, 1e6, count + 1)
    t, limit = scales[-1] * spread(rng, 1e-3, 0.9), scales[-1]
    shift, age = [(0, 0), (limit * rng.random(), 0), (0, t * rng.random())][rng.integers(3)]
    times = [
        sj.Weibull(shape=k * power, scale=s, shift=shift)
        for k, s in zip(shapes, scales, strict=False)
    ]
    times.append(sj.Deterministic(limit + shift))
    moves = [sj.Transition("start", k, time) for k, time in enumerate(times)]
    model = show(sj.SemiMarkov(moves, states=["start", *range(count + 1)], age=age))
    clocks = [laws.weibull_of(k, s**power) for k, s in zip(shapes, scales, strict=False)]

    def ends(by):
        if age:
            return _aged_ends(shapes * power, scales[:-1], age, by)
        stay = Stay([0] * (count + 1), [*clocks, laws.fixed(rng, by**power, 0.0)])
        return [masses.sum() for _, masses in stay.exits()]

    with measure("long run"):
        close(model.probabilities()[1:], ends(limit), rel=NINE_DIGITS, abs=1e-15 * (age > 0))
    with measure("probabilities"):
        close(model.probabilities(shift + t - age)[:-1], np.roll(ends(t), 1), abs=1e-8)


@family(share=300, quick=5)
def interrupted_cycles(rng):
    """A Poisson event stops the process. Where it stops is the Laplace transform of the solution.

    The transform follows from single stays, and the solver must reach it through time.
    """
    size = int(rng.integers(2, 4))
    sketch = random_sketch(rng, random_targets(rng, size, 2), branching=0)
    event = laws.exponential(rng, sketch.horizon / 25, 0.0)
    stays = [Stay([*s.targets, size + i], [*s.clocks, event]) for i, s in enumerate(sketch.stays)]
    stays += [Stay([], [])] * size
    setting = Setting.random(rng, [stay.targets for stay in stays])
    setting = setting._replace(initial=np.pad(sketch.setting.initial, (0, size)))
    age = min(sketch.age, sketch.horizon)
    sketch = Sketch(stays, setting, age, sketch.horizon)
    model, exact = show(sketch.model()), mean_chain(sketch)
    ends = exact.by_state(exact.settle(exact.start)[0])
    close(model.probabilities(show(sketch.horizon)), ends, abs=1e-8 + math.exp(-25))


@family(share=300, quick=5)
def simulated_cycles(rng):
    """Any graph with any laws, far into its cycles."""
    sketch = random_sketch(rng, random_targets(rng, int(rng.integers(2, 5))), orders=2)
    sketch = sketch._replace(age=0.0)
    model, up = show(sketch.model()), sketch.setting.up
    runs = histories(rng, sketch.stays, sketch.setting.initial, sketch.horizon)
    t, start = show(runs.horizon), runs.horizon * rng.random()
    asked = {
        "availability": (lambda: model.availability(t), up[runs.last]),
        "mean_availability": (lambda: model.mean_availability(t), runs.time_in(up) / t),
        "mission_reliability": (
            lambda: model.mission_reliability(t - start, start=start),
            ~runs.visits(~up, start),
        ),
    }
    for name, (ask, samples) in asked.items():
        with measure(name):
            close(ask(), samples.mean(), abs=sampling_error(samples))
