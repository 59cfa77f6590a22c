"""Simulation against the exact answer: every bundled example and every kind of dependence."""

import math

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from sojourn._examples import example_files
from support.estimates import assert_agrees

EXAMPLES = {name: sj.example(name) for name in example_files()}
PROCESSES = [n for n, m in EXAMPLES.items() if isinstance(m, sj.SemiMarkov | sj.MarkovChain)]
SYSTEMS = {
    f"{name}, {mode}": model.mode(mode) if mode else model
    for name, model in EXAMPLES.items()
    if isinstance(model, sj.System)
    for mode in [*model.modes, *[""] * (model.structure is not None)]
}
TOL = {"tol": 1e-6}
PUMPS = {name: sj.Component(mttf=60 + 15 * i, mttr=25 - 3 * i) for i, name in enumerate("abcde")}
BRIDGE = [("s", 1, "a"), ("s", 2, "b"), (1, 2, "c"), (1, "t", "d"), (2, "t", "e")]
FLOOD = sj.CommonCause(["a", "b", "d"], beta=0.3)
WARM = sj.standby("a", "b", "c", "d", needed=2, dormancy=0.4, switch=0.8)
DEPENDENT = {
    "independent": sj.System(PUMPS, sj.at_least(3, *PUMPS)),
    "a network": sj.System(PUMPS, sj.network(BRIDGE, source="s", sink="t")),
    "one crew": sj.System(PUMPS, sj.at_least(3, *PUMPS), crews=1),
    "two crews": sj.System(PUMPS, sj.series(sj.parallel("a", "e"), "d"), crews=2),
    "cold standby": sj.System(PUMPS, sj.standby("a", "b")),
    "warm standby": sj.System(PUMPS, WARM),
    "a common cause": sj.System(PUMPS, sj.parallel("a", "b"), common_causes=[FLOOD]),
    "all three": sj.System(PUMPS, sj.series(WARM, "e"), crews=2, common_causes=[FLOOD]),
    "crews of their own": sj.System(
        {side: sj.System(PUMPS, sj.at_least(4, *PUMPS), crews=1) for side in "xy"} | {"z": 0.9},
        sj.series(sj.parallel("x", "y"), "z"),
    ),
}


@pytest.mark.parametrize("name", PROCESSES)
def test_a_bundled_process(name):
    model, times = EXAMPLES[name], np.array([8760, 0, 300, 4030])
    found = model.simulate(8760, at=times, runs=40_000, rng=1)
    assert_agrees(found.mean_availability, model.mean_availability(8760, **TOL))
    assert_agrees(found.availability, model.availability(times, **TOL))
    assert_agrees(found.reliability, model.reliability(8760, **TOL))
    assert_agrees(found.reliability_at, model.reliability(times, **TOL))
    assert_agrees(found.mission_reliability[2], model.mission_reliability(8460, start=300, **TOL))
    for reward in model.rewards:
        assert_agrees(found.rewards[reward], model.accumulated_reward(reward, 8760, **TOL))


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_bundled_system(name):
    model, times = SYSTEMS[name], [10, 500, 2000]
    found = model.simulate(2000, at=times, rng=2)
    assert_agrees(found.mean_availability, model.mean_availability(2000, **TOL))
    assert_agrees(found.unavailability, model.unavailability(times, **TOL))


@pytest.mark.parametrize("name", DEPENDENT)
def test_each_kind_of_dependence(name):
    model, times = DEPENDENT[name], [5, 40, 200]
    found = model.simulate(200, at=times, runs=40_000, rng=3)
    assert_agrees(found.mean_availability, model.mean_availability(200, **TOL))
    assert_agrees(found.availability, model.availability(times, **TOL))
    assert_agrees(found.reliability_at, model.reliability(times, **TOL))
    assert_agrees(found.mission_reliability[1], model.mission_reliability(160, start=40, **TOL))
    assert_agrees(model.simulate(1e6, runs=30, rng=4).failures, 1e6 * model.failure_frequency())


def test_gates_that_a_failure_can_mend():
    tree = sj.FaultTree(PUMPS | {"f": 0.2}, sj.OR(sj.XOR("a", "b", "f"), sj.AND(sj.NOT("a"), "c")))
    found = tree.simulate(200, at=[0, 30, 200], runs=40_000, rng=5)
    assert_agrees(found.unavailability, tree.unavailability([0, 30, 200]))
    assert_agrees(tree.simulate(1e6, runs=30, rng=5).failures, 1e6 * tree.failure_frequency())


@pytest.mark.parametrize(
    "law",
    [
        sj.Exponential(mean=3, shift=1),
        sj.Weibull(shape=0.6, scale=3),
        sj.Gamma(shape=0.2, scale=20),
        sj.LogNormal(median=3, sigma=1.5),
        sj.Uniform(low=1, high=9),
        sj.Triangular(low=1, mode=2, high=9),
        sj.Deterministic(4),
        sj.Empirical([1, 4, 4, 8]),
        sj.Hazard(lambda t: 0.1 + 0.02 * t),
        sj.Mixture(
            [sj.Deterministic(2), sj.Gamma(shape=3, scale=2), stats.beta(2, 3, scale=8)],
            [0.2, 0.5, 0.3],
        ),
    ],
    ids=lambda law: type(law).__name__,
)
def test_every_law_is_drawn_and_aged(law):
    times = np.array([0.01, 0.5, 2, 3.9, 4, 7, 30])
    new = sj.System({"a": sj.Component(life=law)}, "a")
    used = sj.SemiMarkov([sj.Transition("up", "down", law)], up=["up"], age=1.5)
    assert_agrees(new.simulate(30, at=times, runs=100_000, rng=6).availability, law.sf(times))
    rest = law.sf(times + 1.5) / law.sf(1.5)
    assert_agrees(used.simulate(30, at=times, runs=5000, rng=6).availability, rest)
    with sj.backend("scipy"):
        slow = [m.simulate(30, runs=8, rng=6, keep_runs=True).downtime.samples for m in (new, used)]
    fast = [m.simulate(30, runs=8, rng=6, keep_runs=True).downtime.samples for m in (new, used)]
    np.testing.assert_allclose(fast, slow, atol=1e-6)


def test_an_age_changes_the_odds_of_the_first_branch():
    model = EXAMPLES["four_states"].replace(age=3000, initial={"full": 1})
    found = model.simulate(2000, at=[100, 2000], runs=100_000, rng=7)
    assert_agrees(found.availability, model.availability([100, 2000], **TOL))


def test_a_chain_earns_on_states_moves_and_self_loops():
    rates = {("up", "down"): 0.01, ("down", "up"): 0.09, ("up", "up"): 0.2, ("down", "scrap"): 0}
    net = sj.Reward(states={"down": -100}, transitions={("up", "down"): -2000, ("up", "up"): 30})
    pump = sj.MarkovChain(rates, up=["up"], rewards={"net": net}, initial={"up": 0.7, "down": 0.3})
    found = pump.simulate(300, runs=40_000, rng=8)
    assert_agrees(found.rewards["net"], pump.accumulated_reward("net", 300))
    assert_agrees(found.state_share["down"], 1 - pump.mean_availability(300))
    assert_agrees(found.reliability, 0.7 * math.exp(-3))
    inside = sj.System({"pump": pump, "valve": 0.5}, sj.series("pump", "valve"))
    assert_agrees(
        inside.simulate(300, rng=8).rewards["pump.net"], pump.accumulated_reward("net", 300)
    )


def test_the_downtime_and_the_count_of_one_life_have_their_laws():
    found = sj.System({"a": sj.Component(mttf=100)}, "a").simulate(200, runs=100_000, rng=9)
    levels = np.array([0.05, 0.5, 0.95])
    assert_agrees(found.downtime.ppf(levels), (200 + 100 * np.log(levels)).clip(0))
    assert_agrees(found.downtime.cdf(50), math.exp(-1.5))
    assert_agrees(found.failures.pmf([0, 1, 2]), [math.exp(-2), -math.expm1(-2), 0])
    assert_agrees(found.time_to_failure, -100 * math.expm1(-2))


def test_a_planned_stop_is_no_failure_but_may_become_one():
    rates = {("up", "stop"): 0.1, ("stop", "up"): 0.2, ("stop", "broken"): 0.1, ("broken", "up"): 1}
    engine = sj.MarkovChain(rates, up=["up"], failed=["broken"])
    assert_agrees(engine.simulate(40, rng=10).reliability, engine.reliability(40))
    pair = sj.System({"a": engine, "b": engine, **{"c": PUMPS["c"]}}, sj.at_least(2, *"abc"))
    assert_agrees(pair.simulate(1e6, runs=10, rng=10).failures, 1e6 * pair.failure_frequency())
    assert_agrees(pair.simulate(8, rng=10).reliability, pair.reliability(8))


def test_failures_too_rare_to_be_seen_are_still_inside_the_interval():
    model = sj.System({c: sj.Component(mttf=1e6, mttr=5) for c in "abc"}, sj.parallel(*"abc"))
    found = model.simulate(8760, rng=11)
    assert found.failures.value == 0
    for estimate, exact in [
        (found.mean_unavailability, 1.25e-16),
        (found.unavailability, model.unavailability(8760)),
        (found.reliability, model.reliability(8760)),
        (found.failures, 8760 * model.failure_frequency()),
    ]:
        low, high = estimate.interval()
        assert low <= exact <= high < low + 1e-3


def test_downtime_is_shared_among_those_that_cause_it():
    parts = {"a": sj.Component(mttf=1e4, mttr=3), "b": sj.Component(mttf=1e4, mttr=1), "idle": 0.5}
    shares = sj.System(parts, sj.series("a", "b")).simulate(1e5, rng=12).downtime_share
    assert_agrees(shares["a"], 0.75)
    assert shares["idle"].value == 0
    twins = {name: sj.Component(mttf=100, mttr=1) for name in "ab"}
    cause = sj.CommonCause(["a", "b"], beta=0.5)
    struck = sj.System(twins, sj.parallel("a", "b"), common_causes=[cause])
    assert_agrees(struck.simulate(1000, rng=12).downtime_share["a"], 0.5)


def test_blame_passes_on_when_the_first_cause_is_over(backend):
    def fixed(life, repair):
        return sj.Component(life=sj.Deterministic(life), repair=sj.Deterministic(repair))

    parts = {"a": fixed(10, 5), "b": fixed(12, 20), "c": fixed(13, 7)}
    found = sj.System(parts, sj.series(sj.parallel("a", "b"), "c")).simulate(22, runs=2, rng=0)
    assert found.downtime.value == 8
    assert [found.downtime_share[name].value for name in "abc"] == [0, 3 / 8, 5 / 8]
