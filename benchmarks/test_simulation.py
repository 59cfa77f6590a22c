"""Events a second on "mixed 27" over a year, beside RePyability with numba."""

import pytest

from harness.memory import usage
from harness.timing import best_time
from workloads import (
    GROUPS,
    LIFE_SHAPE,
    YEAR,
    by_rates,
    by_weibull_life,
    groups,
    mixed_27,
    rates,
    weibull_scale,
)

CASES = {
    "exponential lives": (by_rates, None),
    "Weibull lives": (by_weibull_life, None),
    "two crews": (by_rates, 2),
}


def peer_mixed(component, crews):
    pytest.importorskip("numba")
    repyability, surpyval = pytest.importorskip("repyability"), pytest.importorskip("surpyval")
    components, edges, k = {}, [], {}
    for i in range(27):
        failure, repair = rates(i)
        life = (
            surpyval.Weibull.from_params([weibull_scale(failure), LIFE_SHAPE])
            if component is by_weibull_life
            else surpyval.Exponential.from_params([failure])
        )
        components[str(i)] = {
            "reliability": life,
            "repairability": surpyval.Exponential.from_params([repair]),
        }
    before = "start"
    for number, (needed, members) in enumerate(groups()):
        edges += [(before, i) for i in members]
        before = members[0]
        if len(members) > 1:
            before = "end" if number == len(GROUPS) - 1 else f"vote {number}"
            edges += [(i, before) for i in members]
            k[before] = needed
            if before != "end":
                components[before] = repyability.PerfectReliability
    return repyability.RepairableRBD(edges, components, k=k, repair_crews=crews)


def time_of_an_event(model, runs, workers=1):
    def work():
        return model.simulate(YEAR, runs=runs, rng=1, workers=workers)

    return best_time(work, 2.0) / work().event_count


@pytest.mark.parametrize("case", CASES)
def test_against_repyability(case, report):
    """The peer is credited with as many events a run, and makes no curve that is not asked for."""
    component, crews = CASES[case]
    model, peer, runs = mixed_27(component, crews=crews), peer_mixed(component, crews), 10_000

    def peer_work():
        return peer.availability(
            YEAR,
            mc_samples=runs,
            seed=1,
            engine="numba",
            curve_points=2,
            control_variate=False,
            conditional=False,
        )

    ours = model.simulate(YEAR, runs=runs, rng=1)
    theirs = peer_work().system_uptime / (runs * YEAR)
    # The peer's crews are not pre-emptive, which moves the answer a little.
    assert theirs == pytest.approx(
        ours.mean_availability.value, abs=0.01 if "crews" in case else 2e-3
    )
    peer_time, time = best_time(peer_work, 2.0) / ours.event_count, time_of_an_event(model, runs)
    report.faster(f"Mixed 27, {case}", time, "RePyability with numba", peer_time, by=5)


def test_a_hundred_times_the_components(report):
    small, large = time_of_an_event(mixed_27(), 20_000), time_of_an_event(mixed_27(copies=100), 300)
    report.within("2,700 components", large, "27 components", small, times=3)


def test_two_workers(report):
    one, two = (time_of_an_event(mixed_27(), 40_000, workers) for workers in (1, 2))
    report.faster("Two workers", two, "one worker", one, by=1.8)


def test_ten_times_the_runs(report):
    work = "mixed_27().simulate(YEAR, runs={}, rng=1).downtime.ppf(0.95)"
    few, many = (usage("from workloads import *", work.format(n)).peak for n in (30_000, 300_000))
    report.within("300,000 runs, memory", many, "30,000 runs", few, times=1.02, cost="B")
