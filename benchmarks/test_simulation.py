"""Events a second on "mixed 27" over a year, beside RePyability with numba."""

import math
import subprocess
import sys
from pathlib import Path

import pytest

import sojourn as sj

YEAR = 8760
GROUPS = [(1, 1)] * 5 + [(1, 2), (1, 2), (2, 3), (2, 3), (3, 4), (2, 4), (1, 4)]
"""How many of how many components each block of the series needs."""
SHAPE = 1.5
CASES = {"exponential lives": {}, "Weibull lives": {"weibull": True}, "two crews": {"crews": 2}}


def rates(i):
    return (1 + i % 27 / 27) / 1000, (1 + i % 27 % 5 / 5) / 20


def weibull_scale(rate):
    return 1 / rate / math.gamma(1 + 1 / SHAPE)


def groups(copies=1):
    first = 0
    for needed, size in GROUPS * copies:
        yield needed, range(first, first + size)
        first += size


def mixed(copies=1, weibull=False, crews=None):
    components = {}
    for i in range(27 * copies):
        failure, repair = rates(i)
        life = (
            sj.Weibull(shape=SHAPE, scale=weibull_scale(failure))
            if weibull
            else sj.Exponential(rate=failure)
        )
        components[str(i)] = sj.Component(life=life, repair_rate=repair)
    blocks = [
        sj.at_least(needed, *map(str, members)) if len(members) > 1 else str(members[0])
        for needed, members in groups(copies)
    ]
    return sj.System(components, sj.series(*blocks), crews=crews)


def peer_mixed(weibull=False, crews=None):
    pytest.importorskip("numba")
    repyability, surpyval = pytest.importorskip("repyability"), pytest.importorskip("surpyval")
    components, edges, k = {}, [], {}
    for i in range(27):
        failure, repair = rates(i)
        life = (
            surpyval.Weibull.from_params([weibull_scale(failure), SHAPE])
            if weibull
            else surpyval.Exponential.from_params([failure])
        )
        components[i] = {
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


def events_a_second(best_time, model, runs, workers=1):
    def work():
        return model.simulate(YEAR, runs=runs, rng=1, workers=workers)

    return work().event_count / best_time(work, 2.0)


@pytest.mark.parametrize("case", CASES)
def test_against_repyability(case, best_time, report):
    """The peer is credited with as many events a run, and makes no curve that is not asked for."""
    model, peer, runs = mixed(**CASES[case]), peer_mixed(**CASES[case]), 10_000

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
    peer_rate = ours.event_count / best_time(peer_work, 2.0)
    rate = events_a_second(best_time, model, runs)
    detail = f"{rate / 1e6:.1f} against {peer_rate / 1e6:.1f} million events a second"
    report(f"simulation, {case}: RePyability", rate / peer_rate, at_least=5, detail=detail)


def test_a_hundred_times_the_components(best_time, report):
    small, large = (
        events_a_second(best_time, mixed(), 20_000),
        events_a_second(best_time, mixed(100), 300),
    )
    detail = f"{large / 1e6:.1f} million events a second"
    report(
        "simulation, 2,700 components: rate with 27", large / small, at_least=0.334, detail=detail
    )


def test_two_workers(best_time, report):
    one, two = (events_a_second(best_time, mixed(), 40_000, workers) for workers in (1, 2))
    report("simulation, two workers: one", two / one, at_least=1.8)


def peak_memory(runs):
    script = (
        "import test_simulation as t\n"
        f"t.mixed().simulate(t.YEAR, runs={runs}, rng=1).downtime.quantile(0.95)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parent))


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_ten_times_the_runs(report):
    few, many = peak_memory(30_000), peak_memory(300_000)
    detail = f"{few / 1024:.1f} and {many / 1024:.1f} MiB"
    report("simulation, ten times the runs: peak memory", many / few, at_most=1.02, detail=detail)
