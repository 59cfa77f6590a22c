"""A(t) at 1,000 times, each from a newly built model: construction is part of every time."""

import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from harness.memory import usage
from harness.timing import best_time, in_turns
from peers import renewal as peers
from sojourn import Deterministic, Exponential, Gamma, LogNormal, Transition, Uniform, Weibull
from workloads import ring, times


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


@pytest.fixture
def case(name, benchmark):
    """The times, the answer to 1e-12, and what the answer takes at the default tolerance."""
    build, horizon = CASES[name]
    t = times(horizon)
    exact = build().availability(t, tol=1e-12)
    found = benchmark.pedantic(lambda: build().availability(t), rounds=10, warmup_rounds=1)
    assert np.abs(found - exact).max() < 1e-8
    return t, exact, best_time(lambda: build().availability(t))


def timed(work, exact):
    """The time that a peer takes, and its error."""
    found = []
    return best_time(lambda: found.append(work())), np.abs(found[0] - exact).max()


# The quickest settings found that reach 1e-8.
VOLES = {
    "smooth": {"samples": 36_000, "coll_divs": 4, "quadrature": "collocation"},
    "stiff": {"samples": 360_000, "coll_divs": 6, "mesh_samples": 12},
}


@pytest.mark.parametrize("name", VOLES)
def test_beside_voles(case, name, report):
    """surpyval takes longer than voles on these two."""
    pytest.importorskip("voles")
    t, exact, ours = case
    up, down = (stats.gamma(shape, scale=scale) for shape, scale in GAMMAS[name])
    theirs, error = timed(lambda: peers.by_voles(up, down, t, **VOLES[name]), exact)
    assert error < 2e-8
    report.faster(name, ours, "voles", theirs, by=100, detail=f"to {error:.0e}")


@pytest.mark.parametrize("name", ["singular"])
def test_beside_surpyval(case, name, report):
    """voles cannot sample a density that is infinite at zero."""
    surpyval = pytest.importorskip("surpyval")
    t, exact, ours = case
    up = surpyval.Weibull.from_params([1000, 0.7])
    model = peers.surpyval_model(up, surpyval.LogNormal.from_params([np.log(20), 0.8]), t[-1])
    theirs, error = timed(lambda: peers.by_surpyval(model, t), exact)
    assert error < 1e-5
    report.faster(name, ours, "surpyval", theirs, by=100, detail=f"to {error:.0e}")


@pytest.mark.parametrize("name", CASES)
def test_beside_laplace_inversion(case, name, report):
    (t, exact, _), build = case, CASES[name][0]
    transform = peers.gamma_transform(*GAMMAS.get(name, GAMMAS["smooth"]))
    their_times = t if name in GAMMAS else times(5000)
    ours, theirs = in_turns(
        lambda: build().availability(t), lambda: peers.euler(transform, their_times), seconds=1.5
    )
    if name in GAMMAS:
        assert np.abs(peers.euler(transform, t) - exact).max() < 2e-8
        report.faster(name, ours, "Euler inversion in numpy", theirs, by=2)
    else:
        report.within("Other processes", ours, "Euler on smooth", theirs, times=30, case=name)


def test_other_methods_miss_near_fixed_times(report):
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
    found = {name: timed(work, exact) for name, work in methods.items()}
    ours, our_error = found.pop("sojourn")
    assert our_error < 1e-8
    for name, (theirs, error) in found.items():
        detail = f"errs by {error:.0e}; sojourn by {our_error:.0e}"
        report.faster("A fixed repair", ours, name, theirs, detail=detail)


def growth(name, horizon):
    setup = f"from test_renewal import *; model = CASES[{name!r}][0](); model.solve(1.0)"
    return usage(setup, f"model.solve(times({horizon}), method='volterra')").growth


@pytest.mark.parametrize("name", ["smooth", "singular", "round_trip", "planned_overhaul"])
def test_ten_times_the_horizon(name, report):
    build, horizon = CASES[name]
    short, long = (
        best_time(lambda end=end: build().solve(times(end), method="volterra"), 0.5)
        for end in (horizon, 10 * horizon)
    )
    report.within("Ten times the horizon", long, "one horizon", short, times=15, case=name)
    if name == "round_trip":
        short, long = (growth(name, end) for end in (horizon, 10 * horizon))
        work = "Ten times the horizon, memory"
        report.within(work, long, "one horizon", short, times=15, case=name, cost="B")


def test_ten_times_the_states(report):
    t = times(8760)
    small, large = (best_time(lambda n=n: ring(n).availability(t)) for n in (20, 200))
    report.within("A ring of 200 states", large, "one of 20", small, times=30)
