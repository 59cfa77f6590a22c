"""The measures of a process, each from a newly built model: construction is part of every time."""

import numpy as np
import pytest
from scipy import integrate, stats

import sojourn as sj
from harness.timing import in_turns
from sojourn import Deterministic, Gamma, LogNormal, Transition, Uniform, Weibull

HORIZONS = {
    "four_states": 8760,
    "engine_wear": 40_000,
    "planned_overhaul": 20_000,
    "piston_rta96c": 300,
}
MEASURES = {
    "reliability": lambda model, t: model.reliability(t),
    "mean_availability": lambda model, t: model.mean_availability(t),
    "accumulated_reward": lambda model, t: model.accumulated_reward("net", t),
}


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("name", HORIZONS)
def test_a_measure_costs_little_more_than_availability(benchmark, report, name, measure):
    model, t = sj.example(name), np.linspace(0, HORIZONS[name], 1000)
    first, second = model.states[:2]
    net = sj.Reward(states={first: 900, second: -300}, transitions={(first, second): -5000})
    model = model.replace(rewards={"net": net})

    def work():
        return MEASURES[measure](model.replace(), t)

    benchmark.pedantic(work, rounds=5, warmup_rounds=1)
    ours, base = in_turns(work, lambda: model.replace().availability(t))
    case = f"{measure} of {name}"
    report.within("At 1,000 times", ours, "availability", base, times=2, case=case)


def four_states():
    model = sj.SemiMarkov(
        [
            Transition("full", "partial", Weibull(shape=1.8, scale=2600)),
            Transition("partial", "full", LogNormal(median=60, sigma=0.5), probability=0.8),
            Transition("partial", "limited", Weibull(shape=2.2, scale=400), probability=0.2),
            Transition("limited", "full", LogNormal(median=30, sigma=0.6), probability=0.7),
            Transition("limited", "failed", Gamma(shape=2, scale=40), probability=0.3),
            Transition("failed", "full", Uniform(low=168, high=2160)),
        ],
        up=["full", "partial"],
    )
    return (
        model.probabilities(),
        model.mean_recurrence_times(),
        [model.availability(), model.failure_frequency()],
        [model.mean_up_time(), model.mean_down_time()],
    )


def four_states_in_scipy(mean):
    chances, means = np.zeros((2, 4, 4))
    chances[0, 1], means[0, 1] = 1, mean(stats.weibull_min, 1.8, scale=2600)
    chances[1, 0], means[1, 0] = 0.8, mean(stats.lognorm, 0.5, scale=60)
    chances[1, 2], means[1, 2] = 0.2, mean(stats.weibull_min, 2.2, scale=400)
    chances[2, 0], means[2, 0] = 0.7, mean(stats.lognorm, 0.6, scale=30)
    chances[2, 3], means[2, 3] = 0.3, mean(stats.gamma, 2, scale=40)
    chances[3, 0], means[3, 0] = 1, mean(stats.uniform, 168, scale=1992)
    balance = chances.T - np.eye(4)
    balance[-1] = stays = (chances * means).sum(axis=1)
    entries = np.linalg.solve(balance, [0, 0, 0, 1])
    shares, failures = entries * stays, entries[1] * chances[1, 2]
    up, down = shares[:2].sum(), shares[2:].sum()
    return shares, 1 / entries, [up, failures], [up / failures, down / failures]


# Freezing a distribution is the usual way to hold a law, and costs more than its mean does.
MEANS = {
    "frozen": lambda family, *shape, **scale: family(*shape, **scale).mean(),
    "unfrozen": lambda family, *shape, **scale: family.mean(*shape, **scale),
}


@pytest.mark.parametrize("laws", MEANS)
def test_long_run_measures(benchmark, report, laws):
    expected = np.concatenate(four_states_in_scipy(MEANS[laws]))
    assert np.concatenate(benchmark(four_states)) == pytest.approx(expected, rel=1e-10)
    ours, theirs = in_turns(four_states, (four_states_in_scipy, MEANS[laws]), seconds=1.5)
    report.faster("Long run of four_states", ours, f"{laws} scipy.stats laws", theirs, by=10)


def planned_overhaul():
    transitions = [
        Transition("running", "repair", Weibull(shape=2.5, scale=9000)),
        Transition("running", "overhaul", Deterministic(4000)),
        Transition("repair", "running", Uniform(low=168, high=2160)),
        Transition("overhaul", "running", Deterministic(72)),
    ]
    return sj.SemiMarkov(transitions, up=["running"]).availability()


def planned_overhaul_in_scipy():
    """The laws are not frozen, which would cost more than it saves."""
    running = integrate.quad(stats.weibull_min.sf, 0, 4000, (2.5, 0, 9000), epsrel=1e-9)[0]
    fails = stats.weibull_min.cdf(4000, 2.5, scale=9000)
    return running / (running + fails * stats.uniform.mean(168, 1992) + (1 - fails) * 72)


def test_long_run_with_racing_clocks(benchmark, report):
    assert benchmark(planned_overhaul) == pytest.approx(planned_overhaul_in_scipy(), rel=1e-9)
    ours, theirs = in_turns(planned_overhaul, planned_overhaul_in_scipy, seconds=1.5)
    report.faster("Long run of planned_overhaul", ours, "scipy.stats and quad", theirs, by=3)
