"""A plant of m different machines that share two crews, solved from its description."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import plant_peers
import sojourn as sj

TIMES = [100, 1000, 8760]
PUBLISHED = [0.980791686813, 0.97709880951, 0.97709880951, 0.97709880951]


def solve(m, workers=1):
    rates = {f"m{i}": plant_peers.rates(i) for i in range(m)}
    parts = {n: sj.Component(failure_rate=a, repair_rate=b) for n, (a, b) in rates.items()}
    plant = sj.System(parts, sj.at_least(m - 2, *parts), crews=2)
    return plant.availability([*TIMES, np.inf], workers=workers)


def solve_alike():
    parts = dict.fromkeys(map(str, range(1000)), sj.Component(failure_rate=1e-4, mttr=20))
    return sj.System(parts, sj.at_least(990, *parts), crews=3).availability([*TIMES, np.inf])


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def in_a_new_process(m):
    """The seconds that the solve takes, and the most megabytes that the whole process holds."""
    code = f"import test_plant as p; p.solve(12); print(p.timed(lambda: p.solve({m}))[1], p.peak())"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=Path(__file__).parent, capture_output=True, check=True
    )
    return map(float, done.stdout.split())


def peak():
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def test_beside_a_sweep_in_scipy(best_time, report):
    theirs, seconds = timed(lambda: plant_peers.scipy_sweep(20, TIMES))
    assert theirs == pytest.approx(PUBLISHED, abs=2.5e-10)
    assert solve(20) == pytest.approx(PUBLISHED, abs=2.5e-10)
    ours = best_time(lambda: solve(20), 2)
    detail = f"{ours:.3g} s, scipy {seconds:.3g} s"
    report("Plant, m = 20, against one sweep in scipy", seconds / ours, at_least=10, detail=detail)


def test_beside_storm(best_time, report, tmp_path):
    pytest.importorskip("stormpy")
    theirs, seconds = timed(lambda: plant_peers.storm(20, TIMES, tmp_path))
    assert theirs == pytest.approx(PUBLISHED, abs=1e-5)
    ours = best_time(lambda: solve(20), 2)
    detail = f"{ours:.3g} s, Storm {seconds:.3g} s"
    report("Plant, m = 20, against Storm and its build", seconds / ours, at_least=50, detail=detail)


def test_growth_and_memory(report):
    (small, light), (large, heavy) = in_a_new_process(20), in_a_new_process(24)
    report("Plant, m = 20, memory", light, unit="MB", at_most=300)
    report("Plant, m = 24, memory", heavy, unit="MB", at_most=1500)
    detail = f"{large:.3g} s and {small:.3g} s"
    report("Plant, time of m = 24 over m = 20", large / small, at_most=40, detail=detail)


def test_a_thousand_alike(best_time, report):
    alike, different = best_time(solve_alike), best_time(lambda: solve(14))
    detail = f"{alike * 1e3:.3g} ms and {different * 1e3:.3g} ms"
    report("1,000 identical machines over m = 14", alike / different, at_most=1, detail=detail)


def test_two_workers(best_time, report):
    one, two = (best_time(lambda n=n: solve(22, n), 4) for n in (1, 2))
    detail = f"{one:.3g} s and {two:.3g} s"
    report("Plant, m = 22, two workers against one", one / two, at_least=1.6, detail=detail)
