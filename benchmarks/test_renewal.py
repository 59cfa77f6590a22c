"""A(t) at 1,000 times, each from a newly built model: construction is part of every time."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import renewal_peers as peers
import sojourn as sj
from sojourn import Deterministic, Exponential, Gamma, LogNormal, Transition, Uniform, Weibull


def alternating(up, down):
    return sj.SemiMarkov([Transition("up", "down", up), Transition("down", "up", down)], up=["up"])


def round_trip():
    transitions = [
        Transition("sea", "port", LogNormal(median=240, sigma=0.03)),
        Transition("sea", "breakdown", Exponential(mean=20000)),
        Transition("port", "sea", Uniform(low=30, high=42)),
        Transition("breakdown", "port", Gamma(shape=2, scale=30)),
    ]
    return sj.SemiMarkov(transitions, up=["sea"])


def short_cycles():
    transitions = [
        Transition("idle", "loaded", Gamma(shape=3, scale=0.5)),
        Transition("loaded", "idle", Gamma(shape=4, scale=0.25), probability=0.9998),
        Transition("loaded", "failed", Gamma(shape=2, scale=0.25), probability=0.0002),
        Transition("failed", "idle", Gamma(shape=2, scale=60)),
    ]
    return sj.SemiMarkov(transitions, up=["idle", "loaded"])


def triple_redundancy():
    rates = {("3", "2"): 9e-6, ("2", "1"): 6e-6, ("1", "0"): 3e-6}
    repairs = {(after, before): 0.5 for before, after in rates}
    return sj.MarkovChain(rates | repairs, up=["3", "2", "1"])


def ring(size):
    transitions = [
        Transition(i, (i + hop) % size, law, probability=p)
        for i in range(size)
        for hop, p, law in [
            (1, 0.6, Weibull(shape=1.5, scale=100 + i % 7)),
            (2, 0.3, LogNormal(median=50 + i % 5, sigma=0.6)),
            (-1, 0.1, Gamma(shape=2, scale=10 + i % 3)),
        ]
    ]
    return sj.SemiMarkov(transitions, up=range(0, size, 2))


def example(name):
    return sj.example(name).replace


GAMMAS = {"smooth": ((2, 500), (3, 8)), "stiff": ((2, 7000), (2, 2))}
CASES = {
    "smooth": (lambda: alternating(Gamma(shape=2, scale=500), Gamma(shape=3, scale=8)), 5000),
    "stiff": (lambda: alternating(Gamma(shape=2, scale=7000), Gamma(shape=2, scale=2)), 100_000),
    "singular": (
        lambda: alternating(Weibull(shape=0.7, scale=1000), LogNormal(median=20, sigma=0.8)),
        5000,
    ),
    "round_trip": (round_trip, 8760),
    "short_cycles": (short_cycles, 43_800),
    "triple_redundancy": (triple_redundancy, 100_000),
    "four_states": (example("four_states"), 8760),
    "engine_wear": (example("engine_wear"), 40_000),
    "planned_overhaul": (example("planned_overhaul"), 20_000),
    "piston_l32_40": (example("piston_l32_40"), 300),
    "piston_rta96c": (example("piston_rta96c"), 300),
}


def times(horizon):
    return np.linspace(0, horizon, 1001)[1:]


@pytest.fixture
def case(name, benchmark, best_time):
    """The times, the answer to 1e-12, and what the answer takes at the default tolerance."""
    build, horizon = CASES[name]
    t = times(horizon)
    exact = build().availability(t, tol=1e-12)
    found = benchmark.pedantic(lambda: build().availability(t), rounds=10, warmup_rounds=1)
    assert np.abs(found - exact).max() < 1e-8
    return t, exact, best_time(lambda: build().availability(t))


def detail(ours, theirs, error=None):
    accuracy = "" if error is None else f" (to {error:.0e})"
    return f"{ours * 1e3:.3g} ms against {theirs * 1e3:.4g} ms{accuracy}"


def timed(work, exact, best_time):
    """The time that a peer takes, and its error."""
    found = []
    return best_time(lambda: found.append(work())), np.abs(found[0] - exact).max()


# The quickest settings found that reach 1e-8.
VOLES = {
    "smooth": {"samples": 36_000, "coll_divs": 4, "quadrature": "collocation"},
    "stiff": {"samples": 360_000, "coll_divs": 6, "mesh_samples": 12},
}


@pytest.mark.parametrize("name", VOLES)
def test_beside_voles(case, name, best_time, report):
    """surpyval takes longer than voles on these two."""
    pytest.importorskip("voles")
    t, exact, ours = case
    up, down = (stats.gamma(shape, scale=scale) for shape, scale in GAMMAS[name])
    theirs, error = timed(lambda: peers.by_voles(up, down, t, **VOLES[name]), exact, best_time)
    assert error < 2e-8
    report(
        f"voles / sojourn, {name}", theirs / ours, at_least=100, detail=detail(ours, theirs, error)
    )


@pytest.mark.parametrize("name", ["singular"])
def test_beside_surpyval(case, name, best_time, report):
    """voles cannot sample a density that is infinite at zero."""
    surpyval = pytest.importorskip("surpyval")
    t, exact, ours = case
    up = surpyval.Weibull.from_params([1000, 0.7])
    model = peers.surpyval_model(up, surpyval.LogNormal.from_params([np.log(20), 0.8]), t[-1])
    theirs, error = timed(lambda: peers.by_surpyval(model, t), exact, best_time)
    assert error < 1e-5
    text = detail(ours, theirs, error)
    report(f"surpyval / sojourn, {name}", theirs / ours, at_least=100, detail=text)


@pytest.mark.parametrize("name", CASES)
def test_beside_laplace_inversion(case, name, best_time, report):
    t, exact, ours = case
    if name in GAMMAS:
        transform = peers.gamma_transform(*GAMMAS[name])
        theirs, error = timed(lambda: peers.euler(transform, t), exact, best_time)
        assert error < 2e-8
        text = detail(ours, theirs, error)
        report(f"numpy Euler / sojourn, {name}", theirs / ours, at_least=2, detail=text)
    else:
        transform, t = peers.gamma_transform(*GAMMAS["smooth"]), times(5000)
        theirs = best_time(lambda: peers.euler(transform, t), 0.3)
        text = detail(ours, theirs)
        report(f"{name} / numpy Euler on smooth", ours / theirs, at_most=30, detail=text)


def test_other_methods_miss_near_fixed_times(capsys, best_time):
    """Why the solver is neither an inversion nor a lattice: a life and a repair of 100 sqrt(2)."""
    repair, t = 100 * np.sqrt(2), times(2000)
    model = alternating(Gamma(shape=1, scale=300), Deterministic(repair))
    exact = model.availability(t, tol=1e-12)

    def lattice(cells):
        return peers.by_lattice(stats.expon(scale=300).sf, lambda x: 1.0 * (x < repair), t, cells)

    methods = {
        "sojourn": lambda: model.replace().availability(t),
        "Euler": lambda: peers.euler(lambda s: 1 / (s + (1 - np.exp(-repair * s)) / 300), t),
        "lattice, 100,000 cells": lambda: lattice(100_000),
    }
    found = {name: timed(work, exact, best_time) for name, work in methods.items()}
    with capsys.disabled():
        for name, (time, error) in found.items():
            print(f"\nfixed repair, {name}: {time * 1e3:.3g} ms, error {error:.0e}", end="")
    assert found["sojourn"][1] < 1e-8


def peak_growth(name, horizon):
    """How far a solve raises the peak resident memory of a new process, in bytes. Linux only."""
    script = f"""
import ctypes
from test_renewal import CASES, times
def peak():
    return next(int(x.split()[1]) for x in open("/proc/self/status") if "VmHWM" in x) * 1024
model = CASES[{name!r}][0]()
model.solve(1.0)
ctypes.CDLL(None).malloc_trim(0)
open("/proc/self/clear_refs", "w").write("5")
before = peak()
model.solve(times({horizon}), method="volterra")
print(peak() - before)
"""
    folder = Path(__file__).parent
    return int(subprocess.check_output([sys.executable, "-c", script], cwd=folder))


@pytest.mark.parametrize("name", ["smooth", "singular", "round_trip", "planned_overhaul"])
def test_ten_times_the_horizon(name, best_time, report):
    build, horizon = CASES[name]
    short, long = (
        best_time(lambda end=end: build().solve(times(end), method="volterra"), 0.5)
        for end in (horizon, 10 * horizon)
    )
    report(
        f"ten times the horizon, time, {name}", long / short, at_most=15, detail=detail(long, short)
    )
    if sys.platform == "linux" and name == "round_trip":
        short, long = (peak_growth(name, end) for end in (horizon, 10 * horizon))
        text = f"{long / 1e6:.2f} MB against {short / 1e6:.2f} MB"
        report(f"ten times the horizon, memory, {name}", long / short, at_most=15, detail=text)


def test_ten_times_the_states(best_time, report):
    t = times(8760)
    small, large = (best_time(lambda n=n: ring(n).availability(t)) for n in (20, 200))
    report("ring of 200 / ring of 20", large / small, at_most=30, detail=detail(large, small))
