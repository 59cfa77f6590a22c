"""A plant of m different machines that share two crews, solved from its description."""

import numpy as np
import pytest

import sojourn as sj
from harness.memory import usage
from harness.timing import best_time, timed
from peers import plant as peers
from workloads import PLANT_TIMES, solve_plant

PUBLISHED = [0.980791686813, 0.97709880951, 0.97709880951, 0.97709880951]


def solve_alike():
    parts = dict.fromkeys(map(str, range(1000)), sj.Component(failure_rate=1e-4, mttr=20))
    return sj.System(parts, sj.at_least(990, *parts), crews=3).availability([*PLANT_TIMES, np.inf])


def test_beside_a_sweep_in_scipy(report):
    theirs, seconds = timed(lambda: peers.scipy_sweep(20, PLANT_TIMES))
    assert theirs == pytest.approx(PUBLISHED, abs=2.5e-10)
    assert solve_plant(20) == pytest.approx(PUBLISHED, abs=2.5e-10)
    ours = best_time(lambda: solve_plant(20), 2)
    report.faster("m = 20", ours, "one sweep in scipy", seconds, by=10)


def test_beside_storm(report, tmp_path):
    pytest.importorskip("stormpy")
    theirs, seconds = timed(lambda: peers.storm(20, PLANT_TIMES, tmp_path))
    assert theirs == pytest.approx(PUBLISHED, abs=1e-5)
    ours = best_time(lambda: solve_plant(20), 2)
    report.faster("m = 20", ours, "Storm with its build", seconds, by=50)


def test_growth_and_memory(report):
    setup = "from workloads import solve_plant; solve_plant(12)"
    small, large = (usage(setup, f"solve_plant({m})", 2) for m in (20, 24))
    report.memory("m = 20, memory", small.peak, megabytes=300)
    report.within("m = 24", large.seconds, "m = 20", small.seconds, times=40)
    report.memory("m = 24, memory", large.peak, megabytes=1500)


def test_a_thousand_alike(report):
    alike, different = best_time(solve_alike), best_time(lambda: solve_plant(14))
    report.within("1,000 identical machines", alike, "m = 14", different, times=1)


def test_two_workers(report):
    one, two = (best_time(lambda n=n: solve_plant(22, n), 4) for n in (1, 2))
    report.faster("m = 22, two workers", two, "one worker", one, by=1.6)
