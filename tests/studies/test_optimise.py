import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize

import sojourn as sj

INTERVAL = {"interval": (500, 9000)}


def overhaul(interval):
    """The mean up time, the mean cycle and the chance of a breakdown, by quadrature."""
    up = integrate.quad(lambda t: math.exp(-((t / 9000) ** 2.5)), 0, interval, epsrel=1e-13)[0]
    broken = -math.expm1(-((interval / 9000) ** 2.5))
    return up, up + 1164 * broken + 72 * (1 - broken), broken


@pytest.fixture
def engine():
    return sj.example("planned_overhaul")


@pytest.mark.parametrize("bounds", [(500, 9000), (0, 1e6), (1e-3, 1e9), (0, 1e12), (-1e4, 1e9)])
def test_the_best_overhaul_interval(engine, bounds):
    best = sj.optimise(engine, "availability", {"interval": bounds})
    assert best.parameters["interval"] == pytest.approx(2585.4832668, abs=0.02)
    assert best.value == pytest.approx(0.9553784736286587, rel=1e-11)
    assert best.model == engine.with_parameters(best.parameters)


def test_the_best_overhaul_interval_on_each_back_end(engine, backend):
    best = sj.optimise(engine, "unavailability", INTERVAL, starts=1)
    assert best.parameters["interval"] == pytest.approx(2585.4832668, abs=0.02)


def test_a_condition_that_binds_is_met(engine):
    edge = optimize.brentq(lambda x: overhaul(x)[0] - 3500, 500, 9000, xtol=1e-9)
    for condition in ("mttf >= 3500", ["3500 == mttf"], {"mttf": (3500, None)}):
        best = sj.optimise(engine, "availability", INTERVAL, subject_to=condition)
        assert best.parameters["interval"] == pytest.approx(edge, rel=1e-7)
    assert best.figures["mttf"] >= 3500


def test_a_cost_as_a_formula_and_as_a_function(engine):
    def cost(x):
        up, cycle, _ = overhaul(x)
        return 5000 * (1 - up / cycle) + 2e5 / x

    wanted = optimize.minimize_scalar(cost, bounds=(500, 9000), options={"xatol": 1e-6})
    for objective in (
        "5000 * unavailability + 2e5 / interval",
        lambda m: 5000 * m.unavailability() + 2e5 / m.parameters["interval"],
    ):
        best = sj.optimise(engine, objective, INTERVAL, minimise=True)
        assert best.parameters["interval"] == pytest.approx(wanted.x, rel=1e-5)
        assert best.value == pytest.approx(wanted.fun, rel=1e-9)


def test_a_budget_is_shared_as_lagrange_says_even_at_fourteen_nines():
    rates = {"a": 1e-15, "b": 4e-15, "c": 9e-15}
    parts = {name: sj.Component(failure_rate=rate, mttr=1) for name, rate in rates.items()}
    bounds = {f"{name}.repair_rate": (0.01, 100) for name in rates}
    system, costs = sj.System(parts, sj.series(*parts)), dict.fromkeys(bounds, 1)
    best = sj.optimise(system, "availability", bounds, costs=costs, budget=6)
    assert list(best.parameters.values()) == pytest.approx([1, 2, 3], rel=1e-5)
    assert best.figures["cost"] <= 6


def test_the_cheapest_repair_that_keeps_an_availability():
    pump = sj.System({"p": sj.Component(failure_rate=1e-3, mttr=5)}, "p")
    bounds, costs = {"p.repair_rate": (1e-3, 1e5)}, {"p.repair_rate": 7}
    best = sj.optimise(pump, "cost", bounds, costs=costs, subject_to="availability >= 0.999999")
    assert best.parameters["p.repair_rate"] == pytest.approx(999.999, rel=1e-7)


def test_an_optimum_at_a_kink():
    pump = sj.System({"p": sj.Component(mttf=900, mttr=5)}, "p")
    best = sj.optimise(
        pump, "sqrt((p.mttr - 7) ** 2) + p.mttr / 2", {"p.mttr": (1, 50)}, minimise=True
    )
    assert best.parameters["p.mttr"] == pytest.approx(7, abs=1e-4)


def serviced(life, interval="interval"):
    """A breakdown costs so much that the best service comes just before the earliest one."""
    transitions = [
        sj.Transition("running", "broken", life),
        sj.Transition("running", "service", sj.Deterministic(sj.Parameter(interval, 150))),
        sj.Transition("broken", "running", sj.Deterministic(500)),
        sj.Transition("service", "running", sj.Exponential(mean=5)),
    ]
    return sj.SemiMarkov(transitions, up=["running"])


@pytest.mark.parametrize(
    "life",
    [
        sj.Uniform(low=100, high=200),
        sj.Exponential(mean=100, shift=100),
        sj.Empirical([100, 170, 300]),
    ],
)
@pytest.mark.parametrize("objective", ["availability", lambda model: model.availability()])
def test_the_best_service_comes_just_before_the_earliest_failure(life, objective):
    best = sj.optimise(serviced(life), objective, {"interval": (10, 400)}, minimise=False, starts=1)
    assert best.parameters["interval"] == pytest.approx(100, rel=1e-6)
    assert best.value == pytest.approx(100 / 105, abs=1e-8)


def test_a_condition_that_holds_only_beside_a_jump_is_met():
    model, bounds = serviced(sj.Empirical([100, 170, 300])), {"interval": (10, 400)}
    best = sj.optimise(model, "interval", bounds, minimise=False, subject_to="availability>=0.952")
    assert best.value == pytest.approx(100, rel=1e-6)


def test_several_kinks_are_found_beside_a_budget_that_is_shared():
    earliest = {"x": 70, "y": 130}
    parts = {n: serviced(sj.Exponential(mean=99, shift=low), n) for n, low in earliest.items()}
    parts |= {name: sj.Component(failure_rate=1e-3, repair_rate=0.3) for name in "ab"}
    costs = {"a.repair_rate": 1, "b.repair_rate": 1}
    bounds = dict.fromkeys(earliest, (10, 400)) | dict.fromkeys(costs, (0.01, 10))
    system = sj.System(parts, sj.series(*parts))
    best = sj.optimise(system, "availability", bounds, costs=costs, budget=2, starts=1)
    assert list(best.parameters.values()) == pytest.approx([70, 130, 1, 1], rel=1e-3)
    assert best.value == pytest.approx(70 / 75 * 130 / 135 / 1.001**2, abs=1e-8)


def test_the_highest_of_several_peaks_is_found(engine):
    def wavy(model):
        x = model.parameters["interval"]
        return math.cos((x - 7000) / 200) - abs(x - 7000) ** 2 / 1e8

    best = sj.optimise(engine, wavy, {"interval": (1000, 9000)}, minimise=False)
    assert best.parameters["interval"] == pytest.approx(7000, abs=0.1)


def test_an_optimum_at_a_bound_is_the_bound_and_arguments_reach_the_measure():
    pump = sj.MarkovChain({("up", "down"): 1e-3, ("down", "up"): 0.5}, up=["up"])
    failure, repair = pump.parameters
    best = sj.optimise(pump, "availability", {failure: (1e-4, 0.3), repair: (0.2, 0.2)}, t=3)
    assert best.parameters == {failure: 1e-4, repair: 0.2}
    assert best.value == pytest.approx(1 - 1e-4 / 0.2001 * -math.expm1(-0.2001 * 3), rel=1e-12)


@pytest.mark.parametrize(
    ("objective", "options", "message"),
    [
        ("availabilty", {}, 'Did you mean "availability"'),
        ("availability", {"bounds": {"intervl": (1, 2)}}, 'Did you mean "interval"'),
        ("availability", {"bounds": {"interval": (2, 1)}}, "lower bound first"),
        ("availability", {"bounds": {"interval": 5}}, "not a pair"),
        ("availability", {"bounds": {"interval": (1, math.inf)}}, "not finite"),
        ("availability", {"bounds": {"interval": (-9, -1)}}, "no value within.*interval"),
        ("availability", {"subject_to": "availability >= 0.99"}, "no point.*nearest"),
        ("availability", {"subject_to": "mttf"}, "not a condition"),
        ("availability", {"budget": 3}, "nothing has a price"),
        ("availability", {"tt": 3}, '"tt"'),
        ("probabilities", {"minimise": True}, "one number"),
        ("2 * mttf", {}, "minimise=True"),
        ("mttf +", {}, "cannot be read"),
        ("[mttf][0]", {}, "no meaning"),
        ("save('x.toml')", {"minimise": True}, "unknown measure"),
    ],
)
def test_bad_questions_say_what_to_do(engine, objective, options, message):
    with pytest.raises(sj.ModelError, match=message):
        sj.optimise(engine, objective, **{"bounds": INTERVAL} | options)


# Each structure, and its availability from those of its four places.
STRUCTURES = [
    (sj.series(*"abcd"), lambda a, b, c, d: a * b * c * d),
    (sj.series("a", "b", sj.parallel("c", "d")), lambda a, b, c, d: a * b * (c + d - c * d)),
    (
        sj.network(
            [("s", "m", "a"), ("m", "t", "b"), ("s", "t", "c"), ("t", "u", "d")],
            source="s",
            sink="u",
        ),
        lambda a, b, c, d: (a * b + c - a * b * c) * d,
    ),
]


def k_of_n(k, n, p):
    return sum(math.comb(n, i) * p**i * (1 - p) ** (n - i) for i in range(k, n + 1))


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from(STRUCTURES))
def test_units_match_brute_force(seed, case):
    rng, (structure, availability) = np.random.default_rng(seed), case
    chances, prices, needed = (
        rng.uniform(0.5, 0.99, 4),
        rng.integers(1, 9, 4),
        rng.integers(1, 3, 4),
    )
    weights, budget = rng.integers(1, 5, 4), int(prices @ needed + rng.integers(0, 30))
    system = sj.System(dict(zip("abcd", chances, strict=True)), structure)
    designs = [
        (availability(*map(k_of_n, needed, counts, chances)), prices @ counts, weights @ counts)
        for counts in itertools.product(range(5), repeat=4)
    ]
    asked = {
        "units": dict.fromkeys("abcd", (0, 4)),
        "needed": dict(zip("abcd", needed, strict=True)),
        "costs": dict(zip("abcd", prices, strict=True)),
    }
    best = sj.optimise(system, "availability", budget=budget, **asked)
    assert best.value == pytest.approx(max(a for a, c, _ in designs if c <= budget), rel=1e-12)
    assert best.figures["cost"] == prices @ list(best.parameters.values()) <= budget

    floor = 0.9 * max(designs)[0]
    cheapest = sj.optimise(system, "cost", subject_to=f"availability >= {floor}", **asked)
    assert cheapest.value == min(c for a, c, _ in designs if a >= floor)

    weight = " + ".join(f"{w} * {name}" for w, name in zip(weights, "abcd", strict=True))
    total = sj.optimise(
        system, "cost + 200 * unavailability", minimise=True, subject_to=f"{weight} <= 25", **asked
    )
    assert total.value == pytest.approx(min(c + 200 * (1 - a) for a, c, w in designs if w <= 25))


def test_thirty_stages_in_series_match_a_knapsack():
    rng = np.random.default_rng(1)
    parts = {f"c{i}": p for i, p in enumerate(rng.uniform(0.6, 0.95, 30).tolist())}
    costs = dict(zip(parts, rng.integers(1, 9, 30).tolist(), strict=True))
    within = np.ones(401)
    for name, p in parts.items():
        shifted = [np.pad(within, (n * costs[name], 0))[:401] for n in range(1, 7)]
        within = np.max([row * k_of_n(1, n, p) for n, row in enumerate(shifted, 1)], axis=0)
    system, units = sj.System(parts, sj.series(*parts)), dict.fromkeys(parts, (1, 6))
    best = sj.optimise(system, "availability", units=units, costs=costs, budget=400)
    assert best.value == pytest.approx(within[400], rel=1e-12)


def test_units_that_share_a_crew_are_tried_one_by_one():
    a, b = sj.Component(mttf=50, mttr=20), sj.Component(mttf=100, mttr=10)

    def by_hand(n):
        units = {f"a{i}": a for i in range(n)}
        return sj.System({**units, "b": b}, sj.series(sj.parallel(*units), "b"), crews=1)

    values = [by_hand(n).availability() for n in range(1, 6)]
    system = sj.System({"a": a, "b": b}, sj.series("a", "b"), crews=1)
    best = sj.optimise(system, "availability", units={"a": (1, 5)})
    assert best.parameters["a"] == np.argmax(values) + 1 < 5
    assert best.value == pytest.approx(max(values), rel=1e-9)


def test_cold_spares_fault_trees_and_a_budget_met_exactly(tmp_path):
    pumps = dict.fromkeys(["main", "spare"], sj.Component(failure_rate=0.01))
    cold = sj.System(pumps, sj.standby("main", "spare"))
    best = sj.optimise(cold, "mttf", units={"spare": (0, 9)}, costs={"spare": 0.1}, budget=0.3)
    assert (best.parameters, best.value) == ({"spare": 3}, pytest.approx(400))
    assert sj.load(best.model.save(tmp_path / "best.toml")) == best.model
    tree = sj.FaultTree({"a": 1e-9, "b": 1e-5}, sj.OR("a", "b"))
    units, costs = dict.fromkeys("ab", (1, 9)), dict.fromkeys("ab", 1)
    best = sj.optimise(tree, "availability", units=units, costs=costs, budget=8)
    assert best.parameters == {"a": 3, "b": 5}


def test_units_with_no_answer_say_why():
    system = sj.System(dict.fromkeys("abc", 0.9), sj.at_least(2, *"abc"))
    asked = {"units": dict.fromkeys("abc", (1, 9)), "costs": dict.fromkeys("abc", 2)}
    with pytest.raises(sj.ModelError, match='no choice meets "cost <= 5"'):
        sj.optimise(system, "availability", budget=5, **asked)
    with pytest.raises(sj.LimitError, match="max_designs"):
        sj.optimise(system, "availability", budget=30, max_designs=3, **asked)


@pytest.mark.parametrize("most", [1e3, 1e6])
def test_a_budget_is_shared_out_within_generous_bounds_from_zero(most):
    rng = np.random.default_rng(0)
    rates, prices = 10 ** rng.uniform(-6, -3, 12), 10 ** rng.uniform(0, 3, 12)
    parts = {f"c{i}": sj.Component(failure_rate=r, repair_rate=0.1) for i, r in enumerate(rates)}
    costs = {f"{name}.repair_rate": price for name, price in zip(parts, prices, strict=True)}

    def repairs(log_multiplier):
        return (np.sqrt(rates**2 + 4 * rates / prices / np.exp(log_multiplier)) - rates) / 2

    exact = repairs(optimize.brentq(lambda m: (repairs(m) - 1) @ prices, -60, 20))
    plant, bounds = sj.System(parts, sj.series(*parts)), dict.fromkeys(costs, (0, most))
    best = sj.optimise(plant, "unavailability", bounds, costs=costs, budget=prices.sum())
    assert best.value == pytest.approx(-np.expm1(-np.log1p(rates / exact).sum()), rel=1e-6)
