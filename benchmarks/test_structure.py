"""Structures, each beside its peer. The fault trees need `--public` and the `scram` command."""

import random
import re
import shutil
import subprocess
import time
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from harness.memory import usage
from harness.timing import best_time, in_turns
from support.structures import grid
from workloads import GROUPS, mixed_27, nine_in_ten

SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "1"]


def test_k_of_n(benchmark, report):
    small, large, chances = (
        nine_in_ten(10_000),
        nine_in_ten(1_000_000),
        np.linspace(0.85, 0.95, 10_000),
    )
    assert benchmark(small.availability) == pytest.approx(stats.poisson_binom.sf(8999, chances))
    ours = best_time(small.availability, 0.3)
    theirs = best_time(lambda: stats.poisson_binom.sf(8999, chances))
    report.faster("9,000 of 10,000", ours, "scipy's poisson_binom", theirs, by=50)
    large.availability()
    million = best_time(large.availability, 0.3)
    report.within("900,000 of 1,000,000", million, "9,000 of 10,000", ours, times=300)
    peak = usage("from workloads import *", "nine_in_ten(10**6).availability()").peak
    report.memory("900,000 of 1,000,000, with the model", peak, megabytes=1000)


def test_grid(benchmark, report):
    peer = pytest.importorskip("repyability")
    links = {name: (*name.split("-"), 0.1) for name in grid(10).components}
    found = benchmark.pedantic(lambda: grid(10).availability(), rounds=3)
    assert found == pytest.approx(0.975661623141561, rel=1e-12)
    ours = best_time(lambda: grid(10).availability())
    theirs = best_time(lambda: peer.Network(links, "0", "99").sf(1.0), 2)
    report.faster("A 10×10 grid", ours, "RePyability", theirs, by=10)


def test_grid_memory(report):
    work = "assert abs(grid(12).availability() - 0.975661630270358) < 1e-12"
    report.memory(
        "A 12×12 grid", usage("from support.structures import grid", work).peak, megabytes=1000
    )


@pytest.fixture
def trees(public):
    return [path for path in sorted(public.glob("aralia/*.xml")) if path.stem != "nus9601"]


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


def test_aralia_against_scram(trees, report):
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
    total, their_total = sum(ours.values()), sum(theirs.values())
    report.faster(f"{len(ours)} Aralia trees, read and solved", total, "SCRAM", their_total, by=5)
    most = max(theirs, key=theirs.get)
    work = f"The same without {most}"
    report.faster(work, total - ours[most], "SCRAM", their_total - theirs[most])
    for name in (name for name in ours if theirs[name] > 0.1):
        work = "Each that takes SCRAM over 0.1 s"
        report.faster(work, ours[name], "SCRAM", theirs[name], by=1, case=name)


def test_aralia_shuffled(trees, tmp_path, report):
    totals, answers = [], []
    for paths in ([shuffled(path, tmp_path) for path in trees], trees):
        start = time.perf_counter()
        answers.append([solve(path) for path in paths])
        totals.append(time.perf_counter() - start)
    np.testing.assert_allclose(*answers, rtol=1e-11)
    report.within("Aralia, renamed and shuffled", totals[0], "as published", totals[1], times=2)


BIRNBAUM = {
    "mixed 27": lambda request: mixed_27(),
    "9,000 of 10,000": lambda request: nine_in_ten(10_000),
    "10x10 grid": lambda request: grid(10),
    "edf9204": lambda request: tree_called("edf9204", request),
    "cea9601": lambda request: tree_called("cea9601", request),
}


def tree_called(name, request):
    return sj.load(next(path for path in request.getfixturevalue("trees") if path.stem == name))


@pytest.mark.parametrize("name", BIRNBAUM)
def test_birnbaum(name, request, benchmark, report):
    model = BIRNBAUM[name](request)
    benchmark.pedantic(model.importance, rounds=3, warmup_rounds=1)
    plan, (state,) = model._independent.plan, model._independent.parts.at(np.array([np.inf]), 1e-8)
    pairs = {
        "by name": (model.importance, model.availability),
        "as an array": (lambda: plan.birnbaum(*state), lambda: plan.evaluate(*state)),
    }
    for form, pair in pairs.items():
        every, one = in_turns(*pair, seconds=0.4)
        work = f"All Birnbaum values {form}"
        report.within(work, every, "one evaluation", one, times=4, case=name)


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
def test_decompose(peer, benchmark, report, request):
    model = mixed_27()
    names = list(model.components)
    up = [sj.System(model.components, name).availability() for name in names]
    table = benchmark.pedantic(lambda: model.decompose(names[:24]), rounds=3)
    for ours, theirs in zip(table, peer(up, 24), strict=True):
        np.testing.assert_allclose(ours[::997], theirs[::997], rtol=1e-12)
    del table, ours, theirs
    ours, theirs = best_time(lambda: model.decompose(names[:24])), best_time(lambda: peer(up, 24))
    name = f"numpy by {request.node.callspec.id}"
    report.faster("`decompose`, m = 24", ours, name, theirs, by=20)


def test_decompose_memory(report):
    setup = "from workloads import *; model = mixed_27(); model.decompose(['0'])"
    grown = usage(setup, "model.decompose(list(map(str, range(24))))").growth
    report.within(
        "`decompose`, m = 24, memory", grown, "its result", 16 * 2**24, times=1.5, cost="B"
    )
