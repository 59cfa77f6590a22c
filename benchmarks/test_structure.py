"""Structures, each beside its peer. The fault trees need `--public` and the `scram` command."""

import os
import random
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from structures import grid

GROUPS = [(1, 1)] * 5 + [(1, 2), (1, 2), (2, 3), (2, 3), (3, 4), (2, 4), (1, 4)]
SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "1"]


def against(ours, theirs):
    return f"{ours * 1e3:.3g} ms against {theirs * 1e3:.3g} ms"


def fleet(size):
    chances = np.linspace(0.85, 0.95, size)
    names = list(map(str, range(size)))
    parts = dict(zip(names, chances.tolist(), strict=True))
    return sj.System(parts, sj.at_least(size * 9 // 10, *names))


def mixed_27():
    names = iter(map(str, range(27)))
    parts = {
        str(i): sj.Component(failure_rate=(1 + i / 27) / 1000, repair_rate=(1 + i % 5 / 5) / 20)
        for i in range(27)
    }
    groups = [sj.at_least(k, *(next(names) for _ in range(n))) for k, n in GROUPS]
    return sj.System(parts, sj.series(*groups))


def peak_megabytes(statement):
    """The peak memory of a new process, before the statement and after it."""
    if not Path("/proc/self/status").exists():
        pytest.skip("peak memory is read from /proc")
    peak = "print(re.search(r'VmHWM:\\s*(\\d+)', Path('/proc/self/status').read_text())[1])"
    here = Path(__file__).parent
    done = subprocess.run(
        [sys.executable, "-c", f"from test_structure import *; {peak}; {statement}; {peak}"],
        env=os.environ | {"PYTHONPATH": f"{here}{os.pathsep}{here.parent / 'tests'}"},
        capture_output=True,
        check=True,
    )
    return [int(kilobytes) * 1024 / 1e6 for kilobytes in done.stdout.split()]


def test_k_of_n(benchmark, best_time, report):
    small, large, chances = fleet(10_000), fleet(1_000_000), np.linspace(0.85, 0.95, 10_000)
    assert benchmark(small.availability) == pytest.approx(stats.poisson_binom.sf(8999, chances))
    ours = best_time(small.availability, 0.3)
    theirs = best_time(lambda: stats.poisson_binom.sf(8999, chances))
    report("9,000 of 10,000 / scipy", theirs / ours, at_least=50, detail=against(ours, theirs))
    large.availability()
    million = best_time(large.availability, 0.3)
    detail = against(million, ours)
    report("900,000 of 1,000,000 / that", million / ours, at_most=300, detail=detail)
    _, peak = peak_megabytes("fleet(1_000_000).availability()")
    report("900,000 of 1,000,000, with the model", peak, unit="MB", at_most=1000)


def test_grid(benchmark, best_time, report):
    peer = pytest.importorskip("repyability")
    links = {name: (*name.split("-"), 0.1) for name in grid(10).components}
    found = benchmark.pedantic(lambda: grid(10).availability(), rounds=3)
    assert found == pytest.approx(0.975661623141561, rel=1e-12)
    ours = best_time(lambda: grid(10).availability())
    theirs = best_time(lambda: peer.Network(links, "0", "99").sf(1.0), 2)
    report("10x10 grid / RePyability", theirs / ours, at_least=10, detail=against(ours, theirs))
    _, peak = peak_megabytes("assert abs(grid(12).availability() - 0.975661630270358) < 1e-12")
    report("12x12 grid", peak, unit="MB", at_most=1000)


@pytest.fixture
def trees(request):
    if not (folder := request.config.getoption("--public")):
        pytest.skip("needs --public")
    return [path for path in sorted(Path(folder).glob("aralia/*.xml")) if path.stem != "nus9601"]


def solve(path):
    return sj.load(path).unavailability()


def shuffled(path, folder):
    """A copy with every name changed and every list in another order."""
    rng, tree, names = random.Random(1), ElementTree.parse(path), {}
    for element in list(tree.iter()):
        if name := element.get("name"):
            element.set("name", names.setdefault(name, f"n{rng.getrandbits(64):x}"))
        element[:] = rng.sample(list(element), len(element))
    tree.write(folder / path.name)
    return folder / path.name


def test_aralia_against_scram(trees, best_time, report):
    if not shutil.which("scram"):
        pytest.skip("needs the scram command")
    ours, theirs = {}, {}
    for path in trees:
        start = time.perf_counter()
        done = subprocess.run([*SCRAM, path], capture_output=True, check=True, text=True)
        theirs[path.stem] = time.perf_counter() - start
        ours[path.stem] = best_time(lambda path=path: solve(path), 0.1)
        printed = re.search(r'<sum-of-products[^>]*probability="([^"]+)"', done.stdout)[1]
        assert solve(path) == pytest.approx(float(printed), rel=1e-5, abs=0)
    totals = sum(ours.values()), sum(theirs.values())
    report("Aralia trees / SCRAM", totals[1] / totals[0], at_least=5, detail=against(*totals))
    ratio, name = min((theirs[n] / ours[n], n) for n in ours if theirs[n] > 0.1)
    detail = f"{name}: {against(ours[name], theirs[name])}"
    report("the closest tree that takes SCRAM over 0.1 s", ratio, at_least=1, detail=detail)


def test_aralia_shuffled(trees, tmp_path, report):
    totals, answers = [], []
    for paths in ([shuffled(path, tmp_path) for path in trees], trees):
        start = time.perf_counter()
        answers.append([solve(path) for path in paths])
        totals.append(time.perf_counter() - start)
    np.testing.assert_allclose(*answers, rtol=1e-11)
    report("Aralia shuffled / original", totals[0] / totals[1], at_most=2, detail=against(*totals))


BIRNBAUM = {
    "mixed 27": lambda request: mixed_27(),
    "9,000 of 10,000": lambda request: fleet(10_000),
    "10x10 grid": lambda request: grid(10),
    "edf9204": lambda request: tree_called("edf9204", request),
    "cea9601": lambda request: tree_called("cea9601", request),
}


def tree_called(name, request):
    return sj.load(next(path for path in request.getfixturevalue("trees") if path.stem == name))


@pytest.mark.parametrize("name", BIRNBAUM)
def test_birnbaum(name, request, benchmark, best_time, report):
    model = BIRNBAUM[name](request)
    benchmark.pedantic(model.importance, rounds=3, warmup_rounds=1)
    plan, (state,) = model._independent.plan, model._independent.parts.at(np.array([np.inf]), 1e-8)
    pairs = {
        "by name": (model.importance, model.availability),
        "as an array": (lambda: plan.birnbaum(*state), lambda: plan.evaluate(*state)),
    }
    for form, pair in pairs.items():
        every, one = (best_time(work, 0.2) for work in pair)
        work = f"all Birnbaum {form} / evaluation, {name}"
        report(work, every / one, at_most=4, detail=against(every, one))


def table_by_broadcast(up, count):
    """Each chosen component has an axis of its own, so that only the last products are large."""
    states = [
        np.array([0.0, 1.0]).reshape(2, *[1] * i) if i < count else p for i, p in enumerate(up)
    ]
    probability, availability, members = np.ones(1), 1.0, iter(states)
    for p in up[:count]:
        probability = np.outer([1 - p, p], probability).ravel()
    for k, n in GROUPS:
        enough = [1.0] + [0.0] * k
        for p in (next(members) for _ in range(n)):
            enough[1:] = [p * enough[j] + (1 - p) * enough[j + 1] for j in range(k)]
        availability = availability * enough[k]
    return probability, availability.ravel()


def table_by_states(up, count):
    """The formula of the structure over vectors of states, in runs that fit the cache."""
    probability, availability = np.ones((2, 2**count))
    for start in range(0, 2**count, 2**14):
        index, run = np.arange(start, start + 2**14), slice(start, start + 2**14)
        states = [(index >> i & 1).astype(float) if i < count else p for i, p in enumerate(up)]
        for p, state in zip(up[:count], states, strict=False):
            probability[run] *= (1 - p) + (2 * p - 1) * state
        members = iter(states)
        for k, n in GROUPS:
            enough = [1.0] + [0.0] * k
            for p in (next(members) for _ in range(n)):
                enough[1:] = [p * enough[j] + (1 - p) * enough[j + 1] for j in range(k)]
            availability[run] *= enough[k]
    return probability, availability


@pytest.mark.parametrize("peer", [table_by_states, table_by_broadcast], ids=["states", "broadcast"])
def test_decompose(peer, benchmark, best_time, report, request):
    model = mixed_27()
    names = list(model.components)
    up = [sj.System(model.components, name).availability() for name in names]
    table = benchmark.pedantic(lambda: model.decompose(names[:24]), rounds=3)
    for ours, theirs in zip(table, peer(up, 24), strict=True):
        np.testing.assert_allclose(ours[::997], theirs[::997], rtol=1e-12)
    del table, ours, theirs
    ours, theirs = best_time(lambda: model.decompose(names[:24])), best_time(lambda: peer(up, 24))
    work = f"decompose, m = 24 / numpy by {request.node.callspec.id}"
    report(work, theirs / ours, at_least=20, detail=against(ours, theirs))


def test_decompose_memory(report):
    before, after = peak_megabytes("mixed_27().decompose(list(map(str, range(24))))")
    report("decompose, m = 24, memory / result", (after - before) / (16e-6 * 2**24), at_most=1.5)
